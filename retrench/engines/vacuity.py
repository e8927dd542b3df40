"""Questions whose answer would be empty whatever the design does."""

import random
from collections.abc import Mapping

from retrench.model.circuit.model import Circuit
from retrench.model.expr.terms import Expression
from retrench.solvers.blast import blast_word
from retrench.support.deadline import Deadline

_TRIES = 8


def contradicts_itself(event: Expression, circuit: Circuit | None, deadline: Deadline) -> bool:
    """Whether no values of its signals meet it. Of the circuit it uses only that an input is never wrong."""
    inputs = set(circuit.inputs if circuit else ())
    largest = {
        (term.args[0], term.op == "nominal" and term.args[0] not in inputs): term.high
        for term in event.terms
        if term.op in ("var", "nominal")
    }
    chance = random.Random(0)
    for _ in range(_TRIES):  # Most events are met at once, and need no solver.
        values = {key: chance.randint(0, high) for key, high in largest.items()}
        actual = {signal: value for (signal, nominal), value in values.items() if not nominal}
        if event.evaluate(actual, actual | {signal: value for (signal, nominal), value in values.items() if nominal}):
            return False
    return not _satisfiable(event, largest, deadline)


def _satisfiable(event: Expression, largest: Mapping[tuple[int, bool], int], deadline: Deadline) -> bool:
    from retrench.solvers.logic import Logic
    from retrench.solvers.sat.satisfy import satisfy

    logic = Logic()
    bits = {key: [logic.fresh() for _ in range(high.bit_length())] for key, high in largest.items()}
    holds = [
        logic.any_of(
            blast_word(
                logic, event, lambda signal, nominal: bits.get((signal, nominal)) or bits.get((signal, False), [])
            )
        )
    ]
    for key, high in largest.items():  # An enumeration may have fewer values than its bits can spell.
        for place in (place for place in range(high.bit_length()) if not high >> place & 1):
            higher = (bit for at, bit in enumerate(bits[key]) if at > place and high >> at & 1)
            holds.append(-logic.all_of([bits[key][place], *higher]))
    return satisfy(logic, logic.all_of(holds), deadline) is not None
