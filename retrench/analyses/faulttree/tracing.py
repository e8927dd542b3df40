"""The tree of a model of events, from a diagram of its minimal cut sets. Its work grows with that diagram.

A family of sets that is a product becomes an AND. Any other becomes an OR, divided by the highest gates of the model
that some of its sets make wrong and others do not. Both steps keep each set on just one path, so the tree is exact.

Below an AND, the *context* has one set of each other operand. With it the sets are whole cut sets, which shows what
gates they act through. An event states only what holds in every context, since its subtree may be shared.
"""

import functools
import math
import operator
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from retrench.analyses.faulttree.causes.cause import FAN
from retrench.engines.resolution.nodes import Forest, Node
from retrench.engines.witness.propagation import propagated
from retrench.model.problem import Problem, Reach
from retrench.model.sets.zdd import NodeTable, Zdd
from retrench.solvers.bdd.families import Families, Sets, joined, without
from retrench.support.deadline import INTERRUPTED, SIZE_LIMIT, Deadline
from retrench.support.errors import Stopped
from retrench.support.trampoline import Step, finish

_AT_ONCE = 5_000
_GROWTH = 4
"""A diagram of more nodes than `_AT_ONCE` is traced to lower orders first, each time with this many times the nodes."""

_Context: TypeAlias = tuple[int, ...]
"""The levels of its faults, sorted."""

_Signals: TypeAlias = tuple[int, ...]
_Part: TypeAlias = tuple[Sets, _Signals]


def traced(problem: Problem, sets: Zdd, reach: Reach, deadline: Deadline) -> tuple[Node, Zdd, Reach]:
    """The TLE node, ready for RTtoFT, with the cut sets that it has. After a stop those are the lower orders."""
    best = (Forest().node("TLE"), Zdd(NodeTable.empty()), Reach())
    if reach.stopped:
        return best[0], best[1], reach
    try:
        for some, extent in (*_stages(sets, deadline), (sets, reach)):
            deadline.order, deadline.count = extent.order, best[1].total
            best = (_Tracer(problem, some, deadline).root(), some, extent)
        return best
    except Stopped as reason:
        stopped = str(reason)
    except MemoryError:
        stopped = SIZE_LIMIT
    except KeyboardInterrupt:
        stopped = INTERRUPTED
    return best[0], best[1], best[2]._replace(stopped=stopped)


def _stages(sets: Zdd, deadline: Deadline) -> Iterator[tuple[Zdd, Reach]]:
    size, last = len(sets.nodes.fault), 0
    for order in sets.orders() if size > _AT_ONCE else ():
        deadline.tick()
        some = sets.within(0, order)
        if len(some.nodes.fault) * _GROWTH > size:
            break
        if len(some.nodes.fault) >= _GROWTH * last:
            last = len(some.nodes.fault)
            yield some, Reach(order)


class _Event(NamedTuple):
    wrong: _Signals
    core: Node
    """A gate or a basic fault."""


class _Tracer:
    def __init__(self, problem: Problem, sets: Zdd, deadline: Deadline) -> None:
        self._problem = problem
        self._deadline = deadline
        self._families = Families(sets, deadline)
        self._signals = propagated(problem, self._families, deadline)
        self._forest = Forest()
        self._events: dict[tuple[Sets, _Signals], _Event] = {}
        self._gates: dict[Sets, Node] = {}

    def root(self) -> Node:
        whole, forest = self._families.whole, self._forest
        if not whole.ever:
            return forest.node("TLE", (forest.node("GOAS"),) if whole.count else ())
        return forest.node("TLE", (self._node(finish(self._event(whole, (), self._problem.observed))),))

    def _node(self, event: _Event) -> Node:
        values = tuple([(each, 1 - (good := self._signals[each].nominal), good) for each in event.wrong])
        return self._forest.assignment(values, event.core) or event.core

    def _event(self, sets: Sets, context: _Context, start: Sequence[int]) -> Step[_Event]:
        """All the faults of the sets act through the signals in `start`."""
        key = (sets, start := tuple([each for each in start if self._signals[each].reads & sets.ever]))
        if key in self._events:
            return self._events[key]
        self._deadline.tick()
        wrong, frontier = self._descend(sets, context, start)
        if (factors := self._families.factors(sets))[1:]:
            examples, operands = [each.example() for each in factors], []
            for place, factor in enumerate(factors):
                others = [level for each in examples[:place] + examples[place + 1 :] for level in each]
                operands.append((yield self._event(factor, tuple(sorted([*context, *others])), start)))
            said = {signal for each in operands for signal in each.wrong}
            wrong = tuple([each for each in wrong if each not in said])
            core = self._forest.both(map(self._node, operands))
        elif sets.count == 1:
            core = self._forest.node("BF", fault=(fault := self._families.faults[sets.level]))
            (own,) = self._problem.circuit.components[self._problem.faults[fault].component].outputs
            wrong = wrong if own in wrong else (*wrong, own)
        else:
            core = self._gates.get(sets) or (yield self._either(sets, context, frontier))
        self._events[key] = _Event(wrong, core)
        return self._events[key]

    def _either(self, sets: Sets, context: _Context, frontier: _Signals) -> Step[Node]:
        """Takes off the sets of one signal after another, until the rest has an event of its own."""
        families, rest, parts = self._families, sets, list[_Part]()
        while True:
            part = without(joined(rest.diagram, context) & self._signals[frontier[0]].wrong, context)
            parts.append((families.read(part), frontier))
            rest = families.read(rest.diagram - part)
            if rest.count == 1 or rest in self._gates or families.factors(rest)[1:]:
                break
            wrong, lower = self._descend(rest, context, frontier)
            if wrong:
                break
            frontier = lower
        inputs = []
        for some, start in sorted(self._merged([*parts, (rest, frontier)]), key=lambda each: each[0].least):
            inputs.append(self._node((yield self._event(some, context, start))))
        self._gates[sets] = self._narrowed(inputs)
        return self._gates[sets]

    def _merged(self, parts: list[_Part]) -> list[_Part]:
        """Joins ac + bc into (a + b)c, the greatest saving first. An earlier part's signals serve for a later one."""
        families, holders, left = self._families, dict[Sets, list[int]](), dict(enumerate(parts))
        for place, (sets, _) in enumerate(parts):
            for factor in families.factors(sets):
                holders.setdefault(factor, []).append(place)
        free = set(left)
        for factor in sorted(holders, key=lambda each: (1 - len(holders[each])) * each.ever.bit_count()):
            if 1 < len(places := [each for each in holders[factor] if each in free]) < len(parts):
                free.difference_update(places)
                union = functools.reduce(operator.or_, [left.pop(each)[0].diagram for each in places])
                left[places[0]] = (families.read(union), parts[places[0]][1])
        return [left[place] for place in sorted(left)]

    def _descend(self, sets: Sets, context: _Context, start: _Signals) -> tuple[_Signals, _Signals]:
        """On the way down: the signals that can be stated as wrong, and the first that only some sets make wrong.

        Without any one of its faults a minimal cut set fails to cause the event, so some path of signals changes
        with that fault. The descent leaves out only signals that cannot change, and so finds one that divides the sets.
        """
        signals, shown, nothing = self._signals, self._problem.circuit.signals, self._families.nothing
        whole, others = joined(sets.diagram, context), joined(self._families.empty_set, context)
        stated, frontier, seen, pending = [], [], set(), list(reversed(start))
        while pending:
            if (signal := pending.pop()) in seen:
                continue
            seen.add(signal)
            wrong, _, reads, inputs, monotone = signals[signal]
            if not reads & sets.ever:
                continue
            if (hit := whole & wrong) == nothing:
                pending += () if monotone else inputs
            elif hit != whole:
                frontier.append(signal)
            elif not (context and monotone and others & wrong == others):
                pending += inputs
                certain = not context or (monotone and sets.diagram & wrong == sets.diagram)
                if certain and not shown[signal].internal:
                    stated.append(signal)
        return tuple(stated), tuple(frontier)

    def _narrowed(self, inputs: list[Node]) -> Node:
        """An OR. Where it is too wide, its last inputs are gathered."""
        while len(inputs) > FAN:
            kept = max(0, FAN - math.ceil((len(inputs) - FAN) / (FAN - 1)))
            groups = (inputs[start : start + FAN] for start in range(kept, len(inputs), FAN))
            inputs[kept:] = [self._forest.node("OR", tuple(each)) if each[1:] else each[0] for each in groups]
        return self._forest.node("OR", tuple(inputs))
