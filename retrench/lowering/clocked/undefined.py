"""Whether one run meets an event whatever some signals are, as far as a simulator with an x for each can tell.

The frames are folded with a fresh variable for each such signal, and the event has to come out as a constant.
"""

from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from typing import NamedTuple

from retrench.lowering.clocked.runs import Runs
from retrench.model.circuit.faults import Fault
from retrench.model.expr.terms import Terms
from retrench.solvers.blast import blast_words
from retrench.solvers.logic import FALSE, TRUE, Logic
from retrench.support.deadline import Deadline


class Script(NamedTuple):
    """All that decides one run."""

    start: Mapping[int, int]
    """The first value of each stored signal."""
    ones: Sequence[Set[int]]
    """For each frame, the inputs that are 1."""
    waves: Mapping[str, Sequence[int]]
    """By name, the frames in which each fault acts and each choice is made."""

    def level(self, name: str, frame: int) -> int:
        return TRUE if name in self.waves and self.waves[name][frame] else FALSE


def holds_over_time(asked: Runs, faults: Sequence[Fault], script: Script, unknown: Set[int]) -> bool:
    runs = _with_inputs_for(asked, faults, unknown)
    logic, cycle, terms = Logic(), runs.cycle, Terms()
    literals: dict[tuple[int, int, bool], int] = {}
    for is_nominal in (False, True):
        starts = ((each, script.start[each.register.stored] if each.register else 0) for each in cycle.state)
        state = {each.leaf: TRUE if value else FALSE for each, value in starts}
        for number, ones in enumerate(script.ones, runs.first):
            leaves = {leaf: TRUE if signal in ones else FALSE for signal, leaf in cycle.inputs.items()}
            leaves |= {cycle.inputs[each]: logic.fresh() for each in unknown if each in cycle.inputs}
            leaves |= {leaf: script.level(name, number - runs.first) for name, leaf in cycle.choices.items()}
            for fault, leaf in zip(faults, cycle.acts, strict=True):
                leaves[leaf] = FALSE if is_nominal else script.level(fault.name, number - runs.first)
            frame = runs.frame(logic, leaves | state)
            literals |= {(signal, number, is_nominal): frame.of(cycle.value(signal)) for signal in runs.signals}
            state = {each.leaf: frame.of(each.next) for each in cycle.state}
    places = {key: place for place, key in enumerate(literals)}
    cycles = runs.first + len(script.ones)
    conditions = list(runs.conditions(terms, cycles, lambda *key: terms.variable(places[key], 1)))
    in_order = list(literals.values())
    words = blast_words(logic, terms.terms, lambda place, _: [in_order[place]])
    return any(all(logic.any_of(words[term]) == TRUE for term in pair) for pair in conditions)


def _with_inputs_for(asked: Runs, faults: Sequence[Fault], unknown: Set[int]) -> Runs:
    """With --undefined 0 they are constants, whose gates then go."""
    circuit = asked.problem.circuit
    kept = [index for index, each in enumerate(circuit.components) if each.outputs[0] not in unknown]
    moved = {index: place for place, index in enumerate(kept)}
    problem = replace(
        asked.problem,
        circuit=replace(circuit, components=tuple(circuit.components[index] for index in kept)),
        faults=tuple(each._replace(component=moved[each.component]) for each in faults),
    )
    return Runs(problem, asked.timed, 0, [circuit.signals[each].name for each in asked.clocks], Deadline())
