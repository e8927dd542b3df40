"""A gate-level problem as two networks: the fault-free one, built once, and what a few faults change in it.

Constants are folded in both, so a gate that only passes on an absent fault costs nothing. Equal fault-free gates are
one, so redundant copies share their logic.
"""

import heapq
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property

from retrench.model.circuit.faults import FLIP, SA1
from retrench.model.circuit.model import Op
from retrench.model.problem import Problem
from retrench.solvers.blast import blast_gate
from retrench.solvers.logic import FALSE, TRUE, Gates, Logic
from retrench.solvers.window import EventLogic
from retrench.support.deadline import Deadline

Sites = Mapping[int, Sequence[tuple[int, int]]]
"""For some components, their faults, each with its mode."""

_ABSORBING = 12
"""Wider gates are not searched for operands that others absorb."""


class FaultFree:
    """An input of which the event plainly demands one value is that constant: no other value can meet the event."""

    def __init__(
        self, problem: Problem, components: Sequence[int], deadline: Deadline, logic: Logic | None = None
    ) -> None:
        self.problem = problem
        self.components = components
        self.logic = logic = logic or Logic()
        self.event = event = EventLogic.of(problem)
        circuit = problem.circuit
        self.pinned = {signal: value for signal, value in event.forced().items() if circuit.drivers[signal] < 0}
        self.inputs: dict[int, int] = {}
        """The signal that each leaf stands for."""
        self.literals = literals = [FALSE] * len(circuit.signals)
        """By signal."""
        for signal in (signal for signal, driver in enumerate(circuit.drivers) if driver < 0):
            if signal in self.pinned:
                literals[signal] = TRUE if self.pinned[signal] else FALSE
            else:
                literals[signal] = logic.fresh()
                self.inputs[literals[signal]] = signal
        self.readers: list[list[int]] = [[] for _ in circuit.signals]
        """By signal, among the components, once for each pin."""
        for place, index in enumerate(components):
            if not place % 4096:
                deadline.tick()
            component = circuit.components[index]
            literals[component.outputs[0]] = blast_gate(logic, component.gate, [literals[s] for s in component.inputs])
            for signal in component.inputs:
                self.readers[signal].append(index)
        self.in_event = {TRUE: TRUE, FALSE: FALSE}
        """The fault-free literal for each literal of the event."""
        self.event_readers: dict[int, list[int]] = {}
        self._place_event()
        self.root = self.in_event[event.root]

    def _place_event(self) -> None:
        placed, logic = self.in_event, self.logic
        self.leaves_of: dict[int, list[int]] = {}
        """The leaves of the event that read the actual value of each signal."""
        for leaf, (signal, nominal) in self.event.leaves.items():
            placed[leaf], placed[-leaf] = self.literals[signal], -self.literals[signal]
            if not nominal:
                self.leaves_of.setdefault(signal, []).append(leaf)
        for variable, (is_xor, operands) in self.event.logic.gates.items():
            literals = [placed[each] for each in operands]
            placed[variable] = logic.xor(*literals) if is_xor else logic.all_of(literals)
            placed[-variable] = -placed[variable]
            for each in operands:
                self.event_readers.setdefault(abs(each), []).append(variable)

    def output_of(self, index: int) -> int:
        """The literal of a component."""
        return self.literals[self.problem.circuit.components[index].outputs[0]]

    def sites(self, faults: Iterable[int]) -> Sites:
        sites: dict[int, list[tuple[int, int]]] = {}
        for fault in faults:
            each = self.problem.faults[fault]
            sites.setdefault(each.component, []).append((fault, each.mode))
        return sites

    def in_walking_order(self, faults: Iterable[int]) -> list[int]:
        """As a depth-first walk back from the outputs meets them, so that neighbours share much of their cones."""
        return sorted(faults, key=lambda fault: self._rank[self.problem.faults[fault].component])

    @cached_property
    def _rank(self) -> dict[int, int]:
        circuit, rank = self.problem.circuit, {-1: 0}
        components, drivers, pending = circuit.components, circuit.drivers, list(self.components)
        while pending:
            if (index := pending.pop()) not in rank:
                rank[index] = len(rank)
                pending += map(drivers.__getitem__, components[index].inputs)
        return rank


class Cone:
    """The event under any of some faults. Its nodes are numbered after the fault-free ones, which they read.

    Each node has a fault-free literal that it equals while no fault is present. Of two modes of one gate, at most one
    may be present.
    """

    def __init__(
        self,
        base: FaultFree,
        sites: Sites,
        deadline: Deadline,
        frozen: Collection[int] = (),
        watched: Sequence[int] = (),
    ) -> None:
        """The gates in `frozen` go on reading fault-free values. Any `watched` signals take the place of the event."""
        self.base = base
        self.gates: dict[int, tuple[bool, Sequence[int]]] = {}
        self.good: dict[int, int] = {}
        """For each node, the leaves included."""
        self.leaves: dict[int, int] = {}
        """The leaf of each fault. One that is left out cannot change the event."""
        self._first = base.logic.size + 1
        self.actual = self._circuit(sites, frozen, deadline)
        """The literal of each signal that is no longer the fault-free one."""
        self.outputs = [self.actual.get(each, base.literals[each]) for each in watched] or [self._event(self.actual)]
        self.root = self.outputs[0]
        self._prune()

    @cached_property
    def readers(self) -> dict[int, list[int]]:
        readers: dict[int, list[int]] = {node: [] for node in self.good}
        for node, (_, operands) in self.gates.items():
            for each in map(abs, operands):
                if each in readers:
                    readers[each].append(node)
        return readers

    @cached_property
    def around(self) -> list[int]:
        """The fault-free variables that the nodes read or stand beside, and all that those depend on."""
        return self.base.logic.cone(*self.sides, *self.good.values())

    @cached_property
    def sides(self) -> set[int]:
        """The fault-free variables that the event reads through the nodes."""
        read = {abs(each) for _, operands in self.gates.values() for each in operands}
        return read.union(map(abs, self.outputs)).difference(self.good, [TRUE])

    @cached_property
    def inputs(self) -> list[int]:
        return [variable for variable in self.around if variable in self.base.inputs]

    def fault_free_gates(self) -> Gates:
        gates = self.base.logic.gates
        return [(variable, gates[variable]) for variable in self.around if variable in gates]

    def all_gates(self) -> Gates:
        return [*self.fault_free_gates(), *self.gates.items()]

    def _circuit(self, sites: Sites, frozen: Collection[int], deadline: Deadline) -> dict[int, int]:
        base, actual = self.base, dict[int, int]()
        components, literals = base.problem.circuit.components, base.literals
        pending, seen = sorted(sites), set(sites)
        while pending:
            if not (index := heapq.heappop(pending)) % 2048:
                deadline.tick()
            component = components[index]
            output = component.outputs[0]
            value = good = literals[output]
            if component.inputs and index not in frozen:
                op, inverted = component.gate
                inputs = [actual.get(signal) or literals[signal] for signal in component.inputs]
                if len(inputs) == 1:
                    value = inputs[0]
                elif op is Op.AND:
                    value = self._all(inputs, -good if inverted else good)
                elif op is Op.OR:
                    value = -self._all([-each for each in inputs], good if inverted else -good)
                else:
                    value, so_far = FALSE, FALSE
                    for signal, each in zip(component.inputs, inputs, strict=True):
                        so_far = base.logic.xor(so_far, literals[signal])
                        value = self._xor(value, each, so_far)
                value = -value if inverted else value
            for fault, mode in sites.get(index, ()):
                value = self._faulty(value, good, fault, mode)
            if value != good:
                actual[output] = value
                for reader in base.readers[output]:
                    if reader not in seen:
                        seen.add(reader)
                        heapq.heappush(pending, reader)
        return actual

    def _event(self, actual: Mapping[int, int]) -> int:
        base, placed = self.base, dict[int, int]()
        for signal in base.leaves_of.keys() & actual.keys():
            for leaf in base.leaves_of[signal]:
                placed[leaf], placed[-leaf] = actual[signal], -actual[signal]
        seen, pending = set[int](), [leaf for leaf in placed if leaf > 0]
        for variable in pending:
            fresh = [each for each in base.event_readers.get(variable, ()) if each not in seen]
            seen.update(fresh)
            pending += fresh
        for variable in sorted(seen):
            is_xor, operands = base.event.logic.gates[variable]
            inputs, good = [placed.get(each) or base.in_event[each] for each in operands], base.in_event[variable]
            placed[variable] = self._xor(inputs[0], inputs[1], good) if is_xor else self._all(inputs, good)
            placed[-variable] = -placed[variable]
        return placed.get(base.event.root, base.root)

    def _faulty(self, value: int, good: int, fault: int, mode: int) -> int:
        leaf = self.leaves[fault] = self._first + len(self.good)
        self.good[leaf] = FALSE
        if mode == FLIP:
            return self._xor(value, leaf, good)
        return -self._all([-value, -leaf], -good) if mode == SA1 else self._all([value, -leaf], good)

    def _all(self, inputs: list[int], good: int) -> int:
        if FALSE in inputs:
            return FALSE
        if TRUE in inputs:
            inputs = [each for each in inputs if each != TRUE] or [TRUE]
        if 1 < len(inputs) <= _ABSORBING:
            for each in inputs:  # n && !(x && !n) is n, which is how a voter hides one wrong copy.
                if (gate := self.gates.get(-each)) and not gate[0]:
                    for operand in gate[1]:
                        if -operand in inputs:
                            inputs = [other for other in inputs if other != each]
                            break
        return inputs[0] if len(inputs) == 1 else self._node(False, inputs, good)

    def _xor(self, a: int, b: int, good: int) -> int:
        if abs(a) == TRUE or abs(b) == TRUE:
            return -a * b
        return (FALSE if a == b else TRUE) if abs(a) == abs(b) else self._node(True, (a, b), good)

    def _node(self, is_xor: bool, operands: Sequence[int], good: int) -> int:
        first = self._first
        if max(operands) < first and min(operands) > -first:  # No fault reaches it.
            return good
        node = first + len(self.good)
        self.gates[node], self.good[node] = (is_xor, operands), good
        return node

    def _prune(self) -> None:
        used = set(map(abs, self.outputs))
        for node, (_, operands) in reversed(self.gates.items()):
            if node in used:
                used.update(map(abs, operands))
        self.gates = {node: gate for node, gate in self.gates.items() if node in used}
        self.good = {node: good for node, good in self.good.items() if node in used}
        self.leaves = {fault: leaf for fault, leaf in self.leaves.items() if leaf in used}
