"""The transitions of a node: its own, those of its synchronisation vectors, and what priorities leave of them."""

import graphlib
import itertools
import math
import operator
from collections.abc import Iterable, Mapping, Sequence

from retrench.model.expr.syntax import Text
from retrench.model.gts.expr import Expr
from retrench.model.gts.model import MOST_ELEMENTS, Assignment, Transition, Variable
from retrench.readers.altarica.arc.scope import Scope
from retrench.support.errors import InputError

_MOST_OPTIONAL = 12
_QUOTAS = {"=": operator.eq, "<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge}


class Moves:
    """Nodes come from the leaves up. A parent takes over the moves of each event that its vectors name."""

    def __init__(self, scope: Scope, variables: Sequence[Variable], events: Mapping[str, int]) -> None:
        self.offered: dict[int, list[Transition]] = {}
        """By event, the moves that no vector above has taken."""
        self.unnamed: list[tuple[Transition, int]] = []
        """Those of vectors that have no event of their own node, each with that node's block."""
        self.notices: list[str] = []
        self._scope = scope
        self._exprs = scope.exprs
        self._variables = variables
        self._events = events
        self._homes: dict[int, str] = {}
        self._size = 0

    def add_node(
        self, block: int, prefix: str, items: Sequence[Text], own: Sequence[int], above: Mapping[int, set[int]]
    ) -> None:
        """`own` has the node's events, and `above` those that take priority over each."""
        self._homes.update(dict.fromkeys(own, prefix))
        self.offered.update((event, []) for event in own)
        for item in items:
            if item.kind == "trans":
                self._local(item, prefix)
        vectors = [(item, self._members(item, prefix)) for item in items if item.kind == "vector"]
        made = [move for item, members in vectors for move in self._vector(item, members, prefix)]
        self.offered.update((event, []) for _, members in vectors for event in members)
        for move in made:
            local = next((event for event in move.events if self._homes[event] == prefix), None)
            if local is None:
                self.unnamed.append((move, block))
            else:
                self.offered[local].append(move)
        if above:
            enabled = {event: self._enabled(self.offered[event]) for event in own}
            blocked: dict[int, Expr] = {}
            for event in graphlib.TopologicalSorter(above).static_order():
                higher = sorted(above.get(event, ()))
                blocked[event] = self._exprs.any_of(x for each in higher for x in (enabled[each], blocked[each]))
                self.offered[event] = self._unless(self.offered[event], blocked[event])

    def assignment(self, text: Text, prefix: str, within: str | None) -> Assignment:
        """`within` is the scope of the value, or None for a constant."""
        target = self._scope.find(text.parts[0], prefix, self._scope.variables, "variable").value
        if (variable := self._variables[target]).role != "state":
            raise InputError(f"'{variable.name}' is a flow, so only assertions give it a value", text.source)
        value = self._scope.expression(text.parts[1], within, variable.type.kind)
        if value.op == "const" and not variable.type.has(value.value) and (within is None or value.kind == "symbol"):
            raise InputError(f"'{value.value}' is not a value of {variable.type.name}", text.source)
        return Assignment(target, self._exprs.true, value, text.source)

    def _local(self, item: Text, prefix: str) -> None:
        """A transition that would leave the range of a variable is not enabled."""
        guard = self._scope.expression(item.parts[0], prefix, "Boolean")
        for outcome in item.parts[1:]:
            action = tuple(self.assignment(each, prefix, prefix) for each in outcome.parts if each.kind != "path")
            ranges = [self._exprs.within(each.value, self._variables[each.target].type.domain or ()) for each in action]
            for path in (each for each in outcome.parts if each.kind == "path"):
                event = self._scope.find(path, prefix, self._events, "event")
                if self._homes[event] != prefix:
                    raise InputError("a transition needs an event of its own node; use a sync vector", path.source)
                move = Transition((event,), self._exprs.all_of([guard, *ranges]), action, outcome.source)
                self.offered[event].append(self._joined([move], outcome))

    def _members(self, vector: Text, prefix: str) -> dict[int, bool]:
        """Each event, and whether it is optional."""
        joined = [each for each in vector.parts if each.kind == "joined"]
        members = {self._scope.find(each.parts[0], prefix, self._events, "event"): bool(each.words) for each in joined}
        if len({self._homes[event] for event in members}) < len(joined):
            raise InputError("a vector can have only one event of each node", vector.source)
        if sum(members.values()) > _MOST_OPTIONAL:
            raise InputError(f"a vector can have at most {_MOST_OPTIONAL} optional events", vector.source)
        return members

    def _vector(self, vector: Text, members: Mapping[int, bool], prefix: str) -> list[Transition]:
        """Of the sets of optional events that can fire, only the largest do; or with `min`, the smallest."""
        sides = {event: self.offered[event] for event in members}
        for event, side in sides.items():
            if not side and self._homes[event] == prefix:
                sides[event] = [Transition((event,), self._exprs.true, (), vector.source)]
                self.notices.append(f"{vector.source}: warning: an event with no transition is taken as always enabled")
        optional = [event for event, flag in members.items() if flag]
        sets = [frozenset(each) for n in range(len(optional) + 1) for each in itertools.combinations(optional, n)]
        quotas = [(_QUOTAS[q.words[0]], self._scope.integer(q.parts[0])) for q in vector.parts if q.kind == "quota"]
        found, beaten_or_enabled = [], dict[frozenset[int], Expr]()
        for chosen in sets if vector.parts[-1].words == ("min",) else sets[::-1]:
            beaten = self._exprs.any_of(beaten_or_enabled.get(chosen ^ {each}, self._exprs.false) for each in optional)
            taking = [side for event, side in sides.items() if event in chosen or not members[event]]
            moves = []
            if taking and all(holds(len(chosen), count) for holds, count in quotas):
                self._size += math.prod(map(len, taking))
                if self._size > MOST_ELEMENTS:
                    raise InputError(f"the vectors make more than {MOST_ELEMENTS:,} transitions", vector.source)
                moves = [self._joined(each, vector) for each in itertools.product(*taking)]
            if optional:
                beaten_or_enabled[chosen] = self._exprs.any_of([beaten, self._enabled(moves)])
            found += self._unless(moves, beaten)
        return found

    def _joined(self, moves: Sequence[Transition], place: Text) -> Transition:
        action = tuple(each for move in moves for each in move.action)
        targets = [each.target for each in action]
        if len(set(targets)) < len(targets):
            twice = self._variables[next(each for each in targets if targets.count(each) > 1)]
            raise InputError(f"'{twice.name}' is assigned twice in one transition", place.source)
        events = tuple(event for move in moves for event in move.events)
        return Transition(events, self._exprs.all_of(move.guard for move in moves), action, place.source)

    def _enabled(self, moves: Iterable[Transition]) -> Expr:
        exprs, known = self._exprs, self._scope.variables
        return exprs.any_of(
            exprs.all_of(
                [move.guard, exprs.admits((known[self._variables[a.target].name], a.value) for a in move.action)]
            )
            for move in moves
        )

    def _unless(self, moves: Iterable[Transition], condition: Expr) -> list[Transition]:
        return [
            each._replace(guard=self._exprs.all_of([each.guard, self._exprs.negation(condition)])) for each in moves
        ]
