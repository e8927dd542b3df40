"""Which one-bit signals form numbers."""

from typing import NamedTuple

from retrench.model.circuit.model import Circuit
from retrench.model.circuit.shapes import Shape


class Bus(NamedTuple):
    name: str
    bits: tuple[int, ...]
    """Its signals, least significant first."""
    indices: tuple[int, ...]
    shape: Shape | None
    """Its type in the source, if that is more than an unsigned vector."""

    def part(self, low: int, high: int) -> str:
        """The name of the bits at these positions."""
        if high - low + 1 == len(self.bits):
            return self.name
        return f"{self.name}[{self.indices[high]}{f':{self.indices[low]}' * (low < high)}]"


def bus_bits(circuit: Circuit) -> dict[int, tuple[Bus, int]]:
    """For each signal that is shown as a bit of a bus: that bus, and its position there."""
    found = {}
    for name, bits in () if circuit.event_based else circuit.buses.items():
        indices = tuple(sorted(bits, reverse=name in circuit.vocabulary.ascending))
        if len(bits) > 1 and abs(indices[-1] - indices[0]) == len(bits) - 1 and name not in circuit.names:
            bus = Bus(name, tuple(map(bits.__getitem__, indices)), indices, circuit.vocabulary.shapes.get(name))
            for position, (index, signal) in enumerate(zip(indices, bus.bits, strict=True)):
                if circuit.signals[signal].name == f"{name}[{index}]":
                    found[signal] = (bus, position)
    return found
