"""`verify`: reads the design of a saved result again, and puts its claims to the checker."""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from retrench.api.design import File, load
from retrench.api.goals import operand, safety_case
from retrench.api.models import Choice, CircuitModel, Model
from retrench.api.options import LOAD, arguments_for
from retrench.api.provenance import of_design
from retrench.api.recorded import Recorded
from retrench.checker.claims import LONGEST_RUN, Claim, Inquiry
from retrench.checker.cut_sets import CutSets, Listing
from retrench.checker.document import Table, read_result
from retrench.checker.fmeda import Fmeda
from retrench.checker.goals import Goal
from retrench.checker.machine import Question
from retrench.checker.obligations import Obligations
from retrench.checker.outcome import Refuted, Undecided
from retrench.checker.trees import Tree
from retrench.lowering.clocked.clocks import Clocking
from retrench.model.circuit.faults import Fault
from retrench.model.circuit.model import NamedEvent
from retrench.readers.rates import with_laws
from retrench.results.answers import Interrupted
from retrench.results.basis import Basis
from retrench.results.verification import (
    CONFIRMED,
    NOT_REACHED,
    REFUTED,
    UNDECIDED,
    Check,
    Counterexample,
    Verification,
)
from retrench.support.deadline import INTERRUPTED, Deadline, Progress
from retrench.support.errors import InputError, Source, Stopped, excerpt
from retrench.support.text import digests, recording

if TYPE_CHECKING:
    from retrench.analyses.campaign.simulation import Workload

_ANALYSES = ("cuts", "tree", "fmeda")


def verify(
    file: File,
    *,
    time_limit: float | None = None,
    obligations: File | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Verification:
    """Check a result of `cuts`, `tree` or `fmeda` that was saved as JSON. Raises `InputError` if a file has changed.

    `obligations` is a new or empty folder, for what was proved in the formats of other checkers.
    """
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"the time limit must be a number of seconds from 0 up, not {time_limit}")
    name, deadline = os.fspath(file), Deadline(time_limit, progress)
    with recording() as own:
        document = read_result(name)
    analysis = _analysis(document, name)
    recorded = Recorded(document.table("provenance"), name, analysis)
    written = Obligations(None if obligations is None else os.fspath(obligations), deadline)
    with recording() as read:
        subject = _Subject(recorded.options, written, deadline, progress)
        claims = list(subject.claims(document, analysis))
        recorded.require_no_others(digests(read))
    checks, counterexample, stopped = _judged(claims, deadline)
    written.write_index()
    provenance = of_design([name], {}, own).asking("verify", {str(each): sha for each, sha in recorded.digests.items()})
    result = Verification(
        file=name,
        analysis=analysis,
        files=len(recorded.digests),
        checks=checks,
        counterexample=counterexample,
        trusted=tuple(subject.trusted()),
        unchecked=tuple(dict.fromkeys(subject.inquiry.unchecked)),
        obligations=None if obligations is None else len(written.entries),
        stopped=None if counterexample else stopped,
        basis=replace(subject.basis(), provenance=provenance),
    )
    if stopped == INTERRUPTED:
        raise Interrupted(result)
    return result


def _analysis(document: Table, file: str) -> str:
    if "provenance" not in document.values:
        cause = "this result has no provenance, so it does not say which files and options it came from"
        advice = "ask the question again with this version of retrench and -o RESULT.json, and verify that"
        raise InputError(f"{cause}; {advice}", Source(file))
    analysis = document.table("provenance").get("analysis", str)
    if analysis not in _ANALYSES:
        raise InputError(f"verify takes the results of cuts, tree and fmeda, not {excerpt(analysis)}", Source(file))
    if document.values.get("filters"):
        raise InputError("this list of cut sets was filtered; verify takes the whole list", Source(file))
    return analysis


def _judged(claims: Iterable[Claim], deadline: Deadline) -> tuple[tuple[Check, ...], Counterexample | None, str | None]:
    """Also gives why some claim is open, if one is."""
    checks, counterexample, stopped, why_open = [], None, None, None
    for claim in claims:
        status, detail = (NOT_REACHED, "") if counterexample else (UNDECIDED, stopped or "")
        deadline.stage = claim.text
        try:
            if not counterexample and (claim.is_quick or not stopped):
                with (Deadline() if claim.is_quick else deadline).enforced():
                    status, detail = CONFIRMED, claim.check()
        except Refuted as refuted:
            status, counterexample = REFUTED, _counterexample(refuted)
            detail = counterexample.reason
        except Undecided as reason:
            detail = why_open = str(reason)
        except (Stopped, KeyboardInterrupt) as reason:
            detail = stopped = str(reason) or INTERRUPTED
        checks.append(Check(claim=claim.text, status=status, detail=detail))
    return tuple(checks), counterexample, stopped or why_open


def _counterexample(refuted: Refuted) -> Counterexample:
    found, run = Counterexample(reason=str(refuted), faults=tuple(refuted.faults)), refuted.run
    if run is None:
        return found
    return replace(
        found, event=run.event, cut=tuple(run.faults), inputs=run.inputs, strikes=run.strikes, cycle=run.cycle
    )


class _Subject:
    """The design and the question that some options spell. All that this calls outside the checker is trusted."""

    def __init__(
        self,
        options: Mapping[str, Any],
        obligations: Obligations,
        deadline: Deadline,
        progress: Callable[[Progress], None] | None,
    ) -> None:
        self._options = options
        self._deadline = deadline
        self._clocks: dict[str, None] = {}
        limit = deadline.remaining() if 0 < deadline.remaining() < math.inf else None
        design = load(*options.get("model", ()), time_limit=limit, progress=progress, **arguments_for(LOAD, options))
        self._model: Model = design._model
        self._notices = design._notices_for(options.get("cycles") or options.get("stimulus"))
        names = (options.get(key, []) for key in ("only", "except", "visible", "disabled"))
        choice, cycles = Choice(options.get("faults", "stuck-at"), *names), options.get("cycles")
        is_in_range = cycles in (None, "all") or (type(cycles) is int and 1 <= cycles <= LONGEST_RUN)
        if not is_in_range and "stimulus" not in options:
            raise InputError(f"verify takes from 1 to {LONGEST_RUN:,} cycles or all, not {excerpt(str(cycles))}")
        if options.get("all") and (cycles == "all" or "stimulus" in options):
            raise InputError("--all goes neither with --cycles all nor with --stimulus")
        self._tle: str | NamedEvent | None = options.get("tle")
        if isinstance(self._model, CircuitModel):
            circuit = self._model.circuit
        else:
            with deadline.enforced():
                circuit, self._tle = self._model.lower(choice, options.get("tle"), deadline)[:2]
        if cycles and not self._model.hardware():
            raise InputError("--cycles applies only to hardware of gates and storage")
        self._workload = self._recorded(deadline)
        faults = choice.inject(circuit)
        self._question = Question(
            circuit=circuit,
            faults=faults,
            fault_model=choice.in_words(circuit, faults),
            assumptions=options.get("assume", ()),
            is_over_time=cycles is not None,
            start={"0": 0, "1": 1}.get(str(options.get("start"))),
            reset=options.get("reset"),
            clocks=self._ticking,
        )
        if workload := self._workload:
            cycles = workload.stimulus.cycles
            played = replace(self._question, stimulus=workload.stimulus, strikes=workload.strikes, start=workload.start)
            self._question = replace(played, is_over_time=True, reset=None, later_reset=options.get("reset"))
        self.inquiry = Inquiry(self._question, None if cycles == "all" else cycles or 1, obligations, deadline)

    def _recorded(self, deadline: Deadline) -> "Workload | None":
        if "stimulus" not in self._options:
            return None

        from retrench.api.workload import Recording

        scope, strikes, cycles, start = map(self._options.get, ("scope", "strikes", "cycles", "start"))
        recording = Recording(self._options["stimulus"], scope, strikes, cycles, start, self._options.get("clock", []))
        return recording.played_on(self._model, (), deadline).workload

    def _ticking(self, signals: Sequence[int]) -> Sequence[int]:
        circuit = self._question.circuit
        named = self._workload.clocks if self._workload else self._options.get("clock", ())
        clocks = Clocking(circuit, signals, named).clocks
        self._clocks.update(dict.fromkeys(circuit.signals[each].name for each in clocks))
        return clocks

    def claims(self, document: Table, analysis: str) -> Iterator[Claim]:
        options = self._options
        if document.values.get("proofs"):
            self.inquiry.unchecked.append("which argument proved which faults")
        if analysis == "fmeda":
            return self._fmeda(document).claims()
        listing = Listing.AT_LEAST_MINIMAL if "M.4" in options.get("without", ()) else Listing.MINIMAL
        listing = Listing.EVERY if options.get("all") else listing
        return (Tree if analysis == "tree" else CutSets)(self.inquiry, document, self._tle, listing).claims()

    def _fmeda(self, document: Table) -> Fmeda:
        options, circuit = self._options, self._question.circuit
        case = safety_case(circuit, options.get("hazard", ()), options.get("alarm"), options.get("latency"))
        alarms = {each.name: operand(circuit, each.event, "--alarm") for each in case.alarms}
        goals = [
            Goal(each.name, operand(circuit, each.hazard, "--hazard"), each.latency, alarms) for each in case.goals
        ]
        latencies = {goal.latency for goal in goals}
        heading = {
            "hazard": case.hazard,
            "alarm": case.alarm,
            "latency": None if len(latencies) > 1 else goals[0].latency,
        }
        fit, per_area, rates = (options.get(key) for key in ("fit", "fit_per_area", "rates"))

        def rated(observed: Sequence[int]) -> Sequence[Fault]:
            faults, is_given = self._question.faults, (fit, per_area, rates) != (None, None, None)
            return with_laws(circuit, faults, observed, fit, per_area, rates, []) if is_given else faults

        return Fmeda(self.inquiry, document, goals, heading, rated, options.get("lifetime"))

    def trusted(self) -> Iterator[str]:
        yield "the readers of the files, the list of fault sites, and the compiler of events"
        if not isinstance(self._model, CircuitModel):
            yield "the lowering of the AltaRica model to a circuit"
        if self._options.get("fault_file"):
            yield "the gates that stand for the faults of the fault files"
        if self._clocks and not self._options.get("clock"):
            yield f"the choice of {', '.join(self._clocks)} as the clock"
        if self._question.strikes:
            yield "the sample of strikes"
        yield "the SAT solver CaDiCaL, where it finds no solution"
        if any(event.has_unchecked_proofs for event in self.inquiry.events.values()):
            yield "the model checker ABC, where it proved a case with no invariant to check"

    def basis(self) -> Basis:
        question = self._question
        start = "any" if question.start is None else question.start
        return Basis(
            fault_model=question.fault_model,
            assumptions=tuple(question.assumptions),
            cycles=(self.inquiry.cycles or "all") if question.is_over_time else None,
            storage_cut=not question.is_over_time and any(not each.hidden for each in question.circuit.registers),
            start=start if question.is_over_time else None,
            reset=question.reset,
            undefined=0 if question.circuit.is_two_state else None,
            stimulus=question.stimulus.file if question.stimulus else None,
            notices=self._notices,
        )
