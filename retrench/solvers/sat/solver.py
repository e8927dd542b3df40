"""An incremental SAT solver that heeds the deadline and Ctrl-C."""

import signal
from collections.abc import Sequence

from pysat.solvers import Cadical195, Glucose3

from retrench.solvers.logic import TRUE, Logic
from retrench.support.deadline import Deadline

_FIRST_SLICE = 500
_SLICE_SECONDS = 0.25


class Sat(Logic):
    """A network whose gates go straight into a solver as clauses."""

    def __init__(self, deadline: Deadline, light: bool = False) -> None:
        """A `light` solver does no preprocessing, which makes it the faster one on a long series of easy calls."""
        super().__init__()
        self._deadline = deadline
        self._solver = Glucose3() if light else Cadical195()
        self._conflicts = _FIRST_SLICE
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

    def solve(self, assumptions: Sequence[int] = ()) -> list[int] | None:
        """A model, with the literal of variable v at index v - 1, or None if there is none.

        CaDiCaL cannot be interrupted, so it runs in slices of conflicts that are sized to be short.
        """
        while True:
            self._deadline.tick()
            started = self._deadline.elapsed()
            outcome = self._slice(assumptions)
            if outcome is not None:
                break
            rate = self._conflicts / max(self._deadline.elapsed() - started, 1e-3)
            self._conflicts = max(50, min(2 * self._conflicts, int(rate * _SLICE_SECONDS)))
        if not outcome:
            return None
        model: list[int] = self._solver.get_model()
        return model + list(range(-len(model) - 1, -self.size - 1, -1))

    def _slice(self, assumptions: Sequence[int]) -> bool | None:
        # python-sat answers Ctrl-C by jumping out of the solver, which leaves it unusable. Hold the signal back.
        held = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT]) if hasattr(signal, "pthread_sigmask") else None
        try:
            self._solver.conf_budget(self._conflicts)
            outcome: bool | None = self._solver.solve_limited(assumptions)
            return outcome
        finally:
            if held is not None:
                signal.pthread_sigmask(signal.SIG_SETMASK, held)
