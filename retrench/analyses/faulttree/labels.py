"""Gives the nodes of a tree the user's names, and words their labels."""

from collections.abc import Mapping, Sequence

from retrench.engines.resolution.nodes import Node, Values, postorder, preorder
from retrench.model.circuit.model import Circuit
from retrench.model.problem import Problem
from retrench.results.answers import TreeNode, Value

_MOST_DIFFERING = 5
_MOST_GIVEN = 8
_MOST_OPERANDS = 3


def named_values(circuit: Circuit, values: Values) -> tuple[dict[str, Value], dict[str, Value]]:
    """The values by name, and the fault-free values of those that differ. Internal signals are a last resort."""
    actual: dict[str, Value] = {}
    nominal: dict[str, Value] = {}
    signals = circuit.signals
    all_internal = not circuit.event_based and all(signals[signal].internal for signal, _, _ in values)
    for signal, value, good in values:
        name, show = signals[signal].name, signals[signal].show
        if signals[signal].internal and not all_internal:
            continue
        # Where a variable has a bit for each value, one that is 1 says the most.
        if value or name not in actual:
            actual[name] = show(value)
        if value != good and (good or name not in nominal):
            nominal[name] = show(good)
    return actual, nominal


def label_tree(problem: Problem, root: Node) -> tuple[TreeNode, ...]:
    """The nodes in depth-first order."""
    circuit = problem.circuit
    ids = {node: index for index, node in enumerate(preorder(root))}
    inputs = {circuit.signals[signal].name for signal in circuit.inputs}
    done: dict[Node, TreeNode] = {}
    blocks: dict[Node, int] = {}
    for node in postorder(root):
        fault = problem.faults[node.fault] if node.kind == "BF" else None
        below = {circuit.components[fault.component].block} if fault else {blocks[each] for each in node.children}
        blocks[node] = _common_block(circuit, below)
        block = circuit.blocks[blocks[node]].name
        values, nominal = named_values(circuit, node.values)
        lines: Sequence[str]
        if fault:
            lines = [fault.name]
        elif node.kind == "ASG":
            lines = _assignment(values, nominal, inputs)
            lines = [_plainly(line.partition(", nominally ")[0]) for line in lines] if circuit.event_based else lines
        elif node.kind == "IE":
            connective = node.children[0]
            lines = _formula(connective.kind.lower(), [done[each] for each in connective.children], block)
        elif node.kind == "GOAS":
            lines = ["no fault", *_assignment({k: v for k, v in values.items() if k in inputs}, {}, inputs)]
        elif node.kind == "OAS":
            lines = [f"no fault in {node.healthy}", *_assignment(values, nominal, inputs)]
        else:
            lines = [problem.event.text if node.kind == "TLE" else node.kind]
        done[node] = TreeNode(
            id=ids[node],
            type=node.kind,
            lines=tuple(lines),
            children=tuple([ids[child] for child in node.children]),
            values=values,
            nominal=nominal,
            fault=fault.name if fault else None,
            block=block,
        )
    return tuple(done[node] for node in ids)


def _common_block(circuit: Circuit, blocks: set[int]) -> int:
    while len(blocks) > 1:
        deepest = max(blocks)  # A parent comes before its children.
        blocks.remove(deepest)
        blocks.add(circuit.blocks[deepest].parent)
    return blocks.pop() if blocks else 0


def _assignment(values: Mapping[str, Value], nominal: Mapping[str, Value], inputs: set[str]) -> list[str]:
    """The signals that differ from fault-free, from the outputs back towards the fault, and then the inputs."""
    names = list(nominal)
    hidden = len(names) - _MOST_DIFFERING + 1
    if hidden > 1:
        del names[2 : 2 + hidden]
    lines = [f"{name} = {values[name]}, nominally {nominal[name]}" for name in names]
    if hidden > 1:
        lines.insert(2, f"{hidden} more signals differ")
    if len(values) > len(nominal) and (given := [name for name in values if name in inputs]):
        lines.append("given " + _listed(given, values))
    if values and not lines:
        lines.append(_listed(list(values), values) + ", as nominal")
    return lines


def _listed(names: list[str], values: Mapping[str, Value]) -> str:
    shown = names if len(names) <= _MOST_GIVEN else names[: _MOST_GIVEN // 2]
    text = ", ".join(f"{name} = {values[name]}" for name in shown)
    return text if shown is names else f"{text} and {len(names) - len(shown)} more"


def _formula(connective: str, operands: list[TreeNode], block: str) -> list[str]:
    """An intermediate event: the conjunction or disjunction of the events below it, each named by its first signal."""
    terms = list(dict.fromkeys(map(_term, operands)))
    if len(terms) > _MOST_OPERANDS:
        terms[_MOST_OPERANDS - 1 :] = [f"{len(terms) - _MOST_OPERANDS + 1} more"]
    return [(f"in {block}: " if block else "") + f" {connective} ".join(terms)]


def _term(event: TreeNode) -> str:
    if event.type == "IE":
        return f"a fault in {event.block}" if event.block else f"event {event.id}"
    name = next(iter(event.nominal or event.values))
    return _plainly(f"{name} = {event.values[name]}")


def _plainly(statement: str) -> str:
    return statement.replace(" = occurs", " occurs")
