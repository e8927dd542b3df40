"""The design and the question of a saved result, as the checker takes them. All that this calls is trusted."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from retrench.api.design import load
from retrench.api.goals import operand, safety_case
from retrench.api.models import Choice, CircuitModel, Model
from retrench.api.options import LOAD, arguments_for
from retrench.checker.claims import LONGEST_RUN, Claim, Inquiry
from retrench.checker.cut_sets import CutSets, Listing
from retrench.checker.dependence import Dependence
from retrench.checker.document import Table
from retrench.checker.fmeda import Fmeda
from retrench.checker.goals import Goal
from retrench.checker.machine import Question
from retrench.checker.obligations import Obligations
from retrench.checker.trees import Tree
from retrench.lowering.clocked.clocks import Clocking
from retrench.model.circuit.faults import FLIP, Fault
from retrench.model.circuit.model import Circuit, NamedEvent
from retrench.readers.rates import with_laws
from retrench.results.basis import Basis
from retrench.support.deadline import Deadline, Progress
from retrench.support.errors import InputError, excerpt

if TYPE_CHECKING:
    from retrench.analyses.campaign.simulation import Workload


class Subject:
    def __init__(
        self,
        analysis: str,
        options: Mapping[str, Any],
        obligations: Obligations,
        deadline: Deadline,
        progress: Callable[[Progress], None] | None,
    ) -> None:
        self._analysis = analysis
        self._options = options
        self._shared: list[tuple[str, str, list[int]]] = []
        self._deadline = deadline
        self._clocks: dict[str, None] = {}
        limit = deadline.remaining() if 0 < deadline.remaining() < math.inf else None
        design = load(*options.get("model", ()), time_limit=limit, progress=progress, **arguments_for(LOAD, options))
        self._model: Model = design._model
        self._notices = design._notices_for(options.get("cycles") or options.get("stimulus"))
        self._tle: str | NamedEvent | None = "true" if analysis == "diagnose" else options.get("tle")
        self._workload = self._recorded(deadline)
        names = (options.get(key, []) for key in ("only", "except", "visible", "disabled"))
        choice, cycles = Choice(options.get("faults", "stuck-at"), *names), self._cycles()
        self._question = self._on_the_run(self._posed(choice), choice)
        self.inquiry = Inquiry(self._question, cycles, obligations, deadline)

    def _cycles(self) -> int | None:
        """None for runs of any length."""
        cycles = self._options.get("cycles")
        if self._options.get("all") and (cycles == "all" or self._workload):
            raise InputError("--all goes neither with --cycles all nor with --stimulus")
        if self._workload:
            return self._workload.stimulus.cycles
        if cycles not in (None, "all") and not (type(cycles) is int and 1 <= cycles <= LONGEST_RUN):
            raise InputError(f"verify takes from 1 to {LONGEST_RUN:,} cycles or all, not {excerpt(str(cycles))}")
        if cycles and not self._model.hardware():
            raise InputError("--cycles applies only to hardware of gates and storage")
        return None if cycles == "all" else cycles or 1

    def _posed(self, choice: Choice) -> Question:
        options = self._options
        if isinstance(self._model, CircuitModel):
            circuit = self._model.circuit
        else:
            with self._deadline.enforced():
                circuit, self._tle = self._model.lower(choice, options.get("tle"), self._deadline)[:2]
        if self._analysis == "dependence":
            circuit, faults, in_words = self._shared_faults(circuit, choice)
        else:
            faults = _suspects(circuit, choice) if self._analysis == "diagnose" else choice.inject(circuit)
            in_words = choice.in_words(circuit, faults)
        return Question(
            circuit=circuit,
            faults=faults,
            fault_model=in_words,
            assumptions=options.get("assume", ()),
            is_over_time="cycles" in options,
            start={"0": 0, "1": 1}.get(str(options.get("start"))),
            reset=options.get("reset"),
            clocks=self._ticking,
        )

    def _on_the_run(self, question: Question, choice: Choice) -> Question:
        if not (workload := self._workload):
            return question
        question = replace(question, stimulus=workload.stimulus, strikes=workload.strikes, start=workload.start)
        question = replace(question, is_over_time=True, reset=None, later_reset=question.reset)
        if self._analysis != "diagnose":
            return question
        components, is_any = question.circuit.components, choice.faults.strip() == "any"
        flips = {place: components[each.component] for place, each in enumerate(question.faults) if each.mode == FLIP}
        free = {place for place, site in flips.items() if is_any or site.opaque}
        start = None if self._options.get("start") == "any" else workload.start
        return replace(question, is_diagnosis=True, intermittent=free, start=start)

    def _shared_faults(self, circuit: Circuit, choice: Choice) -> tuple[Circuit, Sequence[Fault], str]:
        from retrench.analyses.dependence import Sharing, members
        from retrench.api.dependence import fault_model, shared_faults, with_failing_inputs

        options = self._options
        if "tle" not in options or circuit.event_based:
            raise InputError("this view of dependence has no event, so it has no verdicts to check; give it a --tle")
        circuit = with_failing_inputs(circuit)
        blocks = members(circuit, options.get("independent", []))
        resources = Sharing(circuit, blocks, options.get("clock", []), options.get("reset")).resources()
        by_model = shared_faults(circuit, resources, choice)
        faults = list({each.name: each for own in by_model.values() for each in own}.values())
        places: dict[int, list[int]] = {}
        for place, fault in enumerate(faults):
            places.setdefault(fault.component, []).append(place)
        for each in resources:
            self._shared.append((each.kind, each.name, [n for site in each.components for n in places.get(site, ())]))
        return circuit, faults, fault_model(circuit, by_model, choice)

    def _recorded(self, deadline: Deadline) -> "Workload | None":
        if "stimulus" not in self._options and self._analysis == "diagnose":
            raise InputError("this diagnosis names no log")
        if "stimulus" not in self._options:
            return None

        from retrench.api.workload import Recording

        scope, strikes, cycles, start = map(self._options.get, ("scope", "strikes", "cycles", "start"))
        start = None if start == "any" and self._analysis == "diagnose" else start
        recording = Recording(self._options["stimulus"], scope, strikes, cycles, start, self._options.get("clock", []))
        return recording.played_on(self._model, (), deadline).workload

    def _ticking(self, signals: Sequence[int]) -> Sequence[int]:
        circuit = self._question.circuit
        named = self._workload.clocks if self._workload else self._options.get("clock", ())
        clocks = Clocking(circuit, signals, named).clocks
        self._clocks.update(dict.fromkeys(circuit.signals[each].name for each in clocks))
        return clocks

    def claims(self, document: Table) -> Iterator[Claim]:
        options, analysis = self._options, self._analysis
        if analysis == "dependence":
            return Dependence(self.inquiry, document, options["tle"], self._shared).claims()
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
        if self._analysis == "dependence":
            yield "which resources are shared, and which faults belong to each"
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


def _suspects(circuit: Circuit, choice: Choice) -> Sequence[Fault]:
    """An `any` fault is a flip that may stay silent."""
    if choice.faults.strip() != "any":
        return choice.inject(circuit)
    only, exclude = ([re.sub(r"\.any$", ".flip", each) for each in globs] for globs in (choice.only, choice.exclude))
    flips = choice._replace(faults="flip", only=only, exclude=exclude).inject(circuit)
    return [each._replace(name=re.sub(r"\.flip$", ".any", each.name)) for each in flips]
