"""Every pair of faults on different islands under one vector, at little more than the cost of the single faults.

An island reads no other, so a fault on it does to its outlets what it would do alone, and the event sees nothing else
of it. Under one vector, faults that spoil the same outlets have the same *effect*, and the shore is simulated once for
each pair of effects. This is the parallel composition of the retrenchment paper. A fault on the shore is an effect by
itself, unless it has a path to an island.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from retrench.model.circuit.faults import FLIP
from retrench.solvers.cones import Cone, FaultFree
from retrench.solvers.simulation.program import Program
from retrench.solvers.simulation.simulator import repeated
from retrench.solvers.simulation.trials import Vectors
from retrench.support.deadline import Deadline

Rows: TypeAlias = NDArray[np.uint64]
"""A matrix of bits, 64 to a word."""

Indices: TypeAlias = NDArray[np.intp]

WIDTH = 32
"""The most vectors in one run."""

_WORDS = 1 << 22
"""What all the leaves of the shore may take in one run."""

_SPARSE = 6
"""With fewer hits than this in a row, their faults are joined hit by hit."""

_ONES = ~np.uint64(0)


def packed(bits: NDArray[Any]) -> Rows:
    rows = np.zeros((len(bits), (bits.shape[1] + 63) // 64 * 8), np.uint8)
    rows[:, : (bits.shape[1] + 7) // 8] = np.packbits(bits, axis=1, bitorder="little")
    return rows.view(np.uint64)


def unpacked(rows: Rows, count: int) -> NDArray[np.uint8]:
    return np.unpackbits(rows.view(np.uint8), axis=-1, count=count, bitorder="little")


class _Island:
    def __init__(self, base: FaultFree, faults: Sequence[int], outlets: Sequence[int], deadline: Deadline) -> None:
        components = base.problem.circuit.components
        cone = Cone(base, base.sites(faults), deadline, watched=[components[each].outputs[0] for each in outlets])
        self._outlets, self._inputs, self._count = cone.outputs, cone.inputs, len(faults)
        self._program = Program([*cone.inputs, *cone.leaves.values()], cone.all_gates(), cone.outputs)
        place = {fault: place for place, fault in enumerate(faults, 1)}  # The first lanes have no fault.
        self._present = [(1 << WIDTH) - 1 << WIDTH * place[fault] for fault in cone.leaves]

    def errors(self, vectors: Vectors) -> NDArray[np.uint32]:
        """By vector, word and fault: a bit for each outlet that is wrong."""
        size, count = WIDTH // 8, self._count + 1
        starts = repeated(1, size, count)
        leaves = [vectors.columns[each] * starts for each in self._inputs] + self._present
        values = self._program.run(leaves, ((1 << WIDTH) - 1) * starts)
        data = b"".join([values[each].to_bytes(size * count, "little") for each in self._outlets])
        lanes = np.frombuffer(data, "<u4").reshape(len(self._outlets), count)
        words = np.zeros(((len(self._outlets) + 31) // 32, 32, self._count), np.uint32)
        words.reshape(-1, self._count)[: len(self._outlets)] = lanes[:, 1:] ^ lanes[:, :1]
        return _transposed(words).transpose(1, 0, 2)

    def effects(self, words: NDArray[np.uint32]) -> tuple[Indices, NDArray[np.uint8]]:
        """From the errors under one vector: the effect of each fault, and for each outlet the effects that spoil it."""
        numbers = np.zeros(self._count, np.int64)
        for word in words:
            ordered = np.sort(keys := numbers << 32 | word)  # Several times faster than `np.unique`.
            distinct = ordered[np.append(True, ordered[1:] != ordered[:-1])]
            numbers = np.searchsorted(distinct, keys)
        examples = np.empty(len(distinct), np.intp)
        examples[numbers] = np.arange(self._count)
        bits = words[:, None, examples] >> np.arange(32, dtype=np.uint32)[:, None] & 1
        return numbers, bits.reshape(-1, len(examples))[: len(self._outlets)].astype(np.uint8)


def _transposed(words: NDArray[np.uint32]) -> NDArray[np.uint32]:
    """Exchanges the middle axis, of 32 words, with their 32 bits: by swapping the corners of ever smaller blocks."""
    for step, mask in ((16, 0x0000FFFF), (8, 0x00FF00FF), (4, 0x0F0F0F0F), (2, 0x33333333), (1, 0x55555555)):
        halves = words.reshape(-1, 2, step, words.shape[2])
        swapped = (halves[:, 0] >> step ^ halves[:, 1]) & np.uint32(mask)
        halves[:, 1] ^= swapped
        halves[:, 0] ^= swapped << step
    return words


class Crossing:
    """Faults are numbered: those of the shore, then those of each island. None may be a cut set by itself."""

    def __init__(
        self,
        base: FaultFree,
        shore: Sequence[int],
        islands: Sequence[tuple[Sequence[int], Sequence[int]]],
        copies: Mapping[int, int],
        inland: set[int],
        deadline: Deadline,
    ) -> None:
        """Each island comes as its faults and its outlets. `inland` has the gates of them all.

        `copies` gives, for an island that is the same as another fault by fault, the place of that one.
        """
        self._models = [copies.get(place, place) for place in range(len(islands))]
        self._islands = {place: _Island(base, *islands[place], deadline) for place in sorted(set(self._models))}
        outlets = [each for _, own in islands for each in own]
        sites = {**base.sites(shore), **{index: [(~index, FLIP)] for index in outlets}}
        cone = Cone(base, sites, deadline, frozen=inland)
        keys = [*shore, *(~index for index in outlets)]
        self._causes = [place for place, key in enumerate(keys) if key in cone.leaves]
        self._sides, self._root, self._shore, self._keys = sorted(cone.sides), cone.root, len(shore), len(keys)
        self._inputs = cone.inputs
        self._fault_free = Program(cone.inputs, cone.fault_free_gates(), self._sides)
        leaves = [*self._sides, *(cone.leaves[keys[place]] for place in self._causes)]
        self._program = Program(leaves, cone.gates.items(), [cone.root])

    def pairs(self, vectors: Vectors, first: int, last: int, deadline: Deadline) -> Iterator[tuple[int, Indices, Rows]]:
        """For each vector: its lane, some of the faults from `first` up to `last`, and a bit for each partner of each.

        The bits mean nothing for a fault of the same island or gate, or for one that has a path to an island.
        """
        sides = self._fault_free.run([vectors.columns[each] for each in self._inputs], (1 << vectors.width) - 1)
        errors = {place: island.errors(vectors) for place, island in self._islands.items()}
        for lane in range(vectors.width):
            distinct = {place: self._islands[place].effects(each[lane]) for place, each in errors.items()}
            effect_of, causes = self._effects(distinct)
            fixed = [_ONES * np.uint64(sides[each] >> lane & 1) for each in self._sides]
            wanted = np.flatnonzero(np.bincount(effect_of[first:last]))
            hits = self._hits(fixed, causes, wanted, deadline)
            if len(live := np.flatnonzero(hits.any(axis=1))):
                place = np.full(causes.shape[1], -1)
                place[wanted[live]] = np.arange(len(live))
                faults = np.flatnonzero((rows := place[effect_of[first:last]]) >= 0)
                partners = _by_fault(unpacked(hits[live], causes.shape[1]), effect_of)
                yield lane, first + faults, partners.take(rows[faults], axis=0)

    def _effects(self, distinct: Mapping[int, tuple[Indices, NDArray[np.uint8]]]) -> tuple[Indices, NDArray[np.uint8]]:
        """The effect of each fault; and for each leaf of the shore, the effects that raise it."""
        effects, blocks, count = [np.arange(self._shore)], [np.eye(self._shore, dtype=np.uint8)], self._shore
        for numbers, block in map(distinct.__getitem__, self._models):
            effects.append(numbers + count)
            blocks.append(block)
            count += block.shape[1]
        causes, top, left = np.zeros((self._keys, count), np.uint8), 0, 0
        for block in blocks:
            causes[top : top + block.shape[0], left : left + block.shape[1]] = block
            top, left = top + block.shape[0], left + block.shape[1]
        return np.concatenate(effects), causes[self._causes]

    def _hits(self, fixed: list[np.uint64], causes: NDArray[np.uint8], wanted: Indices, deadline: Deadline) -> Rows:
        """For each wanted effect, a bit for each effect with which it causes the event."""
        across = packed(causes)
        hits = np.empty((len(wanted), across.shape[1]), np.uint64)
        step = max(1, _WORDS // max(1, across.size))
        for start in range(0, len(wanted), step):
            deadline.tick()
            down = causes[:, wanted[start : start + step]] * _ONES
            leaves: list[Any] = [*fixed, *(down[:, :, None] | across[:, None, :])]
            hits[start : start + step] = self._program.run(leaves, _ONES)[self._root]  # type: ignore[arg-type]
        return hits


def _by_fault(hits: NDArray[np.uint8], effect_of: Indices) -> Rows:
    """Turns a column for each effect into a bit for each fault. No row may be empty."""
    count, size = hits.shape[1], (len(effect_of) + 63) // 64
    if np.count_nonzero(hits) > _SPARSE * len(hits):
        return packed(hits.take(effect_of, axis=1))
    rows, effects = np.divmod(np.flatnonzero(hits.view(bool)), count)
    faults, having = np.arange(len(effect_of)), np.zeros(count * size, np.uint64)
    np.add.at(having, effect_of * size + (faults >> 6), np.uint64(1) << (faults & 63).astype(np.uint64))
    result: Rows = np.bitwise_or.reduceat(having.reshape(count, size)[effects], np.searchsorted(rows, range(len(hits))))
    return result
