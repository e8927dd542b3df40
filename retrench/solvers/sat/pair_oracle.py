"""The partners of a fault in minimal cut sets of two, by SAT."""

from collections.abc import Iterable, Sequence

from retrench.solvers.cones import Cone
from retrench.solvers.logic import FALSE
from retrench.solvers.sat.cone_oracle import ConeOracle
from retrench.support.deadline import Deadline


class PairOracle(ConeOracle):
    """One fault of `firsts` and one of `seconds` are present. No smaller set of them may be a cut set.

    The caller bars pairs that lie on one gate or one island. A fault of `inland` lies on an island that the other
    fault has no path to. It must spoil an outlet, or that other would be a cut set by itself. So every node differs
    that lies on all its paths to the outlets. Beyond them the two faults may cancel, as at a comparator.
    """

    def __init__(
        self,
        cone: Cone,
        firsts: Sequence[int],
        seconds: Sequence[int],
        inland: Iterable[int],
        outlets: Iterable[int],
        deadline: Deadline,
    ) -> None:
        components = cone.base.problem.circuit.components
        ends = {abs(cone.actual.get(components[each].outputs[0], 0)) for each in outlets}
        super().__init__(cone, deadline, ends=ends)
        sat, present, both = self.sat, self.present, set(firsts).intersection(seconds)
        self._first, self._second = (
            {fault: sat.fresh() if fault in both else present[fault] for fault in side if fault in present}
            for side in (firsts, seconds)
        )
        for fault in sorted(both.intersection(present)):
            sat.define(-present[fault], False, (-self._first[fault], -self._second[fault]))
        for side in (self._first, self._second):
            self.at_most_one(side.values())
        for fault in filter(present.__contains__, inland):
            node = cone.leaves[fault]
            while node not in ends and len(cone.readers[node]) == 1:
                if (node := cone.readers[node][0]) in self._differs:
                    sat.add((-present[fault], self._differs[node]))
        sat.add(list(self._second.values()) or [FALSE])

    def partner(self, first: int, barred: Iterable[int]) -> tuple[int, list[bool]] | None:
        """One that is not barred now and never was, with values for the cone's inputs."""
        add, absent, second = self.sat.add, -self._first[first], self._second
        for fault in barred:
            if fault in second:
                add((absent, -second[fault]))
        if model := self.sat.solve([self._first[first]]):
            return next(fault for fault, each in self._second.items() if model[each - 1] > 0), self.inputs(model)
        return None

    def retire(self, first: int) -> None:
        self.sat.add([-self._first[first]])
