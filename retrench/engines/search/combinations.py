"""The minimal cut sets of any one order, once all the smaller ones are known.

They come in clusters: drop a fault from one, and others can take its place under the same pattern. So SAT gives a
seed, a local search finds the sets around it, and SAT is asked again until it proves that none is left.
"""

import itertools
import random
from collections.abc import Callable, Generator, Hashable, Iterator, Sequence
from contextlib import closing
from typing import NamedTuple

from retrench.engines.search import tuning
from retrench.engines.search.resources import Resources, chosen, in_groups, random_pattern, simulator_for
from retrench.model.sets.family import Factor, Family, Product
from retrench.solvers.kernel.miter import Miter
from retrench.solvers.logic import FALSE
from retrench.solvers.sat.prover import Prover, Witness
from retrench.support.deadline import Deadline

Cut = tuple[int, ...]
Kind = Callable[[Cut], Hashable]
"""Equal for cut sets of which the caller needs only one under a pattern, since it finds the others itself."""


class Cluster(NamedTuple):
    pattern: bytes
    cuts: list[Cut]


class Exclusions:
    """Tells a solver of the cut sets that are known."""

    def __init__(self, prover: Prover, found: Family) -> None:
        self.prover = prover
        self.news = found.follower()
        self._factors: dict[Factor, int] = {}

    def any_present(self, factor: Factor) -> int:
        if factor not in self._factors:
            present = self.prover.present
            self._factors[factor] = self.prover.sat.any_of([present.get(fault, FALSE) for fault in factor])
        return self._factors[factor]

    def exclude(self, product: Product) -> None:
        """With every superset of its sets."""
        self.prover.sat.add([-self.any_present(factor) for factor in product] or [FALSE])

    def find(self) -> Witness | None:
        """A cut set that includes no known one."""
        for product in self.news():
            self.exclude(product)
        return self.prover.find((), bytes(self.prover.miter.width))


def clusters(
    miter: Miter, order: int, found: Family, kind: Kind, deadline: Deadline, firsts: Sequence[int] | None = None
) -> Generator[Cluster, None, None]:
    """The caller adds each to `found` before the next. With `firsts`, only the sets with one are sure to come."""
    search = _LocalSearch(miter, found, kind, deadline)
    with closing(Prover(miter, deadline, True)) as prover:
        prover.only_minimal()
        prover.at_most(order, prover.present.values())
        known = Exclusions(prover, found)
        if miter.inputs:
            seeds = _by_first_fault(known, order, list(miter.leaves) if firsts is None else firsts)
        else:
            seeds = iter(known.find, None)
        for seed in seeds:
            yield from search.around(seed)


def shared_clusters(miter: Miter, order: int, found: Family, resources: Resources) -> Generator[Cluster, None, None]:
    """As `clusters`, in tasks. Each sees to the sets whose first fault lies in its span."""
    count = len(miter.leaves)
    spans = in_groups(range(count), count // tuning.SPANS + 1)
    tasks = ((span, found.products[:]) for span in spans)
    with closing(resources.share(_search_span, (miter, order), tasks, len(spans), miter.size)) as results:
        for pattern, cuts in results:
            fresh = [cut for cut in cuts if not found.covers(cut, order + 1)]
            if fresh:
                yield Cluster(pattern, fresh)


def _search_span(
    shared: tuple[Miter, int], task: tuple[Sequence[int], list[Product]], deadline: Deadline
) -> Iterator[Cluster]:
    (whole, order), (span, known) = shared, task
    faults, found = list(whole.leaves)[span[0] :], Family()
    for product in known:
        found.add(product)
    for cluster in clusters(whole.restricted(faults), order, found, tuple, deadline, faults[: len(span)]):
        for product in Family.of(cluster.cuts).products:
            found.add(product)
        yield cluster


def _by_first_fault(known: Exclusions, order: int, firsts: Sequence[int]) -> Iterator[Witness]:
    """With free inputs, one call for the whole proof is very hard. Split by fault, it is a series of easy calls.

    Each needs only the known sets of this order that have its fault, and once it fails that fault is gone for good.
    """
    prover, miter, chance = known.prover, known.prover.miter, random.Random(0)
    products_with: dict[int, list[Product]] = {fault: [] for fault in firsts if fault in miter.leaves}
    for fault in list(products_with):
        present = prover.present[fault]
        while True:
            for product in known.news():
                if len(product) < order:
                    known.exclude(product)
                    continue
                for member in filter(products_with.__contains__, itertools.chain(*product)):
                    products_with[member].append(product)
            for product in products_with[fault]:
                prover.sat.add([-present, *(-known.any_present(factor) for factor in product if fault not in factor)])
            products_with[fault].clear()
            witness = prover.find([present], random_pattern(miter, chance))
            if witness is None:
                break
            yield witness
        prover.sat.add([-present])
        del products_with[fault]


class _LocalSearch:
    """All lower orders are complete, so a cut set that includes no known one is minimal."""

    def __init__(self, miter: Miter, found: Family, kind: Kind, deadline: Deadline) -> None:
        self._faults = list(miter.leaves)
        self._simulator = simulator_for(miter, deadline)
        self._found = found
        self._kind = kind
        self._deadline = deadline
        self._settled: dict[Cut, int] = {}
        """For a cut set less one fault: a bit for each fault that is known to add nothing new to it."""

    def around(self, seed: Witness) -> Iterator[Cluster]:
        frontier = [tuple(sorted(seed.faults))]
        kinds, tried, waiting = {self._kind(frontier[0])}, set[Hashable](), frontier[:]
        while frontier:
            rests = {self._kind(rest): rest for cut in frontier for rest in itertools.combinations(cut, len(cut) - 1)}
            untried = [rest for kind, rest in rests.items() if kind not in tried]
            tried.update(rests)
            frontier = []
            for cut in self._completed(seed.pattern, untried):
                kind = self._kind(cut)
                if kind not in kinds:
                    kinds.add(kind)
                    frontier.append(cut)
                    waiting.append(cut)
                if len(waiting) == tuning.CLUSTER:
                    yield Cluster(seed.pattern, waiting)
                    waiting = []
        if waiting:
            yield Cluster(seed.pattern, waiting)

    def _completed(self, pattern: bytes, rests: list[Cut]) -> Iterator[Cut]:
        """The new cut sets that one further fault makes of these."""
        simulator, lanes = self._simulator, 64 * self._simulator.capacity
        for start in range(0, len(rests), lanes):
            self._deadline.tick()
            some = rests[start : start + lanes]
            simulator.load([pattern], len(some))
            for lane, rest in enumerate(some):
                simulator.inject(rest, lane)
            simulator.run()
            for rest, hits in zip(some, simulator.completions(self._faults, len(some)), strict=True):
                settled = self._settled.get(rest, 0)
                if not hits & ~settled:
                    continue
                if len(self._settled) >= tuning.REMEMBERED:
                    self._settled.clear()
                self._settled[rest] = settled | hits
                is_known = self._found.completions(rest)
                for fault in chosen(self._faults, hits & ~settled):
                    if not is_known(fault):
                        yield tuple(sorted((*rest, fault)))
