"""The simulator's side of the gate-level scout: turns input vectors into leads."""

import itertools
import operator
import random
from collections.abc import Iterable, Iterator, Mapping, Sequence

from retrench.engines.scouts.leads import Batch, Lead, Stimulus
from retrench.engines.scouts.system import System
from retrench.solvers.simulation.simulator import Simulator, Trial, Vector
from retrench.solvers.window import Window

Sighting = tuple[Vector, Sequence[tuple[int, ...]]]
"""An input vector, and cut sets that it realises."""

_LOWEST_BIT = bytes(byte & 1 for byte in range(256))


class Probe:
    def __init__(self, system: System, window: Window, determined: bool, chance: random.Random) -> None:
        self.simulator = Simulator(window)
        self._system = system
        self._determined = determined
        self._chance = chance
        self._inputs = window.inputs
        self.free = [place for place, signal in enumerate(window.inputs) if signal not in window.pinned]
        self._pinned = [
            (place, window.pinned[each]) for place, each in enumerate(window.inputs) if each in window.pinned
        ]
        self._signals = [*window.inputs, *(each for each in self.simulator.slots if each in system.tree.pinned_at)]
        # Trees hold millions of (signal, value, fault-free value) triples, so each is made once.
        self._given = [((signal, 0, 0), (signal, 1, 1)) for signal in window.inputs]
        self._wrong = [(place, ((signal, 1, 0), (signal, 0, 1))) for place, signal in enumerate(self._signals)]

    def vector(self, inputs: Mapping[int, int]) -> Vector:
        return bytes([inputs[signal] for signal in self._inputs])

    def random_vectors(self, count: int) -> list[Vector]:
        vectors = []
        for _ in range(count if self.free else 1):
            vector = bytearray(self._chance.randbytes(len(self._inputs)).translate(_LOWEST_BIT))
            for place, value in self._pinned:
                vector[place] = value
            vectors.append(bytes(vector))
        return list(dict.fromkeys(vectors))

    def fault_free(self, vector: Vector) -> Iterable[tuple[int, int, int]]:
        (values,) = self.simulator.replay([(vector, ())], self._signals)
        return zip(self._signals, values, values, strict=True)

    def batches(self, sightings: Sequence[Sighting]) -> Iterator[Batch]:
        """One batch for each sighting, with one lead for each of its cut sets."""
        system, signals = self._system, self._signals
        trials: list[Trial] = [(vector, cut) for vector, cuts in sightings for cut in ((), *cuts)]
        runs = iter(self.simulator.replay(trials, signals) if trials else ())
        for vector, cuts in sightings:
            good = next(runs)
            nominal, reference = dict(zip(signals, good, strict=True)), int.from_bytes(good)
            leads = []
            for cut, run in zip(cuts, runs, strict=False):
                differs = (int.from_bytes(run) ^ reference).to_bytes(len(signals))
                listed = [wrong[good[place]] for place, wrong in itertools.compress(self._wrong, differs)]
                leads.append(Lead(system, system.load(cut), listed, self._determined))
            yield Stimulus(tuple(map(operator.getitem, self._given, vector)), nominal), leads
