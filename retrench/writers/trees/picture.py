"""SVG, PNG and PDF, by the Graphviz inside pygraphviz's wheel.

Graphviz places the nodes. The gate symbols and the square-cornered connectors are then drawn as the graph's
`_background`, which every output format renders.
"""

from collections.abc import Iterable

from retrench.results.answers import Tree
from retrench.writers.trees.dot import GATE_FILL, to_dot
from retrench.writers.trees.folding import MOST_EDGES, readable, to_depth

_MOST_PIXELS = 16_000
_DPI = 144
_POINTS_PER_INCH = 72

Point = tuple[float, float]

# Closed cubic Bezier outlines in the square from (-1, -1) to (1, 1), and the height at which the inputs attach.
_OUTLINES: dict[str, tuple[list[Point], float]] = {
    "AND": (
        [
            (-0.85, -1),
            *[(-0.85, -1), (-0.85, 0.1), (-0.85, 0.1)],
            *[(-0.85, 1.3), (0.85, 1.3), (0.85, 0.1)],
            *[(0.85, 0.1), (0.85, -1), (0.85, -1)],
            *[(0.85, -1), (-0.85, -1), (-0.85, -1)],
        ],
        -1,
    ),
    "OR": (
        [
            (-0.85, -1),
            *[(-0.9, 0.1), (-0.7, 0.6), (0, 1)],
            *[(0.7, 0.6), (0.9, 0.1), (0.85, -1)],
            *[(0.4, -0.55), (-0.4, -0.55), (-0.85, -1)],
        ],
        -0.66,
    ),
}


def picture(tree: Tree, kind: str, depth: int | None) -> tuple[bytes, tuple[str, ...]]:
    """The file's contents, and notices. A .dot file has no size limit, and leaves the layout to its reader."""
    if kind == "dot":
        return to_dot(tree, to_depth(tree, depth)).encode(), ()

    import pygraphviz

    drawing = readable(tree, depth)
    graph = pygraphviz.AGraph(string=to_dot(tree, drawing))
    graph.layout("dot")
    centres = {node: tuple(map(float, node.attr["pos"].split(","))) for node in graph}
    radii = {node: float(node.attr["height"]) * _POINTS_PER_INCH / 2 for node in graph}
    strokes = ["c 5 -black"]
    for node, (x, y) in centres.items():
        gate, radius = node.attr.get("class"), radii[node]
        tops = [(centres[child][0], centres[child][1] + radii[child]) for child in graph.successors(node)]
        foot = y + radius * (_OUTLINES[gate][1] if gate else -1)
        bar = max((top for _, top in tops), default=0) + 8
        strokes += (_stroke("L", [(x, foot), (x, bar), (across, bar), (across, top)]) for across, top in tops)
        if gate:
            outline = [(x + radius * right, y + radius * up) for right, up in _OUTLINES[gate][0]]
            strokes += (f"C 7 -{GATE_FILL[gate]}", _stroke("b", outline))
            node.attr.update(shape="none", style="solid")
    for edge in graph.edges():
        edge.attr["style"] = "invis"
    graph.graph_attr["_background"] = " ".join(strokes)
    if kind == "png":
        extent = max(map(float, graph.graph_attr["bb"].split(",")))
        graph.graph_attr["dpi"] = min(_DPI, _MOST_PIXELS * _POINTS_PER_INCH / extent)
    notice = f"notice: past {MOST_EDGES} edges a picture is folded; .html, .json, .dot and .txt hold the whole tree"
    return bytes(graph.draw(format=kind)), (notice,) if drawing.squeezed else ()


def _stroke(operation: str, points: Iterable[Point]) -> str:
    pairs = [f"{x:.2f} {y:.2f}" for x, y in points]
    return f"{operation} {len(pairs)} {' '.join(pairs)}"
