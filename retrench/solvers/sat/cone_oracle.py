"""Whether the faults of a cone can cause the event, by SAT."""

import itertools
import math
from collections.abc import Collection, Iterable, Sequence

from retrench.solvers.cones import Cone
from retrench.solvers.logic import FALSE, TRUE
from retrench.solvers.sat.solver import Sat
from retrench.support.deadline import Deadline

_MOST_CAUSES = 8


class ConeOracle:
    """Redundant clauses say that a node differs from its fault-free value only if an operand does."""

    def __init__(self, cone: Cone, deadline: Deadline, loose: Collection[int] = (), ends: Collection[int] = ()) -> None:
        """The fault-free variables in `loose` may take any value, which can only add solutions."""
        self.cone = cone
        self.sat = sat = Sat(deadline, light=True)
        self._placed = placed = {TRUE: TRUE, FALSE: FALSE}
        self._differs: dict[int, int] = {}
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
        self._explain_differences(ends, deadline)

    def close(self) -> None:
        self.sat.close()

    def at_most_one(self, literals: Iterable[int]) -> None:
        """Chen's product encoding: each literal implies its row and its column, which a ladder keeps to one each."""
        sat, listed = self.sat, list(literals)
        rows, columns = ([sat.fresh() for _ in range(math.isqrt(len(listed)) + 1)] for _ in range(2))
        for literal, (row, column) in zip(listed, itertools.product(rows, columns), strict=False):
            sat.add((-literal, row))
            sat.add((-literal, column))
        for lines in (rows, columns):
            earlier = FALSE
            for line in lines:
                sat.add((-earlier, -line))
                earlier = sat.any_of((earlier, line))

    def inputs(self, model: Sequence[int]) -> list[bool]:
        """The values of the cone's inputs. Nothing may be loose."""
        return [literal > 0 for literal in model[1 : len(self.cone.inputs) + 1]]

    def _explain_differences(self, ends: Collection[int], deadline: Deadline) -> None:
        """A node that only passes into a fault's own node is taken together with that one, unless it is in `ends`."""
        cone, sat, placed, differs = self.cone, self.sat, self._placed, self._differs
        differs.update((leaf, placed[leaf]) for leaf in cone.leaves.values())
        faulty = {node for leaf in cone.leaves.values() for node in cone.readers[leaf]}
        causes = {leaf: [literal] for leaf, literal in differs.items()}
        for node, (_, operands) in cone.gates.items():
            if not node % 4096:
                deadline.tick()
            causes[node] = [cause for each in operands for cause in causes.get(abs(each), ())]
            readers = cone.readers[node]
            if len(readers) != 1 or readers[0] not in faulty or node in ends or len(causes[node]) > _MOST_CAUSES:
                differs[node] = sat.xor(placed[node], placed[cone.good[node]])
                sat.add([-differs[node], *causes[node]])
                causes[node] = [differs[node]]


class PathOracle(ConeOracle):
    """The fault-free circuit must never meet the event.

    So where the event holds, the root differs from its fault-free value, and a path of differing nodes leads to it from
    a fault that is present (Larrabee's active path). Asking for that path makes proofs local.
    """

    def __init__(self, cone: Cone, deadline: Deadline, loose: Collection[int] = ()) -> None:
        super().__init__(cone, deadline, loose)
        sat, path = self.sat, dict[int, int]()
        for node, readers in reversed(cone.readers.items()):
            if node not in self._differs:
                path[node] = path[readers[0]]
                continue
            path[node] = sat.fresh()
            sat.add((-path[node], self._differs[node]))
            if readers:
                sat.add([-path[node], *[path[each] for each in readers]])
        self.acting = {fault: path[leaf] for fault, leaf in cone.leaves.items()}
        """For each fault, a literal that says that it is present and that such a path starts at it."""
