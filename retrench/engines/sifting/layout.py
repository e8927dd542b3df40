"""The matrix of pairs: how its faults are numbered, which pairs have to be sought, and what a filled one stands for."""

import bisect
import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from retrench.engines.sifting.classes import by_region
from retrench.engines.sifting.islands import Island, upstream_of
from retrench.engines.sifting.twins import Copy, families
from retrench.model.sets.family import Product
from retrench.solvers.cones import FaultFree
from retrench.solvers.simulation.crossing import Rows, packed, unpacked
from retrench.support.deadline import Deadline

Bits = NDArray[np.uint8]


class Layout:
    """The heads of classes are numbered: the spring's, the rest of the shore's, then each island's.

    A pair is in the row of its first fault. None is sought on one gate or on one harmless island. Of a family of twins,
    only the pairs (i, j) of the first two with i <= j are sought, since permutations of the family give all the others.
    """

    def __init__(
        self,
        base: FaultFree,
        members: Mapping[int, Sequence[int]],
        harmless: Sequence[Island],
        deadline: Deadline,
        same_vectors: bool,
    ) -> None:
        """`members` has the classes of the faults that are no cut sets by themselves.

        With `same_vectors`, twins count only if the vector of a pair serves for its copies.
        """
        self._known = base.problem.faults
        self.members = members
        home = {index: place for place, island in enumerate(harmless) for index in island.gates}
        groups: dict[int, list[int]] = {}
        for fault in by_region(base, members):
            groups.setdefault(home.get(self._known[fault].component, -1), []).append(fault)
        self.shore, own = groups.pop(-1, []), dict(sorted(groups.items()))
        upstream = set(upstream_of(base, harmless, self.shore))
        self.shore.sort(key=lambda fault: fault not in upstream)
        self.spring = len(upstream)
        """How many faults it has."""
        outlets = {place: harmless[place].outlets for place in own}
        number = {place: number for number, place in enumerate(own)}
        aligned = [each for each in families(base, harmless, deadline) if self._aligned(each, own, outlets)]
        twins = [[number[place] for place in family] for family in aligned]
        read = [_inputs(base, harmless[place]) for place in own]
        twins = [each for each in twins if not same_vectors or all(read[n] == read[each[0]] for n in each)]
        self.inland = set(home)
        self.islands = list(zip(own.values(), outlets.values(), strict=True))
        self.copies = {each: family[0] for family in twins for each in family if read[each] == read[family[0]]}
        """The twins that have no inputs of their own, and so have the errors of the first under every vector."""
        self.faults = [fault for group in (self.shore, *own.values()) for fault in group]
        self.ends = list(itertools.accumulate(map(len, [self.shore, *own.values()])))
        self._twins = [[range(self.ends[each], self.ends[each + 1]) for each in family] for family in twins]
        rows = []
        for place in range(len(self.faults)):
            deadline.tick()
            rows.append(packed(self._may_follow(place)[None])[0])
        while rows[1:] and not rows[-1].any():
            rows.pop()
        self.sought: Rows = np.array(rows)

    def products(self, known: Rows) -> Iterator[Product]:
        """The pairs, with each fault replaced by its class. First faults with the same partners share a product."""
        classes, firsts = [self.members[fault] for fault in self.faults], dict[bytes, list[int]]()
        for own, whole in zip(classes, self._mirrored(known), strict=True):
            if whole.any():
                firsts.setdefault(packed(whole[None]).tobytes(), []).extend(own)
        for row, own in firsts.items():
            partners = np.flatnonzero(unpacked(np.frombuffer(row, np.uint64), len(classes))).tolist()
            yield tuple(sorted(own)), tuple(sorted([each for place in partners for each in classes[place]]))

    def heads(self, firsts: Sequence[int], partners: Rows) -> Iterator[tuple[int, int]]:
        """The pairs in some rows and their copies on twins, each as the heads of two classes."""
        faults = self.faults
        for first, row in zip(firsts, partners, strict=True):
            family = next((each for each in self._twins if first in each[0]), None)
            for second in np.flatnonzero(unpacked(row, len(faults))).tolist():
                if family and second in family[1]:
                    for a, b in itertools.permutations(family, 2):
                        yield faults[a[first - family[0].start]], faults[b[second - family[1].start]]
                else:
                    yield faults[first], faults[second]

    def count(self, known: Rows) -> int:
        """How many sets the products have."""
        sizes = np.array([len(self.members[fault]) for fault in self.faults])
        return sum(int(size * (row @ sizes)) for size, row in zip(sizes, self._mirrored(known), strict=True))

    def _aligned(self, family: Mapping[int, Copy], faults: dict[int, list[int]], outlets: dict[int, list[int]]) -> bool:
        """Puts the faults and outlets of twins into one order, if they have the same faults."""
        known, first = self._known, next(iter(family))
        if not all(place in faults for place in family):
            return False
        for place, copy in family.items():
            at = {(known[fault].component, known[fault].mode): fault for fault in faults[place]}
            wanted = [(copy[known[fault].component], known[fault].mode) for fault in faults[first]]
            if at.keys() != set(wanted):
                return False
            faults[place], outlets[place] = [at[each] for each in wanted], [copy[index] for index in outlets[first]]
        return True

    def _may_follow(self, place: int) -> Bits:
        row, end = np.zeros(len(self.faults), np.uint8), self.ends[bisect.bisect(self.ends, place)]
        row[end:] = 1
        if place < len(self.shore):
            gate = self._known[self.faults[place]].component
            row[place:end] = [self._known[other].component != gate for other in self.faults[place:end]]
        for family in self._twins:
            if any(place in each for each in family):
                for each in family:
                    row[each.start : each.stop] = 0
                if place in family[0]:
                    row[family[1][place - family[0].start] : family[1].stop] = 1
        return row

    def _mirrored(self, known: Rows) -> Iterator[Bits]:
        """The whole row of each fault."""

        def row_of(place: int) -> Bits:
            return unpacked(known[place] if place < len(known) else np.zeros_like(known[0]), len(self.faults))

        copied: dict[int, tuple[Bits, list[range]]] = {}
        for family in self._twins:
            block = np.array([row_of(place)[family[1].start : family[1].stop].copy() for place in family[0]])
            for n, own in enumerate(family):
                copied |= {place: (row, family[n + 1 :]) for place, row in zip(own, block, strict=True)}
            block |= block.T
        for place in range(len(self.faults)):
            row = row_of(place)
            for later in copied[place][1] if place in copied else ():
                row[later.start : later.stop] = copied[place][0]
            yield row


def _inputs(base: FaultFree, island: Island) -> set[int]:
    circuit, own = base.problem.circuit, set(island.gates)
    read = (signal for index in own for signal in circuit.components[index].inputs)
    return {base.literals[signal] for signal in read if circuit.drivers[signal] not in own}
