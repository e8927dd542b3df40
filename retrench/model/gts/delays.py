"""From the delay of an event to the probability that it has occurred."""

from collections.abc import Sequence
from typing import NamedTuple

from retrench.model.laws import TIME, Law, apply, constant, exponential
from retrench.support.errors import InputError, Source, nearest

_ARGUMENTS = {
    "exponential": "a rate from 0 up",
    "weibull": "a scale and a shape, both above 0",
    "dirac": "a delay from 0 up",
    "constant": "a probability; a fixed delay is Dirac(d)",
    "uniform": "two times from 0 up, the smaller first",
}


class Delay(NamedTuple):
    kind: str
    """"exponential", "weibull", "dirac", "constant" or "uniform"."""
    values: tuple[float, ...]


def read_delay(name: str, values: Sequence[float], source: Source) -> tuple[Delay, Law | None]:
    """The delay and its law. An immediate event has no law."""
    kind = {"exp": "exponential"}.get(name.lower(), name.lower())
    if kind not in _ARGUMENTS:
        raise InputError(f"unknown delay '{name}'{nearest(kind, _ARGUMENTS)}", source)
    return Delay(kind, tuple(values)), _law(name, kind, values, source)


def _law(name: str, kind: str, values: Sequence[float], source: Source) -> Law | None:
    match kind, values:
        case "exponential", [rate] if rate >= 0:
            return exponential(rate)
        case "weibull", [scale, shape] if scale > 0 < shape:
            return apply("Weibull", scale, shape, 0, TIME)
        case "dirac", [delay] if delay >= 0:
            return apply("ite", apply("geq", TIME, delay), 1, 0) if delay else None
        case "constant", [probability] if 0 <= probability <= 1:
            return constant(probability)
        case "uniform", [low, high] if 0 <= low < high:
            return apply("min", 1, apply("max", 0, apply("div", apply("sub", TIME, low), high - low)))
    raise InputError(f"{name}() takes {_ARGUMENTS[kind]}", source)
