"""A hierarchy of nodes as one transition system with constraints."""

import graphlib
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from retrench.model.circuit.model import Block
from retrench.model.expr.syntax import Text, first_token
from retrench.model.gts.delays import UNKNOWN, read_delay, unknown_delay
from retrench.model.gts.model import BOOLEAN, MOST_ELEMENTS, Assignment, Constraint, Event, Gts, Transition, Variable
from retrench.readers.altarica.arc.dependencies import Asserted, Dependencies
from retrench.readers.altarica.arc.moves import Moves
from retrench.readers.altarica.arc.scope import Scope, elements
from retrench.readers.altarica.arc.syntax import definitions
from retrench.readers.hierarchy import Definition, Hierarchy
from retrench.support.errors import InputError, Source, excerpt, nearest

_READ_DIRECTIVES = ("law", "parameter", "predicate", "property")


class _Instance(NamedTuple):
    prefix: str
    items: list[Text]
    events: list[int]
    above: dict[int, set[int]]


def read_arc(files: Sequence[str], top: str | None) -> Gts:
    scope, nodes = Scope(), dict[str, Text]()
    for item in (each for file in files for each in definitions(file)):
        if item.kind != "node":
            scope.define(item)
        elif nodes.setdefault(item.words[0], item) is not item:
            raise InputError(f"the node '{item.words[0]}' is already defined", item.source)
    return _Flattener(scope, nodes).flatten(top, Source(files[0]))


class _Flattener:
    def __init__(self, scope: Scope, nodes: dict[str, Text]) -> None:
        self.scope = scope
        self.nodes = nodes
        self.variables: list[Variable] = []
        self.events: list[Event] = []
        self.event_numbers: dict[str, int] = {}
        self.blocks: list[Block] = []
        self.observed: list[Assignment] = []
        self.notices: list[str] = []
        self.names: set[str] = set()

    def flatten(self, top: str | None, file: Source) -> Gts:
        top = self._top(top, file)
        instances, pending = [], [(top, "", -1)]
        while pending:
            node, name, parent = pending.pop()
            self.blocks.append(Block(name, parent))
            instances.append(instance := _Instance(f"{name}." if name else "", self.nodes[node].parts, [], {}))
            pending += [(*each, len(instances) - 1) for each in self._declare(instance)][::-1]
        moves, assertions = Moves(self.scope, self.variables, self.event_numbers), []
        for block, (prefix, items, events, above) in reversed(list(enumerate(instances))):
            moves.add_node(block, prefix, items, events, above)
            self._directives([item for item in items if item.kind == "directive"], prefix, block)
            for item in items:
                if item.kind == "assertion":
                    holds = self.scope.expression(item.parts[0], prefix, "Boolean")
                    assertions.append(Asserted(Constraint(holds, item.source), id(item.syntax)))
                for part in item.parts if item.kind == "init" else ():
                    target, _, value, _ = moves.assignment(part, prefix, None)
                    self.variables[target] = self.variables[target]._replace(initial=value.value)
        found = Dependencies(self.scope.exprs, self.variables, assertions)
        for flow in (each.target for each in found.definitions):
            default = (self.variables[flow].type.domain or (0,))[0]
            self.variables[flow] = self.variables[flow]._replace(role="flow", initial=default)
        transitions = self._transitions(moves)
        whole = (self.variables, self.events, transitions, found.definitions + self.observed, self.blocks)
        self.notices += moves.notices
        notices = tuple(dict.fromkeys(self.notices))
        return Gts(top, self.nodes[top].source, *whole, constraints=found.constraints, checked=False, notices=notices)

    def _transitions(self, moves: Moves) -> list[Transition]:
        """An event that no vector names has one of its own, in the parent of its node.

        A move takes up the nodes from its events to its vector. To those above, it is the empty event, so they are
        free to do something else. A model with laws is of the Data-Flow variant, which has one event at a time.
        """
        parents = {event: max(0, self.blocks[self.events[event].block].parent) for event in sorted(moves.offered)}
        placed = [(move, block) for event, block in parents.items() for move in moves.offered[event]] + moves.unnamed
        data_flow = any(each.delay for each in self.events)
        found = []
        for move, top in placed:
            nodes = {top}
            homes = [self.events[each].block for each in move.events]
            for block in homes + [self.variables[each.target].block for each in move.action]:
                while block not in nodes:
                    nodes.add(block)
                    block = self.blocks[block].parent
            if move.guard is not self.scope.exprs.false:
                found.append(move if data_flow else move._replace(nodes=frozenset(nodes)))
        return found

    def _top(self, name: str | None, file: Source) -> str:
        nodes, defined = self.nodes, {}
        for node, text in nodes.items():
            uses = [self._node_of(item) for item in text.parts if item.kind == "sub"]
            defined[node] = Definition(node, text.source, 1, uses)
        Hierarchy(defined, "node")
        if name is not None and name not in nodes:
            raise InputError(f"--top '{name}' names no node{nearest(name, nodes)}", file)
        used = {each for definition in defined.values() for each in definition.uses}
        if not (unused := [node for node in nodes if node not in used]):
            raise InputError("the model has no node", file)
        chosen = name or next((node for node in unused if node.lower() == "main"), unused[-1])
        if name is None and unused[1:]:
            self.notices.append(f"{file}: notice: the top node is taken to be {chosen}; --top picks another")
        return chosen

    def _node_of(self, sub: Text) -> str:
        base = sub.parts[1].parts[0]
        if (name := base.words[0] if base.kind == "alias" else "") not in self.nodes:
            raise InputError(f"unknown node '{name}'{nearest(name, self.nodes)}", sub.source)
        return name

    def _declare(self, instance: _Instance) -> list[tuple[str, str]]:
        """The variables and events of an instance. Returns its subnodes, each with its name."""
        subs, block = [], len(self.blocks) - 1
        for item in instance.items:
            if item.kind == "events":
                self._events(item, instance, block)
            elif item.kind == "sub":
                names = self._names(item, instance.prefix, self.scope.sizes(item.parts[1].parts[1:]))
                subs += [(self._node_of(item), name) for name in names]
            elif item.kind in ("state", "flow"):
                kind, sizes = self.scope.domain(item.parts[1])
                for name in self._names(item, instance.prefix, sizes):
                    self.scope.variables[name] = self.scope.exprs.variable(len(self.variables), kind.kind, kind.domain)
                    state = item.kind == "state"
                    self.variables.append(Variable(name, "state" if state else "free", kind, None, item.source, block))
        return subs

    def _names(self, item: Text, prefix: str, sizes: list[int]) -> list[str]:
        self._require_room(math.prod(sizes) * len(item.parts[0].words), item)
        return [self._claim(each, item) for word in item.parts[0].words for each in elements(prefix + word, sizes)]

    def _claim(self, name: str, place: Text) -> str:
        if name in self.names:
            raise InputError(f"'{name}' is declared twice", place.source)
        self.names.add(name)
        return name

    def _require_room(self, more: int, place: Text) -> None:
        if len(self.names) + len(self.events) + more > MOST_ELEMENTS:
            raise InputError(f"the model flattens to more than {MOST_ELEMENTS:,} elements", place.source)

    def _events(self, item: Text, instance: _Instance, block: int) -> None:
        """In `a < b`, b takes priority. An event may be named again to give it tags or a priority."""
        tags = frozenset(word for part in item.parts if part.kind == "names" for word in part.words)
        texts = [part for part in item.parts if part.kind == "ranked"]
        for text in texts:
            texts += text.parts * (text.kind != "member")
        within: dict[int, list[int]] = {}
        for text in [each for each in texts if each.kind == "member"] + [
            each for each in texts[::-1] if each.kind != "member"
        ]:
            if text.kind == "member":
                names = elements(instance.prefix + text.words[0], self.scope.sizes(text.parts))
                within[id(text.syntax)] = [self._event(name, tags, text, instance, block) for name in names]
                continue
            groups = [within[id(part.syntax)] for part in text.parts]
            within[id(text.syntax)] = [event for group in groups for event in group]
            for order, pair in zip(text.words, itertools.pairwise(groups), strict=False):
                low, high = pair if order == "<" else pair[::-1]
                for event in low:
                    instance.above.setdefault(event, set()).update(high)
        try:
            graphlib.TopologicalSorter(instance.above).prepare()
        except graphlib.CycleError as error:
            cycle = " > ".join(self.events[each].name for each in error.args[1])
            raise InputError(f"the priorities form a cycle: {cycle}", item.source) from None

    def _event(self, name: str, tags: frozenset[str], place: Text, instance: _Instance, block: int) -> int:
        self._require_room(1, place)
        if (number := self.event_numbers.setdefault(name, len(self.events))) == len(self.events):
            self.events.append(Event(name, place.source, block))
            instance.events.append(number)
        elif self.events[number].block != block:
            raise InputError(f"'{name}' is declared twice", place.source)
        self.events[number] = self.events[number]._replace(tags=self.events[number].tags | tags)
        return number

    def _directives(self, items: list[Text], prefix: str, block: int) -> None:
        parameters: dict[str, float] = {}
        for item in sorted(items, key=lambda each: each.words[0] != "parameter"):
            kind, (*subjects, value) = item.words[0], item.parts
            name = "".join(subjects[0].words) if len(subjects) == 1 and subjects[0].kind == "term" else ""
            if kind not in _READ_DIRECTIVES:
                self.notices.append(f"{item.file}: notice: `extern {kind}` has no effect here")
                for event in self._named_events(subjects, prefix) if kind == "priority" else ():
                    self.events[event] = self.events[event]._replace(ranked=True)
            elif kind == "law" and subjects:
                self._law(subjects, value, prefix, parameters)
            elif kind == "parameter" and name:
                parameters[name] = _number(value, parameters)
            elif name and value.kind == "formula":
                formula = self.scope.expression(value.parts[0], prefix, None)
                if formula.kind == "Boolean":
                    self.observed.append(Assignment(len(self.variables), self.scope.exprs.true, formula, item.source))
                    observer = Variable(
                        self._claim(prefix + name, item), "observer", BOOLEAN, False, item.source, block
                    )
                    self.variables.append(observer)
            else:
                raise InputError(f"this {kind} is not of the form that `extern {kind}` takes", item.source)

    def _law(self, subjects: list[Text], value: Text, prefix: str, parameters: dict[str, float]) -> None:
        if value.kind != "applied":
            raise InputError("expected a law such as exponential(1e-6) or Dirac(0)", value.source)
        delay, law = UNKNOWN, None
        if warning := unknown_delay(value.words[0], value.source):
            self.notices.append(warning)
        else:
            delay, law = read_delay(value.words[0], [_number(each, parameters) for each in value.parts], value.source)
        immediate = law is None and not warning
        for event in self._named_events(subjects, prefix):
            self.events[event] = self.events[event]._replace(law=law, immediate=immediate, delay=delay)

    def _named_events(self, subjects: list[Text], prefix: str) -> Iterator[int]:
        for subject in subjects:
            if subject.kind == "several":
                subjects += subject.parts
            elif subject.kind == "reference" and subject.words == ("event",):
                yield self.scope.find(subject.parts[0], prefix, self.event_numbers, "event")
            else:
                raise InputError("a law or a priority is for an <event name>", subject.source)


def _number(term: Text, parameters: dict[str, float]) -> float:
    word = "".join(term.words) if term.kind == "term" else ""
    if word and first_token(term.syntax).type in ("NUMBER", "NEGATIVE") and math.isfinite(float(word)):
        return float(word)
    if word not in parameters:
        raise InputError(
            f"expected a number or a parameter, not {excerpt(word)}{nearest(word, parameters)}", term.source
        )
    return parameters[word]
