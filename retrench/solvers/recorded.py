"""A design with its events, and the inputs of one recorded run, in the form that is simulated."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from retrench.model.stimulus import Table
from retrench.solvers.kernel.network import Network
from retrench.solvers.kernel.program import BLOCK, Program, Run, columns
from retrench.solvers.logic import FALSE


class Monitor(NamedTuple):
    holds: int
    needs: Sequence[int] = ()
    """Literals that it implies."""
    until: int = FALSE
    """Once this has held, it never does again."""


class Way(NamedTuple):
    """How a fault can act: the sources that are on for the whole run, and those that are on when it strikes."""

    lasting: tuple[int, ...] = ()
    striking: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Recorded:
    network: Network
    roots: Sequence[int]
    """All that is read, but for what these depend on."""
    latches: Sequence[tuple[int, int, bool]]
    """Each is a leaf, its next value and its first."""
    references: Mapping[int, int]
    """The leaves that read the fault-free run, each with the literal that it reads."""
    sources: Sequence[int]
    """Leaves that are 0 in the fault-free run: one for each fault, and then those for the ways in which they act."""
    applied: Table
    inputs: Mapping[int, int]
    """The leaf of each column that is read."""
    last: int
    """The leaf that is 1 in the last cycle."""

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "program"}

    @property
    def cycles(self) -> int:
        return len(self.applied)

    @cached_property
    def program(self) -> Program:
        return Program(self.network, self.roots, self.latches, self.sources, self.references)

    def blocks(self, run: Run, pulses: Mapping[int, Sequence[int]] | None = None) -> Iterator[range]:
        """Takes the run through each block, and yields its cycles. `pulses` says when other leaves are 1."""
        for first in range(0, self.cycles, BLOCK):
            block = range(first, min(first + BLOCK, self.cycles))
            words = words_of(self.applied, block)
            for column, leaf in self.inputs.items():
                run.drive(leaf, words[column])
            for leaf, cycles in {self.last: [self.cycles - 1], **(pulses or {})}.items():
                run.drive(leaf, sum(1 << place for place, cycle in enumerate(block) if cycle in cycles))
            run.advance()
            yield block


def words_of(table: Table, block: range) -> list[int]:
    """For each column, a bit for each cycle of the block."""
    return columns(bytes(table.data[block.start * table.stride : block.stop * table.stride]), table.width)
