"""A tree as a Graphviz graph, set out as an analyst would draw it: no edges cross, and repeats are transfers."""

import re
import textwrap
from collections import deque

import graphviz

from retrench.results import Tree, TreeNode
from retrench.writers.wording import counted, printable, shared_nodes, verdict

GATE_FILL = {"AND": "#cfe2f3", "OR": "#d9ead3"}

_NOMINALLY = re.compile(r"(?<=,) (?=nominally )")
_FONT = "Helvetica"
_COLUMNS = 30
_MOST_LINES = 12
_MOST_INPUTS = 5
"""Of one gate, in a folded drawing."""
_EVENT_FILL = {"TLE": "#f4cccc", "IE": "#f3f3f3", "OAS": "#f3f3f3"}
_SYMBOL = {"fixedsize": "true", "fontsize": "8"}


def to_dot(tree: Tree, budget: int | None = None) -> tuple[str, int]:
    """The graph, and the number of branches that were folded to keep it within about `budget` symbols."""
    graph = graphviz.Digraph("fault_tree")
    graph.attr(ordering="out", splines="line", ranksep="0.3", nodesep="0.2", pad="0.2", fontname=_FONT, fontsize="11")
    graph.attr("node", fontname=_FONT, fontsize="10", style="filled", fillcolor="white")
    graph.attr("edge", arrowhead="none", headport="n", tailport="s")
    shared, drawn = shared_nodes(tree), set[int]()
    pending: deque[tuple[TreeNode, str]] = deque([(tree.root, "")])
    symbols = folded = 0
    while pending:
        node, parent = pending.popleft()
        name, symbols = f"n{symbols}", symbols + 1
        repeat = node.id in drawn
        if repeat:
            _transfer(graph, name, f"#{node.id}")
        else:
            _symbol(graph, name, node, tree.resolution, f"#{node.id}" if node.id in shared else "")
        if parent:
            graph.edge(parent, name, weight="1" if node.type in ("ASG", "IE", "OAS") else "100")
        if repeat:
            continue
        if node.id in shared:
            drawn.add(node.id)
        children = node.children
        if budget is not None and any(tree.nodes[child].children for child in children):
            room = symbols + len(pending) < budget
            children = children[: _MOST_INPUTS if room else 0]
        pending.extend((tree.nodes[child], name) for child in children)
        if hidden := len(node.children) - len(children):
            folded += hidden
            _transfer(graph, f"{name}_more", f"+{hidden}")
            graph.edge(name, f"{name}_more")
    caption = verdict(tree.cut_sets)
    if folded:
        caption.append(f"PART OF THE TREE: triangles marked + stand for {counted(folded, 'more subtree')}.")
    graph.attr(label=_label(caption, 110), labelloc="b")
    return str(graph.source), folded


def _symbol(graph: graphviz.Digraph, name: str, node: TreeNode, with_type: bool, mark: str) -> None:
    if node.type in GATE_FILL:
        # Graphviz has no gate shapes. `picture` finds these nodes by their class and draws the real ones.
        shape = {"shape": "house" if node.type == "AND" else "invhouse", "class": node.type, **_SYMBOL}
        label = _label([node.type, mark], _COLUMNS)
        graph.node(name, label, width="0.55", height="0.55", fillcolor=GATE_FILL[node.type], **shape)
    elif node.type == "BF":
        component, _, mode = node.label.rpartition(".")
        label = _label([component, f".{mode}"] if len(node.label) > 7 else [node.label], 14)
        graph.node(name, label, shape="circle", margin="0.01", fontsize="9", fillcolor="#fff2cc")
    else:
        lines = [part for line in node.lines for part in (_NOMINALLY.split(line) if line[_COLUMNS:] else [line])]
        label = _label([node.type if with_type else "", *lines, mark], _COLUMNS)
        shape = {"shape": "house" if node.type == "GOAS" else "box"}
        graph.node(name, label, height="0.3", fillcolor=_EVENT_FILL.get(node.type, "white"), **shape)


def _transfer(graph: graphviz.Digraph, name: str, text: str) -> None:
    graph.node(name, _label([text], _COLUMNS), shape="triangle", width="0.8", height="0.5", **_SYMBOL)


def _label(lines: list[str], columns: int) -> str:
    """Text that Graphviz shows as it is: no escape, entity or HTML in a name has any effect."""
    wrapped = [part for line in lines for part in textwrap.wrap(printable(line), columns, break_on_hyphens=False)]
    if len(wrapped) > _MOST_LINES:
        wrapped[_MOST_LINES - 1 :] = [f"(and {len(wrapped) - _MOST_LINES + 1} more lines)"]
    label: str = graphviz.nohtml("\\n".join(line.replace("\\", "\\\\").replace("&", "&amp;") for line in wrapped))
    return label
