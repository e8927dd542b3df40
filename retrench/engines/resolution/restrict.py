"""Cuts a subtree down to some of its cut sets, keeping its events and as much of its sharing as it can."""

from retrench.engines.resolution.computed import Computed
from retrench.engines.resolution.nodes import Forest, Node
from retrench.support.trampoline import Step, finish

Sets = frozenset[tuple[int, ...]]


def restrict(forest: Forest, computed: Computed, root: Node, kept: Sets) -> Node | None:
    """The subtree whose computed cut sets are those of `root` that are in `kept`."""
    done: dict[tuple[Node, Sets], Node | None] = {}

    def visit(node: Node, wanted: Sets) -> Step[Node | None]:
        if node.kind == "BF":
            return node if (node.fault,) in wanted else None
        if (node, wanted) not in done:
            options = []
            if node.kind == "AND":
                first, rest = node.children[0], forest.both(node.children[1:])
                endings = computed.sets(rest)
                starts: dict[Sets, list[tuple[int, ...]]] = {}
                for start in computed.sets(first):
                    if allowed := frozenset(ending for ending in endings if start + ending in wanted):
                        starts.setdefault(allowed, []).append(start)
                for allowed, group in starts.items():
                    options.append(forest.both([(yield visit(first, frozenset(group))), (yield visit(rest, allowed))]))
            else:
                for child in node.children:
                    options.append((yield visit(child, wanted)))
            below = forest.either(options)
            done[node, wanted] = below if node.kind in ("AND", "OR") else forest.above(node, below)
        return done[node, wanted]

    return finish(visit(root, kept))
