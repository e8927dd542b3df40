"""Whose delay each timed transition waits for, and how often a delay can run out."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

from retrench.lowering.gts.space import Space
from retrench.model.gts.delays import Delay
from retrench.model.laws import TIME, Law, apply

_SLACK = 1 + 1e-9
"""So that rounding never loses the last tick of a clock."""


class Clocks:
    """Each transition has a clock of its own, which starts afresh whenever the transition becomes enabled."""

    def __init__(self, space: Space[Any], laws: Mapping[int, Law | None]) -> None:
        """`laws` has those of the part's events, as the user's failure data leaves them."""
        self._space = space
        self._laws = laws
        self.moves: dict[int, list[int]] = {}
        """For each event, the transitions that wait for its delay."""
        self.riders: set[int] = set()
        """The events that can fire because the delay of another has run out."""
        self.at_once = cache(lambda event: space.most_at_once(self.moves[event]))
        transitions, urgent = space.part.transitions, set(space.immediate)
        can_coincide = any(each.nodes for each in transitions)
        for move, transition in enumerate(transitions):
            if can_coincide and not transition.nodes:
                continue  # Two independent clocks never run out together.
            driver = None if move in urgent else self._driver(transition.events)
            if driver is not None:
                self.moves.setdefault(driver, []).append(move)
            if transition.events[1:] and space.sources([move]):
                self.riders.update(each for each in transition.events if each != driver)

    def delay(self, event: int) -> Delay | None:
        """None if it has no law, or the user has stated its probability over the whole mission."""
        own, law = self._space.gts.events[event], self._laws[event]
        if law is own.law:
            return own.delay
        return Delay("exponential", (law.rate,)) if law and law.rate is not None else None

    def paced(self) -> dict[int, list[int]]:
        """The moves of the events that `firings` can count, the most frequent first."""
        pace = {event: each for event in self.moves if (each := _pace(self.delay(event))) is not None}
        return {event: self.moves[event] for event in sorted(pace, key=pace.__getitem__, reverse=True)}

    def firings(self, event: int) -> tuple[Law, bool]:
        """A bound on how often it fires by the mission time, and whether that is the mean of a Poisson process."""
        clocks = self.at_once(event)
        match self.delay(event):
            case Delay("exponential", (rate,)):
                return apply("mul", clocks * rate, TIME), True
            case Delay("weibull", (scale, shape)):  # Its hazard grows with age, and no clock is older than the mission.
                return apply("mul", clocks, apply("pow", apply("div", TIME, scale), shape)), True
            case Delay("dirac" | "uniform", (shortest, *_)):
                return apply("floor", apply("mul", clocks * _SLACK / shortest, TIME)), False
        raise ValueError(f"event {event} is not paced")

    def _driver(self, events: tuple[int, ...]) -> int | None:
        """The one event with a delay, or else the one whose node holds the others."""
        gts, laws = self._space.gts, self._laws

        def waits(event: int) -> bool:
            law = laws[event]
            return not gts.events[event].immediate and bool(
                law.timed or law.value < 1 if law else gts.events[event].delay
            )

        choices = list(filter(waits, events) if events[1:] else events)
        outermost = min(choices, key=lambda each: gts.events[each].block, default=None)
        for each in choices:
            block = gts.events[each].block
            while outermost is not None and block > gts.events[outermost].block:
                block = gts.blocks[block].parent
            if outermost is None or block != gts.events[outermost].block:
                return None
        return outermost


def _pace(delay: Delay | None) -> float | None:
    """Roughly how often an hour it can run out. None if a run can have any number of them in no time."""
    match delay:
        case Delay("exponential", (rate,)) if rate < math.inf:
            return float(rate)
        case Delay("weibull", (scale, shape)) if shape >= 1:
            return 1 / scale
        case Delay("dirac" | "uniform", (shortest, *_)) if shortest:
            return 1 / shortest
    return None
