"""Faults that cannot help a partner to cause the event, since they do not reach the part that stops it.

An event such as `wrong(y) && !alarm` is a conjunction: y is wrong, and each comparison is quiet. No partner meets it
alone, and a few conjuncts, such as those about y, are usually enough to show that. A fault with no path to those leaves
them as they are, so one proof settles all the faults behind the other comparisons.
"""

from collections.abc import Callable, Iterator, Sequence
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
    literals = list(map(absent.of, conjuncts))
    suspects: set[int] | None
    if FALSE in literals:
        suspects = behind(literals.index(FALSE))
    else:
        suspects = _behind_refutation(Miter(both.network, TRUE, both.width, literals), behind, deadline)
    return [fault for fault in faults if suspects is None or fault in suspects]


def _behind_refutation(alone: Miter, behind: Callable[[int], set[int]], deadline: Deadline) -> set[int] | None:
    """The faults behind some of the watched conjuncts that no partner meets together. None if that is too hard.

    Each model breaks a conjunct, unless it has several partners. Only then are they counted, which is costly.
    """
    needed, suspects = list[int](), set[int]()
    with closing(Prover(alone, deadline, True)) as prover, suppress(Undecided):
        while model := prover.sat.solve(needed, tuning.EASY_CONFLICTS):
            broken = [place for place, literal in enumerate(alone.watched) if model[abs(literal) - 1] != literal]
            if not broken:
                assert sum(model[leaf - 1] > 0 for leaf in alone.leaves.values()) > 1, "a partner is a cut set"
                prover.at_most(1, alone.leaves.values())
                continue
            cheapest = min(broken, key=lambda place: len(behind(place) - suspects))
            needed.append(alone.watched[cheapest])
            suspects |= behind(cheapest)
        return suspects
    return None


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
