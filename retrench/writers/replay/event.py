"""An expression of an event as Verilog statements.

Arithmetic must not wrap, so each number has a signed variable that is wide enough for every value that it can take.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from retrench.model.expr.terms import OPERATIONS, Expression, Term
from retrench.writers.export.interface import Names

_SYMBOLS = {"eq": "==", "lt": "<", "add": "+", "sub": "-", "mul": "*", "shl": "<<", "shr": ">>>"}
_SYMBOLS |= {"and": "&", "or": "|", "xor": "^"}
_LONGEST = 100
"""A longer expression gets a variable."""


class Value(NamedTuple):
    """It needs no brackets as an operand."""

    text: str
    is_bit: bool
    """One unsigned bit. Anything else is signed."""

    @property
    def number(self) -> str:
        return f"$signed({{1'b0, {self.text}}})" if self.is_bit else self.text

    @property
    def truth(self) -> str:
        return self.text if self.is_bit else f"(|{self.text})"


def literal(value: int) -> Value:
    if value in (0, 1):
        return Value(f"1'b{value}", True)
    digits = f"d{abs(value)}" if abs(value) < 1 << 31 else f"h{abs(value):x}"
    text = f"{abs(value).bit_length() + 1}'s{digits}"
    return Value(f"(-{text})" if value < 0 else text, False)


class Statements:
    def __init__(self, names: Names, leaf: Callable[[int, bool], Value]) -> None:
        """`leaf` gives a variable of an expression, and is told whether its fault-free value is meant."""
        self._names = names
        self._leaf = leaf
        self.declarations: list[str] = []
        self.lines: list[str] = []

    def value(self, expression: Expression) -> Value:
        """It holds after the `lines` so far."""
        terms = expression.terms
        joined = {place: bits for place, term in enumerate(terms) if (bits := _bits_of(term, terms))}
        uses = Counter([len(terms) - 1])
        for place in reversed(range(len(terms))):
            if uses[place] and terms[place].op in OPERATIONS:
                uses.update(joined.get(place, terms[place].args))
        values: dict[int, Value] = {}
        for place, term in ((place, term) for place, term in enumerate(terms) if uses[place]):
            if term.op == "const":
                values[place] = literal(term.low)
            elif term.op not in OPERATIONS:
                values[place] = self._leaf(term.args[0], term.op == "nominal")
            elif place in joined:
                texts = [values[each].text for each in reversed(joined[place])]
                rows = ",\n  ".join(", ".join(texts[start : start + 4]) for start in range(0, len(texts), 4))
                values[place] = self._number(term, f"{{1'b0, {rows}}}")
            else:
                values[place] = self._apply(term, [values[each] for each in term.args], uses[place] > 1)
        return values[len(terms) - 1]

    def variable(self, stem: str, width: int | None = None, rest: str = "") -> str:
        """A bit, or a signed number of this width."""
        name = self._names.take(stem)
        self.declarations.append(f"reg {'' if width is None else f'signed [{width - 1}:0] '}{name}{rest};")
        return name

    def _apply(self, term: Term, operands: list[Value], is_shared: bool) -> Value:
        are_bits = all(each.is_bit for each in operands)
        if term.op in ("and", "or", "xor") and not operands[1:]:
            return operands[0]
        if term.op == "ite":
            condition, *sides = operands
            if all(each.is_bit for each in sides):
                return self._bit(f"({condition.truth} ? {sides[0].text} : {sides[1].text})", is_shared)
            return self._number(term, f"{condition.truth} ? {sides[0].number} : {sides[1].number}")
        if term.op == "eq" and operands[1] == literal(0):
            return self._bit(f"(!{operands[0].truth})", is_shared)
        symbol = _SYMBOLS[term.op]
        if are_bits and term.op in ("and", "or", "xor"):
            return self._chain(symbol, [each.text for each in operands], is_shared)
        text = f" {symbol} ".join(
            each.text if are_bits and term.op in ("eq", "lt") else each.number for each in operands
        )
        return self._bit(f"({text})", is_shared) if term.op in ("eq", "lt") else self._number(term, text)

    def _chain(self, symbol: str, bits: list[str], is_shared: bool) -> Value:
        if len(text := f"({f' {symbol} '.join(bits)})") <= _LONGEST:
            return self._bit(text, is_shared)
        name = self.variable("term")
        self.lines += (f"{name} = {bits[0]};", *(f"{name} = {name} {symbol} {each};" for each in bits[1:]))
        return Value(name, True)

    def _bit(self, text: str, is_shared: bool) -> Value:
        if len(text) <= _LONGEST and not is_shared:
            return Value(text, True)
        self.lines.append(f"{(name := self.variable('term'))} = {text};")
        return Value(name, True)

    def _number(self, term: Term, text: str) -> Value:
        self.lines += f"{(name := self.variable('term', term.signed_width))} = {text};".split("\n")
        return Value(f"{name}[0]", True) if _is_bit(term) else Value(name, False)


def _is_bit(term: Term) -> bool:
    return term.low >= 0 and term.high <= 1


def _bits_of(term: Term, terms: Sequence[Term]) -> list[int]:
    """If a term joins signals into a bus: those, the least significant first."""
    if term.op != "or" or not term.args[1:]:
        return []
    bits = []
    for place, part in enumerate(terms[each] for each in term.args):
        if part.op != "shl" or terms[part.args[1]] != Term("const", (), place, place):
            return []
        bit = terms[part.args[0]]
        if bit.op not in ("var", "nominal") or not _is_bit(bit):
            return []
        bits.append(part.args[0])
    return bits
