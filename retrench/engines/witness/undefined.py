"""Whether one cycle meets an event whatever some signals are, as far as a simulator with an x for each can tell.

The gates are folded with a fresh variable for each such signal, and the event has to come out as a constant.
"""

from collections.abc import Mapping, Set
from typing import NamedTuple

from retrench.model.circuit.model import Circuit
from retrench.model.expr.terms import Expression
from retrench.solvers.blast import blast, blast_gate, with_fault
from retrench.solvers.logic import FALSE, TRUE, Logic


class Scene(NamedTuple):
    """One cycle, with the storage cut."""

    cone: Set[int]
    """The signals that the event depends on."""
    ones: Set[int]
    """The inputs that are 1."""
    modes: Mapping[int, int]
    """That of the fault of each faulty gate."""
    flipped: Set[int]
    """The stored values that are upset."""


def holds_in_one_cycle(circuit: Circuit, event: Expression, scene: Scene, unknown: Set[int]) -> bool:
    logic = Logic()
    given = {signal: TRUE if signal in scene.ones else FALSE for signal in circuit.inputs}
    sides = []
    for is_nominal in (False, True):
        values = given | ({} if is_nominal else {each: -given[each] for each in scene.flipped})
        values |= {each: logic.fresh() for each in unknown}
        for index, gate in enumerate(circuit.components):
            output = gate.outputs[0]
            if output in scene.cone and output not in unknown:
                values[output] = blast_gate(logic, gate.gate, [values[each] for each in gate.inputs])
                if index in scene.modes and not is_nominal:
                    values[output] = with_fault(logic, values[output], scene.modes[index], TRUE)
        sides.append(values | {each: given[each] for each in scene.flipped})
    return blast(logic, event, lambda signal, is_nominal: sides[is_nominal][signal]) == TRUE
