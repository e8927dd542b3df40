"""A flat guarded transition system. Variables and events are named by their index."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from retrench.model.circuit.model import Block
from retrench.model.gts.delays import Delay
from retrench.model.gts.expr import Expr, Kind, Value, variables
from retrench.model.laws import Law
from retrench.support.errors import Source

MOST_ELEMENTS = 1_000_000
"""The variables, events, blocks and transitions that a model may flatten to."""


class Type(NamedTuple):
    name: str
    kind: Kind
    domain: Sequence[Value] | None
    """None for Integer and Real."""

    def has(self, value: Value) -> bool:
        return value in self.domain if self.domain is not None else self.name == "Real" or isinstance(value, int)


BOOLEAN = Type("Boolean", "Boolean", (False, True))


class Variable(NamedTuple):
    name: str
    role: Literal["state", "flow", "free", "observer"]
    """The assertion gives flows and observers their values. A free flow may have any that the constraints allow."""
    type: Type
    initial: Value | None
    """For a flow, its default. A state variable with none may start with any value."""
    source: Source
    block: int

    @property
    def computed(self) -> bool:
        return self.role in ("flow", "observer")


class Event(NamedTuple):
    name: str
    source: Source
    block: int
    law: Law | None = None
    immediate: bool = False
    expectation: float = 1.0
    tags: frozenset[str] = frozenset()
    delay: Delay | None = None
    ranked: bool = False
    """It has a priority that is not modelled, so weights do not decide its races."""


class Assignment(NamedTuple):
    target: int
    condition: Expr
    value: Expr
    source: Source


class Transition(NamedTuple):
    events: tuple[int, ...]
    """Those that occur together."""
    guard: Expr
    action: tuple[Assignment, ...]
    source: Source
    nodes: frozenset[int] = frozenset()
    """In ARC, the blocks that it takes up. Transitions that share none can fire in one step. Otherwise empty."""

    def expressions(self) -> list[Expr]:
        return [self.guard, *expressions(self.action)]

    def variables(self) -> list[int]:
        return [*(each.target for each in self.action), *variables(self.expressions())]


class Constraint(NamedTuple):
    holds: Expr
    source: Source


@dataclass(frozen=True, eq=False)
class Gts:
    name: str
    source: Source
    variables: Sequence[Variable]
    events: Sequence[Event]
    transitions: Sequence[Transition]
    assertion: Sequence[Assignment]
    blocks: Sequence[Block]
    constraints: Sequence[Constraint] = ()
    aliases: dict[str, int] = field(default_factory=dict)
    """Further names of variables."""
    checked: bool = True
    """Whether the assertion can be inconsistent, which is an error. In ARC's dialect the constraints rule that out."""
    notices: tuple[str, ...] = ()

    @cached_property
    def names(self) -> dict[str, int]:
        return self.aliases | {variable.name: index for index, variable in enumerate(self.variables)}

    @cached_property
    def definitions(self) -> dict[int, list[Assignment]]:
        found: dict[int, list[Assignment]] = {n: [] for n, variable in enumerate(self.variables) if variable.computed}
        for assignment in self.assertion:
            found[assignment.target].append(assignment)
        return found

    @cached_property
    def reads(self) -> dict[int, list[int]]:
        """For each computed variable, those that it is computed from."""
        return {flow: variables(expressions(assignments)) for flow, assignments in self.definitions.items()}

    @cached_property
    def hazards(self) -> list[str]:
        """The named top events."""
        return [each.name for each in self.variables if each.role == "observer" and each.type.kind == "Boolean"]

    def is_immediate(self, transition: Transition) -> bool:
        events = [self.events[event] for event in transition.events]
        return any(each.immediate for each in events) and all(each.immediate for each in events if each.delay)

    def label(self, events: Iterable[int]) -> str:
        names = [self.events[event].name for event in events]
        return names[0] if len(names) == 1 else f"<{', '.join(sorted(names))}>"

    def upstream(self, roots: Iterable[int], stop: Iterable[int] = ()) -> list[int]:
        """The roots and all that the assertion computes them from, depth first. It does not look behind `stop`."""
        seen: dict[int, None] = {}
        pending, leaves = list(roots)[::-1], set(stop)
        while pending:
            if (variable := pending.pop()) not in seen:
                seen[variable] = None
                pending += () if variable in leaves else self.reads.get(variable, [])[::-1]
        return list(seen)

    def is_loop(self, stratum: Sequence[int]) -> bool:
        return len(stratum) > 1 or stratum[0] in self.reads[stratum[0]]

    def strata(self, flows: Iterable[int]) -> list[list[int]]:
        """The strongly connected components of some computed variables, each after those that it reads."""
        import networkx

        graph: networkx.DiGraph[int] = networkx.DiGraph()
        graph.add_nodes_from(flows)
        graph.add_edges_from([(flow, read) for flow in graph for read in self.reads[flow] if read in graph])
        rank = {flow: place for place, flow in enumerate(graph)}
        knots = networkx.condensation(graph)
        ordered = list(networkx.topological_sort(knots))[::-1]
        return [sorted(knots.nodes[each]["members"], key=rank.__getitem__) for each in ordered]


def expressions(assignments: Iterable[Assignment]) -> list[Expr]:
    return [each for assignment in assignments for each in (assignment.condition, assignment.value)]
