"""How a check ends, if it does not confirm its claim."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Run(NamedTuple):
    """A run that shows an event, in the user's names."""

    event: str
    faults: Sequence[str]
    inputs: Mapping[str, int | str]
    cycle: int | None
    """That of the event, in a design over time."""
    strikes: Mapping[str, int]


class Refuted(Exception):
    def __init__(self, reason: str, faults: Sequence[str] = (), run: Run | None = None) -> None:
        """`faults` are those of which the result says something false."""
        super().__init__(reason)
        self.faults = faults
        self.run = run


class Undecided(Exception):
    """The checker has no means to settle the claim."""


def braced(names: Sequence[str]) -> str:
    return "{" + ", ".join(sorted(names)) + "}"
