"""The value of any signal in one instance, as Verilog.

A signal that has a net is read there. Any other is computed in the testbench, by its gates, from the nearest nets.
So is what drives a forced net, which a simulator no longer shows.
"""

import re
from collections.abc import Iterable, Mapping

from retrench.model.circuit.faults import SA0, SA1
from retrench.model.circuit.model import Circuit, Gate, Op
from retrench.writers.export.interface import Names
from retrench.writers.export.storage import Level
from retrench.writers.replay.targets import NotInSource, Target

ZERO, ONE = LEVELS = ("1'b0", "1'b1")
_OPERATORS = {Op.AND: " & ", Op.OR: " | ", Op.XOR: " ^ "}

Modes = Mapping[int, tuple[int, str]]
"""For the output of each faulty gate: the mode, and a bit that says whether it acts."""


def plain(name: str) -> str:
    """An identifier that needs no escape."""
    return re.sub(r"[^\w$]+", "_", name, flags=re.ASCII).rstrip("_")


def constants(circuit: Circuit, modes: Modes, low: Iterable[int] = ()) -> dict[int, int]:
    """The signals whose values never depend on a run, while the inputs in `low` are 0."""
    known = dict.fromkeys(low, 0)
    for component in circuit.components:
        gate, output = component.gate, component.outputs[0]
        values = [known[each] for each in component.inputs if each in known]
        if len(values) == len(component.inputs):
            known[output] = gate.evaluate(sum(values), len(values))
        elif gate.op is not Op.XOR and (controlling := int(gate.op is Op.OR)) in values:
            known[output] = controlling ^ gate.inverted
        if output in modes:
            (mode, acts), healthy = modes[output], known.pop(output, None)
            if acts == ONE and mode in (SA0, SA1):
                known[output] = mode
            elif acts == ONE and healthy is not None:
                known[output] = 1 - healthy
    return known


class Values:
    def __init__(self, instance: str, circuit: Circuit, target: Target, names: Names, modes: Modes) -> None:
        self.instance = instance
        self.constants = constants(circuit, modes)
        self.known: dict[int, str] = {}
        """By signal. The testbench enters the inputs, and what it forces."""
        self.forced: set[int] = set()
        self.wires: list[str] = []
        """The declarations of all that has been computed."""
        self._circuit = circuit
        self._target = target
        self._names = names
        self._modes = modes
        self._driven: dict[int, str] = {}
        self._registers = {each.stored: each for each in circuit.registers}
        self._overridden = target.overridden

    def of(self, root: int) -> str:
        pending = [root]
        while pending:
            signal = pending[-1]
            if signal in self.known:
                pending.pop()
            elif (direct := self._direct(signal)) is not None:
                self.known[signal] = direct
            elif missing := [each for each in self._operands(signal) if each not in self.known]:
                pending += missing
            else:
                self.known[signal] = self._computed(signal)
        return self.known[root]

    def driven(self, signal: int) -> str:
        """What its gate gives, with the fault if it has one."""
        if signal not in self._driven:
            for each in self._operands(signal):
                self.of(each)
            self._driven[signal] = self._computed(signal)
        return self._driven[signal]

    def level(self, level: Level) -> str:
        if level.signal is None:
            return LEVELS[level.high]
        return self.of(level.signal) if level.high else _inverse(self.of(level.signal))

    def _direct(self, signal: int) -> str | None:
        """None if it has to be computed."""
        circuit = self._circuit
        if signal in self._registers:
            register = self._registers[signal]
            paths = self._target.variables(register)
            if not paths or any(paths[0] in self._target.forced(each) for each in self.forced):
                raise NotInSource(f"what '{register.name}' stores has no variable in the source apart from its output")
            return f"{self.instance}.{paths[0]}"
        shown = signal
        while shown in self._overridden and self._overridden[shown] not in self.forced:
            shown = self._overridden[shown]  # Nothing overrides it in this run.
        is_net = shown not in self._overridden and shown not in circuit.undefined
        path = self._target.net(shown) if is_net else None
        return None if path is None else f"{self.instance}.{path}"

    def _operands(self, signal: int) -> Iterable[int]:
        circuit = self._circuit
        if signal in self.constants:
            return ()
        if circuit.drivers[signal] < 0:
            return [circuit.looped[signal]]
        inputs = circuit.components[circuit.drivers[signal]].inputs
        return [
            each
            for each in inputs
            if each not in self.constants or circuit.components[circuit.drivers[each]].fault_site
        ]

    def _computed(self, signal: int) -> str:
        circuit = self._circuit
        if signal in self.constants:
            return LEVELS[self.constants[signal]]
        if circuit.drivers[signal] < 0:
            return self.known[circuit.looped[signal]]
        component = circuit.components[circuit.drivers[signal]]
        text = _gate(
            component.gate, [self.known.get(each) or LEVELS[self.constants[each]] for each in component.inputs]
        )
        if signal in self._modes:
            text = _with_fault(text, *self._modes[signal])
        if not re.search(r"^!| [&|^] ", text):
            return text
        name = self._names.take(f"{self.instance}_{plain(circuit.signals[signal].name)}")
        self.wires.append(f"wire {name} = {text};")
        return name


def _inverse(text: str) -> str:
    if text in LEVELS:
        return ZERO if text == ONE else ONE
    return f"!({text})" if re.search(r"^!| [&|^] ", text) else f"!{text}"


def _gate(gate: Gate, inputs: list[str]) -> str:
    neutral = ONE if gate.op is Op.AND else ZERO
    text = _OPERATORS[gate.op].join(each for each in inputs if each != neutral) or neutral
    return _inverse(text) if gate.inverted else text


def _with_fault(text: str, mode: int, acts: str) -> str:
    if acts == ONE:
        return _inverse(text)  # One that is stuck for good is among the constants.
    if mode == SA0:
        return f"({text}) & !{acts}"
    return acts if text == ZERO else f"({text}) {'|' if mode == SA1 else '^'} {acts}"
