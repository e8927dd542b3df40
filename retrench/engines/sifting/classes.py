"""Equivalent and dominating faults, as in the fault collapsing of test generation."""

from collections.abc import Iterable, Mapping, Sequence

from retrench.model.circuit.faults import FLIP
from retrench.model.circuit.model import Op
from retrench.solvers.cones import FaultFree


def classes(base: FaultFree, faults: Sequence[int]) -> dict[int, list[int]]:
    """The members of each class, by the one that is furthest downstream.

    Let gate r be the only reader of gate g, on one pin, and let the event not read g. A fault f of g is joined to a
    fault f' of r if it always does to r's output what f' does. So {f} is a cut set just if {f'} is.

    The same holds for {f, h} and {f', h}, where none of the three is a cut set alone. If h is on a third gate, r's
    output is the same in both. Otherwise neither is a cut set: one has two modes of a gate, or the same fault twice,
    and in the other r's stuck output hides g's fault, or two flips cancel. That needs the two gates to have only
    stuck-at modes or only flips, and other gates are left alone.
    """
    components, sites = base.problem.circuit.components, base.sites(faults)
    head: dict[int, int] = {}
    for index in sorted(sites, reverse=True):
        head.update((fault, fault) for fault, _ in sites[index])
        if (reader := _only_reader(base, index)) not in sites:
            continue
        theirs = {mode: fault for fault, mode in sites[reader]}
        if len({mode == FLIP for _, mode in (*sites[index], *sites[reader])}) > 1:
            continue
        (op, inverted), passes = components[reader].gate, len(components[reader].inputs) == 1
        for fault, mode in sites[index]:
            if passes or op is (Op.XOR if mode == FLIP else Op.OR if mode else Op.AND):
                same = theirs.get(FLIP if mode == FLIP else mode ^ inverted)
                head[fault] = fault if same is None else head[same]
    members: dict[int, list[int]] = {}
    for fault in faults:
        members.setdefault(head[fault], []).append(fault)
    return members


def dominators(base: FaultFree, members: Mapping[int, Sequence[int]]) -> dict[int, list[int]]:
    """For the heads of some classes, heads that have all their partners between them.

    Let r be the only reader of f's gate, as above, and let {f, h} be a minimal cut set with h on neither gate. Under
    its vector f inverts r's output, or h alone would be a cut set. A fault of r that gives the same value then does as
    well as f. Through an AND or an OR a stuck-at fault can give only one value; otherwise it takes a fault for each.
    """
    known, components = base.problem.faults, base.problem.circuit.components
    head = {(known[fault].component, known[fault].mode): first for first, own in members.items() for fault in own}
    found = {}
    for fault in members:
        if (reader := _only_reader(base, known[fault].component)) < 0:
            continue
        (op, inverted), mode = components[reader].gate, known[fault].mode
        modes = [FLIP] if (reader, FLIP) in head else [0, 1] if mode == FLIP or op is Op.XOR else [mode ^ inverted]
        if all((reader, each) in head for each in modes):
            found[fault] = [head[reader, each] for each in modes]
    return found


def by_region(base: FaultFree, faults: Iterable[int]) -> list[int]:
    """In walking order, but with the faults of each fanout-free region together, and so next to their dominators."""
    stem: dict[int, int] = {}
    for index in reversed(base.components):
        stem[index] = stem.get(_only_reader(base, index), index)
    regions: dict[int, list[int]] = {}
    for fault in base.in_walking_order(faults):
        regions.setdefault(stem[base.problem.faults[fault].component], []).append(fault)
    return [fault for own in regions.values() for fault in own]


def _only_reader(base: FaultFree, index: int) -> int:
    """-1 unless one pin is all that reads the gate."""
    output = base.problem.circuit.components[index].outputs[0]
    return base.readers[output][0] if len(base.readers[output]) == 1 and output not in base.leaves_of else -1
