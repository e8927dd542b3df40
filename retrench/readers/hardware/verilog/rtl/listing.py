"""The design's tokens as text for Yosys, with the place in the user's files that each line comes from."""

from collections.abc import Callable, Mapping
from typing import Any

from pyslang import ast, parsing

from retrench.readers.hardware.verilog.definitions import escaped
from retrench.support.deadline import Deadline
from retrench.support.errors import Source

_IDENTIFIER = parsing.TokenKind.Identifier
_WIRES = (parsing.TokenKind.TriKeyword, parsing.TokenKind.UWireKeyword)
_ADVANCE, _SKIP = ast.VisitAction.Advance, ast.VisitAction.Skip
"""Looked up once, since each token and node needs them."""

Rewrite = Callable[[Any], bool | None]
"""Sees a node before its tokens are listed, and may change them. True means that none of them is to be listed."""


class Listing:
    def __init__(self, source: Callable[[Any], Source], deadline: Deadline) -> None:
        self.sources: list[Source] = []
        self.rewrites: Mapping[Any, Rewrite] = {}
        """By the kind of node."""
        self._source = source
        self._deadline = deadline
        self._lines: list[list[str]] = []
        self._changes: dict[Any, list[str | None]] = {}
        """For a token: what goes before it, in its place, and after it."""
        self._dropped: dict[Any, set[Any]] = {}
        """By the kind of node, the places of their first tokens."""

    def text(self) -> str:
        return "".join("".join(line) + "\n" for line in self._lines)

    def copy(self, node: Any) -> None:
        node.visit(self._visit)

    def emit(self, text: str, token: Any) -> None:
        source = self._source(token.location)
        if not self.sources or source != self.sources[-1]:
            self._deadline.tick()
            self.sources.append(source)
            self._lines.append([])
        self._lines[-1].append(text.replace("\\\n", "").replace("\n", " "))

    def append(self, text: str) -> None:
        self._lines[-1].append(text)

    def before(self, token: Any, text: str) -> None:
        self._change(token)[0] = f"{self._change(token)[0]} {text} "

    def instead(self, token: Any, text: str) -> None:
        self._change(token)[1] = f" {text} "

    def after(self, token: Any, text: str) -> None:
        self._change(token)[2] = f" {text} {self._change(token)[2]}"

    def drop(self, node: Any) -> None:
        self._dropped.setdefault(node.kind, set()).add(node.getFirstToken().location)

    def _change(self, token: Any) -> list[str | None]:
        return self._changes.setdefault(token.location, ["", None, ""])

    def _visit(self, item: Any) -> Any:
        if isinstance(item, parsing.Token):
            text = _spelled(item)
            if (change := self._changes.get(item.location)) and item.rawText:
                text = f"{change[0]}{change[1] or text}{change[2]}"
            self.emit(text, item)
            return _ADVANCE
        kind = item.kind
        if kind in self._dropped and (first := item.getFirstToken()) and first.location in self._dropped[kind]:
            return _SKIP
        return _SKIP if kind in self.rewrites and self.rewrites[kind](item) else _ADVANCE


def text_of(node: Any) -> str:
    """As it stands in the source, without comments."""
    tokens: list[Any] = []
    node.visit(lambda each: tokens.append(each) if isinstance(each, parsing.Token) else None)
    return "".join(map(_spelled, tokens))


def _spelled(token: Any) -> str:
    kind = token.kind
    text = escaped(token.valueText) if kind == _IDENTIFIER else token.rawText
    # Tokens that touch must stay so, as the parts of 4'b1x0 do.
    return " " * bool(token.trivia) + ("wire" if kind in _WIRES else str(text))
