"""The rows of a stimulus, as a reader fills them in."""

from array import array
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from retrench.model.stimulus import Stimulus, Table
from retrench.readers.stimulus.ports import Bit, Ports
from retrench.support.errors import InputError, Source, excerpt

_ONES = str.maketrans("01lhxzuw-?", "0101000000")
_UNKNOWN = str.maketrans("01lhxzuw-?", "0000111111")
LEVELS = frozenset("01lhxzuw-?")
"""Those of Verilog and of VHDL's std_logic."""
_MOST_NAMES = 5


class Value(NamedTuple):
    ones: int
    unknown: int = 0


class Column(NamedTuple):
    name: str
    bits: Sequence[Bit]
    is_input: bool


def from_levels(levels: str, width: int) -> Value:
    """Lower case, the most significant first. As in Verilog, an unknown first bit fills the places before it."""
    padded = levels.rjust(width, "0" if levels[0] in "01lh" else "x")
    return Value(int(padded.translate(_ONES), 2), int(padded.translate(_UNKNOWN), 2))


def listed(names: Iterable[str]) -> str:
    names = list(dict.fromkeys(names))
    more = f" and {len(names) - _MOST_NAMES:,} more" if names[_MOST_NAMES:] else ""
    return ", ".join(map(excerpt, names[:_MOST_NAMES])) + more


def require_inputs(ports: Ports, columns: Sequence[Column], where: str, source: Source) -> None:
    given = {bit for column in columns if column.is_input for bit in column.bits}
    if missing := [bit for bit in ports.inputs if bit not in given]:
        partly = {ports.whole(bit) for bit in given}
        names = [ports.name(bit) if ports.whole(bit) in partly else ports.whole(bit) for bit in missing]
        cause = f"{where} lacks the design's input{'s' * (len(set(names)) > 1)} {listed(names)}"
        if (port := ports.whole(missing[0])) in partly:
            has, needs = (sum(ports.whole(bit) == port for bit in bits) for bits in (given, ports.inputs))
            cause += f": the width of '{port}' is {needs}, and it has {has}"
        raise InputError(cause, source)


class Rows:
    """Holds the present value of each column, all in one word: the inputs, and above them the outputs."""

    def __init__(self, file: str, columns: Sequence[Column], unit: str = "") -> None:
        """`unit` is that of a waveform's times."""
        self._file, self._unit, self._columns = file, unit, columns
        self._inputs = [bit for column in columns if column.is_input for bit in column.bits]
        self._outputs = [bit for column in columns if not column.is_input for bit in column.bits]
        self._applied = Table(len(self._inputs))
        self._recorded, self._known = Table(len(self._outputs)), Table(len(self._outputs))
        self._input_mask, self._output_mask = (1 << len(self._inputs)) - 1, (1 << len(self._outputs)) - 1
        self._fields: list[tuple[int, int]] = []
        free = {True: 0, False: len(self._inputs)}
        for column in columns:
            self._fields.append((free[column.is_input], (1 << len(column.bits)) - 1 << free[column.is_input]))
            free[column.is_input] += len(column.bits)
        self._ones, self._unknown = 0, (1 << free[False]) - 1
        self._places = array("Q")
        self._ever_unknown = 0
        self._unknown_rows = 0
        self._first_unknown = 0

    def __len__(self) -> int:
        return len(self._places)

    @property
    def inputs(self) -> Value:
        return Value(self._ones & self._input_mask, self._unknown & self._input_mask)

    @property
    def has_an_input(self) -> bool:
        return self.inputs.unknown != self._input_mask or not self._inputs

    def holds(self, column: int, value: Value) -> bool:
        low, mask = self._fields[column]
        return value == ((self._ones & mask) >> low, (self._unknown & mask) >> low)

    def set(self, column: int, value: Value) -> None:
        low, mask = self._fields[column]
        self._ones = self._ones & ~mask | value.ones << low
        self._unknown = self._unknown & ~mask | value.unknown << low

    def take(self, place: int) -> None:
        """Adds the present values as a row. `place` is its line, or its time."""
        if unknown := self._unknown & self._input_mask:
            self._first_unknown = self._first_unknown if self._unknown_rows else len(self)
            self._ever_unknown |= unknown
            self._unknown_rows += 1
        self._applied.append(self._ones & self._input_mask)
        self._recorded.append(self._ones >> len(self._inputs))
        self._known.append(~self._unknown >> len(self._inputs) & self._output_mask)
        self._places.append(place)

    def finish(self, notices: Sequence[str]) -> Stimulus:
        found = Stimulus(
            self._file,
            [bit.signal for bit in self._inputs],
            self._applied,
            [bit.signal for bit in self._outputs],
            self._recorded,
            self._known,
            tuple(notices),
            self._places,
            self._unit,
            [bit.place for bit in (*self._inputs, *self._outputs)],
        )
        if not self._unknown_rows:
            return found
        fields = zip(self._columns, self._fields, strict=True)
        names = listed(column.name for column, (_, mask) in fields if mask & self._ever_unknown)
        rows = f"{self._unknown_rows:,} cycle{'s' * (self._unknown_rows > 1)}"
        first = f"from cycle {self._first_unknown} ({found.place(self._first_unknown)})"
        notice = f"{self._file}: notice: an x or z on an input counts as 0: {names}, in {rows} {first}"
        return found._replace(notices=(*notices, notice))
