"""What a fault file says, before its names are looked up in a design."""

from typing import NamedTuple

from retrench.support.errors import Source

REFUSE, SKIP, FREE = FEEDBACK = ("refuse", "skip", "free")
"""What may be done with a bridge that makes a loop."""


class Word(NamedTuple):
    """A name, a glob or an expression, with its place."""

    text: str
    source: Source


class OneFault(NamedTuple):
    name: Word
    force: tuple[tuple[Word, Word], ...] = ()
    """Nets, each with its expression."""
    causes: tuple[Word, ...] = ()
    fit: float | None = None
    is_transient: bool = False
    """Whether `force` acts in only one cycle."""
    feedback: str = REFUSE
    family: Word | None = None
    beta: float | None = None


class NetPair(NamedTuple):
    nets: tuple[str, str]
    source: Source
    fit: float | None = None
    may_be_heading: bool = False
    """As `net1 net2` in the first line is, unless the design has such nets."""


class Bridges(NamedTuple):
    name: Word
    pairs: tuple[NetPair, ...]
    wired: tuple[str, ...]
    fit: float | None
    feedback: str


class Upsets(NamedTuple):
    name: Word
    registers: tuple[Word, ...]
    widths: tuple[int, ...]
    fit: float | None


class CommonCause(NamedTuple):
    name: Word
    copies: tuple[Word, ...]
    beta: float
    modes: tuple[int, ...]


Entry = OneFault | Bridges | Upsets | CommonCause
