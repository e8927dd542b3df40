"""Tidies the tree of a model of events, whose own gates already say what causes what.

Expand gives an OR of ANDs, one for each valuation of an interface. Here ac + ad + bc + bd becomes (a + b)(c + d), and
what several inputs of an OR say alike is said once, above them. No path is added and no value, so the tree stays true.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from retrench.analyses.faulttree.causes.cause import FAN
from retrench.engines.resolution.nodes import Forest, Node, Values
from retrench.support.trampoline import Step, finish


class _Event(NamedTuple):
    values: Values
    core: Node
    """A gate or a basic fault."""


_Key: TypeAlias = Node
"""An operand of an AND. A basic fault is the same one whatever the values above it."""

_Rest: TypeAlias = frozenset[_Key]


def factored(forest: Forest, root: Node) -> Node:
    factoring = _Factoring(forest)
    return factoring.node(finish(factoring.visit(root)))


class _Factoring:
    def __init__(self, forest: Forest) -> None:
        self._forest = forest
        self._done: dict[Node, _Event] = {}
        self._orders: dict[Node, int] = {}

    def node(self, event: _Event) -> Node:
        return self._forest.assignment(*event) or event.core

    def visit(self, node: Node) -> Step[_Event]:
        if node not in self._done:
            inputs = []
            for child in node.children:
                inputs.append((yield self.visit(child)))
            if node.kind == "ASG":
                self._done[node] = _Event(_joined(node.values, inputs[0].values), inputs[0].core)
            elif node.kind == "OR":
                self._done[node] = yield self._either(inputs)
            else:
                self._done[node] = _Event((), self._forest.both(map(self.node, inputs)) if inputs else node)
        return self._done[node]

    def _either(self, options: Sequence[_Event]) -> Step[_Event]:
        if len(options) == 1:
            return options[0]
        shared = _common(options)
        inputs: list[_Event] = []
        for values, core in options:
            own = tuple(each for each in values if each not in shared)
            if core.kind == "OR" and not own:
                inputs += map(_event, core.children)
            else:
                inputs.append(_Event(own or values[-1:] * (core.kind == "BF"), core))
        inputs = yield self._products(inputs)
        inputs = self._by_order((yield self._gathered(inputs)))
        if len(inputs) == 1:
            return _Event(_joined(shared, inputs[0].values), inputs[0].core)
        return _Event(shared, self._forest.node("OR", tuple(map(self.node, inputs))))

    def _products(self, inputs: list[_Event]) -> Step[list[_Event]]:
        """Join ANDs into products, the largest that the commonest operand lies in first."""
        rests: dict[_Key, dict[_Rest, int]] = {}
        """For each operand: the other operands of each AND that has it, and the place of that AND."""
        holders: dict[_Rest, list[_Key]] = {}
        operands = {place: _operands(each.core) for place, each in enumerate(inputs) if each.core.kind == "AND"}
        for place, own in operands.items():
            for key in own:
                rests.setdefault(key, {})[rest := frozenset(own) - {key}] = place
                holders.setdefault(rest, []).append(key)
        result = dict(enumerate(inputs))
        while rests:
            first = max(rests, key=lambda key: len(rests[key]))
            if len(rests[first]) < 2:
                break
            starts, endings = _largest_product(first, rests, holders)
            places = [[rests[start][ending] for ending in endings] for start in starts]
            left = [_merged([operands[each][key] for each in row]) for key, row in zip(starts, places, strict=True)]
            right = []
            for ending, column in zip(endings, zip(*places, strict=True), strict=True):
                keys = (key for key in operands[column[0]] if key in ending)
                some = [_merged([operands[each][key] for each in column]) for key in keys]
                right.append(_Event((), self._forest.both(map(self.node, some))) if some[1:] else some[0])
            taken = sorted(place for row in places for place in row)
            sides = [self.node((yield self._either(left))), self.node((yield self._either(right)))]
            product = _Event(_common([inputs[place] for place in taken]), self._forest.both(sides))
            for place in taken:
                del result[place]
                for key in operands[place]:
                    del rests[key][frozenset(operands[place]) - {key}]
            result[taken[0]] = product
        return [result[place] for place in sorted(result)]

    def _gathered(self, inputs: list[_Event]) -> Step[list[_Event]]:
        """While the gate is too wide, put the inputs that share the commonest value below one event."""
        uses = Counter(triple for each in inputs for triple in each.values)
        left, groups = inputs, list[_Event]()
        while len(left) + len(groups) > FAN and (some := [x for x, count in uses.items() if 1 < count < len(inputs)]):
            triple = max(some, key=uses.__getitem__)
            members = [each for each in left if triple in each.values]
            left = [each for each in left if triple not in each.values]
            uses.subtract(triple for each in members for triple in each.values)
            groups.append((yield self._either(members)))
        return left + groups

    def _by_order(self, inputs: list[_Event]) -> list[_Event]:
        """If it is too wide still, put those whose smallest cut sets have one order below one event."""
        by_order: dict[int, list[_Event]] = {}
        for each in sorted(inputs, key=lambda each: each.core.kind == "BF"):
            by_order.setdefault(finish(self._least_order(each.core)), []).append(each)
        width, result = len(inputs), []
        for order in sorted(by_order, reverse=True):
            if width > FAN and 1 < len(members := by_order[order]) < len(inputs):
                width -= len(members) - 1
                by_order[order] = [_Event((), self._forest.node("OR", tuple(map(self.node, members))))]
        for order in sorted(by_order):
            result += by_order[order]
        return result

    def _least_order(self, node: Node) -> Step[int]:
        if node not in self._orders:
            orders = []
            for child in node.children:
                orders.append((yield self._least_order(child)))
            self._orders[node] = sum(orders) if node.kind == "AND" else min(orders, default=1)
        return self._orders[node]


def _largest_product(
    first: _Key, rests: dict[_Key, dict[_Rest, int]], holders: dict[_Rest, list[_Key]]
) -> tuple[list[_Key], list[_Rest]]:
    shared: dict[_Key, list[_Rest]] = {}
    for rest in rests[first]:
        for key in holders[rest]:
            if rest in rests[key]:
                shared.setdefault(key, []).append(rest)
    options = []
    for endings in dict.fromkeys(tuple(each) for each in shared.values() if each[1:]):
        starts = [key for key in holders[endings[0]] if all(rest in rests[key] for rest in endings)]
        options.append((starts, list(endings)))
    return max(options, key=lambda option: len(option[0]) * len(option[1]))


def _event(node: Node) -> _Event:
    return _Event(node.values, node.children[0]) if node.kind == "ASG" else _Event((), node)


def _operands(gate: Node) -> dict[_Key, _Event]:
    return {event.core: event for event in map(_event, gate.children)}


def _merged(events: Sequence[_Event]) -> _Event:
    """The same operand, as several ANDs have it."""
    return _Event(_common(events), events[0].core)


def _common(events: Sequence[_Event]) -> Values:
    shared = set(events[0].values).intersection(*(each.values for each in events[1:]))
    return tuple(each for each in events[0].values if each in shared)


def _joined(*parts: Iterable[tuple[int, int, int]]) -> Values:
    return tuple(dict.fromkeys(each for part in parts for each in part))
