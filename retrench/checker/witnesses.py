"""Finds, for each of many sets of faults, a simulated run in which it causes the event.

Random runs show most. For one that is left, the solver gives a run, which is then tried on all the others.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache

from retrench.checker.bounded import Formula, Unrolling
from retrench.checker.simulation import Batch, Faults, Simulator, Witness
from retrench.checker.solver import Solver

SETS_IN_A_BATCH = 8192
_FEWEST_BYTES = 1024
"""With fewer lanes than these, a step would be no faster."""
_SETS_IN_A_FORMULA = 16
_GUIDES_KEPT = 64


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
            self._guides = [guide for guide in self._guides[-_GUIDES_KEPT:] if pending.try_near(guide)]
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
            for faults in (each for each in sets if each in pending.sets):
                if not solver.solve([literal ^ (fault not in faults) for fault, literal in formula.present.items()]):
                    del pending.sets[faults]
                    yield faults
                    continue
                self._guides.append(formula.witness(solver))
                pending.try_near(self._guides[-1])
                assert faults not in pending.sets, "the simulator and the encoding disagree"


class _Pending:
    """The sets that no run has shown yet."""

    def __init__(self, simulator: Simulator, sets: Sequence[Faults], steps: int) -> None:
        self.sets = dict.fromkeys(sets)
        self._simulator = simulator
        self._steps = steps
        self._batch = self._packed()

    def try_at_random(self) -> None:
        while self.try_near(None) > len(self.sets) // 50:
            pass

    def try_near(self, guide: Witness | None) -> int:
        """Drops the sets that a run shows, and counts them. The first lane of each set follows the guide exactly."""
        if not self.sets:
            return 0
        if 2 * len(self.sets) <= len(self._batch.sets):
            self._batch = self._packed()
        batch, machine, chance = self._batch, self._simulator.machine, self._simulator.chance
        fixed = machine.fixed

        def noise() -> int:
            return chance.getrandbits(batch.width)

        def value(leaf: int, step: int) -> int:
            if leaf in fixed(step):
                return batch.ones * fixed(step)[leaf]
            if guide is None or leaf not in guide.values[step]:
                return noise()
            flipped = (noise() & noise() & noise() & noise() | batch.firsts) ^ batch.firsts
            return flipped ^ batch.ones if guide.values[step][leaf] else flipped

        @cache
        def times(place: int) -> list[int]:
            """For each step, the lanes in which the fault at this place of its set strikes then."""
            cycles = self._steps + machine.first
            guided = batch.firsts | noise() if guide and place < len(guide.faults) else 0
            shares = [batch.ones ^ guided]
            while len(shares) < cycles:
                half = shares[0] & noise()
                shares = [*shares[1:], half, shares[0] ^ half]
            chance.shuffle(shares)
            shares = [0] * -machine.first + shares
            if guide and guided:
                shares[guide.strikes[place]] |= guided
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
