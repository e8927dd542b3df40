"""Verilog's operators on words whose bits may be x, as terms of one bit each.

No signal is ever x. An x comes from a literal, a select past the end or a division by zero, and z is taken as x.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from retrench.model.expr.terms import Expression, Terms

MOST_TERMS = 500_000
FALSE, TRUE = 0, 1
"""The first two terms."""


class Unsupported(Exception):
    """Its text goes on from "the assert 'label' ..."."""


def unsupported(form: str) -> Unsupported:
    return Unsupported(f"uses {form}, which is not supported")


class Bit(NamedTuple):
    value: int
    """It is 0 while the bit is x."""
    unknown: int = FALSE


Word: TypeAlias = list[Bit]
"""The least significant bit first."""

ZERO, ONE, X = Bit(FALSE), Bit(TRUE), Bit(FALSE, TRUE)


def number(value: int, width: int) -> Word:
    return [Bit(value >> place & 1) for place in range(width)]


def constant(word: Word, is_signed: bool = False) -> int | None:
    if any(bit not in (ZERO, ONE) for bit in word):
        return None
    return sum(bit.value << place for place, bit in enumerate(word)) - ((is_signed and word[-1].value) << len(word))


def resized(word: Word, width: int, is_signed: bool = False) -> Word:
    return word[:width] + [word[-1] if is_signed else ZERO] * (width - len(word))


class Gates:
    """Two-valued logic on terms, with constants folded."""

    def __init__(self) -> None:
        self.terms = Terms()
        self._inverses = {self.terms.constant(0): TRUE, self.terms.constant(1): FALSE}

    def variable(self, variable: int) -> int:
        return self.terms.variable(variable, 1)

    def finish(self, term: int) -> Expression:
        return self.terms.finish(term)

    def invert(self, term: int) -> int:
        if term not in self._inverses:
            self._inverses[term] = inverse = self.terms.negation(term)
            self._inverses[inverse] = term
        return self._inverses[term]

    def all_of(self, terms: Iterable[int]) -> int:
        return self._join("and", TRUE, terms)

    def any_of(self, terms: Iterable[int]) -> int:
        return self._join("or", FALSE, terms)

    def both(self, *terms: int) -> int:
        return self.all_of(terms)

    def either(self, *terms: int) -> int:
        return self.any_of(terms)

    def differ(self, a: int, b: int) -> int:
        low, high = sorted((a, b))
        if low <= TRUE:
            return self.invert(high) if low else high
        return FALSE if a == b else self._apply("xor", low, high)

    def choose(self, when: int, then: int, otherwise: int) -> int:
        if when <= TRUE or then == otherwise:
            return then if when else otherwise
        return self.either(self.both(when, then), self.both(self.invert(when), otherwise))

    def _join(self, op: str, neutral: int, terms: Iterable[int]) -> int:
        kept = set(terms) - {neutral}
        if 1 - neutral in kept or any(self._inverses.get(each) in kept for each in kept):
            return 1 - neutral
        return self._apply(op, *sorted(kept)) if len(kept) > 1 else kept.pop() if kept else neutral

    def _apply(self, op: str, *terms: int) -> int:
        if len(self.terms.terms) > MOST_TERMS:
            raise Unsupported(f"would take more than {MOST_TERMS:,} gates")
        return self.terms.apply(op, *terms)


class Words(Gates):
    """The operands of an operator have one width, unless it says otherwise."""

    def negated(self, bit: Bit) -> Bit:
        return Bit(self.invert(self.either(*bit)), bit.unknown)

    def conjunction(self, bits: Sequence[Bit]) -> Bit:
        unknown = self.any_of(bit.unknown for bit in bits)
        if unknown != FALSE:
            unknown = self.both(unknown, *(self.either(*bit) for bit in bits))
        return Bit(self.all_of(bit.value for bit in bits), unknown)

    def disjunction(self, bits: Sequence[Bit]) -> Bit:
        value, unknown = self.any_of(bit.value for bit in bits), self.any_of(bit.unknown for bit in bits)
        return Bit(value, unknown and self.both(unknown, self.invert(value)))

    def parity(self, bits: Sequence[Bit]) -> Bit:
        value = FALSE
        for bit in bits:
            value = self.differ(value, bit.value)
        return self.spoiled([value], bits)[0]

    def spoiled(self, values: Iterable[int], operands: Iterable[Bit], *causes: int) -> Word:
        """All x if a bit of the operands is, or if one of the causes holds."""
        unknown = self.either(*causes, *(bit.unknown for bit in operands))
        return [Bit(self.both(value, self.invert(unknown)), unknown) for value in values]

    def switched(self, when: int, then: Word, otherwise: Word) -> Word:
        return [
            Bit(self.choose(when, a.value, b.value), self.choose(when, a.unknown, b.unknown))
            for a, b in zip(then, otherwise, strict=True)
        ]

    def conditional(self, when: Bit, then: Word, otherwise: Word) -> Word:
        known = self.switched(when.value, then, otherwise)
        if when.unknown == FALSE:
            return known
        merged = [
            Bit(self.both(a.value, b.value), self.either(a.unknown, b.unknown, self.differ(a.value, b.value)))
            for a, b in zip(then, otherwise, strict=True)
        ]
        return self.switched(when.unknown, merged, known)

    def equal(self, a: Word, b: Word) -> Bit:
        return self.negated(self.disjunction([self.parity(pair) for pair in zip(a, b, strict=True)]))

    def identical(self, a: Word, b: Word) -> int:
        pairs = (pair for x, y in zip(a, b, strict=True) for pair in zip(x, y, strict=True))
        return self.invert(self.any_of(self.differ(*pair) for pair in pairs))

    def matches(self, word: Word, pattern: Word) -> Bit:
        """`==?`: an x of the pattern matches anything."""
        differences = [
            self.conjunction([self.parity((bit, wanted)), Bit(self.invert(wanted.unknown))])
            for bit, wanted in zip(word, pattern, strict=True)
        ]
        return self.negated(self.disjunction(differences))

    def less(self, a: Word, b: Word, is_signed: bool) -> Bit:
        left, right = (_values(resized(each, len(a) + 1, is_signed)) for each in (a, b))
        return self.spoiled(self._difference(left, right)[-1:], a + b)[0]

    def sum(self, a: Word, b: Word) -> Word:
        return self.spoiled(self._sum(_values(a), _values(b)), a + b)

    def difference(self, a: Word, b: Word) -> Word:
        return self.spoiled(self._difference(_values(a), _values(b)), a + b)

    def product(self, a: Word, b: Word) -> Word:
        total = [FALSE] * len(a)
        for place, bit in enumerate(b):
            if bit.value != FALSE:
                row = [self.both(bit.value, each.value) for each in a[: len(a) - place]]
                total[place:] = self._sum(total[place:], row)
        return self.spoiled(total, a + b)

    def divided(self, a: Word, b: Word, is_signed: bool) -> tuple[Word, Word]:
        """The quotient, towards zero, and the remainder, which has the sign of `a`."""
        signs = [each[-1].value if is_signed else FALSE for each in (a, b)]
        dividend, divisor = (self._signed(_values(each), sign) for each, sign in zip((a, b), signs, strict=True))
        quotient, rest = list[int](), [FALSE] * len(a)
        for bit in reversed(dividend):
            rest = [bit, *rest]
            *reduced, borrow = self._difference([*rest, FALSE], [*divisor, FALSE, FALSE])
            rest = [self.choose(borrow, old, new) for old, new in zip(rest, reduced, strict=True)][:-1]
            quotient.insert(0, self.invert(borrow))
        by_zero = self.invert(self.any_of(divisor))
        return (
            self.spoiled(self._signed(quotient, self.differ(*signs)), a + b, by_zero),
            self.spoiled(self._signed(rest, signs[0]), a + b, by_zero),
        )

    def shifted_down(self, word: Word, distance: Word, fill: Bit) -> Word:
        """The distance may have any width."""
        for place, bit in enumerate(distance):
            if bit.value != FALSE:
                step = min(1 << place, len(word))
                word = self.switched(bit.value, word[step:] + [fill] * step, word)
        return self.switched(self.any_of(bit.unknown for bit in distance), [X] * len(word), word)

    def count(self, terms: Sequence[int], width: int) -> Word:
        counts = [[each] for each in terms]
        while counts[1:]:
            pairs = zip(counts[::2], [*counts[1::2], [FALSE] * len(counts[0])], strict=False)
            counts = [self._sum([*a, FALSE], [*b, FALSE]) for a, b in pairs]
        return resized([Bit(each) for each in counts[0]], width)

    def at_most_one(self, terms: Iterable[int]) -> int:
        seen = several = FALSE
        for term in terms:
            several = self.either(several, self.both(seen, term))
            seen = self.either(seen, term)
        return self.invert(several)

    def _sum(self, a: Sequence[int], b: Sequence[int], carry: int = FALSE) -> list[int]:
        total = []
        for x, y in zip(a, b, strict=True):
            odd = self.differ(x, y)
            total.append(self.differ(odd, carry))
            carry = self.either(self.both(x, y), self.both(odd, carry))
        return total

    def _difference(self, a: Sequence[int], b: Sequence[int]) -> list[int]:
        return self._sum(a, [self.invert(each) for each in b], TRUE)

    def _signed(self, values: Sequence[int], is_negated: int) -> list[int]:
        return self._sum([self.differ(each, is_negated) for each in values], [FALSE] * len(values), is_negated)


def _values(word: Word) -> list[int]:
    return [bit.value for bit in word]
