"""Some events on a recorded run, ready for faults to be injected."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from retrench.engines.campaign.campaign import Campaign, Injection
from retrench.engines.campaign.fault_free import fault_free_run
from retrench.lowering.clocked.frames import Machine
from retrench.lowering.clocked.recorded import Playback, Watch
from retrench.lowering.clocked.runs import Runs
from retrench.lowering.clocked.traces import Drive
from retrench.model.circuit.model import Circuit
from retrench.model.event import TimedEvent
from retrench.model.expr.terms import Terms
from retrench.model.problem import Problem
from retrench.model.sampling import sampled_strikes
from retrench.model.stimulus import Stimulus
from retrench.solvers.recorded import Monitor
from retrench.support.deadline import Deadline
from retrench.support.errors import InputError, Source

_MOST_MISMATCHES = 20


class Workload(NamedTuple):
    """A recorded run, and how the design takes it."""

    stimulus: Stimulus
    start: int
    clocks: Sequence[str]
    strikes: int | None
    """In how many cycles each transient fault is tried, if not in all."""


class Replay(NamedTuple):
    """One faulty run, up to the cycle in which the event first holds."""

    runs: Runs
    drive: Drive
    last: int


class Simulation:
    def __init__(
        self, problem: Problem, timed: TimedEvent, workload: Workload, deadline: Deadline, at_end: Sequence[int] = ()
    ) -> None:
        """Its events are that of `timed`, and then the watched ones. Those `at_end` count only in the last cycle."""
        self.workload = workload
        stimulus, deadline.stage = workload.stimulus, "simulating the fault-free design"
        events = enumerate((timed.event.expression, *timed.watched))
        watches = [Watch(expression, place in at_end) for place, expression in events]
        self.observed = timed.observed(problem.circuit)
        """The signals whose actual values the first event reads, in any cycle."""
        self.runs = Runs(problem, _reading(timed, stimulus), workload.start, workload.clocks, deadline)
        self.machine = Machine(self.runs, deadline)
        terms = Terms()
        breach = Watch(terms.finish(terms.negation(terms.inline(timed.assumed))))
        self.playback = playback = Playback(self.machine, stimulus, [*watches, breach])
        literals = (literal for each in playback.monitors for literal in (each.holds, *each.needs))
        self._fault_free = fault_free_run(playback.recorded, literals, playback.outputs, stimulus, deadline)
        if (cycle := self.first_with_no_fault(-1)) is not None:
            cause = f"the assumptions do not hold in {self.moment(cycle)}"
            raise InputError(f"{cause}; correct --assume, or stop before it with --cycles", Source(stimulus.file))
        self.ways = playback.ways()
        self.samples: dict[int, Sequence[int]] = {}
        if workload.strikes is not None and workload.strikes < stimulus.cycles:
            names = {fault: problem.faults[fault].name for fault in self.ways}
            self.samples = {n: sampled_strikes(name, stimulus.cycles, workload.strikes) for n, name in names.items()}

    def first_with_no_fault(self, event: int) -> int | None:
        return self._fault_free.rises.get(self.playback.monitors[event].holds)

    def moment(self, cycle: int) -> str:
        return f"cycle {cycle:,} ({self.workload.stimulus.place(cycle)})"

    @property
    def mismatch(self) -> str | None:
        return next(self._mismatches(), None)

    def notices(self) -> Iterator[str]:
        file, count = self.workload.stimulus.file, len(self._fault_free.mismatches)
        for words, _ in zip(self._mismatches(), range(_MOST_MISMATCHES), strict=False):
            yield f"{file}: warning: {words}"
        if count:
            more = f"{count - _MOST_MISMATCHES:,} more outputs differ; " * (count > _MOST_MISMATCHES)
            yield f"{file}: warning: {more}the recorded run is not this design's; check --start, -G and the sources"
        yield from self.playback.notices()
        if self.workload.strikes is not None and not self.ways:
            yield "notice: --strikes bears only on transient faults, which --faults upset or glitch gives"

    def campaign(self, monitors: Sequence[Monitor], first_only: bool = False) -> Campaign:
        risen = frozenset(self._fault_free.rises)
        return Campaign(self.playback.recorded, monitors, risen, self.ways, self.samples, first_only)

    def replay(self, injection: Injection) -> Replay:
        cycle, stimulus = self.runs.cycle, self.workload.stimulus
        leaves = [*cycle.acts, *cycle.choices.values()]
        pulses = {leaves[source]: cycles for source, cycles in injection.pulses(stimulus.cycles).items()}
        return Replay(self.runs, Drive.recorded(self.runs, stimulus, pulses), injection.firsts[0])

    def _mismatches(self) -> Iterator[str]:
        circuit: Circuit = self.runs.problem.circuit
        for each in self._fault_free.mismatches:
            name = circuit.signals[self.workload.stimulus.outputs[each.column]].name
            later = f", and differs in {each.cycles - 1:,} later cycle{'s' * (each.cycles > 2)}" * (each.cycles > 1)
            yield (
                f"'{name}' is recorded as {each.recorded} in {self.moment(each.cycle)}, "
                f"where the fault-free design gives {1 - each.recorded}{later}"
            )


def _reading(timed: TimedEvent, stimulus: Stimulus) -> TimedEvent:
    """It reads the recorded outputs too. The assumptions are only watched, since the inputs are given."""
    terms = Terms()
    outputs = terms.apply("or", terms.constant(0), *(terms.variable(signal, 1) for signal in stimulus.outputs))
    watched = (*timed.watched, timed.assumed, terms.finish(outputs))
    return timed._replace(assumed=terms.finish(terms.constant(1)), watched=watched)
