"""`explain` for a clocked design: a shortest run in which some faults cause the event, cycle by cycle."""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from retrench.analyses.explain import smaller_cut
from retrench.analyses.faulttree.buses import Bus, bus_bits
from retrench.analyses.faulttree.values import Namer
from retrench.engines.search.resources import Resources
from retrench.engines.search.search import satisfying_pattern
from retrench.lowering.clocked.cycle import State
from retrench.lowering.clocked.frames import Frames, Machine
from retrench.lowering.clocked.runs import Runs
from retrench.results.answers import Explanation, PathStep, Wave
from retrench.solvers.logic import FALSE
from retrench.support.deadline import Deadline

Word = tuple[str, tuple[int, ...]]
"""The name of a bus or of a lone signal, and its signals."""


def tell_story(runs: Runs, cycles: int, resources: Resources) -> Explanation:
    """The faults are all those of `runs`."""
    problem, machine, deadline = runs.problem, Machine(runs), resources.deadline
    target = Frames(machine, cycles, list(machine.classes), deadline).target(machine.classes)
    smaller = smaller_cut(problem, target, resources)
    story = _shortest(machine, cycles, deadline)
    return Explanation(
        tle=problem.event.text,
        cut=tuple(sorted(fault.name for fault in problem.faults)),
        is_cut_set=story is not None,
        smaller=smaller,
        inputs=story.inputs if story else {},
        path=tuple(story.path()) if story else (),
        given=tuple(story.start()) if story else (),
        cycles="all" if problem.any_length else cycles,
        waves=tuple(story.waves()) if story else (),
        first_cycle=runs.first,
    )


def _shortest(machine: Machine, cycles: int, deadline: Deadline) -> "_Story | None":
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
    return _Story(machine.runs, *best) if best else None


class _Story:
    def __init__(self, runs: Runs, frames: Frames, read: Container[int], pattern: bytes) -> None:
        """`read` has the places of the pattern that the event depends on."""
        self._runs = runs
        self._circuit = runs.problem.circuit
        self.inputs = {signal.name: pattern[place] for signal, place in frames.inputs.known.values() if place in read}
        leaves = frames.true_leaves(pattern)
        self._actual = runs.replay(leaves)
        self._nominal = runs.replay([each.difference(runs.cycle.acts) for each in leaves])
        self._registers = _registers(runs)

    def start(self) -> Iterator[str]:
        """What the storage holds at first, where that is a choice."""
        free = ((state, signal) for state, signal in self._registers.items() if self._runs.initial(state) is None)
        values = [(signal, int(self._nominal[0](state.leaf))) for state, signal in free]
        yield from Namer(self._circuit).given(tuple((signal, value, value) for signal, value in values))

    def path(self) -> Iterator[PathStep]:
        """In each cycle: the faults that start to act, then the registers and the event's signals that are wrong."""
        runs, circuit = self._runs, self._circuit
        buses, begun = bus_bits(circuit), set[str]()
        watched = _known(runs, [*self._registers.values(), *runs.signals])
        for frame, (actual, nominal) in enumerate(zip(self._actual, self._nominal, strict=True)):
            cycle = runs.first + frame
            for fault, acts in zip(runs.problem.faults, runs.cycle.acts, strict=True):
                if actual(acts) and fault.name not in begun:
                    begun.add(fault.name)
                    site = circuit.components[fault.component]
                    yield PathStep(
                        component=site.name,
                        source=str(site.source),
                        fault=fault.name,
                        values={},
                        nominal={},
                        cycle=cycle,
                    )
            wrong = [each for each in watched if actual(runs.cycle.value(each)) != nominal(runs.cycle.value(each))]
            for name, signals in _words(runs, wrong, buses):
                value, good = (_number(run, [runs.cycle.value(each) for each in signals]) for run in (actual, nominal))
                driver = circuit.drivers[signals[0]]
                source = str(circuit.components[driver].source) if driver >= 0 else circuit.name
                yield PathStep(
                    component=name, source=source, fault=None, values={name: value}, nominal={name: good}, cycle=cycle
                )

    def waves(self) -> Iterator[Wave]:
        runs, frames = self._runs, len(self._actual)
        waves = [(each, self._wave(*each[:3])) for each in traces(runs)]
        waves = [(each, wave) for each, wave in waves if any(wave.values) or not each.only_if_set]
        yield from (wave for each, wave in waves if each.role in ("clock", "input"))
        for fault, acts in zip(runs.problem.faults, runs.cycle.acts, strict=True):
            yield self._wave(fault.name, "fault", [acts])
        yield from (wave for each, wave in waves if each.role not in ("clock", "input"))
        yield Wave(name="event", role="event", width=1, values=(0,) * (frames - 1) + (1,), nominal=(0,) * frames)

    def _wave(self, name: str, role: str, literals: Sequence[int]) -> Wave:
        values, nominal = (tuple(_number(each, literals) for each in run) for run in (self._actual, self._nominal))
        return Wave(name=name, role=role, width=len(literals), values=values, nominal=nominal)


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


def _number(holds: Callable[[int], bool], literals: Sequence[int]) -> int:
    return sum(holds(literal) << place for place, literal in enumerate(literals))
