"""Every cut set, minimal or not. Nothing is collapsed or dropped here, since each shortcut rests on minimality."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from retrench.engines.search import tuning
from retrench.engines.search.resources import simulator_for
from retrench.model.problem import Problem
from retrench.model.sets.family import Family, Product
from retrench.solvers.logic import FALSE, more_than
from retrench.solvers.sat.prover import Prover, Witness
from retrench.solvers.target import Target
from retrench.support.deadline import Deadline

Cut = tuple[int, ...]


class EverySet:
    def __init__(
        self, problem: Problem, target: Target, faults: Sequence[int], found: Family, deadline: Deadline
    ) -> None:
        self._target = target
        self._simulator = simulator_for(target.miter, deadline)
        self._site = {fault: problem.faults[fault].component for fault in faults}
        self._offered: set[Cut] = set()
        self._prover = prover = Prover(target.miter, deadline, False)
        self._news = found.follower()
        self._present = {fault: prover.present.get(fault) or prover.sat.fresh() for fault in faults}
        self._more_than: dict[int, int] = {}
        modes: dict[int, list[int]] = {}
        for fault, literal in self._present.items():
            modes.setdefault(problem.faults[fault].component, []).append(literal)
        for a, b in (pair for own in modes.values() for pair in combinations(own, 2)):
            prover.sat.add((-a, -b))

    def close(self) -> None:
        self._prover.close()

    def clusters(self, order: int) -> Iterator[tuple[bytes, list[Cut]]]:
        """All the cut sets of an order, given the smaller. SAT finds one, and simulation more under its pattern."""
        self._offered.clear()
        while witness := self.find(order):
            cuts = self._around(tuple(sorted(witness.faults)), witness.pattern)
            yield witness.pattern, cuts
            for product in Family.of(cuts).products:  # M.1 to M.3 may have dropped them.
                self._exclude(product)

    def find(self, order: int | None) -> Witness | None:
        """A cut set that is not yet found, of at most this order."""
        for product in self._news():
            self._exclude(product)
        model = self._prover.sat.solve([] if order is None else [-self._beyond(order)])
        if model is None:
            return None
        faults = tuple(fault for fault, literal in self._present.items() if model[literal - 1] > 0)
        return Witness(faults, self._target.completed(self._prover.pattern(model, bytes(self._target.inputs.width))))

    def _around(self, start: Cut, pattern: bytes) -> list[Cut]:
        """Each fault of a set gives way to every other in turn, and so on for the sets that this finds."""
        site = self._site
        cuts, tried = [start], set[Cut]()
        self._offered.add(start)
        for cut in cuts:
            for rest in [each for each in combinations(cut, len(cut) - 1) if each not in tried]:
                tried.add(rest)
                taken = set(map(site.__getitem__, rest))
                others = (tuple(sorted((*rest, fault))) for fault in site if site[fault] not in taken)
                found = list(self._causing([each for each in others if each not in self._offered], pattern))
                self._offered.update(found)
                cuts += found
            if len(cuts) >= tuning.CLUSTER:
                break
        return cuts

    def _causing(self, sets: Sequence[Cut], pattern: bytes) -> Iterator[Cut]:
        simulator, lanes = self._simulator, 64 * self._simulator.capacity
        for start in range(0, len(sets), lanes):
            some = sets[start : start + lanes]
            simulator.load([pattern], len(some))
            for lane, cut in enumerate(some):
                simulator.inject(cut, lane)
            simulator.run()
            yield from (cut for lane, cut in enumerate(some) if simulator.value(simulator.miter.root, lane))

    def _exclude(self, product: Product) -> None:
        """Just its sets."""
        sat = self._prover.sat
        absent = [-sat.any_of([self._present.get(fault, FALSE) for fault in factor]) for factor in product]
        sat.add([*absent, self._beyond(len(product))])

    def _beyond(self, order: int) -> int:
        if order not in self._more_than:
            self._more_than[order] = more_than(self._prover.sat, list(self._present.values()), order)
        return self._more_than[order]
