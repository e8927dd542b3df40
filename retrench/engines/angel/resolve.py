"""The structured engine: GenRT, with an angel that the search or Z3 informs."""

from collections.abc import Collection
from functools import cached_property

from retrench.engines.composition.stages import stages_of
from retrench.engines.resolution.genrt import Resolution, gen_rt
from retrench.engines.resolution.minimise import M3, RULES, Rules, Steps
from retrench.engines.resolution.nodes import Forest
from retrench.engines.search.resources import Resources
from retrench.engines.search.search import Finder, Search, Sighting, minimal_cut_sets
from retrench.model.problem import Problem, Reach
from retrench.model.sets.family import Family
from retrench.solvers.event_logic import pinned_inputs
from retrench.solvers.target import free_inputs, target_of
from retrench.support.crew import ALONE, Crew
from retrench.support.deadline import Deadline


def resolve(
    problem: Problem, off: Collection[str], deadline: Deadline, with_oas: bool = False, crew: Crew = ALONE
) -> Resolution:
    """For a tree. With OAS nodes it is the paper's, and Expand makes all of it."""
    route = _Route(problem, off, Resources(deadline, crew, repeatable=True))
    if with_oas or not route.has_gates or problem.circuit.event_based or not route.has_free_inputs:
        return route.by_expand(with_oas)
    sightings: list[Sighting] = []
    resolution = route.by_products(sightings)
    if resolution.cut_sets.has_empty:
        return route.by_expand(with_oas)
    return resolution._replace(
        sightings=[each for each in sightings if len(each.products[0]) <= resolution.reach.order]
    )


def cut_sets_only(problem: Problem, off: Collection[str], deadline: Deadline, crew: Crew) -> tuple[Family, Reach]:
    route = _Route(problem, off, Resources(deadline, crew))
    resolution = route.by_products(None) if route.has_gates else route.by_expand(False)
    return resolution.cut_sets, resolution.reach


def expanded(problem: Problem, off: Collection[str], deadline: Deadline, steps: Steps) -> Resolution:
    """With Expand at work from the first order on: along the stages if there are any, or else down the parse tree."""
    route = _Route(problem, off, Resources(deadline, repeatable=True), steps)
    return route.by_products(None) if route.has_gates and stages_of(problem) else route.by_expand(False)


class _Route:
    """Composition or the search gives the lowest orders as products. Expand goes on where it can multiply them."""

    def __init__(
        self, problem: Problem, off: Collection[str], resources: Resources, steps: Steps | None = None
    ) -> None:
        self._problem, self._off, self._resources = problem, off, resources
        self._deadline = resources.deadline
        self._steps = steps or Steps()
        self._m3 = M3("M.3" not in off)
        self.has_gates = "M.4" not in off and problem.is_gate_level(problem.components([]))
        """Whether the question is one for the minimal cut sets of gates."""

    @property
    def has_free_inputs(self) -> bool:
        return not pinned_inputs(self._problem).issuperset(free_inputs(self._problem, self._problem.components([])))

    def by_products(self, sightings: list[Sighting] | None) -> Resolution:
        problem = self._problem

        def suits(order: int, found: Family) -> bool:
            """Beyond pairs, the search lists its sets almost one by one, which would make a long tree."""
            is_too_long = sightings is not None and order > 2 and isinstance(self._finder, Search)
            return not is_too_long and self._finder.is_shared(order, found)

        found, reach = minimal_cut_sets(lambda: self._finder, problem.max_order, self._deadline, suits, sightings)
        if reach.whole or reach.stopped or reach.order == problem.max_order:
            unrelated = len(problem.faults) - len(problem.relevant) if "M.1" not in self._off else 0
            resolution = Resolution(Forest(), None, [], found, reach, dict.fromkeys(RULES, 0) | {"M.1": unrelated})
        else:
            resolution = self.by_expand(False, (found, reach))
        return resolution._replace(pruned={**resolution.pruned, "M.3": resolution.pruned["M.3"] + self._m3.pruned})

    def by_expand(self, with_oas: bool, known: tuple[Family, Reach] | None = None) -> Resolution:
        from retrench.engines.angel.angel import SearchingAngel
        from retrench.engines.angel.system import System

        problem, deadline = self._problem, self._deadline

        def summon(rules: Rules, found: Family) -> SearchingAngel:
            system = System(problem, rules.m1.needed_faults(problem))

            def search() -> Search:
                return (
                    self._search
                    if rules.m4.on
                    else Search(target_of(problem, deadline, system.faults), self._resources)
                )

            return SearchingAngel(system, search, rules, found, deadline, stepwise=with_oas)

        return gen_rt(problem, summon, self._off, deadline, with_oas, self._steps, known)

    @cached_property
    def _search(self) -> Search:
        return Search(target_of(self._problem, self._deadline), self._resources)

    @cached_property
    def _finder(self) -> Finder:
        if not (stages := stages_of(self._problem)):
            return self._search

        from retrench.engines.composition.composer import Composer

        return Composer(self._problem, stages, self._m3, self._steps, self._resources, lambda: self._search)
