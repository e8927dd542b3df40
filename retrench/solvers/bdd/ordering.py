"""Variable orders for a decision diagram. No one of them is good on every network, so the caller races them."""

from collections import Counter
from collections.abc import Callable, Iterator

from retrench.solvers.logic import Logic

_QUADRATIC_WORK = 2_000_000
"""The two orders that look at the whole network for each leaf are tried up to this product of leaves and gates."""


def orders(logic: Logic, root: int) -> Iterator[list[int]]:
    """Orders of the leaves below `root`, from the top of the diagram down."""
    operands = {each: [abs(literal) for literal in logic.gates.get(each, (0, ()))[1]] for each in logic.cone(root)}
    if not operands:
        yield []
        return
    uses = Counter(operand for below in operands.values() for operand in below)
    weight: dict[int, float] = {}
    depth: dict[int, int] = {}
    for variable, below in operands.items():
        weight[variable] = sum(weight[each] for each in below) or 1.0
        depth[variable] = 1 + max((depth[each] for each in below), default=0)
    light = _depth_first(operands, abs(root), lambda each: (weight[each], -uses[each]))
    yield light
    yield _depth_first(operands, abs(root), lambda each: (-depth[each], -uses[each]))
    yield sorted(light)
    if len(light) * len(operands) <= _QUADRATIC_WORK:
        support = {leaf: 1 << place for place, leaf in enumerate(light)}
        for variable, below in operands.items():
            for each in below:
                support[variable] = support.get(variable, 0) | support[each]
        yield _nearest_done_first(operands, abs(root), support, uses)
        yield _by_weight(operands, abs(root), support)


def _depth_first(operands: dict[int, list[int]], root: int, key: Callable[[int], tuple[float, int]]) -> list[int]:
    seen, leaves, pending = set(), [], [root]
    while pending:
        if (variable := pending.pop()) not in seen:
            seen.add(variable)
            pending += sorted(operands[variable], key=key)[::-1]
            leaves += [variable] * (not operands[variable])
    return leaves


def _nearest_done_first(
    operands: dict[int, list[int]], root: int, support: dict[int, int], uses: Counter[int]
) -> list[int]:
    """Depth first, always into the operand that has the fewest leaves left to place."""
    seen, leaves, stack, left = set[int](), [], [[root]], -1
    while stack:
        if not (choices := [each for each in stack.pop() if each not in seen]):
            continue
        costs = [((support[each] & left).bit_count(), -uses[each]) for each in choices]
        variable = choices[costs.index(min(costs))]
        seen.add(variable)
        stack += (choices, operands[variable])
        if not operands[variable]:
            leaves.append(variable)
            left ^= support[variable]
    return leaves


def _by_weight(operands: dict[int, list[int]], root: int, support: dict[int, int]) -> list[int]:
    """Minato's dynamic weight assignment: a unit of weight flows down from the root, and the heaviest leaf is next."""
    leaves, left = [], support[root]
    while left:
        weights, heaviest = {root: 1.0}, (-1.0, 0)
        for variable in reversed(operands):
            if variable in weights:
                below = [each for each in operands[variable] if support[each] & left]
                for each in below:
                    weights[each] = weights.get(each, 0) + weights[variable] / len(below)
                heaviest = heaviest if below else max(heaviest, (weights[variable], variable))
        leaves.append(heaviest[1])
        left ^= support[heaviest[1]]
    return leaves
