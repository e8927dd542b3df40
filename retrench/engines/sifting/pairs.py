"""Every minimal cut set of two faults, in a circuit that is mostly harmless islands. All smaller ones must be known.

Of the pairs that the layout seeks, one is accepted only once simulation has shown it. It is rejected only if SAT
refutes it, or if the faults that dominate its first one are proved to lack the partner. The sizes bear on time alone.
"""

import itertools
import mmap
import random
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from typing import NamedTuple

import numpy as np

from retrench.engines.sifting.classes import dominators
from retrench.engines.sifting.islands import Island
from retrench.engines.sifting.layout import Layout
from retrench.solvers.cones import Cone, FaultFree
from retrench.solvers.sat.pair_oracle import PairOracle
from retrench.solvers.simulation.crossing import WIDTH, Crossing, Indices, Rows, packed, unpacked
from retrench.solvers.simulation.trials import Trials, Vectors
from retrench.support.deadline import Deadline

_SOLVED_TOGETHER = 100
_WITNESSES = 8
_WORTH_A_START = 16
_WORTH_A_RUN = 6
"""Vectors are bred while so many in a run show a new pair: before the solver starts, and from its witnesses."""

_BRED = 64
"""How many of the latest vectors that showed a new pair are bred from."""


class Share(NamedTuple):
    """The proof for some first faults."""

    start: int
    stop: int
    missing: Rows
    """The pairs that are sought and not yet found, in the rows from `start` on."""


class Shown(NamedTuple):
    """The new pairs under one vector."""

    vector: int
    faults: Indices
    partners: Rows


class News(NamedTuple):
    faults: Indices
    partners: Rows
    shown: list[Shown]
    """Only if vectors are wanted."""


class Pairs:
    """A vector is an integer here, with a bit for each free input."""

    def __init__(
        self,
        base: FaultFree,
        members: Mapping[int, Sequence[int]],
        harmless: Sequence[Island],
        deadline: Deadline,
        with_vectors: bool = False,
    ) -> None:
        self._base = base
        self._with_vectors = with_vectors
        self._bit = {leaf: place for place, leaf in enumerate(base.inputs)}
        self.layout = layout = Layout(base, members, harmless, deadline, with_vectors)
        self._crossing = Crossing(base, layout.shore, layout.islands, layout.copies, layout.inland, deadline)
        self._place = place = {fault: place for place, fault in enumerate(layout.faults)}
        self._above = {
            place[fault]: [place[each] for each in above]
            for fault, above in dominators(base, members).items()
            if place[fault] >= len(layout.shore)
        }
        self._whole: Trials | None = None
        memory = mmap.mmap(-1, layout.sought.nbytes)
        self.known: Rows = np.ndarray(layout.sought.shape, np.uint64, memory)
        """The caller adds the news here. Forked processes see that at once, which saves them finding it again.

        Bits are only ever set, and each stands for a real pair, so a reader that is behind loses nothing but time.
        """

    def witnessed(self, deadline: Deadline) -> Iterator[tuple[Mapping[int, int], Iterator[tuple[int, int]]]]:
        """The whole search in this process: values of the inputs by signal, each with the heads of its new pairs."""
        settling = (news for share in self.shares() for news in self.settled(share, deadline))
        for news in itertools.chain(self.likely(0, deadline), settling):
            self.known[news.faults] |= news.partners
            for vector, faults, partners in news.shown:
                free = {self._base.inputs[leaf]: vector >> place & 1 for leaf, place in self._bit.items()}
                yield self._base.pinned | free, self.layout.heads(faults.tolist(), partners)

    def likely(self, seed: int, deadline: Deadline) -> Iterator[News]:
        """Those that random vectors show, and their offspring. The spring is left out."""
        chance, start, inputs = random.Random(seed), self.layout.spring, len(self._bit)
        missing, parents, rate = self.layout.sought[start:].copy(), list[int](), float(WIDTH)
        while len(missing) and rate >= _WORTH_A_START:
            vectors = [chance.getrandbits(inputs) for _ in range(WIDTH // 2 if parents else WIDTH)]
            vectors += _offspring(chance, parents, inputs, WIDTH - len(vectors))
            news, fruitful = self._simulated(vectors, start, missing, deadline)
            parents += fruitful
            rate = (rate + len(fruitful)) / 2
            yield news

    def shares(self) -> Iterator[Share]:
        """Each is one fault of the spring, or lies on the shore or one island. It heeds what is known when drawn."""
        for start, end in itertools.pairwise([*range(self.layout.spring + 1), *self.layout.ends]):
            size = min(end, len(self.known)) - start
            count = -(-size // _SOLVED_TOGETHER)
            for n in range(count):
                low, high = (start + size * each // count for each in (n, n + 1))
                missing = self.layout.sought[low:] & ~self.known[low:]
                if missing[: high - low].any():
                    yield Share(low, high, missing)

    def settled(self, share: Share, deadline: Deadline) -> Iterator[News]:
        """All the missing pairs of the share's faults, and any others that their vectors show."""
        (start, stop, missing), base, layout, faults = share, self._base, self.layout, self.layout.faults
        chance, possible = random.Random(start), np.bitwise_or.reduce(missing[: stop - start])
        firsts, seconds = faults[start:stop], list(itertools.compress(faults, unpacked(possible, len(faults))))
        cone = Cone(base, base.sites(dict.fromkeys([*firsts, *seconds])), deadline)
        bits = [1 << self._bit[leaf] for leaf in cone.inputs]
        inland, outlets = faults[len(layout.shore) :], [index for _, own in layout.islands for index in own]
        if start < layout.spring:  # An island's fault may then do its harm by putting a value right.
            inland = []
        with closing(PairOracle(cone, firsts, seconds, inland, outlets, deadline)) as oracle:
            unbarred = {place: possible for place in range(start, stop) if faults[place] in cone.leaves}
            while unbarred:
                witnesses: dict[tuple[int, int], int] = {}
                for place in list(unbarred):
                    if len(witnesses) == _WITNESSES or (wanted := self._wanted(place, share, unbarred)) is None:
                        continue
                    fresh = np.flatnonzero(unpacked(unbarred[place] & ~wanted, len(faults))).tolist()
                    unbarred[place] = unbarred[place] & wanted
                    if wanted.any() and (found := oracle.partner(faults[place], map(faults.__getitem__, fresh))):
                        witnesses[place, self._place[found[0]]] = sum(itertools.compress(bits, found[1]))
                    else:
                        oracle.retire(faults[place])
                        del unbarred[place]
                yield from self._bred(chance, list(dict.fromkeys(witnesses.values())), share, deadline)
                unseen = (unpacked(missing[first - start], len(faults))[second] for first, second in witnesses)
                assert not any(unseen), "the solver and the simulator disagree"

    def _wanted(self, place: int, share: Share, unsettled: Mapping[int, Rows]) -> Rows | None:
        """The partners that a fault may still have, or None while it waits for its dominators in the share.

        Those lie on its island, so the partner is on neither gate. What is missing from a settled row is refuted.
        """
        (start, stop, missing), above = share, self._above.get(place)
        wanted: Rows = missing[place - start]
        if not above or not all(start <= each < stop for each in above):
            return wanted
        if any(each in unsettled for each in above):
            return None
        refuted: Rows = np.bitwise_and.reduce([missing[each - start] for each in above])
        return wanted & ~refuted

    def _bred(self, chance: random.Random, vectors: list[int], share: Share, deadline: Deadline) -> Iterator[News]:
        """Simulates the vectors, and then their offspring for as long as that pays."""
        parents: list[int] = []
        while vectors:
            news, fruitful = self._simulated(vectors, share.start, share.missing, deadline)
            yield news
            parents += fruitful
            pays = len(fruitful) * WIDTH >= _WORTH_A_RUN * len(vectors)
            vectors = _offspring(chance, parents, len(self._bit), min(2 * len(vectors), WIDTH) if pays else 0)

    def _simulated(self, vectors: list[int], start: int, missing: Rows, deadline: Deadline) -> tuple[News, list[int]]:
        """Takes the new pairs out of `missing`, which has the rows from `start` on. Also says which vectors had any."""
        columns = {
            leaf: sum((vector >> place & 1) << lane for lane, vector in enumerate(vectors))
            for leaf, place in self._bit.items()
        }
        missing &= ~self.known[start:]
        before, fruitful, shown = missing.copy(), [], []
        if start < self.layout.spring:
            found = self._swept(Vectors(len(vectors), columns), start, deadline)
        else:
            found = self._crossing.pairs(Vectors(len(vectors), columns), start, start + len(missing), deadline)
        for lane, faults, partners in found:
            partners &= missing.take(faults - start, axis=0)
            if partners.any():
                missing[faults - start] ^= partners
                fruitful.append(vectors[lane])
                if self._with_vectors:
                    shown.append(Shown(vectors[lane], faults[live := partners.any(axis=1)], partners[live]))
        before ^= missing
        changed = np.flatnonzero(before.any(axis=1))
        return News(changed + start, before[changed], shown), fruitful

    def _swept(self, vectors: Vectors, first: int, deadline: Deadline) -> Iterator[tuple[int, Indices, Rows]]:
        """As `Crossing.pairs`, for a fault of the spring. It changes what the islands read, so all is simulated."""
        faults = self.layout.faults
        if self._whole is None or self._whole.deadline is not deadline:
            self._whole = Trials(Cone(self._base, self._base.sites(faults), deadline), deadline)
        hits = self._whole.together(vectors, faults, beside=faults[first])
        lanes = np.array([hits.get(fault, 0) for fault in faults], np.uint64)
        for lane in range(vectors.width):
            yield lane, np.array([first]), packed((lanes >> np.uint64(lane) & np.uint64(1)).astype(np.uint8)[None])


def _offspring(chance: random.Random, parents: Sequence[int], inputs: int, count: int) -> list[int]:
    """Copies with a few inputs inverted. What is hard to provoke often lies close together."""
    children = chance.choices(parents[-_BRED:], k=count) if count else []
    for place in range(count):
        for bit in chance.choices(range(inputs), k=max(1, inputs >> chance.randint(2, 4))):
            children[place] ^= 1 << bit
    return children
