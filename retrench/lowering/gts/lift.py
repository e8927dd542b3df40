"""Expressions as Boolean networks: for each value that an expression can have, the literal that says it has it."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from retrench.model.gts.expr import Expr, Value, compute, postorder
from retrench.solvers.logic import FALSE, TRUE, Logic
from retrench.support.errors import InputError, Source

MOST_VALUES = 4096
_MOST_PAIRS = 250_000


class Lifted(NamedTuple):
    cases: dict[Value, int]
    known: int = TRUE
    """Whether it has a value at all. Within a loop it may have none yet."""

    def is_(self, value: Value) -> int:
        return self.cases.get(value, FALSE)


class Lifter:
    def __init__(self, logic: Logic, admits: Callable[[Sequence[Expr], Source], int] = lambda *_: TRUE) -> None:
        self.logic = logic
        self.values: dict[int, Lifted] = {}
        """Those of the variables."""
        self._admits = admits

    def lift(self, roots: Sequence[Expr], source: Source) -> list[Lifted]:
        done: dict[Expr, Lifted] = {}
        for each in postorder(roots):
            if each.op in ("const", "var"):
                done[each] = self.values[each.value] if each.op == "var" else Lifted({each.value: TRUE})
            elif each.op == "admits":
                done[each] = self._boolean(self._admits(each.args, source), TRUE)
            else:
                done[each] = self._operation(each.op, [done[arg] for arg in each.args], source)
        return [done[root] for root in roots]

    def merged(self, cases: Iterable[tuple[Value, int]]) -> dict[Value, int]:
        ways: dict[Value, list[int]] = {}
        for value, literal in cases:
            if literal != FALSE:
                ways.setdefault(value, []).append(literal)
        return {value: self.logic.any_of(literals) for value, literals in ways.items()}

    def same(self, a: Lifted, b: Lifted) -> int:
        return self.logic.any_of([self.logic.all_of((literal, b.is_(value))) for value, literal in a.cases.items()])

    def _operation(self, op: str, args: list[Lifted], source: Source) -> Lifted:
        logic = self.logic
        known = logic.all_of(each.known for each in args)
        if op in ("and", "or"):
            dominant = op == "or"
            cases: dict[Value, int] = {
                dominant: logic.any_of(each.is_(dominant) for each in args),
                not dominant: logic.all_of(each.is_(not dominant) for each in args),
            }
        elif op == "ite":
            sides = ((args[0].is_(True), args[1]), (args[0].is_(False), args[2]))
            cases = self.merged((v, logic.all_of((test, x))) for test, side in sides for v, x in side.cases.items())
            if known == TRUE and {type(value) for value in cases} == {bool}:
                return self._boolean(cases.get(True, FALSE), TRUE)
        elif op == "not":
            return Lifted({not value: literal for value, literal in args[0].cases.items()}, known)
        elif op == "eq":
            return self._boolean(self.same(*args), known)
        else:
            return self._function(op, args, known, source)
        return Lifted(cases, TRUE if known == TRUE else logic.any_of(cases.values()))

    def _function(self, op: str, args: list[Lifted], known: int, source: Source) -> Lifted:
        logic, results, undefined = self.logic, [], []
        if math.prod(len(each.cases) for each in args) > _MOST_PAIRS:
            raise _too_many(source)
        if op == "lt":
            return self._less(args[0], args[1], known)
        for pairs in itertools.product(*(each.cases.items() for each in args)):
            value = compute(op, [value for value, _ in pairs])
            if value is None:
                undefined.append(logic.all_of(literal for _, literal in pairs))
            else:
                results.append((value, logic.all_of(literal for _, literal in pairs)))
        if len(cases := self.merged(results)) > MOST_VALUES:
            raise _too_many(source)
        return Lifted(cases, logic.all_of((known, -logic.any_of(undefined))))

    def _less(self, a: Lifted, b: Lifted, known: int) -> Lifted:
        """From the side with fewer cases, so that `n <= 3` needs no gate for the many larger values of a sum."""
        sides: dict[bool, list[tuple[int, int]]] = {False: [], True: []}
        for (left, x), (right, y) in itertools.product(a.cases.items(), b.cases.items()):
            sides[bool(compute("lt", [left, right]))].append((x, y))
        holds = known != TRUE or len(sides[True]) <= len(sides[False])
        literal = self.logic.any_of(map(self.logic.all_of, sides[holds]))
        return self._boolean(literal if holds else -literal, known)

    def _boolean(self, holds: int, known: int) -> Lifted:
        return Lifted({False: self.logic.all_of((known, -holds)), True: holds}, known)


def _too_many(source: Source) -> InputError:
    return InputError(
        f"this expression has too many values: the limit is {MOST_VALUES:,}, or {_MOST_PAIRS:,} pairs", source
    )
