"""Bit-parallel simulation of a window. A Python integer holds one signal's values in many runs, called lanes."""

import functools
import operator
from collections.abc import Callable, Sequence
from typing import TypeAlias

from retrench.model.circuit.faults import FLIP
from retrench.model.circuit.model import BITWISE
from retrench.solvers.logic import TRUE
from retrench.solvers.window import Window

Vector: TypeAlias = bytes
"""A value for each input of the window."""

Trial: TypeAlias = tuple[Vector, tuple[int, ...]]
"""An input vector and the faults that are present."""

_Program: TypeAlias = list[tuple[Callable[[int, int], int], int, list[int], int]]
"""For each gate: its operation, the slot of its first input, those of the others, and that of its output."""


class Simulator:
    """Values are kept in slots: the constant 0, the inputs, then the gates."""

    def __init__(self, window: Window) -> None:
        self.window = window
        self.slots = {signal: slot for slot, signal in enumerate(window.inputs, 1)}
        self._program: _Program = []
        self._inverted: list[bool] = []
        self._place: dict[int, int] = {}
        slots, components = self.slots, window.problem.circuit.components
        for index in window.components:
            component = components[index]
            gate, inputs, output = component.gate, component.inputs, component.outputs[0]
            first, *rest = [slots[signal] for signal in inputs] or [0]
            slots[output] = len(slots) + 1
            self._place[index] = len(self._program)
            self._program.append((BITWISE[gate.op], first, rest, slots[output]))
            self._inverted.append(gate.inverted if inputs else bool(gate.evaluate(0, 0)))
        self._compared = any(nominal for _, nominal in window.event.leaves.values())
        self._last_nominal: tuple[Vector | None, list[int]] = (None, [])

    def place(self, fault: int) -> int:
        """The number of the fault's gate."""
        return self._place[self.window.problem.faults[fault].component]

    def replay(self, trials: Sequence[Trial], signals: Sequence[int]) -> list[bytes]:
        """For each trial, the values of the signals."""
        (values, _), slots, count = self._run(self._program, trials, 1, 1), self.slots, len(trials)
        table = b"".join([values[slots[signal]].to_bytes(count, "little") for signal in signals])
        return [table[row::count] for row in range(count)]

    def flipped(self, trials: Sequence[Trial], size: int, flips: Sequence[int], watch: bool) -> tuple[int, int]:
        """Give each trial `size` bytes of lanes, and invert each gate's output in the lanes that `flips` has for it.

        Returns the lanes in which the event holds and, if `watch`, those in which the inverted output is 1.
        """
        (program, slots), event = self._compact, self.window.event
        lanes, vectors = (1 << 8 * size) - 1, [vector for vector, _ in trials]
        everywhere = repeated(lanes, size, len(trials))
        actual, ones = self._run(program, trials, size, lanes, flips, watch)
        nominal, scale = actual, 1
        if self._compared and vectors.count(vectors[0]) < len(vectors):
            nominal, _ = self._run(program, [(vector, ()) for vector in vectors], size, lanes)
        elif self._compared:
            if self._last_nominal[0] != vectors[0]:
                self._last_nominal = (vectors[0], self._run(program, [(vectors[0], ())], 1, 1)[0])
            nominal, scale = self._last_nominal[1], everywhere
        values = {TRUE: everywhere}
        for variable, (signal, good) in event.leaves.items():
            value = (nominal if good else actual)[slots[signal]]
            values[variable] = scale if good and value == 1 else value
        for variable, (is_xor, operands) in event.logic.gates.items():
            inputs = (values[each] if each > 0 else values[-each] ^ everywhere for each in operands)
            values[variable] = functools.reduce(operator.xor if is_xor else operator.and_, inputs)
        return values[event.root] if event.root > 0 else values[-event.root] ^ everywhere, ones

    @functools.cached_property
    def _compact(self) -> tuple[_Program, dict[int, int]]:
        """The program with its slots reused, so that wide runs stay in the cache, and where the event's signals end."""
        kept = {signal: self.slots[signal] for signal, _ in self.window.event.leaves.values()}
        placed = {slot: slot for slot in range(len(self.window.inputs) + 1)}
        placed.update((slot, slot) for slot in kept.values())
        program: _Program = []
        free: list[int] = []
        for combine, first, rest, output in reversed(self._program):  # Backwards, a value lives from its last use.
            target = placed.get(output, output)
            free.append(target)
            for slot in (first, *rest):
                if slot not in placed:
                    placed[slot] = free.pop() if free else slot
            program.append((combine, placed[first], [placed[slot] for slot in rest], target))
        return program[::-1], kept

    def _run(
        self,
        program: _Program,
        trials: Sequence[Trial],
        size: int,
        lanes: int,
        flips: Sequence[int] = (),
        watch: bool = False,
    ) -> tuple[list[int], int]:
        everywhere = repeated(lanes, size, len(trials))
        toggles = [everywhere if inverted else 0 for inverted in self._inverted]
        keeps: list[int | None] = [None] * len(program)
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
        values = [0, *_spread([vector for vector, _ in trials], size, lanes, everywhere)] + [0] * len(program)
        ones, steps = 0, zip(program, keeps, toggles, flips or [0] * len(program), strict=True)
        for (combine, first, rest, output), keep, toggle, flip in steps:
            value = values[first]
            for slot in rest:
                value = combine(value, values[slot])
            if keep is not None:
                value &= keep
            if toggle:
                value ^= toggle
            if flip:
                value ^= flip
                if watch:
                    ones |= value & flip
            values[output] = value
        return values, ones


def repeated(lanes: int, size: int, count: int) -> int:
    """`lanes` in each of `count` fields of `size` bytes."""
    return int.from_bytes(lanes.to_bytes(size, "little") * count, "little")


def _spread(vectors: list[Vector], size: int, lanes: int, everywhere: int) -> list[int]:
    """Each input's lanes."""
    if vectors.count(vectors[0]) == len(vectors):
        return [everywhere if bit else 0 for bit in vectors[0]]
    table, inputs = b"".join(vectors), len(vectors[0])
    spaced, width = bytearray(size * len(vectors)), lanes.bit_length()
    columns = [table[place::inputs] for place in range(inputs)]
    values = {}
    for column in set(columns):
        spaced[::size] = column
        starts = int.from_bytes(spaced, "little")
        values[column] = (starts << width) - starts
    return [values[column] for column in columns]
