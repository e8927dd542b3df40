"""One recorded run of a design's ports."""

import re
from collections.abc import Sequence
from typing import NamedTuple

CLOCK_NAME = re.compile(r"(.*[_.])?([a-z]?clk|clock|ck)([_\d].*)?", re.IGNORECASE)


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
    places: Sequence[int] = ()
    """For each row, its line in a table, or its time in a waveform."""
    unit: str = ""
    """That of the times, such as `10ps`. A table has none."""
    indices: Sequence[int] = ()
    """A signal that is a word has a column for each bit. This says which, for the inputs and then the outputs."""

    @property
    def cycles(self) -> int:
        return len(self.applied)

    def place(self, row: int) -> str:
        """Where a row is in the file, in words."""
        if not self.places:
            return f"row {row}"
        return self.time(self.places[row], self.unit) if self.unit else f"line {self.places[row]}"

    @staticmethod
    def time(ticks: int, unit: str) -> str:
        scale = re.fullmatch(r"([0-9]{1,9})([a-z]*)", unit)
        return f"time {ticks * int(scale[1])} {scale[2]}".rstrip() if scale else f"time {ticks}"
