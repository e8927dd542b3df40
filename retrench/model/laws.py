"""Failure laws: the probability that a fault is present, as a function of the mission time in hours.

A law is an expression in the operators of Open-PSA, so every law can be both imported and exported.
"""

import functools
import math
import operator
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from retrench.model.inspection import periodic_test

PER_FIT = 1e-9
"""One FIT is one failure in a thousand million hours."""


class Impossible(ValueError):
    """A figure is outside the range that its meaning allows."""


class Range(NamedTuple):
    low: float
    high: float
    words: str
    open: bool = False

    def require(self, value: float, what: str) -> None:
        if not (self.low < value < self.high if self.open else self.low <= value <= self.high):
            raise Impossible(f"{what} is {value:.12g}, but must be {self.words}")


PROBABILITY = Range(0, 1, "from 0 to 1")
NOT_NEGATIVE = Range(0, sys.float_info.max, "a number from 0 up")
POSITIVE = Range(0, math.inf, "a number above 0", open=True)

_ARGUMENTS = {
    "exponential": ["rate, time"],
    "Weibull": ["scale, shape, shift, time"],
    "GLM": ["probability on demand, failure rate, repair rate, time"],
    "periodic-test": [
        "failure rate, time between tests, time to the first test, time",
        "failure rate, repair rate, time between tests, time to the first test, time",
        "failure rate, failure rate under test, repair rate, time between tests, time to the first test,"
        " probability that a test causes a failure, length of a test, availability under test,"
        " probability of detection, probability of a bad restart, time",
    ],
}
"""What each form of a built-in takes. All are from 0 up, or a probability where they say so, but for `_RANGES`."""
_RANGES = {
    **dict.fromkeys(("scale", "shape", "time between tests"), POSITIVE),
    "shift": Range(-math.inf, math.inf, "a number", open=True),
}


class Operator(NamedTuple):
    fewest: int
    most: int | None
    function: Callable[..., float]
    gaps: range = range(0)
    """The numbers of arguments in between that it cannot take."""

    def takes(self, count: int) -> bool:
        return self.fewest <= count <= (count if self.most is None else self.most) and count not in self.gaps


def _folding(function: Callable[[float, float], float]) -> Operator:
    return Operator(1, None, lambda *values: functools.reduce(function, values))


def _weibull(scale: float, shape: float, shift: float, time: float) -> float:
    return -math.expm1(-math.pow((time - shift) / scale, shape)) if time > shift else 0.0


def _exponential(rate: float, time: float) -> float:
    return -math.expm1(-rate * time)


def _glm(on_demand: float, failure: float, repair: float, time: float) -> float:
    total = failure + repair
    settled = _exponential(total, time)
    return min(1.0, on_demand * math.exp(-total * time) + (failure / total * settled if total else 0))


def _require_possible(op: str, values: Sequence[float | None]) -> None:
    """None stands for a value that is not known yet."""
    for names in (form.split(", ") for form in _ARGUMENTS.get(op, ()) if form.count(",") + 1 == len(values)):
        known = {name: value for name, value in zip(names, values, strict=True) if value is not None}
        for name, value in known.items():
            usual = PROBABILITY if name.startswith("probability") else NOT_NEGATIVE
            _RANGES.get(name, usual).require(value, f"the {name}")
        if known.get("length of a test", 0) > known.get("time between tests", math.inf):
            raise Impossible("a test lasts longer than the time between tests")


def _computed(op: str, values: Sequence[float]) -> float:
    _require_possible(op, values)
    if not math.isfinite(value := float(OPERATORS[op].function(*values))):
        raise OverflowError("the result is too large")
    return value


OPERATORS: dict[str, Operator] = {
    "exponential": Operator(2, 2, _exponential),
    "Weibull": Operator(4, 4, _weibull),
    "GLM": Operator(4, 4, _glm),
    "periodic-test": Operator(4, 11, periodic_test, range(6, 11)),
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
    limits: tuple[tuple[Range, str], ...] = ()
    """The ranges that it must keep to at any time, each with what to call it."""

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
        """Raises ArithmeticError or ValueError where the expression has no value. An untaken branch needs none."""
        values: dict[Law, float] = {}
        pending = [self]
        while pending:
            part = pending[-1]
            needed = part.args
            if part.op == "ite":
                needed = (needed[1 if values[needed[0]] else 2],) if needed[0] in values else needed[:1]
            if missing := [each for each in needed if each not in values]:
                pending += missing
                continue
            operands = [values[each] for each in needed]
            if not operands:
                values[part] = time if part.timed else part.value
            else:
                values[part] = operands[0] if part.op == "ite" else _computed(part.op, operands)
            for limits, what in pending.pop().limits:
                limits.require(values[part], what)
        return values[self]


TIME = Law("system-mission-time")


def constant(value: float) -> Law:
    return Law("float", value=value)


def apply(op: str, *operands: Law | float) -> Law:
    """Raises like `Law.at` for what the constants among the operands show."""
    args = tuple(each if isinstance(each, Law) else constant(each) for each in operands)
    if any(each.timed for each in args):
        _require_possible(op, [None if each.timed else each.value for each in args])
        return Law(op, args)
    return constant(_computed(op, [each.value for each in args]))


def within(law: Law, limits: Range, what: str) -> Law:
    """The same law, which raises `Impossible` outside the range: now if it is a constant, or else at that time."""
    if law.timed:
        return replace(law, limits=(*law.limits, (limits, what)))
    limits.require(law.value, what)
    return law


def exponential(rate: float) -> Law:
    return apply("exponential", rate, TIME)


def stated(unit: str, value: float) -> Law | None:
    """The law of a "probability", a "rate" or a "fit". None if the figure is negative, or too large for its unit."""
    if value < 0:
        return None
    if unit == "probability":
        return constant(value) if value <= 1 else None
    return exponential(value * (PER_FIT if unit == "fit" else 1)) if value < math.inf else None
