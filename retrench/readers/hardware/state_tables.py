"""Tables of levels and edges: Verilog's user-defined primitives, and Liberty's `statetable`.

Only their rows for 0 and 1 count. Where those give x, or nothing, the value is a free bit.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from retrench.model.circuit.model import Timing
from retrench.readers.hardware.netlist import Function
from retrench.readers.hardware.storage import Storage
from retrench.readers.hardware.tables import tabulated
from retrench.support.errors import InputError, Source

_MOST_INPUTS = 12
KEEP, UNKNOWN = "-", "x"


class Row(NamedTuple):
    levels: Sequence[Collection[int]]
    """For each input and last for the state, the values that match. For the input with the edge: its new values."""
    edge: int | None
    """The input that has just changed."""
    result: str
    """0, 1, KEEP or UNKNOWN."""


class StateTable:
    """Its functions read the pins in0, in1..., and `$state` and `$free`."""

    def __init__(self, rows: Sequence[Row], count: int, source: Source) -> None:
        if count > _MOST_INPUTS:
            raise InputError(f"a table may have {_MOST_INPUTS} inputs; write this one as a module", source)
        self._pins = [*(f"in{place}" for place in range(count)), "$state", "$free"]
        # An input that no known result depends on, such as the notifier of timing checks, plays no part.
        known = [row for row in rows if row.result != UNKNOWN]
        self._used = [n for n in range(count) if any(row.edge == n or len(row.levels[n]) < 2 for row in known)]
        self._results: dict[int | None, list[str | None]] = {}
        for row in rows:
            results, numbers = self._results.setdefault(row.edge, [None] * (2 << count)), [0]
            for place, values in enumerate(row.levels):
                numbers = [number | value << place for number in numbers for value in values]
            for number in numbers:
                if results[number] is None:
                    results[number] = str(number >> count) if row.result == KEEP else row.result
        self._levels = self._results.pop(None, [None] * (2 << count))
        self._states = [str(number >> count) for number in range(2 << count)]
        self._functions: dict[tuple[str, ...], Function] = {}
        self._loads = {n: self._after(n) for n in self._used if n in self._results}
        self._at_rest = [level or self._without_level(number) for number, level in enumerate(self._levels)]
        self._loads = {n: after for n, after in self._loads.items() if self._changes(after)}

    def combinational(self) -> Function:
        return self._function([level or UNKNOWN for level in self._levels])

    def add(self, storage: Storage, inputs: Sequence[int]) -> tuple[int, list[int], list[int]]:
        """Sets the overrides. Returns what a clock edge loads, the nets that decide it, and the clocks."""
        wiring, pins = storage.wiring, dict(zip(self._pins, [*inputs, storage.stored], strict=False))

        def net(results: Sequence[str]) -> int:
            free = {"$free": wiring.free()} if UNKNOWN in results else {}
            return wiring.apply(self._function(results), pins | free)

        if self._at_rest != self._states:
            half = len(self._states) // 2
            forced = [
                "0" if pair == ("0", "1") else "1" for pair in zip(self._at_rest, self._at_rest[half:], strict=False)
            ]
            storage.force(net(forced * 2), net(self._at_rest))
        loaded = storage.stored
        for place, (clock, after) in enumerate(self._loads.items()):
            value = net(self._on_edge(clock, after))
            loaded = wiring.choose(wiring.free(), value, loaded) if place else value
        edges = {
            (n, number >> n & 1)
            for n, after in self._loads.items()
            for number, result in enumerate(after)
            if result not in (self._states[number], UNKNOWN)
        }
        for clock, level in edges:
            storage.timing = Timing(
                inputs[clock], bool(level), unmodelled="a table with several active edges" * (len(edges) > 1)
            )
        decides = [inputs[n] for n in self._used if n not in self._loads or len(self._loads) > 1]
        return loaded, decides, [inputs[n] for n in self._loads]

    def _after(self, changed: int) -> list[str]:
        """The results of an edge, where no row of levels has a say."""
        pairs = zip(self._levels, self._results[changed], self._states, strict=True)
        return [state if level or result is None else result for level, result, state in pairs]

    def _changes(self, after: list[str]) -> bool:
        return any(result not in (state, UNKNOWN) for result, state in zip(after, self._states, strict=True))

    def _without_level(self, number: int) -> str:
        """The state is kept, unless every way to these inputs loses it."""
        ways = (self._results[n][number] for n in self._loads)
        return self._states[number] if any(way not in (None, UNKNOWN) for way in ways) else UNKNOWN

    def _on_edge(self, clock: int, after: list[str]) -> list[str]:
        """The value after whichever edge of the clock loads one."""
        results = []
        for number, state in enumerate(self._states):
            changes = {after[number & ~(1 << clock)], after[number | 1 << clock]} - {state}
            results.append(min(changes, default=state))
        return results

    def _function(self, results: Sequence[str]) -> Function:
        if (key := tuple(results)) not in self._functions:
            table = [free if result == UNKNOWN else int(result) for free in (0, 1) for result in results]
            self._functions[key] = tabulated(table, self._pins)
        return self._functions[key]
