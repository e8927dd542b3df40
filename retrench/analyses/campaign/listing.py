"""The cut sets on a recorded run, each with the run that shows it."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import closing

from retrench.analyses.campaign.simulation import Replay, Simulation
from retrench.engines.campaign.campaign import Injection, Trial
from retrench.engines.campaign.cut_sets import Listing
from retrench.engines.search.resources import Resources
from retrench.model.problem import Reach
from retrench.model.sets.family import Family
from retrench.solvers.recorded import Monitor

_MOST_COMPARED = 512
"""Each signal that an event compares takes a monitor."""


class RecordedCuts:
    def __init__(self, simulation: Simulation, max_order: int, resources: Resources) -> None:
        """Of the simulation's first event."""
        self.simulation = simulation
        machine, faults = simulation.machine, simulation.runs.problem.faults
        self._first_of = {fault: first for first, own in machine.classes.items() for fault in own}
        self._witnesses: dict[frozenset[int], Injection] = {}
        if (cycle := simulation.first_with_no_fault(0)) is not None:
            self.family, self.reach = Family.of([()]), Reach(0, whole=True)
            self._witnesses[frozenset()] = Injection((), (), (), (cycle,), True)
            return
        campaign = simulation.campaign(simulation.playback.monitors[:1], first_only=True)
        listing = Listing(campaign, machine.classes, {fault: faults[fault].component for fault in machine.with_rivals})
        self.reach = listing.search(max_order, resources)
        self.family = listing.family
        self._witnesses.update((frozenset(trial), each) for trial, each in listing.witnesses.items())

    def witness(self, cut: Collection[int]) -> Injection:
        """The earliest. Equivalent faults have the same."""
        members = {self._first_of[fault]: fault for fault in cut}
        found = self._witnesses[frozenset(members)]
        return found._replace(trial=tuple(cut), sources=tuple(members.get(each, each) for each in found.sources))

    def replay(self, cut: Collection[int]) -> Replay:
        return self.simulation.replay(self.witness(cut))

    def with_errors(self, resources: Resources) -> Iterator[tuple[list[Sequence[int]], frozenset[int]]]:
        """Each product of equivalent cut sets, with the event's signals that are wrong when it first holds."""
        simulation, playback = self.simulation, self.simulation.playback
        witnesses = [each for each in self._witnesses.values() if 0 < len(each.trial) <= self.reach.order]
        signals = list(playback.with_error) if len(playback.with_error) <= _MOST_COMPARED else []
        event = playback.monitors[0].holds
        wrong: dict[Trial, frozenset[int]] = {}
        if signals and witnesses:
            campaign = simulation.campaign([Monitor(playback.with_error[each], until=event) for each in signals])
            with closing(campaign.repeat(witnesses, resources)) as reports:
                for each in (each for report in reports for each in report.news):
                    wrong[each.trial] = frozenset(
                        n for n, first in zip(signals, each.firsts, strict=True) if first >= 0
                    )
        for each in sorted(witnesses):
            yield [simulation.machine.classes[fault] for fault in each.trial], wrong.get(each.trial, frozenset())
