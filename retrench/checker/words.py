"""Expressions over integers as gates. A word is a list of literals in two's complement, the lowest first."""

from collections.abc import Callable, Sequence

from retrench.checker.logic import FALSE, TRUE, Logic
from retrench.model.expr.terms import Expression

Word = list[int]
Reader = Callable[[int, bool], Sequence[int]]
"""From a variable, and whether its fault-free value is meant, to its bits. They have no sign."""


def value_of(logic: Logic, expression: Expression, read: Reader) -> Word:
    """Each term has a width that holds all its values, so nothing wraps."""
    words: list[Word] = []
    for term in expression.terms:
        width = term.signed_width
        if term.op == "const":
            word = constant(term.low, width)
        elif term.op in ("var", "nominal"):
            word = [*read(term.args[0], term.op == "nominal"), FALSE]
        else:
            word = _applied(logic, term.op, [words[each] for each in term.args], width)
        words.append(fitted(word, width))
    return words[-1]


def holds(logic: Logic, expression: Expression, read: Reader) -> int:
    return logic.any_of(value_of(logic, expression, read))


def constant(value: int, width: int) -> Word:
    return [value >> place & 1 for place in range(width)]


def fitted(word: Word, width: int) -> Word:
    return word[:width] + word[-1:] * (width - len(word))


def is_less(logic: Logic, a: Word, b: Word) -> int:
    return _applied(logic, "sub", [a, b], max(len(a), len(b)) + 1)[-1]


def _applied(logic: Logic, op: str, operands: list[Word], width: int) -> Word:
    if op == "eq":
        a, b = (fitted(each, max(map(len, operands))) for each in operands)
        return [logic.any_of(map(logic.differ, a, b)) ^ 1, FALSE]
    if op == "lt":
        return [is_less(logic, *operands), FALSE]
    if op in ("shl", "shr"):
        word, amount = operands
        return _shifted(logic, fitted(word, width) if op == "shl" else word, amount, op == "shl")
    words = [fitted(each, width) for each in operands]
    if op == "ite":
        condition = logic.any_of(operands[0])
        return [logic.choose(condition, *pair) for pair in zip(words[1], words[2], strict=True)]
    if op == "add":
        return _sum(logic, words[0], words[1], FALSE)
    if op == "sub":
        return _sum(logic, words[0], [bit ^ 1 for bit in words[1]], TRUE)
    if op == "mul":
        total = [FALSE] * width
        for place, bit in enumerate(words[1]):
            total[place:] = _sum(logic, total[place:], [logic.both(bit, each) for each in words[0]], FALSE)
        return total
    join = {"and": logic.all_of, "or": logic.any_of, "xor": logic.parity}[op]
    return list(map(join, zip(*words, strict=True)))


def _sum(logic: Logic, a: Word, b: Word, carry: int) -> Word:
    """As wide as the shorter one."""
    total = []
    for x, y in zip(a, b, strict=False):
        half = logic.differ(x, y)
        total.append(logic.differ(half, carry))
        carry = logic.either(logic.both(x, y), logic.both(half, carry))
    return total


def _shifted(logic: Logic, word: Word, amount: Word, is_left: bool) -> Word:
    """The amount is never negative."""
    for place, bit in enumerate(amount[:-1]):
        step = min(1 << place, len(word))
        moved = ([FALSE] * step + word)[: len(word)] if is_left else word[step:] + word[-1:] * step
        word = [logic.choose(bit, *pair) for pair in zip(moved, word, strict=True)]
    return word
