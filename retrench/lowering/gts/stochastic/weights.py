"""The probabilities of immediate events, and which events exclude each other."""

from collections.abc import Collection, Iterable
from typing import Any

from retrench.lowering.gts.space import Space
from retrench.lowering.gts.stochastic.races import entrants
from retrench.model.circuit.model import BasicEvent
from retrench.model.laws import constant


class Weights:
    """An immediate event shares its probability with those that are enabled wherever it is.

    Events that are enabled in the same states, and between which the choice is made only once, exclude each other.
    """

    def __init__(self, space: Space[Any], visible: Collection[int]) -> None:
        self.space = space
        self.moves: dict[int, list[int]] = {}
        for move, transition in enumerate(space.part.transitions):
            for event in transition.events:
                self.moves.setdefault(event, []).append(move)
        self.entrants = entrants(space, visible) if space.immediate else {}
        self.events = {event: self._alone(event) for event in self.moves}
        for group in (*self._timed_groups(), *self._immediate_groups()):
            name = space.gts.events[min(group)].name
            self.events.update((event, self.events[event]._replace(rivals=name)) for event in group)

    def _alone(self, event: int) -> BasicEvent:
        if not self.space.gts.events[event].immediate:
            return BasicEvent(self.space.gts.events[event].law)
        return BasicEvent(constant(self.entrants[event].share if self.decides(event) else 1.0), immediate=True)

    def decides(self, event: int) -> bool:
        """Whether an immediate event fires only by its own weight, and never along with another event that does."""
        if event not in self.entrants:
            return False
        return not self.space.sources(move for move in self.moves[event] if move not in self.entrants[event].moves)

    def _timed_groups(self) -> Iterable[list[int]]:
        space, groups = self.space, dict[object, list[int]]()
        for event, moves in self.moves.items():
            own = space.gts.events[event]
            alone = all(len(space.part.transitions[move].events) == 1 for move in moves)
            steady = not own.immediate and (own.law is None or own.law.rate is not None)
            if alone and steady and (sources := space.sources(moves)) and space.most_at_once(moves) == 1:
                groups.setdefault((own.law is None, sources), []).append(event)
        for group in groups.values():
            if group[1:] and self._once(self.moves[group[0]], [move for each in group for move in self.moves[each]]):
                yield group

    def _immediate_groups(self) -> Iterable[tuple[int, ...]]:
        for event, (moves, _, _, peers, spenders) in self.entrants.items():
            plain = (self.decides(each) and self.space.most_at_once(self.entrants[each].moves) == 1 for each in peers)
            weighed = sum(self.entrants[each].share == 1 for each in peers) < 2
            if peers[1:] and event == peers[0] and weighed and all(plain) and self._once(moves, spenders):
                yield peers

    def _once(self, offered: list[int], spenders: list[int]) -> bool:
        space, sources = self.space, self.space.sources(offered)
        return not space.closure(space.step(sources, space.post, spenders), space.post, space.moves) & sources
