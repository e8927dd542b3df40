"""Every minimal cut set of two faults. No fault may be a cut set by itself.

The pairs form a matrix, which the blocks divide into tiles. A tile is skipped if it is harmless or the image of
another. In the others, random patterns and their offspring find most pairs, and SAT settles each row.
"""

import itertools
import random
from array import array
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from typing import NamedTuple

from retrench.engines.search import tuning
from retrench.engines.search.replicas import Block, Replicas
from retrench.engines.search.resources import (
    Resources,
    chosen,
    in_groups,
    in_two_roles,
    pays,
    random_pattern,
    simulator_for,
)
from retrench.model.sets.family import Product
from retrench.solvers.kernel.collapsing import dominators
from retrench.solvers.kernel.crossing import Crossing
from retrench.solvers.kernel.miter import Miter
from retrench.solvers.logic import FALSE
from retrench.solvers.sat.prover import Prover
from retrench.support.deadline import Deadline

Rows = Iterable[tuple[int, int]]
"""The places of some first faults, each with a bit for the place of each of its partners."""


class News(NamedTuple):
    pattern: bytes
    rows: list[tuple[int, int]]


class _Matrix(NamedTuple):
    """What all the tasks of a tile share."""

    miter: Miter
    firsts: list[int]
    seconds: list[int]
    dominators: Mapping[int, list[int]]
    """By row, some earlier rows that between them have all its partners."""


class _Task(NamedTuple):
    start: int
    missing: list[int]
    """The pairs that are sought and not yet found, in the rows from `start` on."""
    solved: int = 0
    """How many of those rows to settle."""
    parents: Sequence[bytes] = ()
    seed: int = 0


class Tile:
    """The pairs of a fault of one block and a fault of another, or of the same."""

    def __init__(self, first: Block, second: Block, is_symmetric: bool) -> None:
        """If it `is_symmetric`, (i, j) is a cut set just if (j, i) is, and only those with i <= j are sought."""
        self.blocks = (first, second)
        self.images = [(first.faults, second.faults)]
        """The tiles that have the same pairs under the same patterns."""
        self._is_symmetric = is_symmetric
        self.is_mirrored = is_symmetric and first is not second
        """Whether `known` has only one half of the pairs."""
        self.known = [0] * len(first.faults)
        self.is_cheap = False
        """Whether the blocks reach little logic together, so that all their pairs are quickly simulated."""

    def products(self, rows: Rows, are_whole: bool = False) -> Iterator[Product]:
        """Rows that `are_whole` have their mirror images already."""
        alike: dict[int, list[int]] = {}
        for row, partners in rows:
            alike.setdefault(partners, []).append(row)
        alike.pop(0, None)
        for firsts, seconds in self.images:
            for partners, own in alike.items():
                yield tuple([firsts[row] for row in own]), chosen(seconds, partners)
                if are_whole or not self.is_mirrored:
                    continue
                apart = [row for row in own if not partners >> row & 1]
                if apart:
                    yield chosen(firsts, partners), tuple([seconds[row] for row in apart])
                for row in (row for row in own if partners >> row & 1 and partners != 1 << row):
                    yield chosen(firsts, partners ^ 1 << row), (seconds[row],)

    def search(self, miter: Miter, resources: Resources) -> Iterator[News]:
        """Fills `known`."""
        first, second = self.blocks
        roles = in_two_roles(miter, first.faults, second.faults)
        if not roles.leaves:
            return
        row_of = {fault: row for row, fault in enumerate(first.faults)}
        above = {
            row: [row_of[each] for each in dominators(miter, fault, row_of, tuning.DOMINATOR_REACH)]
            for fault, row in row_of.items()
        }
        above = {row: rows for row, rows in above.items() if rows and max(rows) < row}
        matrix = _Matrix(roles, [2 * each for each in first.faults], [2 * each + 1 for each in second.faults], above)
        rows, size = range(len(self.known)), roles.size
        self.is_cheap = 4 * _Rows(matrix, _Task(0, []), resources.deadline).crossing.joint_size < size
        simulated = tuning.ROWS_SIMULATED if self.is_cheap else 0
        for start in rows[::simulated] if simulated else ():
            yield from self._sample(matrix, start, resources)
        shares = in_groups(rows, tuning.ROWS_SOLVED)
        tasks = (
            _Task(own[0], self._missing(own[0], max(simulated, len(own))), len(own), seed=own[0]) for own in shares
        )
        with closing(resources.share(_settle, matrix, tasks, len(shares), size)) as results:
            for news in results:
                yield from self._noted(news)

    def _sample(self, matrix: _Matrix, start: int, resources: Resources) -> Iterator[News]:
        """Rounds of random patterns and of the offspring of fruitful ones, until one does not pay."""
        parents: list[bytes] = []
        has_paid = True

        def tasks() -> Iterator[_Task]:
            for seed in itertools.count():
                if not has_paid:
                    return
                yield _Task(start, self._missing(start, tuning.ROWS_SIMULATED), 0, parents[-tuning.PARENTS :], seed)

        with closing(resources.share(_sample, matrix, tasks(), 2, matrix.miter.size)) as results:
            for found, work in results:
                fresh = [news for each in found for news in self._noted(each)]
                parents += [news.pattern for news in fresh]
                has_paid = has_paid and pays(len(fresh), work, matrix.miter)
                yield from fresh

    def _missing(self, start: int, count: int) -> list[int]:
        every, rows = (1 << len(self.blocks[1].faults)) - 1, range(len(self.known))[start : start + count]
        beyond = self.blocks[0] is self.blocks[1]
        return [
            (every >> row + beyond << row + beyond if self._is_symmetric else every) & ~self.known[row] for row in rows
        ]

    def _noted(self, news: News) -> Iterator[News]:
        fresh = []
        for row, partners in news.rows:
            if partners & ~self.known[row]:
                fresh.append((row, partners & ~self.known[row]))
                self.known[row] |= partners
        if fresh:
            yield News(news.pattern, fresh)


def tiles(miter: Miter, replicas: Replicas, faults: Collection[int]) -> Iterator[Tile]:
    """Those that have to be searched."""

    def downstream_first(block: Block) -> Block:
        own = block.within(faults)
        return own._replace(faults=sorted(own.faults, key=miter.site, reverse=True))

    families: list[list[Block]] = []
    for block in map(downstream_first, replicas.blocks):
        for family in families:
            copy = replicas.aligned(block, family[0])
            if copy:
                family.append(copy)
                break
        else:
            families.append([block])
    families = [[downstream_first(replicas.shared)], [downstream_first(replicas.rest)], *families]
    families = [family for family in families if family[0].faults]
    for place, family in enumerate(families):
        yield from (Tile(block, block, True) for block in family if not block.is_harmless)
        yield from _among_copies(replicas, family)
        for pair in itertools.product(family, itertools.chain(*families[place + 1 :])):
            if not (all(block.is_harmless for block in pair) and replicas.are_harmless(pair)):
                yield Tile(*pair, False)


def _among_copies(replicas: Replicas, family: Sequence[Block]) -> list[Tile]:
    found: list[Tile] = []
    for a, b in itertools.combinations(family, 2):
        if found and replicas.are_symmetric(found[0].blocks, (a, b)):
            found[0].images.append((a.faults, b.faults))
        elif not (a.is_harmless and b.is_harmless and replicas.are_harmless((a, b))):
            found.append(Tile(a, b, replicas.are_symmetric((a, b), (b, a))))
    return found


class _Rows:
    """The missing pairs of one task, and the simulation that finds them."""

    def __init__(self, matrix: _Matrix, task: _Task, deadline: Deadline) -> None:
        self._start, self._miter = task.start, matrix.miter
        simulator, joint = (simulator_for(matrix.miter, deadline, task.seed) for _ in range(2))
        self.crossing = Crossing(
            simulator, joint, matrix.firsts[task.start :][: len(task.missing) or None], matrix.seconds
        )
        self._width = self.crossing.row_width
        self._missing = array("Q", b"".join([row.to_bytes(8 * self._width, "little") for row in task.missing]))
        self.open = array("i", [place for place, row in enumerate(task.missing) if row])
        """The places of the rows that are still simulated."""

    def missing(self, place: int) -> int:
        return int.from_bytes(self._missing[place * self._width : (place + 1) * self._width], "little")

    def simulate(self, patterns: Sequence[bytes], lanes: int, noise: int) -> list[News]:
        simulator = self.crossing.simulator
        simulator.load(patterns, lanes, noise)
        found = self.crossing.new_pairs(min(lanes, 64 * simulator.width), self.open, self._missing)
        return [News(simulator.pattern(lane), [(self._start + n, bits) for n, bits in rows]) for lane, rows in found]

    def breed(self, patterns: Sequence[bytes], chance: random.Random) -> Iterator[News]:
        """Simulates the patterns, then offspring with a few inputs inverted. Rare patterns often lie close together."""
        parents, lanes = list(patterns), 2 * len(patterns) or 4
        while self.open:
            before = self.crossing.work
            found = self.simulate(parents[-tuning.PARENTS :], lanes, tuning.NOISE + chance.randint(-1, 1))
            yield from found
            if not pays(len(found), self.crossing.work - before, self._miter):
                return
            parents += [news.pattern for news in found]
            lanes = 2 * lanes


def _sample(matrix: _Matrix, task: _Task, deadline: Deadline) -> Iterator[tuple[list[News], int]]:
    rows, found = _Rows(matrix, task, deadline), list[News]()
    lanes = min(64 * tuning.WORDS, 1 << min(len(matrix.miter.inputs), 30))
    for noise in (0, tuning.NOISE - 1, tuning.NOISE, tuning.NOISE + 1):
        parents = [*task.parents, *(news.pattern for news in found)][-tuning.PARENTS :] if noise else []
        if rows.open and (parents or not noise):
            found += rows.simulate(parents, lanes, noise)
    yield found, rows.crossing.work


def _settle(matrix: _Matrix, task: _Task, deadline: Deadline) -> Iterator[News]:
    """All the missing pairs of the task's first rows, and any others that their patterns show."""
    sought = 0
    for row in task.missing[: task.solved]:
        sought |= row
    firsts = matrix.firsts[task.start : task.start + task.solved]
    miter = matrix.miter.restricted([*firsts, *chosen(matrix.seconds, sought)])
    unsettled = {place: None for place, fault in enumerate(firsts) if task.missing[place] and fault in miter.leaves}
    if not unsettled:
        return
    rows, chance = _Rows(matrix, task, deadline), random.Random(task.seed)
    if len(task.missing) == task.solved:
        yield from rows.breed([], chance)
    place_of = {fault: place for place, fault in enumerate(matrix.seconds)}
    allowed = dict.fromkeys(unsettled, sought)
    with closing(Prover(miter, deadline, True, [firsts, matrix.seconds])) as prover:
        seconds = [prover.present.get(fault, FALSE) for fault in matrix.seconds]
        while unsettled:
            witnesses: dict[tuple[int, int], bytes] = {}
            for place in list(unsettled):
                above = [row - task.start for row in matrix.dominators.get(task.start + place, ())]
                if len(witnesses) == tuning.WITNESSES or any(each in unsettled for each in above):
                    continue
                wanted, first = rows.missing(place), prover.present[firsts[place]]
                if above and min(above) >= 0:  # What is missing from a settled row is refuted.
                    refuted = -1
                    for each in above:
                        refuted &= rows.missing(each)
                    wanted &= ~refuted
                for barred in chosen(seconds, allowed[place] & ~wanted) if wanted else ():
                    prover.sat.add((-first, -barred))
                allowed[place] &= wanted
                found = prover.find([first], random_pattern(miter, chance)) if wanted else None
                if found:
                    (partner,) = (place_of[each] for each in found.faults if each in place_of)
                    witnesses[place, partner] = found.pattern
                else:
                    prover.sat.add([-first])
                    del unsettled[place]
            if witnesses:
                yield from rows.breed(list(dict.fromkeys(witnesses.values())), chance)
            unseen = (rows.missing(place) >> partner & 1 for place, partner in witnesses)
            assert not any(unseen), "the solver and the simulator disagree"
