"""Takes the minimal cut sets of a diagram apart: into subfamilies, and into products. Nothing is listed."""

import operator
import random
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

from oxidd.zbdd import ZBDDFunction

from retrench.model.sets.zdd import Zdd
from retrench.solvers.bdd.manager import TooLarge, set_manager
from retrench.support.deadline import Deadline

Diagram: TypeAlias = ZBDDFunction
"""Some sets of faults. They combine with `&`, `|`, `^` and `-`, and equal ones compare equal at once."""

MOST_READ = 3_000_000
"""The size limit, in nodes. Each takes about 350 bytes."""

_PRIME = (1 << 61) - 1
_LEVEL = operator.attrgetter("level")


class Sets:
    """A diagram, with what one pass over it tells. Equal ones are one object. A mask has a bit for each level."""

    __slots__ = ("always", "count", "diagram", "ever", "high", "least", "level", "low", "value")

    def __init__(self, diagram: Diagram, count: int) -> None:
        """A terminal: no set, or just the empty one."""
        self.diagram = diagram
        self.count = self.value = count
        self.level, self.high, self.low = -1, self, self
        self.ever, self.always = 0, count - 1
        """The masks of the faults that some set has, and of those that every set has."""
        self.least = 0 if count else sys.maxsize
        """The size of the smallest set."""

    def example(self) -> list[int]:
        """The levels of a smallest set."""
        levels, node = [], self
        while node.least:
            if node.high.least < node.least:
                levels.append(node.level)
            node = node.high if node.high.least < node.least else node.low
        return levels


class Families:
    """No set of the whole may include another."""

    def __init__(self, whole: Zdd, deadline: Deadline) -> None:
        nodes, used, chance = whole.nodes, set(whole.nodes.fault[2:]), random.Random(0)
        self.faults = [fault for fault in nodes.sequence if fault in used]
        """By level."""
        self._manager, singles = set_manager(self.faults, 8 * len(nodes.fault))
        self._singles, self._deadline = list(singles.values()), deadline
        self._points = [chance.randrange(1, _PRIME) for _ in self.faults]
        self.nothing, self.empty_set = self._manager.empty(), self._manager.base()
        self._read = {each: Sets(each, count) for count, each in enumerate((self.nothing, self.empty_set))}
        self._factors: dict[Sets, list[Sets]] = {}
        exact, within = [self.nothing, self.empty_set], [self.nothing, self.empty_set]
        for fault, high, low in nodes.inner():
            if not len(exact) % 256:
                deadline.tick()
            exact.append(singles[fault].make_node(exact[high], exact[low]))
            within.append(singles[fault].make_node(within[high], within[high] | within[low]))
        self.whole = self.read(exact[nodes.root])
        self.subsets = within[nodes.root]
        """Every subset of a set of the whole."""

    def read(self, diagram: Diagram) -> Sets:
        known = self._read
        if (sets := known.get(diagram)) is not None:
            return sets
        pending = [(diagram, diagram.cofactors())]
        while pending:
            node, sides = pending[-1]
            assert sides
            if (high := known.get(sides[0])) is None:
                pending.append((sides[0], sides[0].cofactors()))
            elif (low := known.get(sides[1])) is None:
                pending.append((sides[1], sides[1].cofactors()))
            else:
                sets = known[pending.pop()[0]] = Sets(node, high.count + low.count)
                sets.level = level = node.node_level() or 0
                sets.high, sets.low, sets.least = high, low, min(high.least + 1, low.least)
                sets.ever, sets.always = high.ever | low.ever | 1 << level, (high.always | 1 << level) & low.always
                sets.value = (self._points[level] * high.value + low.value) % _PRIME
        if len(known) > MOST_READ:
            raise TooLarge
        return known[diagram]

    def factors(self, sets: Sets) -> list[Sets]:
        """The smallest families, with no fault in common, of which each set takes one set from each."""
        if sets not in self._factors:
            found = [self.read(self._singles[level]) for level in _levels(sets.always)]
            rest = self.read(without(sets.diagram, _levels(sets.always)))
            while rest.ever:
                first, rest = self._first_factor(rest)
                self._factors[first] = [first]
                found.append(first)
            self._factors[sets] = found
        return self._factors[sets]

    def _first_factor(self, sets: Sets) -> tuple[Sets, Sets]:
        """The factor that has the top fault, and the product of the others.

        As a polynomial the family is xH + L, and a fault y lies in another factor than x just if L dH/dy = H dL/dy
        (Shpilka and Volkovich). One pass gives all the derivatives at a random point. That only proposes a division:
        a family always lies within the product of its two projections, so equal counts prove it.
        """
        whole = (sets, self._read[self.empty_set])
        if sets.least < 2 or (sets in self._factors and not self._factors[sets][1:]):
            return whole
        self._deadline.tick()
        nodes, points = _from_the_top(sets), self._points
        weights, slopes = dict.fromkeys([*nodes, whole[1], self._read[self.nothing]], 0), dict[int, int]()
        weights[sets.high] += sets.low.value
        weights[sets.low] -= sets.high.value
        for node in nodes[1:]:
            weight = weights[node] % _PRIME
            weights[node.high] += weight * points[node.level]
            weights[node.low] += weight
            slopes[node.level] = slopes.get(node.level, 0) + weight * node.high.value
        if not (others := sum([1 << level for level, slope in slopes.items() if not slope % _PRIME])):
            return whole
        first, rest = self._projected(nodes, ~others), self._projected(nodes, others)
        return (first, rest) if first.count * rest.count == sets.count else whole

    def _projected(self, nodes: list[Sets], mask: int) -> Sets:
        """The sets, less their faults outside the mask."""
        done = {self._read[each]: each for each in (self.nothing, self.empty_set)}
        for node in reversed(nodes):
            if not node.ever & ~mask:
                done[node] = node.diagram
            elif not node.ever & mask:
                done[node] = self.empty_set
            elif mask >> node.level & 1:
                done[node] = self._singles[node.level].make_node(done[node.high], done[node.low])
            else:
                done[node] = done[node.high] | done[node.low]
        return self.read(done[nodes[0]])


def having(diagram: Diagram, level: int) -> Diagram:
    """The sets that have this fault."""
    return diagram.subset1(level).change(level)


def joined(diagram: Diagram, levels: Sequence[int]) -> Diagram:
    """Adds to each set some faults that none has. With the levels sorted, no step goes through an earlier one's."""
    for level in reversed(levels):
        diagram = diagram.change(level)
    return diagram


def without(diagram: Diagram, levels: Iterable[int]) -> Diagram:
    """Takes from each set some faults that all have."""
    for level in levels:
        diagram = diagram.subset1(level)
    return diagram


def _from_the_top(root: Sets) -> list[Sets]:
    """The inner nodes."""
    nodes, seen = [root], {root}
    for node in nodes:
        if node.high.ever and node.high not in seen:
            seen.add(node.high)
            nodes.append(node.high)
        if node.low.ever and node.low not in seen:
            seen.add(node.low)
            nodes.append(node.low)
    return sorted(nodes, key=_LEVEL)


def _levels(mask: int) -> Iterator[int]:
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1
