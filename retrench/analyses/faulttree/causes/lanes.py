"""Lays out some terms for one simulation, in which each cut set has a lane: a bit of a Python integer."""

import functools
import itertools
import operator
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from retrench.analyses.faulttree.causes.places import Places
from retrench.analyses.faulttree.causes.terms import Term
from retrench.engines.witness.justify import Influence, Runs
from retrench.model.problem import Problem
from retrench.model.sets.family import Factor

LANES = 1 << 14
"""Of one simulation."""

_SMALL_CIRCUIT = 2_000
"""With fewer gates there is memory for twice as many lanes, and fewer simulations take less time."""

_GATHERED = 256
_BITS = bytes.maketrans(b"01", b"\0\1")


class Bench:
    """What all the simulations of one tree share. A term's witness is its place among the patterns."""

    def __init__(self, problem: Problem, places: Places, inputs: Sequence[int], patterns: Sequence[bytes]) -> None:
        """A pattern has a byte for each of the inputs."""
        self.problem, self.places = problem, places
        self.inputs, self.patterns = inputs, patterns
        self.influence = Influence(problem, places.components)
        self.sites = [problem.circuit.components[problem.faults[each].component].outputs[0] for each in places.faults]
        """By rank, the signal that each fault acts on."""


class Lanes:
    """A term's cut sets come in the sequence of `itertools.product`."""

    def __init__(self, bench: Bench, terms: Sequence[Term]) -> None:
        self.edges = edges = [0, *itertools.accumulate([term.size for term in terms])]
        self.count = edges[-1]
        self.all = (1 << self.count) - 1
        last = bytearray(b"0") * self.count
        for edge in edges[1:]:
            last[-edge] = ord("1")
        self._last = int(last, 2)
        self._rest = self.all ^ self._last
        self.of_rank, of_witness = _lanes_of(terms, edges)
        ones = dict(zip(bench.inputs, _columns(bench.patterns, of_witness), strict=True))
        faults = {bench.places.faults[rank]: lanes for rank, lanes in self.of_rank.items()}
        self.runs = Runs(bench.influence, self.count, ones, faults)

    def between(self, start: int, end: int) -> int:
        """Those of some terms."""
        return (1 << self.edges[end] - self.edges[start]) - 1 << self.edges[start]

    def wrong(self, signal: int) -> int:
        return self.runs.actual[signal] ^ self.runs.nominal[signal]

    def in_any(self, lanes: int) -> int:
        """The last lane of each term that has one of these. Adding ones to all its other lanes carries into that."""
        return ((lanes & self._rest) + self._rest | lanes) & self._last

    def in_all(self, lanes: int) -> int:
        return self._last ^ self.in_any(self.all ^ lanes)

    def spelt(self, lanes: int) -> bytes:
        return spelt(lanes, self.count)


def spelt(lanes: int, count: int) -> bytes:
    """A byte for each."""
    return f"{lanes:0{count}b}".encode()[::-1].translate(_BITS)


def batches(bench: Bench, terms: Sequence[Term]) -> Iterator[tuple[int, int]]:
    """A term with more cut sets than `LANES` is a batch by itself."""
    room = LANES * (2 if len(bench.places.components) < _SMALL_CIRCUIT else 1)
    start = lanes = 0
    for end, term in enumerate(terms):
        width = term.size if term.size <= LANES else room
        if lanes and lanes + width > room:
            yield start, end
            start, lanes = end, 0
        lanes += width
    yield start, len(terms)


def _columns(patterns: Sequence[bytes], of_witness: Mapping[int, int]) -> list[int]:
    """For each input, the lanes in which it is 1."""
    rows, lanes = [patterns[each] for each in of_witness], list(of_witness.values())
    return [functools.reduce(operator.or_, itertools.compress(lanes, column), 0) for column in zip(*rows, strict=True)]


def _lanes_of(terms: Sequence[Term], edges: Sequence[int]) -> tuple[dict[int, int], dict[int, int]]:
    """Those of each fault, and of each witness. A few terms are gathered at a time, while the integers are short."""
    of_rank: dict[int, int] = {}
    of_witness: dict[int, int] = {}
    for first in range(0, len(terms), _GATHERED):
        parts = _packed(terms[first : first + _GATHERED])
        for whole, part in zip((of_rank, of_witness), parts, strict=True):
            for key, lanes in part.items():
                whole[key] = whole.get(key, 0) | lanes << edges[first]
    return of_rank, of_witness


def _packed(terms: Sequence[Term]) -> tuple[dict[int, int], dict[int, int]]:
    """The same from lane 0. The faults of a factor have the lanes of its first, shifted by a stride each."""
    firsts: dict[tuple[Factor, int], int] = {}
    of_witness: dict[int, int] = {}
    start = 0
    for factors, size, _, witness in terms:
        period, every = size, (1 << size) - 1
        for factor in factors:
            stride = period // len(factor)
            pattern = every // ((1 << period) - 1) * ((1 << stride) - 1) << start
            firsts[factor, stride] = firsts.get((factor, stride), 0) | pattern
            period = stride
        of_witness[witness] = of_witness.get(witness, 0) | every << start
        start += size
    of_rank: dict[int, int] = defaultdict(int)
    for (factor, stride), pattern in firsts.items():
        for rank in factor:
            of_rank[rank] |= pattern
            pattern <<= stride
    return of_rank, of_witness
