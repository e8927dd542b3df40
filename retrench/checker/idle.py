"""Faults that change nothing from any state, alone or beside any one other. They are in no minimal cut set."""

from collections.abc import Collection, Sequence

from retrench.checker.bounded import Unrolling
from retrench.checker.logic import FALSE, Logic
from retrench.checker.machine import Machine
from retrench.support.deadline import Deadline


class AnyStep(Unrolling):
    """One step from a free state, with at most one of the `partners`. What happens is that anything changes."""

    def __init__(self, machine: Machine, partners: Collection[int], deadline: Deadline) -> None:
        super().__init__(machine, 0, deadline)
        logic = self.logic
        picked = logic.decoded([logic.leaf() for _ in range(len(partners).bit_length())])
        leaves = {leaf: logic.leaf() for leaf in (*machine.free, *(each.leaf for each in machine.latches))}
        self._taken: dict[object, int] = {}
        """For a group of rivals, whether the partner is one of them."""
        for partner, literal in zip(sorted(partners), picked, strict=False):
            rivalry = machine.question.rivalry(partner)
            self._taken[rivalry] = logic.either(self._taken.get(rivalry, FALSE), literal)
            leaves[machine.acts[partner]] = literal
        self.leaves.append({})
        self.frames.append(logic.copy(machine.logic, machine.variables, leaves))
        self.claim = f"Alone or beside one of {len(partners):,} faults, no step of {machine.text} changes"

    def acts(self, logic: Logic, fault: int, present: int) -> list[int]:
        return [logic.both(present, self._taken.get(self.machine.question.rivalry(fault), FALSE) ^ 1)]

    def happens(self, logic: Logic, frame: Sequence[int], changes: Sequence[int]) -> int:
        watched = (self.machine.bad, *(each.following for each in self.machine.latches))
        return logic.any_of(changes[each >> 1] for each in watched)
