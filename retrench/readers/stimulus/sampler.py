"""From the changes in a waveform to one row for each cycle."""

from collections.abc import Mapping
from typing import Generic

from retrench.model.stimulus import Stimulus
from retrench.readers.stimulus.request import Request
from retrench.readers.stimulus.rows import LEVELS, Rows, Value, from_levels
from retrench.readers.stimulus.scopes import Code, Selection, Tap, Variable
from retrench.support.errors import InputError, Source, excerpt

_RISES_FROM = "0lxz"
"""As `posedge` in Verilog. VHDL's `rising_edge` does not count a start from U."""


class Sampler(Generic[Code]):
    """Takes a row just before each rising edge of the clock, or with no clock, before each change of an input."""

    def __init__(self, request: Request, selection: Selection[Code], unit: str) -> None:
        self._request, self._selection, self._unit = request, selection, unit
        self._rows = Rows(request.file, selection.columns, unit)
        self.variables: dict[Code, Variable[Code]] = {
            tap.variable.code: tap.variable for tap in (*selection.taps, *selection.clocks)
        }
        """Those whose changes it needs."""
        self._columns: dict[Code, list[int]] = {code: [] for code in self.variables}
        for column, tap in enumerate(selection.taps):
            self._columns[tap.variable.code].append(column)
        self._levels = ["-"] * len(selection.clocks)
        self._applied_at = 0
        self._is_paused = False
        self.notices = list(selection.notices)

    @property
    def is_full(self) -> bool:
        return len(self._rows) == self._request.cycles

    def step(self, time: int, changes: Mapping[Code, str]) -> None:
        """All that changes at one time, as levels in lower case."""
        values = []
        for code, levels in changes.items():
            variable = self.variables[code]
            if not 0 < len(levels) <= variable.width or not LEVELS.issuperset(levels):
                cause = f"{excerpt(variable.name)} has a width of {variable.width}, and the value {excerpt(levels)}"
                raise InputError(f"{cause} at {self._when(time)}", Source(self._request.file))
            whole = from_levels(levels, variable.width)
            values += [(column, self._part(whole, column)) for column in self._columns[code]]
        if self._selection.clocks:
            if self._rises(time, changes):
                self._take(time)
        elif any(self._selection.columns[n].is_input and not self._rows.holds(n, value) for n, value in values):
            if self._rows.has_an_input:
                self._take(self._applied_at)
            self._applied_at = time
        for column, value in values:
            self._rows.set(column, value)

    def pause(self) -> None:
        """The simulator stops recording."""
        self._levels = ["-"] * len(self._levels)
        self._is_paused = len(self._rows) > 0

    def finish(self) -> Stimulus:
        clocks, source = self._selection.clocks, Source(self._request.file)
        if not clocks and self._rows.has_an_input and not self.is_full:
            self._take(self._applied_at)
        if not self._rows:
            cause = f"the clock {excerpt(clocks[0].variable.name)} has no rising edge" if clocks else ""
            raise InputError(cause or "the waveform never gives an input a value", source)
        return self._rows.finish(self.notices)

    def _take(self, time: int) -> None:
        if self._is_paused and self._request.ports.circuit.registers:
            cause = f"$dumpoff leaves a gap in the run before {self._when(time)}"
            raise InputError(
                f"{cause}; --cycles {len(self._rows)} takes the part before it", Source(self._request.file)
            )
        self._rows.take(time)

    def _part(self, whole: Value, column: int) -> Value:
        low, mask = self._selection.taps[column].low, (1 << len(self._selection.columns[column].bits)) - 1
        return Value(whole.ones >> low & mask, whole.unknown >> low & mask)

    def _rises(self, time: int, changes: Mapping[Code, str]) -> bool:
        clocks, before = self._selection.clocks, self._levels
        self._levels = [_level(tap, changes) or old for tap, old in zip(clocks, before, strict=True)]
        rises = [old in _RISES_FROM and new in "1h" for old, new in zip(before, self._levels, strict=True)]
        if any(rises) and not all(rises):
            one, other = (excerpt(clocks[rises.index(each)].variable.name) for each in (True, False))
            cause = f"the clock {one} rises without {other} at {self._when(time)}"
            raise InputError(f"{cause}, and only clocks that tick together are modelled", Source(self._request.file))
        return rises[0]

    def _when(self, time: int) -> str:
        return Stimulus.time(time, self._unit)


def _level(tap: Tap[Code], changes: Mapping[Code, str]) -> str:
    levels = changes.get(tap.variable.code, "")
    if not levels or tap.low < len(levels):
        return levels and levels[-1 - tap.low]
    return "0" if levels[0] in "01lh" else levels[0]
