"""Whether the faults of a cone can cause the event, by SAT."""

from collections.abc import Collection, Sequence

from retrench.solvers.cones import Cone
from retrench.solvers.logic import FALSE, TRUE
from retrench.solvers.sat.solver import Sat
from retrench.support.deadline import Deadline


class ConeOracle:
    """The fault-free circuit must never meet the event.

    So where the event holds, the root differs from its fault-free value. A node differs only if an operand does, and
    hence a path of differing nodes leads from a present fault to the root (Larrabee's active path). Both facts are
    added as clauses; they exclude no cut set, and they make proofs local.
    """

    def __init__(self, cone: Cone, deadline: Deadline, loose: Collection[int] = ()) -> None:
        """The fault-free variables in `loose` may take any value, which can only add solutions."""
        self.cone = cone
        self.sat = sat = Sat(deadline, light=True)
        self._placed = placed = {TRUE: TRUE, FALSE: FALSE}
        self._path: dict[int, int] = {}
        gates = cone.base.logic.gates
        around = cone.base.logic.cone(*cone.sides, *cone.good.values(), ends=loose) if loose else cone.around
        for variable in (*cone.inputs * (not loose), *cone.leaves.values(), *around, *cone.gates):
            if variable not in placed:
                placed[variable], placed[-variable] = sat.fresh(), -sat.size
        for count, variable in enumerate((*around, *cone.gates)):
            if not count % 4096:
                deadline.tick()
            if variable not in loose and (gate := gates.get(variable) or cone.gates.get(variable)):
                sat.define(placed[variable], gate[0], tuple([placed[each] for each in gate[1]]))
        sat.add([placed[cone.root]])
        self.present = {fault: placed[leaf] for fault, leaf in cone.leaves.items()}
        self._explain_differences(deadline)

    def close(self) -> None:
        self.sat.close()

    def at_most_one(self, faults: Sequence[int]) -> None:
        sat, earlier = self.sat, FALSE
        for fault in faults:
            present, so_far = self.present[fault], sat.fresh()
            sat.add((-earlier, -present))
            sat.add((-earlier, so_far))
            sat.add((-present, so_far))
            sat.add((-so_far, earlier, present))
            earlier = so_far

    def acting(self, fault: int) -> int:
        """A literal that says that the fault is present, and that a path of differing nodes starts at it."""
        return self._path[self.cone.leaves[fault]]

    def inputs(self, model: Sequence[int]) -> list[bool]:
        """The values of the cone's inputs. Nothing may be loose."""
        return [literal > 0 for literal in model[1 : len(self.cone.inputs) + 1]]

    def _explain_differences(self, deadline: Deadline) -> None:
        cone, sat, placed, path = self.cone, self.sat, self._placed, self._path
        add, differs = sat.add, {leaf: placed[leaf] for leaf in cone.leaves.values()}
        for node, (_, operands) in cone.gates.items():
            if not node % 4096:
                deadline.tick()
            differs[node] = sat.xor(placed[node], placed[cone.good[node]])
            add([-differs[node], *[differs[each] for each in map(abs, operands) if each in differs]])
        for node, readers in reversed(cone.readers.items()):
            path[node] = sat.fresh()
            add((-path[node], differs[node]))
            if readers:
                add([-path[node], *[path[each] for each in readers]])
