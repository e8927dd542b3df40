"""The claims of an FMEDA."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property

from retrench.checker.campaigns import Campaign
from retrench.checker.claims import Claim, Inquiry, counted
from retrench.checker.document import Table
from retrench.checker.figures import Row, require_figures, require_worst, row_of
from retrench.checker.goals import Classes, Goal
from retrench.checker.outcome import Refuted
from retrench.model.circuit.faults import Fault
from retrench.model.laws import PER_FIT

_LIFETIME = 100_000.0


class Fmeda:
    def __init__(
        self,
        inquiry: Inquiry,
        document: Table,
        goals: Sequence[Goal],
        heading: Mapping[str, object],
        with_laws: Callable[[Sequence[int]], Sequence[Fault]],
        lifetime: float | None,
    ) -> None:
        """`with_laws` gives the faults their failure data, for events that read some signals."""
        self._inquiry = inquiry
        self._document = document
        self._goals = goals
        self._heading = heading
        self._with_laws = with_laws
        self._lifetime = _LIFETIME if lifetime is None else lifetime

    def claims(self) -> Iterator[Claim]:
        yield Claim("It answers the question of its provenance, with a row for each fault", self._check_rows)
        yield Claim("It marks as unrelated just the faults with no path to a hazard or an alarm", self._check_paths)
        yield Claim("Each rate is that of the failure data", self._check_rates)
        campaign = Campaign(self._inquiry, self._document, self._goals) if self._inquiry.question.stimulus else None
        for goal, rows in zip(self._goals, self._tables, strict=True):
            label = f"{goal.name}: " * (len(self._goals) > 1)
            if campaign:
                yield from campaign.claims(goal, rows, label)
            else:
                yield from Classes(self._inquiry, self._document, goal, rows, label).claims()
        yield Claim(
            "The counts of classes, SPFM, LFM, PMHF and ASIL follow from the rows", self._check_figures, is_quick=True
        )
        self._inquiry.unchecked.append(
            "the notices, the bounds, and the figures by block, by kind of fault and by alarm"
        )

    @cached_property
    def _rows(self) -> list[Row]:
        """A fault that the design lacks has the place -1."""
        places = self._inquiry.question.places
        return [row_of(places.get(row.get("fault", str), -1), row, row) for row in self._document.tables("faults")]

    @cached_property
    def _tables(self) -> list[list[Row]]:
        """For each goal."""
        if len(self._goals) == 1:
            return [self._rows]
        rows = [(row.fault, row.keys, row.keys.table("goals")) for row in self._rows]
        return [[row_of(fault, whole, own.table(goal.name)) for fault, whole, own in rows] for goal in self._goals]

    def _check_rows(self) -> str:
        question = self._inquiry.question
        self._inquiry.require_heading(self._document, **self._heading)
        self._inquiry.faults_named([row.name for row in self._rows])
        if missing := question.names(set(range(len(question.faults))).difference(row.fault for row in self._rows)):
            raise Refuted(f"{missing[0]} has no row", missing[:1])
        if len(self._rows) > len(question.faults):
            raise Refuted("a fault has two rows")
        for row in self._rows:
            if row.is_transient != (row.fault in question.transient):
                raise Refuted(f"{row.name} is {'not ' * row.is_transient}transient", [row.name])
        return f"compared {counted(len(self._rows), 'row')}"

    def _observed(self, goal: Goal) -> list[int]:
        cycles = (self._inquiry.cycles or 1) + (goal.latency or 0) * (not self._inquiry.question.stimulus)
        return self._inquiry.event(goal.unnoticed, cycles).machine.observed

    def _check_paths(self) -> str:
        for goal, rows in zip(self._goals, self._tables, strict=True):
            related = self._inquiry.question.with_path_to(self._observed(goal))
            for row in (each for each in rows if each.is_related != (each.fault in related)):
                raise Refuted(f"{row.name} has {'no' if row.is_related else 'a'} path to the events", [row.name])
            for row in (each for each in rows if not each.is_related and each.keys.values.get("witness")):
                raise Refuted(f"{row.name} has no path to the events, so it cannot be dangerous", [row.name])
        return "traced"

    def _check_rates(self) -> str:
        faults = self._with_laws(self._observed(self._goals[0]))
        for row in self._rows:
            law = faults[row.fault].law
            rate = None if law is None or law.rate is None else law.rate / PER_FIT
            if (rate is None) != (row.rate is None) or not math.isclose(rate or 0, row.rate or 0, rel_tol=1e-9):
                raise Refuted(f"{row.name} is given {row.rate} FIT, and the failure data make it {rate}", [row.name])
        return "read again" if any(row.rate is not None for row in self._rows) else "there is none"

    def _check_figures(self) -> str:
        lifetime = self._lifetime if any(row.rate is not None for row in self._rows) else None
        if self._document.number("lifetime") != lifetime:
            raise Refuted(f"the lifetime is not {lifetime}, as the options make it")
        if len(self._goals) > 1:
            summaries = self._document.tables("goals")
            if [each.get("name", str) for each in summaries] != [goal.name for goal in self._goals]:
                raise Refuted("its goals are not those of its provenance")
            for goal, summary, rows in zip(self._goals, summaries, self._tables, strict=True):
                require_figures(summary, [rows], lifetime, f" of {goal.name}")
            for row, *of_goals in zip(self._rows, *self._tables, strict=True):
                require_worst(row, of_goals)
        require_figures(self._document, [self._rows, *self._tables], lifetime, "")
        return "worked out again"
