"""Which inputs a run needs, for many runs at once. A Python integer holds one bit for each run, called a lane.

A value is justified backwards, as in test generation: one controlling input settles a gate, and otherwise all do. The
inputs that this never reaches can take any value. It is sound and not minimal: `x ^ x` needs x here.
"""

import functools
import operator
from collections.abc import Iterable, Mapping, Sequence

from retrench.model.circuit.faults import FLIP, SA1
from retrench.model.circuit.model import BITWISE, Op
from retrench.model.problem import Problem
from retrench.solvers.event_logic import EventLogic
from retrench.solvers.logic import TRUE

Lanes = dict[int, int]
"""For each signal, some lanes."""


class Influence:
    """The gates that an event depends on, and the event. Any number of `Runs` can share it."""

    def __init__(self, problem: Problem, components: Sequence[int]) -> None:
        self.problem = problem
        self.event = EventLogic.of(problem)
        gates = (problem.circuit.components[index] for index in components)
        self.gates = [(each.gate, each.inputs, each.outputs[0]) for each in gates]


class Runs:
    """Runs that all meet the event, each beside its fault-free run."""

    def __init__(self, influence: Influence, count: int, inputs: Mapping[int, int], faults: Mapping[int, int]) -> None:
        """`inputs` has the lanes in which each input is 1, and `faults` those in which each fault is present."""
        problem = influence.problem
        self._event = influence.event
        self._gates = influence.gates
        self._all = (1 << count) - 1
        self._inputs = list(inputs)
        self._stuck: Lanes = {}
        self._toggled: Lanes = {}
        for fault, lanes in faults.items():
            mode = problem.faults[fault].mode
            site = problem.circuit.components[problem.faults[fault].component].outputs[0]
            if mode != FLIP:
                self._stuck[site] = self._stuck.get(site, 0) | lanes
            if mode in (FLIP, SA1):
                self._toggled[site] = self._toggled.get(site, 0) | lanes
        self.actual = self._simulate(inputs, self._stuck, self._toggled)
        self.nominal = self._simulate(inputs, {}, {})
        self._wanted: Lanes = {}

    def require(self, signal: int, lanes: int) -> None:
        """In these lanes, the signal has to keep its actual and its fault-free value."""
        self._wanted[signal] = self._wanted.get(signal, 0) | lanes

    def needed_inputs(self) -> Lanes:
        """The lanes in which the event, or a value that is required, rests on each input."""
        actual, nominal = self._wanted.copy(), self._wanted.copy()
        self._justify_event(actual, nominal)
        for gate, inputs, output in reversed(self._gates):
            lanes = actual.get(output, 0)
            if output in self._stuck:
                lanes ^= lanes & self._stuck[output]
            if lanes:
                self._justify(gate.op, inputs, lanes, self.actual, actual, nominal)
            if lanes := nominal.get(output, 0):
                self._justify(gate.op, inputs, lanes, self.nominal, nominal, actual)
        return {signal: actual.get(signal, 0) | nominal.get(signal, 0) for signal in self._inputs}

    def settled(self, given: Lanes) -> Lanes:
        """The lanes in which both values of each signal follow from just the inputs that are given."""
        actual, nominal = self._known(given, self.actual, self._stuck), self._known(given, self.nominal, {})
        return {signal: lanes & nominal[signal] for signal, lanes in actual.items()}

    def _simulate(self, inputs: Mapping[int, int], stuck: Lanes, toggled: Lanes) -> Lanes:
        values, everywhere = dict(inputs), self._all
        for gate, operands, output in self._gates:
            if len(operands) == 1:
                value = values[operands[0]]
            else:
                start = everywhere if gate.op is Op.AND else 0
                value = functools.reduce(BITWISE[gate.op], [values[each] for each in operands] or [start])
            if gate.inverted:
                value ^= everywhere
            if output in stuck:
                value ^= value & stuck[output]
            values[output] = value ^ toggled[output] if output in toggled else value
        return values

    def _known(self, given: Lanes, values: Lanes, stuck: Lanes) -> Lanes:
        known = dict(given)
        for gate, operands, output in self._gates:
            settling = [known[each] for each in operands]
            lanes = functools.reduce(operator.and_, settling) if settling else self._all
            if len(operands) > 1 and gate.op is not Op.XOR:
                for own, controls in zip(settling, self._controls(gate.op, operands, values), strict=True):
                    lanes |= own & controls
            known[output] = lanes | stuck[output] if output in stuck else lanes
        return known

    def _controls(self, op: Op, inputs: Sequence[int], values: Lanes) -> list[int]:
        """The lanes in which each input of an AND or an OR settles it. `~` would be far slower on long integers."""
        return [values[each] for each in inputs] if op is Op.OR else [values[each] ^ self._all for each in inputs]

    def _justify(self, op: Op, inputs: Sequence[int], lanes: int, values: Lanes, needed: Lanes, other: Lanes) -> None:
        if op is Op.XOR or len(inputs) < 2:
            shares = [lanes] * len(inputs)
        else:
            controls = self._controls(op, inputs, values)
            shares = _shared_out(lanes, controls, [needed.get(each, 0) | other.get(each, 0) for each in inputs])
        for signal, share in zip(inputs, shares, strict=True):
            if share:
                needed[signal] = needed.get(signal, 0) | share

    def _justify_event(self, actual: Lanes, nominal: Lanes) -> None:
        event, everywhere = self._event, self._all
        values, paid = {TRUE: everywhere}, {TRUE: everywhere}
        for variable, (signal, good) in event.leaves.items():
            values[variable] = (self.nominal if good else self.actual)[signal]
            paid[variable] = self._wanted.get(signal, 0)

        def lanes_of(literals: Iterable[int]) -> list[int]:
            return [values[each] if each > 0 else values[-each] ^ everywhere for each in literals]

        for variable, (is_xor, operands) in event.logic.gates.items():
            inputs, costs = lanes_of(operands), [paid[abs(each)] for each in operands]
            values[variable] = functools.reduce(operator.xor if is_xor else operator.and_, inputs)
            paid[variable] = functools.reduce(operator.and_, costs)
            for value, cost in () if is_xor else zip(inputs, costs, strict=True):
                paid[variable] |= cost & ~value
        needed = {abs(event.root): everywhere}
        for variable, (is_xor, operands) in reversed(event.logic.gates.items()):
            shares = [needed.get(variable, 0)] * len(operands)
            if not is_xor:
                controls = [~value for value in lanes_of(operands)]
                shares = _shared_out(shares[0], controls, [paid[abs(each)] for each in operands])
            for literal, share in zip(operands, shares, strict=True):
                needed[abs(literal)] = needed.get(abs(literal), 0) | share
        for variable, (signal, good) in event.leaves.items():
            side = nominal if good else actual
            side[signal] = side.get(signal, 0) | needed.get(variable, 0)


def _shared_out(lanes: int, controls: Sequence[int], paid: Sequence[int]) -> list[int]:
    """Give each lane to one input that controls the gate there, if possible one needed anyway; else to all."""
    shares = []
    for control, free in zip(controls, paid, strict=True):
        shares.append(lanes and lanes & control & free)
        lanes ^= shares[-1]
    for place, control in enumerate(controls):
        if taken := lanes and lanes & control:
            shares[place] |= taken
            lanes ^= taken
    return [share | lanes for share in shares] if lanes else shares
