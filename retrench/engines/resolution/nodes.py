"""The nodes of resolution trees and fault trees (Def. 5.10). Equal subtrees are one object."""

from collections.abc import Collection, Hashable, Iterable, Iterator
from typing import Literal, TypeAlias

from retrench.support.trampoline import Step, finish

Kind: TypeAlias = Literal["TLE", "AND", "OR", "ASG", "OAS", "GOAS", "BF", "IE"]

Triple: TypeAlias = tuple[int, int, int]
"""A signal, its value and its fault-free value."""

Values: TypeAlias = tuple[Triple, ...]


class Node:
    __slots__ = ("cause", "children", "fault", "healthy", "kind", "order", "values")

    def __init__(
        self, kind: Kind, children: tuple["Node", ...], values: Values, fault: int, healthy: str, cause: Hashable
    ) -> None:
        self.kind = kind
        self.children = children
        self.values = values
        self.fault = fault
        self.healthy = healthy
        """What an OAS node shows to be free of faults."""
        self.cause = cause
        """What an IE node says, if it groups the events below it."""
        self.order: int
        """The size of the cut sets below. Only meaningful within a branch of one order, as Expand makes them."""
        if kind == "AND":
            self.order = sum(child.order for child in children)
        else:
            self.order = children[0].order if children else int(kind == "BF")


class Forest:
    """Makes nodes. None stands for a subtree with no cut sets, and the constructors prune it."""

    def __init__(self, hidden: Collection[int] = ()) -> None:
        """No assignment lists the signals in `hidden`."""
        self._hidden = hidden
        self._nodes: dict[tuple[object, ...], Node] = {}

    def node(
        self,
        kind: Kind,
        children: tuple[Node, ...] = (),
        values: Values = (),
        fault: int = -1,
        healthy: str = "",
        cause: Hashable = None,
    ) -> Node:
        key = (kind, children, values, fault, healthy, cause)
        node = self._nodes.get(key)
        if node is None:
            node = self._nodes[key] = Node(*key)
        return node

    def above(self, model: Node, child: Node | None) -> Node | None:
        """A node like `model`, which has one child, above another child."""
        return child and self.node(model.kind, (child,), model.values, healthy=model.healthy)

    def assignment(self, values: Values, child: Node | None) -> Node | None:
        values = self.shown(values)
        return self.node("ASG", (child,), values) if child and values else child

    def shown(self, values: Iterable[Triple]) -> Values:
        return tuple([each for each in values if each[0] not in self._hidden] if self._hidden else values)

    def either(self, options: Iterable[Node | None]) -> Node | None:
        children: list[Node] = []
        for option in options:
            if option:
                children += option.children if option.kind == "OR" else (option,)
        if len(children) > 1:
            children = list(dict.fromkeys(children))
        if len(children) > 1:
            return self.node("OR", tuple(children))
        return children[0] if children else None

    def both(self, parts: Iterable[Node]) -> Node:
        children = tuple(child for part in parts for child in (part.children if part.kind == "AND" else (part,)))
        return children[0] if len(children) == 1 else self.node("AND", children)

    def gather(self, branches: Iterable[Node]) -> Node | None:
        """The OR of some branches, in which those that open with the same assignment share it."""
        return finish(self._gather(tuple(branches), {}))

    def _gather(self, branches: tuple[Node, ...], done: dict[tuple[Node, ...], Node | None]) -> Step[Node | None]:
        if branches not in done:
            groups: dict[object, dict[Node, None]] = {}
            for branch in branches:
                for option in branch.children if branch.kind == "OR" else (branch,):
                    # A basic fault keeps an assignment to itself, as Def. 5.23 wants.
                    opens = option.kind in ("ASG", "OAS") and option.children[0].kind != "BF"
                    opening = (option.values, option.healthy) if opens else option
                    groups.setdefault(opening, {})[option] = None
            options: list[Node | None] = []
            for first, *others in groups.values():
                if others:
                    below = yield self._gather(tuple(each.children[0] for each in (first, *others)), done)
                options.append(self.above(first, below) if others else first)
            done[branches] = self.either(options)
        return done[branches]


def preorder(root: Node) -> Iterator[Node]:
    """Each node once, in depth-first order."""
    seen, pending = set(), [root]
    while pending:
        node = pending.pop()
        if node not in seen:
            seen.add(node)
            yield node
            pending += node.children[::-1]


def postorder(root: Node) -> list[Node]:
    """Each node once, after its children."""
    ordered, seen, pending = [], {root}, [(root, iter(root.children))]
    while pending:
        for child in pending[-1][1]:
            if child not in seen:
                seen.add(child)
                pending.append((child, iter(child.children)))
                break
        else:
            ordered.append(pending.pop()[0])
    return ordered
