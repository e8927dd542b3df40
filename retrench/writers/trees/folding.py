"""Which part of a tree a drawing shows. A shared subtree is shown once, and transfer symbols stand for the rest."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from retrench.results.answers import Tree, TreeNode
from retrench.writers.trees.overview import WHOLE_IN_PICTURES, Figures, opening_depth
from retrench.writers.wording import shared_nodes

MOST_EDGES = 400
_FOLDED_SYMBOLS = 50
"""A larger tree cannot be read as one picture, so only its top is drawn."""

_MOST_INPUTS = {"OR": 4, "AND": 8}
"""Of one gate, in a folded drawing."""


class Symbol(NamedTuple):
    node: TreeNode
    parent: int
    """Its place in the list of symbols."""
    repeat: bool = False
    hidden: Sequence[int] = ()
    """If there are any, this is the transfer symbol for these children of `node`."""


class Drawing(NamedTuple):
    symbols: list[Symbol]
    squeezed: bool
    """Whether the size limit has folded more than the depth asks for."""


def readable(tree: Tree, depth: int | None) -> Drawing:
    depth = opening_depth(tree, WHOLE_IN_PICTURES) if depth is None else depth
    whole = to_depth(tree, depth)
    edges = sum(symbol.node.type != "BF" for symbol in whole.symbols[1:]) if depth is not None else tree.edges
    return whole if edges <= MOST_EDGES else to_depth(tree, depth, _FOLDED_SYMBOLS)


def to_depth(tree: Tree, depth: int | None, budget: int | None = None) -> Drawing:
    """`depth` levels of gates, in about `budget` symbols. Breadth first, so a subtree is drawn where it is highest."""
    shared, drawn, symbols = shared_nodes(tree), set[int](), []
    pending, promised, figures = deque([(Symbol(tree.root, 0), 0)]), 0, Figures(tree)
    while pending:
        symbol, gates = pending.popleft()
        node = symbol.node
        if node._silent and not (figures.is_weak(node) or symbol.hidden or (gates == depth == 0)):
            symbol = symbol._replace(node=(node := tree.nodes[node.children[0]]))
        if symbol.hidden or node.id in drawn:
            symbols.append(symbol._replace(repeat=not symbol.hidden))
            continue
        if node.id in shared:
            drawn.add(node.id)
        place, shown = len(symbols), len(node.children)
        symbols.append(symbol)
        if node.type in _MOST_INPUTS:
            gates += 1
            if budget is not None and shown > _MOST_INPUTS[node.type] + 1:
                shown = _MOST_INPUTS[node.type]
        elif shown and tree.nodes[node.children[0]].type in _MOST_INPUTS:
            gate = tree.nodes[node.children[0]]
            cost = 2 * min(len(gate.children), _MOST_INPUTS[gate.type] + 1)
            if gates == depth or (budget is not None and promised + cost > budget):
                shown = 0
            else:
                promised += cost
        pending.extend((Symbol(tree.nodes[child], place), gates) for child in node.children[:shown])
        if hidden := node.children[shown:]:
            pending.append((Symbol(node, place, hidden=hidden), gates))
    return Drawing(symbols, budget is not None)


def hidden_words(tree: Tree, node: TreeNode, hidden: Sequence[int]) -> list[str]:
    if node.type == "AND":
        return [f"{len(hidden):,}", "more inputs"]
    if tree.resolution:
        count = tree._count(hidden)
    else:  # No cut set lies on two paths.
        count = sum(
            each.cut_sets or 1 for each in (map(tree.nodes.__getitem__, hidden) if node.type == "OR" else [node])
        )
        count = tree.cut_sets.total if node is tree.root else count
    return [f"{count:,}", "cut set" + "s" * (count != 1)]
