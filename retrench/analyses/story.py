"""`explain` for a clocked design: a shortest run in which some faults cause the event, or a recorded one."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from retrench.analyses.explain import smaller_cut
from retrench.analyses.faulttree.buses import Bus, bus_bits
from retrench.analyses.faulttree.values import Namer
from retrench.engines.search.resources import Resources
from retrench.engines.search.search import satisfying_pattern
from retrench.lowering.clocked.cycle import State
from retrench.lowering.clocked.frames import Frames, Machine
from retrench.lowering.clocked.runs import Runs
from retrench.lowering.clocked.traces import Drive, replayed
from retrench.results.answers import Explanation, PathStep, Wave
from retrench.solvers.logic import FALSE
from retrench.support.deadline import Deadline

if TYPE_CHECKING:
    from retrench.analyses.campaign.simulation import Replay

Bits = Mapping[int, int]
"""For some literals of the cycle, a bit for each frame of a run."""

Word = tuple[str, tuple[int, ...]]
"""The name of a bus or of a lone signal, and its signals."""


def tell_story(runs: Runs, cycles: int, resources: Resources) -> Explanation:
    """The faults are all those of `runs`."""
    problem, deadline = runs.problem, resources.deadline
    machine = Machine(runs, deadline)
    target = Frames(machine, cycles, list(machine.classes), deadline).target(machine.classes)
    smaller = smaller_cut(problem, target, resources)
    found, inputs = _untold(runs), {}
    if shortest := _shortest(machine, cycles, deadline):
        frames, read, pattern = shortest
        inputs = {signal.name: pattern[place] for signal, place in frames.inputs.known.values() if place in read}
        drive = Drive.found(runs, frames.true_leaves(pattern))
        fault_free = {leaf: own for leaf, own in drive.pulses.items() if leaf not in runs.cycle.acts}
        found = _Story(runs, drive.frames, drive, drive._replace(pulses=fault_free), deadline).told()
    return replace(found, smaller=smaller, inputs=inputs, cycles="all" if problem.any_length else cycles)


def story_of_run(replay: "Replay", deadline: Deadline) -> Explanation:
    """On a recorded run, up to the cycle of the event."""
    return _Story(replay.runs, replay.last + 1, replay.drive, replay.drive._replace(pulses={}), deadline).told()


def _untold(runs: Runs) -> Explanation:
    cut = tuple(sorted(fault.name for fault in runs.problem.faults))
    return Explanation(
        tle=runs.problem.event.text, cut=cut, is_cut_set=False, smaller=None, inputs={}, path=(), first_cycle=runs.first
    )


def _shortest(machine: Machine, cycles: int, deadline: Deadline) -> tuple[Frames, Container[int], bytes] | None:
    """The frames, the places of a pattern that the event depends on, and the pattern."""
    best, too_short, length = None, 0, cycles
    while length > too_short:
        frames = Frames(machine, length, range(len(machine.runs.problem.faults)), deadline)
        miter = frames.with_all_acting()
        pattern = satisfying_pattern(miter, deadline)
        if pattern is None:
            too_short = length
        else:
            best, cycles = (frames, miter.inputs.keys(), pattern), length
        length = (too_short + cycles) // 2
    return best


class _Story:
    def __init__(self, runs: Runs, frames: int, faulty: Drive, fault_free: Drive, deadline: Deadline) -> None:
        self._runs = runs
        self._frames = frames
        self._circuit = circuit = runs.problem.circuit
        self._registers = _registers(runs)
        self._traces = list(traces(runs))
        watched = _known(runs, [*self._registers.values(), *runs.signals])
        self._watched = list(_words(runs, watched, bus_bits(circuit)))
        literals = [*runs.cycle.acts, *(each.leaf for each in self._registers)]
        literals += (literal for each in self._traces for literal in each.literals)
        literals += (runs.cycle.value(signal) for _, signals in self._watched for signal in signals)
        literals = list(dict.fromkeys(literals))
        self._actual = replayed(runs, faulty, literals, deadline)
        self._nominal = replayed(runs, fault_free, literals, deadline)

    def told(self) -> Explanation:
        path = sorted([*self._strikes(), *self._errors()], key=lambda step: step.cycle or 0)
        return replace(
            _untold(self._runs), is_cut_set=True, path=tuple(path), given=self._start(), waves=tuple(self._waves())
        )

    def _start(self) -> tuple[str, ...]:
        """What the storage holds at first, where that is a choice."""
        free = ((state, signal) for state, signal in self._registers.items() if self._runs.initial(state) is None)
        values = [(signal, self._nominal[state.leaf] & 1) for state, signal in free]
        return tuple(Namer(self._circuit).given(tuple((signal, value, value) for signal, value in values)))

    def _strikes(self) -> Iterator[PathStep]:
        for fault, acts in zip(self._runs.problem.faults, self._runs.cycle.acts, strict=True):
            if 1 in (values := self._numbers(self._actual, [acts])):
                site, cycle = self._circuit.components[fault.component], self._runs.first + values.index(1)
                yield PathStep(
                    component=site.name, source=str(site.source), fault=fault.name, values={}, nominal={}, cycle=cycle
                )

    def _errors(self) -> Iterator[PathStep]:
        """The registers and the event's signals, in each cycle in which they are wrong."""
        circuit = self._circuit
        for name, signals in self._watched:
            wave = self._wave(name, "", list(map(self._runs.cycle.value, signals)))
            driver = circuit.drivers[signals[0]]
            source = str(circuit.components[driver].source) if driver >= 0 else circuit.name
            for cycle, (value, good) in enumerate(zip(wave.values, wave.nominal, strict=True), self._runs.first):
                if value != good:
                    values, nominal = {name: value}, {name: good}
                    yield PathStep(
                        component=name, source=source, fault=None, values=values, nominal=nominal, cycle=cycle
                    )

    def _waves(self) -> Iterator[Wave]:
        runs, frames = self._runs, self._frames
        every = ((each, self._wave(each.name, each.role, each.literals)) for each in self._traces)
        waves = [wave for each, wave in every if any(wave.values) or not each.only_if_set]
        yield from (wave for wave in waves if wave.role in ("clock", "input"))
        for fault, acts in zip(runs.problem.faults, runs.cycle.acts, strict=True):
            yield self._wave(fault.name, "fault", [acts])
        yield from (wave for wave in waves if wave.role not in ("clock", "input"))
        yield Wave(name="event", role="event", width=1, values=(0,) * (frames - 1) + (1,), nominal=(0,) * frames)

    def _wave(self, name: str, role: str, literals: Sequence[int]) -> Wave:
        values = self._numbers(self._actual, literals)
        is_right = all(self._actual[each] == self._nominal[each] for each in literals)
        nominal = values if is_right else self._numbers(self._nominal, literals)
        return Wave(name=name, role=role, width=len(literals), values=values, nominal=nominal)

    def _numbers(self, run: Bits, literals: Sequence[int]) -> tuple[int, ...]:
        """In each frame, the number that has these bits, the lowest first."""
        frames = self._frames
        rows = [f"{run[each] & (1 << frames) - 1:0{frames}b}"[::-1] for each in reversed(literals)]
        return tuple([int("".join(digits), 2) for digits in zip(*rows, strict=True)])


class Trace(NamedTuple):
    """A row of a timing diagram, for any run."""

    name: str
    role: str
    literals: Sequence[int]
    """In the cycle's logic, the lowest bit first."""
    only_if_set: bool = False
    """A free value that is no port matters only where the run has set it."""


def traces(runs: Runs) -> Iterator[Trace]:
    """The clocks, the inputs, the registers, and the signals of the event with the outputs."""
    circuit, cycle = runs.problem.circuit, runs.cycle
    buses, seen, ports = bus_bits(circuit), set[str](), set(circuit.ports)
    for clock in runs.clocks:
        seen.add(name := circuit.signals[clock].name)
        yield Trace(name, "clock", [FALSE])
    groups = {
        "input": sorted(cycle.inputs),
        "register": list(_registers(runs).values()),
        "signal": [*runs.signals, *circuit.output_ports],
    }
    for role, signals in groups.items():
        for name, bits in _words(runs, _known(runs, signals), buses):
            if name not in seen:
                seen.add(name)
                yield Trace(name, role, [cycle.value(each) for each in bits], role == "input" and bits[0] not in ports)
        if role == "input":
            yield from (Trace(name, role, [leaf], only_if_set=True) for name, leaf in cycle.choices.items())


def start_traces(runs: Runs) -> Iterator[Trace]:
    """What the storage holds at first, where that is a choice. They have a meaning only in the first cycle."""
    leaves = {signal: state.leaf for state, signal in _registers(runs).items() if runs.initial(state) is None}
    circuit, buses = runs.problem.circuit, bus_bits(runs.problem.circuit)
    whole = {bus for bus in {buses[each][0] for each in leaves if each in buses} if leaves.keys() >= set(bus.bits)}
    words = (
        buses[each][0][:2] if each in buses and buses[each][0] in whole else (circuit.signals[each].name, (each,))
        for each in leaves
    )
    return (Trace(name, "start", [leaves[each] for each in bits]) for name, bits in dict(words).items())


def _registers(runs: Runs) -> dict[State, int]:
    """The signal by which each goes."""
    named = ((each, each.register) for each in runs.cycle.state if each.register and not each.register.hidden)
    return {state: (*register.outputs, register.stored)[0] for state, register in named}


def _known(runs: Runs, signals: Iterable[int]) -> list[int]:
    return [each for each in dict.fromkeys(signals) if each in runs.cycle.sampled or each in runs.cycle.inputs]


def _words(runs: Runs, signals: Iterable[int], buses: Mapping[int, tuple[Bus, int]]) -> Iterator[Word]:
    """Each signal as its bus, once, if the run has all of that."""
    is_whole: dict[str, bool] = {}
    for signal in signals:
        bus = buses[signal][0] if signal in buses else None
        if bus and bus.name not in is_whole:
            is_whole[bus.name] = len(_known(runs, bus.bits)) == len(bus.bits)
            yield from [(bus.name, bus.bits)] * is_whole[bus.name]
        if not bus or not is_whole[bus.name]:
            yield runs.problem.circuit.signals[signal].name, (signal,)
