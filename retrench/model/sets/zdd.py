"""A finished decision diagram as plain lists, and the family of cut sets that such a table can stand for.

The library builds the diagrams. What is left for this module is to read them, in one pass over the nodes.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from retrench.model.sets.family import Groups, TooManyGroups

SORTED_AT_ONCE = 500_000


class NodeTable(NamedTuple):
    """Nodes 0 and 1 are the terminals, and children come before their parents."""

    fault: list[int]
    high: list[int]
    low: list[int]
    root: int
    sequence: Sequence[int]
    """The faults from the top of the diagram down. Modes that exclude each other are neighbours."""

    @classmethod
    def empty(cls, sequence: Sequence[int] = ()) -> "NodeTable":
        return cls([-1, -1], [0, 1], [0, 1], 0, sequence)

    def inner(self) -> Iterator[tuple[int, int, int]]:
        return zip(self.fault[2:], self.high[2:], self.low[2:], strict=True)

    def add(self, fault: int, high: int, low: int) -> int:
        """A node of a family of sets, which is left out if no set has its fault."""
        if not high:
            return low
        self.fault.append(fault)
        self.high.append(high)
        self.low.append(low)
        return len(self.fault) - 1


class Zdd:
    """A zero-suppressed diagram: each path to 1 is a set, of the faults at which it takes the high edge."""

    def __init__(self, nodes: NodeTable) -> None:
        self.nodes = nodes

    @cached_property
    def _sizes(self) -> list[int]:
        """For each node, a bit for each size of set below it."""
        sizes = [0, 1]
        for _, high, low in self.nodes.inner():
            sizes.append(sizes[high] << 1 | sizes[low])
        return sizes

    @cached_property
    def _counts(self) -> list[int]:
        """The counts of all orders go through one pass, as the digits of one number."""
        width = self.total().bit_length()
        packed = [0, 1]
        for _, high, low in self.nodes.inner():
            packed.append((packed[high] << width) + packed[low])
        root = self.nodes.root
        return [packed[root] >> width * order & (1 << width) - 1 for order in range(self._sizes[root].bit_length())]

    def orders(self) -> list[int]:
        return [order for order, count in enumerate(self._counts) if count]

    def count(self, order: int) -> int:
        return self._counts[order] if 0 <= order < len(self._counts) else 0

    def total(self) -> int:
        totals = [0, 1]
        for _, high, low in self.nodes.inner():
            totals.append(totals[high] + totals[low])
        return totals[self.nodes.root]

    def sets(self, order: int) -> Iterator[tuple[int, ...]]:
        nodes, sizes = self.nodes, self._sizes
        fault, high, low, root = nodes.fault, nodes.high, nodes.low, nodes.root
        pending: list[tuple[int, tuple[int, ...]]] = [(root, ())] if self.count(order) else []
        while pending:
            node, taken = pending.pop()
            wanted = 1 << order - len(taken)
            if wanted == 1:
                yield taken
                continue
            while sizes[node] & wanted:
                if sizes[high[node]] << 1 & wanted:
                    pending.append((high[node], (*taken, fault[node])))
                node = low[node]

    def by_name(self, order: int, name: Callable[[int], str]) -> Iterator[tuple[str, ...]]:
        """In sorted order, a piece at a time: of sets that agree on all smaller names, those with a name come first.

        The sets of a piece agree on the names before a range, and each has one within it. The range is halved.
        """
        ranked = sorted(set(self.nodes.fault[2:]), key=name)
        pending = [(self.within(order, order), 0, len(ranked))]
        while pending:
            sets, low, high = pending.pop()
            if sets.total() <= max(1, SORTED_AT_ONCE // max(1, order // 8)):
                yield from sorted_by_name(sets.sets(order), name)
            elif high - low == 1:
                pending.append((sets, high, len(ranked)))
            else:
                having, lacking = sets.split(set(ranked[low : (middle := (low + high) // 2)]))
                pending += [(lacking, middle, high), (having, low, middle)]

    def grouped(self, order: int, group_of: Callable[[int], int], budget: int) -> Groups:
        nodes = self.within(order, order).nodes
        fault, high, low, root = nodes.fault, nodes.high, nodes.low, nodes.root
        arriving: dict[int, Groups] = {root: Counter({frozenset[int](): 1})}
        for node in range(root, 1, -1):
            for groups, ways in arriving.pop(node, Counter()).items():
                arriving.setdefault(high[node], Counter())[groups | {group_of(fault[node])}] += ways
                if low[node]:
                    arriving.setdefault(low[node], Counter())[groups] += ways
                if (budget := budget - 1) < 0:
                    raise TooManyGroups
        return arriving.get(1, Counter())

    def within(self, least: int, most: int) -> "Zdd":
        """The sets of these sizes."""
        (fault, high, low, root, sequence), sizes = self.nodes, self._sizes
        most = min(most, sizes[root].bit_length())
        if most < least:
            return Zdd(NodeTable.empty(sequence))
        whole = (root, (1 << most + 1) - (1 << least) & sizes[root])
        result = NodeTable.empty(sequence)
        done: dict[tuple[int, int], int] = {}
        pending = [whole]
        while pending:
            node, wanted = key = pending[-1]
            if key in done or wanted < 2:
                done.setdefault(pending.pop(), wanted)
                continue
            below = [(high[node], wanted >> 1 & sizes[high[node]]), (low[node], wanted & sizes[low[node]])]
            if missing := [each for each in below if each not in done]:
                pending += missing
            else:
                done[pending.pop()] = result.add(fault[node], done[below[0]], done[below[1]])
        return Zdd(result._replace(root=done[whole]))

    def split(self, faults: Collection[int]) -> tuple["Zdd", "Zdd"]:
        """The sets that have one of these faults, and the others."""
        result = NodeTable.empty(self.nodes.sequence)
        every, having, lacking = [0, 1], [0, 0], [0, 1]
        for fault, high, low in self.nodes.inner():
            hit = fault in faults
            every.append(result.add(fault, every[high], every[low]))
            having.append(result.add(fault, (every if hit else having)[high], having[low]))
            lacking.append(lacking[low] if hit else result.add(fault, lacking[high], lacking[low]))
        root = self.nodes.root
        return _reachable(result, having[root]), _reachable(result, lacking[root])


def sorted_by_name(sets: Iterable[tuple[int, ...]], name: Callable[[int], str]) -> list[tuple[str, ...]]:
    return sorted([tuple(sorted(map(name, faults))) for faults in sets])


def _reachable(nodes: NodeTable, root: int) -> Zdd:
    used = {root}
    for node in range(root, 1, -1):
        if node in used:
            used.update((nodes.high[node], nodes.low[node]))
    result, placed = NodeTable.empty(nodes.sequence), {0: 0, 1: 1}
    for node in sorted(used - {0, 1}):
        placed[node] = result.add(nodes.fault[node], placed[nodes.high[node]], placed[nodes.low[node]])
    return Zdd(result._replace(root=placed[root]))
