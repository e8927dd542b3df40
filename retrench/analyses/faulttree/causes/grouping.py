"""Groups terms by cause: which blocks fail, which of their outputs go wrong, the same again within, and then where."""

import itertools
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from retrench.analyses.faulttree.buses import Bus
from retrench.analyses.faulttree.causes.cause import FAN, PAGE_LEVELS, Cause, Claim, located
from retrench.analyses.faulttree.causes.places import Kind, Place, Places
from retrench.analyses.faulttree.causes.terms import Term, Witness, term_of
from retrench.model.problem import Problem
from retrench.model.sets.family import Factor, Product
from retrench.support.trampoline import Step, finish

_MOST_CLAIMS = 4
_LEFT_WHOLE = 4
"""Below the page, the largest few products that straddle places are listed as they are."""


class Group:
    def __init__(self, cause: Cause, claims: Sequence[Claim], guess: Claim | None) -> None:
        self.cause = cause
        self.claims = claims
        """What the witnesses show to be wrong."""
        self.guess = guess
        """The output of the group's place, which is wrong unless the error can go round it."""
        self.members: list[Group | Term] = []


class _Watch:
    """Some signals to group by. A term goes with the first of them that is wrong."""

    def __init__(self, words: Mapping[str, list[int]]) -> None:
        self.words = list(words.items())
        self.order = {
            signal: (word, bit) for word, bits in enumerate(words.values()) for bit, signal in enumerate(bits)
        }
        self._first: dict[Witness, tuple[int, int]] = {}

    def first(self, witness: Witness) -> tuple[int, int]:
        if witness not in self._first:
            wrong = [self.order[signal] for signal in witness.wrong if signal in self.order]
            self._first[witness] = min(wrong, default=(-1, -1))
        return self._first[witness]


class _Scope(NamedTuple):
    """How far the grouping of some terms has come."""

    zones: tuple[Place, ...]
    watches: tuple[_Watch, ...] = ()
    slot: int = 0
    """The factor that is being traced to its place."""


class _Part(NamedTuple):
    """What will be one input of a gate."""

    terms: list[Term]
    scope: _Scope
    claim: Claim | None = None
    place: Place | None = None
    whole: bool = False
    """It is one term, to be shown as it is."""
    others: "tuple[_Part, ...]" = ()
    """It stands for these, for which the page has no room."""


_Parts: TypeAlias = list[_Part]


class Grouper:
    """The factors of its terms hold ranks."""

    def __init__(self, problem: Problem, places: Places, buses: Mapping[int, tuple[Bus, int]]) -> None:
        self._signals = problem.circuit.signals
        self._places = places
        self._buses = buses
        self._observed = self._watch_of(each for each in problem.observed if problem.circuit.drivers[each] >= 0)
        self._watches: dict[Place, _Watch] = {}

    def group(self, terms: list[Term]) -> list[Group | Term]:
        """The inputs of the top gate."""
        if _is_one_set(terms):
            return [terms[0]]
        root = self._places.root
        scope = _Scope((root,), () if root.kind is Kind.BLOCK else (self._watch(root),))
        return finish(self._members(_Part(terms, scope), 1))

    def _members(self, whole: _Part, level: int) -> Step[list[Group | Term]]:
        """The inputs of the gate below an event. They are on this level."""
        paged = level <= PAGE_LEVELS
        parts = list(whole.others) or self._divide(whole.terms, whole.scope, paged)
        if paged and len(parts) > FAN:
            parts.sort(key=_urgency)
            rest = parts[FAN - 1 :]
            terms = [term for part in rest for term in part.terms]
            parts[FAN - 1 :] = [_Part(terms, _Scope(self._around(rest)), others=tuple(rest))]
        members: list[Group | Term] = []
        for part in parts:
            if part.whole or _is_one_set(part.terms) or (len(part.terms) == 1 and not paged):
                members.append(part.terms[0])
            else:
                members.append(group := self._describe(part))
                group.members = yield self._members(part, level + 1)
        return members

    def _divide(self, terms: list[Term], scope: _Scope, paged: bool) -> _Parts:
        """By the first thing that tells the terms apart."""
        if not paged and 1 < len(terms) <= FAN + _LEFT_WHOLE and all(term.factors[1:] for term in terms):
            return [_Part([term], scope, whole=True) for term in sorted(terms, key=lambda term: -term.size)]
        while True:
            if scope.watches:
                parts = self._by_signal(terms, scope, paged)
            elif any(zone.kind is Kind.BLOCK for zone in scope.zones):
                parts = sorted(self._by_zones(terms, scope), key=_urgency)
            else:
                parts = sorted(self._by_place(terms, scope, paged), key=_urgency)
            if len(parts) > 1:
                return parts
            terms, scope = parts[0].terms, parts[0].scope

    def _by_zones(self, terms: list[Term], scope: _Scope) -> _Parts:
        divided: dict[Factor, list[tuple[Place, Factor]]] = {}
        found: dict[frozenset[Place], list[Term]] = {}
        for witness, factors, _ in terms:
            for factor in factors:
                if factor not in divided:
                    divided[factor] = list(_within(scope.zones, factor))
            for choice in itertools.product(*map(divided.__getitem__, factors)):
                in_turn = sorted(choice, key=lambda each: each[0].start)  # All the terms start in the same zone.
                term = term_of(witness, tuple([ranks for _, ranks in in_turn]))
                found.setdefault(frozenset([zone for zone, _ in choice]), []).append(term)
        parts = []
        for touched, some in found.items():
            zones = tuple(sorted(touched, key=lambda zone: zone.start))
            watches = [self._watch(zone) for zone in zones if zone not in scope.zones]
            if zones[1:] and not scope.zones[1:]:  # Blocks that fail together are told apart by where they meet.
                watches.insert(0, self._watch(scope.zones[0]) if scope.zones[0].parent else self._observed)
            parts.append(_Part(some, _Scope(zones, tuple(watches))))
        return sorted(parts, key=lambda part: [zone.start for zone in part.scope.zones])

    def _by_signal(self, terms: list[Term], scope: _Scope, paged: bool) -> _Parts:
        """By bus, and within one bus by bit."""
        watch, after = scope.watches[0], scope._replace(watches=scope.watches[1:])
        found: dict[tuple[int, int], list[Term]] = {}
        for term in terms:
            found.setdefault(watch.first(term.witness), []).append(term)
        keys = sorted(found)
        if len(keys) == 1 or not watch.order.keys().isdisjoint(_wrong_in_all(terms)):
            return [_Part(terms, after)]
        if keys[0][0] != keys[-1][0]:
            runs = [list(run) for _, run in itertools.groupby(keys, lambda key: key[0])]
        elif len(keys) > FAN and any(zone.has_statements for zone in scope.zones):
            return [_Part(terms, after)]  # The statements of RTL say more than the bits of a wide bus.
        else:
            span = keys[-1][1] - keys[0][1] + 1
            width = 1 << (math.ceil(span / FAN) - 1).bit_length() if paged and len(keys) > FAN else 1
            width <<= keys[-1][1] // width - keys[0][1] // width >= FAN and width > 1
            runs = [list(run) for _, run in itertools.groupby(keys, lambda key: key[1] // width)]
        parts = []
        for run in runs:
            some, (word, low), high = [term for key in run for term in found[key]], run[0], run[-1][1]
            if word < 0:
                parts.append(_Part(some, after))
                continue
            name, bits = watch.words[word]
            if low == high:
                claim = self._claim(bits[low])
            elif len(runs) > 1 and keys[0][0] == keys[-1][0]:
                bus, first = self._buses[bits[low]]
                claim = Claim(name, bus.part(first, self._buses[bits[high]][1]), tuple(bits[low : high + 1]))
            else:
                claim = Claim(name, name, tuple(bits))
            parts.append(_Part(some, after if low == high else scope, claim))
        return parts if keys[0][0] == keys[-1][0] else sorted(parts, key=_urgency)

    def _by_place(self, terms: list[Term], scope: _Scope, paged: bool) -> _Parts:
        """By where one of the faults lies. A place that holds most of them is opened too, while the gate has room."""
        singles = [term for term in terms if not term.factors[1:]] if paged and not scope.slot else []
        if 1 < len(singles) < len(terms):  # Single points of failure stand apart, where a reader looks first.
            larger = [term for term in terms if term.factors[1:]]
            return [_Part(singles, scope, place=self._place_of(singles, 0)), *self._by_place(larger, scope, paged)]
        parts = self._split(terms, scope, paged)
        total = _size(terms)
        while 1 < len(parts) < FAN:
            largest = max(parts, key=lambda part: _size(part.terms))
            if not _opens(largest.place) or 2 * _size(largest.terms) <= total:
                break
            inner = self._split(largest.terms, scope, paged)
            if len(parts) + len(inner) - 1 > FAN or len(inner) < 2:
                break
            parts = [each for part in parts for each in (inner if part is largest else [part])]
        if paged or len(parts) == 1:
            return parts
        room, listed = FAN - len(parts), []
        for part in parts:  # The modes of a component need no event of their own.
            if part.place and part.place.kind is Kind.COMPONENT and len(part.terms) - 1 <= room:
                room -= len(part.terms) - 1
                listed += [_Part([term], scope, whole=True) for term in part.terms]
            else:
                listed.append(part)
        return listed

    def _split(self, terms: list[Term], scope: _Scope, paged: bool) -> _Parts:
        slot = scope.slot
        parts = [_Part([term], scope, whole=True) for term in terms if len(term.factors) <= slot]
        if not (terms := [term for term in terms if len(term.factors) > slot]):
            return parts
        place = self._place_of(terms, slot)
        if place.kind is Kind.FAULT:
            return [*parts, _Part(terms, scope._replace(slot=slot + 1), place=place)]
        found: dict[Place, list[Term]] = {}
        straddling = []
        for term in terms:
            ranks = term.factors[slot]
            if ranks[-1] < (child := place.child_at(ranks[0])).end:
                found.setdefault(child, []).append(term)
            else:
                straddling.append(term)
        straddling.sort(key=lambda term: -len(term.factors[slot]))
        spared = _LEFT_WHOLE if terms[1:] and not paged else 0
        parts += [_Part([term], scope, whole=True) for term in straddling[:spared]]
        for witness, factors, _ in straddling[spared:]:
            for child, ranks in place.divide(factors[slot]):
                found.setdefault(child, []).append(term_of(witness, (*factors[:slot], ranks, *factors[slot + 1 :])))
        in_order = (found[child] for child in sorted(found, key=lambda child: child.start))
        return [*parts, *(_Part(some, scope, place=self._place_of(some, slot)) for some in in_order)]

    def _place_of(self, terms: list[Term], slot: int) -> Place:
        factors = [term.factors[slot] for term in terms]
        return self._places.around(min(factors)[0], max([factor[-1] for factor in factors]))

    def _describe(self, part: _Part) -> Group:
        zones, place = part.scope.zones, part.place
        blocks = tuple(zone.name for zone in zones)
        if part.others:
            others = tuple(map(self._title, part.others))
            return Group(Cause(blocks, others=others), self._shared_words(part.terms, zones), None)
        if place is None:
            claims = [part.claim] if part.claim else []
            return Group(Cause(blocks), _distinct([*claims, *self._shared(part.terms, zones)]), None)
        cause = located(place, blocks, alone=not any(term.factors[1:] for term in part.terms))
        guess = Claim(place.whole, place.name, place.signals) if place.kind is Kind.LOGIC else None
        return Group(cause, (), guess)

    def _shared(self, terms: list[Term], zones: Sequence[Place]) -> list[Claim]:
        """For each zone, an output that is wrong in all the terms; failing that, a bus."""
        wrong, claims = _wrong_in_all(terms), []
        for zone in zones[:_MOST_CLAIMS]:
            order = self._watch(zone).order
            if shared := [signal for signal in wrong if signal in order]:
                claims.append(self._claim(min(shared, key=order.__getitem__)))
            else:
                claims += self._shared_words(terms, [zone])
        return claims

    def _shared_words(self, terms: list[Term], zones: Sequence[Place]) -> list[Claim]:
        claims = []
        for watch in map(self._watch, zones[:_MOST_CLAIMS]):
            for word in sorted({watch.order[each][0] for each in terms[0].witness.wrong if each in watch.order}):
                name, bits = watch.words[word]
                if not any(term.witness.wrong.isdisjoint(bits) for term in terms):
                    claims.append(Claim(name, name, tuple(bits)))
                    break
        return claims

    def _title(self, part: _Part) -> str:
        if part.claim:
            return part.claim.shown
        if part.place:
            return located(part.place, (), alone=False).title
        if part.whole or _is_one_set(part.terms):
            return " with ".join(self._places.leaves[factor[0]].name for factor in part.terms[0].factors)
        return " with ".join(zone.name for zone in part.scope.zones)

    def _around(self, parts: _Parts) -> tuple[Place, ...]:
        """Zones that all the parts lie in and touch."""
        if len({part.scope.zones for part in parts}) == 1:
            return parts[0].scope.zones
        zones = [zone for part in parts for zone in part.scope.zones]
        return (self._places.around(min(each.start for each in zones), max(each.end for each in zones) - 1).zone,)

    def _claim(self, signal: int) -> Claim:
        return Claim(self._signals[signal].name, self._signals[signal].name, (signal,))

    def _watch(self, zone: Place) -> _Watch:
        if zone not in self._watches:
            self._watches[zone] = self._watch_of(zone.signals)
        return self._watches[zone]

    def _watch_of(self, signals: Iterable[int]) -> _Watch:
        return _Watch(self._places.words(each for each in signals if not self._signals[each].internal))


def narrowest_first(factors: Iterable[Factor]) -> Product:
    """The order in which a term's faults in one zone are traced. A factor that lies in one place needs no dividing."""
    return tuple(sorted(factors, key=lambda ranks: (ranks[-1] - ranks[0], ranks[0])))


def _within(zones: Sequence[Place], ranks: Factor) -> Iterable[tuple[Place, Factor]]:
    """The ranks by zone, one level further in."""
    for zone in zones:
        if inside := tuple([rank for rank in ranks if zone.start <= rank < zone.end]):
            yield from zone.divide(inside) if zone.kind is Kind.BLOCK else [(zone, inside)]


def _opens(place: Place | None) -> bool:
    return place is not None and place.kind in (Kind.LOGIC, Kind.ZONE)


def _is_one_set(terms: list[Term]) -> bool:
    return len(terms) == 1 and terms[0].size == 1


def _size(terms: list[Term]) -> int:
    return sum([term.size for term in terms])


def _urgency(part: _Part) -> tuple[int, bool, int]:
    """The smallest cut sets first, then groups before input vectors, and then the most cut sets."""
    order = min([len(term.factors) for term in part.terms])
    return order, part.whole, -sum([term.size for term in part.terms if len(term.factors) == order])


def _wrong_in_all(terms: list[Term]) -> frozenset[int]:
    wrong = terms[0].witness.wrong
    for term in terms:
        if not (wrong := wrong & term.witness.wrong):
            break
    return wrong


def _distinct(claims: list[Claim]) -> list[Claim]:
    """Leave out a bus where one of its bits is named."""
    kept: dict[Hashable, Claim] = {}
    for claim in claims:
        if not any(set(each.signals) <= set(claim.signals) for each in kept.values()):
            kept[claim.name] = claim
    return list(kept.values())
