"""The questions that settle the classes, in the order that narrows the figures soonest."""

import itertools
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cache, cached_property
from typing import NamedTuple

from retrench.analyses.fmeda.longer_runs import LongerRuns, Unseen
from retrench.analyses.fmeda.patterns import Patterns
from retrench.engines.search.resources import Resources
from retrench.engines.search.search import Search
from retrench.model.problem import Problem
from retrench.results.metrics import CLASSES, DETECTED, LATENT, RESIDUAL, SAFE, SINGLE_POINT, UNDECIDED, UNOBSERVED
from retrench.solvers.target import Target
from retrench.support.deadline import Deadline


class Event:
    def __init__(self, problem: Problem, target: Callable[[Deadline], Target], resources: Resources) -> None:
        self.problem = problem
        self.alone: Answers = {}
        """What is known of single faults, whichever goal asked."""
        self._target = target
        self._resources = resources

    @cached_property
    def search(self) -> Search:
        return Search(self._target(self._resources.deadline), self._resources)


class Events(NamedTuple):
    """Events over the same list of faults. None can hold with no fault."""

    hazard: Event
    unnoticed: Event
    """The hazard with no alarm."""
    raised: Event | None
    """An alarm that the fault-free design does not give."""
    alarms: Sequence[Event]
    """The same for each alarm, if there are several."""


class Witness(NamedTuple):
    partner: int | None
    pattern: int
    """Its number among those that are kept."""


Answers = dict[int, Witness | None]
"""By fault. None is a proof that there is no witness, and a fault that is absent is still open."""

Known = bool | None
"""None for a question that is still open."""


class Findings:
    """What is known of each fault so far."""

    def __init__(
        self, events: Events, longer: LongerRuns | None, about: Sequence[int], patterns: Patterns, resources: Resources
    ) -> None:
        """With no `longer` runs to think of, the events are the whole truth. It classes the faults `about`."""
        self.events = events
        self.longer = longer
        self.dead_alarms: list[int] = []
        """The places of those that no single fault raises."""
        self.patterns = patterns
        self._faults = range(len(events.hazard.problem.faults))
        self._about = about
        self._resources = resources
        self._deadline = resources.deadline
        self.unnoticed: Answers = {}
        self.hazard: Answers = self.unnoticed if events.hazard is events.unnoticed else {}
        self.paired: Answers = {}
        self.raised: Answers = {} if events.raised else dict.fromkeys(self._faults)
        self.by_alarm: list[Answers] = [{} for _ in events.alarms] or [self.raised]

    def find_singles(self) -> None:
        """They settle the SPFM. This and `find_rest` raise `Stopped` at the time limit, and keep what they have."""
        self.unnoticed.update(dict.fromkeys(self.longer.not_single if self.longer else ()))
        self._ask_alone("single faults with no alarm", self.events.unnoticed, self._faults, self.unnoticed)

    def find_rest(self) -> None:
        events, faults, deadline, longer = self.events, self._about, self._deadline, self.longer
        partners = [fault for fault in self._faults if not self.unnoticed[fault]]
        others = [fault for fault in faults if not self.unnoticed[fault]]
        self._ask_alone("single faults", events.hazard, others, self.hazard)
        self._ask_alarm(fault for fault in faults if self.unnoticed[fault] or self.hazard[fault])
        harmless = [fault for fault in others if not self.hazard[fault]]
        if longer:
            deadline.stage = "runs of any length"
            longer.clear_idle(harmless, partners)
            longer.rule_out_singles(others)
            self.paired.update(dict.fromkeys(longer.safe))
        self._ask_partners(harmless, partners)
        self._ask_alarm(fault for fault in harmless if self.paired[fault] or (longer and fault not in longer.safe))
        if longer:
            deadline.stage = "runs of any length"
            longer.rule_out_singles(list(filter(self._dangerous, others)))
        if events.raised:
            self._tell_alarms_apart(events.alarms or [events.raised])

    def _tell_alarms_apart(self, alarms: Sequence[Event]) -> None:
        raising = [fault for fault, witness in self.raised.items() if witness]
        for place, (alarm, answers) in enumerate(zip(alarms, self.by_alarm, strict=True)):
            self._ask_alone("raising each alarm", alarm, raising, answers)
            if not any(answers.values()):
                self._ask_alone("raising each alarm", alarm, self._faults, {})
                self.dead_alarms += [place] * (not any(alarm.alone.values()))

    def unseen(self) -> Unseen:
        """After a whole search."""
        dangerous = set(filter(self._dangerous, self._about))
        raising = [fault for fault in sorted(dangerous) if self.raised[fault]]
        return Unseen(
            [fault for fault in self._faults if not self.unnoticed[fault]],
            [fault for fault in self._about if fault not in dangerous],
            [fault for fault in self._about if fault in dangerous and not self.raised[fault]],
            [[fault for fault in raising if not answers[fault]] for answers in self.by_alarm if self.events.alarms],
        )

    def reopen_alarms(self) -> None:
        """For runs of any length, it takes a proof to say that a fault never raises the alarm."""
        if self.longer and self.events.raised:
            silent = self.longer.silent
            self.raised = {fault: each for fault, each in self.raised.items() if each or fault in silent}

    def _ask_alarm(self, faults: Iterable[int]) -> None:
        if self.events.raised:
            self._ask_alone("raising the alarm", self.events.raised, faults, self.raised)

    def _ask_alone(self, title: str, event: Event, faults: Iterable[int], answers: Answers) -> None:
        wanted = [fault for fault in faults if fault not in answers]
        try:
            self._search_alone(title, event, [fault for fault in wanted if fault not in event.alone])
        finally:
            answers.update({fault: event.alone[fault] for fault in wanted if fault in event.alone})

    def _search_alone(self, title: str, event: Event, wanted: Sequence[int]) -> None:
        if not wanted:
            return
        left = self._report(title, len(wanted))
        inputs = event.search.target.inputs
        keep = self.patterns.keeper(inputs)
        for shown, pattern, _ in event.search.alone(wanted, self.patterns.for_event(inputs)):
            event.alone.update(dict.fromkeys(shown, None if pattern is None else Witness(None, keep(pattern))))
            left = self._report(title, left - len(shown))

    def _ask_partners(self, faults: Sequence[int], partners: Sequence[int]) -> None:
        wanted = [fault for fault in faults if fault not in self.paired]
        left = self._report("pairs", len(wanted))
        search = self.events.unnoticed.search
        inputs = search.target.inputs
        keep = self.patterns.keeper(inputs)
        for pairs, pattern in search.partnered(wanted, partners, lambda: self.patterns.for_event(inputs), self._origin):
            number = keep(pattern)
            self.paired.update({fault: Witness(partner, number) for fault, partner in pairs})
            left = self._report("pairs", left - len(pairs))
        self.paired.update({fault: None for fault in wanted if fault not in self.paired})

    def _origin(self, fault: int) -> Hashable:
        """Equal in the instances of one module, which may have registers of their own."""
        problem = self.events.unnoticed.problem
        site = problem.circuit.components[problem.faults[fault].component]
        return problem.faults[fault].name.removeprefix(problem.circuit.blocks[site.block].name), site.source

    def _report(self, title: str, left: int) -> int:
        self._deadline.stage = f"{title}: {left:,} of {len(self._faults):,} faults to go"
        return left

    def verdict(self, fault: int) -> tuple[str, tuple[str, ...]]:
        """Its class in the runs that were searched, and the classes that it may still have."""
        longer = self.longer
        return _verdict(
            self.unnoticed[fault] is not None if fault in self.unnoticed else None,
            self.hazard[fault] is not None if fault in self.hazard else None,
            self.paired[fault] is not None if fault in self.paired else None,
            self.raised[fault] is not None if fault in self.raised else None,
            self.events.raised is not None,
            longer is not None and fault not in longer.safe,
            longer is not None and fault not in longer.not_single,
        )

    def _dangerous(self, fault: int) -> bool:
        return bool(self.unnoticed.get(fault) or self.hazard.get(fault) or self.paired.get(fault))


@cache
def _verdict(
    unnoticed: Known, hazard: Known, paired: Known, raised: Known, has_alarm: bool, may_harm: bool, may_escape: bool
) -> tuple[str, tuple[str, ...]]:
    """A fault's class, and its possible ones. The last two arguments say what a longer run may still show.

    An alarm that only a longer run raises earns the fault nothing.
    """
    single, raises = _truths(unnoticed), _truths(raised)
    dangerous = set(map(any, itertools.product(_truths(hazard), _truths(paired))))
    possible = classes_allowed(single, dangerous, raises)
    kind = UNDECIDED if possible[1:] else UNOBSERVED if possible == (SAFE,) and may_harm else possible[0]
    if not may_harm:
        return kind, possible
    is_unseen = has_alarm and not (unnoticed or hazard or paired or raised)
    return kind, classes_allowed(
        single | {True} if may_escape else single, dangerous | {True}, _truths(None) if is_unseen else raises
    )


def classes_allowed(single: Iterable[bool], dangerous: Iterable[bool], raises: Iterable[bool]) -> tuple[str, ...]:
    """Those that these answers allow."""
    found = set()
    for alone, harms, alarm in itertools.product(single, dangerous, raises):
        if alone:
            found.add(RESIDUAL if alarm else SINGLE_POINT)
        else:
            found.add(SAFE if not harms else DETECTED if alarm else LATENT)
    return tuple(each for each in CLASSES if each in found)


def _truths(known: Known) -> set[bool]:
    return {False, True} if known is None else {known}
