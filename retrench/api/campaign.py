"""An FMEDA under a stimulus. Every fault is simulated, and the silent ones may then go on to the proofs."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import cast

from retrench.analyses.campaign.coverage import campaign_of
from retrench.analyses.campaign.outcomes import GoalEvents, Outcomes
from retrench.analyses.campaign.simulation import Simulation
from retrench.analyses.fmeda.simulated import fmeda_of_run
from retrench.analyses.fmeda.table import Sheet
from retrench.analyses.fmeda.together import together
from retrench.api.assumptions import with_unused_assertions
from retrench.api.fmeda import Question, fmeda
from retrench.api.fmeda_events import Posed
from retrench.api.goals import operand
from retrench.api.models import CircuitModel
from retrench.api.query import Query
from retrench.api.workload import RecordedQuery
from retrench.engines.search.resources import Resources
from retrench.model.circuit.model import Circuit
from retrench.model.circuit.paths import faults_behind
from retrench.model.event import given_by, timed_event
from retrench.results.answers import Interrupted
from retrench.results.basis import basis_of
from retrench.results.fmeda import FaultRow, Fmeda
from retrench.results.goals import SILENT, SafetyCase, any_of
from retrench.results.metrics import SAFE, UNOBSERVED
from retrench.support.deadline import INTERRUPTED, Deadline
from retrench.support.errors import InputError, Source, Stopped, excerpt


def campaign(
    recorded: Mapping[str, object],
    prove_silent: bool,
    reset: str | None,
    model: CircuitModel,
    pose: Callable[..., Query],
    question: Question,
    case: SafetyCase,
) -> Fmeda:
    """`recorded` has the options of a query that name the stimulus."""
    resources = Resources(Deadline(question.time_limit, question.progress), question.crew)
    events = _Events(model.circuit, case)
    any_event = any_of(filter(None, (case.hazard, case.alarm)))
    query = Posed(pose, resources).query(any_event, "--hazard", question.cycles, **recorded, **question.failure_data)
    tables, outcomes, stopped = _simulated(cast(RecordedQuery, query), question, case, events, resources)
    if reset is not None and not prove_silent:
        tables = [
            _with_notices(each, ["notice: the stimulus gives the reset, so --reset is not used"]) for each in tables
        ]
    if prove_silent and not stopped:
        tables, stopped = _followed_up(tables, model, pose, question, resources.deadline)
    result = together(case, tables)

    def with_figures(table: Fmeda, place: int) -> Fmeda:
        figures = campaign_of(table.faults, outcomes.to_alarm, outcomes.after_hazard[place], outcomes.strikes)
        return replace(table, campaign=replace(figures, follow_up=_sent_on(table.faults) if prove_silent else None))

    goals = {name: with_figures(table, place) for place, (name, table) in enumerate(result.goals.items())}
    result = replace(with_figures(result, -1), goals=goals)
    if stopped == INTERRUPTED:
        raise Interrupted(result)
    return result


class _Events:
    """Those that are simulated, each at a place in `texts`."""

    def __init__(self, circuit: Circuit, case: SafetyCase) -> None:
        self.texts: list[str] = []
        self.at_end: list[int] = []
        self.related: list[set[int]] = []
        """For each goal, the signals that it and the alarms read."""
        of_alarm = _signals(circuit, case.alarm, "--alarm") if case.alarm else set()
        signal = case.alarm and operand(circuit, case.alarm, "--alarm")
        self.goals = []
        for goal in case.goals:
            self.related.append(_signals(circuit, goal.hazard, "--hazard") | of_alarm)
            hazard = self._place(goal.hazard)
            unnoticed = [self._place(goal.unnoticed) if signal else hazard]
            if signal and goal.latency:
                unnoticed.append(self._place(f"ever({goal.hazard}) && !ever({signal})", at_end=True))
            self.goals.append(GoalEvents(hazard, tuple(unnoticed)))
        self.raised = [self._place(alarm.raised) for alarm in case.alarms]
        self.up = self._place(signal) if signal else None
        self.down = self._place(f"!{signal}") if signal else None

    def _place(self, text: str, at_end: bool = False) -> int:
        self.at_end += [len(self.texts)] * at_end
        self.texts.append(text)
        return len(self.texts) - 1


def _signals(circuit: Circuit, event: str, option: str) -> set[int]:
    with given_by(option):
        return set(timed_event(circuit, event, (), None, {}).observed(circuit))


def _simulated(
    query: RecordedQuery, question: Question, case: SafetyCase, events: _Events, resources: Resources
) -> tuple[list[Fmeda], Outcomes, str | None]:
    """A table for each goal, and why they are not whole, if they are not."""
    problem, design, deadline, stopped = query._problem, query._lowered, resources.deadline, None
    read = with_unused_assertions(query._read, design.circuit, (case.hazard, case.alarm), problem.assumptions)
    sheet = Sheet(design.circuit, design.faults, basis_of(problem, read), question.lifetime, question.needs_rates)
    with deadline.enforced():
        simulation = query._simulator.model.simulation(problem, events.texts, deadline, events.at_end)
        _require_fault_for_hazards(simulation, case, events)
        outcomes = Outcomes(simulation, events.goals, events.raised)
    try:
        with deadline.enforced():
            outcomes.simulate(resources)
    except (Stopped, KeyboardInterrupt) as reason:
        stopped = str(reason) or INTERRUPTED
    sheet.basis = replace(sheet.basis, mismatch=simulation.mismatch)
    sheet.notices += (*query.notices, *simulation.notices())
    related = [faults_behind(design.circuit, design.faults, each) for each in events.related] if case.goals[1:] else []
    trials = [outcomes.trials(goal, set(each)) for goal, each in enumerate(related or [problem.relevant])]
    whole = fmeda_of_run(case, sheet, trials, stopped)
    tables = []
    for goal, table in zip(case.goals, whole.goals.values() or [whole], strict=True):
        early, flaw = _false_alarm(simulation, events, goal.latency)
        table = _with_notices(table, [*early, *(() if stopped or flaw else _dead_alarms(case, table.faults))])
        mismatch = simulation.mismatch and f"the recorded run is not this design's: {simulation.mismatch}"
        tables.append(replace(table, _vacuity=mismatch or flaw or query._vacuity))
    return tables, outcomes, stopped


def _require_fault_for_hazards(simulation: Simulation, case: SafetyCase, events: _Events) -> None:
    for goal, own in zip(case.goals, events.goals, strict=True):
        if (cycle := simulation.first_with_no_fault(own.hazard)) is not None:
            which = f" {excerpt(goal.name)}" * bool(case.goals[1:])
            cause = f"the hazard{which} happens with no fault at all in {simulation.moment(cycle)}"
            raise InputError(f"{cause}, so it tells nothing about a fault; write wrong(signal)", Source("--hazard"))


def _false_alarm(simulation: Simulation, events: _Events, latency: int | None) -> tuple[list[str], str | None]:
    """Warnings, and why the figures are no test of the design, if so."""
    if events.up is None or events.down is None or (cycle := simulation.first_with_no_fault(events.up)) is None:
        return [], None
    said = f"the alarm is up with no fault in {simulation.moment(cycle)}"
    if simulation.first_with_no_fault(events.down) is None:
        flaw = "the alarm is always up with no fault; negate it if it is active low"
    elif latency is not None:
        flaw = f"{said}, so every later hazard counts as noticed; leave such cycles out of it, as in 'alarm && rst_n'"
    else:
        return [f"warning: {said}, and a hazard then counts as noticed"], None
    return [f"warning: {flaw}"], flaw


def _dead_alarms(case: SafetyCase, rows: Sequence[FaultRow]) -> Iterator[str]:
    raised = {name for row in rows for name in row.alarms}
    for alarm in (each for each in case.alarms if each.name not in raised):
        which = f" {excerpt(alarm.name)}" * bool(case.alarms[1:])
        yield f"warning: the alarm{which} is never up on the recorded run because of a fault, so it detects nothing"


def _with_notices(table: Fmeda, notices: Sequence[str]) -> Fmeda:
    new = [each for each in notices if each not in table.basis.notices]
    return replace(
        table, notices=(*table.notices, *new), basis=replace(table.basis, notices=(*table.basis.notices, *new))
    )


def _followed_up(
    tables: Sequence[Fmeda], model: CircuitModel, pose: Callable[..., Query], question: Question, deadline: Deadline
) -> tuple[list[Fmeda], str | None]:
    """The silent faults get what an FMEDA with free inputs finds. Their partners in a pair may be any faults."""
    silent = {row.fault for table in tables for row in table.faults if row.kind == UNOBSERVED}
    if not silent:
        return list(tables), None
    start = tables[0].start
    limit = None if question.time_limit is None else max(0.0, deadline.remaining())
    free = question._replace(campaign=None, cycles="all", time_limit=limit, about=silent)
    try:
        found = fmeda(model, lambda *event, **options: pose(*event, **options, start=start), free)
    except Interrupted as interrupted:
        found = replace(cast(Fmeda, interrupted.result), stopped=INTERRUPTED)
    except (Stopped, KeyboardInterrupt) as reason:
        stopped = str(reason) or INTERRUPTED
        return [replace(each, stopped=stopped) for each in tables], stopped
    return [_merged(*pair) for pair in zip(tables, found.goals.values() or [found], strict=True)], found.stopped


def _merged(table: Fmeda, free: Fmeda) -> Fmeda:
    def merged(row: FaultRow, other: FaultRow) -> FaultRow:
        if row.kind != UNOBSERVED:
            return row
        kind = SAFE if other.possible == (SAFE,) else UNOBSERVED
        return replace(
            row, kind=kind, possible=other.possible, witness=other.witness, alarm_witness=other.alarm_witness
        )

    rows = tuple(map(merged, table.faults, free.faults))
    is_open = any(row.kind == UNOBSERVED and row.possible[1:] for row in rows)
    table = replace(_with_notices(table, free.notices), faults=rows, proofs=free.proofs, reset=free.reset)
    return replace(table, stopped=free.stopped if is_open else None, basis=replace(table.basis, reset=free.reset))


def _sent_on(rows: Sequence[FaultRow]) -> dict[str, int]:
    silent = (row for row in rows if row.outcome == SILENT)
    counts = Counter("safe" if row.kind == SAFE else "dangerous" if row.witness else "open" for row in silent)
    return {key: counts[key] for key in ("safe", "dangerous", "open")}
