"""An FMEDA as three queries: the hazard, the hazard with no alarm, and the alarm."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

from retrench.analyses.fmeda.classify import Events, Findings
from retrench.analyses.fmeda.table import rates_in_fit, rows_of
from retrench.api.assumptions import has_cut_set
from retrench.api.models import CircuitModel, Model
from retrench.api.query import Query
from retrench.model.event import OPTION
from retrench.model.expr.syntax import quoted
from retrench.results.answers import Interrupted
from retrench.results.fmeda import LIFETIME, Fmeda
from retrench.results.metrics import LATENT, SAFE
from retrench.support.deadline import INTERRUPTED, Deadline, Progress
from retrench.support.errors import InputError, Source, Stopped


class Question(NamedTuple):
    hazard: str
    alarm: str | None
    cycles: int | str | None
    latency: int | None
    lifetime: float | None
    failure_data: Mapping[str, object]
    """Keyword arguments of a query."""
    time_limit: float | None


def fmeda(
    model: Model, pose: Callable[..., Query], question: Question, progress: Callable[[Progress], None] | None
) -> Fmeda:
    """`pose` is `Design.query`, with the fault model filled in."""
    _check(model, question)
    assert isinstance(model, CircuitModel)
    deadline = Deadline(question.time_limit, progress)
    deadline.stage = "checking the fault-free design"

    def query(tle: str, option: str, **more: object) -> Query:
        try:
            return pose(tle, time_limit=max(0.0, deadline.remaining()), **more)
        except InputError as error:
            if error.source and error.source.file == OPTION:
                raise InputError(error.message, error.source._replace(file=option)) from None
            raise

    def operand(text: str) -> str:
        """It has been compiled by itself, so its brackets match."""
        text = quoted(text.strip()) if text.strip() in model.circuit.events else text.strip()
        return text if text.isidentifier() else f"({text})"

    hazard = query(question.hazard, "--hazard", **question.failure_data)
    problem, alarm = hazard._problem, None if question.alarm is None else query(question.alarm, "--alarm")
    rates = rates_in_fit(problem, any(each is not None for each in question.failure_data.values()))
    harm, signal = operand(question.hazard), None if question.alarm is None else operand(question.alarm)
    if question.latency is not None:
        unnoticed = query(f"past({harm}, {question.latency})" + f" && !ever({signal})" * bool(signal), "--latency")
    else:
        unnoticed = query(f"{harm} && !{signal}", "--alarm") if signal else hazard
    raised = query(f"{signal} && !nominal({signal})", "--alarm")._problem if signal else None
    findings = Findings(Events(problem, unnoticed._problem, raised))
    notices = [*hazard.notices, *(each for each in unnoticed._notices if each not in hazard._notices)]
    vacuity, stopped = hazard._vacuity, None
    remedy = "--assume" + (", --start or --reset" if question.cycles else " or --cycles") * bool(
        model.circuit.registers
    )
    try:
        if _needs_no_fault(hazard, deadline):
            cause = "the hazard can happen with no fault at all, so it tells nothing about a fault"
            advice = f"rule out the inputs and states that cannot occur with {remedy}, or write wrong(signal)"
            raise InputError(f"{cause}; {advice}", Source("--hazard"))
        if alarm and _needs_no_fault(alarm, deadline):
            if _needs_no_fault(query(f"!{signal}", "--alarm"), deadline):
                notices.append(
                    "warning: the alarm can be up with no fault, and a hazard then counts as noticed; "
                    f"rule out the inputs and states that cannot occur with {remedy}"
                )
            else:
                vacuity = "the alarm is always up with no fault; negate it if it is active low, or check --assume"
                notices.append(f"warning: {vacuity}")
        findings.search(deadline)
    except (Stopped, KeyboardInterrupt) as reason:
        stopped = str(reason) or INTERRUPTED
    rows = rows_of(findings, rates)
    if not stopped:
        notices += unnoticed._advice(
            row.witness.cut for row in rows if row.witness and row.witness.tle == unnoticed._problem.event.text
        )
    if question.latency and (late := [row for row in rows if row.kind == LATENT and not row.partner]):
        notices.append(
            f"warning: {len(late):,} of the latent faults, such as '{late[0].fault}', do harm alone and never raise "
            "the alarm; if that harm comes too late in a run to be judged, more --cycles make them single-point"
        )
    if not vacuity and all(row.kind == SAFE for row in rows):
        notices.append("warning: every fault is safe; check that the hazard and the fault model are the intended ones")
    if question.lifetime is not None and not rates:
        notices.append("notice: --lifetime bears only on the PMHF, which needs --fit, --fit-per-area or --rates")
    result = Fmeda(
        design=model.circuit.name,
        hazard=question.hazard,
        alarm=question.alarm,
        unnoticed=unnoticed._problem.event.text,
        fault_model=problem.fault_model,
        assumptions=problem.assumptions,
        cycles=problem.cycles,
        latency=question.latency,
        lifetime=None if not rates else LIFETIME if question.lifetime is None else float(question.lifetime),
        stopped=stopped if any(row.possible[1:] for row in rows) else None,
        notices=tuple(notices),
        faults=rows,
        _vacuity=vacuity,
    )
    if stopped == INTERRUPTED:
        raise Interrupted(result)
    return result


def _check(model: Model, question: Question) -> None:
    cycles, latency, lifetime = question.cycles, question.latency, question.lifetime
    if not isinstance(model, CircuitModel):
        raise InputError("an FMEDA needs a fixed list of faults, and an AltaRica model has another for each event")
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
    if isinstance(cycles, int) and latency >= cycles:
        cause = f"no run of {cycles} cycles lasts {latency} beyond a hazard, so every hazard would pass as noticed"
        raise InputError(f"{cause}; give more --cycles than --latency", Source("--latency"))


def _needs_no_fault(query: Query, deadline: Deadline) -> bool:
    return has_cut_set(replace(query._problem, faults=(), max_order=0), deadline)
