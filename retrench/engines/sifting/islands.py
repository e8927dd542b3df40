"""The parallel parts of a flat circuit."""

from collections import Counter
from collections.abc import Collection, Iterable
from typing import NamedTuple

from retrench.solvers.cones import FaultFree

_LARGEST_SHORE = 0.5
"""Of a connected circuit. With more than this outside the islands, they save too little."""

_LEAST_COPIED = 0.2
_LEAST_COPY = 0.05
"""Copies count if they make up this share of the gates, and a piece of them if it has that share of the largest."""


class Island(NamedTuple):
    gates: list[int]
    """They read only each other, the spring and primary inputs."""
    outlets: list[int]
    """Those that the event or a gate of the shore reads."""


def islands(base: FaultFree, spring: Collection[int] = ()) -> list[Island]:
    """Each connected circuit loses layers, from its outputs back, until no piece has over half of its gates.

    The gates in `spring` are left out first. It must have all that they read.
    """
    circuit = base.problem.circuit
    depth: dict[int, int] = {}
    layers: dict[int, list[int]] = {}
    for index in (index for index in reversed(base.components) if index not in spring):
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
    """Join each gate to its drivers earlier in the list. Gives each gate's piece, and its size when the gate joined."""
    circuit = base.problem.circuit
    components, drivers = circuit.components, circuit.drivers
    leader, size, sizes = dict[int, int](), dict[int, int](), []
    for index in ordered:
        leader[index], total = index, 1
        for signal in components[index].inputs:
            if (other := drivers[signal]) in leader:
                while (above := leader[other]) != index:
                    total += size[other] if above == other else 0
                    leader[other], other = index, above
        size[index] = total
        sizes.append(total)
    for index in reversed(ordered):
        leader[index] = leader[leader[index]]
    return leader, sizes


def shared_by_copies(base: FaultFree) -> set[int]:
    """A guess at the spring. Of the gates that may be shared, those stay that lead to several large islands."""
    if not (spring := _before_copies(base)):
        return spring
    found, components = islands(base, spring), base.problem.circuit.components
    least = _LEAST_COPY * max((len(each.gates) for each in found), default=0)
    leads_to = {index: {n} for n, each in enumerate(found) if len(each.gates) >= least for index in each.gates}
    for index in sorted(spring, reverse=True):
        readers = base.readers[components[index].outputs[0]]
        leads_to[index] = set(sorted({n for reader in readers for n in leads_to.get(reader, ())})[:2])
    return {index for index in spring if len(leads_to[index]) > 1}


def _before_copies(base: FaultFree) -> set[int]:
    """What feeds copies and has none itself, and all that no fault can reach.

    A gate has a copy if another has the same function of inputs that are the same or are copies.
    """
    problem, circuit = base.problem, base.problem.circuit
    components, drivers = circuit.components, circuit.drivers
    faulty, spring = {problem.faults[fault].component for fault in problem.relevant}, set[int]()
    forms: dict[object, int] = {}
    form: dict[int, int] = {}

    def shared(signal: int) -> int:
        """An input with one reader cannot be shared, so all such count as one."""
        return 0 if drivers[signal] < 0 and len(base.readers[signal]) == 1 else base.literals[signal]

    for index in base.components:
        inputs = components[index].inputs
        if index not in faulty and all(drivers[each] < 0 or drivers[each] in spring for each in inputs):
            spring.add(index)
            continue
        read = sorted([(0, form[drivers[s]]) if drivers[s] in form else (1, shared(s)) for s in inputs])
        form[index] = forms.setdefault((components[index].gate, *read), len(forms))
    uses = Counter(form.values())
    piece, _ = _pieces(base, [index for index in form if uses[form[index]] > 1])
    sizes = Counter(piece.values())
    least = _LEAST_COPY * max(sizes.values(), default=0)
    copied = [index for index in piece if sizes[piece[index]] >= least]
    if len(copied) >= _LEAST_COPIED * len(form):
        fed = (signal for index in copied for signal in components[index].inputs)
        spring.update(circuit.upstream([each for each in fed if drivers[each] in form and drivers[each] not in piece]))
    return spring


def upstream_of(base: FaultFree, some: Iterable[Island], faults: Iterable[int]) -> list[int]:
    """The faults of the spring: those that lie on none of these islands, and have a path to one."""
    circuit, inland = base.problem.circuit, {index for island in some for index in island.gates}
    read = (signal for index in inland for signal in circuit.components[index].inputs)
    spring = set(circuit.upstream([signal for signal in read if circuit.drivers[signal] not in inland]))
    return [fault for fault in faults if base.problem.faults[fault].component in spring]


def outside(base: FaultFree, some: Iterable[Island], faults: Iterable[int]) -> list[int]:
    """The faults that lie on none of these islands."""
    gates = {index for island in some for index in island.gates}
    return [fault for fault in faults if base.problem.faults[fault].component not in gates]
