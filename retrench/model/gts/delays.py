"""From the delay of an event to the probability that it has occurred."""

from collections.abc import Sequence
from typing import NamedTuple

from retrench.model.laws import TIME, Law, apply, constant, exponential
from retrench.support.errors import InputError, Source, nearest

_ARGUMENTS = {
    "exponential": "a rate from 0 up",
    "weibull": "a scale and a shape, both above 0",
    "dirac": "a delay from 0 up",
    "constant": "a probability from 0 to 1; a fixed delay is Dirac(d)",
    "uniform": "two times from 0 up, the smaller first",
}


class Delay(NamedTuple):
    kind: str
    """"exponential", "weibull", "dirac", "constant" or "uniform"."""
    values: tuple[float, ...]


UNKNOWN = Delay("", ())


def read_delay(name: str, values: Sequence[float], source: Source) -> tuple[Delay, Law | None]:
    """A delay that is known, and its law. An immediate event has no law."""
    return Delay(_kind(name), tuple(values)), _law(name, _kind(name), values, source)


def unknown_delay(name: str, source: Source) -> str | None:
    """A warning, if no such delay is known. The event is then timed, which allows every run that any delay does."""
    if _kind(name) in _ARGUMENTS:
        return None
    hint = nearest(_kind(name), _ARGUMENTS) or "; for a probability, give it a row in --rates FILE.csv"
    return f"{source}: warning: unknown delay '{name}', so the event is timed and has no law{hint}"


def _kind(name: str) -> str:
    return {"exp": "exponential"}.get(name.lower(), name.lower())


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
