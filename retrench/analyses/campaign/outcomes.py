"""What each single fault does to the goals and the alarms of an FMEDA on a recorded run."""

from collections import Counter
from collections.abc import Container, Sequence
from contextlib import closing
from typing import NamedTuple

from retrench.analyses.campaign.simulation import Simulation
from retrench.analyses.fmeda.simulated import Trial
from retrench.engines.campaign.campaign import Injection
from retrench.engines.search.resources import Resources
from retrench.results.goals import NOTICED, SILENT, UNNOTICED


class GoalEvents(NamedTuple):
    """Places among the events of a simulation."""

    hazard: int
    unnoticed: tuple[int, ...]
    """Any of them."""


class Outcomes:
    def __init__(self, simulation: Simulation, goals: Sequence[GoalEvents], alarms: Sequence[int]) -> None:
        """`alarms` has the event in which each is raised."""
        self._simulation = simulation
        events = sorted({*alarms, *(each for goal in goals for each in (goal.hazard, *goal.unnoticed))})
        place = {event: place for place, event in enumerate(events)}
        self._goals = [GoalEvents(place[each.hazard], tuple(place[n] for n in each.unnoticed)) for each in goals]
        self._alarms = [place[each] for each in alarms]
        self._deciding = [*self._alarms, *(each for goal in self._goals for each in goal.unnoticed)]
        self._campaign = simulation.campaign([simulation.playback.monitors[each] for each in events])
        self._classes = simulation.machine.classes
        self._faults = self._campaign.in_order(self._classes)
        self._open = set(self._faults)
        self._firsts: dict[int, tuple[int, ...]] = {}
        self._tallies: list[dict[int, Counter[str]]] = [{} for _ in goals]
        self.strikes = simulation.workload.strikes if simulation.samples else None
        self.to_alarm: Counter[int] = Counter()
        self.after_hazard: list[Counter[int]] = [Counter() for _ in range(len(goals) + 1)]
        """For each goal, and last for any of them."""

    def simulate(self, resources: Resources) -> None:
        """What was decided stays, if this is stopped."""
        trials, count = ((fault,) for fault in self._faults), len(self._faults)
        with closing(self._campaign.run(trials, count, f"{count:,} faults", resources)) as reports:
            for report in reports:
                for injection in report.news:
                    self._note(injection)
                self._open.difference_update(fault for (fault,) in report.finished)

    def trials(self, goal: int, related: Container[int]) -> list[Trial]:
        """One for each fault."""
        ways, trials = self._simulation.ways, []
        known: dict[int, Trial] = {}
        for first, own in self._classes.items():
            known.update(dict.fromkeys(own, self._trial(first, goal)))
        silent = Trial()
        for fault in range(len(self._simulation.runs.problem.faults)):
            trial = known.get(fault) or (self._trial(fault, goal) if fault in ways else silent)
            trials.append(trial if fault in related else trial._replace(is_related=False))
        return trials

    def _note(self, injection: Injection) -> None:
        (fault,), firsts = injection.trial, injection.firsts
        if fault in self._simulation.ways:
            earlier = self._firsts.get(fault, firsts)
            self._firsts[fault] = tuple(
                [min(a, b) if min(a, b) >= 0 else max(a, b) for a, b in zip(earlier, firsts, strict=True)]
            )
        else:
            self._firsts[fault] = firsts
            if not any(map(injection.may_yet_meet, self._deciding)):
                self._open.discard(fault)
        if injection.has_ended:
            self._count(fault, injection)

    def _count(self, fault: int, injection: Injection) -> None:
        firsts, members = injection.firsts, len(self._classes[fault])
        alarm = _earliest(firsts, self._alarms)
        if fault in self._simulation.ways:
            for goal, tallies in zip(self._goals, self._tallies, strict=True):
                is_unnoticed = _earliest(firsts, goal.unnoticed) is not None
                outcome = UNNOTICED if is_unnoticed else SILENT if alarm is None else NOTICED
                tallies.setdefault(fault, Counter())[outcome] += 1
        if alarm is not None:
            self.to_alarm[max(0, alarm - (injection.strike or 0))] += members
            hazards = [*([each.hazard] for each in self._goals), [each.hazard for each in self._goals]]
            for delays, events in zip(self.after_hazard, hazards, strict=True):
                if (hazard := _earliest(firsts, events)) is not None:
                    delays[alarm - hazard] += members

    def _trial(self, fault: int, goal: int) -> Trial:
        events, is_done, strikes = self._goals[goal], fault not in self._open, None
        if is_done and fault in self._simulation.ways:
            tally = self._tallies[goal].get(fault, Counter())
            strikes = {UNNOTICED: tally[UNNOTICED], NOTICED: tally[NOTICED]}
            strikes[SILENT] = self._campaign.injections_of(fault) - sum(strikes.values())
        is_complete = is_done and fault not in self._simulation.samples
        if (firsts := self._firsts.get(fault)) is None:
            return Trial(is_complete=is_complete, strikes=strikes)
        return Trial(
            is_unnoticed=_earliest(firsts, events.unnoticed) is not None,
            hazard_cycle=_earliest(firsts, [events.hazard]),
            alarms=tuple(place for place, each in enumerate(self._alarms) if firsts[each] >= 0),
            alarm_cycle=_earliest(firsts, self._alarms),
            is_complete=is_complete,
            strikes=strikes,
        )


def _earliest(firsts: Sequence[int], events: Sequence[int]) -> int | None:
    return min([firsts[each] for each in events if firsts[each] >= 0], default=None)
