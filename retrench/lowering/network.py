"""Boolean equations with the model's names on them, and the circuit of gates that they become."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from retrench.model.circuit.builder import CircuitBuilder
from retrench.model.circuit.model import CONSTANTS, GATES, BasicEvent, Block, Circuit, Component, Signal, Subject
from retrench.model.expr.terms import BIT
from retrench.solvers.logic import TRUE, Logic
from retrench.support.errors import Source

Display = tuple[int | str, int | str]
"""What to call a signal's 0 and its 1."""


class _Name(NamedTuple):
    name: str
    display: Display | None
    source: Source
    block: int
    shown: bool


class Network:
    def __init__(self, name: str, source: Source, blocks: Sequence[Block], subject: Subject = Subject.RUNS) -> None:
        """Of hardware, every name is shown and the events are not. Of runs, a name is shown if it has a display."""
        self._subject = subject
        self._inputs: dict[int, str] = {}
        self.logic = Logic()
        self.defined: dict[int, int] = {}
        """The literal that each named leaf stands for. A leaf of its own keeps equal variables apart."""
        self.signals: dict[int, int] = {}
        """Once the circuit is made, the signal of each literal."""
        self._names: dict[int, _Name] = {}
        self._events: dict[int, tuple[_Name, BasicEvent]] = {}
        self._source = source
        self._builder = CircuitBuilder(name)
        for block in blocks[1:]:
            self._builder.block(*block)

    def event(self, name: str, source: Source, block: int) -> int:
        own = _Name(name, ("absent", "occurs"), source, block, self._subject is Subject.RUNS)
        self._events[leaf := self.logic.fresh()] = (own, BasicEvent())
        return leaf

    def input(self, name: str) -> int:
        self._inputs[leaf := self.logic.fresh()] = name
        return leaf

    def weigh(self, leaf: int, event: BasicEvent) -> None:
        self._events[leaf] = (self._events[leaf][0], event)

    def named(self, literal: int, name: str, display: Display | None, source: Source, block: int) -> int:
        self.defined[leaf := self.logic.fresh()] = literal
        self._names[leaf] = _Name(name, display, source, block, bool(display) or self._subject is Subject.HARDWARE)
        return leaf

    def circuit(self, roots: Iterable[int]) -> Circuit:
        """It has every event, and all that the roots depend on. Leaves with no name become hidden inputs."""
        builder = self._builder
        cone = self.logic.cone(*roots, defined=self.defined)
        wanted = [variable for variable in cone if variable in self.defined]
        # A variable that is just an event takes over its signal, so that the tree has one box for the two.
        shown = (leaf for leaf in reversed(wanted) if self._names[leaf].display)
        heirs = {self.defined[leaf]: leaf for leaf in shown if self.defined[leaf] in self._events}
        for leaf, (own, event) in self._events.items():
            signal = self.signals[leaf] = self._signal(self._names[heirs[leaf]] if leaf in heirs else own)
            self.signals[heirs.get(leaf, leaf)] = signal
            builder.add(Component(own.name, CONSTANTS[0], (), (signal,), own.source, own.block, event=event))
        for leaf in filter(self._inputs.__contains__, cone):
            self.signals[leaf] = builder.new_signal(self._inputs[leaf])
            builder.input(self.signals[leaf], self._source)
        for leaf in wanted:
            if leaf not in self.signals:
                self.signals[leaf] = self._signal(self._names[leaf])
                self._define(self.defined[leaf], self.signals[leaf], self._names[leaf])
        circuit = replace(builder.finish(), subject=self._subject)
        shown_names = {each.name: signal for signal, each in enumerate(circuit.signals) if not each.internal}
        return replace(circuit, names=shown_names if self._subject is Subject.HARDWARE else {})

    def _signal(self, name: _Name) -> int:
        signals = self._builder.signals
        signals.append(Signal(name.name, BIT, not name.shown, name.display))
        return len(signals) - 1

    def _define(self, root: int, output: int, owner: _Name) -> None:
        builder, signals = self._builder, self.signals
        pending = [root]
        while pending:
            literal = pending[-1]
            if literal in signals and pending[1:]:
                pending.pop()
                continue
            kind, inputs = self._gate(literal)
            if missing := [each for each in inputs if each not in signals]:
                pending += missing
                continue
            pending.pop()
            signal = builder.new_signal(f"{owner.name}${len(builder.signals)}", True) if pending else output
            if pending:
                signals[literal] = signal
            if kind == "input" and pending:
                builder.free(signal, self._source)
            elif kind == "input":
                builder.free(
                    signals.setdefault(literal, builder.new_signal(f"{owner.name}$choice", True)), self._source
                )
                pending.append(literal)
            else:
                gate = CONSTANTS[literal > 0] if kind == "constant" else GATES[kind]
                wires = (tuple(signals[each] for each in inputs), (signal,))
                builder.component(owner.name, gate, *wires, owner.source, owner.block, fault_site=False)

    def _gate(self, literal: int) -> tuple[str, Sequence[int]]:
        """The form with the fewest inverters."""
        gates: Mapping[int, tuple[bool, tuple[int, ...]]] = self.logic.gates
        if abs(literal) == TRUE:
            return "constant", ()
        if literal in self.signals:
            return "BUF", (literal,)
        if abs(literal) not in gates or -literal in self.signals:
            return ("NOT", (-literal,)) if literal < 0 or -literal in self.signals else ("input", ())
        is_xor, operands = gates[abs(literal)]
        if is_xor:
            return "XOR" if literal > 0 else "XNOR", operands
        if sum(each < 0 for each in operands) * 2 > len(operands):
            return "NOR" if literal > 0 else "OR", [-each for each in operands]
        return "AND" if literal > 0 else "NAND", operands
