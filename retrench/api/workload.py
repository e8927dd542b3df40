"""A query whose inputs are those of one recorded run."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from retrench.analyses.campaign.listing import RecordedCuts
from retrench.analyses.campaign.simulation import Simulation, Workload
from retrench.api.dispatch import Dispatch
from retrench.api.models import Lowered, Model, Schedule
from retrench.api.query import Query
from retrench.api.timeline import ClockedModel
from retrench.api.turns import Outcome
from retrench.engines.resolution.nodes import Node
from retrench.engines.search.resources import Resources
from retrench.lowering.clocked.clocks import whole_clocking
from retrench.model.problem import Problem, Reach
from retrench.model.sets.family import Family
from retrench.model.sets.zdd import Zdd
from retrench.readers.stimulus import read_stimulus
from retrench.results.answers import Comparison, Explanation, Tree
from retrench.results.basis import Basis
from retrench.results.cut_sets import CutSets
from retrench.results.provenance import Provenance
from retrench.results.replay import Replay
from retrench.support.crew import Crew
from retrench.support.deadline import INTERRUPTED, Deadline
from retrench.support.errors import InputError, Stopped

SIMULATION = "simulation"
"""The engine's name."""


class Recording(NamedTuple):
    """The options, as the user gave them."""

    file: str
    scope: str | None
    strikes: int | None
    cycles: int | str | None
    start: int | str | None
    clocks: list[str]

    def played_on(self, model: Model, assumptions: Sequence[str], deadline: Deadline) -> "RecordedModel":
        if (circuit := model.hardware()) is None:
            raise InputError("--stimulus applies only to hardware of gates and storage")
        if self.cycles is not None and (type(self.cycles) is not int or self.cycles < 1):
            raise InputError(f"with --stimulus, the cycles must be a whole number from 1 up, not {self.cycles!r}")
        if self.strikes is not None and (type(self.strikes) is not int or self.strikes < 1):
            raise InputError(f"the strikes must be a whole number from 1 up, not {self.strikes!r}")
        if str(self.start) not in ("0", "1", "None"):
            raise InputError(f"a recorded run has one start, so that must be 0 or 1, not {self.start!r}")
        clocking = whole_clocking(circuit, self.clocks)
        stimulus = read_stimulus(
            self.file,
            circuit,
            clocks=clocking.clocks,
            clock=self.clocks,
            scope=self.scope,
            cycles=self.cycles,
            deadline=deadline,
        )
        stimulus = stimulus._replace(notices=(*clocking.notices, *stimulus.notices))
        clocks = [circuit.signals[each].name for each in clocking.clocks]
        return RecordedModel(model, Workload(stimulus, int(self.start or 0), clocks, self.strikes), assumptions)


class RecordedModel(ClockedModel):
    def __init__(self, model: Model, workload: Workload, assumptions: Sequence[str]) -> None:
        super().__init__(
            model, Schedule(workload.stimulus.cycles, workload.start, None, [*workload.clocks]), assumptions
        )
        self.workload = workload

    def query(
        self,
        problem: Problem,
        off: frozenset[str],
        deadline: Callable[[], Deadline],
        lowered: Lowered,
        notices: Iterable[str],
        crew: Crew,
        read: Iterable[str],
        provenance: Callable[..., Provenance],
    ) -> "RecordedQuery":
        if off:
            raise InputError("a campaign gives the minimal cut sets, so --all and --without do not go with --stimulus")
        stimulus, related = self.workload.stimulus, tuple(lowered.related())
        problem = replace(
            problem,
            max_order=1 if problem.max_order is None else problem.max_order,
            assumptions=self._assumptions,
            cycles=stimulus.cycles,
            start=self.workload.start if problem.circuit.registers else None,
            stimulus=stimulus.file,
            in_longer_runs=related,
            within_cycles=related,
        )
        query = RecordedQuery(
            problem, off, deadline, lowered, [*notices, *stimulus.notices], None, crew, read, provenance
        )
        query._dispatch = query._simulator = _Simulator(problem, self, crew)
        return query

    def simulation(
        self, problem: Problem, events: Sequence[str], deadline: Deadline, at_end: Sequence[int] = ()
    ) -> Simulation:
        circuit, timed = self.with_event(events[0], deadline, events[1:])
        return Simulation(replace(problem, circuit=circuit), timed, self.workload, deadline, at_end)


class _Simulator(Dispatch):
    def __init__(self, problem: Problem, model: RecordedModel, crew: Crew) -> None:
        super().__init__(problem, frozenset(), None, crew)
        self.model = model
        self.simulation: Simulation | None = None
        self.cuts: RecordedCuts | None = None
        """These two are of the last question."""

    def engine(self, engine: str) -> str:
        if engine != "auto":
            raise InputError("a recorded run is simulated, so --engine does not go with --stimulus; `verify` checks it")
        return SIMULATION

    def simulate(self, problem: Problem, deadline: Deadline) -> Simulation:
        self.simulation = self.model.simulation(problem, [problem.event.text], deadline)
        return self.simulation

    def search(self, engine: str, max_order: int | None, deadline: Deadline) -> Outcome:
        self.cuts = None
        try:
            with deadline.enforced():
                simulation = self.simulate(self.problem, deadline)
                self.cuts = RecordedCuts(simulation, max_order or 0, Resources(deadline, self._crew))
        except (Stopped, KeyboardInterrupt) as reason:
            return Outcome(Family(), Reach(stopped=str(reason) or INTERRUPTED), SIMULATION)
        return Outcome(self.cuts.family, self.cuts.reach, SIMULATION)


class RecordedQuery(Query):
    _simulator: _Simulator

    def compare(self) -> Comparison:
        raise InputError("the flat engine takes no stimulus; `verify` checks a campaign")

    def _advice(self, cuts: Iterable[tuple[str, ...]]) -> tuple[str, ...]:
        simulation = self._simulator.simulation
        return tuple(simulation.notices()) if simulation else ()

    def _basis(self, cuts: Iterable[tuple[str, ...]] = ()) -> Basis:
        simulation = self._simulator.simulation
        return replace(super()._basis(), mismatch=simulation.mismatch if simulation else None)

    def _explained(self, names: list[str], deadline: Deadline) -> Explanation:
        from retrench.analyses.campaign.explain import explain_on_run
        from retrench.analyses.explain import chosen_faults

        faults = tuple(chosen_faults(self._problem, names))
        simulation = self._simulator.simulate(replace(self._problem, faults=faults, max_order=len(faults)), deadline)
        return explain_on_run(simulation, Resources(deadline, self._crew))

    def _replay(self, found: Explanation) -> Replay:
        from retrench.api.replay import replay

        simulation = self._simulator.simulation
        return replay(found, self._lowered, self._problem, simulation.runs if simulation else None)

    def _tree(
        self, deadline: Deadline, resolution: bool, time: float | None = None, engine: str = "auto"
    ) -> tuple[Tree, Node]:
        from retrench.analyses.campaign.tree import recorded_tree

        if resolution:
            raise InputError("a campaign has no resolution tree, so --resolution does not go with --stimulus")
        cut_sets = self._listed(engine, deadline)
        time = time if self._has_laws() else None
        return recorded_tree(cut_sets, time, self._svg, Resources(deadline, self._crew))

    def _cut_sets(self, family: Family | Zdd, reach: Reach, engine: str, drawn: Problem | None = None) -> CutSets:
        return replace(super()._cut_sets(family, reach, engine, drawn), _recorded=self._simulator.cuts)
