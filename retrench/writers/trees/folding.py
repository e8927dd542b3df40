"""Which part of a tree a drawing shows. A shared gate is shown once, and transfer symbols stand for the rest."""

from collections.abc import Sequence
from typing import NamedTuple

from retrench.results.answers import Tree, TreeNode
from retrench.writers.trees.overview import GATES, WHOLE_IN_PICTURES, Figures, opening_depth
from retrench.writers.wording import counted

MOST_EDGES = 400
_FOLDED_SYMBOLS = 50
"""A larger tree cannot be read as one picture, so only its top is drawn."""

_MOST_INPUTS = {"OR": 4, "AND": 8}
"""Of one gate, in a folded drawing."""

_FEW_ANDS, _LARGEST_ANDS, _FEW_INPUTS = 8, 3, 4
"""A picture opens all the AND gates below its first levels if they are few, and else the largest."""


class Symbol(NamedTuple):
    node: TreeNode
    parent: int
    """Its place in the list of symbols. Parents come first, and the top symbol has -1."""
    level: int
    """The number of gates above it."""
    hidden: Sequence[int] = ()
    """If there are any, this is the transfer symbol for these nodes: what is below `node`, or else that gate."""
    repeat: bool = False
    """What it stands for is drawn elsewhere."""
    rest: bool = False
    """It stands for the remaining inputs of a gate. Any other transfer symbol stands for one node."""


class Unfolding:
    """A drawing that starts with one node, and grows where a transfer symbol is opened."""

    def __init__(self, tree: Tree, figures: Figures, start: TreeNode) -> None:
        self._nodes = tree.nodes
        self._figures = figures
        self.symbols: list[Symbol] = []
        self._add(start, -1, 0)

    def transfers(self, start: int = 0) -> list[int]:
        """The places of the symbols that can be opened, from this one on."""
        return [place for place, each in enumerate(self.symbols[start:], start) if each.hidden and not each.rest]

    def target(self, place: int) -> TreeNode:
        """What such a symbol stands for: a gate, or in a resolution tree any node."""
        return self._nodes[self.symbols[place].hidden[0]]

    def open(self, place: int, first: int = 0, most: int | None = None) -> None:
        """Draw that in place of the symbol, with the `most` inputs that start at the `first`."""
        node, (_, parent, level, *_) = self.target(place), self.symbols[place]
        self.symbols[place] = Symbol(node, parent, level)
        if node.type not in GATES:
            self._hang(node, place, level)
            return
        inputs = node.children[first:]
        for child in inputs[:most]:
            self._add(self._nodes[child], place, level + 1)
        if most is not None and inputs[most:]:
            self.symbols.append(Symbol(node, place, level + 1, inputs[most:], rest=True))

    def refer(self, place: int) -> None:
        self.symbols[place] = self.symbols[place]._replace(repeat=True)

    def _add(self, node: TreeNode, parent: int, level: int) -> None:
        """An event that only restates its fault gives way to that, unless its colour says more."""
        if node._silent and self._nodes[node.children[0]].fault and not self._figures.is_weak(node):
            node = self._nodes[node.children[0]]
        if node.type in GATES:  # At the top of a page, or in a resolution tree right below another.
            self.symbols.append(Symbol(node, parent, level, (node.id,)))
            return
        self.symbols.append(Symbol(node, parent, level))
        self._hang(node, len(self.symbols) - 1, level)

    def _hang(self, event: TreeNode, place: int, level: int) -> None:
        for child in event.children:
            below = self._nodes[child]
            if below._silent and event.type == "TLE":
                below = self._nodes[below.children[0]]
            self.symbols.append(
                Symbol(event, place, level, (below.id,)) if below.children else Symbol(below, place, level)
            )


def readable(tree: Tree, figures: Figures, depth: int | None) -> tuple[list[Symbol], bool]:
    """One picture's symbols, and whether the size limit has folded more than the depth asks for."""
    whole = opening(tree, figures) if depth is None else to_depth(tree, figures, depth)
    depth = opening_depth(tree, WHOLE_IN_PICTURES) if depth is None else depth
    edges = sum(symbol.node.type != "BF" for symbol in whole[1:])
    return (whole, False) if edges <= MOST_EDGES else (to_depth(tree, figures, depth, _FOLDED_SYMBOLS), True)


def opening(tree: Tree, figures: Figures) -> list[Symbol]:
    """What a picture shows unless it is given a depth: the first levels, and a few AND gates right below them."""
    drawing = _unfolded(tree, figures, opening_depth(tree, WHOLE_IN_PICTURES), None)
    drawn = {each.node.id for each in drawing.symbols if not each.hidden}
    folded = [place for place in drawing.transfers() if drawing.target(place).id not in drawn]
    ands = {drawing.target(each).id: each for each in reversed(folded) if drawing.target(each).type == "AND"}
    places = [place for gate, place in reversed(ands.items()) if len(tree.nodes[gate].children) <= _FEW_INPUTS]
    for place in places if len(ands) <= _FEW_ANDS else _largest(drawing.symbols, places):
        drawing.open(place)
    return drawing.symbols


def _largest(symbols: Sequence[Symbol], transfers: Sequence[int]) -> list[int]:
    """The few that have the most cut sets below them, and at most one for each gate above."""
    of_gate: dict[int, int] = {}
    for place in sorted(transfers, key=lambda place: -(symbols[place].node.cut_sets or 1)):
        of_gate.setdefault(symbols[symbols[place].parent].parent, place)
    return sorted(list(of_gate.values())[:_LARGEST_ANDS])


def to_depth(tree: Tree, figures: Figures, depth: int | None, budget: int | None = None) -> list[Symbol]:
    """`depth` levels of gates, in about `budget` symbols. Breadth first, so a gate is drawn where it is highest."""
    return _unfolded(tree, figures, depth, budget).symbols


def _unfolded(tree: Tree, figures: Figures, depth: int | None, budget: int | None) -> Unfolding:
    drawing, drawn, opened, spent = Unfolding(tree, figures, tree.root), set[int](), set[int](), 0
    pending = drawing.transfers()
    for place in pending:
        symbol, target, size = drawing.symbols[place], drawing.target(place), len(drawing.symbols)
        is_too_deep = target.type in GATES and symbol.level == depth
        if target.id in drawn and (symbol.node.id in opened or not is_too_deep):
            drawing.refer(place)
            continue
        most = None
        if budget is not None and target.type in GATES:
            most = _MOST_INPUTS[target.type] if len(target.children) > _MOST_INPUTS[target.type] + 1 else None
        cost = 2 * len(target.children[:most])
        if is_too_deep or (budget is not None and spent + cost > budget):
            continue
        spent += cost
        drawn.add(target.id)
        opened.add(symbol.node.id)
        drawing.open(place, 0, most)
        pending += drawing.transfers(size)
    return drawing


def hidden_words(tree: Tree, node: TreeNode, hidden: Sequence[int]) -> str:
    """How much lies behind a transfer symbol, where the event above it has no figures."""
    if tree.resolution:
        return counted(tree._count(hidden), "cut set")
    return counted(tree.cut_sets.total if node is tree.root else node.cut_sets or 1, "cut set")
