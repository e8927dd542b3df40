"""The usual names of power pins."""

import re

from retrench.readers.hardware.netlist import ONE, ZERO

_HIGH = re.compile(r"(?:[adk]?v(?:dd|cc)[adiosq]{0,2}\d?|(?:ka|v|lowlv|lv)?pwr(?:in)?|vpb|vnw)", re.IGNORECASE)
_LOW = re.compile(r"(?:[ad]?vss[adiosq]{0,2}\d?|[vad]?gnd|vnb|vpw)", re.IGNORECASE)


def supply_level(name: str) -> int | None:
    return ONE if _HIGH.fullmatch(name) else ZERO if _LOW.fullmatch(name) else None
