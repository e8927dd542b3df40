"""A network of AND and XOR gates as a list of bitwise operations. A Python integer holds a value in many lanes."""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence

from retrench.solvers.logic import FALSE, TRUE, Gates

_Step = tuple[Callable[[int, int], int], int, int, int]


class Program:
    """A gate is stored inverted where that saves an operation, and a slot is used again once its value is dead."""

    def __init__(self, leaves: Sequence[int], gates: Gates, kept: Iterable[int]) -> None:
        """`kept` has the literals that are read after a run."""
        where = {FALSE: 0, TRUE: ~0}
        for slot, leaf in enumerate(leaves, 1):
            where[leaf], where[-leaf] = slot, ~slot
        steps: list[_Step] = []
        self._first = first = len(leaves) + 1

        def joined(combine: Callable[[int, int], int], slots: list[int]) -> int:
            result = slots.pop()
            for slot in slots:
                steps.append((combine, result, slot, result := first + len(steps)))
            return result

        for variable, (is_xor, operands) in gates:
            plain, inverted = [], []
            for each in operands:
                if (slot := where[each]) < 0:
                    inverted.append(~slot)
                else:
                    plain.append(slot)
            if is_xor:
                slot = joined(operator.xor, plain + inverted) ^ -(len(inverted) & 1)
            elif not inverted:
                slot = joined(operator.and_, plain)
            elif not plain:
                slot = ~joined(operator.or_, inverted)
            else:
                slot = joined(operator.and_, plain)
                slot = joined(operator.xor, [slot, joined(operator.and_, [slot, joined(operator.or_, inverted)])])
            where[variable], where[-variable] = slot, ~slot
        self._spare = len(steps)
        self._where = {literal: where[literal] for each in (TRUE, *kept) for literal in (each, -each)}
        """The slot of each literal that is kept, or the complement of the slot that has its negation."""
        self._steps = self._compacted(steps, {slot for slot in self._where.values() if slot >= 0})

    def run(self, leaves: Sequence[int], ones: int) -> "Values":
        """`ones` has a bit for each lane."""
        slots = [0, *leaves] + [0] * self._spare
        for combine, a, b, output in self._steps:
            slots[output] = combine(slots[a], slots[b])
        return Values(self._where, slots, ones)

    def _compacted(self, steps: list[_Step], kept: set[int]) -> list[_Step]:
        placed = {slot: slot for slot in (*range(self._first), *kept)}
        compact, free = [], []
        for combine, a, b, output in reversed(steps):  # Backwards, a value lives from its last use.
            if output in placed:
                free.append(placed[output])
                if a not in placed:
                    placed[a] = free.pop()
                if b not in placed:
                    placed[b] = free.pop() if free else b
                compact.append((combine, placed[a], placed[b], placed[output]))
        return compact[::-1]


class Values(dict[int, int]):
    """The lanes of each literal that a run has kept."""

    def __init__(self, where: Mapping[int, int], slots: list[int], ones: int) -> None:
        super().__init__({TRUE: ones})
        self._where, self._slots = where, slots

    def __missing__(self, literal: int) -> int:
        slot = self._where[literal]
        value = self[literal] = self._slots[slot] if slot >= 0 else self._slots[~slot] ^ self[TRUE]
        return value
