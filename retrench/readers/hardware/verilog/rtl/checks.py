"""Yosys passes over assertions, but refuses sequences, clocking blocks and checkers. It does not get those."""

from collections.abc import Collection, Mapping
from typing import Any

from pyslang import syntax

from retrench.readers.hardware.verilog.definitions import found_in
from retrench.readers.hardware.verilog.front_end import FrontEnd
from retrench.readers.hardware.verilog.rtl.listing import Listing, Rewrite

_Kind = syntax.SyntaxKind
_REFUSED = (_Kind.SequenceDeclaration, _Kind.ClockingDeclaration, _Kind.CheckerDeclaration)
_MEMBERS = (
    *_REFUSED,
    _Kind.PropertyDeclaration,
    _Kind.DefaultClockingReference,
    _Kind.DefaultDisableDeclaration,
    _Kind.ConcurrentAssertionMember,
)
_GENERATES = (_Kind.IfGenerate, _Kind.LoopGenerate, _Kind.ElseClause, _Kind.StandardCaseItem, _Kind.DefaultCaseItem)
_STATEMENTS = (
    _Kind.AssertPropertyStatement,
    _Kind.AssumePropertyStatement,
    _Kind.CoverPropertyStatement,
    _Kind.CoverSequenceStatement,
    _Kind.RestrictPropertyStatement,
)


class Checks:
    def __init__(self, listing: Listing, front_end: FrontEnd, used: Collection[str]) -> None:
        """Any other design reaches Yosys as it is, so that its faults keep their names."""
        self._listing = listing
        self.checkers: set[str] = set()
        self._is_needed = False
        if front_end.definitions.sources.mention("endsequence", "endclocking", "endchecker"):
            self.checkers = {each.name.valueText for each in found_in(front_end.tree.root, _Kind.CheckerDeclaration)}
            definitions = (each for name, each in front_end.definitions.by_name.items() if name in used)
            self._is_needed = bool(self.checkers) or any(found_in(each, *_REFUSED) for each in definitions)

    def rewrites(self) -> Mapping[Any, Rewrite]:
        """What could name one of them goes too."""
        if not self._is_needed:
            return {}
        return dict.fromkeys(_MEMBERS, self._member) | dict.fromkeys(_STATEMENTS, self._statement)

    def _member(self, member: Any) -> bool:
        is_body = member.parent.kind in _GENERATES
        self._listing.emit(" begin end " if is_body else " ", member.getFirstToken())
        return True

    def _statement(self, statement: Any) -> bool:
        self._listing.emit(" ; ", statement.getFirstToken())
        return True
