"""Every fault that causes the event by itself. The fault-free circuit must never meet the event.

A fault is accepted only once a simulation has shown it to cause the event. It is rejected only if it has no path to
the event, if SAT refutes it, or if it has been simulated under every input vector. The sizes here bear on time alone.
"""

import itertools
import random
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from typing import NamedTuple

from retrench.solvers.cones import Cone, FaultFree
from retrench.solvers.sat.cone_oracle import PathOracle
from retrench.solvers.sat.solver import Undecided
from retrench.solvers.simulation.trials import Hits, Trials, Vectors, every_vector
from retrench.support.crew import ALONE, Crew
from retrench.support.deadline import Deadline

LANES = 1 << 16
"""Enough to hide the cost of the interpreter, and few enough to stay in the processor's cache."""

_BITS = 1 << 30
"""The most values that one run may keep."""

_SIMULATED_TOGETHER = 3000
_SOLVED_TOGETHER = 400
_WORTH_A_RUN = 0.03
"""Random vectors are tried together until a run finds less than this share of the faults that are left."""

_IN_TURN = 1 << 12
_WITNESSES = 16
_NEIGHBOURS = 7

_AT_ONCE, _AFFORDABLE = 1 << 27, 1 << 38
"""In gates times vectors: trying every vector is cheaper than any SAT call, and it is a way out of hard ones."""

_WORTH_SHARING = 1 << 33
_A_CONFLICT = 1 << 26
"""SAT may first spend one conflict for so many gates times vectors."""


class Sighting(NamedTuple):
    vectors: Vectors
    hits: Hits

    def witnesses(self, base: FaultFree) -> Iterator[tuple[int, Mapping[int, int]]]:
        """Each fault with a value for every input, by signal."""
        made: dict[int, Mapping[int, int]] = {}
        for fault, lanes in self.hits.items():
            if (lane := (lanes & -lanes).bit_length() - 1) not in made:
                own = {base.inputs[leaf]: column >> lane & 1 for leaf, column in self.vectors.columns.items()}
                made[lane] = defaultdict(int, base.pinned | own)
            yield fault, made[lane]


class Singles:
    def __init__(self, base: FaultFree) -> None:
        self._base = base

    def for_simulation(self, faults: Sequence[int]) -> list[list[int]]:
        return self._groups(faults, _SIMULATED_TOGETHER)

    def for_solving(self, faults: Sequence[int]) -> list[list[int]]:
        return self._groups(faults, _SOLVED_TOGETHER)

    def likely(self, faults: list[int], deadline: Deadline) -> Iterator[Sighting]:
        """Those that random vectors show."""
        chance, trials = random.Random(0), self._trials(faults, deadline)
        left = list(trials.cone.leaves)
        while left:
            if 3 * len(left) < len(trials.cone.leaves):
                trials = self._trials(left, deadline)
                left = list(trials.cone.leaves)
                continue
            vectors = _random(chance, trials.cone, min(1024, max(8, LANES // len(left) // 8 * 8)))
            yield Sighting(vectors, hits := trials.together(vectors, left))
            left = [fault for fault in left if fault not in hits]
            if len(hits) <= _WORTH_A_RUN * len(left):
                break

    def settled(self, faults: list[int], deadline: Deadline, crew: Crew = ALONE) -> Iterator[Sighting]:
        """All of them."""
        chance, trials = random.Random(1), self._trials(faults, deadline)
        cone, left = trials.cone, dict.fromkeys(trials.cone.leaves)
        work = len(cone.around) + 1 << len(cone.inputs)
        if left and work > _AT_ONCE:
            vectors = _random(chance, cone, _IN_TURN)
            yield _noted(vectors, trials.in_turn(vectors, list(left)), left)
            if left:
                yield from self._solved(trials, left, chance, work // _A_CONFLICT if work <= _AFFORDABLE else None)
        if left:
            parts = crew.width if work > _WORTH_SHARING else 1
            tasks = [(list(left), part, parts) for part in range(parts)]
            yield from (crew if tasks[1:] else ALONE).each(_exhausted, cone, tasks, deadline)

    def _solved(
        self, trials: Trials, left: dict[int, None], chance: random.Random, budget: int | None
    ) -> Iterator[Sighting]:
        """Takes what it settles out of `left`. That is all, unless the budget of conflicts runs out."""
        with closing(PathOracle(trials.cone, trials.deadline)) as oracle:
            sat, present = oracle.sat, oracle.present
            oracle.at_most_one(present[fault] for fault in left)
            alive, untried = set(present), list(left)[::-1]
            while untried:
                for fault in sorted(alive.difference(left)):
                    sat.add([-present[fault]])
                alive.intersection_update(left)
                witnesses: dict[int, list[bool]] = {}
                while untried and len(witnesses) < _WITNESSES:
                    if (fault := untried.pop()) not in left:
                        continue
                    try:
                        model = sat.solve([oracle.acting[fault]], None if budget is None else budget - sat.conflicts())
                    except Undecided:
                        untried.clear()
                        break
                    sat.add([-present[fault]])
                    if model:
                        witnesses[fault] = oracle.inputs(model)
                    else:
                        del left[fault]
                if witnesses:
                    vectors = _around(chance, trials.cone.inputs, list(witnesses.values()), _NEIGHBOURS)
                    hits = trials.together(vectors, list(left))
                    assert hits.keys() >= witnesses.keys(), "the solver and the simulator disagree"
                    yield _noted(vectors, hits, left)

    def _trials(self, faults: list[int], deadline: Deadline) -> Trials:
        return Trials(Cone(self._base, self._base.sites(faults), deadline), deadline)

    def _groups(self, faults: Sequence[int], size: int) -> list[list[int]]:
        """Groups of even size, of faults that lie together and so share much of their cones."""
        ordered = self._base.in_walking_order(faults)
        count = -(-len(ordered) // size)
        return [ordered[len(ordered) * n // count : len(ordered) * (n + 1) // count] for n in range(count)]


def _exhausted(cone: Cone, task: tuple[list[int], int, int], deadline: Deadline) -> Iterator[Sighting]:
    """Tries some faults under one of so many parts of all the vectors."""
    (faults, part, parts), trials = task, Trials(cone, deadline)
    left, at_once = dict.fromkeys(faults), max(1, min(LANES, _BITS // (len(cone.around) + 1))).bit_length() - 1
    for vectors in itertools.islice(every_vector(cone.inputs, at_once), part, None, parts):
        if hits := trials.in_turn(vectors, list(left)):
            yield _noted(vectors, hits, left)
        if not left:
            break


def _around(chance: random.Random, inputs: Sequence[int], vectors: Sequence[Sequence[bool]], copies: int) -> Vectors:
    """The vectors, then copies with one input in sixteen inverted. Rare vectors often lie close together."""
    count, columns = len(vectors), {}
    starts = sum(1 << count * copy for copy in range(copies + 1))
    for leaf, bits in zip(inputs, zip(*vectors, strict=True), strict=True):
        noise = -1
        for _ in range(4):
            noise &= chance.getrandbits(count * copies)
        columns[leaf] = sum(bit << place for place, bit in enumerate(bits)) * starts ^ noise << count
    return Vectors(count * (copies + 1), columns)


def _random(chance: random.Random, cone: Cone, width: int) -> Vectors:
    return Vectors(width, {leaf: chance.getrandbits(width) for leaf in cone.inputs})


def _noted(vectors: Vectors, hits: Hits, left: dict[int, None]) -> Sighting:
    for fault in hits:
        del left[fault]
    return Sighting(vectors, hits)
