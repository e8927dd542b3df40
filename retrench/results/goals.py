"""The safety goals of an FMEDA, and the mechanisms that guard them."""

from collections.abc import Iterable
from typing import NamedTuple

OUTCOMES = UNNOTICED, NOTICED, SILENT = "unnoticed", "detected", "silent"
"""What a fault does on one recorded run."""


class Goal(NamedTuple):
    name: str
    """If the user gave none, the hazard itself or its number."""
    hazard: str
    latency: int | None
    unnoticed: str
    """The event that the hazard comes, and no alarm in time."""


class Alarm(NamedTuple):
    name: str
    event: str
    raised: str
    """The event that it is up while the fault-free design has no alarm at all."""


class SafetyCase(NamedTuple):
    """What an FMEDA is asked about. The texts are events."""

    goals: tuple[Goal, ...]
    alarms: tuple[Alarm, ...]
    hazard: str
    """Any of the hazards."""
    alarm: str | None
    """Any of the alarms."""
    raised: str | None
    """That is up, and would not be with no fault."""


class Mechanism(NamedTuple):
    """What one alarm does. Each field after the first two has names of faults."""

    name: str
    alarm: str
    catches: tuple[str, ...]
    """The detected faults that can raise it."""
    alone: tuple[str, ...]
    """Those of them that raise no other alarm."""
    partly: tuple[str, ...]
    """The residual faults that can raise it."""


def any_of(events: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(events))
    return " || ".join(f"({each})" for each in distinct) if distinct[1:] else distinct[0]
