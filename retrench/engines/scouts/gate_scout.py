"""Leads for circuits of gates. Simulation finds most of them cheaply; SAT finds the rest and proves that none is left.

Nothing here has to be exhaustive but the last SAT call of each order, so the heuristics bear on time alone.
"""

import random
from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import cached_property
from typing import TYPE_CHECKING

from retrench.engines.resolution.nodes import Values
from retrench.engines.scouts.flood import BATCH, Flood
from retrench.engines.scouts.leads import Batch
from retrench.engines.scouts.probe import Probe, Sighting
from retrench.engines.scouts.system import System
from retrench.engines.sifting.census import pair_search
from retrench.engines.sifting.harmless import harmless
from retrench.engines.sifting.islands import Island, outside
from retrench.engines.sifting.singles import Singles
from retrench.model.sets.family import Family
from retrench.solvers.cones import FaultFree
from retrench.solvers.oracle import Witness
from retrench.solvers.sat.gate_oracle import GateOracle
from retrench.solvers.sat.split_oracle import SplitOracle
from retrench.solvers.simulation.simulator import Vector
from retrench.solvers.simulation.sweep import Sweep
from retrench.solvers.window import EventLogic, Window
from retrench.support.deadline import Deadline

if TYPE_CHECKING:
    from retrench.engines.sifting.pairs import Pairs

_SIMULATED_TOGETHER = 2000
"""Single faults are taken in groups of this size, each on its own window, so that work grows with the circuit."""

_REPLAYED_TOGETHER = 500
_VECTORS = 256
_WORTH_A_RUN = 30
"""Random vectors are tried until a run of them finds fewer faults than this."""


class GateScout:
    def __init__(
        self, system: System, minimal: bool, found: Family, deadline: Deadline, span: range | None = None
    ) -> None:
        """With a `span`, it sees only to the cut sets whose first fault has such a place among the undecided ones."""
        self._span = span
        self._system = system
        self._minimal = minimal
        self._found = found
        self._deadline = deadline
        self._event = EventLogic.of(system.problem)
        self._scope = set(system.components)
        self._chance = random.Random(0)
        self._shared: tuple[GateOracle, Probe] | None = None
        self._news = found.follower()

    def close(self) -> None:
        if self._shared:
            self._shared[0].close()

    def fault_free(self) -> Values | None:
        oracle, probe = self._open([])
        with closing(oracle):
            witness = oracle.find(0)
        return tuple(probe.fault_free(probe.vector(witness.inputs))) if witness else None

    def exhausted(self) -> bool:
        return self._find(None) is None

    def leads(self, order: int) -> Iterator[Batch]:
        if not self._minimal:
            return self._one_by_one(order)
        return self._singles() if order == 1 else self._combinations(order)

    def _singles(self) -> Iterator[Batch]:
        base, islands = self._sifted
        suspects = outside(base, islands, self._system.faults)
        for faults in self._groups(suspects):
            probe = Probe(self._system, self._window(faults), True, self._chance)
            while faults:
                sweep = Sweep(probe.simulator, faults)
                yield from self._cover(probe, sweep, probe.random_vectors(min(_VECTORS, sweep.capacity)))
                before, faults = len(faults), self._undecided(faults)
                if before - len(faults) < _WORTH_A_RUN or not probe.free:
                    break
        singles = Singles(base)
        for group in singles.for_solving(self._undecided(suspects)):
            sightings = singles.settled(group, self._deadline)
            if shown := {fault: each for seen in sightings for fault, each in seen.witnesses(base)}:
                probe = Probe(self._system, self._window(list(shown)), True, self._chance)
                vectors = list(dict.fromkeys(map(probe.vector, shown.values())))
                yield from self._cover(probe, Sweep(probe.simulator, list(shown)), vectors)

    def _cover(self, probe: Probe, sweep: Sweep, vectors: list[Vector]) -> Iterator[Batch]:
        """Leads to all the single faults that the vectors show, under as few of them as a greedy choice gives."""
        self._deadline.tick()
        position = self._system.position
        shown = dict(zip(vectors, sweep.marks([(vector, ()) for vector in vectors]), strict=True))
        sightings: list[Sighting] = []
        while shown := {vector: marks for vector, marks in shown.items() if marks}:
            best = max(shown, key=lambda vector: shown[vector].bit_count())
            taken = shown[best]
            sightings.append((best, list({position[fault]: (fault,) for fault in sweep.faults(taken)}.values())))
            shown = {vector: marks & ~taken for vector, marks in shown.items()}
        return probe.batches(sightings)

    def _combinations(self, order: int) -> Iterator[Batch]:
        faults = sorted(self._undecided(self._system.faults), key=self._system.position.__getitem__, reverse=True)
        if len(faults := faults[self._span.start if self._span else 0 :]) < order:
            return
        window = self._window(faults)
        probe = Probe(self._system, window, True, self._chance)
        if (
            order == 2
            and not self._span
            and (pairs := pair_search(*self._sifted, faults, self._deadline, for_tree=True))
        ):
            yield from self._pairs(pairs, probe)
            return
        flood = Flood(self._system, probe, self._found, self._deadline)
        with closing(SplitOracle(window, self._found, self._deadline)) as oracle:
            for witness in oracle.witnesses(order, bool(probe.free), len(self._span) if self._span else None):
                yield from flood.around(probe.vector(witness.inputs), witness.faults)

    def _pairs(self, pairs: "Pairs", probe: Probe) -> Iterator[Batch]:
        """One lead for each load under each vector that shows a new pair. Expand finds the others of that load."""
        position, members = self._system.position, pairs.layout.members
        units = {head: list({position[each]: each for each in own}.items()) for head, own in members.items()}
        sightings, waiting = list[Sighting](), 0
        for inputs, heads in pairs.witnessed(self._deadline):
            loads = {(p, q) if p < q else (q, p): (f, g) for a, b in heads for p, f in units[a] for q, g in units[b]}
            vector, cuts = probe.vector(inputs), [loads[each] for each in sorted(loads)]
            for start in range(0, len(cuts), BATCH):
                sightings.append((vector, cuts[start : start + BATCH]))
                if (waiting := waiting + len(sightings[-1][1])) >= _REPLAYED_TOGETHER:
                    yield from probe.batches(sightings)
                    sightings, waiting = [], 0
        yield from probe.batches(sightings)
        assert self._found.count(2) == pairs.layout.count(pairs.known), "Expand and the search for pairs disagree"

    @cached_property
    def _sifted(self) -> tuple[FaultFree, list[Island]]:
        return harmless(FaultFree(self._system.problem, self._system.components, self._deadline), self._deadline)

    def _one_by_one(self, order: int) -> Iterator[Batch]:
        """Without M.4 a fault may change nothing, and the simulator's shortcuts do not hold."""
        oracle, probe = self._open_shared()
        while witness := self._find(order):
            yield from probe.batches([(probe.vector(witness.inputs), [witness.faults])])
            oracle.exclude(tuple((fault,) for fault in witness.faults))  # M.1 to M.3 may have dropped it.

    def _find(self, order: int | None) -> Witness | None:
        oracle, _ = self._open_shared()
        for product in self._news():
            oracle.exclude(product)
        return oracle.find(order)

    def _open_shared(self) -> tuple[GateOracle, Probe]:
        if self._shared is None:
            faults = list(self._system.faults)
            self._shared = self._open(self._undecided(faults) if self._minimal else faults)
        return self._shared

    def _undecided(self, faults: Sequence[int]) -> list[int]:
        return [fault for fault in faults if fault not in self._found.singles]

    def _groups(self, faults: list[int]) -> Iterator[list[int]]:
        """The undecided faults, in groups that lie together in the parse tree."""
        faults = sorted(faults, key=self._system.position.__getitem__)
        for start in range(0, len(faults), _SIMULATED_TOGETHER):
            if group := self._undecided(faults[start : start + _SIMULATED_TOGETHER]):
                yield group

    def _window(self, faults: list[int]) -> Window:
        self._deadline.tick()
        return Window(self._system.problem, self._event, self._scope, faults)

    def _open(self, faults: list[int]) -> tuple[GateOracle, Probe]:
        window = self._window(faults)
        probe = Probe(self._system, window, self._minimal, self._chance)
        return GateOracle(window, self._minimal, self._deadline), probe
