"""A result that brings its own writer."""

from dataclasses import dataclass, field

from retrench.results.basis import Basis


@dataclass(frozen=True, eq=False, kw_only=True)
class Standalone:
    """The module of `writers/` that has the name of this result's own module writes it: see `writers/kinds.py`."""

    basis: Basis = field(repr=False)
    stopped: str | None = None
    """Why it is not the whole answer, if it is not. The command then exits with 3."""

    @property
    def failed(self) -> bool:
        """Whether the command exits with 1."""
        return False
