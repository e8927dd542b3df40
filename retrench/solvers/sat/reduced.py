"""A network in which gates that compute the same function are one, whatever their form (SAT sweeping)."""

import functools
import operator
import random

from retrench.solvers.logic import FALSE, TRUE, Logic
from retrench.solvers.sat.solver import Sat, Undecided
from retrench.support.deadline import Deadline

_LANES = 512
_CONFLICTS = 300
_CALLS_A_SOLVER = 100
_MOST_WORK = 30_000_000
"""Variables times calls. After that no more gates are merged."""


class Sampled:
    """The values of a network's variables under some random vectors. Some have few ones, and some few zeros."""

    def __init__(self, logic: Logic) -> None:
        self._logic, self._chance = logic, random.Random(0)
        self._lanes = [0, (1 << 3 * _LANES) - 1]

    def __getitem__(self, literal: int) -> int:
        lanes = self._lanes
        while len(lanes) <= abs(literal):
            if gate := self._logic.gates.get(len(lanes)):
                inputs = (lanes[each] if each > 0 else lanes[-each] ^ lanes[TRUE] for each in gate[1])
                lanes.append(functools.reduce(operator.xor if gate[0] else operator.and_, inputs))
            else:
                a, b, c, d = (self._chance.getrandbits(_LANES) for _ in range(4))
                lanes.append((a << _LANES | b & c & d) << _LANES | b | c | a)
        return lanes[literal] if literal > 0 else lanes[-literal] ^ lanes[TRUE]


class Reduced(Logic):
    """Simulation proposes an earlier literal for each new gate. It stands for the gate if SAT proves them equal.

    Close it once the network is built.
    """

    def __init__(self, deadline: Deadline) -> None:
        super().__init__()
        self._prover: _Prover | None = _Prover(self, deadline)

    def close(self) -> None:
        if self._prover:
            self._prover.close()
        self._prover = None

    def fresh(self) -> int:
        leaf = super().fresh()
        return self._prover.earliest(leaf) if self._prover else leaf

    def _gate(self, gate: tuple[bool, tuple[int, ...]]) -> int:
        if self._prover and gate not in self._known:
            self._known[gate] = self._prover.earliest(super()._gate(gate))
        return super()._gate(gate)


class _Prover:
    def __init__(self, logic: Logic, deadline: Deadline) -> None:
        self._logic, self._deadline, self._sampled = logic, deadline, Sampled(logic)
        self._first = {self._sampled[each]: each for each in (TRUE, FALSE)}
        self._sat, self._placed = Sat(deadline, light=True), {TRUE: TRUE}
        self._calls = self._work = 0

    def close(self) -> None:
        self._sat.close()

    def earliest(self, variable: int) -> int:
        self._first.setdefault(self._sampled[-variable], -variable)
        other = self._first.setdefault(self._sampled[variable], variable)
        return other if other != variable and self._work < _MOST_WORK and self._equal(variable, other) else variable

    def _equal(self, a: int, b: int) -> bool:
        self._calls += 1
        if not self._calls % _CALLS_A_SOLVER:  # A model has to cover all that the solver has ever been given.
            self._sat.close()
            self._sat, self._placed = Sat(self._deadline, light=True), {TRUE: TRUE}
        sat, placed, gates = self._sat, self._placed, self._logic.gates
        for variable in self._logic.cone(a, b, ends=placed):
            if variable not in placed:
                placed[variable] = sat.rebuilt(gates[variable], placed) if variable in gates else sat.fresh()
        self._work += sat.size
        try:
            return sat.solve([sat.xor(placed[a], placed[b] if b > 0 else -placed[-b])], _CONFLICTS) is None
        except Undecided:
            return False
