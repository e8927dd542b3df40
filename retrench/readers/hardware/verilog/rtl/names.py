"""The names of what is added to the text for Yosys. Each gives way to the user's, and hides none of them.

Faults are named after added nets too. So such a net changes its name only for a namesake that it would meet.
"""

from collections.abc import Iterable
from typing import Any

from pyslang import ast, parsing, syntax

from retrench.readers.hardware.verilog.definitions import found_in, name_of
from retrench.readers.hardware.verilog.front_end import FrontEnd
from retrench.readers.hardware.verilog.instances import Instances
from retrench.support.names import unused

_Kind = syntax.SyntaxKind
_SCOPES = (_Kind.ModuleDeclaration, _Kind.InterfaceDeclaration, _Kind.GenerateBlock, _Kind.GenerateRegion)


def stands_alone(member: Any) -> bool:
    """Whether it is the whole body of a generate `if` or `for`, so that more needs a `begin` and an `end`."""
    return member.parent.kind not in _SCOPES


class Names:
    def __init__(self, front_end: FrontEnd, instances: Instances) -> None:
        def reserved(word: str) -> str:
            """No name of the design has it even as a part."""
            return unused(word, front_end.definitions.sources.mention)

        self.top = reserved("retrench_top")
        self.inner = reserved("retrench_inner")
        """The design's top, if a wrapper is `top`."""
        self.unknown = reserved("retrench_unknown")
        self.primitive = reserved("retrench_primitive_")
        """Starts the names of the modules that stand for primitives, and of the instances that have none."""
        self.alias = reserved("retrench_escaped_")
        self._bodies = list(instances.members)
        self._scopes: dict[Any, list[Any]] = {}
        """By the place of a process, the scope of each of its instances."""
        for _, member in (each for members in instances.members.values() for each in members):
            if member.kind == ast.SymbolKind.ProceduralBlock:
                self._scopes.setdefault(member.syntax.sourceRange.start, []).append(member.parentScope)

    def beside(self, process: Any, name: str) -> str:
        """For a net that is declared just before a process."""
        region = process if stands_alone(process) else process.parent
        if region.kind == _Kind.GenerateRegion:
            region = region.parent
        scopes = self._scopes.get(process.sourceRange.start, ())
        return unused(name, lambda each: _is_used(each, region, scopes))

    def port(self, module: Any, name: str) -> str:
        ports = {each.name.valueText for each in found_in(module.header, _Kind.ExplicitNonAnsiPort)}
        bodies = [each for each in self._bodies if each.definition.name == name_of(module)]
        return unused(name, lambda each: each in ports or _is_used(each, module, bodies))

    def local_to(self, statement: Any, name: str) -> str:
        """For a variable that only this statement sees."""
        return unused(name, _identifiers(statement).__contains__)


def _is_used(name: str, region: Any, scopes: Iterable[Any]) -> bool:
    """Whether a declaration in some syntax would repeat or hide another. The `scopes` are what that syntax becomes."""
    return any(scope.lookupName(name) is not None for scope in scopes) and name in _identifiers(region)


def _identifiers(node: Any) -> set[str]:
    found: set[str] = set()
    node.visit(lambda each: found.add(each.valueText) if isinstance(each, parsing.Token) else None)
    return found
