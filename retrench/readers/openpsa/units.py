"""The units of the Model Exchange Format. Laws work in hours."""

from typing import NamedTuple

from retrench.readers.openpsa.document import Element
from retrench.support.errors import InputError, excerpt

YEAR = 8760.0
_FIT = 1e9


class Unit(NamedTuple):
    name: str
    hours: float
    """Its unit of time."""
    power: int
    """1 for a time, and -1 for a rate."""

    def into(self, hours: float) -> float:
        """The factor that takes a value to another unit of time."""
        return self.hours / hours if self.power > 0 else hours / self.hours


_NUMBERS = ("bool", "int", "float", "demands")
_UNITS = (
    Unit("hours", 1, 1),
    Unit("hours-1", 1, -1),
    Unit("years", YEAR, 1),
    Unit("years-1", YEAR, -1),
    Unit("fit", _FIT, -1),
)


def unit_of(*elements: Element) -> Unit | None:
    """That of one value, from wherever it is stated: its definition, and a reference to it. None for a plain number."""
    found = None
    for element in elements:
        if (name := element.attributes.get("unit", "float").lower() or "float") in _NUMBERS:
            continue
        unit = next((each for each in _UNITS if each.name == name), None)
        if unit is None:
            known = ", ".join((*(each.name for each in _UNITS), *_NUMBERS))
            raise InputError(f"the unit {excerpt(name)} is not one of {known}; convert the value", element.source)
        if found not in (None, unit):
            cause = f"the unit is {unit.name} here, but {found.name} at {elements[0].source}; remove one of them"
            raise InputError(cause, element.source)
        found = unit
    return found


def converts_too(factor: float, applied: float) -> bool:
    """Whether a factor in a model looks like one that was applied for a unit, or its inverse. Years differ a little."""
    return applied != 1 and factor > 0 and any(abs(ratio - 1) < 0.003 for ratio in (factor / applied, factor * applied))
