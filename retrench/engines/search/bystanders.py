"""Faults that cannot help a partner to cause the event, since they do not reach the part that stops it.

An event such as `wrong(y) && !alarm` is a conjunction: y is wrong, and each comparison is quiet. No partner meets it
alone, and a few conjuncts, such as those about y, are usually enough to show that. A fault with no path to those leaves
them as they are, so one proof settles all the faults behind the other comparisons.
"""

from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from functools import cache

from retrench.engines.search import tuning
from retrench.engines.search.resources import in_two_roles
from retrench.solvers.kernel.miter import Cofactor, Miter
from retrench.solvers.logic import FALSE, TRUE
from retrench.solvers.sat.prover import Prover
from retrench.solvers.sat.solver import Undecided
from retrench.support.deadline import Deadline


def without_bystanders(miter: Miter, faults: Sequence[int], partners: Sequence[int], deadline: Deadline) -> list[int]:
    """The faults that may still cause the event with one of the partners, none of which does so by itself."""
    both = in_two_roles(miter, faults, partners)
    if both.root == FALSE:
        return []
    conjuncts = list(_conjuncts(both))
    if not 1 < len(conjuncts) <= len(faults) * tuning.CONJUNCTS_A_FAULT:
        return list(faults)

    @cache
    def behind(place: int) -> set[int]:
        deadline.tick()
        return {leaf // 2 for leaf in Miter(both.network, conjuncts[place], both.width).leaves if not leaf % 2}

    absent = Cofactor(both, [2 * fault for fault in faults])
    alone = Miter(both.network, TRUE, both.width, list(map(absent.of, conjuncts)))
    needed, suspects = list[int](), set[int]()
    with closing(Prover(alone, deadline, True)) as prover, suppress(Undecided):
        prover.at_most(1, alone.leaves.values())
        while len(suspects) < len(faults):
            model = prover.sat.solve(needed, tuning.EASY_CONFLICTS)
            if model is None:
                return [fault for fault in faults if fault in suspects]
            broken = [place for place, literal in enumerate(alone.watched) if model[abs(literal) - 1] != literal]
            cheapest = min(broken, key=lambda place: len(behind(place) - suspects))
            needed.append(alone.watched[cheapest])
            suspects |= behind(cheapest)
    return list(faults)


def _conjuncts(miter: Miter) -> Iterator[int]:
    seen, pending = set[int](), [miter.root]
    while pending:
        literal = pending.pop()
        if literal not in seen:
            seen.add(literal)
            is_xor, left, right = miter.network.operands(abs(literal))
            if literal > 0 and left and not is_xor:
                pending += (left, right)
            else:
                yield literal
