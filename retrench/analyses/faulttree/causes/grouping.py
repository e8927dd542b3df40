"""Groups terms by cause, level by level, and says what is true of each group."""

from collections.abc import Hashable, Sequence

from retrench.analyses.faulttree.causes.cause import FAN, PAGE_LEVELS, SLICES, Cause, Claim, located
from retrench.analyses.faulttree.causes.division import Divider, Part, Scope, is_one_set, logic_of, wrong_in_all
from retrench.analyses.faulttree.causes.places import Kind, Place, Places
from retrench.analyses.faulttree.causes.ranges import Gatherer
from retrench.analyses.faulttree.causes.terms import Group, Term, size_of
from retrench.model.problem import Problem
from retrench.model.sets.family import Product
from retrench.support.trampoline import Step, finish

_MOST_CLAIMS = 4


class Grouper:
    def __init__(self, problem: Problem, places: Places) -> None:
        self._places = places
        self._is_clocked = bool(problem.cycles)
        self._divider = Divider(problem, places)
        self._gatherer = Gatherer(places, self._divider)

    def group(self, terms: list[Term]) -> list[Group | Term]:
        """The inputs of the top gate."""
        if len(terms) == 1:
            return [terms[0] if is_one_set(terms) else self._product(terms[0])]
        root = self._places.root
        scope = Scope((root,), () if root.kind is Kind.BLOCK else (self._divider.watch(root),))
        top = Group(Cause((root.name,)), ())
        finish(self._fill(top, Part(terms, scope), 1))
        return [top] if top.is_row else top.members

    def _fill(self, group: Group, whole: Part, level: int) -> Step[None]:
        """Gives a group the inputs of its gate, which are on this level.

        The last level of the page opens with the largest product, so that it shows the AND in which faults meet.
        """
        paged, group.slot = level <= PAGE_LEVELS, whole.scope.slot
        if level == PAGE_LEVELS and not group.slot and not whole.is_row and (largest := _to_show(whole.terms)):
            group.members, whole = [self._product(largest)], _without(whole, largest)
        if len(whole.terms) == 1 or whole.is_row:
            parts = [whole._replace(inner=(), heading=())]
        else:
            parts = list(whole.inner) or self._divider.divide(whole.terms, whole.scope, paged)
        if parts[0].is_row and not (parts[1:] or group.members):
            group.is_row, parts = True, [self._partners(parts[0])]
        for part in self._gatherer.gathered(parts, FAN - len(group.members), paged):
            if len(part.terms) > 1:
                group.members.append(inner := self._describe(part))
                yield self._fill(inner, part, level + 1)
            elif paged and size_of(part.terms[0].factors[part.scope.slot :]) > 1:
                group.members.append(self._product(part.terms[0], part.scope.slot))
            else:
                group.members.append(part.terms[0])

    def _partners(self, row: Part) -> Part:
        slot = row.scope.slot + 1
        zone = self._home(row.terms, slot)
        what = "further faults" if any(term.factors[slot + 1 :] for term in row.terms) else "a further fault"
        return Part(
            row.terms, Scope((), slot=slot), heading=(what if zone is self._places.root else f"{what} in {zone.name}",)
        )

    def _home(self, terms: list[Term], slot: int) -> Place:
        """The zone that holds the factors from this one on."""
        factors = [factor for term in terms for factor in term.factors[slot:]]
        return self._places.around(min(factors)[0], max([factor[-1] for factor in factors])).zone

    def _product(self, term: Term, slot: int = 0) -> Group:
        """On the page, a term is an event with no values."""
        homes = {self._places.leaves[factor[0]].zone for factor in term.factors[slot:]}
        zones = sorted(homes, key=lambda zone: zone.start)
        cause = Cause(tuple(zone.name for zone in zones), is_product=len(term.factors) > slot + 1)
        if cause.is_product and self._is_clocked and not zones[1:]:
            cause = cause._replace(logic=self._signals_of(term.factors[slot:]))
        group = Group(cause, _distinct(self._shared([term], zones)))
        group.members, group.slot = [term], slot
        return group

    def _signals_of(self, factors: Product) -> str:
        """In one block over time: the bit that each factor feeds, or else the bus. Empty if one feeds several."""
        names = set()
        for factor in factors:
            leaves = [self._places.leaves[rank] for rank in factor]
            bits = {each.parent.parent.name for each in leaves if each.parent and each.parent.parent}
            own = bits if len(bits) == 1 else {each.word for each in leaves}
            if len(own) > 1:
                return ""
            names |= own
        return logic_of(names)

    def _describe(self, part: Part) -> Group:
        zones, place, slot = part.scope.zones, part.place, part.scope.slot
        blocks = (self._home(part.terms, slot).name,) if slot else tuple(zone.name for zone in zones)
        if part.is_row:
            partners = "others" if any(term.factors[slot + 2 :] for term in part.terms) else "another fault"
            return Group(Cause(blocks, heading=(self._gatherer.title(part), f"with {partners}")), ())
        if part.heading:
            return Group(Cause(blocks, heading=part.heading), self._shared_words(part.terms, zones))
        if place is None:
            claims = [part.claim] if part.claim else []
            return Group(Cause(blocks), _distinct([*claims, *self._shared(part.terms, zones)]))
        cause = located(place, blocks, alone=not any(term.factors[1:] for term in part.terms))
        guess = Claim(place.whole, place.name, place.signals) if place.kind is Kind.LOGIC and place.signals else None
        return Group(cause, (), guess)

    def _shared(self, terms: list[Term], zones: Sequence[Place]) -> list[Claim]:
        """For each zone, an output that is wrong in all the terms; failing that, a bus."""
        wrong, claims = wrong_in_all(terms), []
        orders = [self._divider.watch(zone).order for zone in zones[:_MOST_CLAIMS]]
        shared = [sorted(wrong.intersection(order), key=order.__getitem__) for order in orders]
        # Copies defeat a voter on the same bit.
        bits = set.intersection(*({order[each][1] for each in own} for order, own in zip(orders, shared, strict=True)))
        for zone, order, own in zip(zones, orders, shared, strict=False):
            if own:
                claims.append(self._divider.claim(min(own, key=lambda each: order[each][1] not in bits)))
            else:
                claims += self._shared_words(terms, [zone])
        return claims

    def _shared_words(self, terms: list[Term], zones: Sequence[Place]) -> list[Claim]:
        claims = []
        for watch in map(self._divider.watch, zones[:_MOST_CLAIMS]):
            for word in sorted({watch.order[each][0] for each in terms[0].wrong if each in watch.order}):
                name, bits = watch.words[word]
                if not any(term.wrong.isdisjoint(bits) for term in terms):
                    claims.append(Claim(name, name, tuple(bits)))
                    break
        return claims


def _to_show(terms: list[Term]) -> Term | None:
    """The largest product. A few cut sets need none to stand for them."""
    largest = max((term for term in terms if term.factors[1:]), key=lambda term: term.size, default=None)
    return largest if largest and (largest.size > 1 or len(terms) > SLICES) else None


def _without(part: Part, term: Term) -> Part:
    """Parts gather others only two deep."""
    inner = (_without(each, term) for each in part.inner)
    rest = [each for each in part.terms if each is not term]
    if len(kept := tuple(each for each in inner if each.terms)) == 1:
        return kept[0]
    return part._replace(terms=rest, inner=kept)


def _distinct(claims: list[Claim]) -> list[Claim]:
    """Leave out a bus where one of its bits is named."""
    kept: dict[Hashable, Claim] = {}
    for claim in claims:
        if not any(set(each.signals) <= set(claim.signals) for each in kept.values()):
            kept[claim.name] = claim
    return list(kept.values())
