"""The modules, interfaces and primitives that the files define, as syntax."""

import os
from collections.abc import Iterable, Sequence
from typing import Any

from pyslang import parsing, syntax

from retrench.readers.hardware.liberty.library import Library
from retrench.readers.hardware.supplies import supply_level
from retrench.readers.hardware.verilog.sources import Sources
from retrench.readers.options import ReadOptions
from retrench.support.errors import InputError, Source

_Kind = syntax.SyntaxKind
_DEFINITIONS = (_Kind.ModuleDeclaration, _Kind.InterfaceDeclaration, _Kind.ProgramDeclaration, _Kind.UdpDeclaration)
_DECLARATIONS = (
    _Kind.PortDeclaration,
    _Kind.ParameterDeclarationStatement,
    _Kind.TypedefDeclaration,
    _Kind.PackageImportDeclaration,
    _Kind.FunctionDeclaration,
    _Kind.TimeUnitsDeclaration,
    _Kind.EmptyMember,
)


def escaped(name: str) -> str:
    return f"\\{name} "


def nodes(separated: Iterable[Any]) -> list[Any]:
    return [each for each in separated if not isinstance(each, parsing.Token)]


def found_in(node: Any, *kinds: Any) -> list[Any]:
    found: list[Any] = []
    node.visit(lookup_table=dict.fromkeys(kinds, found.append))
    return found


def name_of(definition: Any) -> str:
    return str((definition if definition.kind == _Kind.UdpDeclaration else definition.header).name.valueText)


def only_declares(member: Any) -> bool:
    """Whether a member of a module gives no net a value."""
    if member.kind in (_Kind.DataDeclaration, _Kind.NetDeclaration):
        return not any(each.initializer for each in nodes(member.declarators))
    return member.kind in _DECLARATIONS


def is_stub(definition: Any) -> bool:
    if definition.kind != _Kind.ModuleDeclaration:
        return False
    specs = (spec for attribute in definition.attributes for spec in nodes(attribute.specs))
    if any(spec.name.valueText == "blackbox" and not spec.value for spec in specs):
        return True
    idle = all(only_declares(each) or each.kind == _Kind.SpecifyBlock for each in definition.members)
    if not idle or found_in(
        definition.header, _Kind.ExplicitNonAnsiPort, _Kind.ExplicitAnsiPort, _Kind.PortConcatenation
    ):
        return False
    # Even so, an output may have a value from the start, be a supply, or be another name of an input.
    names = [each.name.valueText for each in found_in(definition.header, _Kind.PortReference, _Kind.Declarator)]
    ports = found_in(definition, _Kind.ImplicitAnsiPort, _Kind.PortDeclaration)
    supplies = (
        each for each in found_in(definition, _Kind.NetDeclaration) if each.netType.valueText.startswith("supply")
    )
    tied = {declarator.name.valueText for each in supplies for declarator in nodes(each.declarators)}
    given = any(found_in(each, _Kind.EqualsValueClause) or "supply" in str(each.header) for each in ports)
    return (
        not given and len(set(names)) == len(names) and all(supply_level(name) is not None for name in tied & {*names})
    )


class Definitions:
    """Those of the design, and those that it takes from the files and folders of `-v` and `-y`."""

    def __init__(
        self, files: Sequence[str], options: ReadOptions, library: Library, version: Any, is_simulated: bool
    ) -> None:
        self.sources = sources = Sources([*files, *options.module_files], options, version, is_simulated)
        own, tried = set(map(os.path.realpath, files)), set[str]()
        while True:
            every = [each for each in sources.tree.root.members if each.kind in _DEFINITIONS]
            statements = found_in(sources.tree.root, _Kind.HierarchyInstantiation, _Kind.PrimitiveInstantiation)
            self.instantiated = {
                each.type.valueText for each in statements if each.type.kind == parsing.TokenKind.Identifier
            }
            sought = sorted(
                name for name in self.instantiated.difference(tried, map(name_of, every)) if not library.has(name)
            )
            tried.update(sought)
            if not (more := [file for name in sought for file in _files_for(name, options)[:1]]):
                break
            sources.add(more)
        first = {name_of(each): each for each in reversed(every)}
        spare = [each for each in every if sources.root_of(each.sourceRange.start) not in own]
        if repeated := [each for each in spare if first[name_of(each)] is not each]:
            sources.drop(repeated)
        self.by_name = {name_of(each): each for each in sources.tree.root.members if each.kind in _DEFINITIONS}
        self.own = [name for name, each in self.by_name.items() if sources.root_of(each.sourceRange.start) in own]
        """Those that could be the top."""

    def holding(self, location: Any) -> str | None:
        """The definition that a location lies in, if that one ends properly."""
        places, expand = self.sources.places(location), self.sources.manager.getFullyExpandedLoc
        for name, each in self.by_name.items():
            start, end = expand(each.sourceRange.start), expand(each.sourceRange.end)
            if any(
                place.buffer == start.buffer == end.buffer and start.offset <= place.offset < end.offset
                for place in places
            ):
                last = each.endprimitive if each.kind == _Kind.UdpDeclaration else each.endmodule
                return None if last.isMissing else name
        return None

    def spanning(self, source: Source) -> set[str]:
        """The definitions that have this line."""
        place = self.sources.source
        return {
            name
            for name, each in self.by_name.items()
            if place(each.sourceRange.start) <= source <= place(each.sourceRange.end)
        }


def _files_for(name: str, options: ReadOptions) -> list[str]:
    for folder in options.module_folders:
        if not os.path.isdir(folder):
            raise InputError("the folder of -y does not exist", Source(folder))
    endings = options.module_endings or (".v", ".sv")
    return list(
        filter(os.path.isfile, (os.path.join(each, name + end) for each in options.module_folders for end in endings))
    )
