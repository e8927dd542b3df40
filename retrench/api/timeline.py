"""A design over several clock cycles: its model, and the runs that are searched."""

from collections.abc import Callable, Collection, Container, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from retrench.api.models import Choice, CircuitModel, Lowered, Model, Schedule
from retrench.engines.search.resources import Resources
from retrench.engines.search.search import Search, minimal_cut_sets, satisfying_pattern
from retrench.lowering.clocked.clocks import Clocking
from retrench.lowering.clocked.frames import Frames, Machine
from retrench.lowering.clocked.phases import two_phased, with_high_phase
from retrench.lowering.clocked.runs import Runs
from retrench.lowering.clocked.unroll import unroll
from retrench.model.circuit.model import Circuit
from retrench.model.circuit.paths import faults_behind
from retrench.model.event import TimedEvent, timed_event
from retrench.model.expr.terms import all_of
from retrench.model.problem import Problem, Reach
from retrench.model.sets.family import Family
from retrench.results.answers import Explanation
from retrench.solvers.kernel.miter import Miter
from retrench.support.crew import Crew
from retrench.support.deadline import Deadline
from retrench.support.errors import InputError, Source, Stopped

if TYPE_CHECKING:
    from retrench.solvers.system import System

_ADVICE_NODES = 200_000
"""With a larger cycle, the advice on undefined values would take longer than a bounded search."""


class ClockedModel(CircuitModel):
    def __init__(self, model: Model, schedule: Schedule, assumptions: Sequence[str]) -> None:
        if (circuit := model.hardware()) is None:
            raise InputError("--cycles applies only to hardware of gates and storage")
        super().__init__(circuit)
        self._schedule = schedule
        self._assumptions = tuple(assumptions)

    def lower(self, choice: Choice, tle: str | None, deadline: Deadline) -> Lowered:
        self.require_no_tags(choice)
        schedule = self._schedule
        circuit, timed = self.with_event(tle, deadline)

        def unfold(problem: Problem, minimal: bool) -> Timeline:
            problem = replace(
                problem,
                assumptions=self._assumptions,
                any_length=schedule.cycles is None,
                start="any" if schedule.start is None else schedule.start,
                reset=schedule.reset,
                in_longer_runs=tuple(faults_behind(circuit, problem.faults, lowered.observed)),
            )
            runs = Runs(problem, timed, schedule.start, schedule.clocks, deadline)
            return Timeline(runs, schedule.cycles, minimal, deadline)

        lowered = Lowered(
            circuit,
            timed.event,
            as_written=all_of([timed.event.expression, timed.assumed]),
            unfold=unfold,
            recalled=[signal for recall in timed.history for signal in recall.expression.variables()],
        )
        return lowered

    def with_event(
        self, tle: str | None, deadline: Deadline, watched: Sequence[str] = ()
    ) -> tuple[Circuit, TimedEvent]:
        """Only the compiled event shows which signals have to be read in both phases. It is then compiled again."""
        circuit, schedule = self.circuit, self._schedule
        timed = timed_event(circuit, tle, self._assumptions, schedule.reset, {}, watched)
        signals = timed.signals(circuit)
        if not (phased := two_phased(Clocking(circuit, signals, schedule.clocks), signals, deadline)):
            return circuit, timed
        circuit, high = with_high_phase(circuit, phased)
        return circuit, timed_event(circuit, tle, self._assumptions, schedule.reset, high, watched)


class Timeline:
    def __init__(self, runs: Runs, cycles: int | None, minimal: bool, deadline: Deadline) -> None:
        """With no `cycles`, it is about runs of any length."""
        if cycles is None and not minimal:
            raise InputError("--cycles all proves lists of minimal cut sets, so --all and --without M.4 do not apply")
        self.runs = runs
        self.problem = runs.problem
        """With the longest runs that have been searched."""
        self._minimal = minimal
        self.machine = Machine(runs, deadline)
        frames = self.lengthen(cycles or 1, deadline)
        if cycles is None:
            _require_abc()
        if not runs.timed.reset and not runs.problem.assumptions:
            return
        given = " and ".join(
            ["the reset"] * bool(runs.timed.reset) + ["the assumptions"] * bool(runs.problem.assumptions)
        )
        option = Source("--assume" if runs.problem.assumptions else "--reset")
        if (
            cycles
            and satisfying_pattern(Miter(frames.network, frames.allowed[-1], frames.inputs.width), deadline) is None
        ):
            raise InputError(f"{given} can never hold as asked in a fault-free run of {cycles} cycles", option)
        if not cycles and (last := self._last_cycle(deadline)) is not None:
            if last < 0:
                raise InputError(f"{given} can never hold as asked in a fault-free run", option)
            cause = f"no run goes beyond cycle {last:,} with {given}, so a proof for any length would say no more"
            raise InputError(f"{cause}; correct that, or give --cycles {last + 1}", option)

    def cut_sets(self, max_order: int | None, deadline: Deadline, crew: Crew) -> tuple[Family, Reach]:
        """The minimal ones, for the runs of `problem`."""
        return minimal_cut_sets(lambda: Search(self.target, Resources(deadline, crew)), max_order, deadline)

    def unrolled(self, problem: Problem, deadline: Deadline, only: Container[int] | None = None) -> Problem:
        """One of this timeline's problems as a circuit with no storage."""
        unrolled = unroll(self.runs, problem.cycles or 1, not self._minimal, deadline, only)
        return replace(unrolled, max_order=problem.max_order)

    def lengthen(self, cycles: int, deadline: Deadline, settled: Collection[int] = ()) -> Frames:
        """A class of faults is left out only if all its members are settled."""
        classes = {first: own for first, own in self.machine.classes.items() if any(n not in settled for n in own)}
        frames = Frames(self.machine, cycles, list(classes), deadline)
        self.target = frames.target(classes)
        self.problem = replace(self.problem, cycles=cycles, within_cycles=tuple(self.target.faults()))
        return frames

    @cached_property
    def system(self) -> "System":
        from retrench.lowering.clocked.system import system_of

        return system_of(self.machine)

    def notices(self, deadline: Deadline) -> Iterator[str]:
        yield from self.runs.notices
        circuit = self.problem.circuit
        is_too_large = not self.problem.any_length and len(self.machine.nodes) > _ADVICE_NODES
        if circuit.undefined and circuit.registers[1:] and not circuit.is_two_state and not is_too_large:
            from retrench.engines.proofs.undefined import parting_place

            if place := parting_place(self.system, deadline):
                yield (
                    f"{place}: warning: redundant registers can differ with no fault, because of a value that is "
                    "undefined (x) here; --undefined 0 takes it as 0, as a two-state simulator does"
                )

    def _last_cycle(self, deadline: Deadline) -> int | None:
        """The last that the reset and the assumptions allow, if there is one."""
        from retrench.engines.proofs.endurance import steps_endured

        steps = steps_endured(self.system, deadline)
        return None if steps is None else steps - 1 + self.runs.first

    def deepen(
        self, search: Callable[[Problem], tuple[Family, Reach]], deadline: Deadline, crew: Crew
    ) -> tuple[Family, Reach]:
        """The cut sets for runs of any length, from a search that knows only runs of one."""
        from retrench.api.any_length import Deepening
        from retrench.engines.proofs.prover import Prover

        def bounded(cycles: int, order: int, settled: Collection[int]) -> tuple[Family, Reach]:
            self.lengthen(cycles, deadline, settled)
            return search(replace(self.problem, max_order=order))

        resources = Resources(deadline, crew)
        prover = Prover(self.system, resources)
        deepening = Deepening(self.machine, prover, bounded, resources)
        found = deepening.cut_sets(self.problem.max_order)
        self.problem = replace(
            self.problem,
            cycles=deepening.cycles,
            searched_cycles=deepening.searched,
            within_cycles=self.problem.in_longer_runs,
            arguments=tuple(prover.arguments),
        )
        return found

    def explain(self, cut: Sequence[str], deadline: Deadline, crew: Crew) -> Explanation:
        from retrench.analyses.explain import chosen_faults
        from retrench.analyses.story import tell_story

        runs = self.runs.with_faults(chosen_faults(self.runs.problem, cut), deadline)
        cycles = self.problem.cycles or 1
        if self.problem.any_length:
            own = Timeline(runs, None, True, deadline)
            own.problem = replace(own.problem, max_order=len(runs.problem.faults))
            _, reach = own.deepen(lambda problem: own.cut_sets(problem.max_order, deadline, crew), deadline, crew)
            if reach.stopped:
                raise Stopped(reach.stopped)
            cycles = own.problem.cycles or 1
        return tell_story(runs, cycles, Resources(deadline, crew))


def _require_abc() -> None:
    from retrench.solvers.abc import program

    if not program():
        raise InputError("--cycles all needs the ABC that comes with pyosys; install that, or give a number of cycles")
