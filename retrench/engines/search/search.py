"""The questions that the search answers: all the minimal cut sets, or one witness for each fault."""

import itertools
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import closing
from functools import cached_property
from typing import NamedTuple, Protocol

from retrench.engines.search import tuning
from retrench.engines.search.combinations import Exclusions, Kind, clusters, shared_clusters
from retrench.engines.search.covering import covered
from retrench.engines.search.detection import Detection
from retrench.engines.search.pairs import Tile, tiles
from retrench.engines.search.replicas import Replicas
from retrench.engines.search.resources import Resources
from retrench.engines.search.settling import Verdict
from retrench.model.problem import Reach
from retrench.model.sets.family import Factor, Family, Product
from retrench.solvers.kernel.miter import Miter
from retrench.solvers.logic import FALSE
from retrench.solvers.sat.prover import Prover
from retrench.solvers.target import Target
from retrench.support.deadline import INTERRUPTED, Deadline
from retrench.support.errors import Stopped


class Sighting(NamedTuple):
    """Cut sets, and a pattern under which each causes the event."""

    pattern: bytes
    products: list[Product]


class Finder(Protocol):
    """Finds minimal cut sets order by order, as `Search` does."""

    def exactly(self) -> bytes | None: ...

    def sightings(self, order: int, found: Family) -> Iterator[Sighting]: ...

    def extend(self, found: Family, order: int) -> None: ...

    def is_shared(self, order: int, found: Family) -> bool: ...

    def is_exhausted(self, found: Family) -> bool: ...


class Search:
    """It works on the representatives of classes, and answers for all their members."""

    def __init__(self, target: Target, resources: Resources) -> None:
        self.target = target
        self._miter = target.miter
        self._resources = resources
        self._deadline = resources.deadline

    def exactly(self, faults: Iterable[int] = ()) -> bytes | None:
        """A pattern under which just these representatives cause the event, if there is one."""
        miter, network = self._miter, self._miter.network
        root = miter.healthy.substituted({miter.leaves[each]: 1 for each in faults if each in miter.leaves})[0]
        pattern = satisfying_pattern(Miter(network, root, miter.width), self._deadline)
        return None if pattern is None else self.target.completed(pattern)

    def alone(
        self, faults: Iterable[int], known: Sequence[bytes] = (), few_patterns: bool = False
    ) -> Iterator[Verdict]:
        """Which of the faults cause the event by themselves. It must need a fault. `known` patterns are tried first."""
        wanted, classes = set(faults), self.target.classes
        firsts = [first for first, own in classes.items() if not wanted.isdisjoint(own)]
        yield Verdict(sorted(wanted.difference(*map(classes.__getitem__, firsts))), None)
        for shown, pattern, _ in self._detected(firsts, known, few_patterns):
            members = [fault for first in shown for fault in classes[first] if fault in wanted]
            yield Verdict(members, None if pattern is None else self.target.completed(pattern))

    def partnered(
        self,
        faults: Iterable[int],
        partners: Iterable[int],
        known: Callable[[], Sequence[bytes]],
        origin: Callable[[int], Hashable],
    ) -> Iterator[tuple[list[tuple[int, int]], bytes]]:
        """Each of the faults that has a partner, with one. No partner may be a cut set, and they include the faults."""
        from retrench.engines.search.partners import Partners

        wanted, allowed, classes = set(faults), set(partners), self.target.classes
        firsts = [first for first, own in classes.items() if not wanted.isdisjoint(own)]
        if not firsts:
            return
        search = Partners(self._miter, self._replicas, firsts, filter(allowed.__contains__, classes), self._resources)
        for pairs, pattern in search.search(known, origin):
            members = [(fault, partner) for first, partner in pairs for fault in classes[first] if fault in wanted]
            if members:
                yield members, self.target.completed(pattern)

    def sightings(self, order: int, found: Family, kind: Kind = tuple) -> Iterator[Sighting]:
        """The minimal cut sets of one order, given all the smaller. The caller adds each to `found` before the next."""
        if order == 1:
            for faults, pattern, _ in self.alone(self.target.faults(), few_patterns=self._resources.repeatable):
                if pattern is not None:
                    yield Sighting(pattern, [(tuple(faults),)])
            return
        faults = self._undecided(found)
        if self._has_tiles(order, faults):
            for tile in tiles(self._miter, self._replicas, set(faults)):
                yield from self._of_tile(tile)
        elif len(faults) >= order:
            yield from self._combinations(order, found, kind)

    def extend(self, found: Family, order: int) -> None:
        """Adds the minimal cut sets of the next order. A stop leaves those that were found."""
        faults = self._undecided(found)
        if not self._has_tiles(order, faults):
            for sighting in self.sightings(order, found):
                for product in sighting.products:
                    found.add(product)
            return
        for tile in tiles(self._miter, self._replicas, set(faults)):
            self._add_pairs(found, tile)

    def is_shared(self, order: int, found: Family) -> bool:
        """Whether this order is searched in tasks, which list its sets without the caller's help."""
        faults = self._undecided(found)
        return (
            order == 1
            or self._has_tiles(order, faults)
            or (bool(self._miter.inputs) and len(faults) >= tuning.SHARED_FAULTS)
        )

    def is_exhausted(self, found: Family) -> bool:
        """Whether every cut set includes one of those found."""
        miter = self._miter.restricted(self._undecided(found))
        if miter.root == FALSE:
            return True
        with closing(Prover(miter, self._deadline, False)) as prover:
            prover.only_minimal()
            return Exclusions(prover, found).find() is None

    @cached_property
    def _replicas(self) -> Replicas:
        return Replicas(self._miter, self._deadline, self.target.dependent)

    def _detected(self, faults: list[int], known: Sequence[bytes], few_patterns: bool) -> Iterator[Verdict]:
        """Harmless blocks go first, and then the faults that show in short runs, which need only the first frames."""
        harmless = {fault for block in self._replicas.blocks if block.is_harmless for fault in block.faults}
        yield Verdict([fault for fault in faults if fault in harmless], None)
        left = [fault for fault in faults if fault not in harmless]
        for miter in (*self.target.shorter, self._miter):
            is_whole, shown = miter is self._miter, set[int]()
            miter = miter.restricted(left)
            if is_whole and miter.leaves:
                known = [*known, *self.target.likely()]
            detection = Detection(miter, list(miter.leaves), self._resources, few_patterns, self.target.strikes)
            for verdict in itertools.chain(detection.simulate(known), detection.solve()):
                if verdict.pattern is not None or is_whole:
                    shown.update(verdict.faults)
                    yield verdict
            left = [fault for fault in left if fault not in shown]
        yield Verdict(left, None)

    def _of_tile(self, tile: Tile) -> Iterator[Sighting]:
        patterns: dict[bytes, None] = {}
        for pattern, rows in tile.search(self._miter, self._resources):
            if tile.is_cheap:
                patterns[pattern] = None
            else:
                yield self._sighting(pattern, tile.products(rows))
        for pattern, rows in covered(tile, self._miter, list(patterns), self._deadline) if patterns else ():
            yield self._sighting(pattern, tile.products(rows, are_whole=True))

    def _add_pairs(self, found: Family, tile: Tile) -> None:
        """Whole rows make far fewer products than the sightings would, so they are added at the end."""
        before = found.total() if self._deadline.is_watched else 0

        def products() -> Iterator[Product]:
            return map(self._with_members, tile.products(enumerate(tile.known)))

        self._deadline.count = lambda: before + sum(len(firsts) * len(seconds) for firsts, seconds in products())
        try:
            for _ in tile.search(self._miter, self._resources):
                pass
        finally:
            self._deadline.count = found.total
            for product in products():
                found.add(product)

    def _combinations(self, order: int, found: Family, kind: Kind) -> Iterator[Sighting]:
        """The caller may add further sets of this order. Those count as known only with all the members of a class."""
        miter, classes = self._miter.restricted(self._undecided(found)), self.target.classes
        known, news = Family(), found.follower()
        for product in news():
            known.add(tuple([tuple(filter(miter.leaves.__contains__, factor)) for factor in product]))

        def whole_classes(factor: Factor) -> Factor:
            members = set(factor)
            return tuple([first for first in factor if first in classes and members.issuperset(classes[first])])

        if self.is_shared(order, found):
            search = shared_clusters(miter, order, known, self._resources)
        else:
            search = clusters(miter, order, known, kind, self._deadline)
        with closing(search):
            for pattern, cuts in search:
                yield self._sighting(pattern, Family.of(cuts).products)
                for product in news():
                    known.add(tuple(map(whole_classes, product)))
                for product in Family.of(cut for cut in cuts if not known.covers(cut, order + 1)).products:
                    known.add(product)

    def _undecided(self, found: Family) -> list[int]:
        return [fault for fault in self._miter.leaves if fault not in found.singles]

    def _has_tiles(self, order: int, faults: Sequence[int]) -> bool:
        return order == 2 and bool(self._miter.inputs) and len(faults) <= tuning.MOST_PAIRED

    def _sighting(self, pattern: bytes, products: Iterable[Product]) -> Sighting:
        return Sighting(self.target.completed(pattern), list(map(self._with_members, products)))

    def _with_members(self, product: Product) -> Product:
        members = self.target.classes.__getitem__
        return tuple([tuple(itertools.chain.from_iterable(map(members, factor))) for factor in product])


def satisfying_pattern(miter: Miter, deadline: Deadline) -> bytes | None:
    """For a miter with no faults."""
    if miter.root == FALSE:
        return None
    with closing(Prover(miter, deadline, False)) as prover:
        witness = prover.find((), bytes(miter.width))
    return witness.pattern if witness else None


def minimal_cut_sets(
    search: Callable[[], Finder],
    max_order: int | None,
    deadline: Deadline,
    suits: Callable[[int, Family], bool] | None = None,
    sightings: list[Sighting] | None = None,
) -> tuple[Family, Reach]:
    """Order by order. It leaves off before the first order that it no longer `suits`, and can note its `sightings`."""
    found, reach = Family(), Reach()
    deadline.count = found.total
    try:
        own = search()
        if own.exactly() is not None:
            found.add(())
        reach = Reach(0, whole=found.has_empty)
        for order in itertools.count(1):
            if reach.whole or reach.order == max_order or (suits and not suits(order, found)):
                break
            if order not in (1, max_order) and own.is_exhausted(found):
                reach = reach._replace(whole=True)
                break
            deadline.order = order
            if sightings is None:
                own.extend(found, order)
            else:
                _note(own.sightings(order, found), found, sightings)
            reach = Reach(order)
    except (Stopped, KeyboardInterrupt) as reason:
        reach = reach._replace(stopped=str(reason) or INTERRUPTED)
        found.truncate(reach.order)
    return found, reach


def _note(news: Iterable[Sighting], found: Family, sightings: list[Sighting]) -> None:
    for sighting in news:
        for product in sighting.products:
            found.add(product)
        if sighting.products:
            sightings.append(sighting)
