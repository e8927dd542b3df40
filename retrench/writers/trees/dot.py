"""A tree as a Graphviz graph, set out as an analyst would draw it: no edges cross, and repeats are transfers."""

import re
import textwrap

import graphviz

from retrench.results.answers import Tree, TreeNode
from retrench.writers.trees.folding import Drawing, hidden_words
from retrench.writers.wording import printable, verdict

GATE_FILL = {"AND": "#cfe2f3", "OR": "#d9ead3"}

_NOMINALLY = re.compile(r"(?<=,) (?=nominally )")
_FONT = "Helvetica"
_COLUMNS = 30
_MOST_LINES = 12
_EVENT_FILL = {"TLE": "#f4cccc", "IE": "#f3f3f3", "OAS": "#f3f3f3"}
_SYMBOL = {"fixedsize": "true", "fontsize": "8"}


def to_dot(tree: Tree, drawing: Drawing) -> str:
    graph = graphviz.Digraph("fault_tree")
    graph.attr(ordering="out", splines="line", ranksep="0.3", nodesep="0.2", pad="0.2", fontname=_FONT, fontsize="11")
    graph.attr("node", fontname=_FONT, fontsize="10", style="filled", fillcolor="white")
    graph.attr("edge", arrowhead="none", headport="n", tailport="s")
    referred = {symbol.node.id for symbol in drawing.symbols if symbol.repeat}
    for place, (node, parent, repeat, hidden) in enumerate(drawing.symbols):
        name = f"n{place}"
        if hidden:
            _transfer(graph, name, hidden_words(tree, node, hidden), width="1.3", height="0.85", fillcolor="#e6e0f0")
        elif repeat:
            _transfer(graph, name, [f"#{node.id}"], width="0.8", height="0.5")
        else:
            _symbol(graph, name, node, tree.resolution, f"#{node.id}" if node.id in referred else "")
        if place:
            graph.edge(f"n{parent}", name, weight="100" if len(drawing.symbols[parent].node.children) == 1 else "1")
    caption = verdict(tree.cut_sets)
    if drawing.folded:
        caption.append("PART OF THE TREE: a shaded triangle stands for the rest, and counts the cut sets below it.")
    graph.attr(label=_label(caption, 110), labelloc="b")
    return str(graph.source)


def _symbol(graph: graphviz.Digraph, name: str, node: TreeNode, with_type: bool, mark: str) -> None:
    if node.type in GATE_FILL:
        # Graphviz has no gate shapes. `picture` finds these nodes by their class and draws the real ones.
        shape = {"shape": "house" if node.type == "AND" else "invhouse", "class": node.type, **_SYMBOL}
        label = _label([node.type, mark], _COLUMNS)
        graph.node(name, label, width="0.55", height="0.55", fillcolor=GATE_FILL[node.type], **shape)
    elif node.type == "BF":
        component, _, mode = node.label.rpartition(".")
        label = _label([component, f".{mode}"] if component and len(node.label) > 7 else [node.label], 14)
        graph.node(name, label, shape="circle", margin="0.01", fontsize="9", fillcolor="#fff2cc")
    else:
        lines = [part for line in node.lines for part in (_NOMINALLY.split(line) if line[_COLUMNS:] else [line])]
        label = _label([node.type if with_type else "", *lines, mark], _COLUMNS)
        shape = {"shape": "house" if node.type == "GOAS" else "box"}
        graph.node(name, label, height="0.3", fillcolor=_EVENT_FILL.get(node.type, "white"), **shape)


def _transfer(graph: graphviz.Digraph, name: str, lines: list[str], **look: str) -> None:
    graph.node(name, _label(lines, _COLUMNS), shape="triangle", labelloc="b", **look, **_SYMBOL)


def _label(lines: list[str], columns: int) -> str:
    """Text that Graphviz shows as it is: no escape, entity or HTML in a name has any effect."""
    wrapped = [part for line in lines for part in textwrap.wrap(printable(line), columns, break_on_hyphens=False)]
    if len(wrapped) > _MOST_LINES:
        wrapped[_MOST_LINES - 1 :] = [f"(and {len(wrapped) - _MOST_LINES + 1} more lines)"]
    label: str = graphviz.nohtml("\\n".join(line.replace("\\", "\\\\").replace("&", "&amp;") for line in wrapped))
    return label
