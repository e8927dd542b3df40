"""Text between `translate_off` and `translate_on`, which synthesis leaves out.

A pragma counts only where the preprocessor reaches it. That matters only for a region that crosses a conditional
directive: any other is reached whole or not at all.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from retrench.support.errors import InputError, Source

PROBE = "retrench_pragma_"
"""Starts an undefined macro. Put in a pragma's place, it draws an error exactly if the preprocessor reaches it."""

_LEXEME = re.compile(
    r"""//.* | /\*[\s\S]*?\*/ | `\\`" | `" | "(?:[^"\\\n]|\\[\s\S])*" | \\\S+
    | (?P<conditional> `(?:ifn?def|elsif)\s+(?:[\w$]+|\([^\n]*\)) | `(?:else|endif)\b )""",
    re.VERBOSE,
)
_PRAGMA = re.compile(
    r"/[/*]\s*(?:synopsys|synthesis|pragma|cadence)\s+(?:translate[_ ]|synthesis_)(on|off)\b", re.IGNORECASE
)


class Pragma(NamedTuple):
    start: int
    end: int
    is_off: bool


class Pragmas:
    """Those of one file."""

    def __init__(self, text: str, file: str, are_heeded: bool = True) -> None:
        self._text = text
        self._file = file
        self.all: list[Pragma] = []
        self._conditionals: list[re.Match[str]] = []
        for lexeme in _LEXEME.finditer(text) if are_heeded and _PRAGMA.search(text) else ():
            if lexeme["conditional"]:
                self._conditionals.append(lexeme)
            elif found := _PRAGMA.match(lexeme[0]):
                self.all.append(Pragma(*lexeme.span(), found[1].lower() == "off"))

    def are_plain(self) -> bool:
        """Whether each region ends, has no further pragma within it, and holds only whole conditionals."""
        if [each.is_off for each in self.all] != [True, False] * (len(self.all) // 2):
            return False
        for off, on in zip(self.all[::2], self.all[1::2], strict=True):
            depth = 0
            for directive in self._between(off.end, on.start):
                if not directive[0].startswith("`if") and not depth:
                    return False
                depth += directive[0].startswith("`if") - (directive[0] == "`endif")
            if depth:
                return False
        return True

    def probed(self, probe: str) -> str:
        """The text with a macro before each pragma: `probe`, which tells the files apart, and then its place."""
        return self._replaced([(each.start, each.start, f" `{probe}_{n} ") for n, each in enumerate(self.all)])

    def applied(self, reached: Sequence[Pragma]) -> str:
        """The text with the regions of these pragmas blank, but for their conditional directives."""
        spans, opened = list[tuple[int, int]](), None
        for pragma in reached:
            if pragma.is_off:
                opened = opened or pragma
            elif opened:
                kept = [end for each in self._between(opened.end, pragma.start) for end in each.span()]
                ends = [opened.start, *kept, pragma.end]
                spans += zip(ends[::2], ends[1::2], strict=True)
                opened = None
        if opened:
            line = self._text.count("\n", 0, opened.start) + 1
            raise InputError("no translate_on follows this translate_off", Source(self._file, line))
        return self._replaced([(start, end, blank(self._text[start:end])) for start, end in spans])

    def _between(self, start: int, end: int) -> list[re.Match[str]]:
        return [each for each in self._conditionals if start <= each.start() < end]

    def _replaced(self, changes: Sequence[tuple[int, int, str]]) -> str:
        pieces, place = list[str](), 0
        for start, end, text in changes:
            pieces += (self._text[place:start], text)
            place = end
        return "".join([*pieces, self._text[place:]])


def blank(text: str) -> str:
    """Only the line ends, and the backslashes that continue a macro."""
    return " " + " ".join(re.findall(r"\\?\n", text)) + " "
