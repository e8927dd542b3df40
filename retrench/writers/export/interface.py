"""What the formats share: the ports of an export, and names that a format can spell."""

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from retrench.model.circuit.model import Circuit, bus_bit
from retrench.writers.wording import counted


class Names:
    """No two are alike."""

    def __init__(self, legal: Callable[[str], str]) -> None:
        self._legal = legal
        self._taken: dict[str, int] = {}
        self.changed: list[tuple[str, str]] = []
        """The names that had to be spelt otherwise, each with its spelling."""

    def is_free(self, name: str) -> bool:
        return name not in self._taken and self._legal(name) == name

    def take(self, wanted: str, matters: bool = False) -> str:
        name = stem = self._legal(wanted) or "_"
        while name in self._taken:
            self._taken[stem] += 1
            name = f"{stem}${self._taken[stem]}"
        self._taken[name] = 0
        if matters and name != wanted:
            self.changed.append((wanted, name))
        return name


class Port(NamedTuple):
    """One bit."""

    name: str
    signal: int


class Interface:
    def __init__(self, circuit: Circuit, names: Names, left_as_x: Collection[int] = ()) -> None:
        self._circuit = circuit
        self._names = names
        known = {*circuit.ports, *circuit.looped, *left_as_x, *(each.stored for each in circuit.registers)}
        self.inputs = [self._port(signal) for signal in circuit.ports]
        self.outputs = [self._port(signal) for signal in circuit.output_ports]
        self.free = [self._port(signal) for signal in circuit.inputs if signal not in known]
        """Further inputs, for the values that the design leaves open."""

    def _port(self, signal: int) -> Port:
        return Port(self._names.take(self._circuit.signals[signal].name, matters=True), signal)

    def notices(self) -> Iterator[str]:
        if self.free:
            is_undefined = any(each.signal in self._circuit.undefined for each in self.free)
            yield (
                f"notice: the export has {counted(len(self.free), 'further input')}, such as '{self.free[0].name}', "
                "for values that the design leaves open" + "; --undefined 0 takes an x as 0" * is_undefined
            )
        if changed := self._names.changed:
            more = f", and so with {len(changed) - 1:,} more" * (len(changed) > 1)
            old, new = changed[0]
            yield f"notice: the name '{old}' is taken or cannot be spelt in this format, so it becomes '{new}'{more}"


def vectors(circuit: Circuit, ports: list[Port], names: Names) -> dict[str, dict[int, Port]]:
    """The buses whose bits are ports with no gap between them: those bits by index, the most significant first."""
    buses: dict[str, dict[int, Port]] = {}
    for port in ports:
        if bit := bus_bit(port.name):
            buses.setdefault(bit[0], {})[bit[1]] = port
    found = {}
    for bus, bits in buses.items():
        if max(bits) - min(bits) + 1 == len(bits) and bus not in circuit.names and names.is_free(bus):
            found[names.take(bus)] = dict(sorted(bits.items(), reverse=bus not in circuit.vocabulary.ascending))
    return found
