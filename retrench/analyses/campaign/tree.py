"""The fault tree of a recorded run. It reads by cause, and gives the cycles in place of input vectors."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from retrench.analyses.campaign.listing import RecordedCuts
from retrench.analyses.faulttree.build import build_tree
from retrench.analyses.faulttree.causes.places import Places
from retrench.analyses.faulttree.causes.regroup import grouped
from retrench.analyses.faulttree.causes.terms import Span, Term, check_guesses, size_of
from retrench.engines.resolution.nodes import Forest, Node, Values
from retrench.engines.search.resources import Resources
from retrench.model.expr.terms import Terms
from retrench.model.problem import Problem
from retrench.model.sets.family import Product, merged
from retrench.results.answers import Tree, TreeNode
from retrench.results.cut_sets import CutSets


def recorded_tree(
    cut_sets: CutSets, time: float | None, draw: Callable[[Tree], str], resources: Resources
) -> tuple[Tree, Node]:
    cuts: RecordedCuts | None = cut_sets._recorded
    forest = Forest()
    if cuts is None or not cut_sets.total:
        return build_tree(None, cut_sets, False, time, draw)
    problem = _of_one_cycle(cut_sets._problem, cuts)
    if cuts.family.has_empty:
        below = forest.node("GOAS")
    else:
        places = Places(problem, {fault for product in cuts.family.products for each in product for fault in each})
        gate, _ = grouped(problem, forest, places, _Evidence(places, cuts, resources))
        assert gate
        below = gate
    tree, root = build_tree(forest.node("TLE", (below,)), replace(cut_sets, _problem=problem), False, time, draw)
    return replace(tree, nodes=_with_cycles(tree.nodes, problem, cuts)), root


def _of_one_cycle(problem: Problem, cuts: RecordedCuts) -> Problem:
    """Its places are those of the design itself, with the signals that the event reads in any cycle."""
    terms, circuit = Terms(), cuts.simulation.runs.problem.circuit
    read = terms.apply("or", terms.constant(0), *(terms.variable(each, 1) for each in cuts.simulation.observed))
    event = problem.event._replace(expression=terms.finish(read))
    return replace(problem, circuit=circuit, event=event, cycles=None, searched_cycles=problem.cycles)


class _Evidence:
    """The inputs are in the stimulus, so it has no values to give."""

    def __init__(self, places: Places, cuts: RecordedCuts, resources: Resources) -> None:
        alike: dict[tuple[int, frozenset[int]], list[Product]] = {}
        for factors, wrong in cuts.with_errors(resources):
            alike.setdefault((len(factors), wrong), []).append(tuple(map(tuple, factors)))
        self.terms: list[Term] = []
        for (order, wrong), products in alike.items():
            ranks: list[Product]
            if order == 1:
                ranks = [((places.rank[fault],),) for (factor,) in products for fault in factor]
            else:
                ranks = [each for product in merged(products) for each in places.by_zone(product)]
            self.terms += (Term(each, size_of(each), wrong, 0) for each in ranks)

    def values(self, terms: Sequence[Term], spans: Sequence[Span]) -> list[Values]:
        check_guesses(terms, spans)
        return [()] * len(terms)

    def sites(self, terms: Sequence[Term]) -> Mapping[int, Values]:
        return _NO_VALUES


_NO_VALUES: Mapping[int, Values] = defaultdict(tuple)


def _with_cycles(nodes: Sequence[TreeNode], problem: Problem, cuts: RecordedCuts) -> tuple[TreeNode, ...]:
    """The event above a single fault says when it causes the top event."""
    singles = {problem.faults[each].name: each for each in cuts.family.singles}

    def worded(node: TreeNode) -> TreeNode:
        fault = nodes[node.children[0]].fault if node.type in ("ASG", "IE") else None
        if fault not in singles:
            return node
        witness = cuts.witness([singles[fault]])
        when = f"struck in cycle {witness.strike:,}, " if witness.strike is not None else ""
        return replace(node, lines=(*node.lines, f"{when}top event in cycle {witness.firsts[0]:,}"), _silent=False)

    return tuple(map(worded, nodes))
