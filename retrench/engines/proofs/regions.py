"""Guesses at the blocks that may be harmless. Nothing rests on a guess, so a wrong one costs only time."""

from collections.abc import Callable, Collection, Iterator
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from retrench.engines.proofs.invariants import Invariants, Run
from retrench.solvers.kernel import structure
from retrench.solvers.kernel.miter import Miter
from retrench.solvers.logic import FALSE
from retrench.solvers.system import System, Unrolling
from retrench.support.deadline import Deadline


class Origin(Enum):
    WHOLE = auto()
    REACH = auto()
    HIERARCHY = auto()
    STRUCTURE = auto()


class Region(NamedTuple):
    latches: list[int]
    faults: list[int]
    origin: Origin = Origin.WHOLE
    block: int = 0
    """The block of the hierarchy that it lies in."""


class Regions:
    def __init__(self, system: System, invariants: Invariants, deadline: Deadline) -> None:
        self._system = system
        self._invariants = invariants
        self._deadline = deadline

    def whole(self, faults: Collection[int]) -> Region:
        system = self._system
        return Region([place for place in system.exposed if system.latches[place].block is not None], sorted(faults))

    def within(self, region: Region) -> Iterator[Region]:
        """Smaller ones, to be tried where this one fails."""
        if region.origin is Origin.WHOLE:
            yield from self._by_reach(region)
        elif region.origin is not Origin.STRUCTURE:
            yield from self._by_hierarchy(region)
        if region.origin is Origin.REACH:
            yield from self._by_structure(region)

    def _by_reach(self, region: Region) -> Iterator[Region]:
        """A shadow and its comparator reach only the alarm. The main copy reaches both that and the outputs.

        Dependent faults make a group of their own, since one bridge would join the copies.
        """
        system = self._system
        harms, alarms = system.behind_in_design(system.compared), system.behind_in_design(system.watched)

        def key(leaf: int) -> int:
            return harms[leaf] * (1 + alarms[leaf])

        def of_fault(fault: int) -> int:
            return -1 if system.faults[fault].is_dependent else key(system.faults[fault].leaf)

        groups = _divided(region, lambda latch: key(system.leaves[latch]), of_fault)
        return (each._replace(origin=Origin.REACH) for each in groups.values())

    def _by_hierarchy(self, region: Region) -> Iterator[Region]:
        system, children = self._system, dict[int, int]()

        def child(block: int) -> int:
            """The one that holds this block, or else the region's own."""
            if block not in children:
                inner = block
                while inner != region.block and system.parents[inner] != region.block:
                    inner = system.parents[inner]
                children[block] = inner
            return children[block]

        groups = _divided(
            region, lambda latch: child(system.latches[latch].block or 0), lambda each: child(system.faults[each].block)
        )
        for block, each in groups.items():
            if block != region.block:
                yield each._replace(origin=Origin.HIERARCHY, block=block)
            elif len(children) > 1:
                yield each._replace(origin=Origin.STRUCTURE)

    def _by_structure(self, region: Region) -> Iterator[Region]:
        of_latch, of_fault = self._pieces
        groups = _divided(region, of_latch.__getitem__, of_fault.__getitem__)
        if len(groups) > 1:
            yield from (each._replace(origin=Origin.STRUCTURE) for each in groups.values() if each.latches)

    @cached_property
    def _pieces(self) -> tuple[list[int], dict[int, int]]:
        """What stays connected, over any number of cycles, once comparators, voters and shared logic are taken out."""
        system, unrolling, delay = self._system, Unrolling(self._system), self._invariants.delay
        network, first = unrolling.network, max(system.faults, default=0) + 1
        beside = Run.anywhere(unrolling, self._invariants).extended(delay + 1, self._deadline).frames[delay]
        errors = [network.fault(first + place) for place in range(len(system.latches))]
        forced = {site.leaf: network.fault(fault) for fault, site in system.faults.items() if not site.is_dependent}
        frame = unrolling.faulty(beside, list(map(network.xor, beside.state, errors)), forced)
        miter = Miter(network, FALSE, unrolling.width, [frame.bad, *frame.following])
        piece, _ = structure.pieces(miter, miter.healthy)
        leaders: dict[int, int] = {}

        def leader(fault: int) -> int:
            own = piece[miter.leaves[fault]] if fault in miter.leaves else -1 - fault
            return _leader(leaders, own)

        for place, following in enumerate(miter.watched[1:]):
            if piece[abs(following)] and system.latches[place].block is not None:
                leaders[leader(first + place)] = _leader(leaders, piece[abs(following)])
        return [leader(first + place) for place in range(len(errors))], {each: leader(each) for each in system.faults}


def _leader(leaders: dict[int, int], piece: int) -> int:
    while leaders.setdefault(piece, piece) != piece:
        leaders[piece] = leaders[leaders[piece]]
        piece = leaders[piece]
    return piece


def _divided(region: Region, of_latch: Callable[[int], int], of_fault: Callable[[int], int]) -> dict[int, Region]:
    """Only the parts that have faults."""
    groups: dict[int, Region] = {}
    for fault in region.faults:
        if (key := of_fault(fault)) not in groups:
            groups[key] = region._replace(latches=[], faults=[])
        groups[key].faults.append(fault)
    for latch in region.latches:
        if group := groups.get(of_latch(latch)):
            group.latches.append(latch)
    return groups
