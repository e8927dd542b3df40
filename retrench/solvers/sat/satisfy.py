"""One SAT question about a Boolean network."""

from collections.abc import Mapping
from contextlib import closing

from retrench.solvers.logic import FALSE, TRUE, Logic
from retrench.solvers.sat.solver import Sat
from retrench.support.deadline import Deadline


def satisfy(logic: Logic, root: int, deadline: Deadline, defined: Mapping[int, int] | None = None) -> set[int] | None:
    """The leaves that are true in some solution. A leaf in `defined` stands for an earlier literal."""
    if root == FALSE:
        return None
    defined = defined or {}
    with closing(Sat(deadline)) as sat:
        placed, leaves = {TRUE: TRUE}, []
        for variable in logic.cone(root, defined=defined):
            is_xor, operands = logic.gates.get(variable, (False, (defined.get(variable, 0),)))
            if operands == (0,):
                placed[variable] = sat.fresh()
                leaves.append(variable)
            else:
                literals = [placed[each] if each > 0 else -placed[-each] for each in operands]
                placed[variable] = sat.xor(*literals) if is_xor else sat.all_of(literals)
        sat.add([placed[root] if root > 0 else -placed[-root]])
        model = sat.solve()
        return None if model is None else {leaf for leaf in leaves if model[placed[leaf] - 1] > 0}
