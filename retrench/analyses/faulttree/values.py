"""Values in the user's names, and in words. The bits of a bus are read as one number."""

import itertools
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from retrench.analyses.faulttree.buses import Bus, bus_bits
from retrench.engines.resolution.nodes import Triple, Values
from retrench.lowering.clocked.names import time_bit
from retrench.model.circuit.model import Circuit
from retrench.model.expr.terms import BIT
from retrench.results.answers import Value

_WIDEST_DECIMAL = 8
_WIDEST_SPELT = 128
"""Bits. A wider value loses its leading zeros, and is given in slices if that is not enough."""


class Reading(NamedTuple):
    """What a signal, a bus or a slice of one holds."""

    name: str
    value: str
    nominal: str | None = None
    """Only if that differs."""

    def __str__(self) -> str:
        return f"{self.name} = {self.value}" + ("" if self.nominal is None else f", nominally {self.nominal}")


class Namer:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._buses = bus_bits(circuit)
        signals = enumerate(circuit.signals)
        self._plain = {n: each.name for n, each in signals if each.type == BIT and not (each.internal or each.display)}
        inputs = (each for each in circuit.inputs if each in self._plain)
        self._equations = {each: (f"{self._plain[each]} = 0", f"{self._plain[each]} = 1") for each in inputs}
        self._time_bits = _time_bits(circuit)

    def named(self, values: Values) -> tuple[dict[str, Value], dict[str, Value]]:
        """The values by name, and the fault-free values of those that differ. Internal signals are a last resort."""
        plain, signals = self._plain, self._circuit.signals
        try:
            return {plain[s]: value for s, value, _ in values}, {plain[s]: b for s, a, b in values if a != b}
        except KeyError:
            pass
        actual: dict[str, Value] = {}
        nominal: dict[str, Value] = {}
        all_internal = not self._circuit.event_based and all(signals[signal].internal for signal, _, _ in values)
        for signal, value, good in values:
            name, show = signals[signal].name, signals[signal].show
            if signals[signal].internal and not all_internal:
                continue
            # Where a variable has a bit for each value, one that is 1 says the most.
            if value or name not in actual:
                actual[name] = show(value)
            if value != good and (good or name not in nominal):
                nominal[name] = show(good)
        return actual, nominal

    def given(self, inputs: Values) -> list[str]:
        """An input vector. `x` stands for a bit that does not matter. The cycles of strikes are told apart from it."""
        if self._time_bits:
            inputs = tuple([each for each in inputs if each[0] not in self._time_bits])
        scalars, buses = self._sorted(inputs)
        said = []
        for bus, bits in buses.items():
            slices = [f"{name} = {_typed(bus, run, 1) or _hex(run, 1)}" for name, run in _slices(bus, bits)]
            if slices[1:] and len(bus.bits) <= _WIDEST_SPELT:
                digits = "".join([str(bits[each][1]) if each in bits else "x" for each in range(len(bus.bits))])
                pattern = f"{bus.name} = {len(digits)}'b{digits[::-1]}"
                slices = [pattern] if len(pattern) < sum(map(len, slices)) + len(slices) else slices
            said += slices
        try:
            return said + [self._equations[signal][value] for signal, value, _ in scalars]
        except KeyError:
            return said + [f"{name} = {value}" for name, value in self.named(scalars)[0].items()]

    def readings(self, values: Values) -> list[Reading]:
        """In the order in which the values come."""
        scalars, buses = self._sorted(values)
        actual, nominal = self.named(scalars)
        found: dict[str, list[Reading]] = {
            name: [Reading(name, str(value), str(nominal[name]) if name in nominal else None)]
            for name, value in actual.items()
        }
        for bus, bits in buses.items():
            for name, run in _slices(bus, bits):
                value, good = (_typed(bus, run, side) or _number(run, side) for side in (1, 2))
                found.setdefault(bus.name, []).append(Reading(name, value, None if good == value else good))
        signals = self._circuit.signals
        names = (self._buses[each][0].name if each in self._buses else signals[each].name for each, _, _ in values)
        return [reading for name in dict.fromkeys(names) for reading in found.get(name, ())]

    def _sorted(self, values: Values) -> tuple[Values, dict[Bus, dict[int, Triple]]]:
        """The scalars, and for each bus the bits that are known, by position."""
        table = self._buses
        if not table or not (buses := {table[s][0].name: table[s][0] for s, _, _ in values if s in table}):
            return values, {}
        known = {each[0]: each for each in values}
        bits = {bus: {n: known[each] for n, each in enumerate(bus.bits) if each in known} for bus in buses.values()}
        used = {each[0] for some in bits.values() for each in some.values()}
        return tuple([each for each in values if each[0] not in used]), bits


def _time_bits(circuit: Circuit) -> set[int]:
    """In an unrolled circuit, the inputs that spell when a transient fault strikes."""
    faults = {each.name for each in circuit.components if each.event}
    bits = ((signal, time_bit(each.name)) for signal, each in enumerate(circuit.signals) if ".cycle" in each.name)
    return {signal for signal, bit in bits if bit and bit[0] in faults} if faults else set()


def _slices(bus: Bus, bits: Mapping[int, Triple]) -> Iterable[tuple[str, list[Triple]]]:
    """The runs of neighbouring bits, the most significant first."""
    if len(bits) == len(bus.bits) <= _WIDEST_SPELT:
        return [(bus.name, list(bits.values()))]
    runs: list[list[int]] = []
    for _, pairs in itertools.groupby(enumerate(bits), lambda pair: pair[1] - pair[0]):
        run = [position for _, position in pairs]
        width = _WIDEST_SPELT if any(any(bits[each][1:]) for each in run[_WIDEST_SPELT:]) else len(run)
        runs += (run[start : start + width] for start in range(0, len(run), width))
    if len(runs) == 1 and len(bits) == len(bus.bits):
        return [(bus.name, list(bits.values()))]
    return [(bus.part(run[0], run[-1]), [bits[each] for each in run]) for run in reversed(runs)]


def _integer(bits: list[Triple], side: int) -> int:
    return sum([each[side] << place for place, each in enumerate(bits)])


def _typed(bus: Bus, bits: list[Triple], side: int) -> str | None:
    """The label of an enumeration, or a negative number, where a whole bus holds one."""
    if len(bits) != bus.shape.width:
        return None
    value, size = _integer(bits, side), 1 << len(bits)
    label = next((name for name, code in bus.shape.labels.items() if code % size == value), None)
    return label or (str(value - size) if bus.shape.signed and bits[-1][side] else None)


def _hex(bits: list[Triple], side: int) -> str:
    digits = (len(bits) + 3) // 4 if len(bits) <= _WIDEST_SPELT else 1
    return f"0x{_integer(bits, side):0{digits}x}" if bits[1:] else str(bits[0][side])


def _number(bits: list[Triple], side: int) -> str:
    return str(_integer(bits, side)) if len(bits) <= _WIDEST_DECIMAL else _hex(bits, side)
