"""Elaborates a design again, to find the hierarchical names by which a testbench can reach its signals."""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import pyslang
from pyslang import ast, syntax

from retrench.model.circuit.model import Circuit, bus_bit
from retrench.model.circuit.references import Reference, VerilogSource
from retrench.model.circuit.variables import Variables
from retrench.readers.hardware.flatten import flatten
from retrench.readers.hardware.liberty.library import Library
from retrench.readers.hardware.netlist import Module, Port
from retrench.readers.hardware.supplies import supply_level
from retrench.readers.hardware.verilog.definitions import found_in
from retrench.readers.hardware.verilog.front_end import FrontEnd
from retrench.readers.hardware.verilog.read import _front_end
from retrench.readers.options import ReadOptions
from retrench.support.errors import Source
from retrench.support.verilog import identifier, spellable

_Symbol, _Direction = ast.SymbolKind, ast.ArgumentDirection
_Syntax = syntax.SyntaxKind
_CONCURRENT = (
    _Syntax.AssertPropertyStatement,
    _Syntax.AssumePropertyStatement,
    _Syntax.CoverPropertyStatement,
    _Syntax.PropertyDeclaration,
    _Syntax.SequenceDeclaration,
)


def verilog_source(files: Sequence[str], options: ReadOptions, circuit: Circuit) -> VerilogSource | str:
    """Or why a testbench cannot use the files that this circuit was read from."""
    library = Library(options.libraries)
    front_end = _front_end(files, options, library)
    definitions, own = front_end.definitions, list(dict.fromkeys(Path(file).resolve() for file in files))
    in_use = (each for name, each in definitions.by_name.items() if name in front_end.instances.definitions)
    others = sorted({Path(definitions.sources.root_of(each.sourceRange.start)) for each in in_use}.difference(own))
    if packed := [file for file in (*own, *others) if file.suffix.lower() == ".gz"]:
        return f"simulators do not read a compressed file such as {packed[0].name}"
    undefined = (each.definitionName for found in front_end.instances.undefined.values() for _, each in found)
    hollow = (name for name in front_end.stubs & front_end.instances.definitions if library.has(name))
    if missing := sorted([*front_end.undefined_boxes, *undefined, *hollow]):
        return f"the source has no logic for the module '{missing[0]}'"
    if found := found_in(front_end.tree.root, *_CONCURRENT):
        place = front_end.source(found[0].sourceRange.start)
        return f"Icarus cannot compile the concurrent assertions at {place}, which `ifndef SYNTHESIS would hide from it"
    hierarchy = _Hierarchy(front_end, circuit)
    inputs, supplies = {}, {}
    for port in front_end.top.body.portList:
        if port.kind == _Symbol.Port and port.direction == _Direction.Out:
            continue
        if (bits := hierarchy.bits(port)) is None:
            return f"the port '{port.name}' is not a plain vector"
        if all(each in circuit.ports for each in bits):
            inputs[port.name] = bits[::-1]
        elif any(each in circuit.ports for each in bits):
            return f"the design drives only a part of the port '{port.name}'"
        elif set(circuit.output_ports).isdisjoint(bits) and (level := supply_level(port.name)) is not None:
            supplies[port.name] = level
    used = sorted(front_end.cells & front_end.instances.definitions)
    return VerilogSource(
        top=front_end.top_name,
        parameters=front_end.parameters,
        inputs=inputs,
        supplies=supplies,
        files=own,
        library_files=others,
        include=[Path(folder).resolve() for folder in options.include],
        defines=options.defines,
        is_2005=front_end.version == pyslang.LanguageVersion.v1364_2005,
        cells={name: _cell(name, library, hierarchy.pins(name), options) for name in used},
        reference=hierarchy.reference,
        scope=hierarchy.scope,
        cell=hierarchy.cell,
    )


def _cell(name: str, library: Library, pins: Sequence[str], options: ReadOptions) -> Circuit:
    """One instance of a cell, by itself. The `pins` include the supplies that the design connects."""
    module, is_output = Module(name, Source(name)), library.pins(name)
    module.ports = [Port(pin, is_output.get(pin, False), [module.net(pin)]) for pin in pins]
    library.instantiate(module, name, "state", dict(module.names), module.source)
    return flatten(module, options)


class _Processes(NamedTuple):
    """What the processes of one module do with its variables."""

    assigned: set[Any]
    clocked: set[Any]
    reread: set[Any]
    """A process assigns these with `=` and reads them too. So what it reads need not be their last value."""


class _Hierarchy:
    def __init__(self, front_end: FrontEnd, circuit: Circuit) -> None:
        self._front_end = front_end
        self._instances = instances = front_end.instances
        self._variables = Variables(circuit)
        self._members = cache(lambda body: dict(instances.members[body]))
        self._processes = cache(lambda body: _processes([each for _, each in instances.members[body]]))
        self._scopes: dict[str, tuple[str | None, Any]] = {"": ("", instances.top)}
        """For the prefix of each instance: the same as Verilog spells it, and its body."""
        for prefix, body in instances.paths():
            outer = self._scopes[prefix][0]
            for name, inner in instances.inner[body]:
                path = _path(self._members(body)[name], body, name)
                self._scopes[f"{prefix}{name}."] = None if outer is None or path is None else f"{outer}{path}.", inner

    def scope(self, name: str) -> str:
        end = len(name)
        while name[: (end := name.rfind(".", 0, end)) + 1] not in self._scopes:
            pass
        return name[: end + 1]

    def reference(self, name: str) -> Reference | None:
        prefix = self.scope(name)
        (outer, body), variable = self._scopes[prefix], name[len(prefix) :]
        while variable not in self._members(body) and (bit := bus_bit(variable)):
            variable = bit[0]
        member = self._members(body).get(variable)
        if outer is None or member is None or member.kind not in (_Symbol.Net, _Symbol.Variable):
            return None
        if (path := _path(member, body, variable)) is None:
            return None
        select, processes = self._variables.spelled(name)[len(prefix + variable) :], self._processes(body)
        if "." in select and member.type.isIntegral:  # Icarus can force a bit of a struct only by its number.
            select = select.partition(".")[0]
            struct, bit = self._variables.find(prefix + variable + select), bus_bit(name)
            select += f"[{bit[1] % len(struct.bits)}]" if struct and bit else ""
        path, is_procedural = outer + path + select, member in processes.assigned
        forced: str | None = path
        if not member.type.isIntegral or member in processes.reread:
            forced = None
        elif select and member.kind == _Symbol.Variable and not is_procedural:
            forced = f"{path[:-1]}+:1]"  # Icarus takes any other select of such a variable for a second driver.
        is_enum = not select and member.type.canonicalType.isEnum
        return Reference(path, forced, is_procedural, member in processes.clocked, is_enum)

    def cell(self, name: str) -> tuple[str, str] | None:
        path, body = self._scopes.get(f"{name}.", (None, None))
        return (path[:-1], body.definition.name) if path and body.definition.name in self._front_end.cells else None

    def pins(self, cell: str) -> list[str]:
        return next([each.name for each in body.portList] for body in self._instances.members if _is(body, cell))

    def bits(self, port: Any) -> Sequence[int] | None:
        """Those of a port of the top, the least significant first."""
        if port.kind != _Symbol.Port or not port.internalSymbol or port.internalExpr or not port.type.isIntegral:
            return None
        name = port.internalSymbol.name
        place = self._variables.find(name) or self._variables.plain(name)
        return place.bits if place and len(place.bits) == port.type.bitWidth and spellable(name) == name else None


def _is(body: Any, name: str) -> bool:
    return bool(body.definition.name == name)


def _path(member: Any, body: Any, name: str) -> str | None:
    """`name` has its generate blocks in front. Simulators differ in what they call a block that has no name."""
    if spellable(name) != name:
        return None
    if name == member.name:
        return identifier(name)
    path = member.hierarchicalPath.removeprefix(f"{body.hierarchicalPath}.")
    if member.name:
        path = path.removesuffix(f"\\{member.name} ").removesuffix(member.name) + identifier(member.name)
    return None if any(part.startswith("genblk") for part in path.split(".")) else path


def _processes(members: Sequence[Any]) -> _Processes:
    found = _Processes(set(), set(), set())
    for block in (each for each in members if each.kind == _Symbol.ProceduralBlock):
        if block.procedureKind in (ast.ProceduralBlockKind.Initial, ast.ProceduralBlockKind.Final):
            continue
        uses = Counter(each.symbol for each in found_in(block, ast.ExpressionKind.NamedValue))
        has_edge = any(each.edge.valueText for each in found_in(block.syntax, _Syntax.SignalEventExpression))
        at_once = set()
        for assignment in found_in(block, ast.ExpressionKind.Assignment):
            for target in (targets := [assignment.left]):
                if target.kind == ast.ExpressionKind.Concatenation:
                    targets += target.operands
                elif symbol := target.getSymbolReference():
                    uses[symbol] -= not assignment.isCompound
                    found.assigned.add(symbol)
                    found.clocked.update([symbol] * has_edge)
                    at_once.update([symbol] * (not assignment.isNonBlocking))
        found.reread.update(each for each in at_once if uses[each] > 0)
    return found
