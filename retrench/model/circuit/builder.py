"""What every reader uses to end in a circuit. It checks drivers and cycles, and sorts the components."""

import heapq
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from retrench.model.circuit.loops import Edge, Weak, cut_loops, feeding, switched_off
from retrench.model.circuit.model import CONSTANTS, Block, Cell, Circuit, Component, Gate, Op, Register, Signal
from retrench.model.circuit.shapes import Vocabulary
from retrench.model.expr.terms import BIT, SignalType
from retrench.support.errors import InputError, Source, nearest

MAX_COMPONENTS = 5_000_000
MAX_NESTING = 1_000
"""Limits for readers to apply before they expand a hierarchy or trust a header."""

ABOUT_CUTS = re.compile(r": notice: \d+ flip-flops? (is|are) cut:|The loop stays cut")
"""Finds the notices that hold only for one cycle."""

_SUGGESTIONS = 5
_SEARCHED = 20_000


class _Input(NamedTuple):
    """Drives a signal, as a component does."""

    source: Source
    name: str = ""


def undefined_value(is_two_state: bool) -> str:
    """In words."""
    return "taken as 0" if is_two_state else "a free input"


class CircuitBuilder:
    def __init__(self, name: str, cuts_loops: bool = False, is_two_state: bool = False) -> None:
        """Hardware `cuts_loops` that are harmless or weak. Anything else is refused with every loop."""
        self.name = name
        self._cuts_loops = cuts_loops
        self._is_two_state = is_two_state
        self._undefined: dict[int, Source] = {}
        self.signals: list[Signal] = []
        self.names: dict[str, int] = {}
        self.notices: list[str] = []
        self.vocabulary = Vocabulary()
        self.absorbed: dict[str, str] = {}
        self._ports: dict[int, Source] = {}
        self._components: list[Component] = []
        self._blocks = [Block("", -1)]
        self._inputs: list[int] = []
        self._outputs: dict[int, Source] = {}
        self._drivers: dict[int, Component | _Input] = {}
        self._component_names: dict[str, Source] = {}
        self._registers: list[Register] = []
        self._weak: dict[int, Weak] = {}
        self._output_ports: dict[int, None] = {}
        self._looped: dict[int, int] = {}

    @classmethod
    def like(cls, circuit: Circuit) -> "CircuitBuilder":
        """A builder that has all of a circuit but its components and outputs. End it with `finish_like`."""
        builder = cls(circuit.name, is_two_state=circuit.is_two_state)
        builder.signals, builder.names, builder._blocks = [*circuit.signals], {**circuit.names}, [*circuit.blocks]
        for signal in circuit.inputs:
            builder.free(signal, Source(circuit.name))
        return builder

    def finish_like(self, circuit: Circuit, outputs: Iterable[int]) -> Circuit:
        self._outputs = dict.fromkeys(outputs, Source(circuit.name))
        self.notices, self._ports, self.vocabulary = [*circuit.notices], circuit.ports, circuit.vocabulary
        self._output_ports, self._looped = dict.fromkeys(circuit.output_ports), {**circuit.looped}
        self.absorbed, self._undefined = {**circuit.absorbed}, {**circuit.undefined}
        changed = replace(self.finish(), events=circuit.events, registers=circuit.registers, subject=circuit.subject)
        return replace(changed, intercepted=circuit.intercepted, probed=circuit.probed)

    def new_signal(self, name: str, internal: bool = False, kind: SignalType = BIT) -> int:
        """A signal with a made-up name, which gives way to any that the user has taken."""
        while name in self.names:
            name += "_"
        if not internal:
            self.names[name] = len(self.signals)
        self.signals.append(Signal(name, kind, internal))
        return len(self.signals) - 1

    def signal(self, name: str, kind: SignalType = BIT) -> int:
        """The signal of this name, which is created on first use."""
        index = self.names.setdefault(name, len(self.signals))
        if index == len(self.signals):
            self.signals.append(Signal(name, kind))
        return index

    def block(self, name: str, parent: int) -> int:
        self._blocks.append(Block(name, parent))
        return len(self._blocks) - 1

    def input(self, signal: int, source: Source) -> None:
        self.free(signal, source)
        self._ports[signal] = source

    def register(self, register: Register, decides: Iterable[int]) -> None:
        """Cut a flip-flop or latch: its stored value becomes a free input, and what decides its next one an output."""
        self.free(register.stored, source := register.source)
        self._registers.append(register)
        for signal in decides:
            self.observe(signal, source)

    def free(self, signal: int, source: Source) -> None:
        """An input that is no port."""
        if signal in self._drivers:
            raise self._two_drivers(signal, _Input(source))
        self._drivers[signal] = _Input(source)
        self._inputs.append(signal)

    def undefined(self, signal: int, source: Source, block: int = 0) -> None:
        self._undefined[signal] = source
        if self._is_two_state:
            self.component(self.signals[signal].name, CONSTANTS[0], (), (signal,), source, block, fault_site=False)
        else:
            self.free(signal, source)

    def output(self, signal: int, source: Source) -> None:
        self._output_ports[signal] = None
        self.observe(signal, source)

    def observe(self, signal: int, source: Source) -> None:
        """An output that is no port."""
        self._outputs.setdefault(signal, source)

    def component(
        self,
        name: str,
        behaviour: Gate | Cell,
        inputs: tuple[int, ...],
        outputs: tuple[int, ...],
        source: Source,
        block: int = 0,
        fault_site: bool = True,
        owner: str = "",
        pins: tuple[str, ...] = (),
        area: float | None = None,
    ) -> None:
        self.add(Component(name, behaviour, inputs, outputs, source, block, fault_site, owner, pins, False, None, area))

    def add(self, component: Component) -> None:
        drivers = self._drivers
        for signal in component.outputs:
            if signal in drivers:
                raise self._two_drivers(signal, component)
            drivers[signal] = component
        if component.fault_site and not component.takes:
            name, source = component.name, component.source
            if name in self._component_names:
                raise InputError(f"'{name}' already names the component at {self._component_names[name]}", source)
            self._component_names[name] = source
        self._components.append(component)

    def weaken(self, weak: Weak) -> None:
        """An input of the latest component may give way to a free one, if it closes a loop."""
        self._weak[len(self._components) - 1] = weak

    def finish(self) -> Circuit:
        self._observe_clocks()
        self._settle_undriven()
        for place, register in enumerate(self._registers):  # A clock that nothing declares is taken to tick.
            if register.timing.trigger not in self._drivers:
                self._registers[place] = register._replace(timing=register.timing._replace(trigger=None))
        components = self._sorted()
        for signal in self._inputs:
            name = self.signals[signal].name
            while self.names.setdefault(name, signal) != signal:
                name += "_"
            self.signals[signal] = self.signals[signal]._replace(name=name)
        if cut := [each for each in self._registers if not each.hidden]:
            self.notices.append(
                f"{cut[0].source.file}: notice: {len(cut)} "
                f"flip-flop{' is' if len(cut) == 1 else 's are'} cut: a stored value is a free input, and what decides "
                "the next one is an output"
            )
        return Circuit(
            self.name,
            tuple(self.signals),
            components,
            tuple(self._blocks),
            tuple(self._inputs),
            tuple(self._outputs),
            self.names,
            {},
            tuple(self.notices),
            self._ports,
            self.vocabulary,
            tuple(self._registers),
            tuple(self._output_ports),
            self._looped,
            self.absorbed,
            self._undefined,
            self._is_two_state,
        )

    def _two_drivers(self, signal: int, later: Component | _Input) -> InputError:
        first, second = (
            f"'{each.name}' at {each.source}" if each.name else f"the input at {each.source}"
            for each in (self._drivers[signal], later)
        )
        return InputError(f"'{self.signals[signal].name}' has two drivers: {first} and {second}", later.source)

    def _observe_clocks(self) -> None:
        """A clock pin that logic drives decides the next value too."""
        clocks = {clock for register in self._registers for clock in register.clocks}
        driven = {clock for clock in clocks if isinstance(self._drivers.get(clock), Component)}
        for component in self._components if driven else ():
            if not driven.isdisjoint(component.outputs) and (component.inputs or component.fault_site):
                for signal in clocks.intersection(component.outputs):
                    self.observe(signal, component.source)

    def _settle_undriven(self) -> None:
        """A net that is read and has no driver is undefined. Those that nothing touches are forgotten."""
        drivers = self._drivers
        undriven = {signal for signal in range(len(self.signals)) if signal not in drivers}
        if not undriven:
            return
        readers = [each for each in self._components if not undriven.isdisjoint(each.inputs)]
        uses = [(signal, each.source) for each in readers for signal in each.inputs]
        driven = [self.signals[signal].name for signal in drivers] if len(drivers) <= _SEARCHED else []
        count, value = 0, undefined_value(self._is_two_state)
        for signal, source in [*uses, *self._outputs.items()]:
            if signal in undriven:
                undriven.remove(signal)
                name = self.signals[signal].name
                count += 1
                hint = nearest(name, driven) if count <= _SUGGESTIONS and driven else ""
                self.notices.append(f"{source}: warning: nothing drives '{name}', so it is {value}{hint}")
                self.undefined(signal, source)
        for name in [name for name, signal in self.names.items() if signal in undriven]:
            del self.names[name]

    def _sorted(self) -> tuple[Component, ...]:
        ordered, stuck = self._in_flow_order()
        while stuck:
            self._cut_loops(stuck)
            ordered, stuck = self._in_flow_order()
        return tuple(ordered)

    def _in_flow_order(self) -> tuple[list[Component], list[int]]:
        """Data-flow order, and the order of the file as far as that allows. Also the places that a loop holds up.

        Only a component that comes before one of its drivers has to wait, so only such readers are listed.
        """
        components = self._components
        known = [False] * len(self.signals)
        for signal in self._inputs:
            known[signal] = True
        readers: list[list[int] | None] = [None] * len(self.signals)
        waiting = [0] * len(components)
        ordered: list[Component] = []
        ready: list[int] = []
        for index, component in enumerate(components):
            for signal in component.inputs:
                if not known[signal]:
                    waiting[index] += 1
                    earlier = readers[signal]
                    if earlier:
                        earlier.append(index)
                    else:
                        readers[signal] = [index]
            if not waiting[index]:
                ready.append(index)
            while ready:
                component = components[heapq.heappop(ready)]
                ordered.append(component)
                for signal in component.outputs:
                    known[signal] = True
                    for reader in readers[signal] or ():
                        waiting[reader] -= 1
                        if not waiting[reader]:
                            heapq.heappush(ready, reader)
        if len(ordered) == len(components):
            return ordered, []
        return ordered, [index for index, count in enumerate(waiting) if count]

    def _cut_loops(self, stuck: list[int]) -> None:
        """Cuts them all, or raises."""
        components = list(self._components)
        readers: list[list[int]] = [[] for _ in self.signals]
        for index, component in enumerate(components):
            for signal in component.inputs:
                readers[signal].append(index)
        constant = switched_off(components, readers)
        used = feeding(components, self._outputs)

        def cost(edge: Edge) -> int | None:
            if not self._cuts_loops:
                return None
            if constant.get(edge.reader, edge.signal) != edge.signal:
                return 0
            # A temporary that one branch of an `always_comb` assigns keeps its value elsewhere, but nothing reads that.
            if edge.reader not in used and self.signals[components[edge.reader].outputs[0]].internal:
                return 0
            return int(bool(self._weak[edge.reader].warning)) if edge.reader in self._weak else None

        warnings = []
        for edge in cut_loops(components, stuck, cost):
            if isinstance(edge, list):
                raise self._cycle([components[index] for index in edge])
            reader = self._components[edge.reader]
            self.free(free := self.new_signal(f"{self.signals[edge.signal].name}.looped"), reader.source)
            inputs = tuple(free if each == edge.signal else each for each in reader.inputs)
            self._components[edge.reader] = reader._replace(inputs=inputs)
            if cost(edge):
                warnings.append(f"{reader.source}: warning: {self._weak[edge.reader].warning}")
                self._looped |= {free: edge.signal} if self._weak[edge.reader].settles else {}
        self.notices += dict.fromkeys(warnings)

    def _cycle(self, loop: list[Component]) -> InputError:
        """`loop` runs against the flow of data."""
        signals = [
            next(signal for signal in each.outputs if signal in reader.inputs)
            for each, reader in zip(loop, [loop[-1], *loop], strict=False)
        ][::-1]
        named = [signal for signal in signals if not self.signals[signal].internal] or signals
        start = named.index(min(named, key=lambda signal: self._drivers[signal].source))
        named = named[start:] + named[:start]
        steps = " -> ".join(f"{self.signals[each].name} (line {self._drivers[each].source.line})" for each in named)
        message = f"combinational cycle: {steps} -> {self.signals[named[0]].name}"
        # Through multiplexers and nothing that inverts, a value comes round as it was.
        if len(named) < len(signals) and all(each.behaviour in (Gate(Op.AND), Gate(Op.OR)) for each in loop):
            message += "; it keeps its value, so it is a latch: assign it on every path, or write it as always_latch"
        return InputError(message, self._drivers[named[0]].source)
