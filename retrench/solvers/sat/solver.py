"""An incremental SAT solver that heeds the deadline and Ctrl-C."""

import signal
from collections.abc import Sequence

from pysat.solvers import Cadical195, Glucose3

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
        self._solver = Glucose3() if light else Cadical195()
        self.add = self._solver.add_clause
        self.add([TRUE])

    def close(self) -> None:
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

    def _slice(self, assumptions: Sequence[int], conflicts: int) -> bool | None:
        # python-sat answers Ctrl-C by jumping out of the solver, which leaves it unusable. Hold the signal back.
        held = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT]) if hasattr(signal, "pthread_sigmask") else None
        try:
            self._solver.conf_budget(conflicts)
            outcome: bool | None = self._solver.solve_limited(assumptions)
            return outcome
        finally:
            if held is not None:
                signal.pthread_sigmask(signal.SIG_SETMASK, held)
