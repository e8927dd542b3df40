"""Step 4: the values that a part shows, as Boolean equations over its events.

A set of events may lead to several states, or to none. So an event that is present need not fire: free inputs choose
among the values that the events allow, and a choice that they do not allow gives the values that need no event.
The part is then total, and has the same minimal cut sets.
"""

import graphlib
import heapq
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from retrench.lowering.gts.graph import Graph
from retrench.lowering.gts.lift import Lifted, Lifter
from retrench.lowering.gts.space import Space, Valuation, too_large
from retrench.solvers.logic import FALSE, TRUE, Logic

_MOST_SETS = 200_000
_MOST_RANKED = 64


class Equations(NamedTuple):
    values: list[Lifted]
    """For each variable that the part shows."""
    premise: int = TRUE
    """Whether the events reach any tangible state. Only immediate events in the initial state make this a question."""


def part_equations(space: Space[Any], events: Mapping[int, int], logic: Logic) -> Equations:
    """`events` has the literal of each visible event."""
    if not isinstance(space, Graph):
        return _symbolic(space, events, logic)
    own = list(dict.fromkeys(event for each in space.part.transitions for event in each.events if event in events))
    sets = _minimal_sets(space, own)
    allowed = {
        valuation: logic.any_of(
            logic.all_of(events[event] for place, event in enumerate(own) if mask >> place & 1) for mask in masks
        )
        for valuation, masks in sets.items()
    }
    return outcome_equations(allowed, _ranking(sets), logic)


def outcome_equations(allowed: Mapping[Valuation, int], ranking: Sequence[Valuation] | None, logic: Logic) -> Equations:
    """With a ranking, the first valuation that is allowed is the one shown, and there is no choice to make."""
    fallback = ranking[-1] if ranking else next((v for v, x in allowed.items() if x == TRUE), next(iter(allowed)))
    picked: dict[Valuation, int] = {}
    if ranking:
        none_yet = TRUE
        for valuation in ranking[:-1]:
            picked[valuation] = logic.all_of((allowed[valuation], none_yet))
            none_yet = logic.all_of((-allowed[valuation], none_yet))
        premise = logic.any_of(allowed.values())
    else:
        others = [valuation for valuation in allowed if valuation != fallback]
        bits = [logic.fresh() for _ in range(len(others).bit_length())]
        for code, valuation in enumerate(others, 1):
            chosen = (bit if code >> place & 1 else -bit for place, bit in enumerate(bits))
            picked[valuation] = logic.all_of([allowed[valuation], *chosen])
        premise = logic.any_of([allowed[fallback], *picked.values()])
    values, lifter = [], Lifter(logic)
    for place, usual in enumerate(fallback):
        cases = lifter.merged((each[place], literal) for each, literal in picked.items() if each[place] != usual)
        values.append(Lifted({usual: -logic.any_of(cases.values()), **cases}))
    return Equations(values, premise)


def _minimal_sets(graph: Graph, events: Sequence[int]) -> dict[Valuation, list[int]]:
    """For each valuation, the smallest sets of events on a path to it, as bit masks. Small sets are followed first."""
    bit = {event: 1 << place for place, event in enumerate(events)}
    labels = [sum(bit.get(event, 0) for event in each.events) for each in graph.part.transitions]
    reached: list[list[int]] = [[] for _ in graph.states]
    heap, count = [(0, 0, 0)], 0
    while heap:
        _, mask, state = heapq.heappop(heap)
        if all(other & ~mask for other in reached[state]):
            reached[state].append(mask)
            graph.deadline.tick()
            if (count := count + 1) > _MOST_SETS:
                raise too_large(graph.gts, graph.part, f"has more than {_MOST_SETS:,} smallest sets of events")
            for move, target in graph.edges[state].items():
                heapq.heappush(heap, ((mask | labels[move]).bit_count(), mask | labels[move], target))
    sets: dict[Valuation, list[int]] = {}
    for valuation in graph.valuations():
        kept = sets[valuation] = []
        for mask in sorted({mask for state in graph.having(valuation) for mask in reached[state]}):
            kept += [mask] * all(other & ~mask for other in kept)
    return sets


def _ranking(sets: Mapping[Valuation, list[int]]) -> list[Valuation] | None:
    """An order in which each valuation comes before all that one of its smallest sets also allows, if there is one."""
    if len(sets) > _MOST_RANKED:
        return None
    beaten = {
        ours: [theirs for theirs in sets if theirs != ours and any(not b & ~a for a in masks for b in sets[theirs])]
        for ours, masks in sets.items()
    }
    try:
        return list(graphlib.TopologicalSorter(beaten).static_order())[::-1]
    except graphlib.CycleError:
        return None


def _symbolic(space: Any, events: Mapping[int, int], logic: Logic) -> Equations:
    coding = space.coding
    chosen = {bit: logic.fresh() for variable in space.shows for bit in coding.bits[variable]}
    valid, unaided, usual = space.possible(events, logic, chosen)
    values = []
    for variable in space.shows:
        bits = [logic.choose(valid, chosen[bit], TRUE if bit in usual else FALSE) for bit in coding.bits[variable]]
        values.append(coding.decoded(logic, variable, bits))
    return Equations(values, TRUE if unaided else valid)
