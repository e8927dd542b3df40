"""The input vectors of one analysis. One that shows a fault to one event often shows it to the next."""

import random
from collections.abc import Mapping, Sequence

from retrench.analyses.fmeda.network import Network
from retrench.model.circuit.model import Signal


class Vectors:
    """A vector is a string of binary digits. Inputs go by name, since each event may have a circuit of its own."""

    def __init__(self) -> None:
        self.chance = random.Random(0)
        self.kept: list[str] = []
        """Those that are the witness of something. One from before an input was known lacks its digits, which are 0."""
        self.inputs: dict[str, tuple[Signal, int]] = {}
        """Each input, and the place of its lowest bit."""
        self._width = 0
        self._numbers: dict[str, int] = {}

    def places(self, network: Network) -> dict[int, int]:
        """Where a vector has the digit for each leaf of an input."""
        places = {}
        for index, leaves in network.inputs.items():
            signal = network.problem.circuit.signals[index]
            if signal.name not in self.inputs:
                self.inputs[signal.name] = (signal, self._width)
                self._width += len(leaves)
            places.update({leaf: place for place, leaf in enumerate(leaves, self.inputs[signal.name][1])})
        return places

    def random(self) -> str:
        return bin(self.chance.getrandbits(self._width) | 1 << self._width)[3:]

    def completed(self, places: Mapping[int, int], leaves: Mapping[int, bool]) -> str:
        """A vector with the values that a solver gave some leaves, and random digits elsewhere."""
        digits = bytearray(self.random(), "ascii")
        for leaf in leaves.keys() & places.keys():
            digits[places[leaf]] = ord("0") + leaves[leaf]
        return digits.decode()

    def keep(self, vector: str) -> int:
        """Its index in `kept`."""
        if vector not in self._numbers:
            self._numbers[vector] = len(self.kept)
            self.kept.append(vector)
        return self._numbers[vector]

    def columns(self, vectors: Sequence[str]) -> list[int]:
        """For each place, a number whose bit n is the digit of vector n."""
        table = "".join(each.ljust(self._width, "0") for each in reversed(vectors))
        return [int(table[place :: self._width], 2) for place in range(self._width)]
