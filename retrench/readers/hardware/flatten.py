"""Turns a hierarchy of modules into a circuit, in which each instance is a block."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from retrench.model.circuit.builder import CircuitBuilder
from retrench.model.circuit.model import CONSTANTS, GATES, Circuit
from retrench.readers.hardware.netlist import ONE, ZERO, Element, Module
from retrench.readers.hierarchy import Definition, Hierarchy
from retrench.support.errors import InputError, Source, nearest


def choose_top(modules: Mapping[str, Module], wanted: str | None, file: str) -> Module:
    """The module that `wanted` names, or else the only one that no other uses."""
    used = {instance.module for module in modules.values() for instance in module.instances}
    roots = [name for name, module in modules.items() if module not in used] or list(modules)[:1]
    return modules[top_name(list(modules), roots, wanted, file)]


def top_name(names: Sequence[str], roots: Sequence[str], wanted: str | None, file: str) -> str:
    if wanted is not None and wanted not in names:
        raise InputError(f"--top '{wanted}' is not a module{nearest(wanted, names)}", Source(file, 1))
    if wanted is None and not roots:
        raise InputError("the files hold no module that could be the top", Source(file, 1))
    if wanted is None and len(roots) > 1:
        raise InputError(f"several modules could be the top ({', '.join(roots)}); choose with --top", Source(file, 1))
    return roots[0] if wanted is None else wanted


def flatten(top: Module) -> Circuit:
    require_bounded(top)
    return _Flattener(top).circuit()


def require_bounded(top: Module) -> None:
    definitions: dict[Module, Definition[Module]] = {}
    pending = [top]
    while pending:
        if (module := pending.pop()) not in definitions:
            uses = [instance.module for instance in module.instances]
            definitions[module] = Definition(module.name, module.source, 1 + len(module.elements), uses)
            pending += uses
    Hierarchy(definitions, "module").require_within_limits(top)


class _Copy(NamedTuple):
    """One use of a module. Its nets are numbered from `base` in the whole design."""

    module: Module
    prefix: str
    block: int
    base: int


class _Flattener:
    def __init__(self, top: Module) -> None:
        self._top = top
        self._builder = CircuitBuilder(top.name)
        self._copies = [_Copy(top, "", 0, 0)]
        self._leader = list(range(top.size))
        self._signals: dict[int, int] = {}

    def circuit(self) -> Circuit:
        builder, top = self._builder, self._top
        self._join_nets()
        self._name_nets()
        for value in (ZERO, ONE):
            output = (self._signal(value, f"1'b{value}"),)
            builder.component(f"1'b{value}", CONSTANTS[value], (), output, top.source, fault_site=False)
        for port in top.ports:
            for net in () if port.is_output else port.nets:
                builder.input(self._signal(net, port.name), top.source)
        for copy in self._copies:
            self._add_contents(copy)
        self._add_outputs()
        builder.notices += dict.fromkeys(notice for copy in self._copies for notice in copy.module.notices)
        return builder.finish()

    def _find(self, net: int) -> int:
        leader = self._leader
        while leader[net] != net:
            leader[net] = leader[leader[net]]
            net = leader[net]
        return net

    def _join(self, a: int, b: int, source: Source) -> None:
        first, second = sorted((self._find(a), self._find(b)))
        if (first, second) == (ZERO, ONE):
            raise InputError("a net has two drivers: the constants 0 and 1", source)
        self._leader[second] = first

    def _join_nets(self) -> None:
        for module, prefix, block, base in self._copies:
            for a, b in module.aliases:
                self._join(base + a, base + b, module.source)
            for name, inner, joins, source in module.instances:
                start = len(self._leader)
                self._leader += (ZERO, ONE, *range(start + 2, start + inner.size))
                self._copies.append(_Copy(inner, f"{prefix}{name}.", self._builder.block(prefix + name, block), start))
                for inside, outside in joins:
                    self._join(start + inside, base + outside, source)

    def _name_nets(self) -> None:
        """A net shows its outermost name, an input's before all others, and answers to the rest."""
        builder, top = self._builder, self._top
        inputs = {net for port in top.ports if not port.is_output for net in port.nets}
        for name, net in top.names.items():
            if net in inputs:
                self._signal(net, name)
        for module, prefix, _, base in self._copies:
            builder.ascending.update(prefix + name for name in module.ascending)
            for name, net in module.names.items():
                signal = self._signal(base + net, prefix + name)
                if builder.names.setdefault(prefix + name, signal) != signal:
                    raise InputError(f"two nets are named '{prefix + name}'", module.source)

    def _signal(self, net: int, name: str) -> int:
        """The signal of a net. `name` is for the case that it has none yet."""
        net = self._find(net)
        if net not in self._signals:
            self._signals[net] = self._builder.new_signal(name)
        return self._signals[net]

    def _add_contents(self, copy: _Copy) -> None:
        module, prefix, _, base = copy
        local = {self._find(base + net): name for name, net in reversed(module.names.items())}

        def named(name: str, net: int) -> str:
            return prefix + (name or local.get(self._find(base + net)) or f"net${net}")

        for element in module.elements:
            self._signal(base + element.output, named(element.name, element.output))
        for name, stored, _, source, output in module.states:
            signal = self._signal(base + stored, f"{named(name, output)}.stored")
            self._builder.stored(signal, source)
        for net in module.undefined:
            self._builder.free(self._signal(base + net, named("", net)), module.source)
        for element in module.elements:
            self._add_element(element, named(element.name, element.output), copy)
        for name, _, data, source, output in module.states:
            for net in (net for net in data if self._find(base + net) > ONE):
                self._builder.output(self._signal(base + net, f"{named(name, output)}.next"), source)

    def _add_element(self, element: Element, name: str, copy: _Copy) -> None:
        builder, results = self._builder, list[int]()
        owner = copy.prefix + element.owner if element.owner else name
        for step, (gate, operands) in enumerate(element.function, 1):
            last = step == len(element.function)
            output = (
                self._signal(copy.base + element.output, name) if last else builder.new_signal(f"{name}${step}", True)
            )
            inputs = tuple(
                results[each]
                if isinstance(each, int)
                else self._signal(copy.base + element.pins[each], f"{owner}.{each}")
                for each in operands
            )
            pins = tuple(each if isinstance(each, str) else "" for each in operands)
            label = name if last else f"{name}${step}"
            site = last and element.fault_site
            builder.component(label, gate, inputs, (output,), element.source, copy.block, site, owner, pins)
            results.append(output)

    def _add_outputs(self) -> None:
        """An output that is only another name for an input or an output gets a wire, and so keeps its own name."""
        builder, top = self._builder, self._top
        names = {net: name for name, net in reversed(top.names.items())}
        for port in top.ports:
            for net in port.nets if port.is_output else ():
                name = names.get(net, port.name)
                signal = self._signal(net, name)
                if builder.signals[signal].name != name and builder.names.pop(name, None) is not None:
                    inner, signal = signal, builder.new_signal(name)
                    builder.component(name, GATES["BUF"], (inner,), (signal,), top.source, fault_site=False)
                builder.output(signal, top.source)
