"""The cut sets of the lowest orders, where no tree is wanted.

What each task finds depends on what was known when it was drawn, but their union does not. It is put into one fixed
form, so the result is the same with any crew.
"""

from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import TYPE_CHECKING

from retrench.engines.sifting.classes import classes
from retrench.engines.sifting.harmless import harmless
from retrench.engines.sifting.islands import Island, outside, upstream_of
from retrench.engines.sifting.singles import Singles
from retrench.model.problem import Problem, Reach
from retrench.model.sets.family import Family
from retrench.solvers.cones import FaultFree
from retrench.solvers.sat.satisfy import satisfy
from retrench.support.crew import ALONE, Crew
from retrench.support.deadline import INTERRUPTED, Deadline
from retrench.support.errors import Stopped

if TYPE_CHECKING:
    from retrench.engines.sifting.pairs import Pairs

_PAIRED = range(60, 30_000)
"""How many classes `Pairs` takes. Fewer do not repay importing numpy, and it keeps a bit for each pair."""

_PAIRED_FOR_A_TREE = 1000
"""With fewer, the scouts are not much slower, and their vectors make a smaller tree."""

_LARGEST_SHORE = 0.4
"""Of the classes. Each of the shore's is simulated with every effect, so with more the scouts do better."""

_LARGEST_SPRING = 0.1
"""Of the classes. Each of the spring's takes a search of its own."""

_WORTH_SHARING = 600
"""With fewer classes than this, starting other processes takes longer than the search."""


def census(problem: Problem, deadline: Deadline, crew: Crew = ALONE) -> tuple[Family, Reach]:
    """The minimal cut sets of a circuit of gates, as far as `Reach` says. Higher orders are left to GenRT."""
    found, reach = Family(), Reach()
    deadline.count = found.total
    try:
        base = FaultFree(problem, problem.components([]), deadline)
        if satisfy(base.logic, base.root, deadline) is not None:
            found.add(())
            return found, Reach(0, whole=True)
        reach = Reach(0)
        if problem.max_order != 0:
            base, islands = harmless(base, deadline)
            _singles(base, islands, found, deadline, crew)
            reach = Reach(1)
            if problem.max_order != 1 and _pairs(base, islands, found, deadline, crew):
                reach = Reach(2)
    except Stopped as reason:
        reach = reach._replace(stopped=str(reason))
    except KeyboardInterrupt:
        reach = reach._replace(stopped=INTERRUPTED)
    if reach.stopped:
        found.truncate(reach.order)
    return found, reach


def _singles(base: FaultFree, islands: Sequence[Island], found: Family, deadline: Deadline, crew: Crew) -> None:
    deadline.order = 1
    members, singles, shown = classes(base, outside(base, islands, base.problem.relevant)), Singles(base), set[int]()
    crew = crew if len(members) >= _WORTH_SHARING else ALONE
    deadline.count = lambda: sum(len(members[fault]) for fault in shown)
    try:
        for divide, search in ((singles.for_simulation, _likely), (singles.for_solving, _settled)):
            groups = divide([fault for fault in members if fault not in shown])
            outer, inner = (crew, ALONE) if groups[1:] else (ALONE, crew)
            with closing(outer.each(search, (singles, inner), groups, deadline)) as results:
                for faults in results:
                    shown.update(faults)
    finally:
        found.add((tuple(sorted([each for fault in shown for each in members[fault]])),))
        deadline.count = found.total


def _likely(shared: tuple[Singles, Crew], faults: list[int], deadline: Deadline) -> Iterator[list[int]]:
    return (list(each.hits) for each in shared[0].likely(faults, deadline))


def _settled(shared: tuple[Singles, Crew], faults: list[int], deadline: Deadline) -> Iterator[list[int]]:
    singles, crew = shared
    return (list(each.hits) for each in singles.settled(faults, deadline, crew))


def pair_search(
    base: FaultFree, islands: Sequence[Island], faults: Sequence[int], deadline: Deadline, for_tree: bool = False
) -> "Pairs | None":
    """None unless the circuit suits it. With no free input there is one vector, which the scouts sweep whole."""
    members = classes(base, faults)
    shore = outside(base, islands, members)
    if len(members) not in _PAIRED or len(shore) > _LARGEST_SHORE * len(members) or not base.inputs:
        return None
    if len(upstream_of(base, islands, shore)) > _LARGEST_SPRING * len(members):
        return None
    if for_tree and len(members) < _PAIRED_FOR_A_TREE:
        return None

    from retrench.engines.sifting.pairs import Pairs

    return Pairs(base, members, islands, deadline, for_tree)


def _pairs(base: FaultFree, islands: Sequence[Island], found: Family, deadline: Deadline, crew: Crew) -> bool:
    """Whether the circuit suits this search."""
    deadline.order = 2
    pairs = pair_search(base, islands, [each for each in base.problem.relevant if each not in found.singles], deadline)
    if pairs is None:
        return False
    crew = crew if len(pairs.layout.faults) >= _WORTH_SHARING else ALONE
    known = pairs.known
    deadline.count = lambda: len(found.singles) + pairs.layout.count(known)
    try:
        for search in (
            crew.each(type(pairs).likely, pairs, range(crew.jobs), deadline),
            crew.each(type(pairs).settled, pairs, pairs.shares(), deadline),
        ):
            with closing(search):
                for faults, partners, _ in search:
                    known[faults] |= partners
    finally:
        for product in pairs.layout.products(known):
            found.add(product)
        deadline.count = found.total
    return True
