"""The claims that the rows of an FMEDA make about one safety goal."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

from retrench.checker.cases import Case, group_of
from retrench.checker.claims import LONGEST_RUN, Claim, Inquiry, counted
from retrench.checker.document import Table
from retrench.checker.event import Event
from retrench.checker.figures import DETECTED, LATENT, RESIDUAL, SAFE, SINGLE_POINT, UNCOVERED, UNOBSERVED, Row
from retrench.checker.outcome import Refuted, Run, Undecided, braced
from retrench.checker.replay import Path, Statement, false_paths, strike_bits
from retrench.support.errors import InputError


class Goal(NamedTuple):
    """The hazard and the alarms are operands: each is a name, or is in brackets."""

    name: str
    hazard: str
    latency: int | None
    alarms: Mapping[str, str]

    @property
    def alarm(self) -> str:
        return f"({' || '.join(self.alarms.values()) or 'false'})"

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
        self._seen = self._ever if self._any_length else {row.fault: Facts.of(_as_seen(row)) for row in rows}
        """What they say of the runs that were searched."""

    def claims(self) -> Iterator[Claim]:
        is_long = self._any_length
        runs = " in runs of any length" if is_long else " in the runs searched" * self._remembers()
        checks: dict[str, Callable[[], str]] = {
            "Each fault does what its class and its witnesses say": self._check_witnesses,
            f"No other fault is single-point or residual{runs}": partial(self._check_singles, self._seen, is_long),
            f"No single-point or latent fault raises the alarm{runs}": self._check_quiet,
            f"No fault that is called harmless is dangerous{runs}": partial(self._check_harmless, self._seen, is_long),
        }
        if len(self._goal.alarms) > 1:
            checks["Each dangerous fault raises just the alarms that it names, in the runs searched"] = (
                self._check_mechanisms
            )
        yield from (Claim(self._label + text, check) for text, check in checks.items())
        if not is_long and self._remembers():
            yield from self.claims_of_longer_runs()

    def claims_of_longer_runs(self) -> Iterator[Claim]:
        text = "No longer run makes a fault single-point or residual, unless its possible classes say so"
        yield Claim(self._label + text, partial(self._check_singles, self._ever, True))
        yield Claim(
            f"{self._label}No longer run makes a safe fault dangerous", partial(self._check_harmless, self._ever, True)
        )

    def _remembers(self) -> bool:
        """Whether a longer run can show anything new."""
        question, texts = self._question, (self._goal.hazard, self._goal.alarm)
        recalls = question.is_over_time and any(word in text for word in ("past", "ever") for text in texts)
        return bool(
            question.circuit.registers or recalls or (question.is_over_time and question.circuit.vocabulary.assertions)
        )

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
                wanted.setdefault(goal.unnoticed if facts.is_single or is_pair else goal.hazard, []).append(
                    (row, witness)
                )
            if facts.raises or of_alarm.values:
                wanted.setdefault(goal.raised(), []).append((row, of_alarm))
        for text, witnesses in wanted.items():
            self._replay(text, witnesses)
            total += len(witnesses)
        return f"simulated {total:,} witness{'es' * (total != 1)}"

    def _replay(self, text: str, witnesses: Sequence[tuple[Row, Table]]) -> None:
        event, paths, statements, owners = self._event(text), [], dict[int, Statement](), {}
        inputs, vectors = self._document.items("inputs", str), self._document.items("vectors", list)
        unsettled: set[int] = set()
        """The members of pairs whose own rows leave open whether they are enough alone."""
        for row, witness in witnesses:
            cut = self._inquiry.faults_named(witness.items("cut", str))
            may_pair = text == self._goal.unnoticed and not self._seen[row.fault].is_single
            if row.fault not in cut or len(cut) > 1 + may_pair:
                for _ in event.not_causing([(row.fault,)], self._any_length):
                    raise Refuted(f"{row.called}, but alone it cannot cause {text}", [row.name])
                raise Refuted(f"{row.called}, and has no witness of {text}", [row.name])
            self._inquiry.require_compatible(cut)
            if cut[1:] and any(self._seen[each].is_single for each in cut):
                raise Refuted(f"the witness of {row.name} is not minimal: its partner alone is enough", [row.name])
            unsettled.update(each for each in cut if cut[1:] and self._seen[each].is_single is None)
            number = witness.get("vector", int)
            if not 0 <= number < len(vectors) or len(vectors[number]) != len(inputs):
                raise witness.damaged("vector", "is not one of the vectors")
            if number not in statements:
                statements[number] = Statement(dict(zip(inputs, vectors[number], strict=True)))
            strikes = witness.table("strikes")
            times = [strike_bits(name, strikes.get(name, int), event.steps) for name in strikes.values]
            own = range(len(vectors) + len(statements), len(vectors) + len(statements) + len(times))
            statements.update(zip(own, map(Statement, times), strict=True))
            paths.append(Path(cut, (number, *own)))
            owners[paths[-1]] = row
        if run := event.counterexample(Case([group_of(self._question, unsettled, 1)])):
            raise Refuted(f"a witness is not minimal: {run.faults[0]} alone causes {text}", run.faults, run)
        if event.machine.choices:
            self._inquiry.unchecked.append(
                "the inputs of the witnesses, since the model makes choices that they leave out"
            )
            false = (
                path for cut in event.not_causing([each.faults for each in paths]) for path in paths if path[0] == cut
            )
        else:
            false = (path for path, _ in false_paths(event, paths, statements))
        for path in false:
            row, named = owners[path], braced(self._question.names(path.faults))
            raise Refuted(f"{row.called}, but its witness {named} does not cause {text}", [row.name])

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
        return f"{event.method(is_long)} of {counted(len(faults), 'fault')}, alone and in pairs"

    def _never_alone(self, text: str, faults: Collection[int], is_long: bool) -> str:
        if not (related := self._related(faults)):
            return "there is none with a path to the events"
        event = self._event(text, is_long)
        try:
            self._require_none(event, Case([]), is_long, ())
        except Refuted:
            if not is_long or self._any_length:
                raise
            raise Undecided("in a longer run, the hazard can happen with no fault") from None
        group = group_of(self._question, related.intersection(event.machine.relevant), 1)
        self._require_none(event, Case([group]), is_long, related)
        return f"{event.method(is_long)} of {counted(len(related), 'fault')}"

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


def _as_seen(row: Row) -> Collection[str]:
    """The classes that it may have in the runs that were searched."""
    if row.kind == UNOBSERVED:
        return [SAFE]
    return [row.kind] if row.kind in (SINGLE_POINT, RESIDUAL, LATENT, DETECTED, SAFE) else row.possible
