"""The steps from GenRT's answer to a finished tree."""

import math
from collections.abc import Callable, Iterable
from functools import cache

from retrench.analyses.faulttree.causes.regroup import by_cause
from retrench.analyses.faulttree.labels import label_tree
from retrench.analyses.faulttree.rttoft import rt_to_ft
from retrench.engines.resolution.computed import Computed
from retrench.engines.resolution.genrt import Resolution
from retrench.engines.resolution.minimise import RULES
from retrench.engines.resolution.nodes import Forest, Node, preorder
from retrench.model.problem import Problem
from retrench.results.answers import Tree
from retrench.results.cut_sets import CutSets
from retrench.support.errors import InputError


def build_tree(
    found: Resolution | Node | None,
    cut_sets: CutSets,
    resolution: bool,
    time: float | None,
    draw: Callable[[Tree], str],
) -> tuple[Tree, Node]:
    """`found` is GenRT's answer, or a traced tree. With a `time`, events get their shares of the probability."""
    problem = cut_sets._problem
    if isinstance(found, Resolution):
        root, pruned = found.root() if resolution else by_cause(problem, found, cut_sets.total), found.pruned
    else:
        root, pruned = rt_to_ft(found or Forest().node("TLE")), dict.fromkeys(RULES, 0)
    chances, timed = _chances(problem, time) if time is not None and not resolution else ({}, False)
    computed, originals = Computed(), cache(lambda: list(preorder(root)))

    def count(ids: Iterable[int]) -> int:
        return computed.family([originals()[each] for each in ids]).total()

    tree = Tree(
        nodes=label_tree(problem, root, resolution, chances, cut_sets._circuit or problem.circuit),
        resolution=resolution,
        cut_sets=cut_sets,
        pruned=pruned,
        time=time if timed else None,
        _count=count,
        _draw=draw,
    )
    return tree, root


def _chances(problem: Problem, time: float) -> tuple[dict[int, float], bool]:
    """The probability of each fault, and whether it depends on the time."""
    if not all(problem.faults[fault].law for fault in problem.relevant):
        return {}, False
    if (plain := _of_constant_rates(problem, time)) is not None:
        return plain, bool(plain)

    from retrench.analyses.probability.chances import Chances

    try:
        chances = Chances(problem, problem.relevant, [time])
    except InputError:  # The tree does not depend on the rates. `prob` says what is wrong with them.
        return {}, False
    return {fault: float(series[-1]) for fault, series in chances.present.items()}, chances.timed


def _of_constant_rates(problem: Problem, time: float) -> dict[int, float] | None:
    """What `Chances` gives in the usual case, without numpy, whose import takes a third of a small query's time."""
    present = {}
    for group in problem.with_rivals(problem.relevant):
        rates = {fault: (law.rate or 0) if (law := problem.faults[fault].law) else 0 for fault in group}
        if not all(0 < rate < math.inf for rate in rates.values()):
            return None
        total = sum(rates.values())
        present.update({fault: -math.expm1(-total * time) * (rate / total) for fault, rate in rates.items()})
    return present
