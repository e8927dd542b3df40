"""A tree as indented text."""

from collections import deque
from collections.abc import Iterator

from retrench.results.answers import Tree, TreeNode
from retrench.writers.trees.folding import hidden_words, to_depth
from retrench.writers.wording import shared_nodes

_DEEPEST = 24
"""A subtree that would start deeper than this continues at the left margin."""

_CONNECTIVES = ("AND", "OR")


def outline(tree: Tree, depth: int | None = None) -> Iterator[str]:
    """An event shares its line with the gate or the fault below it. `#12` marks a node that is referred to."""
    nodes, shared = tree.nodes, shared_nodes(tree)
    cut_off = {each.node.id for each in to_depth(tree, depth).symbols if each.hidden} if depth is not None else ()
    shown: set[int] = set()
    sections = deque([tree.root])
    while sections:
        start = sections.popleft()
        if start is not tree.root:
            yield ""
        pending = [(start, "", "")]
        while pending:
            node, branch, indent = pending.pop()
            words = []
            while True:
                too_deep = len(indent) >= 3 * _DEEPEST and bool(node.children) and node.id not in shown
                seen = node.id in shown and node is not start
                mark = f" see #{node.id}" if seen or too_deep else f" #{node.id}" if node.id in shared else ""
                words.append(
                    _word(node, tree.resolution) + (mark or (f" #{node.id}" if node is start and node.id else ""))
                )
                if mark:
                    shown.add(node.id)
                if too_deep:
                    sections.append(node)
                children = () if seen or too_deep else node.children
                if children and node.id in cut_off:
                    words.append(f"... {' '.join(hidden_words(tree, node, children))}")
                    children = ()
                if len(children) != 1 or nodes[children[0]].type not in (*_CONNECTIVES, "BF"):
                    break
                node = nodes[children[0]]
            yield branch + "  ".join(words)
            for place, child in enumerate(reversed(children)):
                pending.append(
                    (nodes[child], indent + ("|- " if place else "`- "), indent + ("|  " if place else "   "))
                )


def _word(node: TreeNode, with_type: bool) -> str:
    if node.type in _CONNECTIVES:
        return f"[{node.type}]"
    if node.type == "BF":
        return f"<- {node.label}"
    return f"{node.type}: {node.label}" if with_type or node.type == "TLE" else node.label
