"""The cut sets of an event, in the user's names: counted, summed up by block, filtered and listed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from retrench.model.circuit.model import Circuit
from retrench.model.problem import Problem
from retrench.model.sets import zdd
from retrench.model.sets.family import Family
from retrench.model.sets.zdd import Zdd, sorted_by_name
from retrench.results.basis import Basis
from retrench.results.by_block import BlockCount, BlockSummary, summarise
from retrench.results.proofs import BlockStatus, Proof, block_statuses, proofs_of
from retrench.support.deadline import Deadline
from retrench.support.errors import InputError, nearest
from retrench.support.globs import matching


@dataclass(frozen=True, eq=False, kw_only=True)
class CutSets:
    """Iterating gives each cut set as a sorted tuple of fault names, by length and then by name."""

    tle: str
    minimal: bool
    max_order: int | None
    complete_to_order: int
    """Every cut set of at most this many faults is here. -1 if not even order 0 was settled.

    There are larger ones only where a proof for any length was stopped.
    """
    complete: bool
    """Whether it is proved that there are no larger cut sets."""
    stopped: str | None
    """"time limit", "size limit" or "interrupted" if the search ended early."""
    engine: str
    basis: Basis = field(repr=False)
    filters: tuple[str, ...] = ()
    """The conditions that `where` has applied. All else then speaks of the sets that meet them."""
    _family: Family | Zdd = field(repr=False)
    _problem: Problem = field(repr=False)
    _circuit: Circuit | None = field(default=None, repr=False)
    """The design, before it is cut or unrolled."""
    _runs: Any = field(default=None, repr=False)
    """For a clocked design with free inputs, its `Runs`."""
    _recorded: Any = field(default=None, repr=False)
    """Under a stimulus, the `RecordedCuts`."""

    @cached_property
    def counts(self) -> Mapping[int, int]:
        """The number of cut sets of each order that has any. Counting builds no list."""
        return {order: self._family.count(order) for order in self._family.orders()}

    @property
    def cycles(self) -> int | str | None:
        """The length of the runs that all else holds for: a number, "all", or None where flip-flops are cut."""
        return self.basis.cycles

    @property
    def searched_cycles(self) -> int | None:
        """The longest runs on which cut sets were sought. For the first order that is not complete, 0 if on none."""
        problem = self._problem
        return problem.cycles if problem.searched_cycles is None else problem.searched_cycles

    @property
    def assumptions(self) -> tuple[str, ...]:
        """All else holds only for inputs and stored values that meet these."""
        return self.basis.assumptions

    @property
    def total(self) -> int:
        return sum(self.counts.values())

    @property
    def sought(self) -> bool:
        """False for a probability that was asked for without cut sets. There is then no order here."""
        return self.complete_to_order >= 0 or self.complete or bool(self.stopped)

    @cached_property
    def partial(self) -> "CutSets | None":
        """What a stopped search had found beyond the complete orders. These are real, but others may be missing.

        They are minimal too, unless not even order 0 is complete.
        """
        if not isinstance(self._family, Family) or not self._family.partial:
            return None
        family = Family()
        for product in self._family.partial:
            family.add(product)
        return replace(self, _family=family)

    @property
    def blocks(self) -> tuple[BlockCount, ...]:
        """How many cut sets each combination of blocks holds. Empty if the faults do not divide into blocks."""
        return self._by_block.counts

    @property
    def blocks_to_order(self) -> int:
        """The last order that `blocks` covers."""
        return self._by_block.order

    @cached_property
    def proofs(self) -> tuple[Proof, ...]:
        """For runs of any length: why no longer run adds a cut set."""
        return proofs_of(self._problem, self._problem.arguments) if self._problem.arguments else ()

    @cached_property
    def block_statuses(self) -> tuple[BlockStatus, ...]:
        """For runs of any length, where order 1 is not complete: how far each block has got."""
        if not self._problem.any_length or self.complete_to_order > 0 or not self.stopped or self.filters:
            return ()
        return block_statuses(self._problem, {fault for (fault,) in self._family.sets(1)})

    def of_order(self, order: int) -> list[tuple[str, ...]]:
        return sorted_by_name(self._family.sets(order), self._names.__getitem__)

    def where(self, *, order: int | None = None, having: str | None = None, lacking: str | None = None) -> "CutSets":
        """The sets of one order, those with a fault that a glob matches, or those with none. It builds no list."""
        sets, filters = self._zdd, list(self.filters)
        if order is not None:
            sets = sets.within(max(order, 0), order)
            filters.append(f"of order {order}")
        for side, (word, glob) in enumerate((("having", having), ("lacking", lacking))):
            if glob is not None:
                if not (names := set(matching(glob, self._names))):
                    raise InputError(f"'{glob}' matches no fault{nearest(glob, self._names)}")
                sets = sets.split({fault for fault, name in enumerate(self._names) if name in names})[side]
                filters.append(f"{word} {glob}")
        return replace(self, _family=sets, filters=tuple(filters))

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        for order, count in self.counts.items():
            few = count <= zdd.SORTED_AT_ONCE
            yield from self.of_order(order) if few else self._zdd.by_name(order, self._names.__getitem__)

    @cached_property
    def _names(self) -> list[str]:
        return [fault.name for fault in self._problem.faults]

    @cached_property
    def _by_block(self) -> BlockSummary:
        return summarise(self._problem, self._family, self.complete_to_order)

    @cached_property
    def _zdd(self) -> Zdd:
        if isinstance(self._family, Zdd):
            return self._family

        from retrench.solvers.bdd.manager import as_zdd

        return as_zdd(self._family, self._problem.rivals, Deadline())
