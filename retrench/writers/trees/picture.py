"""SVG, PNG and PDF, by the Graphviz inside pygraphviz's wheel.

Graphviz sizes the nodes, and `layout` places them. The symbols of gates and faults and the square-cornered connectors
are then drawn as the graph's `_background`, which every output format renders.
"""

import os
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from retrench.results.answers import Tree
from retrench.writers.trees.dot import FAULT_FILL, GATE_FILL, to_dot
from retrench.writers.trees.folding import MOST_EDGES, Drawing, readable, to_depth
from retrench.writers.trees.layout import Box, Point, lay_out

_MOST_PIXELS = 16_000
_DPI = 144
_POINTS_PER_INCH = 72

_RADIUS = 9.0
"""Of a basic fault's circle, which has the name below it."""

# Closed cubic Bezier outlines in the square from (-1, -1) to (1, 1).
_OUTLINES: dict[str, list[Point]] = {
    "AND": [
        (-0.85, -1),
        *[(-0.85, -1), (-0.85, 0.1), (-0.85, 0.1)],
        *[(-0.85, 1.3), (0.85, 1.3), (0.85, 0.1)],
        *[(0.85, 0.1), (0.85, -1), (0.85, -1)],
        *[(0.85, -1), (-0.85, -1), (-0.85, -1)],
    ],
    "OR": [
        (-0.85, -1),
        *[(-0.9, 0.1), (-0.7, 0.6), (0, 1)],
        *[(0.7, 0.6), (0.9, 0.1), (0.85, -1)],
        *[(0.4, -0.55), (-0.4, -0.55), (-0.85, -1)],
    ],
}


def picture(tree: Tree, kind: str, depth: int | None) -> tuple[bytes, tuple[str, ...]]:
    """The file's contents, and notices. A .dot file has no size limit, and leaves the layout to its reader."""
    if kind == "dot":
        return to_dot(tree, to_depth(tree, depth)).encode(), ()

    import pygraphviz

    drawing = readable(tree, depth)
    graph = pygraphviz.AGraph(string=to_dot(tree, drawing))
    graph.remove_edges_from(graph.edges())
    with _without_font_warnings():
        _arrange(graph, drawing)
        if kind == "png":
            extent = max(map(float, graph.graph_attr["bb"].split(",")))
            graph.graph_attr["dpi"] = min(_DPI, _MOST_PIXELS * _POINTS_PER_INCH / extent)
        data = bytes(graph.draw(format=kind))
    notice = f"notice: past {MOST_EDGES} edges a picture is folded; .html, .json, .dot and .txt hold the whole tree"
    return data, (notice,) if drawing.squeezed else ()


def _arrange(graph: Any, drawing: Drawing) -> None:
    nodes = [graph.get_node(f"n{place}") for place in range(len(drawing.symbols))]
    kinds = [node.attr.get("class") for node in nodes]
    for node, kind in zip(nodes, kinds, strict=True):
        if kind:
            node.attr.update(shape="none", style="solid", **({"width": 0, "height": 0} if kind == "BF" else {}))
    graph.layout("dot")
    boxes = []
    for node, kind, symbol in zip(nodes, kinds, drawing.symbols, strict=True):
        width, height = (float(node.attr[each]) * _POINTS_PER_INCH for each in ("width", "height"))
        boxes.append(Box(width, height + 2 * _RADIUS * (kind == "BF"), symbol.parent, kind in GATE_FILL))
    tops, connectors = lay_out(boxes)
    for node, kind, box, (x, y) in zip(nodes, kinds, boxes, tops, strict=True):
        node.attr["pos"] = f"{x:.2f},{-y - box.height / 2 - _RADIUS * (kind == 'BF'):.2f}"
    del graph.graph_attr["bb"], graph.graph_attr["lp"]
    graph.layout("nop")
    right, up = map(float, nodes[0].attr["pos"].split(","))
    up += boxes[0].height / 2

    def on_page(points: Iterable[Point]) -> list[Point]:
        return [(x + right, up - y) for x, y in points]

    lines, shapes = ["c 5 -black"], list[str]()
    for kind, box, (x, y), connector in zip(kinds, boxes, tops, connectors, strict=True):
        if kind == "BF":
            ((across, height),) = on_page([(x, y + _RADIUS)])
            shapes += (f"C 7 -{FAULT_FILL}", f"E {across:.2f} {height:.2f} {_RADIUS} {_RADIUS}")
            connector = [*connector, (x, connector[-1][1])]
        elif kind:
            outline = [(x + box.height / 2 * a, y + box.height / 2 * (1 - b)) for a, b in _OUTLINES[kind]]
            shapes += (f"C 7 -{GATE_FILL[kind]}", _stroke("b", on_page(outline)))
        if connector:  # It starts under its parent, whose outline need not reach down to its foot.
            lines.append(_stroke("L", on_page([(connector[0][0], connector[0][1] - _RADIUS), *connector])))
    graph.graph_attr["_background"] = " ".join(lines + shapes)


@contextmanager
def _without_font_warnings() -> Iterator[None]:
    """The wheel's Fontconfig is older than many systems' font settings, and warns of each element that is new to it.

    It writes to the file descriptor itself. Whatever else arrives there is passed on.
    """
    sys.stderr.flush()
    with tempfile.TemporaryFile() as caught:
        original = os.dup(2)
        os.dup2(caught.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(original, 2)
            os.close(original)
            caught.seek(0)
            os.write(2, b"".join(line for line in caught if not line.startswith(b"Fontconfig warning")))


def _stroke(operation: str, points: Iterable[Point]) -> str:
    pairs = [f"{x:.2f} {y:.2f}" for x, y in points]
    return f"{operation} {len(pairs)} {' '.join(pairs)}"
