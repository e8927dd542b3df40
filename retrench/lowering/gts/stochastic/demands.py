"""How often a run can draw for one event: at most so often at first, and so often again after each *trigger*.

Triggers are timed events whose own number is bounded by their delays. Without them no loop may lead from one draw
to the next, so the draws between two triggers can be counted on the states.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

from retrench.lowering.gts.space import Space

MOST_IN_A_ROW = 64
"""More draws than this with no trigger between them count as a loop."""

Spending = Callable[[Any, Collection[int]], Any]
"""From some states and the moves that may fire: the states in which such a move spends a draw and leads into them."""


class Demands(NamedTuple):
    first: int
    again: int = 0
    triggers: tuple[int, ...] = ()


def count_demands(
    space: Space[Any], offered: Any, spending: Spending, last: Collection[int], paced: Mapping[int, Sequence[int]]
) -> Demands | None:
    """None if there is no bound.

    A draw is made in the states `offered`. Nothing matters after one of the moves `last`. `paced` has the moves of each
    event that may be a trigger, the most frequent first.
    """
    moves = [move for move in space.moves if move not in last]
    within = space.closure(space.start, space.post, moves)

    def layers(triggers: Collection[int]) -> list[Any] | None:
        """Layer n has the states from which more than n draws can follow with no trigger."""
        held = {move for event in triggers for move in paced[event]}
        free, goal, found = dict.fromkeys(move for move in moves if move not in held), offered & within, list[Any]()
        while goal:
            layer = space.closure(goal, lambda states, move: space.pre(states, move) & within, list(free))
            if len(found) == MOST_IN_A_ROW or (found and not found[-1] - layer):
                return None
            found.append(layer)
            goal = spending(layer, free) & within
        return found

    triggers = list[int]()
    if (best := layers(triggers)) is None:
        triggers = list(paced)
        if not triggers or (best := layers(triggers)) is None:
            return None
        pending = _halves(triggers)
        while pending:  # Do without as many of the frequent ones as possible, trying many at a time.
            spared = pending.pop()
            fewer = [each for each in triggers if each not in spared]
            if fewer and (found := layers(fewer)) is not None:
                triggers, best = fewer, found
            else:
                pending += _halves(spared)
    after = space.step(within, space.post, (move for event in triggers for move in paced[event] if move not in last))
    first, again = (sum(bool(layer & states) for layer in best) for states in (space.start, after))
    return Demands(first, again, tuple(triggers))


def _halves(events: list[int]) -> list[list[int]]:
    return [events[len(events) // 2 :], events[: len(events) // 2]] if events[1:] else []
