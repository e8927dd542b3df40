"""Finds, for each of many sets of faults, a simulated run in which it causes the event.

Random runs show most. For one that is left, the solver gives a run, which is then tried on all the others.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import cache

from retrench.checker.bounded import Formula, Unrolling
from retrench.checker.simulation import Batch, Faults, Simulator, Witness
from retrench.checker.solver import Solver

SETS_IN_A_BATCH = 8192
_FEWEST_BYTES = 1024
"""With fewer lanes than these, a step would be no faster."""
_SETS_IN_A_FORMULA = 32
_GUIDES_IN_A_PASS = 8
"""Each set has at least so many lanes."""
_GUIDES_KEPT = 256
_STRAYS = 32
"""Masks of the lanes in which an input leaves its guide."""


class Witnesses:
    def __init__(self, simulator: Simulator, steps: int, unrolling: Callable[[], Unrolling]) -> None:
        self._simulator = simulator
        self._steps = steps
        self._unrolling = unrolling
        self._guides: list[Witness] = []

    def lacking(self, sets: Sequence[Faults]) -> Iterator[Faults]:
        """Those that cannot cause the event."""
        for start in range(0, len(sets), SETS_IN_A_BATCH):
            pending = _Pending(self._simulator, sets[start : start + SETS_IN_A_BATCH], self._steps)
            pending.try_at_random()
            del self._guides[:-_GUIDES_KEPT]
            for first in range(0, len(self._guides), _GUIDES_IN_A_PASS):
                pending.try_near(self._guides[first : first + _GUIDES_IN_A_PASS])
            while pending.sets:
                yield from self._solve(pending, list(pending.sets)[:_SETS_IN_A_FORMULA])

    def shown_at_random(self, sets: Sequence[Faults]) -> Iterator[Faults]:
        for start in range(0, len(sets), SETS_IN_A_BATCH):
            some = sets[start : start + SETS_IN_A_BATCH]
            pending = _Pending(self._simulator, some, self._steps)
            pending.try_at_random()
            yield from (each for each in some if each not in pending.sets)

    def _solve(self, pending: "_Pending", sets: Sequence[Faults]) -> Iterator[Faults]:
        formula = Formula(self._unrolling(), sorted({fault for each in sets for fault in each}))
        with Solver(formula.logic, self._simulator.deadline) as solver:
            solver.require([formula.happens])
            open_sets = (each for each in sets if each in pending.sets)
            while some := list(itertools.islice(open_sets, _GUIDES_IN_A_PASS)):
                guides = []
                for faults in some:
                    if solver.solve([literal ^ (fault not in faults) for fault, literal in formula.present.items()]):
                        guides.append(formula.witness(solver))
                    else:
                        del pending.sets[faults]
                        yield faults
                pending.try_near(guides)
                assert pending.sets.keys().isdisjoint(some), "the simulator and the encoding disagree"
                self._guides += guides


class _Pending:
    """The sets that no run has shown yet."""

    def __init__(self, simulator: Simulator, sets: Sequence[Faults], steps: int) -> None:
        self.sets = dict.fromkeys(sets)
        self._simulator = simulator
        self._steps = steps
        self._batch = self._packed()

    def try_at_random(self) -> None:
        while self.try_near(()) > len(self.sets) // 50:
            pass

    def try_near(self, guides: Sequence[Witness]) -> int:
        """Drops the sets that a run shows, and counts them.

        In each byte of lanes, guide n has bit n. The first byte of a set follows them exactly, and the others stray.
        """
        if not self.sets:
            return 0
        if 2 * len(self.sets) <= len(self._batch.sets):
            self._batch = self._packed()
        batch, machine, chance = self._batch, self._simulator.machine, self._simulator.chance
        fixed = machine.fixed

        def noise() -> int:
            return chance.getrandbits(batch.width)

        exact = 0xFF * batch.firsts
        straying = [(noise() & noise() & noise() & noise() | exact) ^ exact for _ in range(_STRAYS if guides else 0)]

        def value(leaf: int, step: int) -> int:
            if leaf in fixed(step):
                return batch.ones * fixed(step)[leaf]
            given = [guide.values[step].get(leaf) for guide in guides]
            zeros, ones = (sum(1 << n for n, each in enumerate(given) if each is truth) for truth in (False, True))
            if not zeros | ones:
                return noise()
            strays = chance.choice(straying)
            return (noise() | batch.spread(zeros | ones)) ^ batch.spread(zeros) ^ strays

        @cache
        def times(place: int) -> list[int]:
            """For each step, the lanes in which the fault at this place of its set strikes then."""
            cycles = self._steps + machine.first
            timed = [(batch.firsts << n, each.strikes[place]) for n, each in enumerate(guides) if each.strikes[place:]]
            shares = [batch.ones ^ sum(lanes for lanes, _ in timed)]
            while len(shares) < cycles:
                half = shares[0] & noise()
                shares = [*shares[1:], half, shares[0] ^ half]
            chance.shuffle(shares)
            shares = [0] * -machine.first + shares
            for lanes, step in timed:
                shares[step] |= lanes
            return shares

        shown = 0
        for frame in batch.run(self._steps, value, lambda place, _, step: times(place)[step]):
            shown |= frame(machine.bad)
        before = len(self.sets)
        for number in batch.numbers(shown):
            self.sets.pop(batch.sets[number], None)
        return before - len(self.sets)

    def _packed(self) -> Batch:
        return Batch(self._simulator, list(self.sets), max(1, _FEWEST_BYTES // len(self.sets)))
