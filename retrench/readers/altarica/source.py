"""The text of an AltaRica file, in either dialect."""

import re
from collections.abc import Mapping

from retrench.model.expr.syntax import Text, parse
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


def parsed(code: str, file: str, grammar: str, unread: Mapping[str, str]) -> list[Text]:
    """The definitions of a file. `unread` has, by keyword, what to do about a construct that the grammar lacks."""
    try:
        return Text(parse(code, file, grammar, "start"), file).parts
    except InputError as error:
        line = error.source.line if error.source else 0
        # A keyword can pass for a name, so the parser may stumble only on the next line.
        near = re.findall(r"\w+", " ".join(code.split("\n")[max(0, line - 2) : line]))
        if keyword := next((word for word in reversed(near) if word in unread), None):
            raise InputError(f"{error.message}; `{keyword}` is not read, so {unread[keyword]}", error.source) from None
        raise
