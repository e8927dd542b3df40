"""The claims that the rows of an FMEDA make about one safety goal."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

from retrench.checker.cases import Case, group_of
from retrench.checker.claims import LONGEST_RUN, Claim, Inquiry
from retrench.checker.document import Table
from retrench.checker.event import Event
from retrench.checker.figures import CLASSES, DETECTED, RESIDUAL, SAFE, UNCOVERED, UNOBSERVED, Row
from retrench.checker.outcome import Refuted, Run, Undecided, braced
from retrench.checker.replay import Path, Statement, false_paths, strike_bits
from retrench.checker.simulation import Faults
from retrench.support.errors import InputError


class Goal(NamedTuple):
    """The hazard and the alarms are operands: each is a name, or is in brackets."""

    name: str
    hazard: str
    latency: int | None
    alarms: Mapping[str, str]

    @property
    def alarm(self) -> str:
        return (
            f"({' || '.join(self.alarms.values())})"
            if len(self.alarms) > 1
            else next(iter(self.alarms.values()), "false")
        )

    @property
    def unnoticed(self) -> str:
        if self.latency is None:
            return f"{self.hazard} && !{self.alarm}" if self.alarms else self.hazard
        return f"past({self.hazard}, {self.latency})" + f" && !ever({self.alarm})" * bool(self.alarms)

    def raised(self, name: str | None = None) -> str:
        return f"{self.alarm if name is None else self.alarms[name]} && !nominal({self.alarm})"


class Facts(NamedTuple):
    """What some classes have in common. None where they differ."""

    is_single: bool | None
    is_dangerous: bool | None
    raises: bool | None

    @classmethod
    def of(cls, classes: Collection[str]) -> "Facts":
        def common(truths: set[bool]) -> bool | None:
            return truths.pop() if len(truths) == 1 else None

        return cls(
            common({each in UNCOVERED for each in classes}),
            common({each != SAFE for each in classes}),
            common({each in (RESIDUAL, DETECTED) for each in classes if each != SAFE}),
        )


class Classes:
    def __init__(self, inquiry: Inquiry, document: Table, goal: Goal, rows: Sequence[Row], label: str) -> None:
        """`label` opens each claim."""
        self._inquiry = inquiry
        self._question = inquiry.question
        self._document = document
        self._goal = goal
        self._rows = {row.fault: row for row in rows}
        self._label = label
        self._any_length = inquiry.cycles is None
        lengths = (row.keys.table(key).optional("cycles", int) for row in rows for key in ("witness", "alarm_witness"))
        self._cycles = inquiry.cycles or min(max([1, *filter(None, lengths)]), LONGEST_RUN)
        self._ever = {row.fault: Facts.of(row.possible) for row in rows}
        """What the rows say of runs of any length."""
        self._seen = self._ever if self._any_length else {row.fault: _as_seen(row) for row in rows}
        """What they say of the runs that were searched."""

    def claims(self) -> Iterator[Claim]:
        is_long = self._any_length
        # With no storage, only an event that looks back can show more in a longer run.
        remembers = bool(self._question.circuit.registers) or self._question.is_over_time
        runs = " in runs of any length" if is_long else " in the runs searched" * remembers
        for text, check in (
            ("Each fault does what its class and its witnesses say", self._check_witnesses),
            (f"No other fault is single-point or residual{runs}", partial(self._check_singles, self._seen, is_long)),
            (f"No single-point or latent fault raises the alarm{runs}", self._check_quiet),
            (f"No safe or unobserved fault is dangerous{runs}", partial(self._check_harmless, self._seen, is_long)),
        ):
            yield Claim(self._label + text, check)
        if len(self._goal.alarms) > 1:
            text = "Each fault of one dangerous class raises just the alarms that it names, in the runs searched"
            yield Claim(self._label + text, self._check_mechanisms)
        if not is_long and remembers:
            text = "No longer run makes a fault single-point or residual, unless its possible classes say so"
            yield Claim(self._label + text, partial(self._check_singles, self._ever, True))
            text = "No longer run makes a safe fault dangerous"
            yield Claim(self._label + text, partial(self._check_harmless, self._ever, True))

    def _event(self, text: str, is_long: bool = False) -> Event:
        """An alarm gets its whole latency, even after a hazard in the last cycle."""
        cycles = self._cycles + (self._goal.latency or 0) * (text != self._goal.hazard and not self._any_length)
        if not is_long or self._question.is_over_time:
            return self._inquiry.event(text, cycles)
        try:
            return self._longer_runs.event(text, 1)
        except InputError as error:
            raise Undecided(f"the design cannot be followed over time: {error.message}") from None

    @cached_property
    def _longer_runs(self) -> Inquiry:
        return self._inquiry.of_any_length(replace(self._question, is_over_time=True))

    def _check_witnesses(self) -> str:
        goal, total = self._goal, 0
        wanted: dict[str, list[tuple[Row, Table]]] = {}
        for fault, row in self._rows.items():
            facts, witness, of_alarm = self._seen[fault], row.keys.table("witness"), row.keys.table("alarm_witness")
            is_pair = len(witness.items("cut", str)) == 2
            if facts.is_single or facts.is_dangerous or witness.values:
                text = goal.unnoticed if facts.is_single or is_pair else goal.hazard
                wanted.setdefault(text, []).append((row, witness))
            if facts.raises or of_alarm.values:
                wanted.setdefault(goal.raised(), []).append((row, of_alarm))
        for text, witnesses in wanted.items():
            self._replay(text, witnesses)
            total += len(witnesses)
        return f"simulated {total:,} witness{'es' * (total != 1)}"

    def _replay(self, text: str, witnesses: Sequence[tuple[Row, Table]]) -> None:
        event, statements, owners = self._event(text), dict[int, Statement](), dict[Path, Row]()
        for row, witness in witnesses:
            cut = self._cut(text, row, witness)
            vector, strikes = witness.get("vector", int), witness.table("strikes")
            if vector not in statements or vector < 0:
                statements[vector] = self._vector(witness)
            times = [bit for each in strikes.values for bit in strike_bits(each, strikes.get(each, int), event.steps)]
            statements[-1 - len(owners)] = Statement(dict(times))
            owners[Path(cut, (vector, -1 - len(owners)))] = row
        paired = {fault for path in owners if path.faults[1:] for fault in path.faults}
        unsettled = {fault for fault in paired if self._seen[fault].is_single is not False}
        if run := event.counterexample(Case([group_of(self._question, unsettled, 1)])):
            raise Refuted(
                f"{run.faults[0]} is called a partner in a witness, but alone it causes {text}", run.faults, run
            )
        if event.machine.choices:
            self._inquiry.unchecked.append("the inputs of the witnesses, which leave out the model's choices")
            lacking = set(event.not_causing([each.faults for each in owners]))
            false = (path for path in owners if path.faults in lacking)
        else:
            false = (path for path, _ in false_paths(event, list(owners), statements))
        for path in false:
            row, named = owners[path], braced(self._question.names(path.faults))
            raise Refuted(f"{row.called}, but its witness {named} does not cause {text}", [row.name])

    def _cut(self, text: str, row: Row, witness: Table) -> Faults:
        cut = self._inquiry.faults_named(witness.items("cut", str))
        may_pair = text == self._goal.unnoticed and not self._seen[row.fault].is_single
        if row.fault not in cut or len(cut) > 1 + may_pair:
            for _ in self._event(text).not_causing([(row.fault,)], self._any_length):
                raise Refuted(f"{row.called}, but alone it cannot cause {text}", [row.name])
            raise Refuted(f"{row.called}, and has no witness of {text}", [row.name])
        self._inquiry.require_compatible(cut)
        return cut

    def _vector(self, witness: Table) -> Statement:
        inputs, vectors = self._vectors
        number = witness.get("vector", int)
        if not 0 <= number < len(vectors) or len(vectors[number]) != len(inputs):
            raise witness.damaged("vector", "is not one of the vectors")
        return Statement(dict(zip(inputs, vectors[number], strict=True)))

    @cached_property
    def _vectors(self) -> tuple[list[str], list[list[object]]]:
        return self._document.items("inputs", str), self._document.items("vectors", list)

    def _check_singles(self, facts: Mapping[int, Facts], is_long: bool) -> str:
        faults = [fault for fault, each in facts.items() if each.is_single is False]
        return self._never_alone(self._goal.unnoticed, faults, is_long)

    def _check_quiet(self) -> str:
        faults = [fault for fault, each in self._seen.items() if each.raises is False]
        if not self._goal.alarms:
            return "there is no alarm"
        return self._never_alone(self._goal.raised(), faults, self._any_length)

    def _check_mechanisms(self) -> str:
        rows = [row for row in self._rows.values() if self._seen[row.fault].is_dangerous and len(row.possible) == 1]
        for name in self._goal.alarms:
            text = self._goal.raised(name)
            raising = [(row.fault,) for row in rows if name in row.keys.items("alarms", str)]
            for (fault,) in self._event(text).not_causing(raising, self._any_length):
                raise Refuted(f"{self._rows[fault].name} cannot raise the alarm {name}", [self._rows[fault].name])
            others = {row.fault for row in rows}.difference(*raising)
            self._never_alone(text, others, False)
        return "simulated, and proved by SAT"

    def _check_harmless(self, facts: Mapping[int, Facts], is_long: bool) -> str:
        """It causes no hazard alone, and no unnoticed one beside a fault that does not do so alone."""
        faults = self._related(fault for fault, each in facts.items() if each.is_dangerous is False)
        if not faults:
            return "there is none with a path to the events"
        self._never_alone(self._goal.hazard, faults, is_long)
        event = self._event(self._goal.unnoticed, is_long)
        relevant = set(event.machine.relevant)
        partners = {fault for fault in relevant - faults if not self._seen[fault].is_single}
        idle = event.idle(faults & relevant, partners) if is_long and event.machine.latches else set()
        own = partial(group_of, self._question, faults & relevant - idle)
        self._require_none(event, Case([own(2)]), is_long, faults)
        while run := event.counterexample(Case([own(1), group_of(self._question, partners, 1)]), is_long):
            (partner,) = partners.intersection(self._inquiry.faults_named(run.faults))
            alone = Case([group_of(self._question, [partner], 1)])
            if facts[partner].is_single is False or not event.counterexample(alone, is_long):
                raise self._refutation(run, faults)
            partners.remove(partner)
        return f"{event.ruled_out(len(faults), is_long)}, alone and in pairs"

    def _never_alone(self, text: str, faults: Collection[int], is_long: bool) -> str:
        related, is_follow_up = self._related(faults), is_long and not self._any_length
        if is_follow_up and not related:
            return "there is none with a path to the events"
        event = self._event(text, is_long)
        try:
            self._require_none(event, Case([]), is_long, ())
        except Refuted:
            if not is_follow_up:
                raise
            raise Undecided("in a longer run, the hazard can happen with no fault") from None
        group = group_of(self._question, related.intersection(event.machine.relevant), 1)
        self._require_none(event, Case([group]), is_long, related)
        return event.ruled_out(len(related), is_long)

    def _related(self, faults: Iterable[int]) -> set[int]:
        """A claim of its own confirms which have no path."""
        return {fault for fault in faults if self._rows[fault].is_related}

    def _require_none(self, event: Event, case: Case, is_long: bool, suspects: Collection[int]) -> None:
        if run := event.counterexample(case, is_long):
            raise self._refutation(run, suspects)

    def _refutation(self, run: Run, suspects: Collection[int]) -> Refuted:
        rows = [self._rows[each] for each in self._inquiry.faults_named(run.faults) if each in suspects]
        if not rows:
            return Refuted(f"{run.event} can happen with no fault", (), run)
        return Refuted(f"{rows[0].called}, but {braced(run.faults)} causes {run.event}", [rows[0].name], run)


def _as_seen(row: Row) -> Facts:
    """In the runs that were searched. Only those can earn a fault the credit for an alarm."""
    if row.kind == UNOBSERVED:
        return Facts(False, False, Facts.of(row.possible).raises)
    return Facts.of([row.kind] if row.kind in CLASSES else row.possible)
