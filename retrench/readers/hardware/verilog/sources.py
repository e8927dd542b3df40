"""Verilog files as clean text. pyslang reads only UTF-8, so included files are decoded for it too."""

import os
import re
from collections.abc import Sequence

from retrench.support.errors import InputError, Source
from retrench.support.text import read_text

_INCLUDE = re.compile(r'^[ \t]*`include\s*"([^"\n]+)"', re.MULTILINE)
_TRANSLATE = re.compile(r"/[/*]\s*(?:synopsys|synthesis|pragma)\s+translate_(on|off)\b")


def source_texts(files: Sequence[str], folders: Sequence[str]) -> dict[str, tuple[str, str]]:
    """By real path: the name to show and the text, of the files and of those that they plainly include."""
    texts: dict[str, tuple[str, str]] = {}
    pending = list(files)
    for file in pending:
        if (path := os.path.realpath(file)) not in texts:
            texts[path] = (file, _synthesisable(file))
            for name in _INCLUDE.findall(texts[path][1]):
                places = (os.path.join(folder, name) for folder in (os.path.dirname(file), *folders))
                pending += list(filter(os.path.isfile, places))[:1]
    return texts


def _synthesisable(file: str) -> str:
    """The text without what lies between translate_off and translate_on, as a synthesis tool would take it."""
    # Bytes of another code page become a sign that is harmless in a comment and an error in a name.
    lines = re.sub("[\udc80-\udcff]", "\ufffd", read_text(file)).split("\n")
    start = 0
    for number, line in enumerate(lines, 1):
        for switch in _TRANSLATE.findall(line):
            if switch == "off":
                start = start or number
            elif start:
                lines[start : number - 1] = [""] * (number - 1 - start)
                start = 0
    if start:
        raise InputError("no translate_on follows this translate_off", Source(file, start))
    return "\n".join(lines) + "\n"
