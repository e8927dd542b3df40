"""A network of AND and OR gates multiplied out, with its terms held in a ZDD."""

import functools
import operator
from collections.abc import Hashable, Mapping

from oxidd.zbdd import ZBDDFunction

from retrench.model.circuit.model import Circuit, Gate, Op
from retrench.model.sets.zdd import Zdd
from retrench.solvers.bdd import manager as bdd
from retrench.support.deadline import Deadline


def expand(circuit: Circuit, root: int, groups: Mapping[int, Hashable], deadline: Deadline) -> Zdd:
    """The terms of a signal, as sets of the signals in `groups`. A term with two signals of one group is dropped."""
    gates = [
        each
        for each in map(circuit.components.__getitem__, circuit.upstream([root]))
        if isinstance(each.behaviour, Gate)
    ]
    # What is used last goes on top, so that a further block adds nodes and rebuilds none.
    sequence = list(dict.fromkeys(each for gate in gates for each in gate.inputs if each in groups))[::-1]
    manager, families = bdd.set_manager(sequence, len(gates))
    levels: dict[Hashable, list[int]] = {}
    for level, signal in enumerate(sequence):
        levels.setdefault(groups[signal], []).append(level)

    def node(level: int, high: ZBDDFunction, low: ZBDDFunction) -> ZBDDFunction:
        for other in levels[groups[sequence[level]]]:
            high = high.subset0(other) | high.subset1(other) if other == level else high.subset0(other)
        return high.change(level) | low

    def product(a: ZBDDFunction, b: ZBDDFunction) -> ZBDDFunction:
        upper, lower = sorted((a, b), key=lambda each: -1 if each.node_level() is None else each.node_level() or 0)
        table, done = bdd.table(upper, manager.empty(), range(len(sequence)), deadline), [manager.empty(), lower]
        for level, high, low in table.inner():
            done.append(node(level, done[high], done[low]))
        return done[table.root]

    for component in gates:
        gate, inputs, output = component.gate, component.inputs, component.outputs[0]
        combine, neutral = (product, manager.base()) if gate.op is Op.AND else (operator.or_, manager.empty())
        families[output] = bdd.attempt(manager, functools.reduce, combine, [families[each] for each in inputs], neutral)
    return Zdd(bdd.table(families[root], manager.empty(), sequence, deadline))
