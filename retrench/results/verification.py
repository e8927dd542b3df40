"""What `verify` found out about a saved result."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from retrench.results.standalone import Standalone

CONFIRMED, REFUTED, UNDECIDED = "confirmed", "refuted", "undecided"
NOT_REACHED = "not reached"


@dataclass(frozen=True, kw_only=True)
class Check:
    claim: str
    status: str
    """ "confirmed", "refuted", "undecided", or "not reached" once another claim is refuted."""
    detail: str
    """How it was confirmed, or why not."""


@dataclass(frozen=True, kw_only=True)
class Counterexample:
    reason: str
    faults: tuple[str, ...]
    """Those of which the result says something false."""
    event: str | None = None
    """If a run refutes the result, what happens in it. The further fields are those of that run."""
    cut: tuple[str, ...] = ()
    inputs: Mapping[str, int | str] = field(default_factory=dict)
    """An input that is left out is 0, or as the reset, the assumptions or the stimulus have it."""
    strikes: Mapping[str, int] = field(default_factory=dict)
    cycle: int | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Verification(Standalone):
    file: str
    analysis: str
    """The command that made the result."""
    files: int
    """So many files have the SHA-256 that the result gives them."""
    checks: tuple[Check, ...]
    counterexample: Counterexample | None
    trusted: tuple[str, ...]
    unchecked: tuple[str, ...]
    """What the result says beside the claims that were checked."""
    obligations: int | None = None
    """The number that were written, if they were asked for."""

    @property
    def verdict(self) -> str:
        """ "confirmed", "refuted" or "undecided"."""
        if self.counterexample:
            return REFUTED
        return CONFIRMED if all(each.status == CONFIRMED for each in self.checks) else UNDECIDED

    @property
    def failed(self) -> bool:
        return self.verdict == REFUTED
