"""Gates as clauses, and the SAT solver that gets them."""

from collections.abc import Iterable, Sequence
from typing import Self

import pysolvers
from pysat.solvers import Cadical195

from retrench.checker.logic import TRUE, Logic
from retrench.support.deadline import Deadline

_SLICE = 20_000_000
"""CaDiCaL cannot be interrupted, so it gets this many conflicts times variables at a time."""


class OverBudget(Exception):
    pass


class Solver:
    """A gate gets its clauses once something depends on it."""

    def __init__(self, logic: Logic, deadline: Deadline, keeps_proof: bool = False) -> None:
        self.clauses: list[list[int]] | None = [] if keeps_proof else None
        self._logic = logic
        self._deadline = deadline
        self._solver = Cadical195(with_proof=keeps_proof)
        self._numbers = {0: 1}
        """The solver's variable for each of the logic's."""
        self._add([self._number(TRUE)])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._solver.delete()

    @property
    def size(self) -> int:
        return len(self._numbers)

    def require(self, clause: Sequence[int]) -> None:
        self._add(self._loaded(clause))

    def solve(self, assumed: Sequence[int] = (), conflicts: int | None = None) -> bool:
        """Raises `OverBudget` after about so many `conflicts`."""
        numbers, spent = self._loaded(assumed), 0
        at_a_time = max(100, min(2000, _SLICE // self.size))
        while conflicts is None or spent < conflicts:
            self._deadline.tick()
            self._solver.conf_budget(at_a_time)
            # The 0 keeps python-sat from answering Ctrl-C with a jump out of the solver.
            if answer := pysolvers.cadical195_solve_lim(self._solver.cadical, numbers, 0):
                self._solver.status = answer > 0
                return bool(answer > 0)
            spent += at_a_time
        raise OverBudget

    def model(self, leaves: Iterable[int]) -> dict[int, bool]:
        """The values of those literals that the clauses mention."""
        values = self._solver.get_model()
        numbers = {each: self._number(each) for each in leaves if each >> 1 in self._numbers}
        return {each: values[abs(n) - 1] == n for each, n in numbers.items() if abs(n) <= len(values)}

    def proof(self) -> list[str]:
        """In DRAT, that the clauses have no model."""
        steps: list[str] = self._solver.get_proof()
        return steps if steps[-1:] == ["0"] else [*steps, "0"]

    def _loaded(self, literals: Sequence[int]) -> list[int]:
        numbers, gates, new = self._numbers, self._logic.gates, []
        pending = [each >> 1 for each in literals]
        while pending:
            if (variable := pending.pop()) not in numbers:
                numbers[variable] = len(numbers) + 1
                if gate := gates[variable]:
                    new.append((numbers[variable], gate))
                    pending += (gate[1] >> 1, gate[2] >> 1)
        add, number = self._add, self._number
        for output, (is_xor, left, right) in new:
            a, b = number(left), number(right)
            if is_xor:
                add([-output, a, b])
                add([-output, -a, -b])
                add([output, -a, b])
                add([output, a, -b])
            else:
                add([-output, a])
                add([-output, b])
                add([output, -a, -b])
        return list(map(number, literals))

    def _number(self, literal: int) -> int:
        return -self._numbers[literal >> 1] if literal & 1 else self._numbers[literal >> 1]

    def _add(self, clause: list[int]) -> None:
        pysolvers.cadical195_add_cl(self._solver.cadical, clause)
        if self.clauses is not None:
            self.clauses.append(clause)
