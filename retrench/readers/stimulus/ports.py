"""From the names in a file to the bits of a design's ports."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from retrench.model.circuit.model import Circuit, bus_bit
from retrench.model.circuit.variables import Variables
from retrench.model.expr.terms import MAX_WIDTH
from retrench.model.stimulus import CLOCK_NAME
from retrench.support.text import plain_path

_RANGE = re.compile(r"(.+)\[(-?\d{1,9}):(-?\d{1,9})\]")
_VHDL_SELECT = re.compile(r"\((-?\d+)(?: (?:down)?to (-?\d+))?\)$", re.IGNORECASE)
_STEP = re.compile(r"[.\[]")
_WITHOUT_BUSES = (".bench", ".blif", ".aag", ".aig")


class Bit(NamedTuple):
    signal: int
    place: int = 0
    """Which bit it is, in a signal that is a word."""


class Match(NamedTuple):
    bits: tuple[Bit, ...]
    """The least significant first."""
    is_exact: bool
    """Whether the case of the letters is right."""


class Ports:
    def __init__(self, circuit: Circuit, clocks: Sequence[int]) -> None:
        self.circuit = circuit
        self.clocks = [Bit(signal) for signal in clocks]
        self.inputs = self._bits(signal for signal in circuit.ports if signal not in clocks)
        """All but the clocks."""
        self.driven = {*self.inputs, *self.clocks}
        self.outputs = set(self._bits(circuit.output_ports))
        self._variables = Variables(circuit)
        self._signals: dict[str, int] = {}
        for signal in (*circuit.ports, *circuit.output_ports):
            self._signals.setdefault(circuit.signals[signal].name, signal)
        self._wholes = {*self._signals, *(bit[0] for bit in map(bus_bit, self._signals) if bit)}
        self._wholes.update([bit[0] for bit in map(bus_bit, self._wholes) if bit])
        self._by_folded: dict[str, list[str]] = {}
        for name in self._wholes:
            self._by_folded.setdefault(name.casefold(), []).append(name)
        self._stems = {_STEP.split(name, 1)[0] for name in self._by_folded}

    def name(self, bit: Bit) -> str:
        return self._variables.spelled(self.circuit.signals[bit.signal].name)

    def whole(self, bit: Bit) -> str:
        """The name of its port."""
        name = self.circuit.signals[bit.signal].name
        return (bus_bit(name) or (name,))[0]

    def is_unlisted_clock(self, name: str, named: Sequence[str]) -> bool:
        """Whether this may be the clock of a design that has no pin for it. The user may have `named` it."""
        if self.clocks:
            return False
        return name in named if named else bool(self.circuit.registers and CLOCK_NAME.fullmatch(name))

    def find(self, written: str) -> Match | None:
        """A port, or a bit, a slice, an element or a field of one. VHDL's simulators lose the case of a name."""
        name = _VHDL_SELECT.sub(lambda found: f"[{':'.join(filter(None, found.groups()))}]", written)
        for each in dict.fromkeys((written, name.removeprefix("\\").replace(" [", "[").strip())):
            if _STEP.split(each, 1)[0].casefold() not in self._stems:
                continue
            if bits := self._exactly(each):
                return Match(bits, True)
            for end in (len(each), *reversed([found.start() for found in _STEP.finditer(each)])):
                alike = self._by_folded.get(each[:end].casefold(), [])
                if len(alike) == 1 and (bits := self._exactly(alike[0] + each[end:])):
                    return Match(bits, False)
        return None

    def is_ascending(self, name: str) -> bool:
        """Whether the lowest index is that of the most significant bit."""
        place = self._variables.find(name) or self._variables.plain(name)
        return place is not None and place.shape.indices.step < 0

    def has_no_direction(self, name: str) -> bool:
        """Whether it is a bus only by the names of its bits, in a format that declares none."""
        sources = self.circuit.ports.values()
        is_flat = any(plain_path(each.file).suffix.lower() in _WITHOUT_BUSES for each in sources)
        return is_flat and name in self.circuit.buses

    @staticmethod
    def stated_width(name: str) -> int | None:
        sliced = _RANGE.fullmatch(name)
        return abs(int(sliced[2]) - int(sliced[3])) + 1 if sliced else None

    def _exactly(self, name: str) -> tuple[Bit, ...]:
        sliced = None if name in self._signals else _RANGE.fullmatch(name)
        bits = self._slice(sliced[1], int(sliced[2]), int(sliced[3])) if sliced else self._part(name)
        return bits if self.driven.issuperset(bits) or self.outputs.issuperset(bits) else ()

    def _slice(self, name: str, first: int, last: int) -> tuple[Bit, ...]:
        """A waveform numbers the bits of a struct or a packed array from 0, so a range may also mean the whole."""
        whole = self._part(name)
        if not whole or abs(first - last) >= max(len(whole), MAX_WIDTH):
            return whole
        indices = range(last, first + 1) if first >= last else range(last, first - 1, -1)
        if self._variables.shape_of(name) and len(indices) == len(whole):
            return whole
        if name in self._signals:
            return tuple(whole[n] for n in indices) if all(0 <= n < len(whole) for n in indices) else whole
        parts = [self._part(f"{name}[{index}]") for index in indices]
        return tuple(bit for part in parts for bit in part) if all(parts) else whole

    def _part(self, name: str) -> tuple[Bit, ...]:
        """As in an event, `lane[1]` is an element where the source has an array."""
        for end in (*(found.start() for found in _STEP.finditer(name)), len(name)):
            whole = self._variables.find(name[:end]) if name[:end] in self._wholes else None
            if whole and (place := whole.follow(name[end:])):
                return self._bits(place.bits)
        if name in self._signals:
            return self._bits([self._signals[name]])
        if name in self._wholes:
            return self._bus(name)
        word, index = bus_bit(name) or ("", -1)
        bits = self._bits([self._signals[word]]) if word in self._signals else ()
        return bits[index : index + 1] if index >= 0 else ()

    def _bus(self, name: str) -> tuple[Bit, ...]:
        place = self._variables.plain(name)
        names = (f"{name}[{index}]" for index in place.shape.indices) if place else ()
        signals = [self._signals.get(each, -1) for each in names]
        return () if -1 in signals else self._bits(signals)

    def _bits(self, signals: Iterable[int]) -> tuple[Bit, ...]:
        kinds = self.circuit.signals
        return tuple(Bit(signal, index) for signal in signals for index in range(kinds[signal].type.width))
