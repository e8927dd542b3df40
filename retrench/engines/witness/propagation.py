"""Simulates a model of events under all the sets of a diagram at once. A signal's value is a family of sets."""

import functools
import operator
from typing import NamedTuple

from retrench.model.circuit.model import BITWISE, Op
from retrench.model.problem import Problem
from retrench.solvers.bdd.families import Diagram, Families, having
from retrench.support.deadline import Deadline


class Errors(NamedTuple):
    """Those of one signal."""

    wrong: Diagram
    """The subsets of cut sets under which it differs from its fault-free value."""
    nominal: int
    reads: int
    """The mask of the faults that have a path to it."""
    inputs: tuple[int, ...]
    """Those that a fault has a path to, last first."""
    monotone: bool
    """Whether its form shows that no further fault puts it right again."""


def propagated(problem: Problem, families: Families, deadline: Deadline) -> dict[int, Errors]:
    """By signal."""
    level_of = {problem.faults[fault].component: level for level, fault in enumerate(families.faults)}
    everything, signals = families.subsets, dict[int, Errors]()
    for index in problem.components([]):
        deadline.tick()
        component = problem.circuit.components[index]
        gate, inputs, (output,) = component.gate, [signals[each] for each in component.inputs], component.outputs
        if index in level_of:
            signals[output] = Errors(having(everything, level_of[index]), 0, 1 << level_of[index], (), True)
            continue
        nominal = gate.evaluate(sum(each.nominal for each in inputs), len(inputs))
        ones = [everything - each.wrong if each.nominal else each.wrong for each in inputs]
        plain = functools.reduce(BITWISE[gate.op], ones, everything if gate.op is Op.AND else families.nothing)
        varying = [each for each in inputs if each.reads]
        signals[output] = Errors(
            wrong=plain if nominal == gate.inverted else everything - plain,
            nominal=nominal,
            reads=functools.reduce(operator.or_, [each.reads for each in varying], 0),
            inputs=tuple([each for each in reversed(component.inputs) if signals[each].reads]),
            monotone=all(each.monotone and each.nominal == varying[0].nominal for each in varying)
            and gate.op is not Op.XOR,
        )
    return signals
