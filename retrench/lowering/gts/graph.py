"""Step 3: the reachability graph of a part, state by state."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from retrench.lowering.gts.partition import Part
from retrench.lowering.gts.space import Space, Valuation, defect
from retrench.model.gts.expr import Expr, Value, evaluate, postorder, shown
from retrench.model.gts.model import Assignment, Gts, Variable, expressions
from retrench.support.deadline import Deadline
from retrench.support.errors import Source

States = frozenset[int]


class OverBudget(Exception):
    def __init__(self, seen: dict[int, set[Any]]) -> None:
        """`seen` has the values so far of each variable with no range, those with the most values first."""
        self.seen = seen


class _Defect(Exception):
    pass


class _Stratum(NamedTuple):
    flows: list[int]
    assignments: list[Assignment]
    program: list[Expr]
    looped: bool


class Graph(Space[States]):
    """A state is its index in `states`."""

    def __init__(self, gts: Gts, part: Part, shows: list[int], budget: int, deadline: Deadline) -> None:
        """`budget` is in operations evaluated. The part has no constraint, and one initial state."""
        super().__init__(gts, part, deadline)
        self.shows = shows
        used = gts.upstream(part.reads())
        self._fixed: dict[int, Any] = {n: gts.variables[n].initial for n in used if not gts.variables[n].computed}
        flows = [each for each in used if gts.variables[each].computed]
        self._strata = list(map(self._stratum, gts.strata(flows) if flows else ()))
        self._guards = postorder(transition.guard for transition in part.transitions)
        self._actions = [postorder(expressions(transition.action)) for transition in part.transitions]
        self.states: list[Valuation] = [tuple(self._fixed[each] for each in part.variables)]
        self.edges: list[dict[int, int]] = []
        """For each state, the target of each move that it enables."""
        self._enabling: list[list[int]] = [[] for _ in self.moves]
        self._explore(budget)
        self.start, self.reachable = States([0]), States(range(len(self.states)))
        self.configurations, urgent = self.reachable, set(self.immediate)
        self.tangible = States(state for state, moves in enumerate(self.edges) if urgent.isdisjoint(moves))

    def post(self, states: States, move: int) -> States:
        return States(self.edges[state][move] for state in states if move in self.edges[state])

    def pre(self, states: States, move: int) -> States:
        arrivals = self._arrivals[move]
        return States(source for state in states for source in arrivals.get(state, ()))

    def enabled(self, moves: Iterable[int]) -> States:
        return States(state for move in moves for state in self._enabling[move])

    def having(self, valuation: Valuation) -> States:
        return States(self._showing[valuation])

    def valuations(self) -> list[Valuation]:
        return list(self._showing)

    def size(self) -> tuple[int, int | None]:
        ends: dict[int, int] = dict.fromkeys(self.tangible, 1)
        for state in self.tangible:
            for target in self.edges[state].values():
                if target not in ends:
                    ends[target] = len(self.closure(States([target]), self.post, self.immediate) & self.tangible)
        return len(self.tangible), sum(ends[end] for state in self.tangible for end in self.edges[state].values())

    @cached_property
    def _showing(self) -> dict[Valuation, list[int]]:
        places = [self.part.variables.index(each) for each in self.shows]
        groups: dict[Valuation, list[int]] = {}
        for state in sorted(self.tangible):
            groups.setdefault(tuple(self.states[state][place] for place in places), []).append(state)
        return groups

    @cached_property
    def _arrivals(self) -> list[dict[int, list[int]]]:
        arrivals: list[dict[int, list[int]]] = [{} for _ in self.moves]
        for state, moves in enumerate(self.edges):
            for move, target in moves.items():
                arrivals[move].setdefault(target, []).append(state)
        return arrivals

    def _explore(self, budget: int) -> None:
        numbers, parents = {self.states[0]: 0}, [(0, 0)]
        cost = len(self._guards) + len(self._fixed) + sum(len(each.program) for each in self._strata)
        for number, state in enumerate(self.states):
            self.deadline.tick()
            try:
                targets = self._successors(number)
            except _Defect as error:
                path = []
                while number:
                    number, move = parents[number]
                    path.append(move)
                raise defect(error.args[0], self.labels(path[::-1]), error.args[1]) from None
            for move, target in targets.items():
                if numbers.setdefault(target, len(numbers)) == len(self.states):
                    self.states.append(target)
                    parents.append((number, move))
                budget -= len(self._actions[move]) + len(state)
            self.edges.append({move: numbers[target] for move, target in targets.items()})
            if (budget := budget - cost) < 0:
                seen = {n: {each[place] for each in self.states} for place, n in enumerate(self.part.variables)}
                numeric = [each for each in seen if self.gts.variables[each].type.domain is None]
                raise OverBudget({n: seen[n] for n in sorted(numeric, key=lambda n: -len(seen[n]))})

    def _successors(self, number: int) -> dict[int, Valuation]:
        gts, transitions = self.gts, self.part.transitions
        values = self._fixed | dict(zip(self.part.variables, self.states[number], strict=True))
        for stratum in self._strata:
            self._propagate(stratum, values)
        guards = evaluate(self._guards, values)
        for move, transition in enumerate(transitions):
            if guards[transition.guard]:
                self._enabling[move].append(number)
        enabled = [move for move in self.immediate if guards[transitions[move].guard]]
        for move in () if enabled else self.moves:
            if (holds := guards[transitions[move].guard]) is None and gts.checked:
                raise _Defect("this guard has no value", transitions[move].source)
            enabled += [move] * bool(holds)
        targets = {}
        for move in enabled:
            assigned = self._assign(transitions[move].action, evaluate(self._actions[move], values), {}, move)
            targets[move] = tuple(assigned.get(each, values[each]) for each in self.part.variables)
        return targets

    def _propagate(self, stratum: _Stratum, values: dict[int, Value]) -> None:
        """The three-valued fixpoint; then defaults for what is left; then a check that every assignment holds."""
        while True:
            results, known = evaluate(stratum.program, values), len(values)
            for each in stratum.assignments:
                if results[each.condition] and results[each.value] is not None:
                    values.setdefault(each.target, results[each.value])
            if len(values) == known or not stratum.looped:
                break
        for flow in stratum.flows:
            values.setdefault(flow, self.gts.variables[flow].initial)  # type: ignore[arg-type]
        if self.gts.checked:
            self._assign(stratum.assignments, evaluate(stratum.program, values) if stratum.looped else results, values)

    def _assign(
        self, assignments: Iterable[Assignment], results: dict[Expr, Any], values: dict[int, Value], move: int = -1
    ) -> dict[int, Value]:
        for target, condition, expression, source in assignments:
            if results[condition] is False:
                continue
            value, variable = results[expression] if results[condition] else None, self.gts.variables[target]
            if value is None or not variable.type.has(value) or values.setdefault(target, value) != value:
                raise _Defect(*self._failure(variable, value, values.get(target), move, source))
        return values

    def _failure(
        self, variable: Variable, value: Value | None, other: Value | None, move: int, source: Source
    ) -> tuple[str, Source]:
        who = "the assertion is inconsistent: it" if move < 0 else self.labels([move])[0]
        if value is None:
            return f"{who} assigns '{variable.name}' an expression that has no value", source
        if other is None or not variable.type.has(value):
            return (
                f"{who} sets '{variable.name}' to {shown(value)}, which is not a value of {variable.type.name}",
                source,
            )
        return f"{who} sets '{variable.name}' to both {shown(other)} and {shown(value)}", source

    def _stratum(self, flows: Sequence[int]) -> _Stratum:
        assignments = [each for flow in flows for each in self.gts.definitions[flow]]
        return _Stratum(list(flows), assignments, postorder(expressions(assignments)), self.gts.is_loop(flows))
