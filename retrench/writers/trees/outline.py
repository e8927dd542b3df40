"""A tree as indented text. A large one opens with its first two levels, and their branches follow."""

from collections import deque
from collections.abc import Iterator

from retrench.results.answers import Tree, TreeNode
from retrench.writers.trees.folding import hidden_words, to_depth
from retrench.writers.trees.overview import GATES, Figures, opening_depth
from retrench.writers.wording import shared_nodes

_DEEPEST = 24
"""A subtree that would start deeper than this continues at the left margin."""


def outline(tree: Tree, depth: int | None = None) -> Iterator[str]:
    """An event shares its line with the gate or the fault below it. `#12` marks a node that is referred to."""
    nodes, shared, figures = tree.nodes, shared_nodes(tree), Figures(tree)
    cut_off = _frontier(tree, depth)
    postponed = _frontier(tree, opening_depth(tree)) if depth is None else set()
    shown: set[int] = set()
    sections = deque([tree.root])
    while sections:
        start = sections.popleft()
        if start is not tree.root:
            yield ""
        pending = [(start, "", "")]
        while pending:
            node, branch, indent = pending.pop()
            words, tally = [], figures.words(node)
            while True:
                later = len(indent) >= 3 * _DEEPEST or (start is tree.root and node.id in postponed)
                later = later and bool(node.children) and node.id not in shown
                seen = node.id in shown and node is not start
                if later:
                    sections.append(node)
                children = () if seen or later else node.children
                if seen or later:
                    words += [_word(node, tree.resolution), f"({tally})" * bool(tally), f"see #{node.id}"]
                    tally = ""
                elif not node._silent:
                    marked = node.id in shared or (node is start and node.id)
                    words.append(_word(node, tree.resolution) + f" #{node.id}" * bool(marked))
                if later or node.id in shared:
                    shown.add(node.id)
                if children and node.id in cut_off:
                    words.append(f"... {figures.folded(node) or ' '.join(hidden_words(tree, node, children))}")
                    children, tally = (), ""
                if len(children) != 1 or not (nodes[children[0]].type in (*GATES, "BF") or nodes[children[0]]._silent):
                    break
                node = nodes[children[0]]
            yield branch + "  ".join(filter(None, [*words, f"({tally})" * bool(tally)]))
            for place, child in enumerate(reversed(children)):
                pending.append(
                    (nodes[child], indent + ("|- " if place else "`- "), indent + ("|  " if place else "   "))
                )


def _frontier(tree: Tree, depth: int | None) -> set[int]:
    """The events whose gates lie past this depth."""
    return set() if depth is None else {each.node.id for each in to_depth(tree, depth).symbols if each.hidden}


def _word(node: TreeNode, with_type: bool) -> str:
    if node.type in GATES:
        return f"[{node.type}]"
    if node.type == "BF":
        return f"<- {node.label}"
    return f"{node.type}: {node.label}" if with_type or node.type == "TLE" else node.label
