"""What the components of a circuit compute, with and without their faults."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from retrench.checker.logic import FALSE, TRUE, Logic
from retrench.checker.words import constant, fitted, holds, is_less, value_of
from retrench.model.circuit.faults import SA0, SA1
from retrench.model.circuit.model import Cell, Circuit, Gate, Op, Relation
from retrench.model.expr.terms import SignalType

Modes = Mapping[int, Sequence[tuple[int, int]]]
"""For a component: each of its fault modes, with the literal under which that acts. At most one does."""

Bits = Sequence[int]


class Injection(NamedTuple):
    """Where faults act, each with the literal under which it does."""

    modes: dict[int, list[tuple[int, int]]]
    upsets: dict[int, int]
    """By stored value."""
    moments: dict[int, int]
    """The inputs that say when the transient causes of a lasting fault strike."""


def gate_output(logic: Logic, gate: Gate, inputs: Bits, modes: Sequence[tuple[int, int]]) -> int:
    join = logic.all_of if gate.op is Op.AND else logic.any_of if gate.op is Op.OR else logic.parity
    output = join(inputs) ^ gate.inverted
    for mode, acts in modes:
        if mode == SA0:
            output = logic.both(output, acts ^ 1)
        elif mode == SA1:
            output = logic.either(output, acts)
        else:
            output = logic.differ(output, acts)
    return output


def evaluate_up_to(
    root: int, is_known: Callable[[int], bool], sources: Callable[[int], Sequence[int]], settle: Callable[[int], None]
) -> None:
    """Settles each signal that `root` needs, after its own sources."""
    pending = [root]
    while pending:
        if is_known(pending[-1]):
            pending.pop()
        elif missing := [each for each in sources(pending[-1]) if not is_known(each)]:
            pending += missing
        else:
            settle(pending.pop())


class Acyclic:
    """The faulty and the fault-free run of a circuit whose storage is cut. They share the inputs."""

    def __init__(self, logic: Logic, circuit: Circuit, injection: Injection) -> None:
        self.inputs: dict[int, Bits] = {}
        self.choices: list[int] = []
        """The leaves that pick an output where a relation allows several."""
        self.constraints: list[int] = []
        """What the leaves have to meet."""
        self._logic = logic
        self._circuit = circuit
        self._modes = injection.modes
        self._upsets = injection.upsets
        self._values: dict[int, tuple[Bits, Bits]] = {each: ([now], [FALSE]) for each, now in injection.moments.items()}

    def read(self, signal: int, is_nominal: bool) -> Bits:
        evaluate_up_to(signal, self._values.__contains__, self._sources, self._settle)
        return self._values[signal][is_nominal]

    def _sources(self, signal: int) -> Sequence[int]:
        driver = self._circuit.drivers[signal]
        return self._circuit.components[driver].inputs if driver >= 0 else ()

    def _settle(self, signal: int) -> None:
        logic, driver = self._logic, self._circuit.drivers[signal]
        if driver < 0:
            bits = self.inputs[signal] = self._free(self._circuit.signals[signal].type)
            self._values[signal] = bits, bits
            return
        component, modes = self._circuit.components[driver], self._modes.get(driver, ())
        actual = [self._as_read(each) for each in component.inputs]
        nominal = [self._values[each][1] for each in component.inputs]
        if isinstance(component.behaviour, Cell):
            outputs = self._cell(component.behaviour, actual, nominal, modes)
            self._values.update(zip(component.outputs, outputs, strict=True))
        else:
            good = gate_output(logic, component.gate, [bits[0] for bits in nominal], ())
            self._values[signal] = [gate_output(logic, component.gate, [bits[0] for bits in actual], modes)], [good]

    def _as_read(self, signal: int) -> Bits:
        bits = self._values[signal][0]
        return [self._logic.differ(bits[0], self._upsets[signal])] if signal in self._upsets else bits

    def _cell(
        self, cell: Cell, actual: list[Bits], nominal: list[Bits], modes: Sequence[tuple[int, int]]
    ) -> list[tuple[Bits, Bits]]:
        """A healthy component that sees the same inputs in both runs makes the same choices in both."""
        logic = self._logic

        def chosen(condition: int, a: list[Bits], b: list[Bits]) -> list[Bits]:
            return [
                [logic.choose(condition, *pair) for pair in zip(x, y, strict=True)] for x, y in zip(a, b, strict=True)
            ]

        good, outputs = self._related(cell, cell.nominal, nominal), self._related(cell, cell.nominal, actual)
        if any(clause.chosen for clause in cell.nominal):
            differences = (bit for x, y in zip(actual, nominal, strict=True) for bit in map(logic.differ, x, y))
            outputs = chosen(logic.any_of(differences), outputs, good)
        for mode, acts in modes:
            outputs = chosen(acts, self._related(cell, cell.modes[mode].relation, actual), outputs)
        return list(zip(outputs, good, strict=True))

    def _related(self, cell: Cell, relation: Relation, inputs: list[Bits]) -> list[Bits]:
        """A relation is total, so its constraints can be met even while it is not in force."""
        ports, types = dict(enumerate(inputs)), [each.type for each in (*cell.inputs, *cell.outputs)]
        for clause in relation:
            if clause.chosen:
                for port in clause.ports:
                    ports[port] = self._free(types[port])
                    self.choices += ports[port]
                self.constraints.append(holds(self._logic, clause.expression, lambda port, _: ports[port]))
            else:
                word = value_of(self._logic, clause.expression, lambda port, _: ports[port])
                ports[clause.ports[0]] = fitted(word, types[clause.ports[0]].width)
        return [ports[port] for port in range(len(inputs), len(types))]

    def _free(self, kind: SignalType) -> Bits:
        bits = [self._logic.leaf() for _ in range(kind.width)]
        if kind.labels:
            self.constraints.append(is_less(self._logic, constant(kind.largest, kind.width + 1), [*bits, FALSE]) ^ TRUE)
        return bits
