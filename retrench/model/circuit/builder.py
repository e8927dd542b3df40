"""What every reader uses to end in a circuit. It checks drivers and cycles, and sorts the components."""

import heapq
from collections.abc import Iterable
from dataclasses import replace

from retrench.model.circuit.model import GATES, Block, Cell, Circuit, Component, Gate, Signal
from retrench.model.expr.terms import BIT, SignalType
from retrench.support.errors import InputError, Source, nearest

MAX_COMPONENTS = 5_000_000
MAX_NESTING = 1_000
"""Limits for readers to apply before they expand a hierarchy or trust a header."""

_SUGGESTIONS = 5


class CircuitBuilder:
    def __init__(self, name: str) -> None:
        self.name = name
        self.signals: list[Signal] = []
        self.names: dict[str, int] = {}
        self.notices: list[str] = []
        self.ascending: set[str] = set()
        self._ports: dict[int, Source] = {}
        self._components: list[Component] = []
        self._blocks = [Block("", -1)]
        self._inputs: list[int] = []
        self._outputs: dict[int, Source] = {}
        self._drivers: dict[int, tuple[str, Source]] = {}
        self._component_names: dict[str, Source] = {}
        self._flip_flops: list[Source] = []

    @classmethod
    def like(cls, circuit: Circuit) -> "CircuitBuilder":
        """A builder that has all of a circuit but its components and outputs. End it with `finish_like`."""
        builder = cls(circuit.name)
        builder.signals, builder.names, builder._blocks = [*circuit.signals], {**circuit.names}, [*circuit.blocks]
        for signal in circuit.inputs:
            builder.free(signal, Source(circuit.name))
        return builder

    def finish_like(self, circuit: Circuit, outputs: Iterable[int]) -> Circuit:
        self._outputs = dict.fromkeys(outputs, Source(circuit.name))
        self.notices, self._ports, self.ascending = [*circuit.notices], circuit.ports, {*circuit.ascending}
        return replace(self.finish(), events=circuit.events, subject=circuit.subject)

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

    def stored(self, signal: int, source: Source) -> None:
        """The value that a cut flip-flop holds."""
        self.free(signal, source)
        self._flip_flops.append(source)

    def free(self, signal: int, source: Source) -> None:
        """An input that is no port."""
        self._drive(signal, "", source)
        self._inputs.append(signal)

    def output(self, signal: int, source: Source) -> None:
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
    ) -> None:
        self.add(Component(name, behaviour, inputs, outputs, source, block, fault_site, owner, pins))

    def add(self, component: Component) -> None:
        name, source = component.name, component.source
        for signal in component.outputs:
            self._drive(signal, name, source)
        if component.fault_site:
            if name in self._component_names:
                raise InputError(f"'{name}' already names the component at {self._component_names[name]}", source)
            self._component_names[name] = source
        self._components.append(component)

    def flip_flop(self, name: str, data: int, output: int, source: Source, block: int = 0) -> None:
        """Cut a flip-flop or latch: its stored value becomes a free input and its data input an output."""
        label = f"{name}.stored"
        while label in self.names:
            label += "_"
        stored = self.signal(label)
        del self.names[label]  # A net of this name may still follow in the file; `finish` adds the name if it is free.
        self.component(name, GATES["BUF"], (stored,), (output,), source, block, pins=("",))
        self.stored(stored, source)
        self.output(data, source)

    def finish(self) -> Circuit:
        self._free_undriven()
        for signal in self._inputs:
            name = self.signals[signal].name
            while self.names.setdefault(name, signal) != signal:
                name += "_"
            self.signals[signal] = self.signals[signal]._replace(name=name)
        if count := len(self._flip_flops):
            self.notices.append(
                f"{self._flip_flops[0].file}: notice: {count} flip-flop{' is' if count == 1 else 's are'} cut: "
                "a stored value is a free input, and a data input is an output"
            )
        return Circuit(
            self.name,
            tuple(self.signals),
            self._sorted(),
            tuple(self._blocks),
            tuple(self._inputs),
            tuple(self._outputs),
            self.names,
            {},
            tuple(self.notices),
            self._ports,
            frozenset(self.ascending),
        )

    def _drive(self, signal: int, component: str, source: Source) -> None:
        if signal in self._drivers:
            first, second = (
                f"'{name}' at {place}" if name else f"the input at {place}"
                for name, place in (self._drivers[signal], (component, source))
            )
            raise InputError(f"'{self.signals[signal].name}' has two drivers: {first} and {second}", source)
        self._drivers[signal] = (component, source)

    def _free_undriven(self) -> None:
        """Make a free input of each net that is read and has no driver, and forget those that nothing touches."""
        uses = [
            (signal, each.source) for each in self._components for signal in each.inputs if signal not in self._drivers
        ]
        driven = [self.signals[signal].name for signal in self._drivers]
        count = 0
        for signal, source in [*uses, *self._outputs.items()]:
            if signal not in self._drivers:
                name = self.signals[signal].name
                count += 1
                hint = nearest(name, driven) if count <= _SUGGESTIONS else ""
                self.notices.append(f"{source}: warning: nothing drives '{name}', so it is a free input{hint}")
                self.free(signal, source)
        self.names = {name: signal for name, signal in self.names.items() if signal in self._drivers}

    def _sorted(self) -> tuple[Component, ...]:
        """Data-flow order, and the order of the file as far as that allows."""
        inputs = set(self._inputs)
        readers: list[list[int]] = [[] for _ in self.signals]
        waiting = [0] * len(self._components)
        for index, component in enumerate(self._components):
            for signal in component.inputs:
                if signal not in inputs:
                    readers[signal].append(index)
                    waiting[index] += 1
        ready = [index for index, count in enumerate(waiting) if not count]
        ordered = []
        while ready:
            component = self._components[heapq.heappop(ready)]
            ordered.append(component)
            for signal in component.outputs:
                for reader in readers[signal]:
                    waiting[reader] -= 1
                    if not waiting[reader]:
                        heapq.heappush(ready, reader)
        if len(ordered) < len(self._components):
            raise self._cycle([each for each, count in zip(self._components, waiting, strict=True) if count])
        return tuple(ordered)

    def _cycle(self, stuck: list[Component]) -> InputError:
        import networkx

        graph: networkx.DiGraph[int] = networkx.DiGraph()
        graph.add_edges_from((a, b) for each in stuck for a in each.inputs for b in each.outputs)
        knot = next(
            nodes
            for nodes in networkx.strongly_connected_components(graph)
            if len(nodes) > 1 or graph.has_edge(min(nodes), min(nodes))
        )
        start = min(knot, key=lambda signal: self._drivers[signal][1])
        cycle = networkx.shortest_path(graph, next(each for each in graph[start] if each in knot), start)
        steps = " -> ".join(f"{self.signals[s].name} (line {self._drivers[s][1].line})" for s in [start, *cycle[:-1]])
        return InputError(f"combinational cycle: {steps} -> {self.signals[start].name}", self._drivers[start][1])
