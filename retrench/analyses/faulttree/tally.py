"""How many cut sets lie below each node, and how likely they are, in a tree where each has one cut path."""

from collections.abc import Iterable, Mapping, Sequence
from math import fsum, prod

from retrench.engines.resolution.nodes import Node, postorder

_SINGLE = {1: 1}
_EMPTY = {0: 1}


def path_counts(root: Node, ordered: Sequence[Node] = ()) -> dict[Node, Mapping[int, int]]:
    """The cut paths by their order. `ordered` saves listing the nodes in postorder."""
    counts: dict[Node, Mapping[int, int]] = {}
    for node in ordered or postorder(root):
        if len(node.children) == 1:
            counts[node] = counts[node.children[0]]
        elif node.kind == "AND":
            total: Mapping[int, int] = _EMPTY
            for child in node.children:
                total = _summed((a + b, m * n) for a, m in total.items() for b, n in counts[child].items())
            counts[node] = total
        elif node.kind in ("BF", "GOAS"):
            counts[node] = _SINGLE if node.kind == "BF" else _EMPTY
        else:
            counts[node] = _summed(pair for child in node.children for pair in counts[child].items())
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


def _summed(pairs: Iterable[tuple[int, int]]) -> dict[int, int]:
    totals: dict[int, int] = {}
    for order, count in pairs:
        totals[order] = totals.get(order, 0) + count
    return dict(sorted(totals.items())) if len(totals) > 1 else totals
