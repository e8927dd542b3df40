"""Bit-parallel simulation of a window. A Python integer holds one signal's values in many runs, called lanes."""

import functools
import operator
from collections.abc import Callable, Sequence
from typing import TypeAlias

from retrench.circuit.faults import FLIP
from retrench.circuit.model import Gate, Op
from retrench.solvers.logic import TRUE
from retrench.solvers.window import Window

Vector: TypeAlias = bytes
"""A value for each input of the window."""

Trial: TypeAlias = tuple[Vector, tuple[int, ...]]
"""An input vector and the faults that are present."""

_COMBINE = {Op.AND: operator.and_, Op.OR: operator.or_, Op.XOR: operator.xor}


class Simulator:
    """Values are kept in slots: the constant 0, the inputs, then the gates."""

    def __init__(self, window: Window) -> None:
        self.window = window
        self.slots = {signal: slot for slot, signal in enumerate(window.inputs, 1)}
        self.first_gate = len(self.slots) + 1
        self._gates: list[tuple[Callable[[int, int], int], int, list[int]]] = []
        self._inverted: list[bool] = []
        self._place: dict[int, int] = {}
        slots, components = self.slots, window.problem.circuit.components
        for index in window.components:
            _, gate, inputs, (output,), *_ = components[index]
            assert isinstance(gate, Gate)
            first, *rest = [slots[signal] for signal in inputs] or [0]
            self._place[index] = len(self._gates)
            self._gates.append((_COMBINE[gate.op], first, rest))
            self._inverted.append(gate.inverted if inputs else bool(gate.evaluate(0, 0)))
            slots[output] = len(slots) + 1
        self._compared = any(nominal for _, nominal in window.event.leaves.values())
        self._last_nominal: tuple[Vector | None, list[int]] = (None, [])

    def place(self, fault: int) -> int:
        """The number of the fault's gate."""
        return self._place[self.window.problem.faults[fault].component]

    def run(self, trials: Sequence[Trial], size: int, lanes: int, flips: Sequence[tuple[int, int]] = ()) -> list[int]:
        """The value of every slot. Each trial has `size` bytes to itself, and uses the bits of them in `lanes`.

        `flips` pairs the number of a gate with further lanes in which its output is inverted.
        """
        everywhere = repeated(lanes, size, len(trials))
        toggles = [everywhere if inverted else 0 for inverted in self._inverted]
        keeps: list[int | None] = [None] * len(toggles)
        present: dict[int, int] = {}
        for row, (_, faults) in enumerate(trials):
            for fault in faults:
                present[fault] = present.get(fault, 0) | lanes << 8 * size * row
        for fault, where in present.items():
            place, mode = self.place(fault), self.window.problem.faults[fault].mode
            if mode != FLIP:
                keep = keeps[place]
                keeps[place] = (everywhere if keep is None else keep) ^ where
            if mode == FLIP or mode != self._inverted[place]:
                toggles[place] ^= where
        for place, where in flips:
            toggles[place] ^= where
        values = [0, *self._spread([vector for vector, _ in trials], size, lanes, everywhere)]
        append = values.append
        for (combine, first, rest), keep, toggle in zip(self._gates, keeps, toggles, strict=True):
            value = values[first]
            for slot in rest:
                value = combine(value, values[slot])
            if keep is not None:
                value &= keep
            append(value ^ toggle if toggle else value)
        return values

    def event(self, trials: Sequence[Trial], size: int, lanes: int, actual: list[int]) -> int:
        """The lanes of a run in which the top level event holds."""
        everywhere, event = repeated(lanes, size, len(trials)), self.window.event
        vectors = [vector for vector, _ in trials]
        nominal, scale = actual, 1
        if self._compared and vectors.count(vectors[0]) < len(vectors):
            nominal = self.run([(vector, ()) for vector in vectors], size, lanes)
        elif self._compared:
            if self._last_nominal[0] != vectors[0]:
                self._last_nominal = (vectors[0], self.run([(vectors[0], ())], 1, 1))
            nominal, scale = self._last_nominal[1], everywhere
        values = {TRUE: everywhere}
        for variable, (signal, good) in event.leaves.items():
            values[variable] = nominal[self.slots[signal]] * scale if good else actual[self.slots[signal]]
        for variable, (is_xor, operands) in event.logic.gates.items():
            inputs = [values[each] if each > 0 else values[-each] ^ everywhere for each in operands]
            values[variable] = functools.reduce(operator.xor if is_xor else operator.and_, inputs)
        return values[event.root] if event.root > 0 else values[-event.root] ^ everywhere

    def replay(self, trials: Sequence[Trial], signals: Sequence[int]) -> list[bytes]:
        """For each trial, the values of the signals."""
        values, slots, count = self.run(trials, 1, 1), self.slots, len(trials)
        table = b"".join([values[slots[signal]].to_bytes(count, "little") for signal in signals])
        return [table[row::count] for row in range(count)]

    def _spread(self, vectors: list[Vector], size: int, lanes: int, everywhere: int) -> list[int]:
        if vectors.count(vectors[0]) == len(vectors):
            return [everywhere if bit else 0 for bit in vectors[0]]
        table, inputs = b"".join(vectors), len(vectors[0])
        spaced, width, values = bytearray(size * len(vectors)), lanes.bit_length(), []
        for place in range(inputs):
            spaced[::size] = table[place::inputs]
            starts = int.from_bytes(spaced, "little")
            values.append((starts << width) - starts)
        return values


def repeated(lanes: int, size: int, count: int) -> int:
    """`lanes` in each of `count` fields of `size` bytes."""
    return int.from_bytes(lanes.to_bytes(size, "little") * count, "little")
