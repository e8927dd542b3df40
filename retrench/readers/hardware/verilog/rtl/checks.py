"""Yosys passes over assertions, but refuses sequences, clocking blocks and checkers. It does not get those.

It also knows the top by another name, which `bind` and the paths in assertions have to follow.
"""

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any

from pyslang import syntax

from retrench.readers.hardware.verilog.assertions.statements import KINDS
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
    def __init__(self, listing: Listing, front_end: FrontEnd, used: Collection[str], top: str) -> None:
        """`top` is Yosys's name for the top. A design that it would take reaches it as it is, and keeps its names."""
        self._listing = listing
        self._front_end = front_end
        self._used = used
        self._top = top
        self.checkers: set[str] = set()
        self._is_needed = False
        if front_end.definitions.sources.mention("endsequence", "endclocking", "endchecker"):
            self.checkers = {each.name.valueText for each in found_in(front_end.tree.root, _Kind.CheckerDeclaration)}
            definitions = (each for name, each in front_end.definitions.by_name.items() if name in used)
            self._is_needed = bool(self.checkers) or any(found_in(each, *_REFUSED) for each in definitions)

    def rewrites(self) -> Mapping[Any, Rewrite]:
        """What could name one of them goes too."""
        rewrites: dict[Any, Rewrite] = {_Kind.BindDirective: self._bind, **dict.fromkeys(KINDS, self._name_top)}
        if self._is_needed:
            rewrites |= dict.fromkeys(_MEMBERS, self._member) | dict.fromkeys(_STATEMENTS, self._statement)
        return rewrites

    def _bind(self, directive: Any) -> bool:
        """Yosys gets only the definitions that are used."""
        first, front_end = directive.target.getFirstToken(), self._front_end
        for name in (first.valueText, directive.instantiation.type.valueText):
            if name in self.checkers or (name in front_end.definitions.by_name and name not in self._used):
                return self._member(directive)
        if first.valueText == front_end.top_name:
            self._listing.instead(first, self._top)
        return False

    def _name_top(self, statement: Any) -> None:
        """In a path such as `top.u.valid`, unless something else has that name."""
        paths = (each.left for each in found_in(statement, _Kind.ScopedName) if each.left.kind == _Kind.IdentifierName)
        for token in (each.identifier for each in paths):
            if token.valueText == self._front_end.top_name and token.valueText not in self._declared:
                self._listing.instead(token, self._top)

    @cached_property
    def _declared(self) -> set[str]:
        kinds = (_Kind.Declarator, _Kind.InstanceName, _Kind.NamedBlockClause)
        found = found_in(self._front_end.tree.root, *kinds)
        return {each.name.valueText for each in found if each.parent.kind != _Kind.ModuleDeclaration}

    def _member(self, member: Any) -> bool:
        is_body = member.parent.kind in _GENERATES
        self._listing.emit(" begin end " if is_body else " ", member.getFirstToken())
        return True

    def _statement(self, statement: Any) -> bool:
        self._listing.emit(" ; ", statement.getFirstToken())
        return True
