"""A result that was saved as JSON, as far as a comparison needs it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from retrench.model.circuit.anchors import Anchor

Cut: TypeAlias = tuple[str, ...]
"""Sorted by name."""


class Bounds(NamedTuple):
    lower: float
    upper: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Stored:
    name: str
    """That of its file."""
    question: Mapping[str, Any]
    """By key of the JSON. A key that its release did not write is absent, and one that does not apply is None."""
    options: Mapping[str, Any] | None
    """Those of its provenance, with each file as its SHA-256. None if its release recorded none."""
    sources: frozenset[str]
    """The SHA-256 of each file that was read."""
    anchors: Mapping[str, Anchor]
    stopped: str | None
    notices: tuple[str, ...]
    mismatch: str | None
    """How the outputs in its stimulus differ from those of the fault-free design, if they do."""
    is_sampled: bool
    """Whether its transient faults were tried in only some cycles."""


@dataclass(frozen=True, eq=False, kw_only=True)
class StoredSets(Stored):
    sets: list[Cut]
    """Those that it names, the partial ones of a stopped search included."""
    counts: Mapping[int, int]
    complete_to_order: int
    complete: bool
    listed_to_order: float
    """`sets` has every cut set up to this order, which may be infinite."""
    by_block: Mapping[tuple[tuple[str, ...], int], int]
    """The number of cut sets by their blocks and order."""
    blocks_to_order: int
    homes: Mapping[str, str]
    """The block of each fault whose name does not tell it."""
    probability: Bounds | None = None


class Class(NamedTuple):
    name: str
    possible: tuple[str, ...]


class StoredFault(NamedTuple):
    block: str
    rate: float | None
    transient: bool
    classes: Mapping[str, Class]
    """By goal, with the worst over all goals under the empty name."""


@dataclass(frozen=True, eq=False, kw_only=True)
class StoredFmeda(Stored):
    faults: Mapping[str, StoredFault]
    figures: Mapping[str, Mapping[str, float | str | None]] = field(default_factory=dict)
    """By goal, as the classes are. A part, such as the transient faults, is under its name too."""
    outcomes: Mapping[str, int] = field(default_factory=dict)
    proves_safe: bool = True
    """Early releases called a fault safe if it did no harm within the cycles that were searched."""
