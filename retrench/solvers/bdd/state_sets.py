"""Sets of states and relations between them as BDDs, built from a Boolean network."""

import operator
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from oxidd.util import BooleanOperator

from retrench.solvers.bdd import manager as bdd
from retrench.solvers.logic import FALSE, TRUE, Logic
from retrench.support.deadline import Deadline

CAPACITY = 1 << 22


@dataclass(frozen=True)
class StateSet:
    function: bdd.Function

    def __or__(self, other: "StateSet") -> "StateSet":
        return StateSet(bdd.attempt(self.function.manager, operator.or_, self.function, other.function))

    def __and__(self, other: "StateSet") -> "StateSet":
        return StateSet(bdd.attempt(self.function.manager, operator.and_, self.function, other.function))

    def __sub__(self, other: "StateSet") -> "StateSet":
        return self & StateSet(~other.function)

    def __bool__(self) -> bool:
        return self.function.satisfiable()

    def exists(self, bits: "StateSet", also: "StateSet | None" = None) -> "StateSet":
        """Of this set's intersection with `also`. `bits` comes from `Encoder.cube`."""
        operands = (BooleanOperator.AND, (self if also is None else also).function, bits.function)
        return StateSet(bdd.attempt(self.function.manager, self.function.apply_exists, *operands))


class Substitution:
    def __init__(self, pairs: Iterable[tuple[int, bdd.Function]]) -> None:
        self._pairs = bdd.Function.make_substitution(listed) if (listed := list(pairs)) else None

    def __call__(self, states: StateSet) -> StateSet:
        function = states.function
        return StateSet(bdd.attempt(function.manager, function.substitute, self._pairs)) if self._pairs else states


class Encoder:
    def __init__(self, logic: Logic, leaves: Sequence[int], deadline: Deadline) -> None:
        """The leaves become the variables, from the top down."""
        self._logic = logic
        self._leaves = leaves
        self._deadline = deadline
        self._manager = manager = bdd.new_manager(min(CAPACITY, 1 << 12 + len(leaves) // 2), len(leaves))
        self._level = {leaf: level for level, leaf in enumerate(leaves)}
        self._done = {TRUE: manager.true()} | {leaf: manager.var(level) for leaf, level in self._level.items()}

    def of(self, literal: int) -> StateSet:
        done, pending = self._done, [abs(literal)]
        while pending:
            if pending[-1] in done:
                pending.pop()
                continue
            is_xor, operands = self._logic.gates[pending[-1]]
            if missing := [abs(each) for each in operands if abs(each) not in done]:
                pending += missing
            else:
                self._deadline.tick()
                done[pending.pop()] = bdd.gate(self._manager, is_xor, operands, done)
        return StateSet(done[literal] if literal > 0 else ~done[-literal])

    def leaf_for(self, states: StateSet) -> int:
        self._done[leaf := self._logic.fresh()] = states.function
        return leaf

    def cube(self, leaves: Iterable[int]) -> StateSet:
        return StateSet(bdd.cube(self._manager, map(self._level.__getitem__, leaves)))

    def substitution(self, literals: Mapping[int, int]) -> Substitution:
        return Substitution((self._level[leaf], self.of(literal).function) for leaf, literal in literals.items())

    def count(self, states: StateSet, bits: int) -> int:
        """The solutions over the `bits` leaves that the set may depend on."""
        return states.function.sat_count(len(self._leaves)) >> len(self._leaves) - bits

    def one(self, states: StateSet) -> set[int]:
        """The leaves that are true in some member."""
        return {leaf for leaf, value in zip(self._leaves, states.function.pick_cube() or (), strict=True) if value}

    def network(self, states: StateSet, logic: Logic, literals: Mapping[int, int], monotone: Iterable[int]) -> int:
        """The set as gates of another network, with a literal of that one for each leaf."""
        table = bdd.table(states.function, self._manager.false(), self._leaves, self._deadline)
        placed, rising = [FALSE, TRUE], set(monotone)
        for leaf, high, low in table.inner():
            test, a, b = literals[leaf], placed[high], placed[low]
            placed.append(logic.any_of((logic.all_of((test, a)), b)) if leaf in rising else logic.choose(test, a, b))
        return placed[table.root]
