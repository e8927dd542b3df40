"""For each fault, one partner with which it causes the event, or a proof that it has none.

No fault here may cause the event by itself. Likely partners are tried first: the same fault of another replica, and
then the faults close by, whose errors one in a checker or a voter could let through.
"""

import itertools
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import closing

from retrench.engines.search import tuning
from retrench.engines.search.detection import Detection
from retrench.engines.search.dropping import served_too
from retrench.engines.search.replicas import Block, Replicas
from retrench.engines.search.resources import Resources, in_groups
from retrench.engines.search.settling import Group, with_partners
from retrench.solvers.kernel.miter import Miter
from retrench.solvers.kernel.structure import frontier, nearby
from retrench.solvers.sat.prover import refuting

Pairs = tuple[list[tuple[int, int]], bytes]
"""Faults, each with its partner, and a pattern for them all."""


class Partners:
    def __init__(
        self, miter: Miter, replicas: Replicas, faults: Iterable[int], partners: Iterable[int], resources: Resources
    ) -> None:
        """The `partners` include the faults."""
        self.left = dict.fromkeys(sorted(faults, key=miter.leaves.__getitem__))
        """Once the search is over, those that have no partner."""
        self._miter = miter
        self._replicas = replicas
        self._partners = set(partners)
        self._resources = resources

    def search(self, known: Callable[[], Sequence[bytes]], origin: Callable[[int], Hashable]) -> Iterator[Pairs]:
        """`origin` is equal for the same fault in two instances of a module. `known` gives patterns to try first."""
        replicas, tried = self._replicas, set[tuple[int, int]]()
        witnesses: list[tuple[int, bytes]] = []
        by_size = sorted(replicas.blocks, key=lambda block: len(block.faults))
        inside = {fault: place for place, block in enumerate(by_size) for fault in block.faults}
        for key, home in ((lambda fault: replicas.signatures[fault][0], inside.get), (origin, lambda fault: fault)):
            likes = self._likes(key, home)
            for start in (0, 1):  # Each fault is in one pair at a time, so that the copies merge.
                pairs = [pair for homes in likes for pair in _paired_off(homes[start:])]
                pairs = [(a, b) for a, b in pairs if (a in self.left or b in self.left) and (a, b) not in tried]
                tried.update(pairs)
                for found, pattern in self._tied(pairs, known(), settle=True):
                    witnesses += ((partner, pattern) for _, partner in found)
                    yield found, pattern
        if replicas.has_dependent:
            for found, pattern in served_too(self._miter, self.left, witnesses, self._resources.deadline):
                yield self._noted(found), pattern
        checkers = [fault for fault in self.left if fault not in inside]
        yield from self._tied([(fault, other) for fault in checkers for other in self._near([fault])], known())
        groups = in_groups([fault for fault in checkers if fault in self.left], tuning.NEARBY_TOGETHER)
        yield from self._solved([Group(own, self._near(own)) for own in groups])
        yield from self._solved(list(self._open_groups(known())))

    def _open_groups(self, known: Sequence[bytes]) -> Iterator[Group]:
        """The faults that are left, block by block, with all the partners that they may still have.

        Loading the partners is most of a small group's cost, so the few that several blocks leave share a solver.
        """
        few: dict[tuple[int, ...], list[int]] = {}
        replicas = self._replicas
        shared = replicas.shared.within(self._partners)
        blocks = [each.within(self._partners) for each in (*replicas.blocks, replicas.rest)]
        for block in (*blocks, shared):
            faults, others = block.within(self.left).faults, [each for each in blocks if each is not block]
            spoilers = faults if block is shared else self._spoilers(faults, others, known)
            tiles = [(spoilers, other) for other in others]
            if block is not shared:
                tiles.append((faults, shared))
            if not block.is_harmless:
                tiles.append((faults, block))
            for own, other in tiles:
                if len(own) > tuning.SOLVED_TOGETHER:
                    yield from (Group(each, other.faults) for each in in_groups(own, tuning.SOLVED_TOGETHER))
                else:
                    few.setdefault(tuple(other.faults), []).extend(own)
        for partners, faults in few.items():
            yield from (Group(each, partners) for each in in_groups(faults, tuning.SOLVED_TOGETHER))

    def _spoilers(self, faults: list[int], others: Sequence[Block], known: Sequence[bytes]) -> list[int]:
        """Those whose errors can reach a node where they may meet those of the other blocks in the event."""
        partners = [fault for block in others for fault in block.faults]
        if not faults or not partners:
            return []
        miter, healthy, network = self._miter, self._miter.healthy, self._miter.network
        last = self._needed(faults, frontier(miter, faults, partners), others)
        size = network.size
        leaves = [miter.leaves[fault] for fault in faults]
        _, *faulty = healthy.substituted(dict(zip(leaves, leaves, strict=True)), last)
        errors = Miter(network, network.any_of(map(network.xor, faulty, map(healthy.of, last))), miter.width)
        network.truncate(size)
        detection = Detection(errors, list(errors.leaves), self._resources)
        verdicts = itertools.chain(detection.simulate(known), detection.solve())
        shown = {fault for each in verdicts if each.pattern is not None for fault in each.faults}
        return [fault for fault in faults if fault in shown]

    def _needed(self, faults: Sequence[int], last: Sequence[int], others: Sequence[Block]) -> list[int]:
        """Of the `last` nodes that the faults reach, some of which one must be wrong if there is a pair.

        Those nodes and the outlets of another block are set free, which leaves little but the checker. While the
        nodes have their right values, the event cannot hold, and the proof of that seldom needs them all: the
        comparisons of other outputs than those of the hazard do not matter.
        """
        miter, healthy, network = self._miter, self._miter.healthy, self._miter.network
        needed: set[int] = set()
        for other in (each for each in others if each.faults):
            size, cut = network.size, [*last, *other.outlets]
            leaves = [miter.leaves[fault] for fault in (*faults, *other.faults)]
            root, *faulty = healthy.substituted(dict(zip(leaves, leaves, strict=True)), cut)
            right = list(map(healthy.of, cut))
            pairs = list(zip(faulty, right, strict=True))[: len(last)]
            try:
                core = refuting(network, root, faulty + right, pairs, tuning.BLOCK_CONFLICTS, self._resources.deadline)
            finally:
                network.truncate(size)
            needed.update(last if core is None else map(last.__getitem__, core))
            if len(needed) == len(last):
                break
        return [node for node in last if node in needed]

    def _likes(self, key: Callable[[int], Hashable], home: Callable[[int], int | None]) -> list[list[list[int]]]:
        """For each key, the faults that have it in each home."""
        families: dict[Hashable, dict[int, list[int]]] = {}
        signatures = self._replicas.signatures
        for fault in sorted(signatures, key=signatures.__getitem__) if self.left else ():
            place = home(fault)
            if place is not None and fault in self._partners:
                families.setdefault(key(fault), {}).setdefault(place, []).append(fault)
        return [[homes[each] for each in sorted(homes)] for homes in families.values() if len(homes) > 1]

    def _tied(self, pairs: list[tuple[int, int]], known: Sequence[bytes], settle: bool = False) -> Iterator[Pairs]:
        """Each pair is one fault of a new miter, which leaves a search for single faults. True copies merge there."""
        if not pairs:
            return
        causes: dict[int, list[int]] = {}
        for number, pair in enumerate(pairs):
            for fault in pair:
                causes.setdefault(fault, []).append(number)
        miter = self._miter.renamed(causes)
        detection = Detection(miter, list(miter.leaves), self._resources)
        for verdict in itertools.chain(detection.simulate(known), detection.solve() if settle else ()):
            if verdict.pattern is not None:
                shown = [pair for number in verdict.faults for pair in (pairs[number], pairs[number][::-1])]
                yield self._noted(shown), verdict.pattern

    def _near(self, faults: Sequence[int]) -> list[int]:
        miter, found = self._miter, set[int]()
        for fault in faults:
            found.update(nearby(miter, miter.leaves[fault], self._partners, *tuning.NEARBY))
        return sorted(found)

    def _solved(self, groups: Sequence[Group]) -> Iterator[Pairs]:
        narrowed = (each._replace(faults=[fault for fault in each.faults if fault in self.left]) for each in groups)
        tasks, miter = (each for each in narrowed if each.faults and each.partners), self._miter
        with closing(self._resources.share(with_partners, miter, tasks, len(groups), miter.size)) as results:
            for verdict in results:
                if verdict.pattern is not None and verdict.partner is not None:
                    pairs = [(fault, verdict.partner) for fault in verdict.faults]
                    yield self._noted([*pairs, pairs[0][::-1]]), verdict.pattern

    def _noted(self, pairs: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
        fresh = []
        for fault, partner in pairs:
            if fault in self.left:
                del self.left[fault]
                fresh.append((fault, partner))
        return fresh


def _paired_off(homes: Sequence[Sequence[int]]) -> Iterator[tuple[int, int]]:
    """The faults of the first home with those of the second, of the third with the fourth, and so on."""
    for one, other in zip(homes[::2], homes[1::2], strict=False):
        yield from zip(one, other, strict=False)
