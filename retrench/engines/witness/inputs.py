"""Which inputs of one run matter. The event holds whatever the others are."""

from collections.abc import Iterable, Mapping, Sequence

from retrench.engines.resolution.nodes import Triple, Values
from retrench.engines.witness.justify import Influence, Runs
from retrench.model.problem import Problem
from retrench.solvers.blast import blast_word
from retrench.solvers.logic import FALSE, TRUE, Logic


def justified(
    problem: Problem, components: Sequence[int], inputs: Mapping[int, int], kept: Iterable[int]
) -> tuple[dict[int, int], set[int]]:
    """For gates with all the faults: the inputs that the event and the `kept` signals need, and what they settle."""
    vector = dict.fromkeys(problem.circuit.inputs, 0) | {signal: int(value) for signal, value in inputs.items()}
    runs = Runs(Influence(problem, components), 1, vector, dict.fromkeys(range(len(problem.faults)), 1))
    for signal in kept:
        runs.require(signal, 1)
    given = {signal: lanes * (signal in inputs) for signal, lanes in runs.needed_inputs().items()}
    settled = {signal for signal, lanes in runs.settled(given).items() if lanes}
    return {signal: value for signal, value in inputs.items() if given[signal]}, settled


def inputs_behind(problem: Problem, stated: Iterable[Triple], inputs: Values) -> Values | None:
    """The inputs that the stated values and the event read. None if these leave open whether the event holds."""
    circuit, logic = problem.circuit, Logic()
    read = {each[0]: each for each in stated}
    read.update((each[0], each) for each in inputs if each[0] in problem.observed or each[0] in problem.referenced)

    def leaf(signal: int, nominal: bool) -> list[int]:
        places = range(circuit.signals[signal].type.width)
        if signal not in read:
            return [logic.fresh() for _ in places]
        return [TRUE if read[signal][1 + nominal] >> place & 1 else FALSE for place in places]

    if logic.any_of(blast_word(logic, problem.event.expression, leaf)) != TRUE:
        return None
    needed = {signal for index in circuit.upstream(list(read)) for signal in circuit.components[index].inputs}
    return tuple(each for each in inputs if each[0] in needed or each[0] in read)
