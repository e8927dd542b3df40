"""An FMEDA as queries: for each goal the hazard and the hazard with no alarm, and for all of them the alarms."""

import math
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from retrench.analyses.fmeda.classify import Events, Findings
from retrench.analyses.fmeda.longer_runs import LongerRuns, Sequential
from retrench.analyses.fmeda.patterns import Patterns
from retrench.analyses.fmeda.table import Sheet, Witnesses, rows_of
from retrench.analyses.fmeda.together import together
from retrench.api.assumptions import with_unused_assertions
from retrench.api.fmeda_events import Posed
from retrench.api.goals import Latencies, Named, operand, safety_case, with_no_alarm
from retrench.api.models import CircuitModel, Model
from retrench.api.query import Query
from retrench.engines.proofs.claim import UNPROVED
from retrench.engines.search.resources import Resources
from retrench.model.circuit.model import Circuit
from retrench.model.circuit.paths import behind
from retrench.results.answers import Interrupted
from retrench.results.basis import basis_of
from retrench.results.fmeda import FaultRow, Fmeda
from retrench.results.goals import Goal, SafetyCase, any_of
from retrench.results.metrics import SAFE
from retrench.support.crew import Crew
from retrench.support.deadline import INTERRUPTED, SIZE_LIMIT, Deadline, Progress, check_time_limit
from retrench.support.errors import InputError, Source, Stopped, excerpt
from retrench.writers.wording import within_bound

_FIRST_CYCLES = 4
"""Of an FMEDA for runs of any length. Most faults show by then, and no proof can be found while one has not."""


class Question(NamedTuple):
    hazard: Named
    alarm: Named | None
    cycles: int | str | None
    latency: Latencies | None
    lifetime: float | None
    failure_data: Mapping[str, object]
    """Keyword arguments of a query."""
    time_limit: float | None
    progress: Callable[[Progress], None] | None
    crew: Crew
    campaign: "Callable[[CircuitModel, Callable[..., Query], Question, SafetyCase], Fmeda] | None" = None
    """With a stimulus, what simulates the faults in place of the search."""
    about: Container[str] | None = None
    """If only some faults need a class. The others are still partners, and may be left undecided."""

    @property
    def needs_rates(self) -> bool:
        return any(each is not None for each in self.failure_data.values())


def fmeda(model: Model, pose: Callable[..., Query], question: Question) -> Fmeda:
    """`pose` is `Design.query` with the fault model filled in."""
    if not isinstance(model, CircuitModel):
        raise InputError("an FMEDA needs a fixed list of faults, and an AltaRica model has another for each event")
    case = safety_case(model.circuit, question.hazard, question.alarm, question.latency)
    _check(question, case)
    if question.campaign:
        return question.campaign(model, pose, question, case)
    deadline = Deadline(question.time_limit, question.progress)
    deadline.stage = "checking the fault-free design"
    posed, patterns = Posed(pose, Resources(deadline, question.crew, repeatable=True)), Patterns()
    inquiries = [_Inquiry(model.circuit, question, case, goal, posed, patterns) for goal in case.goals]
    sheet = _sheet(model.circuit, question, case, posed, inquiries[0])
    stopped = None
    try:
        with deadline.enforced():
            for step in _STEPS:
                for inquiry in inquiries:
                    step(inquiry)
    except (Stopped, KeyboardInterrupt) as reason:
        stopped = str(reason) or INTERRUPTED
    witnesses = Witnesses(patterns.stimuli())
    result = together(case, [inquiry.table(sheet, witnesses, stopped) for inquiry in inquiries])
    if stopped == INTERRUPTED:
        raise Interrupted(result)
    return result


def _sheet(circuit: Circuit, question: Question, case: SafetyCase, posed: Posed, first: "_Inquiry") -> Sheet:
    """An output has a share of its cell's rate if an event reads it, so the rates are for all the goals at once."""
    rated, problem = first.unnoticed, first.findings.events.hazard.problem
    if case.goals[1:] and question.needs_rates:
        any_goal = any_of(goal.unnoticed for goal in case.goals)
        rated = posed.query(any_goal, "--hazard", question.cycles and 1, **question.failure_data)
    read = with_unused_assertions(rated._read, circuit, (case.hazard, case.alarm), problem.assumptions)
    design = rated._lowered
    sheet = Sheet(design.circuit, design.faults, basis_of(problem, read), question.lifetime, question.needs_rates)
    sheet.notices += rated._notices
    return sheet


class _Inquiry:
    """Into one goal."""

    def __init__(
        self, circuit: Circuit, question: Question, case: SafetyCase, goal: Goal, posed: Posed, patterns: Patterns
    ) -> None:
        self._circuit = circuit
        self._cycles = question.cycles
        self._case = case
        self._goal = goal
        self._posed = posed
        self._patterns = patterns
        self._with_latency = longer = question.cycles
        """The cycles of the runs on which an alarm may come. Even a hazard in the last one gets its whole latency."""
        if goal.latency and isinstance(question.cycles, int):
            self._with_latency = longer = question.cycles + goal.latency
        data = question.failure_data if question.needs_rates and not case.goals[1:] else {}
        is_plain = goal.unnoticed == goal.hazard
        self._hazard = posed.query(goal.hazard, "--hazard", question.cycles, **data if is_plain else {})
        self._alarm = posed.query(case.alarm, "--alarm", longer) if case.alarm else None
        blamed = "--alarm" if goal.latency is None else "--latency"
        self.unnoticed = self._hazard if is_plain else posed.query(goal.unnoticed, blamed, longer, **data)
        self._raised = posed.query(case.raised, "--alarm", longer) if case.raised else None
        self._alarms = [posed.query(each.raised, "--alarm", longer) for each in case.alarms if case.alarms[1:]]
        self._length = _FIRST_CYCLES if question.cycles == "all" else None
        """For runs of any length: the cycles in which the hazard is sought so far."""
        events = self._events()
        self._notices = [*self._hazard.notices, *self.unnoticed._notices]
        self._vacuity = self._hazard._vacuity
        """Why the figures are no test of the design, if so."""
        self._related = set(self.unnoticed._lowered.related())
        self._longer = self._longer_runs()
        faults = enumerate(events.hazard.problem.faults)
        self._about = [place for place, fault in faults if question.about is None or fault.name in question.about]
        self.findings = Findings(events, self._longer, self._about, patterns, posed.resources)
        self._is_finished = False
        self._gave_up: str | None = None

    def check_fault_free(self) -> None:
        """The search relies on this for the premise that no event holds with no fault."""
        self._require_fault_for_hazard(self.findings.events)
        if not self._alarm or not self._posed.needs_no_fault(self._alarm, self._length_with_latency):
            return
        signal, latency = operand(self._circuit, self._case.alarm or "", "--alarm"), self._goal.latency
        quiet = self._posed.query(with_no_alarm("true", signal, latency), "--alarm", self._with_latency)
        if self._posed.needs_no_fault(quiet, self._length_with_latency):
            self._notices.append(
                f"warning: the alarm can be up with no fault, and a hazard then counts as noticed; {self._remedy}"
            )
        else:
            when = "always up" if latency is None else "up early in every run"
            self._vacuity = f"the alarm is {when} with no fault; negate it if it is active low, or check --assume"
            self._notices.append(f"warning: {self._vacuity}")

    def find_singles(self) -> None:
        if self._longer and self._length:
            self._longer.clear_blocks()
        self.findings.find_singles()

    def find_rest(self) -> None:
        self.findings.find_rest()
        self._is_finished = not (self._longer and self._length)

    def prove(self, only_spfm: bool = False) -> None:
        """For runs of any length. If this goal is beyond the provers, the next may not be."""
        if not self._longer or not self._length or self._gave_up:
            return
        try:
            while needed := self._longer.settle(self.findings.unseen(), only_spfm):
                self._length = max(needed, 2 * self._length)  # Doubling saves rounds.
                events = self._events()
                self._require_fault_for_hazard(events)
                deeper = Findings(events, self._longer, self._about, self._patterns, self._posed.resources)
                deeper.find_singles()
                deeper.find_rest()
                self.findings = deeper
            self._is_finished = not only_spfm
        except Stopped as reason:
            if str(reason) not in (UNPROVED, SIZE_LIMIT):
                raise
            self._gave_up = str(reason)

    def table(self, sheet: Sheet, witnesses: Witnesses, stopped: str | None) -> Fmeda:
        """`stopped` is why the whole analysis ended early, if it did."""
        longer, proves = self._longer, self._length is not None
        if proves:
            self.findings.reopen_alarms()
        rows = rows_of(self._case, sheet, self.findings, self._related, witnesses)
        is_open = not self._is_finished and (bool(self._alarms) or any(row.possible[1:] for row in rows))
        reason = (self._gave_up or stopped) if is_open else None
        notices = [*self._notices, *(() if stopped or self._gave_up else self._advice(rows))]
        return replace(
            sheet.table(self._case, self._goal, rows, reason, notices),
            proofs=longer.proofs() if longer and proves else (),
            _escape=longer.escape if longer else None,
            _vacuity=self._vacuity,
        )

    @property
    def _length_with_latency(self) -> int | None:
        return self._length and self._length + (self._goal.latency or 0)

    def _events(self) -> Events:
        later = partial(self._posed.event, length=self._length_with_latency)
        hazard = self._posed.event(self._hazard, self._length)
        raised = later(self._raised) if self._raised else None
        return Events(hazard, later(self.unnoticed), raised, tuple(map(later, self._alarms)))

    def _longer_runs(self) -> LongerRuns | None:
        """None if nothing is remembered from one cycle to the next, so that a longer run shows nothing new."""
        design, circuit, posed = self.unnoticed._lowered, self._circuit, self._posed
        if self._cycles:
            timelines = (each._timeline for each in (self._hazard, self._alarm) if each)
            remembers = bool(circuit.registers) or any(each and each.runs.timed.history for each in timelines)
        else:
            seen = behind(circuit, design.observed) if circuit.registers else set()
            remembers = any(each.stored in seen for each in circuit.registers)
        if not remembers:
            return None
        hazard, unnoticed, raised, *alarms = (
            partial(posed.machine, each) for each in (self._hazard, self.unnoticed, self._raised, *self._alarms)
        )
        whole = Sequential(
            design.circuit,
            design.faults,
            design.observed,
            hazard,
            unnoticed,
            raised,
            alarms,
            self._goal.latency or 0,
            self._cycles == "all",
        )
        return LongerRuns(whole, self._related, set(self._hazard._lowered.related()), posed.prover, posed.resources)

    def _require_fault_for_hazard(self, events: Events) -> None:
        if events.hazard.search.exactly() is not None:
            which = f" {excerpt(self._goal.name)}" * bool(self._case.goals[1:])
            cause = f"the hazard{which} can happen with no fault at all, so it tells nothing about a fault"
            raise InputError(f"{cause}; {self._remedy}, or write wrong(signal)", Source("--hazard"))

    @property
    def _remedy(self) -> str:
        options = ", --start or --reset" if self._cycles else " or --cycles"
        return "rule out the inputs and states that cannot occur with --assume" + options * bool(
            self._circuit.registers
        )

    def _advice(self, rows: Sequence[FaultRow]) -> Iterator[str]:
        """Notices on a finished table."""
        problem = self.findings.events.unnoticed.problem
        if registers := {each.name for each in self._circuit.registers}:  # It looks at only the first few cut sets.
            suspects = sorted(rows, key=lambda row: row.fault.rpartition(".")[0] not in registers)
            cuts = (row.witness.cut for row in suspects if row.witness and row.witness.tle == problem.event.text)
            yield from self.unnoticed._advice(cuts)
        if self._vacuity:
            return
        bound = within_bound(basis_of(replace(problem, any_length=False), ()))
        for place in self.findings.dead_alarms:
            which = f" {excerpt(self._case.alarms[place].name)}" * bool(self._alarms)
            yield (
                f"warning: the alarm{which} is never up{bound} because of a fault, so it detects nothing; "
                "synthesis may have merged the copies that it compares"
            )
        if all(row.kind == SAFE for row in rows):
            yield "warning: every fault is safe; check that the hazard and the fault model are the intended ones"


_STEPS: tuple[Callable[[_Inquiry], None], ...] = (
    _Inquiry.check_fault_free,
    _Inquiry.find_singles,
    _Inquiry.find_rest,
    partial(_Inquiry.prove, only_spfm=True),
    _Inquiry.prove,
)
"""Each is taken for all the goals before the next, so that a stop leaves the narrowest bounds."""


def _check(question: Question, case: SafetyCase) -> None:
    if question.lifetime is not None and not 0 <= question.lifetime < math.inf:
        raise InputError(f"the lifetime must be a number of hours from 0 up, not {question.lifetime}")
    check_time_limit(question.time_limit)
    if question.cycles is None and not question.campaign and any(goal.latency is not None for goal in case.goals):
        raise InputError("--latency needs --cycles")
