"""Terms from the branches of a resolution tree, with the values that those give. This serves words and events."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from retrench.analyses.faulttree.causes.places import Places
from retrench.analyses.faulttree.causes.terms import Span, Term, check_guesses, size_of, without_repeats
from retrench.engines.resolution.nodes import Node, Triple, Values
from retrench.engines.witness.inputs import inputs_behind
from retrench.model.problem import Problem
from retrench.model.sets.family import Factor, Product
from retrench.support.trampoline import Step, finish

_Leaves: TypeAlias = tuple[tuple[Node, ...], ...]
"""A product whose members are the ASG nodes just above basic faults."""

_Paths: TypeAlias = dict[frozenset[Triple], list[_Leaves]]
_NOTHING: frozenset[Triple] = frozenset()


class _Witness(NamedTuple):
    inputs: Values
    values: Values
    sites: dict[int, Values]


class BranchEvidence:
    def __init__(self, problem: Problem, places: Places, branches: Iterable[tuple[Values, Node]]) -> None:
        """Each branch comes with its inputs."""
        self._problem, self._places = problem, places
        reader = _Reader(places.boundary if problem.is_gate_level(places.components) else None)
        by_vector: dict[Values, _Paths] = {}
        for inputs, subtree in branches:
            paths = by_vector.setdefault(inputs, {})
            for values, products in finish(reader.read(subtree)).items():
                paths.setdefault(values, []).extend(products)
        self._witnesses: list[_Witness] = []
        offers: list[list[Product]] = []
        for inputs, paths in by_vector.items():
            for values, products in paths.items():
                ordered = tuple(sorted(values, key=lambda triple: (places.prominence(triple[0]), triple)))
                self._witnesses.append(witness := _Witness(inputs, ordered, {}))
                distinct = dict.fromkeys(leaves for product in products for leaves in product)
                factors = {leaves: self._faults(leaves, witness.sites) for leaves in distinct}
                offers.append([tuple([factors[leaves] for leaves in product]) for product in products])
        wrong = [frozenset([signal for signal, a, b in each.values if a != b]) for each in self._witnesses]
        self.terms = [
            Term(factors, size_of(factors), wrong[witness], witness)
            for witness, product in without_repeats(enumerate(offers))
            for factors in places.by_zone(product)
        ]

    def values(self, terms: Sequence[Term], spans: Sequence[Span]) -> list[Values]:
        check_guesses(terms, spans)
        if self._problem.circuit.event_based:
            return [self._witnesses[term.witness].values for term in terms]
        return list(map(self._trimmed, terms))

    def sites(self, terms: Sequence[Term]) -> Mapping[int, Values]:
        first, *others = (self._witnesses[each].sites for each in dict.fromkeys(term.witness for term in terms))
        if not others:
            return first
        ranks = (rank for rank in first if all(rank in sites for sites in others))
        return {n: tuple(each for each in first[n] if all(each in sites[n] for sites in others)) for n in ranks}

    def _faults(self, leaves: Iterable[Node], sites: dict[int, Values]) -> Factor:
        """Note the values at each fault too. Where paths disagree on them, only what they share is kept."""
        faults = []
        for leaf in leaves:
            faults.append(fault := (leaf.children[0] if leaf.children else leaf).fault)
            rank = self._places.rank[fault]
            if sites.setdefault(rank, leaf.values) != leaf.values:
                sites[rank] = tuple(each for each in sites[rank] if each in leaf.values)
        return tuple(faults)

    def _trimmed(self, term: Term) -> Values:
        """The errors and the inputs behind them, if that is enough for the event."""
        given, values, sites = self._witnesses[term.witness]
        at_faults = {each for factor in term.factors for rank in factor for each in sites[rank]}
        stated = tuple(each for each in values if each[0] in term.wrong or each in at_faults)
        inputs = inputs_behind(self._problem, stated, given)
        return tuple(dict.fromkeys(values + given if inputs is None else stated + inputs))


class _Reader:
    def __init__(self, boundary: set[int] | None) -> None:
        """Between gates, it keeps only the errors on the boundary. Words are few, and each is worth showing."""
        self._boundary = boundary
        self._operands: dict[Node, _Paths] = {}

    def _keeps(self, triple: Triple) -> bool:
        return self._boundary is None or (triple[0] in self._boundary and triple[1] != triple[2])

    def read(self, root: Node) -> Step[_Paths]:
        singles: dict[frozenset[Triple], list[Node]] = {}
        paths: _Paths = {}
        pending = [(root, _NOTHING)]
        for node, values in pending:
            if kept := list(filter(self._keeps, node.values)):
                values = values.union(kept)
            if node.kind == "BF" or (node.kind == "ASG" and node.children[0].kind == "BF"):
                singles.setdefault(values, []).append(node)
            elif node.kind != "AND":
                pending += [(child, values) for child in node.children]
            else:
                combined: list[tuple[frozenset[Triple], _Leaves]] = [(values, ())]
                for child in node.children:
                    if child not in self._operands:
                        self._operands[child] = yield self.read(child)
                    combined = [
                        (said | more if more else said, start + ending)
                        for said, start in combined
                        for more, endings in self._operands[child].items()
                        for ending in endings
                    ]
                for said, product in combined:
                    paths.setdefault(said, []).append(product)
        for values, leaves in singles.items():
            paths.setdefault(values, []).append((tuple(leaves),))
        return paths
