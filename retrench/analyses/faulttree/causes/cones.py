"""Which inputs of a word-level design a run needs: those upstream of the values that settle the event."""

from collections.abc import Iterable

from retrench.engines.resolution.nodes import Triple, Values
from retrench.model.problem import Problem
from retrench.solvers.blast import blast_word
from retrench.solvers.logic import FALSE, TRUE, Logic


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
