"""Adds a component whose function takes several gates to a circuit."""

from collections.abc import Callable

from retrench.model.circuit.builder import CircuitBuilder
from retrench.readers.hardware.netlist import Element


def add_element(builder: CircuitBuilder, element: Element, signal_of: Callable[[str], int], block: int = 0) -> None:
    """The element has its full name and its output's signal. `signal_of` gives the signal on a pin."""
    name, owner, results = element.name, element.owner or element.name, list[int]()
    for step, (gate, operands) in enumerate(element.function, 1):
        last = step == len(element.function)
        label = name if last else f"{name}${step}"
        output = element.output if last else builder.new_signal(label, True)
        inputs = tuple([results[each] if isinstance(each, int) else signal_of(each) for each in operands])
        pins = tuple([each if isinstance(each, str) and each[:1] != "$" else "" for each in operands])
        builder.component(
            label,
            gate,
            inputs,
            (output,),
            element.source,
            block,
            last and element.fault_site,
            owner,
            pins,
            element.area,
        )
        if element.weak is not None:
            builder.weaken(element.weak)
        results.append(output)
