"""The questions that settle the classes, in the order that narrows the figures soonest."""

import itertools
from collections.abc import Iterable
from typing import NamedTuple

from retrench.analyses.fmeda.network import Network
from retrench.analyses.fmeda.search import Answers, Search
from retrench.analyses.fmeda.vectors import Vectors
from retrench.model.problem import Problem
from retrench.results.metrics import CLASSES, DETECTED, LATENT, RESIDUAL, SAFE, SINGLE_POINT
from retrench.support.deadline import Deadline


class Events(NamedTuple):
    """Three problems over the same list of faults. None of the events can hold with no fault."""

    hazard: Problem
    unnoticed: Problem
    """The hazard with no alarm."""
    raised: Problem | None
    """An alarm that the fault-free design does not give."""


class Findings:
    """What is known of each fault so far."""

    def __init__(self, events: Events) -> None:
        self.events = events
        self.vectors = Vectors()
        self.unnoticed: Answers = {}
        self.hazard: Answers = self.unnoticed if events.hazard is events.unnoticed else {}
        self.paired: Answers = {}
        self.raised: Answers = {} if events.raised else dict.fromkeys(range(len(events.hazard.faults)))

    def search(self, deadline: Deadline) -> None:
        """Raises `Stopped` at the time limit, and keeps what it has."""
        events, faults, searches = self.events, range(len(self.events.hazard.faults)), dict[Problem, Search]()
        title = ""

        def report(left: int) -> None:
            deadline.stage = f"{title}: {left:,} of {len(faults):,} faults to go"

        def step(name: str, problem: Problem) -> Search:
            nonlocal title
            deadline.stage = title = name
            if problem not in searches:
                searches[problem] = Search(Network(problem, deadline), self.vectors, deadline, report)
            return searches[problem]

        def ask_alarm() -> None:
            if events.raised:
                step("raising the alarm", events.raised).alone(filter(self._dangerous, faults), self.raised)

        step("single faults with no alarm", events.unnoticed).alone(faults, self.unnoticed)
        others = [fault for fault in faults if not self.unnoticed[fault]]
        step("single faults", events.hazard).alone(others, self.hazard)
        ask_alarm()
        step("pairs", events.unnoticed).paired(itertools.filterfalse(self._dangerous, others), others, self.paired)
        ask_alarm()

    def possible(self, fault: int) -> tuple[str, ...]:
        """The classes that the fault may still have."""
        found = set()
        for raises in _truths(self.raised, fault):
            for single in _truths(self.unnoticed, fault):
                if single:
                    found.add(RESIDUAL if raises else SINGLE_POINT)
                    continue
                for reasons in itertools.product(_truths(self.hazard, fault), _truths(self.paired, fault)):
                    found.add(SAFE if not any(reasons) else DETECTED if raises else LATENT)
        return tuple(each for each in CLASSES if each in found)

    def _dangerous(self, fault: int) -> bool:
        return any(answers.get(fault) for answers in (self.unnoticed, self.hazard, self.paired))


def _truths(answers: Answers, fault: int) -> Iterable[bool]:
    return (answers[fault] is not None,) if fault in answers else (False, True)
