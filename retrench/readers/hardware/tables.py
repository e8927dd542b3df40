"""A truth table as gates."""

from collections.abc import Sequence

from retrench.model.circuit.model import CONSTANTS, GATES, Gate
from retrench.readers.hardware.netlist import Function

MOST_INPUTS = 16


def tabulated(table: Sequence[int], pins: Sequence[str]) -> Function:
    """The first pin is the lowest bit of a row's number. It makes a multiplexer for each node of a decision diagram."""
    steps: list[tuple[Gate, Sequence[int | str]]] = [(CONSTANTS[0], ()), (CONSTANTS[1], ())]

    def step(kind: str, *operands: int | str) -> int:
        steps.append((GATES[kind], operands))
        return len(steps) - 1

    layer = list(table)
    for pin in pins:
        pairs = list(zip(layer[::2], layer[1::2], strict=True))
        split = [pair for pair in dict.fromkeys(pairs) if pair[0] != pair[1]]
        inverse = step("NOT", pin) if any(low for low, _ in split) else 0
        nodes = {}
        for pair in split:
            sides: list[tuple[int | str, int]] = [(inverse, pair[0]), (pin, pair[1])]
            arms = [step("AND", side, *[arm] * (arm > 1)) for side, arm in sides if arm]
            nodes[pair] = step("OR", *arms) if arms[1:] else arms[0]
        layer = [nodes.get(pair, pair[0]) for pair in pairs]
    return steps[: layer[0] + 1]


def lookup_table(bits: int, count: int, further: Sequence[str] = ()) -> tuple[Function, list[str]]:
    """The function and the pins of a LUT whose row n is bit n."""
    pins = [*(f"in{place}" for place in range(count)), *further]
    return tabulated([bits >> row & 1 for row in range(1 << len(pins))], pins), pins
