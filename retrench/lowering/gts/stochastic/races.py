"""Which immediate events compete, and an order in which their race can be run as independent tosses of coins.

Of the enabled immediate transitions, one is picked by weight. The *cover* of an event is the events that are enabled
wherever it is, so its chance against those is the same in every state. Toss for the events with the largest covers
first, each against what is left of its cover. Events that no cover joins are picked between before any toss, so a
coin is spent only when its own event fires, or a later one that covers join it to.
"""

from collections.abc import Collection
from typing import Any, NamedTuple

from retrench.lowering.gts.space import Space


class Entrant(NamedTuple):
    moves: list[int]
    enabled: Any
    """The configurations in which it can fire."""
    share: float
    """Its weight, as a part of that of its cover. 1 where weights do not decide."""
    peers: tuple[int, ...]
    """The events that are enabled in just the same configurations, itself among them, in the order of their tosses."""
    spenders: list[int]
    """The moves that spend its coin."""


def entrants(space: Space[Any], visible: Collection[int]) -> dict[int, Entrant]:
    """Each immediate transition enters once, under one of its events."""
    from networkx.utils import UnionFind

    events, moves = space.gts.events, dict[int, list[int]]()
    for move in space.immediate:
        if space.enabled([move]):
            own = [each for each in space.part.transitions[move].events if events[each].immediate]
            moves.setdefault(min(own, key=lambda each: each not in visible), []).append(move)
    enabled = {event: space.enabled(own) for event, own in moves.items()}
    covers = {event: tuple(each for each in moves if not enabled[event] - enabled[each]) for event in moves}
    classes: dict[tuple[int, ...], list[int]] = {}
    for event in moves:
        classes.setdefault(covers[event], []).append(event)

    def turn(event: int) -> tuple[bool, bool, float]:
        """Any order is sound. This one keeps the failures' coins closest to their shares."""
        after = space.closure(space.step(space.reachable, space.post, moves[event]), space.post, space.immediate)
        return not after & enabled[event], event not in visible, events[event].expectation

    found: dict[int, Entrant] = {}
    joined: UnionFind[int] = UnionFind()
    for cover in sorted(classes, key=len):
        peers = tuple(sorted(classes[cover], key=turn) if classes[cover][1:] else classes[cover])
        total = 0 if any(events[each].ranked for each in cover) else sum(events[each].expectation for each in cover)
        for event in reversed(peers):
            joined.union(event, *(each for each in cover if each in found))
            spenders = [move for each in (*found, event) if joined[each] == joined[event] for move in moves[each]]
            share = events[event].expectation / total if total else 1.0
            found[event] = Entrant(moves[event], enabled[event], share, peers, spenders)
    return found


def contested(space: Space[Any]) -> set[int]:
    """The immediate events that can lose: another one can fire in their place, and leave them disabled."""
    transitions, moves = space.part.transitions, dict[int, list[int]]()
    for move in space.immediate:
        for event in transitions[move].events:
            moves.setdefault(event, []).append(move)
    found = set()
    for event, own in moves.items():
        offered, others = space.sources(own), [move for move in space.immediate if move not in own]
        if space.gts.events[event].immediate and space.step(offered, space.post, others) - offered:
            found.add(event)
    return found
