"""What a grouping event says."""

from typing import NamedTuple

from retrench.analyses.faulttree.causes.places import Kind, Place
from retrench.support.errors import Source

FAN = 8
"""The most inputs that a gate should have."""

SLICES = 4
"""The most that a range is divided into, on the page."""

PAGE_LEVELS = 2


class Claim(NamedTuple):
    """At least one of these signals differs from its fault-free value."""

    name: str
    """The signal, or the bus."""
    shown: str
    """The same, or the slice of that bus."""
    signals: tuple[int, ...]


class Cause(NamedTuple):
    """True of every cut path below."""

    blocks: tuple[str, ...]
    """Its faults lie in these, and touch each."""
    wrong: tuple[Claim, ...] = ()
    logic: str = ""
    """It has a fault in the logic of this signal."""
    failed: str = ""
    """It has this fault, or a fault of this component."""
    owner: str = ""
    source: Source | None = None
    """That fault lies in this statement, which works out `owner`."""
    heading: tuple[str, ...] = ()
    """The label of an event that gathers others: a range of like ones, or some that have no room on the page."""
    is_product: bool = False
    """The event is that of an AND gate."""
    alone: bool = False
    """That fault is its only one."""
    is_fault: bool = False
    """`failed` names a fault."""
    direct: bool = False
    """The fault lies in the gates that drive `logic`, and not further upstream."""


def located(place: Place, blocks: tuple[str, ...], alone: bool) -> Cause:
    """A fault lies in this place. It is `alone` if the cut paths have no other."""
    if place.kind is Kind.FAULT or place.kind is Kind.COMPONENT:
        is_fault = place.kind is Kind.FAULT
        return Cause(blocks, failed=place.name, owner=place.owner, source=place.source, alone=alone, is_fault=is_fault)
    direct = place.kind is Kind.DRIVERS or place.kind is Kind.STATEMENT
    return Cause(blocks, logic=place.name, owner=place.owner, source=place.source, alone=alone, direct=direct)
