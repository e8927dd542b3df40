"""An FMEDA as three queries: the hazard, the hazard with no alarm, and the alarm."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from retrench.analyses.fmeda.classify import Event, Events, Findings
from retrench.analyses.fmeda.longer_runs import LongerRuns, Sequential
from retrench.analyses.fmeda.table import Sheet, rows_of
from retrench.analyses.fmeda.together import together
from retrench.api.goals import Latencies, Named, safety_case
from retrench.api.models import CircuitModel, Model
from retrench.api.query import Query
from retrench.engines.search.resources import Resources
from retrench.engines.search.search import Search
from retrench.lowering.clocked.frames import Machine
from retrench.model.circuit.model import Circuit
from retrench.model.circuit.paths import behind
from retrench.model.event import OPTION
from retrench.model.expr.syntax import parse, quoted
from retrench.results.answers import Interrupted
from retrench.results.basis import basis_of
from retrench.results.fmeda import FaultRow, Fmeda
from retrench.results.goals import Goal, SafetyCase
from retrench.results.metrics import SAFE
from retrench.results.proofs import Proof
from retrench.solvers.target import target_of
from retrench.support.crew import Crew
from retrench.support.deadline import INTERRUPTED, SIZE_LIMIT, Deadline, Progress
from retrench.support.errors import InputError, Source, Stopped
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
    resources = Resources(deadline, question.crew, repeatable=True)
    result = together(case, [_of_goal(model, pose, question, case, goal, resources) for goal in case.goals])
    if result.stopped == INTERRUPTED:
        raise Interrupted(result)
    return result


def _of_goal(
    model: CircuitModel,
    pose: Callable[..., Query],
    question: Question,
    case: SafetyCase,
    goal: Goal,
    resources: Resources,
) -> Fmeda:
    deadline = resources.deadline
    deadline.stage = "checking the fault-free design"
    question = question._replace(hazard=goal.hazard, alarm=case.alarm, latency=goal.latency)
    queries = _Queries(model.circuit, pose, question, resources)
    design, problem, stopped = queries.unnoticed._lowered, queries.events.hazard.problem, None
    related = set(design.related())
    longer, proofs = queries.longer_runs(related), tuple[Proof, ...]()
    findings = Findings(queries.events, longer, resources)
    basis = basis_of(problem, queries.unnoticed._read)
    sheet = Sheet(design.circuit, design.faults, basis, question.lifetime, question.needs_rates)
    try:
        with deadline.enforced():
            queries.check_fault_free()
            if longer and problem.any_length:
                longer.clear_blocks()
            findings.search()
            while longer and problem.any_length and (cycles := longer.settle(findings.unseen())):
                deeper = Findings(queries.lengthened(cycles), longer, resources)
                deeper.search()
                findings = deeper
    except (Stopped, KeyboardInterrupt) as reason:
        stopped = str(reason) or INTERRUPTED
    if longer and problem.any_length:
        findings.reopen_alarms()
        proofs = longer.proofs()
    rows = rows_of(case, sheet, findings, related)
    sheet.notices += (*queries.notices, *(() if stopped else queries.advice(rows, findings.is_alarm_dead)))
    table = sheet.table(case, goal, rows, stopped if any(row.possible[1:] for row in rows) else None)
    return replace(table, proofs=proofs, _escape=longer.escape if longer else None, _vacuity=queries.vacuity)


class _Queries:
    def __init__(self, circuit: Circuit, pose: Callable[..., Query], question: Question, resources: Resources) -> None:
        self._circuit = circuit
        self._pose = pose
        self._question = question
        self._resources = resources
        self._deadline = resources.deadline
        self._cycles = question.cycles
        """Of the runs on which an alarm may come. Even a hazard in the last cycle gets its whole latency."""
        if question.latency and isinstance(question.cycles, int):
            self._cycles = question.cycles + question.latency
        plain = question.alarm is None and question.latency is None
        data = question.failure_data
        self._hazard = hazard = self._query(question.hazard, "--hazard", question.cycles, **data if plain else {})
        self._alarm = None if question.alarm is None else self._query(question.alarm, "--alarm", self._cycles)
        self._signal = signal = None if question.alarm is None else self._operand(question.alarm)
        self.unnoticed = hazard if plain else self._with_no_alarm(self._operand(question.hazard), **data)
        self._raised = self._query(f"{signal} && !nominal({signal})", "--alarm", self._cycles) if signal else None
        self._length = 0
        self.events = self._events() if question.cycles != "all" else self._lengthened(_FIRST_CYCLES)
        self.notices = list(dict.fromkeys([*hazard.notices, *self.unnoticed._notices]))
        self.vacuity = hazard._vacuity
        """Why the figures are no test of the design, if so."""

    def lengthened(self, needed: int) -> Events:
        """For runs of any length: the events on runs of at least so many cycles. Doubling saves rounds."""
        self.events = self._lengthened(max(needed, 2 * self._length))
        self._require_fault_for_hazard()
        return self.events

    def _lengthened(self, cycles: int) -> Events:
        self._length = cycles
        for query in filter(None, dict.fromkeys([self._hazard, self.unnoticed, self._raised, self._alarm])):
            assert query._timeline
            own = cycles + (query is not self._hazard) * (self._question.latency or 0)
            if not query._timeline.machine.fits(own):
                raise Stopped(SIZE_LIMIT)
            query._timeline.lengthen(own, self._deadline)
        return self._events()

    def _events(self) -> Events:
        harm = self._event(self._hazard)
        unnoticed = harm if self.unnoticed is self._hazard else self._event(self.unnoticed)
        return Events(harm, unnoticed, self._event(self._raised) if self._raised else None)

    def longer_runs(self, related: set[int]) -> LongerRuns | None:
        """None if nothing is remembered from one cycle to the next, so that a longer run shows nothing new."""
        design, circuit = self.unnoticed._lowered, self._circuit
        if self._question.cycles:
            timelines = (each._timeline for each in (self._hazard, self._alarm) if each)
            remembers = bool(circuit.registers) or any(each and each.runs.timed.history for each in timelines)
        else:
            seen = behind(circuit, design.observed)
            remembers = any(each.stored in seen for each in circuit.registers)
        if not remembers:
            return None
        hazard, unnoticed, raised = (
            partial(self._over_time, each) for each in (self._hazard, self.unnoticed, self._raised)
        )
        whole = Sequential(
            design.circuit,
            design.faults,
            design.observed,
            hazard,
            unnoticed,
            raised,
            self._question.latency or 0,
            self._question.cycles == "all",
        )
        return LongerRuns(whole, related, set(self._hazard._lowered.related()), self._resources)

    def _over_time(self, query: Query | None) -> Machine | None:
        if query and not query._timeline:
            with suppress(InputError):  # The clocks may not be plain.
                query = self._query(query._problem.event.text, "--hazard", 1)
        return query._timeline.machine if query and query._timeline else None

    def check_fault_free(self) -> None:
        """The search relies on this for the premise that no event holds with no fault."""
        self._require_fault_for_hazard()
        if not self._alarm or not self._needs_no_fault(self._alarm):
            return
        quiet = self._with_no_alarm("true")
        if quiet._timeline and self._length:
            quiet._timeline.lengthen(self._length + (self._question.latency or 0), self._deadline)
        if self._needs_no_fault(quiet):
            self.notices.append(
                f"warning: the alarm can be up with no fault, and a hazard then counts as noticed; {self._remedy}"
            )
        else:
            when = "always up" if self._question.latency is None else "up early in every run"
            self.vacuity = f"the alarm is {when} with no fault; negate it if it is active low, or check --assume"
            self.notices.append(f"warning: {self.vacuity}")

    def _require_fault_for_hazard(self) -> None:
        if self.events.hazard.search.exactly() is not None:
            cause = "the hazard can happen with no fault at all, so it tells nothing about a fault"
            raise InputError(f"{cause}; {self._remedy}, or write wrong(signal)", Source("--hazard"))

    @property
    def _remedy(self) -> str:
        options = ", --start or --reset" if self._question.cycles else " or --cycles"
        return "rule out the inputs and states that cannot occur with --assume" + options * bool(
            self._circuit.registers
        )

    def advice(self, rows: Sequence[FaultRow], is_alarm_dead: bool) -> Iterator[str]:
        """Notices on a finished table."""
        question, event = self._question, self.events.unnoticed.problem.event.text
        registers = {each.name for each in self._circuit.registers}  # The advice looks at only the first few cut sets.
        suspects = sorted(rows, key=lambda row: row.fault.rpartition(".")[0] not in registers)
        yield from self.unnoticed._advice(r.witness.cut for r in suspects if r.witness and r.witness.tle == event)
        if is_alarm_dead and not self.vacuity:
            bound = within_bound(basis_of(replace(self.events.unnoticed.problem, any_length=False), ()))
            yield (
                f"warning: the alarm is never up{bound} because of a fault, so it detects nothing; "
                "synthesis may have merged the copies that it compares"
            )
        if not self.vacuity and all(row.kind == SAFE for row in rows):
            yield "warning: every fault is safe; check that the hazard and the fault model are the intended ones"
        if question.lifetime is not None and all(row.rate is None for row in rows):
            yield "notice: --lifetime bears only on the PMHF, which needs --fit, --fit-per-area or --rates"

    def _with_no_alarm(self, harm: str, **more: object) -> Query:
        signal, latency = self._signal, self._question.latency
        if latency is None:
            return self._query(f"{harm} && !{signal}", "--alarm", self._cycles, **more)
        tle = f"past({harm}, {latency})" + f" && !ever({signal})" * bool(signal)
        return self._query(tle, "--latency", self._cycles, **more)

    def _query(self, tle: str, option: str, cycles: int | str | None, **more: object) -> Query:
        """An error in the event names the option that it came from."""
        try:
            return self._pose(tle, cycles=cycles, time_limit=max(0.0, self._deadline.remaining()), **more)
        except InputError as error:
            if error.source and error.source.file == OPTION:
                raise InputError(error.message, error.source._replace(file=option)) from None
            raise

    def _operand(self, text: str) -> str:
        """An event that has been compiled by itself, as a part of a larger one."""
        if (text := text.strip()) in self._circuit.events:
            return quoted(text)
        return text if parse(text, OPTION).data in ("name", "call") else f"({text})"

    def _needs_no_fault(self, query: Query) -> bool:
        if query._timeline:
            return self._event(query).search.exactly() is not None
        target = target_of(replace(query._problem, faults=()), self._deadline)
        return Search(target, self._resources).exactly() is not None

    def _event(self, query: Query) -> Event:
        return Event(query._problem, query._dispatch.target, self._resources)


def _check(question: Question, case: SafetyCase) -> None:
    if question.lifetime is not None and not 0 <= question.lifetime < math.inf:
        raise InputError(f"the lifetime must be a number of hours from 0 up, not {question.lifetime}")
    if question.time_limit is not None and not question.time_limit >= 0:
        raise InputError(f"the time limit must be a number of seconds from 0 up, not {question.time_limit}")
    if question.cycles is None and not question.campaign and any(goal.latency is not None for goal in case.goals):
        raise InputError("--latency needs --cycles")
