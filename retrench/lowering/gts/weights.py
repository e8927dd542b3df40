"""The probabilities of immediate events, and which events exclude each other."""

from typing import Any

from retrench.lowering.gts.space import Space
from retrench.model.circuit.model import BasicEvent
from retrench.model.laws import constant


def basic_events(space: Space[Any]) -> dict[int, BasicEvent]:
    """An immediate event shares its probability with those that are enabled wherever it is.

    Events that are enabled in the same states, and after one of which none can follow, exclude each other.
    """
    gts, moves = space.gts, dict[int, list[int]]()
    for move, transition in enumerate(space.part.transitions):
        for event in transition.events:
            moves.setdefault(event, []).append(move)
    sources = {event: space.sources(own) for event, own in moves.items()}
    immediate = [event for event in moves if gts.events[event].immediate]
    found, groups = {}, dict[object, list[int]]()
    for event in moves:
        law, is_immediate, weight = gts.events[event].law, gts.events[event].immediate, gts.events[event].expectation
        if is_immediate:
            others = (each for each in immediate if each == event or not sources[event] - sources[each])
            rivals = [each for each in others if each == event or set(moves[each]).isdisjoint(moves[event])]
            total = sum(gts.events[each].expectation for each in rivals)
            law = constant(weight / total if total else 1.0)
        found[event] = BasicEvent(law, immediate=is_immediate)
        alone = all(len(space.part.transitions[move].events) == 1 for move in moves[event])
        if sources[event] and alone and (is_immediate or law is None or law.rate is not None):
            groups.setdefault((is_immediate, law is None, sources[event]), []).append(event)
    for group in (each for each in groups.values() if each[1:]):
        after = space.step(space.reachable, space.post, (move for event in group for move in moves[event]))
        if not space.closure(after, space.post, space.moves) & sources[group[0]]:
            found.update((event, found[event]._replace(rivals=gts.events[group[0]].name)) for event in group)
    return found
