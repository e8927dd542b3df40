"""Failure laws: the probability that a fault is present, as a function of the mission time in hours.

A law is an expression in the operators of Open-PSA, so every law can be both imported and exported.
"""

import functools
import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

PER_FIT = 1e-9
"""One FIT is one failure in a thousand million hours."""


class Operator(NamedTuple):
    fewest: int
    most: int | None
    function: Callable[..., float]


def _folding(function: Callable[[float, float], float]) -> Operator:
    return Operator(1, None, lambda *values: functools.reduce(function, values))


def _weibull(scale: float, shape: float, shift: float, time: float) -> float:
    if scale <= 0 or shape <= 0:
        raise ValueError("a Weibull law needs a positive scale and shape")
    return -math.expm1(-math.pow((time - shift) / scale, shape)) if time > shift else 0.0


def _exponential(rate: float, time: float) -> float:
    if rate < 0:
        raise ValueError("a rate cannot be negative")
    return -math.expm1(-rate * time)


def _glm(on_demand: float, failure: float, repair: float, time: float) -> float:
    total = failure + repair
    settled = _exponential(total, time)
    return on_demand * (1 - settled) + (failure / total * settled if total else 0)


OPERATORS: dict[str, Operator] = {
    "exponential": Operator(2, 2, _exponential),
    "Weibull": Operator(4, 4, _weibull),
    "GLM": Operator(4, 4, _glm),
    "add": _folding(operator.add),
    "sub": _folding(operator.sub),
    "mul": _folding(operator.mul),
    "div": _folding(operator.truediv),
    "min": _folding(min),
    "max": _folding(max),
    "mean": Operator(1, None, lambda *values: math.fsum(values) / len(values)),
    "and": Operator(1, None, lambda *values: all(values)),
    "or": Operator(1, None, lambda *values: any(values)),
    "not": Operator(1, 1, operator.not_),
    "neg": Operator(1, 1, operator.neg),
    "abs": Operator(1, 1, abs),
    "pi": Operator(0, 0, lambda: math.pi),
    "pow": Operator(2, 2, math.pow),
    "mod": Operator(2, 2, math.fmod),
    "ite": Operator(3, 3, lambda condition, a, b: a if condition else b),
    **{name: Operator(1, 1, getattr(math, name)) for name in ("exp", "log", "log10", "sqrt", "ceil", "floor")},
    **{name: Operator(1, 1, getattr(math, name)) for name in ("sin", "cos", "tan", "asin", "acos", "atan")},
    **{name: Operator(1, 1, getattr(math, name)) for name in ("sinh", "cosh", "tanh")},
    **{
        name: Operator(2, 2, getattr(operator, python))
        for name, python in {"eq": "eq", "df": "ne", "lt": "lt", "gt": "gt", "leq": "le", "geq": "ge"}.items()
    },
}


@dataclass(frozen=True, eq=False)
class Law:
    """`op` is a key of OPERATORS, "float" or "system-mission-time". A part that does not depend on time is a float."""

    op: str
    args: tuple["Law", ...] = ()
    value: float = 0.0

    @property
    def timed(self) -> bool:
        return self.op != "float"

    @property
    def rate(self) -> float | None:
        """The constant failure rate, if this is an exponential law."""
        if self.op == "exponential" and not self.args[0].timed and self.args[1].op == TIME.op:
            return self.args[0].value
        return None

    def parts(self) -> list["Law"]:
        """Each subexpression once, operands first."""
        ordered: dict[Law, None] = {}
        pending = [self]
        while pending:
            if missing := [each for each in pending[-1].args if each not in ordered]:
                pending += missing
            else:
                ordered[pending.pop()] = None
        return list(ordered)

    def at(self, time: float) -> float:
        """Raises ArithmeticError or ValueError where the expression has no value."""
        values: dict[Law, float] = {}
        for part in self.parts():
            if part.args:
                values[part] = float(OPERATORS[part.op].function(*[values[each] for each in part.args]))
            else:
                values[part] = time if part.timed else part.value
        return values[self]


TIME = Law("system-mission-time")


def constant(value: float) -> Law:
    return Law("float", value=value)


def apply(op: str, *operands: Law | float) -> Law:
    """Raises like `Law.at` if the operands are constants."""
    args = tuple(each if isinstance(each, Law) else constant(each) for each in operands)
    if any(each.timed for each in args):
        return Law(op, args)
    return constant(float(OPERATORS[op].function(*[each.value for each in args])))


def exponential(rate: float) -> Law:
    return apply("exponential", rate, TIME)


def stated(unit: str, value: float) -> Law | None:
    """The law of a "probability", a "rate" or a "fit" from 0 up. None if the figure is too large for its unit."""
    if unit == "probability":
        return constant(value) if value <= 1 else None
    return exponential(value * (PER_FIT if unit == "fit" else 1)) if value < math.inf else None
