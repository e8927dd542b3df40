"""Divides terms by the first thing that tells them apart: which blocks fail, which outputs go wrong, and then where."""

import itertools
import math
import operator
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

from retrench.analyses.faulttree.causes.cause import FAN, SLICES, Claim
from retrench.analyses.faulttree.causes.places import Kind, Place, Places
from retrench.analyses.faulttree.causes.terms import Term
from retrench.model.problem import Problem
from retrench.model.sets.family import Factor

_LISTED = FAN + 4
"""Below the page, so many products need no grouping."""

_FIRST, _LAST = operator.itemgetter(0), operator.itemgetter(-1)

_MOST_MEETINGS = 2 * FAN
"""More combinations of signals than these make no overview."""


class Watch:
    """Some signals to group by. A term goes with the first of them that is wrong."""

    def __init__(self, words: Mapping[str, list[int]]) -> None:
        self.words = list(words.items())
        self.order = {
            signal: (word, bit) for word, bits in enumerate(words.values()) for bit, signal in enumerate(bits)
        }
        self._first: dict[frozenset[int], tuple[int, int]] = {}

    def first(self, wrong: frozenset[int]) -> tuple[int, int]:
        if wrong not in self._first:
            self._first[wrong] = min([self.order[each] for each in wrong if each in self.order], default=(-1, -1))
        return self._first[wrong]


class Scope(NamedTuple):
    """How far the grouping of some terms has come."""

    zones: tuple[Place, ...]
    watches: tuple[Watch, ...] = ()
    slot: int = 0
    """The factor that is being traced to its place. Those before it are the same in all the terms."""
    is_aligned: bool = False
    """Whether any two terms have there the same faults, or none in common."""
    knows_words: bool = False
    """Whether the terms have been told apart by the signals that their faults feed."""


class Part(NamedTuple):
    """What will be one input of a gate."""

    terms: list[Term]
    scope: Scope
    claim: Claim | None = None
    place: Place | None = None
    whole: bool = False
    """It is one term, to be shown as it is."""
    is_row: bool = False
    """Its terms agree on the factor that is being traced, which an AND gate takes out."""
    inner: "tuple[Part, ...]" = ()
    heading: tuple[str, ...] = ()
    """Its label, if it gathers those parts or has no place of its own."""


Parts: TypeAlias = list[Part]


class Divider:
    def __init__(self, problem: Problem, places: Places) -> None:
        self._signals = problem.circuit.signals
        self._places, self._is_clocked = places, bool(problem.cycles)
        self._buses = places.buses
        self._zones = [leaf.zone for leaf in places.leaves]
        self._observed = self._watch_of(each for each in problem.observed if problem.circuit.drivers[each] >= 0)
        self._watches: dict[Place, Watch] = {}

    def divide(self, terms: list[Term], scope: Scope, paged: bool) -> Parts:
        if not paged and len(terms) <= _LISTED and _are_unrelated_products(terms, scope.slot):
            return _listed(terms, scope)
        while True:
            if paged and self._has_only_words(terms, scope):
                parts = sorted(self._by_words(terms, scope._replace(knows_words=True)), key=urgency)
            elif scope.watches:
                parts = self._by_signal(terms, scope, paged)
            elif any(zone.kind is Kind.BLOCK for zone in scope.zones):
                parts = sorted(self.by_zones(terms, scope), key=urgency)
            else:
                parts = self._by_place(terms, scope, paged)
                parts = sorted(parts, key=urgency) if parts[1:] else parts
            if len(parts) > 1 or parts[0].is_row:
                return parts
            terms, scope = parts[0].terms, parts[0].scope

    def by_zones(self, terms: list[Term], scope: Scope) -> Parts:
        steps: dict[Place, Place] = {}
        by_leaves: dict[tuple[Place, ...], list[Term]] = {}
        for term in terms:
            by_leaves.setdefault(tuple([self._zones[factor[0]] for factor in term.factors]), []).append(term)
        found: dict[frozenset[Place], list[Term]] = {}
        for leaves, some in by_leaves.items():
            for leaf in set(leaves).difference(steps):
                outer = next(zone for zone in scope.zones if zone.start <= leaf.start < zone.end)
                steps[leaf] = outer.child_at(leaf.start) if outer.kind is Kind.BLOCK else outer
            found.setdefault(frozenset(map(steps.__getitem__, leaves)), []).extend(some)
        parts = []
        for touched, some in found.items():
            zones = tuple(sorted(touched, key=lambda zone: zone.start))
            watches = [self.watch(zone) for zone in zones if zone not in scope.zones]
            if zones[1:] and not scope.zones[1:]:  # Blocks that fail together are told apart by where they meet.
                watches.insert(0, self.watch(scope.zones[0]) if scope.zones[0].parent else self._observed)
            parts.append(Part(some, Scope(zones, tuple(watches))))
        return sorted(parts, key=lambda part: [zone.start for zone in part.scope.zones])

    def _has_only_words(self, terms: list[Term], scope: Scope) -> bool:
        """In one block of RTL, the registers and buses are what fails together. No inner block can name them."""
        if scope.knows_words or scope.slot or [zone.kind for zone in scope.zones] != [Kind.ZONE]:
            return False
        return self._is_clocked or (scope.zones[0].has_statements and any(term.factors[1:] for term in terms))

    def _by_words(self, terms: list[Term], scope: Scope) -> Parts:
        leaves, found = self._places.leaves, dict[str, list[Term]]()
        for term in terms:
            runs = (itertools.groupby(factor, lambda rank: leaves[rank].word) for factor in term.factors)
            for factors in itertools.product(*([tuple(ranks) for _, ranks in own] for own in runs)):
                words = logic_of({leaves[ranks[0]].word for ranks in factors})
                heading = f"{'faults' if factors[1:] else 'a fault'} in the logic of {words}"
                found.setdefault(heading, []).append(term.with_factors(factors))
                if len(found) > _MOST_MEETINGS:
                    return [Part(terms, scope)]
        if len(found) == 1:
            return [Part(terms, scope)]
        return [Part(some, scope, heading=(heading,)) for heading, some in sorted(found.items())]

    def _by_signal(self, terms: list[Term], scope: Scope, paged: bool) -> Parts:
        """By bus, and within one bus by bit."""
        watch, after = scope.watches[0], scope._replace(watches=scope.watches[1:])
        found: dict[tuple[int, int], list[Term]] = {}
        for term in terms:
            found.setdefault(watch.first(term.wrong), []).append(term)
        keys = sorted(found)
        if len(keys) == 1 or not watch.order.keys().isdisjoint(wrong_in_all(terms)):
            return [Part(terms, after)]
        if keys[0][0] != keys[-1][0]:
            runs = [list(run) for _, run in itertools.groupby(keys, lambda key: key[0])]
        elif len(keys) > FAN and any(zone.has_statements for zone in scope.zones):
            return [Part(terms, after)]  # The statements of RTL say more than the bits of a wide bus.
        else:
            span = keys[-1][1] - keys[0][1] + 1
            most = min(FAN, SLICES)
            width = 1 << (math.ceil(span / most) - 1).bit_length() if paged and len(keys) > FAN else 1
            width <<= keys[-1][1] // width - keys[0][1] // width >= most and width > 1
            runs = [list(run) for _, run in itertools.groupby(keys, lambda key: key[1] // width)]
        parts = []
        for run in runs:
            some, (word, low), high = [term for key in run for term in found[key]], run[0], run[-1][1]
            if word < 0:
                parts.append(Part(some, after))
                continue
            name, bits = watch.words[word]
            if low == high:
                claim = self.claim(bits[low])
            elif len(runs) > 1 and keys[0][0] == keys[-1][0]:
                bus, first = self._buses[bits[low]]
                claim = Claim(name, bus.part(first, self._buses[bits[high]][1]), tuple(bits[low : high + 1]))
            else:
                claim = Claim(name, name, tuple(bits))
            parts.append(Part(some, after if low == high else scope, claim))
        return parts if keys[0][0] == keys[-1][0] else sorted(parts, key=urgency)

    def _by_place(self, terms: list[Term], scope: Scope, paged: bool) -> Parts:
        """By where one of the faults lies. A place that holds most of them is opened too, while the gate has room."""
        if not scope.is_aligned:
            terms, scope = _aligned(terms, scope.slot), scope._replace(is_aligned=True)
        singles = [term for term in terms if not term.factors[1:]] if paged and not scope.slot else []
        if 1 < len(singles) < len(terms):  # Single points of failure stand apart, where a reader looks first.
            larger = [term for term in terms if term.factors[1:]]
            return [Part(singles, scope, place=self.place_of(singles, 0)), *self._by_place(larger, scope, paged)]
        parts = self._split(terms, scope)
        total = total_size(terms)
        while 1 < len(parts) < FAN:
            largest = max(parts, key=lambda part: total_size(part.terms))
            if not _opens(largest.place) or 2 * total_size(largest.terms) <= total:
                break
            inner = self._split(largest.terms, scope)
            if len(parts) + len(inner) - 1 > FAN or len(inner) < 2:
                break
            parts = [each for part in parts for each in (inner if part is largest else [part])]
        if paged or len(parts) == 1:
            return parts
        room, listed = FAN - len(parts), []
        for part in parts:  # The modes of a component need no event of their own.
            if (
                part.place
                and part.place.kind is Kind.COMPONENT
                and len(part.terms) - 1 <= room
                and not scope.slot
                and not any(term.factors[1:] for term in part.terms)
            ):
                room -= len(part.terms) - 1
                listed += [Part([term], scope, whole=True) for term in part.terms]
            else:
                listed.append(part)
        return listed

    def _split(self, terms: list[Term], scope: Scope) -> Parts:
        slot = scope.slot
        ending = [term for term in terms if len(term.factors) == slot + 1] if slot else []
        if ending and not (terms := [term for term in terms if len(term.factors) > slot + 1]):
            return _listed(ending, scope)
        place = self.place_of(terms, slot)
        found: dict[Place, list[Term]] = {}
        rows: dict[Factor, list[Term]] = {}
        for term in terms:
            ranks = term.factors[slot]
            if place.children and ranks[-1] < (child := place.child_at(ranks[0])).end:
                found.setdefault(child, []).append(term)
            elif len(term.factors) == 1:
                ending.append(term)
            else:
                rows.setdefault(ranks, []).append(term)
        in_order = (found[child] for child in sorted(found, key=lambda child: child.start))
        return [
            *_listed(ending, scope),
            *(Part(some, scope, whole=not some[1:], is_row=bool(some[1:])) for some in rows.values()),
            *(Part(some, scope, place=self.place_of(some, slot)) for some in in_order),
        ]

    def place_of(self, terms: list[Term], slot: int) -> Place:
        if len(terms) == 1:
            return self._places.around(terms[0].factors[slot][0], terms[0].factors[slot][-1])
        factors = [term.factors[slot] for term in terms]
        return self._places.around(min(map(_FIRST, factors)), max(map(_LAST, factors)))

    def claim(self, signal: int) -> Claim:
        return Claim(self._signals[signal].name, self._places.shown(signal), (signal,))

    def watch(self, zone: Place) -> Watch:
        if zone not in self._watches:
            self._watches[zone] = self._watch_of(zone.signals)
        return self._watches[zone]

    def _watch_of(self, signals: Iterable[int]) -> Watch:
        return Watch(self._places.words(each for each in signals if not self._signals[each].internal))


def logic_of(names: Iterable[str]) -> str:
    """What follows "the logic of". A name may be a list itself, of the signals that share some logic."""
    ordered = sorted(names)
    return (" and of " if any(" and " in each for each in ordered) else " and ").join(ordered)


def _are_unrelated_products(terms: list[Term], slot: int) -> bool:
    """Whether no AND gate could take a factor out of them all."""
    firsts = {term.factors[slot] if term.factors[slot + 1 :] else () for term in terms}
    return all(term.factors[1:] for term in terms) and (len(firsts) > 1 or () in firsts)


def _listed(terms: list[Term], scope: Scope) -> Parts:
    return [Part([term], scope, whole=True) for term in sorted(terms, key=lambda term: -term.size)]


def _aligned(terms: list[Term], slot: int) -> list[Term]:
    """Divides one factor of each term, so that only faults which always come together stay so."""
    traced = [term for term in terms if len(term.factors) > slot + 1]
    company: dict[int, list[int]] = {}
    for number, factor in enumerate(factors := dict.fromkeys(term.factors[slot] for term in traced)):
        for rank in factor:
            company.setdefault(rank, []).append(number)
    keys, pieces = {rank: tuple(numbers) for rank, numbers in company.items()}, dict[Factor, list[Factor]]()
    for factor in factors:
        together: dict[tuple[int, ...], list[int]] = {}
        for rank in factor:
            together.setdefault(keys[rank], []).append(rank)
        pieces[factor] = list(map(tuple, together.values()))
    aligned = [term for term in terms if len(term.factors) <= slot + 1]
    for term in traced:
        before, own, after = term.factors[:slot], pieces[term.factors[slot]], term.factors[slot + 1 :]
        aligned += [term.with_factors((*before, piece, *after)) for piece in own] if own[1:] else [term]
    return aligned


def _opens(place: Place | None) -> bool:
    return place is not None and place.kind in (Kind.LOGIC, Kind.ZONE)


def is_one_set(terms: list[Term]) -> bool:
    return len(terms) == 1 and terms[0].size == 1


def total_size(terms: list[Term]) -> int:
    return sum([term.size for term in terms])


def urgency(part: Part) -> tuple[int, bool, int]:
    """The smallest cut sets first, then groups before input vectors, and then the most cut sets."""
    if len(part.terms) == 1:
        return len(part.terms[0].factors), part.whole, -part.terms[0].size
    order = min([len(term.factors) for term in part.terms])
    return order, part.whole, -sum([term.size for term in part.terms if len(term.factors) == order])


def wrong_in_all(terms: list[Term]) -> frozenset[int]:
    wrong = terms[0].wrong
    for term in terms:
        if not (wrong := wrong & term.wrong):
            break
    return wrong
