"""Loops that need not be refused: an edge is switched off by a constant, leads to no output, or is called weak.

Such an edge is cut, and its reader takes a free input in its place.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from retrench.model.circuit.model import Component, Gate, Op


class Weak(NamedTuple):
    """Why the inputs of a component may be cut."""

    warning: str = ""
    settles: bool = False
    """The loop is real. Over time, it is followed until it comes to rest."""


class Edge(NamedTuple):
    reader: int
    signal: int


def switched_off(components: Sequence[Component], readers: Sequence[Sequence[int]]) -> dict[int, int]:
    """The gates whose fault-free output is constant, each with the input that settles it, or else -1."""
    values: dict[int, int] = {}
    settled: dict[int, int] = {}
    pending = [(index, -1) for index, each in enumerate(components) if not each.inputs]
    for index, cause in pending:
        component = components[index]
        if index in settled or not isinstance(gate := component.behaviour, Gate):
            continue
        controlled = cause >= 0 and gate.op is not Op.XOR and values[cause] == (gate.op is Op.OR)
        if controlled or all(signal in values for signal in component.inputs):
            ones = sum(values.get(signal, 0) for signal in component.inputs)
            output = component.outputs[0]
            settled[index], values[output] = cause, gate.evaluate(ones, len(component.inputs))
            pending += ((reader, output) for reader in readers[output])
    return settled


def feeding(components: Sequence[Component], signals: Iterable[int]) -> set[int]:
    """The components that some signals depend on."""
    drivers = {signal: index for index, each in enumerate(components) for signal in each.outputs}
    found, pending = set[int](), list(signals)
    while pending:
        if (index := drivers.get(pending.pop())) is not None and index not in found:
            found.add(index)
            pending += components[index].inputs
    return found


def cut_loops(
    components: Sequence[Component], stuck: Sequence[int], cost: Callable[[Edge], int | None]
) -> Iterator[Edge | list[int]]:
    """The cheapest edge of each loop among the `stuck` components. A loop with none to cut ends it, as a list."""
    drivers: Mapping[int, int] = {signal: index for index in stuck for signal in components[index].outputs}
    done, cut = set[int](), set[Edge]()
    for start in stuck:
        # Depth first, against the flow of data. Each entry is a component and the input that it is looking behind.
        path, places = [[start, 0]], {start: 0}
        while path:
            index, pin = path[-1]
            inputs = components[index].inputs
            if index in done or pin == len(inputs):
                done.add(index)
                del places[path.pop()[0]]
            elif (driver := drivers.get(inputs[pin])) is None or driver in done or (index, inputs[pin]) in cut:
                path[-1][1] += 1
            elif driver not in places:
                places[driver] = len(path)
                path.append([driver, 0])
            else:
                loop = [Edge(each, components[each].inputs[at]) for each, at in path[places[driver] :]]
                if not (costs := [(price, edge) for edge in loop if (price := cost(edge)) is not None]):
                    yield [edge.reader for edge in loop]
                    return
                _, edge = min(costs)
                cut.add(edge)
                yield edge
                while path[-1][0] != edge.reader:
                    del places[path.pop()[0]]
