"""The structured engine: GenRT, with a scout for its angel."""

from collections.abc import Collection, Iterator
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

from retrench.engines.resolution.boundary import Composition
from retrench.engines.resolution.genrt import Resolution, gen_rt
from retrench.engines.resolution.minimise import Rules
from retrench.engines.resolution.nodes import Values
from retrench.engines.scouts.leads import Guide, Scout
from retrench.engines.scouts.system import System
from retrench.engines.scouts.walk import Walker
from retrench.model.problem import Problem, Reach
from retrench.model.sets.family import Family, Product
from retrench.solvers.window import pinned_inputs
from retrench.support.crew import ALONE, Crew
from retrench.support.deadline import Deadline
from retrench.support.errors import Stopped

_WORTH_SHARING = {2: 600, 3: 200}
"""By order, the undecided faults from which other processes repay their start. Higher orders go as the last."""

_TASKS_A_WORKER = 4


def resolve(
    problem: Problem,
    off: Collection[str],
    deadline: Deadline,
    with_oas: bool = False,
) -> Resolution:
    def summon(rules: Rules, found: Family) -> _Search:
        return _Search(problem, rules, found, deadline, stepwise=with_oas)

    return gen_rt(problem, summon, off, deadline, with_oas)


def cut_sets_only(problem: Problem, off: Collection[str], deadline: Deadline, crew: Crew) -> tuple[Family, Reach]:
    """With no tree to build, the lowest orders of a circuit of gates need no leads and no Expand."""
    if off or not problem.is_gate_level(problem.components([])):
        resolution = resolve(problem, off, deadline)
        return resolution.cut_sets, resolution.reach

    from retrench.engines.sifting.census import census

    def summon(rules: Rules, found: Family) -> _Search:
        return _Search(problem, rules, found, deadline, crew=crew)

    known = _, reach = census(problem, deadline, crew)
    if reach.whole or reach.stopped or reach.order == problem.max_order:
        return known
    resolution = gen_rt(problem, summon, (), deadline, False, known)
    return resolution.cut_sets, resolution.reach


class _Task(NamedTuple):
    span: range
    known: list[Product]
    """All the lower orders, and what other tasks had found of this one when it was drawn."""


def _search_span(problem: Problem, task: _Task, deadline: Deadline) -> Iterator[list[Product]]:
    """The new cut sets of the problem's highest order."""
    found = Family()
    for product in task.known:
        found.add(product)
    news = found.follower()
    news()

    def summon(rules: Rules, found: Family) -> _Search:
        return _Search(problem, rules, found, deadline, span=task.span)

    below = Reach((problem.max_order or 0) - 1)
    if stopped := gen_rt(problem, summon, (), deadline, False, (found, below)).reach.stopped:
        raise Stopped(stopped)
    yield news()


class _Search:
    def __init__(
        self,
        problem: Problem,
        rules: Rules,
        found: Family,
        deadline: Deadline,
        stepwise: bool = False,
        crew: Crew = ALONE,
        span: range | None = None,
    ) -> None:
        """A `crew` adds what it finds straight to `found`, so it serves only for gates, and for no tree."""
        self._system = system = System(problem, rules.m1.needed_faults(problem))
        found.rank = system.position
        self._walker = Walker(system, rules)
        self._scout = _scout(system, rules, found, deadline, span)
        self._found, self._deadline, self._crew, self._stepwise = found, deadline, crew, stepwise

    def fault_free(self) -> Values | None:
        return self._scout.fault_free()

    def concessions(self, order: int) -> Iterator[tuple[Values, Composition]]:
        if self._crew.width > 1 and self._shared_out(order):
            return
        for stimulus, leads in self._scout.leads(order):
            yield stimulus.inputs, Guide(self._system, self._walker, stimulus, self._stepwise).root(leads)

    def exhausted(self) -> bool:
        return self._scout.exhausted()

    def close(self) -> None:
        self._scout.close()

    def _shared_out(self, order: int) -> bool:
        """Each task takes the sets whose first fault lies in its span. With no free input one flood finds them all."""
        problem, found, circuit = self._system.problem, self._found, self._system.circuit
        count = sum(fault not in found.singles for fault in self._system.faults)
        if count < _WORTH_SHARING[min(order, max(_WORTH_SHARING))]:
            return False
        read = {signal for index in self._system.components for signal in circuit.components[index].inputs}
        if all(circuit.drivers[signal] >= 0 for signal in read - pinned_inputs(problem)):
            return False
        step = -(-count // (_TASKS_A_WORKER * self._crew.width))
        tasks = (_Task(range(start, start + step), found.products[:]) for start in range(0, count, step))
        bounded = replace(problem, max_order=order)
        with closing(self._crew.each(_search_span, bounded, tasks, self._deadline)) as results:
            for product in (product for products in results for product in products):
                found.add(product)
        return True


def _scout(system: System, rules: Rules, found: Family, deadline: Deadline, span: range | None) -> Scout:
    if system.problem.is_gate_level(system.components):
        from retrench.engines.scouts.gate_scout import GateScout

        return GateScout(system, rules.m4.on, found, deadline, span)

    from retrench.engines.scouts.word_scout import WordScout

    return WordScout(system, rules, found, deadline)
