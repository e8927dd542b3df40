"""What blocks that should be independent have in common."""

from collections.abc import Mapping
from dataclasses import dataclass

from retrench.results.standalone import Standalone

CLOCK, RESET, INPUT, LOGIC, COUPLING, COMMON_FAULT = KINDS = ("clock", "reset", "input", "logic", "coupling", "fault")
SINGLE_POINT, UNDECIDED, UNOBSERVED, NOT_JUDGED, TOLERATED = VERDICTS = (
    "single-point",
    "undecided",
    "unobserved",
    "not judged",
    "tolerated",
)
"""The worst first."""


@dataclass(frozen=True, kw_only=True)
class Shared:
    """An input, some logic or a fault of a fault file that reaches several of the blocks."""

    kind: str
    """"clock", "reset", "input", "logic", "fault", or "coupling" for the part of one block that reaches another."""
    name: str
    source: str
    blocks: tuple[str, ...]
    """Those that it reaches or lies in."""
    is_port: bool
    size: int
    """In bits for a port, and else in components."""
    through: tuple[str, ...]
    """For a coupling, the nets on which it leaves its block."""
    verdict: str
    """"single-point" if one of its faults alone causes the event, and "tolerated" if it is proved that none does.

    "unobserved" if none does within a bound, "undecided" if the search stopped, and else "not judged".
    """
    faults: int
    """How many were judged."""
    left_out: int
    """How many of its bits or components have none of those."""
    single_points: tuple[str, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Dependence(Standalone):
    blocks: Mapping[str, int]
    """Those that should be independent, each with the number of its components."""
    tle: str | None
    shared: tuple[Shared, ...]
    """By kind, and then the worst first."""

    @property
    def single_points(self) -> tuple[Shared, ...]:
        return tuple(each for each in self.shared if each.verdict == SINGLE_POINT)
