"""The minimal cut sets on one recorded run, order by order."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing

from retrench.engines.campaign.campaign import Campaign, Injection, Trial
from retrench.engines.search.resources import Resources
from retrench.model.problem import Reach
from retrench.model.sets.family import Family
from retrench.solvers.target import Classes
from retrench.support.deadline import INTERRUPTED
from retrench.support.errors import Stopped

SAMPLED = "sampled strikes"
"""Why no order is complete."""


class Listing:
    def __init__(self, campaign: Campaign, classes: Classes, rivals: Mapping[int, int]) -> None:
        """The campaign has one monitor. Of faults with the same number in `rivals`, only one can be present."""
        self._campaign, self._classes, self._rivals = campaign, classes, rivals
        self.family = Family()
        self.witnesses: dict[Trial, Injection] = {}
        """For the representatives of each cut set, the injection that meets the event first."""

    def search(self, max_order: int, resources: Resources) -> Reach:
        deadline, done = resources.deadline, 0
        deadline.count = self.family.total
        faults = self._campaign.in_order(self._classes)
        try:
            while done < min(max_order, len(faults)):
                deadline.order = done + 1
                self._find(faults, done + 1, resources)
                if self._campaign.samples:
                    raise Stopped(SAMPLED)
                done += 1
                faults = [fault for fault in faults if fault not in self.family.singles]
        except (Stopped, KeyboardInterrupt) as reason:
            self.family.truncate(done)
            return Reach(done, stopped=str(reason) or INTERRUPTED)
        return Reach(done, whole=done >= len(faults))

    def _find(self, faults: Sequence[int], order: int, resources: Resources) -> None:
        count, found = math.comb(len(faults), order), dict[Trial, Injection]()
        what = f"{count:,} {'faults' if order == 1 else 'pairs' if order == 2 else f'sets of {order}'}"
        try:
            with closing(self._campaign.run(self._trials(faults, order), count, what, resources)) as reports:
                for report in reports:
                    for injection in sorted(report.news, key=lambda each: (each.firsts, each.strikes, each.sources)):
                        found.setdefault(injection.trial, injection)
        finally:
            self.witnesses.update(found)
            self._add(sorted(found))

    def _trials(self, faults: Sequence[int], order: int) -> Iterator[Trial]:
        rivals = self._rivals
        for trial in itertools.combinations(faults, order):
            if rivals and len({rivals.get(fault, -1 - fault) for fault in trial}) < order:
                continue
            if order < 3 or not self.family.covers(trial, order):
                yield trial

    def _add(self, trials: Sequence[Trial]) -> None:
        for product in Family.of(trials).products:
            self.family.add(tuple(tuple(sorted(n for each in own for n in self._classes[each])) for own in product))
