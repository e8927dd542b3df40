"""Expressions over unbounded integers, stored as a flat list so that no pass over them recurses.

Every term knows the interval of its values. The solvers size their bit vectors from it, which is why
arithmetic never wraps.
"""

import functools
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

MAX_WIDTH = 4096
"""The most bits in a signal or an intermediate result."""

Values = Sequence[int] | Mapping[int, int]
"""By variable."""

OPERATIONS: dict[str, Callable[..., int]] = {
    "eq": lambda a, b: int(a == b),
    "lt": lambda a, b: int(a < b),
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "shl": operator.lshift,
    "shr": operator.rshift,
    "and": lambda *args: functools.reduce(operator.and_, args),
    "or": lambda *args: functools.reduce(operator.or_, args),
    "xor": lambda *args: functools.reduce(operator.xor, args),
    "ite": lambda condition, a, b: a if condition else b,
}


@dataclass(frozen=True)
class SignalType:
    """The values of a signal: an unsigned word of `width` bits, or an enumeration of `labels`."""

    width: int
    labels: tuple[str, ...] = ()
    name: str = ""

    @property
    def largest(self) -> int:
        return len(self.labels) - 1 if self.labels else (1 << self.width) - 1

    def show(self, value: int) -> int | str:
        return self.labels[value] if self.labels else value

    def __str__(self) -> str:
        return self.name or ("bit" if self.width == 1 else f"bits({self.width})")


BIT = SignalType(1)


class Term(NamedTuple):
    """One operation. `op` is a key of OPERATIONS, "const", or "var" or "nominal" with the variable in `args[0]`."""

    op: str
    args: tuple[int, ...]
    low: int
    high: int

    @property
    def signed_width(self) -> int:
        return max(self.high if self.high >= 0 else ~self.high, ~self.low if self.low < 0 else 0).bit_length() + 1


@dataclass(frozen=True)
class Expression:
    """Terms in an order in which operands come first. The last term is the result."""

    terms: tuple[Term, ...]

    def variables(self, op: str = "var") -> list[int]:
        return [term.args[0] for term in self.terms if term.op == op]

    def evaluate(self, values: Values, nominal: Values = ()) -> int:
        results: list[int] = []
        for op, args, low, _ in self.terms:
            if op == "const":
                results.append(low)
            elif op in ("var", "nominal"):
                results.append((values if op == "var" else nominal)[args[0]])
            else:
                results.append(OPERATIONS[op](*(results[arg] for arg in args)))
        return results[-1]


def all_of(expressions: Iterable[Expression]) -> Expression:
    """Each of them is 0 or 1."""
    terms = Terms()
    return terms.finish(terms.apply("and", *[terms.inline(each) for each in expressions]))


class TooWide(ArithmeticError):
    """A result would need more than MAX_WIDTH bits."""


class Terms:
    """Builds an expression. Terms are named by their index; equal terms are stored once."""

    def __init__(self) -> None:
        self.terms: list[Term] = []
        self._index: dict[Term, int] = {}

    def __getitem__(self, index: int) -> Term:
        return self.terms[index]

    def constant(self, value: int) -> int:
        return self._add(Term("const", (), value, value))

    def variable(self, variable: int, largest: int, nominal: bool = False) -> int:
        return self._add(Term("nominal" if nominal else "var", (variable,), 0, largest))

    def apply(self, op: str, *args: int) -> int:
        operands = [self.terms[arg] for arg in args]
        if op == "shl" and operands[1].high > MAX_WIDTH:
            raise TooWide
        if all(term.op == "const" for term in operands):
            return self.constant(OPERATIONS[op](*(term.low for term in operands)))
        return self._add(Term(op, args, *_interval(op, operands)))

    def negation(self, term: int) -> int:
        return self.apply("eq", term, self.constant(0))

    def truth(self, term: int) -> int:
        """1 where the term is not 0."""
        if self.terms[term].low >= 0 and self.terms[term].high <= 1:
            return term
        return self.negation(self.negation(term))

    def bits(self, term: int, low: int, width: int) -> int:
        return self.apply("and", self.apply("shr", term, self.constant(low)), self.constant((1 << width) - 1))

    def join(self, fields: Iterable[tuple[int, int]]) -> int:
        """Concatenate (term, width) fields, the least significant first."""
        shifted, offset = [], 0
        for term, width in fields:
            shifted.append(self.apply("shl", term, self.constant(offset)))
            offset += width
        return self.apply("or", *shifted)

    def inline(self, expression: Expression) -> int:
        placed: list[int] = []
        for term in expression.terms:
            args = tuple(placed[arg] for arg in term.args) if term.op in OPERATIONS else term.args
            placed.append(self._add(term._replace(args=args)))
        return placed[-1]

    def substitute(self, expression: Expression, leaf: Callable[[int, bool], int]) -> int:
        """As `inline`, with the term `leaf(variable, nominal)` for each variable."""
        placed: list[int] = []
        for term in expression.terms:
            if term.op in OPERATIONS:
                placed.append(self.apply(term.op, *(placed[arg] for arg in term.args)))
            else:
                placed.append(
                    self.constant(term.low) if term.op == "const" else leaf(term.args[0], term.op == "nominal")
                )
        return placed[-1]

    def finish(self, root: int) -> Expression:
        """The expression for `root`, without the terms that it does not use."""
        used, pending = {root}, [root]
        while pending:
            if (term := self.terms[pending.pop()]).op in OPERATIONS:
                pending += set(term.args) - used
                used.update(term.args)
        placed = {index: place for place, index in enumerate(sorted(used))}
        kept = (self.terms[index] for index in placed)
        return Expression(
            tuple(t._replace(args=tuple(placed[arg] for arg in t.args)) if t.op in OPERATIONS else t for t in kept)
        )

    def _add(self, term: Term) -> int:
        if term.signed_width > MAX_WIDTH + 1:
            raise TooWide
        index = self._index.setdefault(term, len(self.terms))
        if index == len(self.terms):
            self.terms.append(term)
        return index


def _interval(op: str, operands: list[Term]) -> tuple[int, int]:
    if op in ("eq", "lt"):
        return 0, 1
    if op == "ite":
        return min(term.low for term in operands[1:]), max(term.high for term in operands[1:])
    if op in ("and", "or", "xor"):
        unsigned = [term.high for term in operands if term.low >= 0]
        if op == "and" and unsigned:
            return 0, min(unsigned)
        size = 1 << (max(term.signed_width for term in operands) - 1)
        return 0 if len(unsigned) == len(operands) else -size, size - 1
    a, b = operands
    corners = [OPERATIONS[op](x, y) for x in (a.low, a.high) for y in (b.low, b.high)]
    return min(corners), max(corners)
