"""The arithmetic of ISO 26262-5, as secondary sources give it. Rates are in FIT."""

import math
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from retrench.model.laws import PER_FIT

CLASSES = SINGLE_POINT, RESIDUAL, LATENT, DETECTED, SAFE = "single-point", "residual", "latent", "detected", "safe"
UNOBSERVED, UNDECIDED = "unobserved", "undecided"
UNCOVERED = frozenset((SINGLE_POINT, RESIDUAL))
COVERED = frozenset(CLASSES) - UNCOVERED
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
    """None if every lasting fault is single-point or residual."""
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
        def rate(classes: Collection[str], may: bool) -> float:
            chosen = (each for each in groups if (not each.isdisjoint(classes) if may else each.issubset(classes)))
            return math.fsum(rate for each in chosen for rate in groups[each])

        uncovered, latent, detected = (rate(each, worst) for each in (UNCOVERED, [LATENT], [DETECTED]))
        covered, not_latent = (rate(each, not worst) for each in (COVERED, COVERED - {LATENT}))
        return Metrics(
            spfm=covered / (covered + uncovered) if covered + uncovered else None,
            lfm=not_latent / (not_latent + latent) if not_latent + latent else None,
            pmhf=None if lifetime is None else uncovered + detected * latent * PER_FIT * lifetime,
        )

    worst, best = figures(worst=True), figures(worst=False)
    return worst, best._replace(lfm=worst.lfm if best.lfm is None else best.lfm)


def combined(lasting: Metrics, transient: Metrics, both: Metrics) -> Metrics:
    """Pooled, the many lasting faults would hide the transient ones. Those do not stay, so they are never latent."""
    spfm = min((each.spfm for each in (lasting, transient) if each.spfm is not None), default=None)
    return Metrics(spfm, lasting.lfm, both.pmhf)


def lowest(several: Sequence[Metrics]) -> Metrics:
    """The worst of each figure. One that is undefined meets no target, so it is the worst."""

    def worst(figure: str) -> float | None:
        values = [getattr(each, figure) for each in several]
        return None if None in values else float(max(values) if figure == "pmhf" else min(values))

    return Metrics(*map(worst, FIGURES))
