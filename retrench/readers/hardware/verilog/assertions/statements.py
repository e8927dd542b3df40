"""Finds the assertion statements of an instance."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from pyslang import ast, parsing, syntax

from retrench.model.assertions import ASSERT, ASSUME, COVER
from retrench.readers.hardware.verilog.definitions import found_in
from retrench.readers.hardware.verilog.front_end import FrontEnd

_Kind, _Symbol = syntax.SyntaxKind, ast.SymbolKind
KINDS = {
    _Kind.AssertPropertyStatement: ASSERT,
    _Kind.ImmediateAssertStatement: ASSERT,
    _Kind.ExpectPropertyStatement: ASSERT,
    _Kind.AssumePropertyStatement: ASSUME,
    _Kind.ImmediateAssumeStatement: ASSUME,
    _Kind.RestrictPropertyStatement: ASSUME,
    _Kind.CoverPropertyStatement: COVER,
    _Kind.CoverSequenceStatement: COVER,
    _Kind.ImmediateCoverStatement: COVER,
}


class Statement(NamedTuple):
    syntax: Any
    holder: Any
    """The symbol of the process, function or task that it is in. One that stands alone has a process of its own."""
    scopes: tuple[Any, ...]
    """The generate blocks around it and the body of its instance, the innermost first."""

    @property
    def kind(self) -> str:
        return KINDS[self.syntax.kind]

    @property
    def text(self) -> str:
        """What it asserts, on one line."""
        tokens: list[Any] = []
        claim = self.syntax.propertySpec if hasattr(self.syntax, "propertySpec") else self.syntax.expr.expression
        claim.visit(lambda each: tokens.append(each) if isinstance(each, parsing.Token) else None)
        return "".join(" " * bool(each.trivia) + each.rawText for each in tokens).strip()


def statements_of(body: Any, front_end: FrontEnd) -> dict[str, Statement]:
    """By their labels within the instance. One with no label is named after its line, as `assert$12`."""
    found: dict[str, Statement] = {}
    repeats: dict[str, int] = {}
    for prefix, holder, scopes in _holders(body):
        for node in found_in(holder.syntax, *KINDS):
            line = front_end.source(node.keyword.location).line
            own = node.label.name.valueText if node.label else f"{KINDS[node.kind]}${line}"
            label = prefix + "".join(f"{name}." for name in _blocks_around(node, holder)) + own
            repeats[label] = repeats.get(label, 0) + 1
            found[f"{label}_{repeats[label]}" if label in found else label] = Statement(node, holder, scopes)
    return found


def _holders(body: Any) -> Iterator[tuple[str, Any, tuple[Any, ...]]]:
    """The processes and subroutines, in the order of the source, each with the prefix and the scopes that it has."""
    pending: list[tuple[Any, str, tuple[Any, ...]]] = [(each, "", (body,)) for each in body][::-1]
    while pending:
        member, prefix, scopes = pending.pop()
        kind, opened = member.kind, []
        if kind in (_Symbol.ProceduralBlock, _Symbol.Subroutine) and member.syntax is not None:
            yield prefix, member, scopes
        elif kind == _Symbol.GenerateBlockArray:
            opened = [(f"{member.externalName}[{each.arrayIndex}]", each) for each in member.entries]
        elif kind == _Symbol.GenerateBlock and not member.isUninstantiated:
            opened = [(member.externalName, member)]
        elif kind == _Symbol.CheckerInstance:
            opened = [(member.name, member.body)]
            is_shared = member.body.syntax.parent.kind in (_Kind.CompilationUnit, _Kind.PackageDeclaration)
            scopes = () if is_shared else scopes  # It has the defaults of the place where it is declared.
        pending += [(each, f"{prefix}{name}.", (scope, *scopes)) for name, scope in opened for each in scope][::-1]


def _blocks_around(node: Any, holder: Any) -> list[str]:
    names = []
    while node is not holder.syntax and (node := node.parent) is not None:
        if named := getattr(node, "blockName", None) or getattr(node, "label", None):
            names.append(named.name.valueText)
    return [holder.name] * bool(holder.name) + names[::-1]
