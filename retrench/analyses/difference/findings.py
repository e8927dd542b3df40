"""What the comparison of either kind of result collects."""

import math
from dataclasses import dataclass, field

from retrench.results.difference import BETTER, NEUTRAL, UNJUDGED, WORSE, Change, FigureChange, Matching

ROUNDING = 1e-9


@dataclass
class Findings:
    matching: Matching
    added: list[Change] = field(default_factory=list)
    removed: list[Change] = field(default_factory=list)
    changed: list[Change] = field(default_factory=list)
    figures: list[FigureChange] = field(default_factory=list)
    blocks: list[FigureChange] = field(default_factory=list)
    worse: list[str] = field(default_factory=list)
    unjudged: list[str] = field(default_factory=list)


def effect_of_more(old: float | None, new: float | None) -> str:
    """For a figure of which more is worse."""
    if old is None or new is None:
        return NEUTRAL if old == new else UNJUDGED
    return NEUTRAL if math.isclose(old, new, rel_tol=ROUNDING) else WORSE if new > old else BETTER


def several(count: int, noun: str, singular: str = "", plural: str = "") -> str:
    """With the verb that fits, if one is given."""
    return (f"1 {noun} {singular}" if count == 1 else f"{count:,} {noun}s {plural}").rstrip()
