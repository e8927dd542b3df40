"""What a gate with a generated name is, in terms that do not shift when a line is inserted above it."""

import hashlib
import re
from collections.abc import Collection
from typing import NamedTuple

from retrench.model.circuit.model import Circuit, Component, Gate

_GENERATED = re.compile(
    r"(?P<scope>(?:.*\.)?)(?:(?P<kind>[a-z]+)\$(?P<line>\d{1,9})_|net\$)(?P<serial>\d{1,9})(?=\.|$)"
)


class Generated(NamedTuple):
    """`alu.and$12_3.sa0` has the component `alu.and$12_3`, in the scope `alu.`."""

    component: str
    scope: str
    kind: str
    line: int
    serial: int


class Anchor(NamedTuple):
    net: str
    """The first of the named nets that the gate feeds."""
    logic: str
    """A digest of its function of named nets. No other gate of its kind that feeds the net has the same."""
    place: int
    among: int
    """So many gates of its kind feed the net. In the order of the source, it has that `place`, from 1."""


def generated(name: str) -> Generated | None:
    """The parts of the name of a fault or a component, if a reader made it up."""
    found = _GENERATED.match(name) if "$" in name else None
    if not found:
        return None
    return Generated(found[0], found["scope"], found["kind"] or "net", int(found["line"] or 0), int(found["serial"]))


def anchors(circuit: Circuit, wanted: Collection[Generated]) -> dict[str, Anchor]:
    """By the name of the component."""
    if not wanted:
        return {}
    scopes = {each.scope for each in wanted}
    unnamed: dict[int, str] = {}
    gates: dict[Generated, int] = {}
    for index, component in enumerate(circuit.components):
        if "$" in component.name:
            parts = generated(component.name) or generated(component.name.rpartition("$")[0])
            if parts or not component.fault_site:
                scope = parts.scope if parts else component.name[: component.name.rfind(".") + 1]
                if scope in scopes:
                    unnamed[index] = scope
            if parts and index in unnamed and parts.component == component.name:
                gates[parts] = index
    cones = _Cones(circuit, unnamed)
    nets, digests = cones.nets(), cones.digests()
    groups: dict[tuple[str, str, str], list[Generated]] = {}
    for parts in sorted(gates, key=lambda each: (each.line, each.serial)):
        groups.setdefault((parts.scope, parts.kind, nets[gates[parts]]), []).append(parts)
    found = {}
    for (_, _, net), members in groups.items():
        twins: dict[str, list[tuple[int, Generated]]] = {}
        for place, parts in enumerate(members, 1):
            twins.setdefault(digests[gates[parts]], []).append((place, parts))
        for digest, alike in twins.items():
            for number, (place, parts) in enumerate(alike, 1):
                logic = f"{digest}:{number}/{len(alike)}" if alike[1:] else digest
                found[parts.component] = Anchor(net, logic, place, len(members))
    return {each.component: found[each.component] for each in sorted(wanted) if each.component in found}


class _Cones:
    """The logic between named nets. `unnamed` has its components in data-flow order, each with its scope."""

    def __init__(self, circuit: Circuit, unnamed: dict[int, str]) -> None:
        self._circuit = circuit
        self._unnamed = unnamed
        self._aliases: dict[int, list[str]] = {}
        for name, signal in circuit.names.items():
            if "$" not in name[name.rfind(".") + 1 :] and not generated(name):
                self._aliases.setdefault(signal, []).append(name)

    def _name(self, signal: int, scope: str) -> str | None:
        """The scope's own name for a net, which stays when the instance is connected to something else."""
        own = [name for name in self._aliases.get(signal, ()) if name.startswith(scope)]
        return min(own, key=lambda name: (name.count("."), name)) if own else None

    def nets(self) -> dict[int, str]:
        """Empty for a gate that feeds nothing."""
        circuit, nets = self._circuit, dict[int, str]()
        loads = {signal: each.name for each in circuit.registers for signal in each.controls if "$" not in each.name}
        for index, scope in reversed(self._unnamed.items()):
            fed = []
            for signal in circuit.components[index].outputs:
                if name := self._name(signal, scope):
                    fed.append(name)
                    continue
                fed.append(loads.get(signal, ""))
                for reader in circuit.readers[signal]:
                    name = circuit.components[reader].name
                    fed.append(nets[reader] if reader in nets else "" if generated(name) else name)
            nets[index] = min(filter(None, fed), default="")
        return nets

    def digests(self) -> dict[int, str]:
        circuit, digests = self._circuit, dict[int, str]()

        def operand(signal: int, scope: str) -> str:
            driver = circuit.drivers[signal]
            if driver >= 0 and not circuit.components[driver].inputs:
                return _function(circuit.components[driver])
            name = circuit.signals[signal].name
            return self._name(signal, scope) or digests.get(driver) or ("?" if "$" in name else name)

        for index, scope in self._unnamed.items():
            component = circuit.components[index]
            operands = [operand(signal, scope) for signal in component.inputs]
            if isinstance(component.behaviour, Gate):
                operands.sort()
            text = " ".join([_function(component), *operands])
            digests[index] = hashlib.blake2s(text.encode(errors="replace"), digest_size=6).hexdigest()
        return digests


def _function(component: Component) -> str:
    behaviour = component.behaviour
    return "~" * behaviour.inverted + behaviour.op.value if isinstance(behaviour, Gate) else behaviour.name
