"""The arithmetic of ISO 26262-5, as secondary sources give it. Rates are in FIT."""

import math
from collections.abc import Collection, Iterable
from typing import NamedTuple

from retrench.model.laws import PER_FIT

CLASSES = SINGLE_POINT, RESIDUAL, LATENT, DETECTED, SAFE = "single-point", "residual", "latent", "detected", "safe"
UNDECIDED = "undecided"
UNCOVERED = frozenset((SINGLE_POINT, RESIDUAL))
FIGURES = ("spfm", "lfm", "pmhf")
TARGETS = {
    "B": {"spfm": 0.90, "lfm": 0.60, "pmhf": 100.0},
    "C": {"spfm": 0.97, "lfm": 0.80, "pmhf": 100.0},
    "D": {"spfm": 0.99, "lfm": 0.90, "pmhf": 10.0},
}
"""For each ASIL: the least SPFM, the least LFM, and what the PMHF must stay below."""

ROUNDING = 1e-12
"""A figure this near its target is on it."""


class Metrics(NamedTuple):
    spfm: float | None
    """None if there are no faults."""
    lfm: float | None
    """None if every fault is single-point or residual."""
    pmhf: float | None
    """None if there are no rates."""

    def level(self, figure: str) -> str | None:
        """The highest ASIL whose target this figure meets."""
        met = [asil for asil, targets in TARGETS.items() if meets(figure, getattr(self, figure), targets[figure])]
        return max(met, default=None)

    def asil(self, figures: Iterable[str] = FIGURES) -> str | None:
        return min(self.level(figure) or "" for figure in figures) or None


def meets(figure: str, value: float | None, target: float) -> bool:
    if value is None:
        return False
    return value < target * (1 - ROUNDING) if figure == "pmhf" else value >= target - ROUNDING


def bounds(faults: Iterable[tuple[Collection[str], float]], lifetime: float | None) -> tuple[Metrics, Metrics]:
    """The worst and the best figures, from each fault's possible classes and its rate. No lifetime gives no PMHF.

    Each sum of rates is bounded by itself: a fault counts in the worst one if it may, and in the best if it must.
    """
    groups: dict[frozenset[str], list[float]] = {}
    for possible, rate in faults:
        groups.setdefault(frozenset(possible), []).append(rate)

    def figures(worst: bool) -> Metrics:
        def rate(classes: Collection[str], inside: bool = True) -> float:
            def counts(possible: frozenset[str]) -> bool:
                return not possible.isdisjoint(classes) if worst else possible.issubset(classes)

            return math.fsum(each for possible in groups if counts(possible) == inside for each in groups[possible])

        uncovered, rest, latent = rate(UNCOVERED), rate(UNCOVERED, inside=False), rate([LATENT])
        return Metrics(
            spfm=rest / (uncovered + rest) if uncovered + rest else None,
            lfm=max(0.0, rest - latent) / rest if rest else 0.0 if latent else None,
            pmhf=None if lifetime is None else uncovered + rate([DETECTED]) * latent * PER_FIT * lifetime,
        )

    return figures(worst=True), figures(worst=False)
