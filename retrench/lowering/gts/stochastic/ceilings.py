"""Laws that bound an event from above where its own law, drawn once, would understate it.

With p the chance at one demand and n a bound on the mean number of demands, 1 - (1 - p)^n bounds the chance at any,
by Jensen's inequality. But the events of a cut set are multiplied as if independent, and a run that has one of them is
likelier to have had many demands. So n bounds the mean *given* the other events. Triggers arrive as a Poisson process,
and to learn whether another event occurred is to see at most one arrival: the first that caused it. The arrivals that
are left are no more than Poisson again. Each event that depends on the same triggers therefore adds one arrival.
"""

import math
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from retrench.lowering.gts.stochastic.clocks import Clocks
from retrench.lowering.gts.stochastic.demands import Demands, count_demands
from retrench.lowering.gts.stochastic.weights import Weights
from retrench.model.gts.delays import Delay
from retrench.model.laws import TIME, Law, apply, constant, exponential
from retrench.support.deadline import SIZE_LIMIT
from retrench.support.errors import Stopped

REPEATED = "repeated demands"
RESTARTED = "restarted delays"
SIMULTANEOUS = "simultaneous transitions"
SYNCHRONISED = "synchronised events"

_CERTAIN = constant(1.0)


class Ceiling(NamedTuple):
    law: Law
    reason: str


class _Draws(NamedTuple):
    """An event for which a run may draw more than once."""

    each: Delay
    """One draw: a constant probability, or a Weibull delay whose hazard falls with age."""
    demands: Demands | None
    at_once: int
    reason: str


def ceilings(weights: Weights, laws: Mapping[int, Law | None]) -> dict[int, Ceiling]:
    """`laws` has those of the events that count as faults, as the user's failure data leaves them."""
    return _Part(weights, laws).ceilings()


class _Part:
    def __init__(self, weights: Weights, laws: Mapping[int, Law | None]) -> None:
        self.weights = weights
        self.space = weights.space
        self.counted = [event for event in weights.events if laws.get(event)]
        self.laws = {event: laws.get(event, basic.law) for event, basic in weights.events.items()}
        self.clocks = Clocks(self.space, self.laws)

    def ceilings(self) -> dict[int, Ceiling]:
        found: dict[int, Ceiling] = {}
        repeated: dict[int, _Draws] = {}
        for event in self.counted:
            try:
                bound = self._bound(event)
            except Stopped as reason:
                if str(reason) != SIZE_LIMIT:
                    raise
                bound = Ceiling(_CERTAIN, REPEATED)
            if isinstance(bound, _Draws):
                repeated[event] = bound
            elif bound:
                found[event] = bound
        for event, draws in repeated.items():
            others = [each.demands.triggers for other, each in repeated.items() if other != event and each.demands]
            law = _at_any(draws, self._mean(draws.demands, others)) if draws.demands else _CERTAIN
            found[event] = Ceiling(law, draws.reason)
        return found

    def _bound(self, event: int) -> Ceiling | _Draws | None:
        law, basic = self.laws[event], self.weights.events[event]
        if law is None or basic.rivals or (not law.timed and law.value == 1):
            return None
        if basic.immediate and self.weights.decides(event):
            return self._immediate(event, law.value)
        if event in self.clocks.riders:
            return Ceiling(_CERTAIN, SYNCHRONISED)
        if event not in self.clocks.moves:
            return None
        match delay := self.clocks.delay(event):
            case Delay("constant", (chance,)) if chance:
                return self._restarted(event, delay)
            case Delay("weibull", (_, shape)) if shape < 1:
                return self._restarted(event, delay)
            case Delay("exponential", (rate,)) if (clocks := self.clocks.at_once(event)) > 1:
                return Ceiling(exponential(clocks * rate), SIMULTANEOUS)
            case Delay("weibull" | "uniform") if (clocks := self.clocks.at_once(event)) > 1:
                return Ceiling(apply("min", 1, apply("mul", clocks, law)), SIMULTANEOUS)
        return None  # A hazard that never falls gains nothing from a fresh start.

    def _immediate(self, event: int, share: float) -> Ceiling | _Draws | None:
        if not share:
            return None
        space, (moves, enabled, _, peers, spenders) = self.space, self.weights.entrants[event]
        earlier = math.fsum(self._share(each) for each in peers[: peers.index(event)])
        chance, at_once = share / max(share, 1 - earlier), space.most_at_once(moves)
        if at_once > 1:
            chance = at_once * chance / (1 + (at_once - 1) * chance)
        if math.isclose(chance, 1, rel_tol=1e-12):
            return Ceiling(_CERTAIN, REPEATED if at_once == 1 else SIMULTANEOUS)
        offered = space.states_of(enabled)

        def spending(states: Any, _: Collection[int]) -> Any:
            return space.step(states, space.pre, spenders) & offered

        # With no rival, its probability is the user's, and each of its own firings stands for a demand.
        last = moves if len(spenders) > len(moves) else []
        spenders = [move for move in spenders if move not in last]
        demands = count_demands(space, offered, spending, last, self._paced)
        if _is_once(demands):
            return None if chance == share else Ceiling(constant(chance), REPEATED if at_once == 1 else SIMULTANEOUS)
        return _Draws(Delay("constant", (chance,)), demands, 1, REPEATED)

    def _share(self, event: int) -> float:
        law = self.laws[event]
        return law.value if law and self.weights.decides(event) else self.weights.entrants[event].share

    def _restarted(self, event: int, delay: Delay) -> _Draws | None:
        """A delay is drawn again if its transition is disabled and then enabled, even between two immediate events."""
        space, moves = self.space, self.clocks.moves[event]
        reason = REPEATED if delay.kind == "constant" else RESTARTED
        enabled = [space.enabled([move]) for move in moves]
        guards = [space.states_of(each) for each in enabled]
        at_once = space.most_at_once(moves, waiting=True)
        if any(
            states & space.states_of(space.configurations - each) for each, states in zip(enabled, guards, strict=True)
        ):
            return _Draws(delay, None, at_once, reason)  # A free flow can disable it at any moment.

        def spending(states: Any, free: Collection[int]) -> Any:
            found = space.empty
            for guard in guards:
                found |= space.step(states - guard, space.pre, free) & guard
            return found

        demands = count_demands(space, space.states_of(space.enabled(moves)), spending, moves, self._paced)
        if _is_once(demands):
            return _Draws(delay, demands, at_once, SIMULTANEOUS) if at_once > 1 else None
        return _Draws(delay, demands, at_once, reason)

    @cached_property
    def _paced(self) -> dict[int, list[int]]:
        return self.clocks.paced()

    def _mean(self, demands: Demands, others: list[tuple[int, ...]]) -> Law:
        firings = {event: self.clocks.firings(event) for event in demands.triggers}
        random = {event for event, (_, is_random) in firings.items() if is_random}
        seen = len(random.intersection(self.counted)) + sum(not random.isdisjoint(each) for each in others)
        arrivals = apply("add", seen, *(count for count, _ in firings.values()))
        return apply("add", demands.first, apply("mul", demands.again, arrivals))


def _is_once(demands: Demands | None) -> bool:
    return demands is not None and demands.first <= 1 and not demands.again


def _at_any(draws: _Draws, mean: Law) -> Law:
    """The hazard of a delay is concave in its age, so it sums to most over fresh starts of equal length."""
    if draws.each.kind == "constant":
        return apply("exponential", -draws.at_once * math.log1p(-draws.each.values[0]), mean)
    scale, shape = draws.each.values
    once = apply("pow", apply("div", TIME, scale), shape)
    return apply("exponential", draws.at_once, apply("mul", once, apply("pow", mean, 1 - shape)))
