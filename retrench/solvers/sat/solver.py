"""An incremental SAT solver that heeds the deadline and Ctrl-C."""

from collections.abc import Callable, Sequence
from functools import partial

import pysolvers
from pysat.solvers import Cadical195, Minisat22

from retrench.solvers.logic import TRUE, Logic
from retrench.support.deadline import Deadline

_SLICE = 20_000_000
"""Conflicts times variables. A slice is not sized by the clock, since each restart bears on the model that is found."""


class Undecided(Exception):
    """The budget of conflicts ran out."""


class Sat(Logic):
    """A network whose gates go straight into a solver as clauses."""

    def __init__(self, deadline: Deadline, light: bool = False) -> None:
        """A `light` solver does no preprocessing, which makes it the faster one on a long series of easy calls."""
        super().__init__()
        self._deadline = deadline
        self._light = light
        self._solver = Minisat22() if light else Cadical195()
        self.add: Callable[[Sequence[int]], object] = (
            partial(pysolvers.minisat22_add_cl, self._solver.minisat)
            if light
            else partial(pysolvers.cadical195_add_cl, self._solver.cadical)
        )
        self.add([TRUE])

    def close(self) -> None:
        self.add = self._solver.add_clause  # The bare call would reach freed memory.
        self._solver.delete()

    def define(self, variable: int, is_xor: bool, operands: tuple[int, ...]) -> None:
        add = self.add
        if is_xor:
            a, b = operands
            add((-variable, a, b))
            add((-variable, -a, -b))
            add((variable, -a, b))
            add((variable, a, -b))
        else:
            for operand in operands:
                add((-variable, operand))
            add([variable, *[-operand for operand in operands]])

    def conflicts(self) -> int:
        """How many there have been in all."""
        return int(self._solver.accum_stats()["conflicts"])

    def solve(self, assumptions: Sequence[int] = (), budget: int | None = None) -> list[int] | None:
        """A model, with the literal of variable v at index v - 1, or None if there is none.

        CaDiCaL cannot be interrupted, so it runs in slices of conflicts that are sized to be short.
        Raises `Undecided` after about `budget` conflicts.
        """
        outcome, conflicts = None, max(100, min(3000, _SLICE // self.size))
        while outcome is None:
            self._deadline.tick()
            if budget is not None:
                if budget <= 0:
                    raise Undecided
                conflicts = min(conflicts, budget)
                budget -= conflicts
            outcome = self._slice(assumptions, conflicts)
        if not outcome:
            return None
        model: list[int] = self._solver.get_model()
        return model + list(range(-len(model) - 1, -self.size - 1, -1))

    def core(self) -> list[int]:
        """After a call with no model: those of its assumptions that the refutation needs."""
        return list(self._solver.get_core() or ())

    def _slice(self, assumptions: Sequence[int], conflicts: int) -> bool | None:
        """As `solve_limited`, but the 0 says that this is not the main thread.

        In the main thread, python-sat answers Ctrl-C with a jump out of the solver. That leaves the solver unusable,
        and crashes the process if another thread gets the signal.
        """
        solver = self._solver
        solver.conf_budget(conflicts)
        if self._light:
            solver.status = pysolvers.minisat22_solve_lim(solver.minisat, assumptions, 0, 0)
        else:
            solver.status = {1: True, -1: False}.get(pysolvers.cadical195_solve_lim(solver.cadical, assumptions, 0))
        outcome: bool | None = solver.status
        return outcome
