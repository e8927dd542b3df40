"""Number literals: decimal, `0x1f`, `0b101` and Verilog's `4'b1010`."""

import re

from retrench.model.expr.terms import MAX_WIDTH
from retrench.support.errors import excerpt

_BASES = {"b": 2, "o": 8, "d": 10, "h": 16, "x": 16}
_BASED = re.compile(r"(?:(?P<width>\d*)'(?P<verilog>[bodh])|0(?P<prefix>[box]))(?P<digits>\w+)")


def read_number(text: str) -> tuple[int, int | None]:
    """The value of a literal and its width, if it states one. Raises ValueError with the cause."""
    plain = text.replace("_", "").lower()
    if len(plain) > MAX_WIDTH + 8:
        raise ValueError(f"{excerpt(text)} needs more than {MAX_WIDTH} bits")
    based = _BASED.fullmatch(plain)
    try:
        value = int(based["digits"], _BASES[based["verilog"] or based["prefix"]]) if based else int(plain, 10)
    except ValueError:
        raise ValueError(f"{excerpt(text)} is not a number") from None
    width = int(based["width"]) if based and based["width"] else None
    if width is not None and not 1 <= width <= MAX_WIDTH:
        raise ValueError(f"the width of {excerpt(text)} must be 1 to {MAX_WIDTH}")
    if width is not None and value >> width:
        raise ValueError(f"width mismatch: the value of {excerpt(text)} needs {value.bit_length()} bits")
    return value, width
