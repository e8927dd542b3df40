"""Finds which outputs of their zones the terms make wrong, and divides a term whose cut sets have none in common."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from retrench.analyses.faulttree.causes import lanes as simulation
from retrench.analyses.faulttree.causes.lanes import Bench, Lanes, batches, spelt
from retrench.analyses.faulttree.causes.places import Place
from retrench.analyses.faulttree.causes.terms import Term, size_of
from retrench.model.sets.family import Family, Product, merged

_MOST_SIMULATED = 1 << 20
"""A product with more cut sets stays whole, and says nothing but its inputs."""

_NOTHING = frozenset[int]()


def terms_of(bench: Bench, products: Iterable[tuple[int, Product]]) -> list[Term]:
    """From products of faults, each with its witness."""
    terms = [
        Term(piece, size_of(piece), _NOTHING, witness)
        for witness, product in products
        for factors in bench.places.by_zone(product)
        for piece in _simulable(factors)
    ]
    observer = _Observer(bench)
    return [each for start, end in batches(bench, terms) for each in observer.with_errors(terms[start:end])]


def _simulable(factors: Product) -> list[Product]:
    """Pieces that fit into one simulation. A single fault is shown by itself."""
    if len(factors) == 1:
        return [((rank,),) for rank in factors[0]]
    pieces, pending = [], [factors]
    while pending:
        if not simulation.LANES < size_of(each := pending.pop()) <= _MOST_SIMULATED:
            pieces.append(each)
            continue
        place = each.index(widest := max(each, key=len))
        halves = widest[len(widest) // 2 :], widest[: len(widest) // 2]
        pending += [(*each[:place], half, *each[place + 1 :]) for half in halves]
    return pieces


def _products(term: Term, lanes: int) -> list[Product]:
    """The cut sets of a term that have these lanes."""
    if len(term.factors) != 2:
        cuts = itertools.compress(itertools.product(*term.factors), spelt(lanes, term.size))
        return merged(Family.of(cuts).products)
    firsts, seconds = term.factors
    by_row: dict[int, list[int]] = {}
    every = (1 << len(seconds)) - 1
    for rank in firsts:
        if lanes & every:
            by_row.setdefault(lanes & every, []).append(rank)
        lanes >>= len(seconds)
    return [(tuple(some), tuple(itertools.compress(seconds, spelt(row, len(seconds))))) for row, some in by_row.items()]


class _Observer:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._zones = [leaf.zone for leaf in bench.places.leaves]
        self._watches = cache(self._outputs_around)
        self._sets: dict[tuple[int, ...], frozenset[int]] = {}

    def with_errors(self, terms: Sequence[Term]) -> Iterator[Term]:
        if terms[0].size > simulation.LANES:
            yield from terms
            return
        lanes, zones = Lanes(self._bench, terms), self._zones
        of_zone: dict[Place, int] = {}
        for rank, own in lanes.of_rank.items():
            of_zone[zones[rank]] = of_zone.get(zones[rank], 0) | own
        errors: dict[int, int] = {}
        for zone, own in of_zone.items():
            for signal in _NOTHING.union(*self._watches((zone,))):
                errors[signal] = errors.get(signal, 0) | own & lanes.wrong(signal)
        wrong: dict[int, list[int]] = {edge - 1: [] for edge in lanes.edges[1:]}
        for signal in sorted(filter(errors.__getitem__, errors)):
            flags, lane = lanes.spelt(lanes.in_all(errors[signal])), -1
            while (lane := flags.find(1, lane + 1)) >= 0:
                wrong[lane].append(signal)
        for term, start, signals in zip(terms, lanes.edges, wrong.values(), strict=False):
            shared = self._set(signals)
            watches = self._watches(tuple([zones[factor[0]] for factor in term.factors]))
            if term.size > 1 and any(map(shared.isdisjoint, watches)):
                every = (1 << term.size) - 1
                own_errors = {signal: errors[signal] >> start & every for watch in watches for signal in watch}
                yield from self._divided(term, watches, {signal: each for signal, each in own_errors.items() if each})
            else:
                yield Term(term.factors, term.size, shared, term.witness)

    def _divided(self, term: Term, watches: Sequence[frozenset[int]], errors: dict[int, int]) -> Iterator[Term]:
        pieces = [(1 << term.size) - 1]
        for watch in watches:
            masks, smaller = [errors[signal] for signal in sorted(errors) if signal in watch], []
            for rest in pieces:
                while rest:
                    smaller.append(max([rest & mask for mask in masks], key=int.bit_count, default=0) or rest)
                    rest ^= smaller[-1]
            pieces = smaller
        for piece in pieces:
            wrong = self._set([signal for signal in sorted(errors) if errors[signal] & piece == piece])
            for factors in _products(term, piece) if pieces[1:] else [term.factors]:
                yield Term(factors, size_of(factors), wrong, term.witness)

    def _outputs_around(self, zones: tuple[Place, ...]) -> list[frozenset[int]]:
        """Those of the zones and of all that they lie in, from the outside in."""
        signals, around = self._bench.problem.circuit.signals, dict[Place, None]()
        for zone in zones:
            chain = [zone]
            while outer := chain[-1].parent:
                chain.append(outer)
            around.update(dict.fromkeys(reversed(chain)))
        watches = (frozenset([each for each in zone.signals if not signals[each].internal]) for zone in around)
        return list(dict.fromkeys(filter(None, watches)))

    def _set(self, signals: list[int]) -> frozenset[int]:
        """Equal ones are one object."""
        return self._sets.get(key := tuple(signals)) or self._sets.setdefault(key, frozenset(key))
