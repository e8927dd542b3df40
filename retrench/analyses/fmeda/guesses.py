"""Guesses at partners. A wrong guess costs only time."""

import itertools
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence

from retrench.analyses.fmeda.network import Network

_NEARBY = 12
_ONWARD = 3
_SEARCHED = 48


def twins(network: Network, faults: Sequence[int]) -> Iterator[dict[int, int]]:
    """Ways to give each of the faults the same one in another copy, or else itself."""
    for keys in (_by_shape, _by_name):
        classes: dict[Hashable, list[int]] = {}
        for fault, key in zip(faults, keys(network, faults), strict=True):
            classes.setdefault(key, []).append(fault)
        sizes = Counter(len(members) for members in classes.values() if members[1:])
        copies = max(sizes, key=sizes.__getitem__, default=1)
        # A class lists one copy after another. It has several members in each if the copy repeats a gate.
        yield {
            fault: members[(place + max(1, len(members) // copies)) % len(members)]
            for members in classes.values()
            for place, fault in enumerate(members)
        }


def nearby(network: Network, fault: int, allowed: Mapping[int, int]) -> list[int]:
    """Faults whose errors one in a checker or a voter could let through: those just before it, and just beside it.

    `allowed` has the possible partners by their leaves.
    """
    rivals, found = network.problem.rivals, dict[int, None]()
    path = network.readers[network.leaf[fault]][-1:]
    for variable in itertools.islice(path, _ONWARD):
        path += network.readers[variable][:1]
    joins = (each for each in path[1:] if allowed.keys().isdisjoint(map(abs, network.gates[each][1])))
    for start in [*path[:1], *itertools.islice(joins, 1)]:
        others = (allowed[each] for each in _just_upstream(network, start) if each in allowed)
        found |= dict.fromkeys(itertools.islice((each for each in others if rivals(each) != rivals(fault)), _NEARBY))
    return list(found)


def _just_upstream(network: Network, start: int) -> list[int]:
    """The nearest first."""
    order = [start]
    for variable in itertools.islice(order, _SEARCHED):
        operands = map(abs, network.gates.get(variable, (False, ()))[1][:_NEARBY])
        order += [each for each in operands if each in network.readers and each not in order]
    return order


def _by_shape(network: Network, faults: Sequence[int]) -> list[Hashable]:
    """Equal where the same logic of the same inputs leads up to the faults."""
    shape = dict.fromkeys(network.leaf.values(), network.size + 1)
    known: dict[Hashable, int] = {}
    for variable in network.readers:
        if variable in network.gates:
            is_xor, operands = network.gates[variable]
            key = (
                is_xor,
                *sorted([shape.get(each, each) if each > 0 else -shape.get(-each, -each) for each in operands]),
            )
            shape[variable] = known.setdefault(key, network.size + 2 + len(known))
    return [tuple(sorted(shape[each] for each in network.readers[network.leaf[fault]])) for fault in faults]


def _by_name(network: Network, faults: Sequence[int]) -> list[Hashable]:
    """Equal in the instances of one module, which may have registers of their own."""
    circuit, chosen = network.problem.circuit, (network.problem.faults[fault] for fault in faults)
    sites = ((fault.name, circuit.components[fault.component]) for fault in chosen)
    return [(name.removeprefix(circuit.blocks[site.block].name), site.source) for name, site in sites]
