"""An FMEDA as three queries: the hazard, the hazard with no alarm, and the alarm."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from retrench.analyses.fmeda.classify import Events, Findings
from retrench.analyses.fmeda.table import rates_in_fit, rows_of
from retrench.api.assumptions import has_cut_set
from retrench.api.models import CircuitModel, Model
from retrench.api.query import Query
from retrench.model.circuit.model import Circuit
from retrench.model.event import OPTION
from retrench.model.expr.syntax import parse, quoted
from retrench.results.answers import Interrupted
from retrench.results.fmeda import LIFETIME, FaultRow, Fmeda
from retrench.results.metrics import LATENT, SAFE
from retrench.support.deadline import INTERRUPTED, Deadline, Progress
from retrench.support.errors import InputError, Source, Stopped


class Question(NamedTuple):
    hazard: str
    alarm: str | None
    cycles: int | str | None
    latency: int | None
    start: int | str | None
    reset: str | None
    lifetime: float | None
    failure_data: Mapping[str, object]
    """Keyword arguments of a query."""
    time_limit: float | None
    progress: Callable[[Progress], None] | None


def fmeda(model: Model, pose: Callable[..., Query], question: Question, read: tuple[str, ...]) -> Fmeda:
    """`pose` is `Design.query` with the fault model filled in, and `read` has the notices of the design."""
    if not isinstance(model, CircuitModel):
        raise InputError("an FMEDA needs a fixed list of faults, and an AltaRica model has another for each event")
    _check(question)
    deadline = Deadline(question.time_limit, question.progress)
    deadline.stage = "checking the fault-free design"
    queries = _Queries(model.circuit, pose, question, deadline)
    findings, problem, stopped = Findings(queries.events), queries.events.hazard, None
    rates = rates_in_fit(problem, any(each is not None for each in question.failure_data.values()))
    try:
        queries.check_fault_free()
        findings.search(deadline)
    except (Stopped, KeyboardInterrupt) as reason:
        stopped = str(reason) or INTERRUPTED
    rows = rows_of(findings, rates)
    result = Fmeda(
        design=model.circuit.name,
        hazard=question.hazard,
        alarm=question.alarm,
        unnoticed=queries.events.unnoticed.event.text,
        fault_model=problem.fault_model,
        assumptions=problem.assumptions,
        cycles=problem.cycles,
        latency=question.latency,
        start=None if not problem.cycles else {"0": 0, "1": 1}.get(str(question.start), "any"),
        reset=question.reset,
        lifetime=None if not rates else LIFETIME if question.lifetime is None else float(question.lifetime),
        stopped=stopped if any(row.possible[1:] for row in rows) else None,
        notices=(*queries.notices, *(() if stopped else queries.advice(rows))),
        faults=rows,
        _read=read,
        _vacuity=queries.vacuity,
    )
    if stopped == INTERRUPTED:
        raise Interrupted(result)
    return result


class _Queries:
    def __init__(self, circuit: Circuit, pose: Callable[..., Query], question: Question, deadline: Deadline) -> None:
        self._circuit = circuit
        self._pose = pose
        self._question = question
        self._deadline = deadline
        self._hazard = hazard = self._query(question.hazard, "--hazard", **question.failure_data)
        self._alarm = None if question.alarm is None else self._query(question.alarm, "--alarm")
        self._signal = signal = None if question.alarm is None else self._operand(question.alarm)
        plain = signal is None and question.latency is None
        self._unnoticed = hazard if plain else self._with_no_alarm(self._operand(question.hazard))
        raised = self._query(f"{signal} && !nominal({signal})", "--alarm")._problem if signal else None
        self.events = Events(hazard._problem, self._unnoticed._problem, raised)
        self.notices = list(dict.fromkeys([*hazard.notices, *self._unnoticed._notices]))
        self.vacuity = hazard._vacuity
        """Why the figures are no test of the design, if so."""

    def check_fault_free(self) -> None:
        """The search relies on this for the premise that no event holds with no fault."""
        options = ", --start or --reset" if self._question.cycles else " or --cycles"
        remedy = "rule out the inputs and states that cannot occur with --assume"
        remedy += options if self._circuit.registers else ""
        if self._needs_no_fault(self._hazard):
            cause = "the hazard can happen with no fault at all, so it tells nothing about a fault"
            raise InputError(f"{cause}; {remedy}, or write wrong(signal)", Source("--hazard"))
        if not self._alarm or not self._needs_no_fault(self._alarm):
            return
        if self._needs_no_fault(self._with_no_alarm("true")):
            self.notices.append(
                f"warning: the alarm can be up with no fault, and a hazard then counts as noticed; {remedy}"
            )
        else:
            when = "always up" if self._question.latency is None else "up early in every run"
            self.vacuity = f"the alarm is {when} with no fault; negate it if it is active low, or check --assume"
            self.notices.append(f"warning: {self.vacuity}")

    def advice(self, rows: Sequence[FaultRow]) -> Iterator[str]:
        """Notices on a finished table."""
        question, event = self._question, self.events.unnoticed.event.text
        registers = {each.name for each in self._circuit.registers}  # The advice looks at only the first few cut sets.
        suspects = sorted(rows, key=lambda row: row.fault.rpartition(".")[0] not in registers)
        yield from self._unnoticed._advice(r.witness.cut for r in suspects if r.witness and r.witness.tle == event)
        if question.latency and (late := [row for row in rows if row.kind == LATENT and not row.partner]):
            yield (
                f"warning: {len(late):,} of the latent faults, such as '{late[0].fault}', do harm alone and never "
                "raise the alarm; a run may end too soon to tell, and more --cycles make them detected or single-point"
            )
        if not self.vacuity and all(row.kind == SAFE for row in rows):
            yield "warning: every fault is safe; check that the hazard and the fault model are the intended ones"
        if question.lifetime is not None and all(row.rate is None for row in rows):
            yield "notice: --lifetime bears only on the PMHF, which needs --fit, --fit-per-area or --rates"

    def _with_no_alarm(self, harm: str) -> Query:
        signal, latency = self._signal, self._question.latency
        if latency is None:
            return self._query(f"{harm} && !{signal}", "--alarm")
        return self._query(f"past({harm}, {latency})" + f" && !ever({signal})" * bool(signal), "--latency")

    def _query(self, tle: str, option: str, **more: object) -> Query:
        """An error in the event names the option that it came from."""
        try:
            return self._pose(tle, time_limit=max(0.0, self._deadline.remaining()), **more)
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
        return has_cut_set(replace(query._problem, faults=(), max_order=0), self._deadline)


def _check(question: Question) -> None:
    cycles, latency, lifetime = question.cycles, question.latency, question.lifetime
    if not isinstance(question.hazard, str):
        raise InputError("give the hazard with --hazard")
    if cycles == "all":
        raise InputError("an FMEDA is for runs of a given length; give --cycles a number", Source("--cycles"))
    if lifetime is not None and not 0 <= lifetime < math.inf:
        raise InputError(f"the lifetime must be a number of hours from 0 up, not {lifetime}")
    if question.time_limit is not None and not question.time_limit >= 0:
        raise InputError(f"the time limit must be a number of seconds from 0 up, not {question.time_limit}")
    if latency is None:
        return
    if type(latency) is not int or latency < 0:
        raise InputError(f"the latency must be a whole number of cycles from 0 up, not {latency!r}")
    if cycles is None:
        raise InputError("--latency needs --cycles")
    if isinstance(cycles, int) and latency >= cycles > 0:
        cause = f"no run of {cycles} cycles lasts {latency} beyond a hazard, so every hazard would pass as noticed"
        raise InputError(f"{cause}; give more --cycles than --latency", Source("--latency"))
