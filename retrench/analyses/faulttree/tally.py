"""How many cut sets lie below each node, and how likely they are, in a tree where each has one cut path."""

from collections.abc import Mapping, Sequence
from functools import reduce
from math import fsum, prod

from retrench.engines.resolution.nodes import Node, postorder

_SINGLE = {1: 1}
_EMPTY = {0: 1}


def path_counts(root: Node, ordered: Sequence[Node] = ()) -> dict[Node, Mapping[int, int]]:
    """The cut paths by their order. `ordered` saves listing the nodes in postorder."""
    counts: dict[Node, Mapping[int, int]] = {}
    for node in ordered or postorder(root):
        below = node.children
        if len(below) == 1:
            counts[node] = counts[below[0]]
        elif node.kind == "AND":
            counts[node] = reduce(_joined, map(counts.__getitem__, below))
        elif node.kind in ("BF", "GOAS"):
            counts[node] = _SINGLE if node.kind == "BF" else _EMPTY
        else:
            totals: dict[int, int] = {}
            for child in below:
                for order, count in counts[child].items():
                    totals[order] = totals.get(order, 0) + count
            counts[node] = _by_order(totals)
    return counts


def path_shares(ordered: Sequence[Node], chances: Mapping[int, float]) -> dict[Node, float]:
    """For nodes in postorder, their part of the sum of the cut sets' probabilities. Those below an AND have none."""
    below: dict[Node, float] = {}
    for node in ordered:
        weights = [below[child] for child in node.children]
        if node.kind == "BF":
            below[node] = chances[node.fault]
        else:
            below[node] = prod(weights) if node.kind in ("AND", "GOAS") else fsum(weights)
    shares, total = {}, below[ordered[-1]]
    pending = [ordered[-1]] if total else []
    for node in pending:
        shares[node] = below[node] / total
        pending += () if node.kind == "AND" else node.children
    return shares


def _joined(some: Mapping[int, int], others: Mapping[int, int]) -> Mapping[int, int]:
    """The counts of an AND gate."""
    totals: dict[int, int] = {}
    for order, count in some.items():
        for more, ways in others.items():
            totals[order + more] = totals.get(order + more, 0) + count * ways
    return _by_order(totals)


def _by_order(totals: dict[int, int]) -> dict[int, int]:
    return dict(sorted(totals.items())) if len(totals) > 1 else totals
