"""Which one-bit signals form numbers."""

from typing import NamedTuple

from retrench.model.circuit.model import Circuit
from retrench.model.circuit.shapes import Shape
from retrench.model.circuit.variables import Variables


class Bus(NamedTuple):
    name: str
    bits: tuple[int, ...]
    """Its signals, least significant first."""
    indices: tuple[int, ...]
    shape: Shape

    def part(self, low: int, high: int) -> str:
        """The name of the bits at these positions."""
        if high - low + 1 == len(self.bits):
            return self.name
        return f"{self.name}[{self.indices[high]}{f':{self.indices[low]}' * (low < high)}]"


def bus_bits(circuit: Circuit) -> dict[int, tuple[Bus, int]]:
    """For each signal that is shown as a bit of a bus: that bus, and its position there.

    A struct or an array of vectors is a bus for each of its fields or elements, named as in the source.
    """
    found, variables = {}, Variables(circuit)
    for name, bits in () if circuit.event_based else circuit.buses.items():
        if len(bits) < 2 or name in circuit.names or not (flat := variables.plain(name)):
            continue
        shape = variables.shape_of(name)
        whole = shape if shape and shape.width == len(bits) and not shape.by_word else flat.shape
        for path, low, leaf in whole.leaves:
            bus = Bus(name + path, tuple(flat.bits[low : low + leaf.width]), tuple(leaf.bit_indices), leaf)
            for position, signal in enumerate(bus.bits):
                if circuit.signals[signal].name == f"{name}[{flat.shape.indices[low + position]}]":
                    found[signal] = (bus, position)
    return found
