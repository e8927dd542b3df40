"""A clocked design under a stimulus. It has the very cycle that the searches and the proofs have."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from retrench.lowering.clocked.frames import Machine
from retrench.lowering.clocked.system import Builder
from retrench.model.circuit.transients import upset_by_users
from retrench.model.expr.terms import Expression
from retrench.model.stimulus import Stimulus
from retrench.solvers.logic import TRUE
from retrench.solvers.recorded import Monitor, Recorded, Way
from retrench.solvers.target import demanded
from retrench.support.errors import InputError, Source

_MOST_NEEDS = 8
_RACE = ".clock_first"
_CONTESTED = (".fought", ".looped")


class Watch(NamedTuple):
    """An event to look for."""

    expression: Expression
    at_end: bool = False
    """It counts only in the last cycle."""


class Playback:
    def __init__(self, machine: Machine, stimulus: Stimulus, watches: Sequence[Watch]) -> None:
        """The machine's event has the expressions of the `watches` among its own, and reads the recorded outputs."""
        self.runs = runs = machine.runs
        self._stimulus = stimulus
        _require_recorded(machine, stimulus)
        builder = Builder(machine)
        self._network = network = builder.network
        last = builder.leaf()
        events = [network.both(builder.holds(each.expression), last if each.at_end else TRUE) for each in watches]
        sticky = {latch.leaf for latch in builder.latches if latch.is_sticky}
        self.monitors = [self._monitor(event, sticky) for event in events]
        self.outputs = [builder.signals[signal] for signal in stimulus.outputs]
        """For each recorded column."""
        self.errors = {
            signal: network.xor(builder.signals[signal], leaf) for signal, leaf in builder.references.items()
        }
        """Whether each signal that an event compares is wrong."""
        self.with_error = {signal: network.both(events[0], error) for signal, error in self.errors.items()}
        """The first event holds, and this signal is wrong."""
        faults = len(runs.problem.faults)
        self.choices = {name: faults + place for place, name in enumerate(builder.choices)}
        """The place of each among the sources."""
        roots = [*self.outputs, *self.with_error.values()]
        roots += (literal for each in self.monitors for literal in (each.holds, *each.needs, each.until))
        self.recorded = Recorded(
            network,
            roots,
            [(each.leaf, each.following, each.initial == TRUE) for each in builder.latches],
            {leaf: builder.signals[signal] for signal, leaf in builder.references.items()},
            [*map(network.fault, range(faults)), *builder.choices.values()],
            stimulus.applied,
            {column: builder.inputs[each] for column, each in enumerate(stimulus.inputs) if each in builder.inputs},
            last,
        )

    def ways(self) -> dict[int, list[Way]]:
        """Those of the faults that do not simply last. An upset may strike in either phase of the clocks."""
        runs, found = self.runs, {}
        circuit, faults = runs.problem.circuit, runs.problem.faults
        caused = upset_by_users(circuit, faults)
        labels = {each.stored: each.label for each in circuit.registers} if caused else {}
        for place, fault in enumerate(faults):
            moment = self.choices.get(f"{fault.name}.strikes")
            if moment is None and not runs.is_transient(place):
                continue
            way = Way((), (place,)) if moment is None else Way((place,), (moment,))
            upsets = [f"{labels[each]}.upset" for each in caused[place]] if place in caused else [fault.name]
            late = tuple(self.choices[name] for each in upsets if (name := f"{each}.while_high") in self.choices)
            found[place] = [way, way._replace(striking=way.striking + late)] if late else [way]
        return found

    def notices(self) -> Iterator[str]:
        if races := sorted(name.removesuffix(_RACE) for name in self.choices if name.endswith(_RACE)):
            more = f" and {len(races) - 1:,} more" * (len(races) > 1)
            yield (
                f"warning: a clock reaches the data of '{races[0]}'{more}; on a recorded run, "
                "each loads the value from before the edge, and the other outcome of the race is not tried"
            )

    def _monitor(self, event: int, sticky: set[int]) -> Monitor:
        parts = list(demanded(self._network, event))
        until = self._network.any_of([-each for each in parts if -each in sticky])
        return Monitor(event, [each for each in parts if not self._is_fault(each)][:_MOST_NEEDS], until)

    def _is_fault(self, literal: int) -> bool:
        _, left, label = self._network.operands(abs(literal))
        return not left and label < 0


def _require_recorded(machine: Machine, stimulus: Stimulus) -> None:
    """No value may stay free, but for an x, which is 0."""
    problem, given = machine.runs.problem, set(stimulus.inputs)
    circuit = problem.circuit
    if box := next((each for each in circuit.components if each.opaque), None):
        cause = f"the black box '{box.name}' can give any wrong output, and a simulation cannot try them all"
        raise InputError(f"{cause}; leave out --black-box or --stimulus", Source("--stimulus"))
    read = (signal for signal, leaf in machine.runs.cycle.inputs.items() if leaf in machine.known)
    for name in (circuit.signals[each].name for each in read if each not in given and each not in circuit.undefined):
        if not (circuit.has_user_faults and name.endswith(_CONTESTED)):
            raise InputError(f"it has no value for '{name}', which is no port", Source(stimulus.file))
        if problem.max_order is None or problem.max_order > 1:
            cause = f"two faults of a fault file together leave '{name.rpartition('.')[0]}' with no one value"
            advice = "take one out with --except, or give --max-order 1"
            raise InputError(f"{cause}, and a simulation cannot try them all; {advice}", Source("--stimulus"))
