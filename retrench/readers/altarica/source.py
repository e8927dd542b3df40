"""The text of an AltaRica file, in either dialect."""

import re

from retrench.support.errors import InputError, Source
from retrench.support.text import read_text, require_decoded

_SKIPPED = re.compile(r"""('[^'\n]*'|"[^"\n]*")|//[^\n]*|/\*.*?(\*/|\Z)""", re.DOTALL)


def code_of(file: str) -> str:
    """With spaces in place of the comments, so that lines and columns stay."""
    text = read_text(file)

    def blank(found: re.Match[str]) -> str:
        if found[2] == "":
            raise InputError("this comment is not closed", Source(file, text.count("\n", 0, found.start()) + 1))
        return found[1] or re.sub(r"[^\n]", " ", found[0])

    code = _SKIPPED.sub(blank, text)
    require_decoded(code, file)
    return code
