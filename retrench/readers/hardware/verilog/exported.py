"""Gives a module that `export` wrote its fault sites back, by the attributes of `model/circuit/marks.py`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pyslang import ast

from retrench.model.circuit import marks
from retrench.model.circuit.model import GATES, Circuit, Component, Register
from retrench.readers.hardware.verilog.front_end import FrontEnd
from retrench.readers.hardware.verilog.instances import Instances

Marks = Mapping[str, str]


def with_exported_sites(circuit: Circuit, front_end: FrontEnd, instances: Instances) -> Circuit:
    compilation = front_end.compilation
    bodies = {body for body in instances.members if marks.NETLIST in _marks(compilation, body.definition)}
    if not bodies:
        return circuit
    blocks = {block.name: index for index, block in enumerate(circuit.blocks)}
    homes: set[int] = set()
    sites: dict[str, tuple[str, Marks]] = {}
    variables: dict[int | None, tuple[str, Marks]] = {}
    for prefix, body in (each for each in instances.paths() if each[1] in bodies):
        homes.add(blocks[prefix[:-1]])
        for name, member in instances.members[body]:
            if name and member.kind == ast.SymbolKind.PrimitiveInstance:
                sites[prefix + name] = prefix, _marks(compilation, member)
            elif member.kind == ast.SymbolKind.Variable and marks.NAME in (given := _marks(compilation, member)):
                variables[circuit.names.get(prefix + name)] = prefix, given
    # Storage that has no mark was added by hand, so it can fail.
    unmarked = {each.name for each in circuit.registers if variables.keys().isdisjoint(each.outputs)}
    components = tuple(
        _site(each, *sites[each.name]) if each.name in sites and each.fault_site
        else each._replace(fault_site=False) if each.block in homes and each.name not in unmarked
        else each
        for each in circuit.components
    )  # fmt: skip
    spared = sum(old.fault_site > new.fault_site for old, new in zip(circuit.components, components, strict=True))
    notice = (
        f"{front_end.source(min(bodies, key=lambda body: body.definition.name).definition.location)}: notice: in a "
        f"module with the attribute {marks.NETLIST}, only the primitives that have an instance name can fail"
    )
    changed = replace(circuit, components=components, notices=(*circuit.notices, *[notice] * bool(spared)))
    return _with_registers(changed, variables)


def _marks(compilation: Any, symbol: Any) -> Marks:
    return {each.name: _text(each.value) for each in compilation.getAttributes(symbol)}


def _text(value: Any) -> str:
    """A string literal is a number, of eight bits a character."""
    if isinstance(value.value, str) or value.value is None or value.hasUnknown():
        return str(value.value)
    number = abs(int(value.value))
    return number.to_bytes((number.bit_length() + 7) // 8).decode(errors="replace")


def _site(component: Component, prefix: str, given: Marks) -> Component:
    name = prefix + given[marks.NAME] if marks.NAME in given else component.name
    owner = prefix + given[marks.CELL] if marks.CELL in given else name
    return component._replace(name=name, owner=owner, opaque=marks.BLACK_BOX in given)


def _with_registers(circuit: Circuit, variables: Mapping[int | None, tuple[str, Marks]]) -> Circuit:
    """The variable of a register stands for its stored value, and the site of the same name shows that."""
    signals, components, names = [*circuit.signals], [*circuit.components], {**circuit.names}
    shown: dict[str, list[int]] = {}
    for site in (each for each in components if each.fault_site and each.behaviour == GATES["BUF"]):
        shown.setdefault(site.owner, []).append(site.outputs[0])

    def restored(register: Register) -> Register:
        if not register.outputs or (variable := register.outputs[0]) not in variables:
            return register
        prefix, given = variables[variable]
        name, bit = prefix + given[marks.NAME], given.get(marks.BIT, "")
        del names[signals[register.stored].name]
        names[signals[variable].name] = register.stored
        signals[register.stored] = signals[variable]
        signals[variable] = signals[variable]._replace(internal=True)
        if bit:  # The upset of each bit lies on a wire of its own.
            wire = circuit.drivers[variable]
            components[wire] = components[wire]._replace(name=f"{name}.{bit}", owner=name)
        outputs = () if bit else tuple(shown.get(name, ())[-1:])
        return register._replace(name=name, bit=bit, hidden=marks.HIDDEN in given, outputs=outputs)

    registers = tuple(map(restored, circuit.registers))
    return replace(circuit, signals=tuple(signals), components=tuple(components), names=names, registers=registers)
