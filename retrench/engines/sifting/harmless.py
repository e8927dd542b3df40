"""Finds the islands that cannot cause the event, even as black boxes."""

from contextlib import closing

from retrench.engines.sifting.islands import Island, islands, shared_by_copies
from retrench.model.circuit.faults import FLIP
from retrench.solvers.cones import Cone, FaultFree
from retrench.solvers.sat.cone_oracle import PathOracle
from retrench.solvers.sat.reduced import Reduced, Sampled
from retrench.solvers.sat.solver import Undecided
from retrench.support.deadline import Deadline

_CONFLICTS = 2000
_ENOUGH = 0.75
"""Once this share of the gates is harmless, nothing further is tried."""

_LARGE = 0.1
"""The share of the gates for which an island is worth reducing the network."""


def harmless(base: FaultFree, deadline: Deadline) -> tuple[FaultFree, list[Island]]:
    """The islands, with the network to go on with. The fault-free circuit must never meet the event.

    Where copies agree in function but not in form, that network is a reduced one, in which they share their outlets.
    """
    enough, found = _ENOUGH * len(base.components), islands(base)
    best = _proved(base, found, deadline)
    spring = shared_by_copies(base) if _size(best) < enough else None
    if spring and _size(apart := islands(base, spring)) > _size(best):
        found, best = apart, max(best, _proved(base, apart, deadline), key=_size)
    if _size(best) < enough and _seem_to_agree(base, found):
        with closing(Reduced(deadline)) as logic:
            reduced = FaultFree(base.problem, base.components, deadline, logic)
        if _size(more := _proved(reduced, found, deadline)) > _size(best):
            return reduced, more
    return base, best


def is_harmless(base: FaultFree, island: Island, loose: set[int], deadline: Deadline) -> bool:
    """Whether it is proved that no set of faults within the island is a cut set. The empty set must not be one.

    Such faults reach the rest only through the outlets. Here each outlet may be inverted at will, which covers all
    that they can do. The fault-free variables in `loose` are free too, so the islands' own gates are not encoded.
    """
    cone = Cone(base, {index: [(index, FLIP)] for index in island.outlets}, deadline, frozen=set(island.gates))
    if not cone.leaves:
        return True
    with closing(PathOracle(cone, deadline, loose)) as oracle:
        try:
            for outlet in cone.leaves:
                if oracle.sat.solve([oracle.acting[outlet]], _CONFLICTS - oracle.sat.conflicts()):
                    return False
        except Undecided:
            return False
    return True


def _proved(base: FaultFree, found: list[Island], deadline: Deadline) -> list[Island]:
    loose = {abs(base.output_of(index)) for island in found for index in island.outlets}
    return [island for island in found if is_harmless(base, island, loose, deadline)]


def _seem_to_agree(base: FaultFree, found: list[Island]) -> bool:
    """Whether two large islands have outlets that differ in form, and that random vectors do not tell apart."""
    large, sampled = [each for each in found if len(each.gates) >= _LARGE * len(base.components)], Sampled(base.logic)
    first: dict[int, tuple[int, int]] = {}
    for place, island in enumerate(large if large[1:] else ()):
        for variable in (abs(base.output_of(index)) for index in island.outlets):
            home, other = first.setdefault(min(sampled[variable], sampled[-variable]), (place, variable))
            if home != place and other != variable:
                return True
    return False


def _size(found: list[Island]) -> int:
    return sum(len(island.gates) for island in found)
