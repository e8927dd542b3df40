"""The runs of a clocked design that a question is about."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from retrench.lowering.clocked.clocks import Clocking
from retrench.lowering.clocked.cycle import Cycle, State
from retrench.model.circuit.faults import Fault
from retrench.model.circuit.model import NamedEvent
from retrench.model.circuit.transients import is_transient
from retrench.model.event import TimedEvent
from retrench.model.expr.terms import Expression, Terms
from retrench.model.problem import Problem
from retrench.solvers.event_logic import EventLogic
from retrench.solvers.logic import FALSE, TRUE, Gates, Logic
from retrench.support.deadline import Deadline


class Frame(NamedTuple):
    """One copy of the cycle."""

    literals: dict[int, int]

    def of(self, literal: int) -> int:
        return self.literals[literal] if literal > 0 else -self.literals[-literal]


class Runs:
    def __init__(
        self, problem: Problem, timed: TimedEvent, start: int | None, clocks: Sequence[str], deadline: Deadline
    ) -> None:
        """`problem` has the design and the faults. `start` is the value of storage that declares none, if any."""
        self.problem = problem
        self.timed = timed
        self._start = start
        self._clock_names = clocks
        self.signals = timed.signals(problem.circuit)
        """Those that the event, the assumptions and the reset read."""
        clocking = Clocking(problem.circuit, self.signals, clocks)
        timed.require_clocks(clocking.clocks)
        self.clocks, self.notices = clocking.clocks, clocking.notices
        self.cycle = cycle = Cycle(clocking, problem.faults, timed.high, deadline, timed.reset is not None)
        roots = [*map(cycle.value, self.signals), *(each.next for each in cycle.state)]
        self.cone = cycle.logic.cone(*roots)
        """The variables of the cycle that the event or the next state depends on."""
        self.first = 0 if timed.reset is None else -1
        """The number of the first cycle."""

    def with_faults(self, faults: Sequence[Fault], deadline: Deadline) -> "Runs":
        return Runs(replace(self.problem, faults=tuple(faults)), self.timed, self._start, self._clock_names, deadline)

    @property
    def size(self) -> int:
        """About how many gates a cycle takes."""
        return len(self.cone)

    def is_transient(self, fault: int) -> bool:
        return is_transient(self.problem.circuit, self.problem.faults[fault])

    def initial(self, state: State) -> int | None:
        """A literal, or None for any value."""
        value = self._start if state.register and state.initial is None and not state.register.hidden else state.initial
        return None if value is None else TRUE if value else FALSE

    def frame(self, logic: Logic, leaves: Mapping[int, int], wrap: Callable[[int, int], int] | None = None) -> Frame:
        """`wrap` may put another literal in the place of each of the cycle's variables."""
        gates, placed = self.cycle.logic.gates, {TRUE: TRUE}
        for variable in self.cone:
            literal = logic.rebuilt(gates[variable], placed) if variable in gates else leaves[variable]
            placed[variable] = wrap(variable, literal) if wrap else literal
        return Frame(placed)

    def exclusive(self, logic: Gates, present: Sequence[int]) -> Iterator[int]:
        """Of the modes of one component, only the first that is present counts. So no minimal cut set has two."""
        earlier: dict[Hashable, int] = {}
        for site, literal in zip(map(self.problem.rivals, range(len(self.problem.faults))), present, strict=True):
            before = earlier.get(site, FALSE)
            yield logic.all_of((literal, -before))
            earlier[site] = logic.any_of((before, literal))

    def pinned(self, resetting: bool) -> Mapping[int, int]:
        """The inputs whose values the reset and the assumptions plainly demand, each with its literal."""
        return self._pinned[resetting]

    @cached_property
    def _pinned(self) -> list[dict[int, int]]:
        timed = self.timed
        resetting, running = (
            ({}, {}) if timed.reset is None else (self._forced(timed.reset, True), self._forced(timed.reset, False))
        )
        return [running | self._forced(timed.assumed, True), resetting]

    def _forced(self, expression: Expression, holds: bool) -> dict[int, int]:
        circuit, terms = self.problem.circuit, Terms()
        if any(each >= len(circuit.signals) for each in expression.variables()):
            return {}
        root = terms.substitute(expression, lambda signal, _: terms.variable(signal, 1))
        event = NamedEvent("", terms.finish(root if holds else terms.negation(root)))
        forced = EventLogic.of(Problem(circuit, (), event)).forced()
        return {signal: TRUE if value else FALSE for signal, value in forced.items() if signal in self.cycle.inputs}

    def conditions(self, terms: Terms, cycles: int, leaf: Callable[[int, int, bool], int]) -> Iterator[tuple[int, int]]:
        """For each cycle from 0: whether the run has been allowed so far, and whether the event holds.

        `leaf(signal, cycle, nominal)` gives the term of a signal.
        """
        timed, recalled = self.timed, dict[int, int]()
        lines: list[list[int]] = [[] for _ in timed.history]

        def at(expression: Expression, cycle: int) -> int:
            return terms.substitute(
                expression,
                lambda signal, nominal: recalled[signal] if signal in recalled else leaf(signal, cycle, nominal),
            )

        held = {each.variable: terms.constant(each.initial) for each in timed.history if each.of_assertion}

        def step_assertions(cycle: int) -> None:
            recalled.update(held)
            held.update({each.variable: at(each.expression, cycle) for each in timed.history if each.of_assertion})

        allowed = terms.constant(1)
        if timed.reset is not None:
            allowed = at(timed.reset, -1)
            step_assertions(-1)
        for cycle in range(cycles):
            step_assertions(cycle)
            for recall, line in zip(timed.history, lines, strict=True):
                if recall.of_assertion:
                    continue
                line.append(at(recall.expression, cycle))
                if not recall.delay:
                    line[-1] = terms.apply("or", *line[-2:])
                recalled[recall.variable] = (
                    line[cycle - recall.delay] if cycle >= recall.delay else terms.constant(recall.initial)
                )
            not_reset = [terms.negation(at(timed.reset, cycle))] if timed.reset else []
            allowed = terms.apply("and", allowed, at(timed.assumed, cycle), *not_reset)
            yield allowed, at(timed.event.expression, cycle)
