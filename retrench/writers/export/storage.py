"""From a register that is cut back to a flip-flop or latch, with its asynchronous controls.

A reader puts each control between the stored value and the value that is shown, as a multiplexer of gates that cannot
fail. Those gates are followed back from the outside, so the strongest control comes first.
"""

from dataclasses import replace
from typing import NamedTuple

from retrench.model.circuit.model import GATES, Circuit, Register
from retrench.support.errors import InputError


class Level(NamedTuple):
    """A signal at a level. With no signal, it is the constant `high`."""

    signal: int | None
    high: bool = True

    @property
    def inverse(self) -> "Level":
        return Level(self.signal, not self.high)


class Control(NamedTuple):
    """For as long as `when` holds, the register holds `value`, whatever its clock does."""

    when: Level
    value: Level


class Storage(NamedTuple):
    register: Register
    controls: list[Control]
    """The strongest first."""
    data: int | None
    """What a clock edge loads while no control is active. None for a latch."""

    @property
    def control_signals(self) -> list[int]:
        return [level.signal for control in self.controls for level in control if level.signal is not None]


def uncut(circuit: Circuit) -> tuple[Circuit, list[Storage]]:
    """Each register sees to its own controls, so their gates go. A loop through storage is then no loop of gates."""
    storage = [storage_of(circuit, each) for each in circuit.registers]
    stored = {each.register.now: each.register.stored for each in storage if each.controls}
    if not stored:
        return circuit, storage
    used = {*circuit.output_ports, *circuit.looped.values()}
    for each in storage:
        used.update(each.control_signals, (n for n in (each.data, each.register.timing.trigger) if n is not None))
    kept = []
    for gate in reversed(circuit.components):
        if (output := gate.outputs[0]) in stored:
            gate = gate._replace(behaviour=GATES["BUF"], inputs=(stored[output],))
        if gate.fault_site or output in used or not circuit.signals[output].internal:
            used.update(gate.inputs)
            kept.append(gate)
    return replace(circuit, components=tuple(kept[::-1])), storage


def storage_of(circuit: Circuit, register: Register) -> Storage:
    if register.timing.unmodelled:
        cause = f"'{register.name}' is {register.timing.unmodelled}, which cannot be exported"
        raise InputError(f"{cause}; write it as flip-flops and latches", register.source)
    gates, controls, signal = _Gates(circuit), [], register.now
    while signal != register.stored:
        if (step := gates.control(signal)) is None:
            (data,) = circuit.components[circuit.drivers[signal]].inputs  # It is always open.
            controls.append(Control(Level(None), gates.level(circuit.looped.get(data, data))))
            break
        control, signal = step
        controls.append(control)
    data = register.next
    for control in controls:
        if (step := gates.control(data)) and step[0] == control:
            data = step[1]
    trigger = register.timing.trigger
    is_latch = trigger is not None and gates.level(trigger).signal is None
    return Storage(register, controls, None if is_latch else data)


class _Gates:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit

    def control(self, signal: int) -> tuple[Control, int] | None:
        """The control that the gate of a signal stands for, and the signal that it overrides."""
        if either := self._inputs(signal, "OR", 2):
            taken, kept = (self._inputs(each, "AND", 2) for each in either)
            if taken and kept and self.level(taken[0]) == self.level(kept[0]).inverse:
                return Control(self.level(taken[0]), self.level(taken[1])), kept[1]
            return Control(self.level(either[0]), Level(None, True)), either[1]
        if both := self._inputs(signal, "AND", 2):
            return Control(self.level(both[0]).inverse, Level(None, False)), both[1]
        return None

    def level(self, signal: int) -> Level:
        """Through inverters that a reader has added."""
        high = True
        while inner := self._inputs(signal, "NOT", 1):
            signal, high = inner[0], not high
        driver = self._circuit.drivers[signal]
        gate = self._circuit.components[driver] if driver >= 0 else None
        if gate and not gate.inputs and not gate.fault_site:
            return Level(None, bool(gate.gate.evaluate(0, 0)) == high)
        return Level(signal, high)

    def _inputs(self, signal: int, kind: str, count: int) -> list[int]:
        """Those of its gate, if that is one of this kind and is only wiring. A loop that was cut is closed again."""
        circuit = self._circuit
        if circuit.drivers[signal] < 0:
            return []
        gate = circuit.components[circuit.drivers[signal]]
        if gate.fault_site or gate.behaviour != GATES[kind] or len(gate.inputs) != count:
            return []
        return [circuit.looped.get(each, each) for each in gate.inputs]
