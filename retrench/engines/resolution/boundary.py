"""What Expand works on: a node of the parse tree with the values on its boundary pinned.

Once its boundary is pinned, a subsystem is independent of the rest of the circuit. The paper then lets an angel
pick the realisable values of the subsystem's interface. Here that angel is the `cases` method.
"""

from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple, Protocol, TypeAlias

from retrench.engines.resolution.nodes import Values


class Basic(NamedTuple):
    """A basic component whose inputs and outputs are all pinned."""

    outputs: Values
    faults: tuple[int, ...]
    """The modes whose concedes relation holds."""
    healthy: bool
    """Whether the output relation O holds."""


Share: TypeAlias = tuple[tuple["Basic | Composition", int], ...]
"""The faulty parts of a composition, each with its number of faults, in the order of the parse tree.

One part stands for the paper's O;C and C;O branches, and several for its AND branch.
"""


class Case(NamedTuple):
    """One valuation of an interface, with the ways in which the parts can share the faults under it."""

    values: Values
    shares: Iterable[Share]


class Composition(Protocol):
    """A parallel or skew-sequential composition whose boundary is pinned."""

    @property
    def key(self) -> Hashable:
        """Equal for compositions that expand alike; None if that is not worth finding out."""

    @property
    def healthy(self) -> bool:
        """Whether the output relation O is known to be realisable."""

    def cases(self, order: int) -> Iterable[Case]:
        """The interface valuations under which exactly `order` faults can realise the boundary."""

    def witness(self, share: Share) -> tuple[str, Values]:
        """The names of the parts that a share leaves free of faults, and the values within them."""


class Angel(Protocol):
    """Picks the valuations of the external signals for GenRT. It watches the cut sets that are found."""

    def fault_free(self) -> Values | None:
        """An assignment under which the event holds with no fault, if there is one."""

    def concessions(self, order: int) -> Iterator[tuple[Values, Composition]]:
        """Input vectors, each with the whole circuit pinned under it, until every cut set of this order is found.

        Each must be expanded before the next is asked for.
        """

    def exhausted(self) -> bool:
        """Whether no cut set of any order remains."""

    def close(self) -> None: ...
