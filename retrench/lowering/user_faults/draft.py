"""A circuit that gates are being added to. Its components are in any order, and may form loops."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from retrench.model.circuit.builder import MAX_COMPONENTS
from retrench.model.circuit.model import CONSTANTS, GATES, Block, Cell, Circuit, Component, Signal
from retrench.model.expr.terms import BIT, SignalType
from retrench.support.errors import InputError, Source


class Home(NamedTuple):
    """What added gates belong to."""

    name: str
    source: Source
    block: int


class Draft:
    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.signals = list(circuit.signals)
        self.components = list(circuit.components)
        self.inputs = list(circuit.inputs)
        self.intercepted: dict[int, int] = {}
        self.probed: dict[int, int] = {}
        self.taps: dict[int, int] = {}
        """The wires through which faults read nets: for the output of each, the event of its fault."""
        self.chains: dict[int, int] = {}
        """By the event of a fault, how many of its taps can lie in a row."""
        self._blocks: dict[str, int] = {}
        self._gates: dict[tuple[str, int, tuple[int, ...]], int] = {}
        self._constants: dict[int, int] = {}
        """The value of each signal that is one."""

    def signal(self, name: str, kind: SignalType = BIT, internal: bool = True) -> int:
        """No event can name it, so that a glob matches the same nets with a fault file as without."""
        while name in self.circuit.names:
            name += "_"
        self.signals.append(Signal(name, kind, internal))
        return len(self.signals) - 1

    def free(self, name: str) -> int:
        self.inputs.append(self.signal(name, internal=False))
        return self.inputs[-1]

    def block(self, name: str) -> int:
        """One at the top level, which is made on first use."""
        return self._blocks.setdefault(name, len(self.circuit.blocks) + len(self._blocks))

    def add(self, component: Component) -> None:
        if len(self.components) >= MAX_COMPONENTS:
            raise InputError(f"with these faults, the design has over {MAX_COMPONENTS:,} gates", component.source)
        self.components.append(component)

    def drive(self, output: int, kind: str | Cell, inputs: Iterable[int], home: Home) -> int:
        behaviour = GATES[kind] if isinstance(kind, str) else kind
        self.add(Component(home.name, behaviour, tuple(inputs), (output,), home.source, home.block, False))
        return output

    def inner(self, home: Home, kind: SignalType = BIT) -> int:
        return self.signal(f"{home.name}${len(self.signals)}", kind)

    def constant(self, value: int, home: Home) -> int:
        if (key := (str(value), home.block, ())) not in self._gates:
            self._gates[key] = output = self.inner(home)
            self._constants[output] = value
            self.add(Component(home.name, CONSTANTS[value], (), (output,), home.source, home.block, False))
        return self._gates[key]

    def value_of(self, signal: int) -> int | None:
        """If it is one of the added constants."""
        return self._constants.get(signal)

    def gate(self, kind: str, inputs: Iterable[int], home: Home) -> int:
        """An AND, an OR, an XOR or a NOT. Constants are folded, and within a block equal gates are shared."""
        operands = list(inputs)
        if kind == "NOT" and operands[0] in self._constants:
            return self.constant(1 - self._constants[operands[0]], home)
        if kind in ("AND", "OR"):
            deciding = int(kind == "OR")
            if any(self._constants.get(each) == deciding for each in operands):
                return self.constant(deciding, home)
            operands = [each for each in dict.fromkeys(operands) if each not in self._constants]
            if not operands[1:]:
                return operands[0] if operands else self.constant(1 - deciding, home)
        if (key := (kind, home.block, tuple(operands))) not in self._gates:
            self._gates[key] = self.drive(self.inner(home), kind, operands, home)
        return self._gates[key]

    def finish(self, ordered: Sequence[Component], notices: Sequence[str]) -> Circuit:
        return replace(
            self.circuit,
            signals=tuple(self.signals),
            components=tuple(ordered),
            blocks=(*self.circuit.blocks, *(Block(name, 0) for name in self._blocks)),
            inputs=tuple(self.inputs),
            notices=(*self.circuit.notices, *notices),
            intercepted=self.intercepted,
            probed=self.probed,
        )
