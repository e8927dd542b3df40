"""What a campaign shows beyond the class of each fault."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class BlockCoverage(NamedTuple):
    """The faults of one block, without those of the blocks inside it."""

    block: str
    outcomes: Mapping[str, int]
    safe: int
    """How many of the silent ones are."""
    coverage: float | None
    """The detected part of those that are not safe, by rate. None if all are."""


class Share(NamedTuple):
    """Of the strikes of the transient faults, by rate. For a sample, the bounds are its 95 % confidence interval."""

    share: float
    lower: float
    upper: float


@dataclass(frozen=True, kw_only=True)
class Campaign:
    coverage: float | None
    """The detected part of the faults that are not safe, by rate."""
    blocks: tuple[BlockCoverage, ...] = field(repr=False)
    """Those with the most unnoticed faults come first, and then those with the most that are unobserved."""
    growth: tuple[tuple[int, int, int], ...] = field(repr=False)
    """Each cycle that adds one, with the numbers of detected and of unnoticed faults that have shown by then."""
    to_alarm: Mapping[int, int] = field(repr=False)
    """How many injections raise the alarm so many cycles after their strike. A lasting fault is there from cycle 0."""
    after_hazard: Mapping[int, int] = field(repr=False)
    """Of those that also cause the hazard, how many raise it so many cycles later. Below 0, the alarm is first."""
    strikes: int | None = None
    """In how many cycles each transient fault was tried, if that is a sample."""
    shares: Mapping[str, Share] = field(default_factory=dict)
    """By outcome. Empty if no fault is transient, or a stop left some open."""
    follow_up: Mapping[str, int] | None = None
    """If the silent faults were sent on: how many are "safe", "dangerous" on another run, or still "open"."""

    @property
    def is_sampled(self) -> bool:
        return self.strikes is not None
