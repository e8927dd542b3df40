"""Birnbaum's measure in whole numbers, where floats would lose it.

The measure is the difference of two probabilities, and can be smaller than the last digit of either. In fixed point
the error is absolute: at most one unit for each operation. The point moves until every difference stands clear of that.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_FEWEST_BITS = 256
_MOST_BITS = 1200
"""Below this, a difference is 0 as a float too."""
_CLEAR = 1 << 96


class Level(NamedTuple):
    """The nodes of a diagram that test one component."""

    faults: list[int]
    nodes: NDArray[np.intp]
    children: NDArray[np.intp]
    """By state and node. State 0 has none of the faults, and state n has the nth."""
    weights: NDArray[np.float64]
    """By state and time."""


def differences(levels: Sequence[Level], root: int, size: int) -> dict[int, float]:
    """For each fault, the probability of the function with it less that without it, at the last time."""
    for bits in (_FEWEST_BITS, _MOST_BITS):
        found = _in_fixed_point(levels, root, size, bits)
        if all(abs(each) >= _CLEAR for each in found.values() if each is not None):
            break
    return {fault: (each or 0) / (1 << bits) for fault, each in found.items()}


def _in_fixed_point(levels: Sequence[Level], root: int, size: int, bits: int) -> dict[int, int | None]:
    """None for a mode that the diagram does not tell from the others."""
    weights = [_whole(level.weights[:, -1].tolist(), bits) for level in levels]
    values, reach = np.zeros(size, dtype=object), np.zeros(size, dtype=object)
    values[1] = reach[root] = 1 << bits
    for level, weight in zip(reversed(levels), reversed(weights), strict=True):
        values[level.nodes] = weight @ values[level.children] >> bits
    found: dict[int, int | None] = {}
    for (faults, nodes, children, _), weight in zip(levels, weights, strict=True):
        here, parts = reach[nodes], values[children] @ reach[nodes]
        np.add.at(reach, children, np.outer(weight, here) >> bits)
        reach[nodes] = 0
        for state, fault in enumerate(faults, 1):
            others = weight.copy()
            others[state] = 0
            others[0] += not others.any()  # The fault is certain, so its absence means a healthy component.
            told_apart = (children[others > 0] != children[state]).any()
            found[fault] = others @ (parts[state] - parts) // others.sum() >> bits if told_apart else None
    return found


def _whole(weights: list[float], bits: int) -> NDArray[Any]:
    """They sum to exactly 1. The largest takes up the rounding, so the small ones keep their digits."""
    whole = [(above << bits) // below for above, below in map(float.as_integer_ratio, weights)]
    whole[weights.index(max(weights))] += (1 << bits) - sum(whole)
    return np.array(whole, dtype=object)
