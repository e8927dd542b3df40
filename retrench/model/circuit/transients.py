"""Upsets and glitches in a design whose flip-flops are cut, where there is only one cycle for them to act in."""

from collections.abc import Sequence
from dataclasses import replace

from retrench.model.circuit.faults import FLIP, GLITCH, UPSET, Fault
from retrench.model.circuit.model import GATES, Circuit, Component, Gate, Register, Signal
from retrench.support.errors import InputError


def is_transient(circuit: Circuit, fault: Fault) -> bool:
    return fault.mode >= GLITCH and isinstance(circuit.components[fault.component].behaviour, Gate)


def upset_registers(circuit: Circuit, faults: Sequence[Fault]) -> dict[int, list[Register]]:
    """For the place of each upset among the faults, the storage that it inverts. A cell may have several bits."""
    by_name: dict[str, list[Register]] = {}
    for register in circuit.registers:
        by_name.setdefault(f"{register.name}.upset", []).append(register)
    return {
        place: by_name[each.name]
        for place, each in enumerate(faults)
        if each.mode == UPSET and is_transient(circuit, each)
    }


def within_one_cycle(circuit: Circuit, faults: Sequence[Fault]) -> tuple[Circuit, tuple[Fault, ...]]:
    """A glitch is a flip. An upset is the flip of a buffer behind the stored value."""
    if not any(each.mode >= GLITCH for each in faults):
        return circuit, tuple(faults)
    flipped = {each.component for each in faults if each.mode == FLIP}
    if any(each.mode == GLITCH and each.component in flipped and is_transient(circuit, each) for each in faults):
        raise InputError("without --cycles, a glitch is the same as a flip; give one of them")
    signals, buffers, held, placed = list(circuit.signals), list[Component](), dict[int, int](), dict[int, int]()
    for place, registers in upset_registers(circuit, faults).items():
        if registers[1:]:
            raise InputError(
                f"'{registers[0].name}' stores several bits, so its upset needs --cycles", registers[0].source
            )
        (register,), block = registers, circuit.components[faults[place].component].block
        held[register.stored], placed[place] = len(signals), len(buffers)
        signals.append(Signal(f"{register.name}.held", signals[register.stored].type))
        buffers.append(
            Component(register.name, GATES["BUF"], (register.stored,), (held[register.stored],), register.source, block)
        )
    changed = [
        each._replace(
            component=placed.get(place, each.component + len(buffers)),
            mode=FLIP if is_transient(circuit, each) else each.mode,
        )
        for place, each in enumerate(faults)
    ]
    if buffers:
        rest = (
            each._replace(inputs=tuple(held.get(signal, signal) for signal in each.inputs))
            for each in circuit.components
        )
        circuit = replace(circuit, signals=tuple(signals), components=(*buffers, *rest))
    return circuit, tuple(changed)
