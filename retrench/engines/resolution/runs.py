"""Complete runs of a word-level circuit, and which of their faults can reach the event."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from retrench.model.circuit.model import Cell, Component
from retrench.model.problem import Problem


class Run(NamedTuple):
    problem: Problem
    components: Sequence[int]
    faults: tuple[int, ...]
    actual: Mapping[int, int]
    nominal: Mapping[int, int]


def behaves(
    component: Component, actual: Mapping[int, int], nominal: Mapping[int, int], ports: Collection[int]
) -> bool:
    """Whether the component, free of faults, could give its actual values on the output ports named."""
    signals = component.inputs + component.outputs
    if all(actual[signal] == nominal[signal] for signal in component.inputs):
        return all(actual[signals[port]] == nominal[signals[port]] for port in ports)
    values = [actual[signal] for signal in signals]
    if isinstance(component.behaviour, Cell):
        return all(each.holds(values) for each in component.behaviour.nominal if any(p in ports for p in each.ports))
    return not ports or component.behaviour.evaluate(sum(values[:-1]), len(values) - 1) == values[-1]


def has_dataflow(run: Run, blocks: Callable[[int, Collection[int]], bool]) -> bool:
    """Whether every fault of the run spoils an output from which a path leads to the event.

    No path leads through a fault for which `blocks(fault, the output ports that matter)` holds.
    """
    problem = run.problem
    fault_of = {problem.faults[fault].component: fault for fault in run.faults}
    needed = set(problem.observed)
    for index in reversed(run.components):
        component = problem.circuit.components[index]
        ports = [len(component.inputs) + place for place, signal in enumerate(component.outputs) if signal in needed]
        fault = fault_of.get(index)
        if fault is not None and behaves(component, run.actual, run.nominal, ports):
            everywhere = range(len(component.inputs), len(component.inputs) + len(component.outputs))
            # A fault that spoils no output at all is left to M.3.
            if not ports or not behaves(component, run.actual, run.nominal, everywhere):
                return False
        if ports and (fault is None or not blocks(fault, ports)):
            needed.update(component.inputs)
    return True
