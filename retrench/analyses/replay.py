"""From an explanation back to signals. A testbench repeats just the run that the user is told, and 0 for the rest."""

from collections.abc import Iterator, Mapping, Sequence

from retrench.analyses.faulttree.buses import bus_bits
from retrench.lowering.clocked.clocks import Clocking
from retrench.lowering.clocked.names import in_cycle
from retrench.lowering.clocked.runs import Runs
from retrench.model.circuit.faults import UPSET, Fault
from retrench.model.circuit.model import Circuit, Register
from retrench.model.circuit.paths import behind
from retrench.model.circuit.transients import is_transient, upset_by_users, upset_registers
from retrench.model.expr.terms import Expression
from retrench.results.answers import Explanation, Wave
from retrench.results.replay import Acting, Replay, Upset
from retrench.solvers.logic import TRUE


def in_one_cycle(found: Explanation, circuit: Circuit, faults: Sequence[Fault], event: Expression) -> Replay:
    """The `event` includes the assumptions."""
    ones = {signal for signal in circuit.inputs if found.inputs.get(circuit.signals[signal].name) == 1}
    ones.update(_moments(circuit, faults).values())
    read = [*event.variables(), *event.variables("nominal")]
    return Replay(
        circuit=circuit,
        event=event,
        faults=faults,
        acting=[Acting(fault) for fault in faults if fault.mode != UPSET],
        upsets=[Upset(fault.name, register) for fault, register in _upsets(circuit, faults)],
        ones=[ones],
        start={each.stored: int(each.stored in ones) for each in circuit.registers},
        cone={*read, *(each for index in circuit.upstream(read) for each in circuit.components[index].inputs)},
    )


def over_time(found: Explanation, runs: Runs, faults: Sequence[Fault]) -> Replay:
    circuit, timed = runs.problem.circuit, runs.timed
    clocking = Clocking(circuit, runs.signals, [circuit.signals[each].name for each in runs.clocks])
    inputs = {wave.name: wave for wave in found.waves if wave.role == "input"}
    ones = _ones(circuit, inputs, len(found.waves[0].values))
    acts = (wave for wave in found.waves if wave.role == "fault" and 1 in wave.values)
    strikes = {wave.name: runs.first + wave.values.index(1) for wave in acts}
    for name, moment in _moments(circuit, faults).items():  # Only its first 1 after the reset counts.
        cycles = [cycle for cycle, each in enumerate(ones, runs.first) if moment in each]
        strikes[name] = next((cycle for cycle in cycles if cycle >= 0), runs.first + len(ones))
        for cycle in (each for each in cycles if each != strikes[name]):
            ones[cycle - runs.first].remove(moment)
    gates = (each for each in faults if each.mode != UPSET)
    acting = [Acting(each, strikes[each.name] if is_transient(circuit, each) else None) for each in gates]
    upsets: dict[tuple[Register, int], Upset] = {}  # A bit is inverted once, however many faults strike it.
    for fault, register in _upsets(circuit, faults):
        cycle, late = strikes[fault.name], inputs.get(f"{register.label}.upset.while_high")
        while_high = bool(late and any(late.values[cycle - runs.first :][:1]))
        upsets[register, cycle] = Upset(fault.name, register, cycle, while_high)
    return Replay(
        circuit=circuit,
        event=timed.event.expression,
        faults=faults,
        acting=acting,
        upsets=list(upsets.values()),
        ones=ones,
        start=_start(found, runs),
        is_clocked=True,
        first=runs.first,
        clocks=runs.clocks,
        assumed=timed.assumed,
        reset=timed.reset,
        history=timed.history,
        high=frozenset(timed.high),
        cone=behind(circuit, runs.signals),
        divided=clocking.divided_by.keys(),
        waves={wave.name: wave.values for wave in found.waves if wave.role in ("fault", "input")},
        clock_first=_clock_first(runs, inputs),
    )


def _upsets(circuit: Circuit, faults: Sequence[Fault]) -> Iterator[tuple[Fault, Register]]:
    registers = {each.stored: each for each in circuit.registers}
    yield from ((faults[place], register) for place, register in upset_registers(circuit, faults).items())
    for place, stored in upset_by_users(circuit, faults).items():
        yield from ((faults[place], registers[each]) for each in stored)


def _moments(circuit: Circuit, faults: Sequence[Fault]) -> dict[str, int]:
    """For each lasting fault with transient causes, the input that says when those strike."""
    users = ((each.name, circuit.components[each.component].user_fault) for each in faults)
    return {name: user.moment for name, user in users if user and user.moment is not None}


def _ones(circuit: Circuit, waves: Mapping[str, Wave], frames: int) -> list[set[int]]:
    ones, buses = [set[int]() for _ in range(frames)], bus_bits(circuit)
    for signal in circuit.inputs:
        wave, position = waves.get(circuit.signals[signal].name), 0
        if not wave and signal in buses:
            wave, position = waves.get(buses[signal][0].name), buses[signal][1]
        for frame, value in enumerate(wave.values if wave else ()):
            if value >> position & 1:
                ones[frame].add(signal)
    return ones


def _start(found: Explanation, runs: Runs) -> dict[int, int]:
    circuit = runs.problem.circuit
    start = {each.stored: each.timing.initial or 0 for each in circuit.registers}
    for state in runs.cycle.state:
        if state.register:
            name, fixed = in_cycle(circuit.signals[state.register.stored].name, runs.first), runs.initial(state)
            start[state.register.stored] = int(fixed == TRUE if fixed else found.inputs.get(name) == 1)
    return start


def _clock_first(runs: Runs, waves: Mapping[str, Wave]) -> dict[int, set[int]]:
    races = ((each.stored, waves.get(f"{each.label}.clock_first")) for each in runs.problem.circuit.registers)
    return {stored: {n for n, won in enumerate(wave.values, runs.first) if won} for stored, wave in races if wave}
