"""Finds what some blocks share: all that has a path to two of them, through gates, storage and clock pins."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from retrench.lowering.clocked.clocks import Clocking
from retrench.model.circuit.anchors import generated
from retrench.model.circuit.model import Circuit, Component, bus_bit
from retrench.model.circuit.paths import behind
from retrench.model.circuit.variables import Variables
from retrench.model.expr.syntax import names_in
from retrench.results.dependence import CLOCK, COMMON_FAULT, COUPLING, INPUT, LOGIC, RESET
from retrench.support.errors import InputError, Source, nearest
from retrench.support.globs import matching

_OPTION = Source("--independent")
_RESET_NAME = re.compile(r"(.*[_.])?[a-z]?(rst|reset)[nb]?([_\d\[].*)?", re.IGNORECASE)


@dataclass
class Resource:
    kind: str
    name: str
    blocks: tuple[str, ...]
    source: Source
    is_port: bool
    components: list[int] = field(default_factory=list)
    """For a port, the buffers behind its bits. One that has no buffer counts as -1."""
    through: list[str] = field(default_factory=list)


def port_buffers(circuit: Circuit) -> dict[int, int]:
    """For each input that can fail, the component that does."""
    readers = ((port, index) for port in circuit.ports for index in circuit.readers[port])
    return {port: index for port, index in readers if _receives(circuit.components[index], port, circuit)}


def _receives(component: Component, port: int, circuit: Circuit) -> bool:
    return component.fault_site and component.name == circuit.signals[port].name and component.inputs == (port,)


def size_of(circuit: Circuit, components: Sequence[int]) -> int:
    """A gate whose faults lie on several constants counts once."""
    return len({circuit.components[each].name for each in components if each >= 0}) + components.count(-1)


def members(circuit: Circuit, patterns: Sequence[str]) -> dict[str, list[int]]:
    """The components of each block. A pattern stands for the blocks that it matches, or else for some components."""
    buffers = set(port_buffers(circuit).values())
    sites = [n for n, each in enumerate(circuit.components) if each.fault_site and not each.user_fault]
    sites = [each for each in sites if each not in buffers]
    names, found = [each.name for each in circuit.blocks[1:]], dict[str, list[int]]()
    for pattern in patterns:
        if matched := set(matching(pattern, names)):
            homes = _homes(circuit, matched)
            found.update({name: [] for name in names if name in matched and name in homes})
            for index in sites:
                if home := homes[circuit.components[index].block]:
                    found[home].append(index)
            continue
        owners = set(matching(pattern, {circuit.components[n].owner or circuit.components[n].name for n in sites}))
        if not owners:
            raise InputError(f"'{pattern}' matches no block or component{nearest(pattern, names)}", _OPTION)
        found[pattern] = [n for n in sites if (circuit.components[n].owner or circuit.components[n].name) in owners]
    _require_apart(circuit, found)
    return found


def _homes(circuit: Circuit, chosen: set[str]) -> list[str]:
    """For each block, the outermost of the chosen ones that holds it, or nothing."""
    homes = [""]
    for block in circuit.blocks[1:]:
        homes.append(homes[block.parent] or block.name * (block.name in chosen))
    return homes


def _require_apart(circuit: Circuit, blocks: Mapping[str, Sequence[int]]) -> None:
    if len(blocks) < 2:
        raise InputError("name at least two blocks that should be independent", _OPTION)
    homes: dict[int, str] = {}
    for name, own in blocks.items():
        if not own:
            raise InputError(f"'{name}' has no logic that could fail", _OPTION)
        for index in own:
            if homes.setdefault(index, name) != name:
                both = f"'{homes[index]}' and '{name}' overlap: both have '{circuit.components[index].name}'"
                raise InputError(both, _OPTION)


class Sharing:
    """A set of the blocks is a number, with a bit for each."""

    def __init__(
        self, circuit: Circuit, blocks: Mapping[str, Sequence[int]], clocks: Sequence[str], reset: str | None
    ) -> None:
        self._circuit = circuit
        self._names = list(blocks)
        self._clock_names = clocks
        self._reset = reset
        self._homes = {index: 1 << place for place, own in enumerate(blocks.values()) for index in own}
        self._buffers = port_buffers(circuit)
        self._variables = Variables(circuit)
        self._overridden = {before: net for net, before in circuit.intercepted.items()}
        self._fed: dict[int, str] = {}
        """The groups of the components that have no name of their own, as far as they are known."""
        self._probing = {circuit.components[circuit.drivers[probe]].name: net for net, probe in circuit.probed.items()}
        self._reach = [0] * len(circuit.signals)
        """For each signal, the blocks that it has a path into, or that drive it."""
        for place, own in enumerate(blocks.values()):
            nets = (net for index in own for net in self._nets_of(circuit.components[index]))
            for signal in behind(circuit, nets, overrides=False):  # A bridge is no path while it is absent.
                self._reach[signal] |= 1 << place

    def resources(self) -> list[Resource]:
        circuit, found = self._circuit, dict[tuple[str, str, int, bool], Resource]()

        def add(kind: str, name: str, reach: int, index: int, source: Source, is_port: bool = False) -> Resource:
            if (key := (kind, name, reach, is_port)) not in found:
                blocks = tuple(each for place, each in enumerate(self._names) if reach >> place & 1)
                found[key] = Resource(kind, name, blocks, source, is_port)
            found[key].components.append(index)
            return found[key]

        for port, source in circuit.ports.items():
            if self._reach[port].bit_count() > 1:
                name, index = _bus_of(circuit.signals[port].name), self._buffers.get(port, -1)
                add(self._role(port) or INPUT, name, self._reach[port], index, source, True)
        buffers = set(self._buffers.values())
        for index, component in enumerate(circuit.components):
            if not component.fault_site or index in buffers:
                continue
            reach = self._touched(component) if component.user_fault else self._reached(self._nets_of(component))
            if reach.bit_count() < 2:
                continue
            if component.user_fault:
                add(COMMON_FAULT, component.name, reach, index, component.source)
            elif home := self._homes.get(index):
                coupling = add(COUPLING, self._names[home.bit_length() - 1], reach, index, component.source)
                coupling.through += self._exits(component, home)
            else:
                add(
                    self._role(self._nets_of(component)[0]) or LOGIC, self._group(index), reach, index, component.source
                )
        return list(found.values())

    def _nets_of(self, component: Component) -> Sequence[int]:
        """Where bridges could close a loop, the faults of a gate lie on constants."""
        return [self._probing[component.name]] if component.takes else component.outputs

    def _site_of(self, net: int) -> int:
        return self._circuit.drivers[self._circuit.probed.get(net, net)]

    def _reached(self, signals: Iterable[int]) -> int:
        reach = 0
        for signal in signals:
            reach |= self._reach[signal]
        return reach

    def _touched(self, fault: Component) -> int:
        """The blocks that a fault of a fault file changes, and those whose nets it reads."""
        circuit, user = self._circuit, fault.user_fault
        assert user
        reach = self._reached(map(circuit.before_overrides, (*user.nets, *user.upsets)))
        for name in (name for _, value in user.forces for name in names_in(value)):
            place = self._variables.find(name) or self._variables.plain(name)
            for signal in place.bits if place else ():
                reach |= self._homes.get(self._site_of(circuit.before_overrides(signal)), 0)
        return reach

    def _role(self, signal: int) -> str:
        return CLOCK if signal in self._clock_tree else RESET if signal in self._reset_tree else ""

    @cached_property
    def _clock_tree(self) -> set[int]:
        """The clocks, and the logic between them and the clock pins."""
        circuit = self._circuit
        storage = [each for each in circuit.registers if self._reach[each.stored]]
        triggers = (each.timing.trigger for each in storage if each.timing.trigger is not None)
        feeding = behind(circuit, triggers, storage=False, overrides=False)
        try:
            clocks = Clocking(circuit, (each.stored for each in storage), self._clock_names).clocks
        except InputError:  # That matters only over several cycles, and the query will then say so.
            clocks = [port for port in circuit.ports if port in feeding]
        return {*clocks, *feeding.difference(circuit.ports)}

    @cached_property
    def _reset_tree(self) -> set[int]:
        """What sets or clears a flip-flop at once, and the inputs that --reset or their names show to be resets."""
        circuit = self._circuit
        flip_flops = [each for each in circuit.registers if each.now not in (each.stored, each.next)]
        controls = (
            signal
            for each in flip_flops
            if self._reach[each.stored] and (driver := circuit.drivers[each.now]) >= 0
            for signal in circuit.components[driver].inputs
        )
        stated = {circuit.names.get(name) for name in names_in(self._reset or "")}
        named = {port for port in circuit.ports if port in stated or _RESET_NAME.fullmatch(circuit.signals[port].name)}
        return named | behind(circuit, controls, storage=False, overrides=False)

    def _exits(self, component: Component, home: int) -> Iterator[str]:
        """The buses on which its outputs leave its block for another."""
        circuit, pending = self._circuit, list(self._nets_of(component))
        for signal in pending:
            pending += [self._overridden[signal]] if signal in self._overridden else []
            readers = [*circuit.readers[signal], *self._loaded.get(signal, ())]
            for index in readers:
                reader = circuit.components[index]
                site = self._site_of(reader.outputs[0])
                if not self._reached(reader.outputs) & ~home or self._homes.get(site) == home:
                    continue
                if circuit.components[site].fault_site:
                    yield _bus_of(self._own_names.get((home, pending[0])) or component.name)
                    return
                pending += (each for each in reader.outputs if each not in pending)

    @cached_property
    def _own_names(self) -> dict[tuple[int, int], str]:
        """By block and signal, the first name that the block's module has for it. Its ports come first."""
        circuit, homes = self._circuit, {name: 1 << place for place, name in enumerate(self._names)}
        scoped = ((name.rpartition("."), signal) for name, signal in reversed(circuit.names.items()))
        return {
            (homes[scope], circuit.before_overrides(signal)): own
            for (scope, _, own), signal in scoped
            if scope in homes
        }

    @cached_property
    def _loaded(self) -> dict[int, list[int]]:
        """For a signal that controls storage, the components that show that storage."""
        circuit, found = self._circuit, dict[int, list[int]]()
        for register in circuit.registers:
            shown = [circuit.drivers[circuit.before_overrides(each)] for each in register.outputs]
            for signal in register.controls:
                found.setdefault(signal, []).extend(each for each in shown if each >= 0)
        return found

    def _group(self, index: int) -> str:
        """The largest block around it that holds none of the independent ones, or else the named net that it feeds."""
        circuit = self._circuit
        if home := self._outermost[circuit.components[index].block]:
            return home
        path = dict[int, None]()
        while index not in self._fed and index not in path and not _is_named(circuit.components[index]):
            path[index] = None
            outputs = circuit.components[index].outputs
            readers = (n for each in outputs for n in (*circuit.readers[each], *self._loaded.get(each, ())))
            shared = (n for n in readers if self._reached(circuit.components[n].outputs).bit_count() > 1)
            index = next((each for each in shared if each not in self._homes), index)
        last = circuit.components[index]
        name = self._fed.get(index) or (_bus_of(last.owner or last.name) if _is_named(last) else _by_line(last))
        self._fed.update(dict.fromkeys(path, name))
        return name

    @cached_property
    def _outermost(self) -> list[str]:
        blocks, holding = self._circuit.blocks, {self._circuit.components[index].block for index in self._homes}
        for index in range(len(blocks) - 1, 0, -1):
            if index in holding:
                holding.add(blocks[index].parent)
        return _homes(self._circuit, {each.name for index, each in enumerate(blocks) if index not in holding})


def _bus_of(name: str) -> str:
    bit = bus_bit(name)
    return bit[0] if bit else name


def _is_named(component: Component) -> bool:
    return component.fault_site and not generated(component.name)


def _by_line(component: Component) -> str:
    scope = component.name.rpartition(".")[0]
    return f"line {component.source.line}" + f" in {scope}" * bool(scope)
