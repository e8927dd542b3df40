"""Turns a hierarchy of modules into a circuit, in which each instance is a block."""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from retrench.model.circuit.builder import CircuitBuilder
from retrench.model.circuit.model import CONSTANTS, GATES, Circuit, Register
from retrench.model.circuit.shapes import Vocabulary
from retrench.readers.hardware.elements import Signals, add_element
from retrench.readers.hardware.netlist import ONE, ZERO, Element, Module
from retrench.readers.hardware.supplies import supply_level
from retrench.readers.hierarchy import Definition, Hierarchy
from retrench.readers.options import ReadOptions
from retrench.support.errors import InputError, Source, nearest
from retrench.support.globs import matching
from retrench.support.names import unused

_NO_SIGNAL = -1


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
        some = ", ".join(roots[:12]) + f" and {len(roots) - 12} more" * (len(roots) > 12)
        raise InputError(f"several modules could be the top ({some}); choose with --top", Source(file, 1))
    return roots[0] if wanted is None else wanted


def flatten(top: Module, options: ReadOptions) -> Circuit:
    require_bounded(top)
    options.deadline.stage = "flattening the hierarchy"
    return _Flattener(top, options).circuit()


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
    boxed: bool = False
    """Whether it is, or lies within, a black box."""


class _Namer:
    """Names the components of one copy. `roots` has, for each net of the design, the one that stands for it."""

    def __init__(self, copy: _Copy, roots: Sequence[int]) -> None:
        self._module, self._prefix, self._base = copy.module, copy.prefix, copy.base
        self._roots = roots
        self._local = {roots[copy.base + net]: name for name, net in reversed(copy.module.names.items())}

    def like_made_up(self) -> Iterator[str]:
        """The user's names of components that can fail, where a made-up one could be the same."""
        for element in self._module.elements:
            if element.fault_site and element.output not in self._module.made_up:
                name = element.name or self._local.get(self._roots[self._base + element.output], "")
                if "$" in name:
                    yield self._prefix + name

    def name(self, taken: Container[str], own: str, net: int) -> str:
        """With no name of its `own`, it takes that of its net. One that is made up avoids those that are `taken`."""
        known = own or self._local.get(self._roots[self._base + net])
        name = self._prefix + (known or f"net${net}")
        if name in taken and (not known or net in self._module.made_up):
            return unused(name, taken.__contains__)
        return name


class _Nets:
    """Which nets are one."""

    def __init__(self, leaders: list[int]) -> None:
        self.leaders = leaders

    def find(self, net: int) -> int:
        leader = self.leaders
        while leader[net] != net:
            leader[net] = leader[leader[net]]
            net = leader[net]
        return net

    def fresh(self) -> int:
        self.leaders.append(len(self.leaders))
        return self.leaders[-1]

    def join(self, a: int, b: int, source: Source) -> None:
        first, second = sorted((self.find(a), self.find(b)))
        if (first, second) == (ZERO, ONE):
            raise InputError("a net has two drivers: the constants 0 and 1", source)
        self.leaders[second] = first

    def roots(self) -> list[int]:
        """What `find` gives for every net. One pass is enough, since a leader never comes after its net."""
        roots = list(self.leaders)
        for net, leader in enumerate(roots):
            roots[net] = roots[leader]
        return roots


class _OnDemand(Signals):
    """Asks for the signal on a pin when a gate first reads it."""

    def __init__(self, signal_of: Callable[[str], int]) -> None:
        self._signal_of = signal_of

    def __missing__(self, pin: str) -> int:
        return self._signal_of(pin)


class _Flattener:
    def __init__(self, top: Module, options: ReadOptions) -> None:
        self._top = top
        self._options = options
        self._builder = CircuitBuilder(top.name, cuts_loops=True, is_two_state=options.is_two_state)
        self._copies = [_Copy(top, "", 0, 0)]
        self._nets = _Nets(list(range(top.size)))
        self._find = self._nets.find
        self._roots: list[int] = []
        """For each net, the one that stands for all that are joined to it."""
        self._signals: list[int] = []
        """By root."""
        self._exits: dict[int, tuple[int, _Copy]] = {}
        """For each bit of an output of a black box, the net outside. Such bits fail one by one, whatever they share."""

    def circuit(self) -> Circuit:
        builder, top = self._builder, self._top
        self._join_nets()
        inputs, outputs = self._ports()
        self._roots = self._nets.roots()
        self._signals = [_NO_SIGNAL] * len(self._roots)
        self._name_nets({net for net, _ in inputs})
        for value in (ZERO, ONE):
            output = (self._signal(value, f"1'b{value}"),)
            builder.component(f"1'b{value}", CONSTANTS[value], (), output, top.source, fault_site=False)
        for net, name in inputs:
            builder.input(self._signal(net, name), top.source)
        whole = self._roots_without_boxes()
        namers = [_Namer(copy, whole) for copy in self._copies]
        taken = {name for namer in namers for name in namer.like_made_up()}
        taken.update(copy.prefix[:-1] for _, copy in self._exits.values())
        if self._options.input_faults:
            taken.update(builder.signals[self._signal(net, name)].name for net, name in inputs)
        for copy, namer in zip(self._copies, namers, strict=True):
            self._add_contents(copy, partial(namer.name, taken))
        for inside, (outside, copy) in self._exits.items():
            name = copy.prefix[:-1]
            wire = (self._signal(inside, f"{name}${inside}", True),), (self._signal(outside, name),)
            builder.component(name, GATES["BUF"], *wire, copy.module.source, copy.block, fault_site=False)
        self._add_outputs(outputs)
        builder.notices += dict.fromkeys(notice for copy in self._copies for notice in _notices(copy))
        self._options.deadline.tick()
        return builder.finish()

    def _join_nets(self) -> None:
        nets = self._nets
        for copy in self._copies:
            self._options.deadline.tick()
            for a, b in copy.module.aliases:
                nets.join(copy.base + a, copy.base + b, copy.module.source)
            for instance in copy.module.instances:
                name, start = copy.prefix + instance.name, len(nets.leaders)
                nets.leaders += (ZERO, ONE, *range(start + 2, start + instance.module.size))
                is_box = not copy.boxed and any(matching(glob, [name]) for glob in self._options.black_boxes)
                inner = _Copy(
                    instance.module, f"{name}.", self._builder.block(name, copy.block), start, copy.boxed or is_box
                )
                self._copies.append(inner)
                for port in instance.module.ports if is_box else ():
                    self._exits.update((start + net, (nets.fresh(), inner)) for net in port.nets if port.is_output)
                for inside, outside in instance.joins:
                    nets.join(self._outer(start + inside), copy.base + outside, instance.source)

    def _roots_without_boxes(self) -> list[int]:
        """A component has the same name with and without black boxes."""
        if not self._exits:
            return self._roots
        whole = _Nets(list(self._roots))
        for inside, (outside, copy) in self._exits.items():
            whole.join(inside, outside, copy.module.source)
        return whole.roots()

    def _outer(self, net: int) -> int:
        return self._exits[net][0] if net in self._exits else net

    def _ports(self) -> tuple[list[tuple[int, str]], list[tuple[int, str]]]:
        """The inputs and the outputs of the top, each bit with the name of its port."""
        top = self._top
        plain = [(net, port) for port in top.ports for net in port.nets if not port.is_inout]
        inputs = [(net, port.name) for net, port in plain if not port.is_output]
        outputs = [(net, port.name) for net, port in plain if port.is_output]
        if not (inouts := [(net, port.name) for port in top.ports if port.is_inout for net in port.nets]):
            return inputs, outputs
        sources = [ZERO, ONE, *(net for net, _ in (*inputs, *self._exits.values()))]
        sources += (
            copy.base + each.output
            for copy in self._copies
            for each in copy.module.elements
            if each.pins or each.fault_site
        )
        driven, supplies = set(map(self._find, sources)), []
        for net, name in inouts:
            if self._find(net) in driven:
                outputs.append((net, name))
            elif (level := supply_level(name)) is not None:
                self._nets.join(net, level, top.source)
                supplies.append(f"{name} = {level}")
            else:
                driven.add(self._find(net))
                inputs.append((net, name))
        if supplies:
            self._builder.notices.append(
                f"{top.source}: notice: these ports are taken as supplies: {', '.join(supplies)}"
            )
        return inputs, outputs

    def _name_nets(self, inputs: set[int]) -> None:
        """A net shows its outermost name, an input's before all others, and answers to the rest."""
        builder, ascending, shapes = self._builder, set[str](), {}
        for name, net in self._top.names.items():
            if net in inputs:
                self._signal(net, name)
        for copy in self._copies:
            self._options.deadline.tick()
            module, prefix = copy.module, copy.prefix
            ascending.update(prefix + name for name in module.ascending)
            shapes.update({prefix + name: shape for name, shape in module.shapes.items()})
            for name, net in module.names.items():
                full_name = prefix + name
                signal = self._signal(self._outer(copy.base + net), full_name)
                if builder.names.setdefault(full_name, signal) != signal and net not in module.made_up:
                    raise InputError(f"two nets are named '{full_name}'", module.source)
        builder.vocabulary = Vocabulary(frozenset(ascending), shapes)

    def _signal(self, net: int, name: str, internal: bool = False) -> int:
        """The signal of a net. The rest is for the case that it has none yet."""
        root = self._roots[net]
        if self._signals[root] == _NO_SIGNAL:
            self._signals[root] = self._builder.new_signal(name, internal)
        return self._signals[root]

    def _add_contents(self, copy: _Copy, named: Callable[[str, int], str]) -> None:
        builder, module, prefix, base = self._builder, copy.module, copy.prefix, copy.base

        def signals(nets: Iterable[int], name: str) -> tuple[int, ...]:
            return tuple(self._signal(base + net, name) for net in nets if self._roots[base + net] > ONE)

        names = [named(element.name, element.output) for element in module.elements]
        for element, name in zip(module.elements, names, strict=True):
            self._signal(base + element.output, name, element.hidden)
        for state in module.states:
            name = named(state.name, (*state.outputs, state.stored)[0])
            stored, following = self._signal(base + state.stored, f"{name}.stored"), f"{name}.next"
            decides, clocks = signals(state.decides, following), signals(state.clocks, f"{name}.clock")
            now, loaded = (self._signal(base + net, following) for net in (state.now, state.next))
            trigger = (
                None if state.timing.trigger is None else self._signal(base + state.timing.trigger, f"{name}.clock")
            )
            shown, timing = signals(state.outputs, name), state.timing._replace(trigger=trigger)
            builder.register(
                Register(name, stored, now, loaded, shown, state.source, clocks, timing, state.hidden, state.bit),
                decides,
            )
        for name, place in module.absorbed.items():
            builder.absorbed[prefix + name] = names[place]
        for net in module.free:
            signal = self._signal(base + net, named("", net))
            if net in module.undefined:
                builder.undefined(signal, module.undefined[net], copy.block)
            else:
                builder.free(signal, module.source)
        self._add_elements(copy, names)

    def _add_elements(self, copy: _Copy, names: Sequence[str]) -> None:
        """Their outputs have signals by now."""
        builder, module = self._builder, copy.module
        by_net = [self._signals[root] for root in self._roots[copy.base : copy.base + module.size]]
        for count, element in enumerate(module.elements):
            if not count % 1024:
                self._options.deadline.tick()
            name = names[count]
            owner = copy.prefix + element.owner if element.owner else name
            signals: Signals = {}
            for pin, net in element.pins.items():
                if by_net[net] == _NO_SIGNAL:
                    signals = self._with_new_signals(element, owner, copy.base)
                    break
                signals[pin] = by_net[net]
            add_element(builder, element, name, owner, by_net[element.output], signals, copy.block)

    def _with_new_signals(self, element: Element, owner: str, base: int) -> Signals:
        """A net that has neither a name nor a driver so far is named after the first pin that reads it."""
        return _OnDemand(lambda pin: self._signal(base + element.pins[pin], f"{owner}.{pin}"))

    def _add_outputs(self, outputs: list[tuple[int, str]]) -> None:
        """An output that is only another name for an input or an output gets a wire, and so keeps its own name."""
        builder, top = self._builder, self._top
        names = {net: name for name, net in reversed(top.names.items())}
        for net, port in outputs:
            name = names.get(net, port)
            signal = self._signal(net, name)
            if builder.signals[signal].name != name and builder.names.pop(name, None) is not None:
                inner, signal = signal, builder.new_signal(name)
                builder.component(name, GATES["BUF"], (inner,), (signal,), top.source, fault_site=False)
            builder.output(signal, top.source)


def _notices(copy: _Copy) -> list[str]:
    module = copy.module
    if not module.hollow or not any(port.is_output for port in module.ports):
        return module.notices
    unknown = f"the logic of '{module.name}' is not known, so its outputs may depend on its inputs in any way"
    if copy.boxed:
        return [*module.notices, f"{module.source}: notice: {unknown}"]
    return [*module.notices, f"{module.source}: warning: {unknown}; it cannot fail unless --black-box names it"]
