"""The names that a component answers to: its own, its owner's, and every name of the nets that it drives."""

from collections.abc import Collection
from functools import cached_property

from retrench.model.circuit.model import Circuit, bus_bit
from retrench.model.circuit.variables import Variables
from retrench.support.errors import nearest
from retrench.support.globs import is_glob, matching


class Naming:
    """Of the design's components that can fail."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self.own: dict[str, list[int]] = {}
        for index, component in enumerate(circuit.components):
            if component.fault_site and not component.user_fault:
                for name in {component.name, component.owner} - {""}:
                    self.own.setdefault(name, []).append(index)

    @cached_property
    def by_net(self) -> dict[str, list[int]]:
        """A bit also answers to the name of its bus, and to the way that the source spells it."""
        circuit, variables = self._circuit, Variables(self._circuit)
        found: dict[str, list[int]] = {}
        for name, signal in () if circuit.event_based else circuit.names.items():
            if sites := self.sites_behind(signal):
                spelled = variables.spelled(name)
                names = {name} if spelled == name or spelled in circuit.names else {name, spelled}
                names.update([bit[0] for bit in map(bus_bit, names) if bit])
                for each in names:
                    found.setdefault(each, []).extend(sites)
        return found

    def sites_behind(self, signal: int) -> list[int]:
        """The component that drives a signal, through any wires, if it can fail."""
        circuit = self._circuit
        while True:
            signal = circuit.before_overrides(signal)
            if (index := circuit.drivers[circuit.probed.get(signal, signal)]) < 0:
                return []
            component = circuit.components[index]
            if component.takes:
                return [each for each in self.own[component.name] if circuit.components[each].name == component.name]
            if not component.is_wire:
                return [index] if component.fault_site else []
            (signal,) = component.inputs

    def own_matches(self, glob: str) -> set[int]:
        return {index for name in named(glob, self.own) for index in self.own[name]}

    def net_matches(self, glob: str) -> set[int]:
        """A glob that takes a whole block, such as `voter.*`, does not take what drives that block's inputs."""
        names = named(glob, self.by_net)
        blocks = set(matching(glob, {name[: name.rfind(".") + 1] for name in names if "." in name}))
        return {index for name in names if name[: name.rfind(".") + 1] not in blocks for index in self.by_net[name]}

    def hint(self, glob: str) -> str:
        inside = f"{glob}.*"
        return f"; did you mean '{inside}'?" if matching(inside, self.own) else nearest(glob, self.own)


def named(glob: str, names: Collection[str]) -> list[str]:
    """As `matching`, and quick for a plain name in a dictionary."""
    return matching(glob, names) if is_glob(glob) else [glob] * (glob in names)
