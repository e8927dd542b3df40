"""Whether a simulator can be expected to repeat a run on the source.

Where the source leaves a value open, a simulator has an x. If the event rests on such a value, only a netlist that
takes it as an input can show the run.
"""

from collections.abc import Iterator

from retrench.engines.witness.undefined import Scene, holds_in_one_cycle
from retrench.lowering.clocked.clocks import Clocking
from retrench.lowering.clocked.runs import Runs
from retrench.lowering.clocked.undefined import Script, holds_over_time
from retrench.results.replay import Replay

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
    elif unknown and not _holds_whatever(run, runs, unknown):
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


def _holds_whatever(run: Replay, runs: Runs | None, unknown: set[int]) -> bool:
    if runs:
        return holds_over_time(runs, run.faults, Script(run.start, run.ones, run.waves), unknown)
    modes = {each.fault.component: each.fault.mode for each in run.acting}
    flipped = {each.register.stored for each in run.upsets}
    return holds_in_one_cycle(run.circuit, run.event, Scene(run.cone, run.ones[0], modes, flipped), unknown)
