"""The likeliest sets of a family, found without listing the rest."""

import heapq
import itertools
import math
from collections.abc import Iterator, Mapping

from retrench.model.sets.zdd import NodeTable

_NEVER = 1e6
"""The cost of a fault whose probability is 0: more than that of any set which can occur."""


def likeliest(sets: NodeTable, probability: Mapping[int, float]) -> Iterator[tuple[int, ...]]:
    """Best-first search. Each node knows its best completion, so every path that is taken up ends in the next set."""
    cost = {fault: -math.log(each) if each else _NEVER for fault, each in probability.items()}
    best = [math.inf, 0.0]
    for fault, high, low in sets.inner():
        best.append(min(cost[fault] + best[high], best[low]))
    ticket = itertools.count()
    heap: list[tuple[float, int, float, int, tuple[int, ...]]] = [(0, 0, 0, sets.root, ())] if sets.root else []
    while heap:
        _, _, spent, node, taken = heapq.heappop(heap)
        while node > 1:
            fault = sets.fault[node]
            ways = [(spent + cost[fault], sets.high[node], (*taken, fault)), (spent, sets.low[node], taken)]
            (spent, node, taken), other = sorted(ways, key=lambda way: way[0] + best[way[1]])
            if other[1]:
                heapq.heappush(heap, (other[0] + best[other[1]], next(ticket), *other))
        yield taken
