"""The structured engine: GenRT, with a scout for its angel."""

from collections.abc import Collection, Iterator

from retrench.engines.resolution.boundary import Composition
from retrench.engines.resolution.genrt import Resolution, gen_rt
from retrench.engines.resolution.minimise import Rules
from retrench.engines.resolution.nodes import Values
from retrench.engines.scouts.leads import Guide, Scout
from retrench.engines.scouts.system import System
from retrench.engines.scouts.walk import Walker
from retrench.model.problem import Problem, Reach
from retrench.model.sets.family import Family
from retrench.support.crew import Crew
from retrench.support.deadline import Deadline


def resolve(
    problem: Problem,
    off: Collection[str],
    deadline: Deadline,
    with_oas: bool = False,
    known: tuple[Family, Reach] | None = None,
) -> Resolution:
    def summon(rules: Rules, found: Family) -> _Search:
        return _Search(problem, rules, found, deadline, stepwise=with_oas)

    return gen_rt(problem, summon, off, deadline, with_oas, known)


def cut_sets_only(problem: Problem, off: Collection[str], deadline: Deadline, crew: Crew) -> tuple[Family, Reach]:
    """With no tree to build, the lowest orders of a circuit of gates need no leads and no Expand."""
    known = None
    if not off and problem.is_gate_level(problem.components([])):
        from retrench.engines.sifting.census import census

        known = _, reach = census(problem, deadline, crew)
        if reach.whole or reach.stopped or reach.order == problem.max_order:
            return known
    resolution = resolve(problem, off, deadline, known=known)
    return resolution.cut_sets, resolution.reach


class _Search:
    def __init__(self, problem: Problem, rules: Rules, found: Family, deadline: Deadline, stepwise: bool) -> None:
        self._system = system = System(problem, rules.m1.needed_faults(problem))
        found.rank = system.position
        self._walker = Walker(system, rules)
        self._scout = _scout(system, rules, found, deadline)
        self._stepwise = stepwise

    def fault_free(self) -> Values | None:
        return self._scout.fault_free()

    def concessions(self, order: int) -> Iterator[tuple[Values, Composition]]:
        for stimulus, leads in self._scout.leads(order):
            yield stimulus.inputs, Guide(self._system, self._walker, stimulus, self._stepwise).root(leads)

    def exhausted(self) -> bool:
        return self._scout.exhausted()

    def close(self) -> None:
        self._scout.close()


def _scout(system: System, rules: Rules, found: Family, deadline: Deadline) -> Scout:
    if system.problem.is_gate_level(system.components):
        from retrench.engines.scouts.gate_scout import GateScout

        return GateScout(system, rules.m4.on, found, deadline)

    from retrench.engines.scouts.word_scout import WordScout

    return WordScout(system, rules, found, deadline)
