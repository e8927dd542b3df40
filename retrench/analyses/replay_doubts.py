"""Whether a simulator can be expected to repeat a run on the source.

Where the source leaves a value open, a simulator has an x. The run is therefore folded with a fresh variable for each
such value. If the event is then no constant, only a netlist that takes those values as inputs can show it.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from retrench.lowering.clocked.clocks import Clocking
from retrench.lowering.clocked.runs import Runs
from retrench.model.circuit.model import Circuit
from retrench.model.expr.terms import Terms
from retrench.results.replay import Replay
from retrench.solvers.blast import blast, blast_gate, blast_words, with_fault
from retrench.solvers.logic import FALSE, TRUE, Logic
from retrench.support.deadline import Deadline

_OTHERWISE = "a testbench that is saved as .v runs the netlist instead"
_MOST_STEPS = 1_000_000
"""Gates times cycles. A longer run is not folded, which would take many seconds."""


def judge_source(run: Replay, runs: Runs | None) -> tuple[str, list[str]]:
    """Why it cannot, if so. Else notices on why it might not. `runs` are those of a clocked query."""
    circuit = run.circuit
    free = set(circuit.inputs).difference(circuit.ports, run.start, circuit.looped if runs else ())
    named = {each for each in free if circuit.names.get(circuit.signals[each].name) == each}
    unknown = named.union(circuit.undefined).intersection(run.cone)
    doubts = list(_about_timing(run)) if runs else []
    if unknown and runs and runs.size * len(run.ones) > _MOST_STEPS:
        doubts.append(f"notice: the source leaves values undefined, so a simulator may find the event x; {_OTHERWISE}")
    elif unknown and not (_holds_over_time(run, runs, unknown) if runs else _holds_in_one_cycle(run, unknown)):
        return "the run rests on a value that the source leaves undefined", []
    return "", doubts


def _about_timing(run: Replay) -> Iterator[str]:
    """Of the storage whose controls can change together with one another, or with its data."""
    circuit = run.circuit
    clocking = Clocking(circuit, run.cone, [circuit.signals[each].name for each in run.clocks])
    for register in (each for each in clocking.registers if each.stored in clocking.racing):
        yield f"warning: a clock races the data of '{register.name}', and a simulator picks the winner; {_OTHERWISE}"
        break
    for register in clocking.registers:
        pins = [register.now] + ([] if register.timing.trigger is None else [register.timing.trigger])
        gates = (circuit.components[index] for index in circuit.upstream(pins))
        if any(each.fault_site and each.inputs[1:] for each in gates):
            yield (
                f"notice: logic drives a clock, a latch or an asynchronous control, as that of '{register.name}'; "
                f"a simulator may see hazards there, which the analysis does not have; {_OTHERWISE}"
            )
            break


def _holds_in_one_cycle(run: Replay, unknown: set[int]) -> bool:
    circuit, logic = run.circuit, Logic()
    modes = {each.fault.component: each.fault.mode for each in run.acting}
    flipped = {each.register.stored for each in run.upsets}
    given = {signal: TRUE if signal in run.ones[0] else FALSE for signal in circuit.inputs}
    sides = []
    for is_nominal in (False, True):
        values = given | ({} if is_nominal else {each: -given[each] for each in flipped})
        values |= {each: logic.fresh() for each in unknown}
        for index, gate in enumerate(circuit.components):
            if (output := gate.outputs[0]) in run.cone and output not in unknown:
                values[output] = blast_gate(logic, gate.gate, [values[each] for each in gate.inputs])
                if index in modes and not is_nominal:
                    values[output] = with_fault(logic, values[output], modes[index], TRUE)
        sides.append(values | {each: given[each] for each in flipped})
    return blast(logic, run.event, lambda signal, is_nominal: sides[is_nominal][signal]) == TRUE


def _holds_over_time(run: Replay, asked: Runs, unknown: set[int]) -> bool:
    circuit, moved = _with_inputs_for(run.circuit, unknown)
    faults = tuple(each._replace(component=moved[each.component]) for each in run.faults)
    problem = replace(asked.problem, circuit=circuit, faults=faults)
    runs = Runs(problem, asked.timed, 0, [circuit.signals[each].name for each in run.clocks], Deadline())
    logic, cycle, terms = Logic(), runs.cycle, Terms()
    literals: dict[tuple[int, int, bool], int] = {}
    for is_nominal in (False, True):
        starts = ((each, run.start[each.register.stored] if each.register else 0) for each in cycle.state)
        state = {each.leaf: TRUE if value else FALSE for each, value in starts}
        for number, ones in enumerate(run.ones, run.first):
            leaves = {leaf: TRUE if signal in ones else FALSE for signal, leaf in cycle.inputs.items()}
            leaves |= {cycle.inputs[each]: logic.fresh() for each in unknown if each in cycle.inputs}
            leaves |= {leaf: _level(run.waves, name, number - run.first) for name, leaf in cycle.choices.items()}
            for fault, leaf in zip(run.faults, cycle.acts, strict=True):
                leaves[leaf] = FALSE if is_nominal else _level(run.waves, fault.name, number - run.first)
            frame = runs.frame(logic, leaves | state)
            literals |= {(signal, number, is_nominal): frame.of(cycle.value(signal)) for signal in runs.signals}
            state = {each.leaf: frame.of(each.next) for each in cycle.state}
    places = {key: place for place, key in enumerate(literals)}
    conditions = list(runs.conditions(terms, run.first + len(run.ones), lambda *key: terms.variable(places[key], 1)))
    in_order = list(literals.values())
    words = blast_words(logic, terms.terms, lambda place, _: [in_order[place]])
    return any(all(logic.any_of(words[term]) == TRUE for term in pair) for pair in conditions)


def _level(waves: Mapping[str, tuple[int, ...]], name: str, frame: int) -> int:
    return TRUE if name in waves and waves[name][frame] else FALSE


def _with_inputs_for(circuit: Circuit, unknown: set[int]) -> tuple[Circuit, Mapping[int, int]]:
    """With --undefined 0 they are constants, whose gates then go. Also returns the new place of each other gate."""
    kept = [index for index, each in enumerate(circuit.components) if each.outputs[0] not in unknown]
    components = tuple(circuit.components[index] for index in kept)
    return replace(circuit, components=components), {index: place for place, index in enumerate(kept)}
