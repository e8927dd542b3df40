"""Equivalent faults, as in the fault collapsing of test generation."""

from collections.abc import Sequence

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
        output = components[index].outputs[0]
        readers = base.readers[output]
        if len(readers) != 1 or output in base.leaves_of or readers[0] not in sites:
            continue
        theirs = {mode: fault for fault, mode in sites[readers[0]]}
        if len({mode == FLIP for _, mode in (*sites[index], *sites[readers[0]])}) > 1:
            continue
        (op, inverted), passes = components[readers[0]].gate, len(components[readers[0]].inputs) == 1
        for fault, mode in sites[index]:
            if passes or op is (Op.XOR if mode == FLIP else Op.OR if mode else Op.AND):
                same = theirs.get(FLIP if mode == FLIP else mode ^ inverted)
                head[fault] = fault if same is None else head[same]
    members: dict[int, list[int]] = {}
    for fault in faults:
        members.setdefault(head[fault], []).append(fault)
    return members
