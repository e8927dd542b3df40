"""The value in a cell of a table."""

import re

from retrench.model.circuit.model import Circuit
from retrench.readers.stimulus.rows import LEVELS, Column, Value, from_levels
from retrench.support.errors import InputError, Source, excerpt

_BASED = re.compile(r"(?:0|(\d{0,9})'s?)([bohxd])([0-9a-fxz?]+)")
_DECIMAL = re.compile(r"([-+]?[0-9]{1,4000})(\.0|\.00)?")
_BITS_A_DIGIT = {"b": 1, "o": 3, "h": 4, "x": 4}
_WORDS = {"false": 0, "true": 1}
_MOST_REMEMBERED = 256


class CellReader:
    """Reads the cells of one column."""

    def __init__(self, column: Column, circuit: Circuit) -> None:
        self._column = column
        self._width = len(column.bits)
        kind = circuit.signals[column.bits[0].signal].type
        self._labels = kind.labels if kind.width == self._width else ()
        self._seen: dict[str, Value] = {}
        self._first: dict[str, tuple[str, int]] = {}
        """For binary and for decimal, the first cell that has no prefix and would be another value in the other."""

    def read(self, cell: str, source: Source) -> Value:
        value = self._seen.get(cell)
        if value is None:
            value = self._checked(cell, source)
            if len(self._seen) < _MOST_REMEMBERED:
                self._seen[cell] = value
        return value

    def _checked(self, cell: str, source: Source) -> Value:
        name, width = excerpt(self._column.name), self._width
        if not cell.strip("-?") and self._column.is_input:
            raise InputError(f"the input {name} has no value in this row", source)
        value = Value(self._labels.index(cell)) if cell in self._labels else self._parsed(cell, source)
        if value is None:
            forms = "0, 1 or x" if width == 1 else f"a value such as 12, 0xc, 0b1100, {width}'hx or x"
            raise InputError(f"{name} is {excerpt(cell)}; write {', '.join(self._labels) or forms}", source)
        if self._labels and not 0 <= value.ones < len(self._labels):
            raise InputError(f"{name} is {excerpt(cell)}; write {', '.join(self._labels)}", source)
        if value.ones >> width:
            raise InputError(f"{excerpt(cell)} does not fit {name}, whose width is {width}", source)
        return Value(value.ones, value.unknown & (1 << width) - 1)

    def _parsed(self, cell: str, source: Source) -> Value | None:
        text, width = cell.lower().replace("_", ""), self._width
        if not cell or (text and set(text) <= set("xzu-?")):
            return from_levels("x", width)
        if text in _WORDS and width == 1:
            return Value(_WORDS[text])
        if len(text) == width and LEVELS.issuperset(text):
            value = from_levels(text, width)
            if value.ones > 1:
                self._note("binary", cell, source)
            return value
        if based := _BASED.fullmatch(text):
            if based[1] and int(based[1]) != width:
                cause = f"{excerpt(cell)} has {int(based[1])} bits, and the width of {excerpt(self._column.name)}"
                raise InputError(f"{cause} is {width}", source)
            return _from_digits(based[2], based[3], width)
        if not (decimal := _DECIMAL.fullmatch(text)):
            return None
        number = int(decimal[1])
        if number > 1 and text.startswith("0") and set(text) <= set("01"):
            cause = f"{excerpt(cell)} has {len(text)} digits, and the width of {excerpt(self._column.name)} is {width}"
            raise InputError(f"{cause}; write it with 0b if it is binary, or else without the leading 0", source)
        if 1 < number < 1 << width:
            self._note("decimal", cell, source)
        is_signed = width > 1 and -(1 << width - 1) <= number < 0
        return Value(number + (1 << width) * is_signed)

    def _note(self, base: str, cell: str, source: Source) -> None:
        """A spreadsheet drops leading zeros, and 0010 would then be read as ten."""
        self._first.setdefault(base, (cell, source.line))
        if len(self._first) > 1:
            forms = " and ".join(f"{each} ({excerpt(text)}, line {line})" for each, (text, line) in self._first.items())
            raise InputError(f"{excerpt(self._column.name)} mixes {forms}; write binary values with 0b", source)


def _from_digits(base: str, digits: str, width: int) -> Value | None:
    if base == "d":
        if digits in ("x", "z", "?"):
            return from_levels("x", width)
        return Value(int(digits)) if _DECIMAL.fullmatch(digits) else None
    size = _BITS_A_DIGIT[base]
    groups = ["x" * size if digit in "xz?" else f"{int(digit, 16):0{size}b}" for digit in digits]
    return from_levels("".join(groups), width) if all(len(group) == size for group in groups) else None
