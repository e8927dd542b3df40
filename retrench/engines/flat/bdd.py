"""The decision-diagram engine: the event as a function of the faults, and its minimal solutions. It lists nothing."""

from functools import cached_property

from retrench.model.problem import Problem, Reach
from retrench.model.sets.zdd import NodeTable, Zdd
from retrench.solvers.bdd import manager as bdd
from retrench.solvers.encode import Encoding, encode
from retrench.support.deadline import INTERRUPTED, Deadline
from retrench.support.errors import Stopped


class BddEngine:
    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        self._problem = problem
        self._deadline = deadline

    @cached_property
    def _encoding(self) -> Encoding:
        return encode(self._problem, self._deadline)

    @cached_property
    def _monotone(self) -> bool:
        return bdd.is_monotone(self._encoding)

    @cached_property
    def event(self) -> NodeTable:
        """True for the cut sets. Raises `Stopped`, at the size limit too."""
        return bdd.event_function(self._encoding, self._problem.rivals, self._deadline)

    @cached_property
    def closure(self) -> NodeTable:
        """True for the sets of faults that contain a cut set."""
        if self._monotone:
            return self.event
        return bdd.upward_closure(self._minimal.nodes, bdd.CAPACITIES[-1], self._deadline)

    @cached_property
    def _minimal(self) -> Zdd:
        return bdd.minimal_sets(self.event, self._monotone, self._deadline)

    def cut_sets(self) -> tuple[Zdd, Reach]:
        """The minimal cut sets up to the order bound. All orders come at once, so an early stop leaves none."""
        try:
            sets, bound = self._minimal, self._problem.max_order
            largest = max(sets.orders(), default=0)
            if bound is None or largest <= bound:
                return sets, Reach(largest, whole=True)
            return sets.within(0, bound), Reach(bound)
        except Stopped as reason:
            return Zdd(NodeTable.empty()), Reach(stopped=str(reason))
        except KeyboardInterrupt:
            return Zdd(NodeTable.empty()), Reach(stopped=INTERRUPTED)
