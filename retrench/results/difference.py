"""What got better and what got worse from one result to another."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from retrench.results.standalone import Standalone

WORSE, BETTER, NEUTRAL, UNJUDGED = "worse", "better", "neutral", "unjudged"
SAME, NO_WORSE = "same", "no worse"


class Change(NamedTuple):
    """A cut set that came or went, or a fault of an FMEDA that came, went or has another class."""

    faults: tuple[str, ...]
    """As the new result names them. A removed one has the names of the old."""
    blocks: tuple[str, ...]
    effect: str
    """"worse", "better", "neutral" or "unjudged"."""
    old: str | None = None
    new: str | None = None
    """The classes of a fault."""
    goal: str = ""
    """The one that these classes are for. Empty for the worst class over all goals."""


class FigureChange(NamedTuple):
    """A value is None where the result does not tell it."""

    figure: str
    old: float | str | None
    new: float | str | None
    effect: str
    of: tuple[str, ...] = ()
    """A goal or a part of the faults; in `Difference.blocks`, the blocks."""


class Mismatch(NamedTuple):
    """A way in which the two questions differ."""

    key: str
    old: str
    new: str
    may_hide: bool
    """Whether the new result could look better only because of it."""


@dataclass(frozen=True, kw_only=True)
class Matching:
    """How the names of the old result were found in the new."""

    method: str = "name"
    """For generated names: "net", or "line" if a result does not say the nets of its gates."""
    renamed: Mapping[str, str] = field(default_factory=dict)
    """The new name of each component that has another."""
    doubtful: tuple[str, ...] = ()
    """Components of the new result whose match is only a guess."""
    only_old: tuple[str, ...] = ()
    only_new: tuple[str, ...] = ()
    """Generated names that have no match."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Difference(Standalone):
    """`failed` if the new result is worse. If not, `stopped` if that could not be ruled out."""

    old: str
    new: str
    """The names of the two results."""
    added: tuple[Change, ...] = field(repr=False)
    removed: tuple[Change, ...] = field(repr=False)
    changed: tuple[Change, ...] = field(repr=False)
    figures: tuple[FigureChange, ...] = field(repr=False)
    blocks: tuple[FigureChange, ...] = field(repr=False)
    """The figures of blocks that changed."""
    questions: tuple[Mismatch, ...] = field(repr=False)
    unjudged: tuple[str, ...] = field(repr=False)
    """Sentences on all that could hide something worse."""
    worse: tuple[str, ...] = field(repr=False)
    """Phrases that say what is worse."""
    _matching: Matching = field(repr=False)
    _of_faults: bool = field(repr=False)
    """Whether the results are FMEDAs."""
    _asked: tuple[tuple[str, str], ...] = field(repr=False)
    """What the two questions share, each part with a heading."""

    @property
    def failed(self) -> bool:
        return bool(self.worse)

    @cached_property
    def verdict(self) -> str:
        """One of "worse", "unjudged", "better", "no worse" and "same"."""
        if self.worse or self.unjudged:
            return WORSE if self.worse else UNJUDGED
        changes = (*self.added, *self.removed, *self.changed)
        if any(each.effect == BETTER for each in changes):
            return BETTER
        return NO_WORSE if changes or any(each.old != each.new for each in self.figures) else SAME
