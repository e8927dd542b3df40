"""The claims that the rows of an FMEDA make about a recorded run."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial

from retrench.checker.cases import Case, Group
from retrench.checker.claims import Claim, Inquiry, counted
from retrench.checker.document import Table
from retrench.checker.figures import (
    CLASSES,
    DETECTED,
    OUTCOMES,
    RESIDUAL,
    SAFE,
    SILENT,
    SINGLE_POINT,
    UNDECIDED,
    UNNOTICED,
    UNOBSERVED,
    Row,
)
from retrench.checker.goals import Classes, Facts, Goal
from retrench.checker.outcome import Refuted
from retrench.checker.workload import RecordedEvent, numbers

Firsts = dict[str, int]
"""For each event that an injection causes, the first cycle in which it does."""


class Campaign:
    def __init__(self, inquiry: Inquiry, document: Table, goals: Sequence[Goal]) -> None:
        """One simulation serves all the goals."""
        self._inquiry = inquiry
        self._document = document
        self._goals = goals

    def claims(self, goal: Goal, rows: Sequence[Row], label: str) -> Iterator[Claim]:
        text = "Each fault has the outcome, the first cycles and the class that the recorded run gives it"
        yield Claim(label + text, partial(self._check_outcomes, goal, rows))
        yield from self._claims_of_other_runs(goal, rows, label)
        self._inquiry.unchecked.append("the coverage, delays and confidence intervals of the campaign")
        self._inquiry.unchecked.append("whether the recorded outputs are those of the design")

    def _claims_of_other_runs(self, goal: Goal, rows: Sequence[Row], label: str) -> Iterator[Claim]:
        """A silent fault may have any class, unless the result has ruled some out for all inputs."""
        unknown = Facts(None, None, None if goal.alarms else False)
        silent = {row.fault for row in rows if row.kind == UNOBSERVED or SAFE in row.possible}
        if any(row.fault in silent and row.is_related and Facts.of(row.possible) != unknown for row in rows):
            question = self._inquiry.question
            free = self._inquiry.of_any_length(replace(question, stimulus=None, reset=question.later_reset))
            rows = [row if row.fault in silent else row._replace(possible=frozenset(CLASSES)) for row in rows]
            yield from Classes(free, self._document, goal, rows, f"{label}With free inputs: ").claims()

    @cached_property
    def _event(self) -> RecordedEvent:
        texts = [each for goal in self._goals for each in (goal.hazard, goal.unnoticed, _at_the_end(goal))]
        texts += map(self._goals[0].raised, self._goals[0].alarms)
        event = self._inquiry.event("false", self._inquiry.cycles or 1, watched=list(dict.fromkeys(texts)))
        assert isinstance(event, RecordedEvent)
        return event

    @cached_property
    def _firsts(self) -> dict[int, list[Firsts]]:
        """For each fault with a path to an event, those of each of its injections."""
        event, found = self._event, dict[int, list[Firsts]]()
        watched, last = event.machine.watched, {_at_the_end(goal) for goal in self._goals}
        for injections, frames in event.batches(((each,) for each in event.machine.relevant), event.steps):
            firsts, seen = [Firsts() for _ in injections], dict.fromkeys(watched, 0)
            for cycle, frame in enumerate(frames):
                for text in watched.keys() if cycle == event.steps - 1 else watched.keys() - last:
                    lanes = frame(watched[text]) | seen[text]
                    for lane in numbers(lanes ^ seen[text]):
                        firsts[lane][text] = cycle
                    seen[text] = lanes
            for injection, own in zip(injections, firsts, strict=True):
                found.setdefault(injection.faults[0], []).append(own)
        return found

    def _check_outcomes(self, goal: Goal, rows: Sequence[Row]) -> str:
        decided = [row for row in rows if row.kind != UNDECIDED]
        for row in decided:
            self._check_row(goal, row, self._firsts.get(row.fault, []))
        for row in (each for each in rows if each.kind == UNDECIDED):
            if row.possible.isdisjoint(_classes(*self._observed(goal, self._firsts.get(row.fault, []))[:2])):
                raise Refuted(f"{row.name} has none of its possible classes on the recorded run", [row.name])
        injections = sum(len(self._firsts.get(row.fault, ())) for row in rows)
        return f"simulated {counted(injections, 'injection')} over {counted(self._event.steps, 'cycle')}"

    def _observed(self, goal: Goal, injections: Sequence[Firsts]) -> tuple[str, list[str], Counter[str]]:
        """The outcome of a fault, the alarms that it raises, and the outcomes of its injections."""

        def outcome(firsts: Firsts) -> str:
            if goal.unnoticed in firsts or (goal.latency and _at_the_end(goal) in firsts):
                return UNNOTICED
            return DETECTED if any(goal.raised(name) in firsts for name in goal.alarms) else SILENT

        tally = Counter(map(outcome, injections))
        alarms = [name for name in goal.alarms if any(goal.raised(name) in each for each in injections)]
        return min(tally, key=OUTCOMES.index, default=SILENT), alarms, tally

    def _check_row(self, goal: Goal, row: Row, injections: Sequence[Firsts]) -> None:
        outcome, alarms, tally = self._observed(goal, injections)

        def earliest(*texts: str) -> int | None:
            return min((each[text] for each in injections for text in texts if text in each), default=None)

        found: dict[str, object] = {"outcome": outcome, "hazard_cycle": earliest(goal.hazard)}
        found["alarm_cycle"] = earliest(*map(goal.raised, goal.alarms))
        found |= {"alarms": alarms} if len(goal.alarms) > 1 else {}
        for key, value in found.items():
            if (stated := row.keys.values.get(key)) != value:
                raise self._refutation(goal, row, outcome, f"has the {key} {value} on the run, and not {stated}")
        if row.kind not in _classes(outcome, alarms):
            raise self._refutation(goal, row, outcome, f"is {outcome} on the run, so it is not {row.kind}")
        strikes = row.keys.counts("strikes")
        if strikes and any(strikes.get(each, 0) != tally[each] for each in (UNNOTICED, DETECTED)):
            raise Refuted(f"the strikes of {row.name} have the outcomes {dict(tally)}", [row.name])
        is_sampled = row.is_transient and (self._inquiry.question.strikes or self._event.steps) < self._event.steps
        if is_sampled and outcome != SILENT and goal.alarms and RESIDUAL not in row.possible:
            raise Refuted(f"{row.name} may be residual, since only a sample of its strikes was tried", [row.name])

    def _refutation(self, goal: Goal, row: Row, outcome: str, what: str) -> Refuted:
        run = None
        if outcome != SILENT:
            event = self._inquiry.event(goal.unnoticed if outcome == UNNOTICED else goal.raised(), self._event.steps)
            run = event.counterexample(Case([Group((row.fault,), 1)]))
        return Refuted(f"{row.name} {what}", [row.name], run)


def _at_the_end(goal: Goal) -> str:
    """In the last cycle: a hazard has come, and no alarm has."""
    return f"ever({goal.hazard}) && !ever({goal.alarm})"


def _classes(outcome: str, alarms: Sequence[str]) -> tuple[str, ...]:
    if outcome == UNNOTICED:
        return (RESIDUAL,) if alarms else (SINGLE_POINT,)
    return (DETECTED,) if outcome == DETECTED else (UNOBSERVED, SAFE)
