"""From one minimal cut set to the many around it, by simulation.

Cut sets of one order come in clusters: drop a fault from one, and other faults can take its place.
"""

import itertools
from collections.abc import Iterator

from retrench.engines.scouts.leads import Batch, Load
from retrench.engines.scouts.probe import Probe
from retrench.engines.scouts.system import System
from retrench.model.sets.family import Family
from retrench.solvers.simulation.simulator import Trial, Vector
from retrench.solvers.simulation.sweep import Sweep
from retrench.support.deadline import Deadline

Cut = tuple[int, ...]

BATCH = 5000
_REMEMBERED = 100_000


class Flood:
    """Serves one order. All lower orders are complete, so a cut set that includes no known one is minimal."""

    def __init__(self, system: System, probe: Probe, found: Family, deadline: Deadline) -> None:
        self._system = system
        self._probe = probe
        self._found = found
        self._deadline = deadline
        self._sweep = Sweep(probe.simulator, probe.simulator.window.faults)
        self._settled: dict[Cut, int] = {}
        """For a cut set less one fault: the marks of faults that are known to add nothing new to it."""

    def around(self, vector: Vector, seed: Cut) -> Iterator[Batch]:
        """Leads under this vector. One cut set for each load will do, since Expand finds the others of that load."""
        load = self._system.load
        loads = {load(seed)}
        tried: set[Load] = set()
        frontier, waiting = [seed], [seed]
        while frontier:
            rests = {load(rest): rest for cut in frontier for rest in _less_one(cut)}
            trials = [(vector, rest) for key, rest in rests.items() if key not in tried]
            tried.update(rests)
            frontier = []
            for (_, rest), marks in self._marks(trials):
                for cut in self._fresh(rest, marks):
                    if (key := load(cut)) not in loads:
                        loads.add(key)
                        frontier.append(cut)
                        waiting.append(cut)
                if len(waiting) >= BATCH:
                    yield from self._probe.batches([(vector, waiting)])
                    waiting = []
        if waiting:
            yield from self._probe.batches([(vector, waiting)])

    def _marks(self, trials: list[Trial]) -> Iterator[tuple[Trial, int]]:
        for start in range(0, len(trials), self._sweep.capacity):
            self._deadline.tick()
            some = trials[start : start + self._sweep.capacity]
            yield from zip(some, self._sweep.marks(some), strict=True)

    def _fresh(self, rest: Cut, marks: int) -> list[Cut]:
        """The new cut sets among those that the marks complete. The caller must see to all of them."""
        settled = self._settled.get(rest, 0)
        marks &= ~settled
        if not marks:
            return []
        known = self._found.completions(rest)
        fresh = [(*rest, fault) for fault in self._sweep.faults(marks) if not known(fault)]
        if len(self._settled) >= _REMEMBERED:
            self._settled.clear()
        self._settled[rest] = settled | marks
        return fresh


def _less_one(cut: Cut) -> Iterator[Cut]:
    return itertools.combinations(sorted(cut), len(cut) - 1)
