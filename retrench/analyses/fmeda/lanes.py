"""Bit-parallel fault simulation: many trials, each under the same few vectors, on only the gates that they reach."""

import functools
import heapq
import operator
from collections.abc import Iterator, Sequence

from retrench.analyses.fmeda.network import Network, Trial
from retrench.analyses.fmeda.vectors import Vectors
from retrench.solvers.logic import FALSE, TRUE
from retrench.support.deadline import Deadline

_LANES = 1 << 14
_MOST_BITS = 1 << 31
"""In the values of all the gates together."""


class Lanes:
    def __init__(self, network: Network, store: Vectors, vectors: Sequence[str], most: int, deadline: Deadline) -> None:
        """Runs the fault-free network. `most` is the number of trials that are to come."""
        self._network = network
        self._deadline = deadline
        self._width = width = len(vectors)
        self.slots = max(1, min(most, min(_LANES, _MOST_BITS // network.size) // width))
        """The number of trials in one run."""
        self._ones = ones = (1 << width * self.slots) - 1
        self.work = len(network.fault_free)
        """The number of gates evaluated so far."""
        places, repeat = store.places(network), ones // ((1 << width) - 1)
        columns = store.columns(vectors)
        self._healthy = values = {TRUE: ones, FALSE: 0}
        for count, variable in enumerate(network.fault_free):
            if not count % 4096:
                deadline.tick()
            is_xor, operands = network.gates.get(variable, (False, ()))
            if not operands:  # A leaf that is no input is the choice of a nondeterministic component.
                value = repeat * (columns[places[variable]] if variable in places else store.chance.getrandbits(width))
            elif is_xor:
                value = values[operands[0]] ^ values[operands[1]]
            else:
                value = values[operands[0]]
                for operand in operands[1:]:
                    value &= values[operand]
            values[variable], values[-variable] = value, value ^ ones

    def hits(self, trials: Sequence[Trial]) -> Iterator[tuple[Trial, int]]:
        """Each trial that causes the event, with the index of the first vector under which it does."""
        field = (1 << self._width) - 1
        for start in range(0, len(trials), self.slots):
            self._deadline.tick()
            event = self._run(group := trials[start : start + self.slots])
            for trial in group:
                if lanes := event & field:
                    yield trial, (lanes & -lanes).bit_length() - 1
                event >>= self._width

    def frontier(self, fault: int) -> list[int] | None:
        """The gates at which a fault's errors die out under all the vectors. None if the event's own gate is one."""
        network, good = self._network, self._healthy
        wrong = {network.leaf[fault]: self._ones, -network.leaf[fault]: 0}
        seen = set(network.readers[network.leaf[fault]])
        pending, frontier = sorted(seen), []
        while pending and abs(network.root) not in seen:
            is_xor, operands = network.gates[variable := heapq.heappop(pending)]
            inputs = (wrong[each] if each in wrong else good[network.healthy[each]] for each in operands)
            value = functools.reduce(operator.xor if is_xor else operator.and_, inputs)
            if value == good[network.healthy[variable]]:
                frontier.append(variable)
                continue
            wrong[variable], wrong[-variable] = value, value ^ self._ones
            for reader in network.readers[variable]:
                if reader not in seen:
                    seen.add(reader)
                    heapq.heappush(pending, reader)
        return None if abs(network.root) in seen else frontier

    def _run(self, trials: Sequence[Trial]) -> int:
        network, ones, good = self._network, self._ones, self._healthy
        gates, healthy, field = network.gates, network.healthy, (1 << self._width) - 1
        values: dict[int, int] = {}
        """By literal, in just one of the two signs. A variable that is in neither has its fault-free value."""
        for slot, trial in enumerate(trials):
            for fault in trial:
                values[network.leaf[fault]] = values.get(network.leaf[fault], 0) | field << slot * self._width
        reached = network.downstream(fault for trial in trials for fault in trial).difference(values)
        self.work += len(reached)
        for variable in sorted(reached):
            is_xor, operands = gates[variable]
            if is_xor:
                result, sign = 0, 1
                for operand in operands:
                    if -operand in values:
                        operand, sign = -operand, -sign
                    value = values[operand] if operand in values else good[healthy[operand]]
                    result = result ^ value if result else value
                values[sign * variable] = result
                continue
            true = false = None  # The AND of some operands, and the OR of the negations of the others.
            for operand in operands:
                if operand in values:
                    true = values[operand] if true is None else true & values[operand]
                elif -operand in values:
                    false = values[-operand] if false is None else false | values[-operand]
                elif (same := healthy[operand]) != TRUE:
                    true = good[same] if true is None else true & good[same]
            if true is None:
                values[-variable] = false or 0
            else:
                values[variable] = true if false is None else true & (false ^ ones)
        return values[network.root] if network.root in values else values[-network.root] ^ ones
