"""Typed expressions over the variables of a transition system, and their three-valued evaluation."""

import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

Value: TypeAlias = bool | int | float | str
Kind: TypeAlias = Literal["Boolean", "number", "symbol"]

_LARGEST = 2**63


def _quotient(a: Any, b: Any) -> int:
    return int(abs(a) // abs(b)) * (1 if (a < 0) == (b < 0) else -1)


_TOTAL: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "min": min,
    "max": max,
}
_PARTIAL: dict[str, Callable[..., Any]] = {
    "divide": operator.truediv,
    "div": _quotient,
    "mod": lambda a, b: a - b * _quotient(a, b),
    "pow": math.pow,
    **{name: getattr(math, name) for name in ("exp", "log", "sqrt", "floor", "ceil")},
}
_STRICT: dict[str, Callable[..., Any]] = {
    "not": operator.not_,
    "eq": operator.eq,
    "lt": operator.lt,
    **_TOTAL,
    **_PARTIAL,
}


class Mismatch(Exception):
    """An expression is ill-typed. The front ends add the place."""


class Expr:
    """`op` is "const", "var" (with the variable's index as `value`), "and", "or", "ite", "admits" or a function.

    "admits" has pairs of a variable and a value, and holds if the constraints allow the state that they lead to.
    """

    __slots__ = ("args", "high", "kind", "labels", "low", "op", "value")

    def __init__(self, op: str, args: tuple["Expr", ...], value: Any, kind: Kind) -> None:
        self.op = op
        self.args = args
        self.value = value
        self.kind = kind
        self.labels: frozenset[str] = frozenset()
        """The symbols that it may be."""
        self.low: float = -math.inf
        self.high: float = math.inf


class Exprs:
    """Makes expressions. Equal ones are one object, and constants are folded."""

    def __init__(self) -> None:
        self._known: dict[tuple[object, ...], Expr] = {}
        self.true, self.false = self.constant(True), self.constant(False)

    def constant(self, value: Value) -> Expr:
        if isinstance(value, bool):
            return self._make("const", (), value, "Boolean")
        if isinstance(value, str):
            made = self._make("const", (), value, "symbol")
            made.labels = frozenset([value])
            return made
        if (number := _normal(value)) is None:
            raise Mismatch("this number is too large")
        made = self._make("const", (), number, "number")
        made.low = made.high = number
        return made

    def variable(self, index: int, kind: Kind, domain: Sequence[Any] | None) -> Expr:
        made = self._make("var", (), index, kind)
        if domain and kind == "symbol":
            made.labels = frozenset(domain)
        elif domain and kind == "number":
            made.low, made.high = domain[0], domain[-1]
        return made

    def negation(self, operand: Expr) -> Expr:
        return operand.args[0] if operand.op == "not" else self.apply("not", operand)

    def all_of(self, operands: Iterable[Expr]) -> Expr:
        return self._junction("and", operands, self.true, self.false)

    def any_of(self, operands: Iterable[Expr]) -> Expr:
        return self._junction("or", operands, self.false, self.true)

    def choice(self, condition: Expr, a: Expr, b: Expr) -> Expr:
        require(condition, "Boolean")
        require(b, a.kind)
        if condition.op == "const":
            return a if condition.value else b
        made = self._make("ite", (condition, a, b), None, a.kind)
        made.labels, made.low, made.high = a.labels | b.labels, min(a.low, b.low), max(a.high, b.high)
        return made

    def first_case(self, operands: Sequence[Expr]) -> Expr:
        """Conditions and values by turns, and then the default. With no default, it is true where no case applies."""
        result = operands[-1] if len(operands) % 2 else self.true
        for condition, value in list(zip(operands[::2], operands[1::2], strict=False))[::-1]:
            result = self.choice(condition, value, result)
        return result

    def admits(self, assigned: Iterable[tuple[Expr, Expr]]) -> Expr:
        return self._make("admits", tuple(each for pair in assigned for each in pair), None, "Boolean")

    def compare(self, symbol: str, a: Expr, b: Expr) -> Expr:
        if symbol in ("==", "=", "!="):
            if a.kind == b.kind == "symbol" and a.labels.isdisjoint(b.labels) and {a.op, b.op} != {"const"}:
                raise Mismatch(f"{_described(a)} can never equal {_described(b)}")
            result = self.apply("eq", a, b)
        else:
            result = self.apply("lt", *((a, b) if symbol in ("<", ">=") else (b, a)))
        return self.negation(result) if symbol in ("!=", "<=", ">=") else result

    def apply(self, op: str, *args: Expr) -> Expr:
        for each in args:
            require(each, "Boolean" if op == "not" else args[0].kind if op == "eq" else "number")
        if all(each.op == "const" for each in args):
            if (value := compute(op, [each.value for each in args])) is None:
                raise Mismatch("this expression has no value, or too large a one")
            return self.constant(value)
        made = self._make(op, args, None, "Boolean" if op in ("not", "eq", "lt") else "number")
        if op in _TOTAL and all(math.isfinite(each.high - each.low) for each in args):
            a, b = args
            corners = [_TOTAL[op](x, y) for x in (a.low, a.high) for y in (b.low, b.high)]
            made.low, made.high = min(corners), max(corners)
        return made

    def within(self, value: Expr, domain: Sequence[Any]) -> Expr:
        """Whether the value lies in a range or a set of symbols."""
        if value.kind == "symbol":
            outside = sorted(value.labels.difference(domain))
            return self.negation(self.any_of(self.apply("eq", value, self.constant(each)) for each in outside))
        if value.kind == "Boolean":
            return self.true
        bounds = [(">=", domain[0])] * (value.low < domain[0]) + [("<=", domain[-1])] * (value.high > domain[-1])
        return self.all_of(self.compare(symbol, value, self.constant(bound)) for symbol, bound in bounds)

    def substitute(self, root: Expr, variable: Expr, value: Expr) -> Expr:
        done = {variable: value}
        for each in postorder([root]):
            args = [done[arg] for arg in each.args]
            if each in done or tuple(args) == each.args:
                done.setdefault(each, each)
            elif each.op in ("and", "or"):
                done[each] = (self.all_of if each.op == "and" else self.any_of)(args)
            elif each.op in _PARTIAL:  # Folding could fail in a branch that is never taken.
                done[each] = self._make(each.op, tuple(args), None, "number")
            else:
                done[each] = self.choice(*args) if each.op == "ite" else self.apply(each.op, *args)
        return done[root]

    def _junction(self, op: str, operands: Iterable[Expr], neutral: Expr, dominant: Expr) -> Expr:
        args = tuple(dict.fromkeys(require(each, "Boolean") for each in operands if each is not neutral))
        if dominant in args:
            return dominant
        return self._make(op, args, None, "Boolean") if args[1:] else args[0] if args else neutral

    def _make(self, op: str, args: tuple[Expr, ...], value: Any, kind: Kind) -> Expr:
        key = (op, args, value, kind)
        return self._known.get(key) or self._known.setdefault(key, Expr(*key))


def require(expr: Expr, kind: Kind) -> Expr:
    if expr.kind != kind:
        raise Mismatch(f"expected a {kind}, not {_described(expr)}")
    return expr


def shown(value: Value) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def postorder(roots: Iterable[Expr]) -> list[Expr]:
    """Each subexpression once, operands first."""
    ordered: dict[Expr, None] = {}
    pending = list(roots)[::-1]
    while pending:
        if pending[-1] not in ordered and (missing := [each for each in pending[-1].args if each not in ordered]):
            pending += missing[::-1]
        else:
            ordered[pending.pop()] = None
    return list(ordered)


def variables(roots: Iterable[Expr]) -> list[int]:
    return [each.value for each in postorder(roots) if each.op == "var"]


def compute(op: str, operands: Sequence[Any]) -> Value | None:
    """None where a function has no value."""
    try:
        value = _STRICT[op](*operands)
    except (ArithmeticError, ValueError):
        return None
    return value if isinstance(value, bool) else _normal(value)


def evaluate(program: Iterable[Expr], values: Mapping[int, Value]) -> dict[Expr, Any]:
    """None stands for a value that is not known. `true or ?` is true, and `false and ?` is false."""
    results: dict[Expr, Any] = {}
    for each in program:
        op = each.op
        if op == "var":
            results[each] = values.get(each.value)
        elif op == "const":
            results[each] = each.value
        else:
            args = [results[arg] for arg in each.args]
            if op == "and" or op == "or":
                dominant = op == "or"
                results[each] = dominant if dominant in args else None if None in args else not dominant
            elif op == "ite":
                results[each] = None if args[0] is None else args[1 if args[0] else 2]
            else:
                results[each] = True if op == "admits" else None if None in args else compute(op, args)
    return results


def _normal(number: float) -> int | float | None:
    if not abs(number) < (_LARGEST if isinstance(number, int) else math.inf):
        return None
    return int(number) if number == int(number) and abs(number) < _LARGEST else number


def _described(expr: Expr) -> str:
    if expr.op == "const":
        return f"'{shown(expr.value)}'"
    return f"a value of {{{', '.join(sorted(expr.labels))}}}" if expr.labels else f"a {expr.kind}"
