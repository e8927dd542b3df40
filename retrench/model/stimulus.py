"""One recorded run of a design's ports."""

from collections.abc import Sequence
from typing import NamedTuple


class Table:
    """Rows of bits, packed. Bit n of a row is that of column n."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.stride = (width + 7) // 8
        """The bytes of a row, the lowest first."""
        self.data = bytearray()
        self._rows = 0

    def __len__(self) -> int:
        return self._rows

    def append(self, row: int) -> None:
        self.data += row.to_bytes(self.stride, "little")
        self._rows += 1

    def row(self, number: int) -> int:
        return int.from_bytes(self.data[number * self.stride : (number + 1) * self.stride], "little")


class Stimulus(NamedTuple):
    """It has a row for each cycle, with the values just before the clocks rise."""

    file: str
    inputs: Sequence[int]
    """The signal of each column of `applied`: every input port but the clocks."""
    applied: Table
    outputs: Sequence[int]
    """The signal of each column of `recorded` and `known`: the output ports that the file has."""
    recorded: Table
    known: Table
    """Whether the file gives a 0 or a 1 there."""
    notices: tuple[str, ...] = ()

    @property
    def cycles(self) -> int:
        return len(self.applied)
