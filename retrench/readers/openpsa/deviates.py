"""Random deviates, each of which stands for its mean."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

from retrench.model.laws import NOT_NEGATIVE, POSITIVE, Impossible, Law, Range, apply, within

_LEVEL = Range(0, 1, "between 0 and 1", open=True)
_FACTOR = Range(1, float("inf"), "at least 1")


class _Deviate(NamedTuple):
    ranges: dict[str, Range | None]
    mean: Callable[..., Law]


_DEVIATES = {
    ("uniform-deviate", 2): _Deviate({"lower bound": None, "upper bound": None}, lambda *ends: apply("mean", *ends)),
    ("normal-deviate", 2): _Deviate({"mean": None, "standard deviation": NOT_NEGATIVE}, lambda mean, _: mean),
    ("lognormal-deviate", 3): _Deviate(
        {"mean": NOT_NEGATIVE, "error factor": _FACTOR, "confidence level": _LEVEL}, lambda mean, *_: mean
    ),
    ("lognormal-deviate", 2): _Deviate(
        {"mu": None, "sigma": NOT_NEGATIVE},
        lambda mu, sigma: apply("exp", apply("add", mu, apply("mul", sigma, sigma, 0.5))),
    ),
    ("gamma-deviate", 2): _Deviate({"shape": POSITIVE, "scale": POSITIVE}, lambda *both: apply("mul", *both)),
    ("beta-deviate", 2): _Deviate(
        {"alpha": POSITIVE, "beta": POSITIVE}, lambda alpha, beta: apply("div", alpha, apply("add", alpha, beta))
    ),
}
DEVIATES = frozenset({"histogram", *(name for name, _ in _DEVIATES)})


def mean_of(tag: str, operands: Sequence[Law]) -> Law | None:
    """None if it cannot take so many operands. A histogram has its lower bound, then each bin's bound and value."""
    if tag == "histogram":
        return _histogram(operands) if operands[1:] else None
    if (deviate := _DEVIATES.get((tag, len(operands)))) is None:
        return None
    if tag == "uniform-deviate":
        _require_rising(operands, strictly=False)
    named = zip(operands, deviate.ranges.items(), strict=True)
    return deviate.mean(*(within(each, limits, f"the {name}") if limits else each for each, (name, limits) in named))


def _histogram(operands: Sequence[Law]) -> Law:
    """The value of each bin counts by the width of the bin."""
    bounds, values = [operands[0], *operands[1::2]], operands[2::2]
    _require_rising(bounds, strictly=True)
    widths = [apply("sub", high, low) for low, high in itertools.pairwise(bounds)]
    total = apply("add", *(apply("mul", *each) for each in zip(widths, values, strict=True)))
    return apply("div", total, apply("sub", bounds[-1], bounds[0]))


def _require_rising(bounds: Sequence[Law], strictly: bool) -> None:
    for low, high in itertools.pairwise(each.value for each in bounds if not each.timed):
        if high < low or (strictly and high == low):
            raise Impossible(f"the bounds must rise, but {high:g} follows {low:g}")
