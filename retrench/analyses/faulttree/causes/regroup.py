"""Makes a fault tree that reads by cause, from the products that the engines have found.

They find them pattern by pattern. An OR can be regrouped freely, so the patterns can go to the bottom instead.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache

from retrench.analyses.faulttree.causes.cause import FAN, located
from retrench.analyses.faulttree.causes.factoring import factored
from retrench.analyses.faulttree.causes.grouping import Grouper
from retrench.analyses.faulttree.causes.lanes import Bench
from retrench.analyses.faulttree.causes.places import Kind, Place, Places
from retrench.analyses.faulttree.causes.terms import Evidence, Group, Term, flattened, size_of, without_repeats
from retrench.analyses.faulttree.causes.trimming import GateEvidence
from retrench.analyses.faulttree.rttoft import rt_to_ft
from retrench.analyses.faulttree.tally import path_counts
from retrench.engines.resolution.computed import Computed
from retrench.engines.resolution.genrt import Resolution
from retrench.engines.resolution.nodes import Forest, Node, Values, preorder
from retrench.engines.resolution.restrict import restrict
from retrench.model.problem import Problem
from retrench.model.sets.family import Factor
from retrench.solvers.event_logic import pinned_inputs
from retrench.solvers.target import free_inputs
from retrench.support.trampoline import Step, finish

_MOST_LISTED = 200_000

_Branches = Sequence[tuple[Values, Node]]
"""Subtrees, each with its inputs."""


def by_cause(problem: Problem, resolution: Resolution, total: int) -> Node:
    """The TLE node of a fault tree in which each of the `total` cut sets has one cut path."""
    if not resolution.orders:
        return rt_to_ft(resolution.root())
    forest, goas, drivers = resolution.forest, resolution.goas, problem.circuit.drivers
    branches = [
        (each.values, each.children[0]) if each.values and drivers[each.values[0][0]] < 0 else ((), each)
        for each in resolution.branches
    ]
    given = {triple for inputs, _ in branches for triple in inputs}
    for pattern, _ in resolution.sightings[:1]:
        given.update(zip(free_inputs(problem, problem.components([])), pattern, pattern, strict=True))
    fixed = pinned_inputs(problem) if given and not goas else set()
    pinned = tuple(each for each in sorted(given) if each[0] in fixed)
    below, finished = None, tuple[Node, ...]()
    # GenRT's own tree would show the gates that carry out the faults of a fault file.
    if len(pinned) == len(given) and not resolution.sightings and not problem.circuit.has_user_faults:
        below = _without_inputs(problem, forest, [subtree for _, subtree in branches], total - (goas is not None))
    if not below:
        places = Places(problem, {fault for own in resolution.cut_sets.products for each in own for fault in each})
        evidence = _evidence(problem, places, resolution, branches, total)
        below, finished = grouped(problem, forest, places, evidence, pinned)
    return rt_to_ft(
        forest.node("TLE", (forest.either([goas, forest.assignment(pinned, below)]) or resolution.root(),)), finished
    )


def grouped(
    problem: Problem, forest: Forest, places: Places, evidence: Evidence, pinned: Values = ()
) -> tuple[Node | None, tuple[Node, ...]]:
    """The top gate if there are any terms, and its events. They leave out the `pinned` inputs."""
    events = _Builder(forest, places, evidence, pinned).events(Grouper(problem, places).group(evidence.terms))
    is_one_heading = [each.kind for each in events] == ["IE"]
    return events[0].children[0] if is_one_heading else forest.either(events), events


def _evidence(problem: Problem, places: Places, resolution: Resolution, branches: _Branches, total: int) -> Evidence:
    if problem.circuit.event_based or not problem.is_gate_level(places.components):
        from retrench.analyses.faulttree.causes.branches import BranchEvidence

        return BranchEvidence(problem, places, branches)
    inputs, computed = free_inputs(problem, places.components), Computed()
    offers = [(pattern, list(products)) for pattern, products in resolution.sightings]
    for given, subtree in branches:
        ones = {signal for signal, value, _ in given if value}
        offers.append((bytes(map(ones.__contains__, inputs)), computed.products(subtree)))
    witness_of: dict[bytes, int] = {}
    numbered = [(witness_of.setdefault(pattern, len(witness_of)), own) for pattern, own in offers]
    products = [(witness, product) for witness, own in numbered for product in own]
    if sum([size_of(product) for _, product in products]) > total - resolution.cut_sets.has_empty:
        products = without_repeats(numbered)
    return GateEvidence(Bench(problem, places, inputs, list(witness_of)), products)


def _without_inputs(problem: Problem, forest: Forest, subtrees: list[Node], total: int) -> Node | None:
    """With no free input, GenRT's tree reads by cause as it is. None if it is too wide, or repeats cut sets."""

    def is_lean(root: Node | None) -> bool:
        return root is not None and sum(path_counts(root)[root].values()) == total

    if not is_lean(root := forest.gather(subtrees)) and total <= _MOST_LISTED:
        root = forest.gather(_without_repeats(forest, subtrees))
    if root is None or not is_lean(root):
        return None
    if problem.circuit.event_based:
        return factored(forest, root)
    return root if all(len(node.children) <= FAN for node in preorder(root)) else None


def _without_repeats(forest: Forest, subtrees: list[Node]) -> Iterator[Node]:
    computed, seen = Computed(), set[tuple[int, ...]]()
    for subtree in subtrees:
        sets = computed.sets(subtree)
        fresh = frozenset(sets).difference(seen)
        seen.update(fresh)
        if fresh and (rest := subtree if len(fresh) == len(sets) else restrict(forest, computed, subtree, fresh)):
            yield rest


class _Builder:
    """Its nodes have the form that RTtoFT gives."""

    def __init__(self, forest: Forest, places: Places, evidence: Evidence, pinned: Values) -> None:
        self._forest = forest
        self._places = places
        self._evidence = evidence
        self._pinned = frozenset(pinned)
        self._made: dict[int, tuple[Mapping[int, Values], dict[int, Node], dict[Factor, Node]]] = {}
        """By the identity of some values at faults: those values, and the events of single faults and of factors."""
        self._basic = cache(lambda rank: forest.node("BF", fault=places.faults[rank]))
        self._located = cache(lambda place: located(place, (place.zone.name,), alone=True))
        self._choices: dict[tuple[Node, ...], Node] = {}

    def events(self, members: Sequence[Group | Term]) -> tuple[Node, ...]:
        forest, (terms, spans) = self._forest, flattened(members)
        values = dict(zip(map(id, terms), self._evidence.values(terms, spans), strict=True))
        groups: dict[Group, Node] = {}

        def event(member: Group | Term, slot: int = 0) -> Node:
            return groups[member] if isinstance(member, Group) else self._term(member, slot, values[id(member)])

        for group, start, end, _ in spans:
            wrong = (*group.claims, group.guess) if group.guess else tuple(group.claims)
            cause, first = group.cause._replace(wrong=wrong) if wrong else group.cause, group.members[0]
            if group.is_row:
                shared = self._operands([terms[start].factors[group.slot]], self._evidence.sites(terms[start:end]))
                gate = forest.node("AND", (*shared, event(first)))
            elif isinstance(first, Term) and not group.members[1:]:
                gate = self._with_values_at_leaves(first, group.slot, values[id(first)])
            else:
                gate = forest.node("OR", tuple([event(member, group.slot) for member in group.members]))
            given = self._unpinned(group.given)
            groups[group] = forest.node("ASG" if given else "IE", (gate,), given, cause=cause)
        return tuple(map(event, members))

    def _term(self, term: Term, slot: int, values: Values) -> Node:
        sites, values, factors = self._evidence.sites([term]), self._unpinned(values), sorted(term.factors[slot:])
        if len(factors) == len(factors[0]) == 1:
            return self._leaf(factors[0][0], sites, values)
        operands = self._operands(factors, sites)
        gate = self._forest.node("AND", operands) if operands[1:] else operands[0].children[0]
        return self._forest.node("ASG" if values else "IE", (gate,), values)

    def _with_values_at_leaves(self, term: Term, slot: int, values: Values) -> Node:
        """The gate of a term. The faults of its smallest factor carry its values."""
        sites, values, factors = self._evidence.sites([term]), self._unpinned(values), sorted(term.factors[slot:])
        smallest = min(factors, key=len)
        own = self._any_of(smallest, tuple([self._leaf(rank, sites, values) for rank in smallest]))
        operands = tuple([own if ranks is smallest else self._operands([ranks], sites)[0] for ranks in factors])
        return self._forest.node("AND", operands) if operands[1:] else own.children[0]

    def _unpinned(self, values: Values) -> Values:
        return self._forest.shown([each for each in values if each not in self._pinned] if self._pinned else values)

    def _operands(self, factors: Sequence[Factor], sites: Mapping[int, Values]) -> tuple[Node, ...]:
        """For each factor, the event that any of its faults occurs."""
        if id(sites) not in self._made:
            self._made[id(sites)] = (sites, {}, {})
        _, leaves, operands = self._made[id(sites)]
        for ranks in factors:
            if ranks not in operands:
                for rank in ranks:
                    if rank not in leaves:
                        leaves[rank] = self._leaf(rank, sites)
                operands[ranks] = self._any_of(ranks, tuple([leaves[rank] for rank in ranks]))
        return tuple([operands[ranks] for ranks in factors])

    def _leaf(self, rank: int, sites: Mapping[int, Values], values: Values = ()) -> Node:
        at_fault = tuple([each for each in sites[rank] if each not in values])
        return self._forest.node("ASG", (self._basic(rank),), values + at_fault)

    def _any_of(self, ranks: Factor, leaves: tuple[Node, ...]) -> Node:
        return self._choices.get(leaves) or finish(self._choice(ranks, leaves)) if len(ranks) > 1 else leaves[0]

    def _choice(self, ranks: Factor, leaves: tuple[Node, ...]) -> Step[Node]:
        """Any one of some faults, grouped by place."""
        place, inputs, done = self._places.around(ranks[0], ranks[-1]), list[Node](), 0
        parts = list(place.divide(ranks))
        room = FAN - len(parts)
        for _, some in parts:
            own = leaves[done : (done := done + len(some))]
            if not some[1:] or (len(some) - 1 <= room and self._needs_no_heading(place, some)):
                room -= len(some) - 1
                inputs += own
            else:
                inputs.append(self._choices.get(own) or (yield self._choice(some, own)))
        gate = self._forest.node("OR", tuple(inputs))
        self._choices[leaves] = self._forest.node("IE", (gate,), cause=self._located(place))
        return self._choices[leaves]

    def _needs_no_heading(self, place: Place, ranks: Factor) -> bool:
        leaves = self._places.leaves
        return place.kind is not Kind.BLOCK and {leaves[rank].source for rank in ranks} == {place.source}
