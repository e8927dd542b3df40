"""Sums over the paths of a diagram, one level at a time.

Only sums of non-negative terms give a probability here, so a figure of 1e-30 keeps its digits and a zero is exact.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from retrench.analyses.probability.chances import Chances, Series
from retrench.analyses.probability.differences import Level, differences
from retrench.model.sets.zdd import NodeTable

_CELLS = 1 << 24
"""The most floats to hold at once."""
_MOST_CANCELLED = 1e4
"""A difference that is this much smaller than its terms is worked out again, in whole numbers."""


class Conditional(NamedTuple):
    """The value of a diagram given that one fault is present, and given that it is absent."""

    fault: int
    present: float
    absent: float
    difference: float


class Weighed:
    def __init__(self, table: NodeTable, chances: Chances, as_sets: bool = False) -> None:
        """The probability of a BDD's function. With `as_sets`, the sum of the probabilities of a ZDD's sets."""
        self._root, self._size, self._as_sets = table.root, len(table.fault), as_sets
        fault, high, low = (np.array(each, dtype=np.intp) for each in (table.fault, table.high, table.low))
        by_fault = np.argsort(fault, kind="stable")
        values, starts = np.unique(fault[by_fault], return_index=True)
        nodes_of = dict(zip(values.tolist(), np.split(by_fault, starts[1:]), strict=True))
        group_of = {each: group for group in chances.groups for each in group}
        used = [each for each in table.sequence if each in nodes_of]
        self._levels: list[Level] = []
        for _, run in itertools.groupby(used, lambda each: each if as_sets else group_of[each][0]):
            tested = list(run)
            faults = tested if as_sets else group_of[tested[0]]
            nodes = np.concatenate([nodes_of[each] for each in tested])
            children = np.tile(nodes, (len(faults) + 1, 1))
            for each in tested:
                state = faults.index(each) + 1
                onward = low[children]
                onward[state] = high[children[state]]
                children = np.where(fault[children] == each, onward, children)
            weights = np.array([chances.healthy[faults[0]], *(chances.present[each] for each in faults)])
            if as_sets:
                weights[0] = 1
            self._levels.append(Level(faults, nodes, children, weights))

    def series(self, times: int) -> Series:
        step = max(1, _CELLS // self._size)
        chunks = [range(start, min(times, start + step)) for start in range(0, times, step)]
        return np.concatenate([self._values(list(chunk))[self._root] for chunk in chunks])

    def last(self) -> float:
        return float(self._values([-1])[self._root, 0])

    def conditionals(self) -> list[Conditional]:
        """At the last time, for each fault of a component that the diagram tests."""
        found = list(self._conditionals())
        if all(terms <= _MOST_CANCELLED * abs(each.difference) for each, terms in found):
            return [each for each, _ in found]
        exact = differences(self._levels, self._root, self._size)
        return [each._replace(difference=exact[each.fault]) for each, _ in found]

    def _conditionals(self) -> Iterator[tuple[Conditional, float]]:
        """Each with the size of the terms of its difference."""
        values, depth = self._values([-1])[:, 0], len(self._levels)
        level_of = np.full(self._size, depth)
        for place, level in enumerate(self._levels):
            level_of[level.nodes] = place
        reach, landing = np.zeros(self._size), np.zeros(depth + 1)
        reach[self._root] = 1
        for place, (faults, nodes, children, weights) in enumerate(self._levels):
            passing, weight = float(landing[place + 1 :].sum()), weights[:, -1]
            here, below = reach[nodes], values[children]
            parts, flow = below @ here, np.outer(weight, here)
            np.add.at(reach, children, flow)
            np.add.at(landing, level_of[children], flow * below)
            for state, fault in enumerate(faults, 1):
                if self._as_sets:
                    yield Conditional(fault, passing + parts.sum(), passing + parts[0], parts[1]), 0
                    continue
                others = weight.copy()
                others[state] = 0
                others[0] += not others.any()  # The fault is certain, so its absence means a healthy component.
                others /= others.sum()
                difference = others @ ((below[state] - below) @ here)
                terms = others @ (((below[state] + below) * (children[state] != children)) @ here)
                yield Conditional(fault, passing + parts[state], passing + float(others @ parts), difference), terms

    def _values(self, times: list[int]) -> NDArray[np.float64]:
        values = np.zeros((self._size, len(times)))
        values[1] = 1
        for _, nodes, children, weights in reversed(self._levels):
            values[nodes] = (values[children] * weights[:, None, times]).sum(axis=0)
        return values
