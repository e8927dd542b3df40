"""The decision-diagram engine: the event as a function of the faults, and its minimal solutions. It lists nothing."""

from functools import cached_property

from retrench.model.problem import Problem, Reach
from retrench.model.sets.zdd import NodeTable, Zdd
from retrench.solvers.bdd import manager as bdd
from retrench.solvers.bdd.race import Race
from retrench.solvers.encode import Encoding, encode
from retrench.support.deadline import INTERRUPTED, Deadline
from retrench.support.errors import Stopped

_LOW = 6
"""Up to this order bound, leaving out the larger sets nearly always makes the diagram smaller."""

_WORK_A_NODE = 40
"""Under a bound a gate may cost a node for each fault and order. That work waits for a round of about its size."""


class BddEngine:
    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        self._problem = problem
        self._deadline = deadline
        self._whole: NodeTable | None = None
        self._rounds = 0

    @cached_property
    def _encoding(self) -> Encoding:
        return encode(self._problem, self._deadline)

    @cached_property
    def _monotone(self) -> bool:
        return bdd.is_monotone(self._encoding)

    @cached_property
    def _race(self) -> Race:
        return Race(self._encoding, self._problem.rivals)

    @cached_property
    def event(self) -> NodeTable:
        """True for the cut sets. Raises `Stopped`, at the size limit too."""
        self._build(len(bdd.CAPACITIES), None)
        assert self._whole is not None
        return self._whole

    def fits(self, rounds: int) -> bool:
        """Whether `event` is there after so many rounds in all."""
        try:
            self._build(min(rounds, len(bdd.CAPACITIES)), None)
        except bdd.TooLarge:
            return False
        return True

    def _build(self, rounds: int, bound: int | None) -> NodeTable:
        """Goes on with the race, up to so many rounds in all. With a bound, the diagram may lack larger sets."""
        while self._whole is None:
            if self._rounds >= rounds:
                raise bdd.TooLarge
            capacity, first = bdd.CAPACITIES[self._rounds], not self._rounds
            self._rounds += 1
            if bound is None or bound >= len(self._encoding.faults):
                self._whole = self._race.round(capacity, self._deadline)
                continue
            # Only the whole diagram can show that there are no larger cut sets, so a small one is preferred.
            self._whole = self._race.round(capacity, self._deadline, most=2) if first or bound > _LOW else None
            slow = len(self._encoding.faults) * bound * len(self._encoding.logic.gates) > _WORK_A_NODE * capacity
            if self._whole is not None or (slow and self._rounds < len(bdd.CAPACITIES)):
                continue
            if bounded := self._race.round(max(capacity, bdd.CAPACITIES[:2][-1]), self._deadline, bound):
                self._rounds = 0
                return bounded
        return self._whole

    @cached_property
    def closure(self) -> NodeTable:
        """True for the sets of faults that contain a cut set."""
        if self._monotone:
            return self.event
        return bdd.upward_closure(self._minimal.nodes, bdd.CAPACITIES[-1], self._deadline)

    @cached_property
    def _minimal(self) -> Zdd:
        return bdd.minimal_sets(self.event, self._monotone, self._deadline)

    def cut_sets(self, rounds: int | None = None) -> tuple[Zdd, Reach]:
        """The minimal cut sets up to the order bound. All orders come at once, so an early stop leaves none.

        With `rounds`, the size limit is that of so many rounds, and a later call goes on from there.
        """
        try:
            bound = self._problem.max_order
            function = self._build(min(rounds or len(bdd.CAPACITIES), len(bdd.CAPACITIES)), bound)
            if bound is not None and function is not self._whole:
                return bdd.minimal_sets(function, self._monotone, self._deadline), Reach(bound)
            sets = self._minimal
            largest = max(sets.orders(), default=0)
            if bound is None or largest <= bound:
                return sets, Reach(largest, whole=True)
            return sets.within(0, bound), Reach(bound)
        except Stopped as reason:
            return Zdd(NodeTable.empty()), Reach(stopped=str(reason))
        except KeyboardInterrupt:
            return Zdd(NodeTable.empty()), Reach(stopped=INTERRUPTED)
