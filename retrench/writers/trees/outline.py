"""A tree as indented text. A large one opens with its first two levels, and their branches follow."""

from collections import deque
from collections.abc import Iterator

from retrench.results.answers import Tree, TreeNode
from retrench.writers.trees.folding import hidden_words, to_depth
from retrench.writers.trees.overview import GATES, Figures, opening_depth
from retrench.writers.wording import shared_nodes

_IN_LINE = (*GATES, "BF")
_DEEPEST = 24
"""A subtree that would start deeper than this continues at the left margin."""


def outline(tree: Tree, depth: int | None = None) -> Iterator[str]:
    """An event shares its line with the gate or the fault below it. The line opens with the event's identifier."""
    nodes, identifiers, shared, figures = tree.nodes, tree.identifiers, shared_nodes(tree), Figures(tree)
    cut_off = _frontier(tree, figures, depth)
    postponed = _frontier(tree, figures, opening_depth(tree)) if depth is None else set()
    places: dict[int, str] = {}
    """For a node that is referred to, where it is to be seen."""
    sections = deque([tree.root])
    while sections:
        start = sections.popleft()
        if start is not tree.root:
            places[start.id] = "see above"
            yield ""
        pending = [(start, "", "")]
        while pending:
            node, branch, indent = pending.pop()
            words, tally, named = list[str](), figures.words(node), ""
            while True:
                children, identifier = node.children, identifiers[node.id]
                elsewhere = places.get(node.id) if node is not start else None
                is_late = len(indent) >= 3 * _DEEPEST or (start is tree.root and node.id in postponed)
                only_refers = len(children) == 1 and children[0] in places
                if children and is_late and not elsewhere and not only_refers:
                    sections.append(node)
                    elsewhere = places[node.id] = "see below"
                elif node.id in shared and not elsewhere and not only_refers:
                    places[node.id] = "see above"
                if elsewhere or not node._silent:
                    words.append(_word(node, identifier if identifier != named else "", tree.resolution))
                    named = identifier
                if elsewhere:
                    words += [*_folded_gate(tree, node), f"({tally})" * bool(tally), elsewhere]
                    children, tally = (), ""
                elif children and node.id in cut_off:
                    words += _folded_gate(tree, node)
                    words.append(f"... {figures.folded(node) or hidden_words(tree, node, children)}")
                    children, tally = (), ""
                if len(children) != 1 or not (nodes[children[0]].type in _IN_LINE or nodes[children[0]]._silent):
                    break
                node = nodes[children[0]]
            if tally:
                words.append(f"({tally})")
            yield branch + "  ".join(filter(None, words))
            for place, child in enumerate(reversed(children)):
                pending.append(
                    (nodes[child], indent + ("|- " if place else "`- "), indent + ("|  " if place else "   "))
                )


def _frontier(tree: Tree, figures: Figures, depth: int | None) -> set[int]:
    """The events whose gates lie past this depth."""
    if depth is None:
        return set()
    return {each.node.id for each in to_depth(tree, figures, depth) if each.hidden and not each.repeat}


def _folded_gate(tree: Tree, node: TreeNode) -> list[str]:
    """An event whose inputs are not shown still tells that they must coincide."""
    return ["[AND]"] if node.counts and tree.nodes[node.children[0]].type == "AND" else []


def _word(node: TreeNode, identifier: str, with_type: bool) -> str:
    if node.type == "BF":
        return f"<- {node.label}"
    if node.type in GATES:
        return f"[{node.type} {identifier}]" if identifier else f"[{node.type}]"
    return f"{identifier} {node.type}: {node.label}" if with_type and node.id else f"{identifier}: {node.label}"
