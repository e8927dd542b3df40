"""Which faults of a cone cause the event by themselves, under many input vectors at once."""

import heapq
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from retrench.solvers.cones import Cone
from retrench.solvers.logic import TRUE
from retrench.solvers.simulation.program import Program, Values
from retrench.solvers.simulation.simulator import repeated
from retrench.support.deadline import Deadline


class Vectors(NamedTuple):
    width: int
    columns: Mapping[int, int]
    """For some leaves of the fault-free network, a bit for each vector."""


Hits = dict[int, int]
"""For some faults, a bit for each vector under which the fault causes the event."""


class Trials:
    """The fault-free circuit must never meet the event."""

    def __init__(self, cone: Cone, deadline: Deadline) -> None:
        self.cone = cone
        self.deadline = deadline
        self._read: set[int] = set()
        self._lean: Program | None = None

    def together(self, vectors: Vectors, faults: Sequence[int], beside: int | None = None) -> Hits:
        """One run, with a lane for each fault and vector. It suits a few vectors, and faults that reach far.

        The fault `beside` is present in every lane. The answer for another mode of its gate means nothing.
        """
        cone, size = self.cone, (vectors.width + 7) // 8
        starts, field = repeated(1, size, len(faults)), (1 << vectors.width) - 1
        present = {fault: field << 8 * size * place for place, fault in enumerate(faults)}
        if beside is not None:
            present[beside] = field * starts
        leaves = [vectors.columns[each] * starts for each in cone.inputs] + [present.get(f, 0) for f in cone.leaves]
        self.deadline.tick()
        table = self._whole.run(leaves, field * starts)[cone.root].to_bytes(size * len(faults), "little")
        fields = (int.from_bytes(table[start : start + size], "little") for start in range(0, len(table), size))
        return {fault: lanes for fault, lanes in zip(faults, fields, strict=True) if lanes}

    def in_turn(self, vectors: Vectors, faults: Sequence[int]) -> Hits:
        """Each fault is followed only as far as it changes a value. It suits many vectors, and faults that die out."""
        leaves, ones = [vectors.columns[each] for each in self.cone.inputs], (1 << vectors.width) - 1
        # Keeping every fault-free value would overflow the cache, so only those that were ever read are kept.
        if self._read:
            with suppress(KeyError):
                self._lean = self._lean or Program(self.cone.inputs, self.cone.fault_free_gates(), self._read)
                return self._followed(self._lean.run(leaves, ones), faults)
        hits = self._followed(values := self._fault_free.run(leaves, ones), faults)
        self._read.update(values)
        self._lean = None
        return hits

    def _followed(self, values: Values, faults: Sequence[int]) -> Hits:
        cone, ones, hits = self.cone, values[TRUE], {}
        gates, readers, good = cone.gates, cone.readers, self._good
        for fault in faults:
            self.deadline.tick()
            leaf = cone.leaves[fault]
            changed, pending, last = {leaf: ones}, readers[leaf][:], 0
            while pending:
                if (node := heapq.heappop(pending)) == last:
                    continue
                is_xor, operands = gates[last := node]
                value = ones
                for each in operands:
                    if each in changed:
                        other = changed[each]
                    elif -each in changed:
                        other = changed[-each] ^ ones
                    else:
                        other = values[good.get(each, each)]
                    if is_xor:
                        value ^= other
                    elif other is not ones:
                        value = other if value is ones else value & other
                if is_xor:
                    value ^= ones
                if value != values[good[node]]:
                    changed[node] = value
                    for reader in readers[node]:
                        heapq.heappush(pending, reader)
            if abs(cone.root) in changed:
                hits[fault] = changed[cone.root] if cone.root > 0 else changed[-cone.root] ^ ones
        return hits

    @cached_property
    def _good(self) -> dict[int, int]:
        return self.cone.good | {-node: -good for node, good in self.cone.good.items()}

    @cached_property
    def _whole(self) -> Program:
        cone = self.cone
        return Program([*cone.inputs, *cone.leaves.values()], cone.all_gates(), [cone.root])

    @cached_property
    def _fault_free(self) -> Program:
        return Program(self.cone.inputs, self.cone.fault_free_gates(), self.cone.around)


def every_vector(inputs: Sequence[int], at_once: int) -> Iterator[Vectors]:
    """All values of the inputs. The first `at_once` of them vary within a batch, and the others between batches."""
    columns, width = dict[int, int](), 1
    for leaf in inputs[:at_once]:
        columns = {each: column << width | column for each, column in columns.items()}
        columns[leaf], width = (1 << width) - 1, 2 * width
    ones, others = (1 << width) - 1, inputs[at_once:]
    for number in range(1 << len(others)):
        yield Vectors(width, columns | {leaf: ones * (number >> place & 1) for place, leaf in enumerate(others)})
