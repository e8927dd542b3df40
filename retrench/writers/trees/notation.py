"""What each symbol of a drawing looks like and says, and the words around the drawing. No geometry is here."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from retrench.results.answers import Tree
from retrench.writers.basis import abridged, setting_lines
from retrench.writers.provenance import provenance_lines
from retrench.writers.trees.folding import Symbol, hidden_words
from retrench.writers.trees.overview import GATES, Figures, own_identifier, share_note
from retrench.writers.trees.wrapping import Measure, wrapped
from retrench.writers.wording import counted, printable, verdict

_MOST_LINES = 12


class Look(NamedTuple):
    shape: str
    """"box", "house", "AND", "OR", "circle" or "triangle"."""
    fill: str
    meaning: str


TOP = Look("box", "#f4cccc", "Top level event")
GROUP = Look("box", "#f3f3f3", "Event that groups causes")
VALUES = Look("box", "#ffffff", "Event with values")
WEAK = Look("box", "#fde3cf", "Event with a single point of failure below it")
HEALTHY = Look("box", "#f3f3f3", "Parts with no fault")
HOUSE = Look("house", "#ffffff", "Holds with no fault")
OR = Look("OR", "#d9ead3", "OR: any input")
AND = Look("AND", "#cfe2f3", "AND: all inputs")
FAULT = Look("circle", "#fff2cc", "Basic fault")
TRANSFER = Look("triangle", "#ffffff", "Transfer: drawn where it says")
LEFT_OUT = Look("triangle", "#b9a9dc", "Not shown")
LOOKS = (TOP, GROUP, VALUES, WEAK, HEALTHY, HOUSE, OR, AND, FAULT, TRANSFER, LEFT_OUT)

_BY_TYPE = {"TLE": TOP, "IE": GROUP, "ASG": VALUES, "OAS": HEALTHY, "GOAS": HOUSE, "OR": OR, "AND": AND, "BF": FAULT}


class Face(NamedTuple):
    look: Look
    identifier: str
    """Empty for a fault, whose name serves."""
    lines: Sequence[str] = ()
    tally: str = ""

    def label(self, width: float, measure: Measure, widest: float = float("inf")) -> list[str]:
        lines = wrapped(map(printable, self.lines), width, measure, widest)
        if len(lines) > _MOST_LINES:
            lines[_MOST_LINES - 1 :] = [f"(and {len(lines) - _MOST_LINES + 1} more lines)"]
        return lines


def faces(tree: Tree, figures: Figures, symbols: Sequence[Symbol]) -> list[Face]:
    folded = {symbol.parent for symbol in symbols if symbol.hidden and not symbol.rest}
    return [face(tree, figures, symbol, place in folded) for place, symbol in enumerate(symbols)]


def face(tree: Tree, figures: Figures, symbol: Symbol, is_folded: bool) -> Face:
    """`is_folded` says of an event that a transfer symbol stands below it."""
    node, identifiers = symbol.node, tree.identifiers
    if symbol.rest:
        return Face(LEFT_OUT, identifiers[node.id], tally=counted(len(symbol.hidden), "more input"))
    if symbol.hidden:
        return Face(TRANSFER if symbol.repeat else LEFT_OUT, identifiers[symbol.hidden[0]])
    if node.type == "BF":
        return Face(FAULT, "", node.lines)
    if node.type in GATES:
        return Face(_BY_TYPE[node.type], identifiers[node.id])
    identifier = own_identifier(tree, node)
    if tree.resolution and node.id:
        identifier += f" {node.type}"
    tally = (figures.folded(node) or hidden_words(tree, node, node.children)) if is_folded else figures.words(node)
    return Face(WEAK if figures.is_weak(node) else _BY_TYPE[node.type], identifier, node.lines, tally)


def legend(used: Iterable[Look]) -> list[Look]:
    return sorted(set(used), key=LOOKS.index)


def title(tree: Tree) -> str:
    kind = "Resolution tree" if tree.resolution else "Fault tree"
    return printable(f"{kind} of {tree.cut_sets._problem.circuit.name}: {tree.cut_sets.tle}")


def grounds(tree: Tree) -> list[str]:
    """What was found and what that rests on, as paragraphs."""
    basis = tree.cut_sets.basis
    found, setting = " ".join(verdict(tree.cut_sets)), " ".join([*setting_lines(basis), *share_note(tree)])
    paragraphs = (found, setting, *abridged(basis.notices), *provenance_lines(basis.provenance, abridged=True))
    return [printable(each) for each in paragraphs if each]
