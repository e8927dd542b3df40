"""The names that a component answers to: its own, its owner's, and every name of the nets that it drives."""

from collections.abc import Iterable
from functools import cached_property

from retrench.model.circuit.model import BUS_BIT, Circuit
from retrench.model.circuit.variables import Variables
from retrench.support.errors import nearest
from retrench.support.globs import is_glob, matching


class Naming:
    """Of the components that can fail."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self.own: dict[str, list[int]] = {}
        for index, component in enumerate(circuit.components):
            for name in {component.name, component.owner} - {""} if component.fault_site else ():
                self.own.setdefault(name, []).append(index)

    @cached_property
    def by_net(self) -> dict[str, list[int]]:
        """A bit also answers to the name of its bus, and to the way that the source spells it."""
        circuit, variables, found = self._circuit, Variables(self._circuit), dict[str, list[int]]()
        for name, signal in () if circuit.event_based else circuit.names.items():
            index = circuit.drivers[signal]
            while index >= 0 and (wire := circuit.components[index]).is_wire:
                index = circuit.drivers[wire.inputs[0]]
            if index >= 0 and circuit.components[index].fault_site:
                spelled = variables.spelled(name)
                names = {name} if spelled in circuit.names else {name, spelled}
                for each in names | {bit[1] for each in names if (bit := BUS_BIT.fullmatch(each))}:
                    found.setdefault(each, []).append(index)
        return found

    def own_matches(self, glob: str) -> set[int]:
        return {index for name in _matching(glob, self.own) for index in self.own[name]}

    def net_matches(self, glob: str) -> set[int]:
        """A glob that takes a whole block, such as `voter.*`, does not take what drives that block's inputs."""
        names = _matching(glob, self.by_net)
        blocks = set(matching(glob, {name[: name.rfind(".") + 1] for name in names if "." in name}))
        return {index for name in names if name[: name.rfind(".") + 1] not in blocks for index in self.by_net[name]}

    def hint(self, glob: str) -> str:
        inside = f"{glob}.*"
        return f"; did you mean '{inside}'?" if matching(inside, self.own) else nearest(glob, self.own)


def _matching(glob: str, names: dict[str, list[int]]) -> Iterable[str]:
    return matching(glob, names) if is_glob(glob) else [glob] * (glob in names)
