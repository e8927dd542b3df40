"""Inputs that a miter reads, and on which neither its root nor a watched literal depends.

Synthesis gives each branch of a `case` an x for when it is not taken, and selects the branch by the same condition
further on. Such an input has one reader, which ANDs it with a guard. While the guard is false, that reader hides it.
While the guard is true, every path on from there meets a node whose value the guard alone decides.
"""

from collections.abc import Iterable

from retrench.solvers.kernel.miter import Miter
from retrench.solvers.kernel.network import flags, ints

_MOST_IMPLIED = 1 << 14
"""The nodes whose values are derived from one guard."""
_MOST_REACHED = 512
"""The nodes through which one input is followed."""
_MOST_STEPS = 4
"""Along the one path of an input, to find its conditions."""


def unobservable(miter: Miter, places: Iterable[int]) -> list[int]:
    """Some of these places of a pattern. One that it leaves out may be unobservable too."""
    guarded: dict[int, list[int]] = {}
    for place in places:
        leaf = miter.inputs.get(place, 0)
        reader = miter.only_reader(leaf) if leaf else 0
        if reader and not miter.network.is_xor[reader]:
            guarded.setdefault(miter.other_operand(reader, leaf), []).append(place)
    found, paths = [], _Paths(miter)
    for guard, own in guarded.items():
        paths.assume(guard)
        for place in own:
            if paths.are_blocked(miter.inputs[place]):
                found.append(place)
    return found


def conditions(miter: Miter, places: Iterable[int]) -> dict[int, list[int]]:
    """Literals, each with the places whose inputs can be seen only while it holds."""
    found: dict[int, list[int]] = {}
    ends = {abs(literal) for literal in (miter.root, *miter.watched)}
    for place in places:
        node = miter.inputs.get(place, 0)
        for _ in range(_MOST_STEPS):
            reader = miter.only_reader(node) if node and node not in ends else 0
            if reader and not miter.network.is_xor[reader]:
                found.setdefault(miter.other_operand(reader, node), []).append(place)
            node = reader
    return found


class _Paths:
    def __init__(self, miter: Miter) -> None:
        self._miter = miter
        self._is_end, self._seen = flags(miter.size + 1), ints(miter.size + 1)
        self._known = ints(miter.size + 1)
        """For a node whose value the guard decides, its literal that holds."""
        self._implied, self._count = ints(_MOST_IMPLIED), 0
        self._reached = ints(_MOST_REACHED)
        self._mark_ends()

    def _mark_ends(self) -> None:
        for literal in (self._miter.root, *self._miter.watched):
            self._is_end[abs(literal)] = 1

    def assume(self, guard: int) -> None:
        """In place of the last. The operands of a guard are implied first, and then what follows from them all."""
        miter, network = self._miter, self._miter.network
        for place in range(self._count):
            self._known[abs(self._implied[place])] = 0
        self._count = 0
        self._imply(guard)
        place = 0
        while place < self._count:
            literal = self._implied[place]
            if literal > 0 and network.left[literal] and not network.is_xor[literal]:
                self._imply(network.left[literal])
                self._imply(network.right[literal])
            place += 1
        place = 0
        while place < self._count < _MOST_IMPLIED:
            node = abs(self._implied[place])
            for each in range(miter.starts[node], miter.starts[node + 1]):
                self._evaluate(miter.readers[each])
            place += 1

    def are_blocked(self, leaf: int) -> bool:
        """Whether no path from it reaches an end. Each leaf may be asked about once."""
        miter, place, count = self._miter, 0, 1
        self._reached[0] = leaf
        while place < count:
            node = self._reached[place]
            if self._is_end[node]:
                return False
            for each in range(miter.starts[node], miter.starts[node + 1]):
                reader = miter.readers[each]
                if self._known[reader] or self._seen[reader] == leaf:
                    continue
                if count == _MOST_REACHED:
                    return False
                self._seen[reader] = leaf
                self._reached[count] = reader
                count += 1
            place += 1
        return True

    def _evaluate(self, gate: int) -> None:
        a, b = self._miter.network.left[gate], self._miter.network.right[gate]
        if self._miter.network.is_xor[gate]:
            return
        if self._known[abs(a)] == -a or self._known[abs(b)] == -b:
            self._imply(-gate)
        elif self._known[abs(a)] and self._known[abs(b)]:
            self._imply(gate)

    def _imply(self, literal: int) -> None:
        if not self._known[abs(literal)] and self._count < _MOST_IMPLIED:
            self._known[abs(literal)] = literal
            self._implied[self._count] = literal
            self._count += 1
