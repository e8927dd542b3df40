"""Tries every fault of a window at once, as the last one that a cut set needs."""

from collections.abc import Iterator, Sequence

from retrench.model.circuit.faults import FLIP
from retrench.solvers.simulation.simulator import Simulator, Trial, repeated

_LANES = 1 << 16
"""Enough to hide the cost of the interpreter, and few enough to stay in the processor's cache."""


class Sweep:
    """Each trial gets one lane for each gate that can fail, in which that gate's output is inverted.

    A fault that matters changes its gate's output, so the value in that lane tells which stuck-at mode it stands for.
    Answers are *marks*: a bit set with one place for each gate and value.
    """

    def __init__(self, simulator: Simulator, faults: Sequence[int]) -> None:
        self._simulator = simulator
        self._columns = {place: column for column, place in enumerate(dict.fromkeys(map(simulator.place, faults)))}
        self._size = (len(self._columns) + 7) // 8
        self.capacity = max(1, _LANES // (8 * self._size))
        """The number of trials that one run takes."""
        self._fault_at: dict[int, int] = {}
        for fault in faults:
            mode = simulator.window.problem.faults[fault].mode
            for value in (0, 1) if mode == FLIP else (mode,):
                self._fault_at[self._columns[simulator.place(fault)] + 8 * self._size * value] = fault
        self._has_stuck_at = any(simulator.window.problem.faults[fault].mode != FLIP for fault in faults)
        self._last_flips: tuple[int, list[int]] = (0, [])
        self._usable = sum(1 << bit for bit in self._fault_at)

    def marks(self, trials: Sequence[Trial]) -> list[int]:
        """For each trial, the faults of other gates that cause the event when they join it."""
        simulator, size, width = self._simulator, self._size, 8 * self._size
        if self._last_flips[0] != len(trials):
            starts, flips = repeated(1, size, len(trials)), [0] * len(simulator.window.components)
            for place, column in self._columns.items():
                flips[place] = starts << column
            self._last_flips = (len(trials), flips)
        hits, ones = simulator.flipped(trials, size, self._last_flips[1], self._has_stuck_at)
        low, high = (each.to_bytes(size * len(trials), "little") for each in (hits & ~ones, hits & ones))
        answers = []
        for row, (_, faults) in enumerate(trials):
            field = slice(row * size, (row + 1) * size)
            marks = int.from_bytes(low[field] + high[field], "little") & self._usable
            for fault in faults:
                marks &= ~((1 << width | 1) << self._columns[simulator.place(fault)])
            answers.append(marks)
        return answers

    def faults(self, marks: int) -> Iterator[int]:
        digits = bin(marks)[:1:-1]
        bit = digits.find("1")
        while bit >= 0:
            yield self._fault_at[bit]
            bit = digits.find("1", bit + 1)
