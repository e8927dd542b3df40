"""Parallel parts of a flat circuit, and the proof that one cannot cause the event even as a black box."""

from collections import Counter
from collections.abc import Iterable
from contextlib import closing
from typing import NamedTuple

from retrench.model.circuit.faults import FLIP
from retrench.solvers.cones import Cone, FaultFree
from retrench.solvers.sat.cone_oracle import PathOracle
from retrench.solvers.sat.solver import Undecided
from retrench.support.deadline import Deadline

_LARGEST_SHORE = 0.5
"""Of a connected circuit. With more than this outside the islands, they save too little."""

_CONFLICTS = 2000


class Island(NamedTuple):
    gates: list[int]
    """They read only each other and primary inputs."""
    outlets: list[int]
    """Those that the event or a gate of the shore reads."""


def islands(base: FaultFree) -> list[Island]:
    """Each connected circuit loses layers, from its outputs back, until no piece has over half of its gates."""
    circuit = base.problem.circuit
    depth: dict[int, int] = {}
    layers: dict[int, list[int]] = {}
    for index in reversed(base.components):
        readers = base.readers[circuit.components[index].outputs[0]]
        depth[index] = max(map(depth.__getitem__, readers)) + 1 if readers else 0
        layers.setdefault(depth[index], []).append(index)
    ordered = [index for level in sorted(layers, reverse=True) for index in layers[level]]
    whole, sizes = _pieces(base, ordered)
    totals, shore_depth = Counter(whole.values()), dict[int, int]()
    for index, size in zip(ordered, sizes, strict=True):
        if 2 * size > totals[whole[index]]:
            shore_depth.setdefault(whole[index], depth[index])
    inland = [index for index in ordered if depth[index] > shore_depth[whole[index]]]
    kept = Counter(map(whole.__getitem__, inland))
    inland = [each for each in inland if kept[whole[each]] >= (1 - _LARGEST_SHORE) * totals[whole[each]]]
    piece, _ = _pieces(base, inland)
    found: dict[int, Island] = {}
    for index in sorted(inland):
        island, output = found.setdefault(piece[index], Island([], [])), circuit.components[index].outputs[0]
        island.gates.append(index)
        if output in base.leaves_of or not all(map(piece.__contains__, base.readers[output])):
            island.outlets.append(index)
    return list(found.values())


def _pieces(base: FaultFree, ordered: list[int]) -> tuple[dict[int, int], list[int]]:
    """Join each gate to its drivers, which come earlier. Gives each gate's piece, and its size when the gate joined."""
    circuit = base.problem.circuit
    components, drivers = circuit.components, circuit.drivers
    leader, size, sizes = dict[int, int](), dict[int, int](), []
    for index in ordered:
        leader[index], total = index, 1
        for signal in components[index].inputs:
            if (other := drivers[signal]) >= 0:
                while (above := leader[other]) != index:
                    total += size[other] if above == other else 0
                    leader[other], other = index, above
        size[index] = total
        sizes.append(total)
    for index in reversed(ordered):
        leader[index] = leader[leader[index]]
    return leader, sizes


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


def harmless(base: FaultFree, deadline: Deadline) -> list[Island]:
    components, found = base.problem.circuit.components, islands(base)
    loose = {abs(base.literals[components[index].outputs[0]]) for island in found for index in island.outlets}
    return [island for island in found if is_harmless(base, island, loose, deadline)]


def outside(base: FaultFree, some: Iterable[Island], faults: Iterable[int]) -> list[int]:
    """The faults that lie on none of these islands."""
    gates = {index for island in some for index in island.gates}
    return [fault for fault in faults if base.problem.faults[fault].component not in gates]
