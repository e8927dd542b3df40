"""Gives the nodes of a tree the user's names, their labels and their counts."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from retrench.analyses.faulttree.causes.cause import PAGE_LEVELS, Cause
from retrench.analyses.faulttree.phrases import Label, Phrases, Said, meaning
from retrench.analyses.faulttree.tally import path_counts, path_shares
from retrench.analyses.faulttree.timing import in_cycles, with_strikes
from retrench.analyses.faulttree.undefined import with_undefined_in_words
from retrench.analyses.faulttree.values import Namer
from retrench.engines.resolution.nodes import Node, postorder, preorder
from retrench.model.circuit.model import Circuit, common_block
from retrench.model.problem import Problem
from retrench.results.answers import TreeNode
from retrench.results.by_block import TOP

_MOST_OPERANDS = 3
_LONGEST_OPERAND = 60
_MOST_FACTS = 64
"""What was said further up than this has been forgotten, and may be said again."""

_GATES = ("AND", "OR")
_EVENTS = ("ASG", "IE")
_NO_COUNTS: Mapping[int, int] = {}
_NOTHING: Said = frozenset()
_NO_VALUES: Mapping[str, int] = {}


def label_tree(
    problem: Problem, root: Node, resolution: bool, chances: Mapping[int, float], design: Circuit
) -> tuple[TreeNode, ...]:
    """The nodes in depth-first order. `chances` has the probability of each fault, or is empty.

    `design` is the circuit before it was cut or unrolled.
    """
    circuit, ordered = problem.circuit, postorder(root)
    ids = {node: index for index, node in enumerate(preorder(root))}
    shares = path_shares(ordered, chances) if chances and not resolution else {}
    labeller = _Labeller(problem, ordered, resolution, ids, shares)
    for node in ordered:
        labeller.add(node)
    nodes = _with_user_faults([labeller.done[node] for node in ids], design)
    nodes = with_strikes(nodes, problem.cycles) if problem.cycles else nodes
    if not resolution:
        _tell_apart(nodes)
    return tuple(with_undefined_in_words(circuit, in_cycles(nodes) if problem.cycles else nodes))


class _Labeller:
    def __init__(
        self,
        problem: Problem,
        ordered: Sequence[Node],
        resolution: bool,
        ids: Mapping[Node, int],
        shares: Mapping[Node, float],
    ) -> None:
        """`ordered` has each node after its children, and they are to be added in that order."""
        self._problem = problem
        self._root = ordered[-1]
        self._id = ids.__getitem__
        self._shares = shares
        self._namer = Namer(problem.circuit)
        self._phrases = Phrases(problem, self._namer)
        self._labels = _labels(problem, self._phrases, ordered, resolution)
        self._counts = {} if resolution else path_counts(self._root, ordered)
        self._blocks = _blocks(problem, ordered)
        self.done: dict[Node, TreeNode] = {}

    def add(self, node: Node) -> None:
        self.done[node] = self._event(node) if node.kind in _EVENTS else self._other(node)

    def _event(self, node: Node) -> TreeNode:
        block, label, cause = self._blocks.get(node, ""), self._labels.get(node), node.cause
        values, nominal = self._namer.named(node.values) if node.values else (_NO_VALUES, _NO_VALUES)
        lines, silent = label.lines if label else [], False
        if not lines and node.children[0].kind == "BF":
            lines, silent = [self._phrases.fault(self._problem.faults[node.children[0].fault])], True
        elif not lines:
            lines, silent = [_formula(node.children[0], self.done)], node in self._root.children
        counts = self._counts.get(node, _NO_COUNTS)
        is_counted = sum(counts.values()) > 1
        blocks: tuple[str, ...] = ()
        wrong: tuple[str, ...] = ()
        if isinstance(cause, Cause):
            blocks = (cause.failed,) if cause.alone and cause.failed and not cause.is_fault else cause.blocks
            wrong = tuple({each.name: None for each in cause.wrong}) if cause.wrong else ()
        elif is_counted:
            blocks, wrong = (block or self._problem.circuit.name,), tuple(nominal)
        return TreeNode(
            id=self._id(node),
            type=node.kind,
            lines=tuple(lines),
            children=tuple(map(self._id, node.children)),
            values=values,
            nominal=nominal,
            fault=None,
            block=block,
            counts=counts if is_counted else _NO_COUNTS,
            share=self._shares.get(node),
            blocks=blocks,
            wrong=wrong,
            source=str(label.source) if label and label.source else None,
            _silent=silent,
        )

    def _other(self, node: Node) -> TreeNode:
        """A gate, a fault, the top event, or a node that says where there is no fault."""
        fault = self._problem.faults[node.fault].name if node.kind == "BF" else None
        label = self._labels.get(node)
        plain = fault or (self._problem.event.text if node.kind == "TLE" else node.kind)
        values, nominal = self._namer.named(node.values) if node.values else (_NO_VALUES, _NO_VALUES)
        return TreeNode(
            id=self._id(node),
            type=node.kind,
            lines=tuple(label.lines) if label else (plain,),
            children=tuple(map(self._id, node.children)),
            values=values,
            nominal=nominal,
            fault=fault,
            block=self._blocks.get(node, ""),
            counts=_NO_COUNTS,
        )


def _blocks(problem: Problem, ordered: Sequence[Node]) -> dict[Node, str]:
    """The innermost block that holds all the faults below each node. Empty if the design has no blocks."""
    circuit, homes = problem.circuit, dict[Node, int]()
    for node in ordered if circuit.blocks[1:] or circuit.blocks[0].name else ():
        if node.kind == "BF":
            homes[node] = circuit.components[problem.faults[node.fault].component].block
        else:
            below = {homes[each] for each in node.children}
            homes[node] = below.pop() if len(below) == 1 else common_block(circuit.blocks, below)
    return {node: circuit.blocks[home].name for node, home in homes.items()}


def _labels(problem: Problem, phrases: Phrases, ordered: Sequence[Node], resolution: bool) -> dict[Node, Label]:
    """From the top down. A shared node may leave out only what is said above each of its places."""
    labels: dict[Node, Label] = {}
    whole: Said = frozenset([(problem.circuit.name,), *([(TOP,)] if _is_flat(ordered) else [])])
    heard = {ordered[-1]: whole}
    for node in reversed(ordered):
        said = heard.pop(node)
        if isinstance(node.cause, Cause):
            labels[node] = phrases.cause(node.cause, said)
            labels[node].lines.extend(phrases.assignment(node.values, said).lines if node.values else ())
        elif node.kind == "ASG" and resolution:
            labels[node] = phrases.assignment(node.values, _NOTHING, whole=True)
        elif node.kind == "ASG":
            fault = node.children[0].fault
            labels[node] = phrases.assignment(node.values, said, problem.faults[fault] if fault >= 0 else None)
        elif node.kind in ("GOAS", "OAS"):
            drivers = problem.circuit.drivers
            values = tuple(each for each in node.values if node.kind == "OAS" or drivers[each[0]] < 0)
            opening = f"no fault in {node.healthy}" if node.healthy else "no fault"
            labels[node] = Label([opening, *phrases.assignment(values, _NOTHING, whole=True).lines], [])
        if node in labels and node.children and node.children[0].children:
            said = (said if len(said) < _MOST_FACTS else whole).union(labels[node].facts)
        for child in node.children:
            earlier = heard.setdefault(child, said)
            if earlier is not said and not earlier <= said:
                heard[child] = earlier & said
    return labels


def _with_user_faults(nodes: list[TreeNode], design: Circuit) -> list[TreeNode]:
    """The event above a fault of a fault file says what that does, since its name need not."""
    if not design.has_user_faults:
        return nodes
    users = {each.name: each.user_fault for each in design.components if each.user_fault}
    for node in nodes:
        fault = nodes[node.children[0]].fault if node.type in _EVENTS else None
        if fault and (user := users.get(fault)):
            lines = () if node._silent else node.lines
            nodes[node.id] = replace(node, lines=(*lines, meaning(fault, user)), _silent=False)
    return nodes


def _is_flat(nodes: Sequence[Node]) -> bool:
    return all(node.cause.blocks == (TOP,) for node in nodes if isinstance(node.cause, Cause))


def _formula(gate: Node, done: Mapping[Node, TreeNode]) -> str:
    """An intermediate event: the conjunction or disjunction of the events below it."""
    terms = list(dict.fromkeys(_term(each, done) for each in gate.children))
    if len(terms) > _MOST_OPERANDS:
        terms[_MOST_OPERANDS - 1 :] = [f"{len(terms) - _MOST_OPERANDS + 1} more"]
    return f" {gate.kind.lower()} ".join(terms)


def _term(event: Node, done: Mapping[Node, TreeNode]) -> str:
    """An event in brief: by its fault, or else by its first signal."""
    below, (first, *others) = event.children[0] if event.children else event, done[event].lines
    if others and isinstance(event.cause, Cause) and event.cause.blocks == (first,):
        first = others[0]
    if below.kind not in _GATES:
        return done[below].lines[0]
    if f" {below.kind.lower()} " not in first:
        return first.partition(", nominally ")[0]
    if len(first) <= _LONGEST_OPERAND:
        return f"({first})"
    return f"({_first_fault(below, done)} {below.kind.lower()} ...)"


def _first_fault(node: Node, done: Mapping[Node, TreeNode]) -> str:
    while node.children:
        node = node.children[0]
    return done[node].lines[0]


def _tell_apart(nodes: list[TreeNode]) -> None:
    """On the page, events with one label also give the value at their fault, or else a cut set of their own."""
    events = [nodes[0]]
    for _ in range(PAGE_LEVELS):
        families = [_inputs(nodes, each) for each in events]
        for family in families:
            uses = Counter(each.label for each in family)
            alike = [each for each in family if uses[each.label] > 1]
            lasts = [_last_difference(each) for each in alike]
            for each, last in zip(alike, lasts, strict=True):
                if not last or lasts.count(last) > 1:
                    last = f"{'such as' if each.counts else 'by'} {{{', '.join(one_cut_set(nodes, each))}}}"
                nodes[each.id] = replace(each, lines=(last, *each.lines) if each.values else (*each.lines, last))
        events = [each for family in families for each in family]


def _last_difference(node: TreeNode) -> str:
    name = next(reversed(list(node.nominal)), "")
    if not name or f"{name} = " in node.label:
        return ""
    return f"{name} = {node.values[name]}, nominally {node.nominal[name]}"


def _inputs(nodes: Sequence[TreeNode], node: TreeNode) -> list[TreeNode]:
    while node.type not in _GATES and node.children:
        node = nodes[node.children[0]]
    return [nodes[child] for child in node.children]


def one_cut_set(nodes: Sequence[TreeNode], start: TreeNode) -> list[str]:
    pending = [start]
    for node in pending:
        pending += (nodes[child] for child in node.children[: None if node.type == "AND" else 1])
    return sorted(node.fault for node in pending if node.fault)
