"""On a model of events, `auto` lets the two engines take turns, so that it never stays with one that is losing."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from retrench.engines.resolution.genrt import Resolution
from retrench.engines.resolution.nodes import Node
from retrench.model.problem import Problem, Reach
from retrench.model.sets.family import Family
from retrench.model.sets.zdd import Zdd
from retrench.support.crew import ALONE, Crew
from retrench.support.deadline import INTERRUPTED, SIZE_LIMIT, Deadline
from retrench.support.errors import Stopped

if TYPE_CHECKING:
    from retrench.engines.flat.bdd import BddEngine

_TURNS = ((1, 3_000), (2, 10_000), (3, 100_000))
"""The rounds of the bdd engine in all, then the ticks of the structured one."""

_OPENING = 3_000
"""The ticks that a tree gets from Expand before any diagram is tried."""

_FOR_A_TREE = 30_000
"""Its ticks under a time limit. A large diagram has still to be traced, so it is less likely to be in time."""


class Outcome(NamedTuple):
    sets: Family | Zdd
    reach: Reach
    engine: str
    tree: Resolution | Node | None = None


def in_turns(
    problem: Problem, deadline: Deadline, structured: Callable[[Crew], Outcome], crew: Crew, for_tree: bool = False
) -> list[Outcome]:
    """What each turn gave, up to the first that did not end at its size limit. Each has more room than the last.

    With no order bound the structured engine seldom wins, so it gets one turn only to have some orders at a time limit.
    """
    outcomes: list[Outcome] = []

    def ends(outcome: Outcome) -> bool:
        outcomes.append(outcome)
        return outcome.reach.stopped != SIZE_LIMIT

    def rationed(ticks: int) -> Outcome:
        with deadline.rationed(ticks):
            return structured(ALONE)

    if for_tree and ends(rationed(_OPENING)):
        return outcomes

    from retrench.engines.flat.bdd import BddEngine

    diagrams = BddEngine(problem, deadline)
    turns: Sequence[tuple[int, int]] = _TURNS[for_tree:]
    if problem.max_order is None:
        turns = [(_TURNS[1][0], _FOR_A_TREE) if for_tree else _TURNS[1]] if deadline.remaining() < math.inf else []
    for rounds, ticks in turns:
        if ends(Outcome(*diagrams.cut_sets(rounds), "bdd")) or ends(rationed(ticks)):
            return outcomes
    if not ends(Outcome(*diagrams.cut_sets(), "bdd")):
        ends(structured(crew))
    return outcomes


def in_reserve(diagrams: "BddEngine", deadline: Deadline, structured: Callable[[Crew], Outcome]) -> Outcome | None:
    """Under a time limit, the lowest orders of a model whose diagram is large. They bound its probability at a stop."""
    rounds, ticks = _TURNS[1]
    if deadline.remaining() == math.inf or diagrams.fits(rounds):
        return None
    with deadline.rationed(ticks):
        outcome = structured(ALONE)
    if outcome.reach.stopped == INTERRUPTED:
        raise Stopped(INTERRUPTED)
    return outcome if outcome.reach.order > 0 else None


def furthest(outcomes: Sequence[Outcome]) -> Outcome:
    """The last one or, if that was stopped, the one with the most complete orders."""
    if not (stopped := outcomes[-1].reach.stopped):
        return outcomes[-1]
    best = max(reversed(outcomes), key=lambda each: each.reach.order)
    return best._replace(reach=best.reach._replace(stopped=stopped))
