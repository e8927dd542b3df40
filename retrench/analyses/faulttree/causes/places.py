"""Where faults lie, as one hierarchy: blocks, then within each the signals from its outputs back to its inputs.

Each gate is filed under the one reader that is nearest to an output. So a gate always lies below its dominators, and a
fanout-free region stays whole. The gates that RTL leaves nameless are filed under their signal and their statement.
"""

import bisect
import itertools
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from enum import Enum, auto

from retrench.analyses.faulttree.buses import bus_bits
from retrench.analyses.faulttree.causes.sites import registers_loaded, signals_fed
from retrench.model.circuit.model import Cell, Circuit, Component
from retrench.model.problem import Problem
from retrench.model.sets.family import Factor, Product
from retrench.results.by_block import TOP
from retrench.support.errors import Source

_GENERATED = re.compile(r"\$\d+_\d+_*$")
_ARRAY = re.compile(r"(.+)\[-?\d+\]")
_FEW_ARRAYS = 4
_BYTE = 8
_DEEPEST = 64
"""Grouping handles each cut set once on every level, so a longer chain of gates starts again at the top of its zone."""


class Kind(Enum):
    BLOCK = auto()
    """A zone that is made of zones."""
    ZONE = auto()
    LOGIC = auto()
    """A signal, with all that is filed under it."""
    DRIVERS = auto()
    """Of that, the gates that drive a bus or work out a signal of RTL, without the named signals that they read."""
    STATEMENT = auto()
    COMPONENT = auto()
    FAULT = auto()


class Place:
    def __init__(self, kind: Kind, name: str, parent: "Place | None", signals: Sequence[int] = ()) -> None:
        self.kind = kind
        self.name = name
        self.whole = name
        """For a slice, its bus."""
        self.parent = parent
        self.signals = tuple(signals)
        """The outputs of a zone; else the signal or the bits of the bus that the place drives."""
        self.zone: Place = self if kind in (Kind.BLOCK, Kind.ZONE) or parent is None else parent.zone
        self.source: Source | None = parent.source if parent else None
        """The statement that it lies in."""
        self.owner: str = parent.owner if parent else ""
        """The named signal that this statement works out."""
        self.word: str = parent.word if parent else ""
        """The nearest bus or signal of the user's that it feeds."""
        self.has_statements = False
        self.children: list[Place] = []
        self.start = self.end = 0
        """The ranks of the faults within."""
        self.starts: list[int] = []
        if parent:
            parent.children.append(self)

    def child_at(self, rank: int) -> "Place":
        return self.children[bisect.bisect(self.starts, rank) - 1]

    def divide(self, ranks: Factor) -> Iterator[tuple["Place", Factor]]:
        """Sorted ranks that lie here, by the child that holds them."""
        first = 0
        while first < len(ranks):
            child = self.child_at(ranks[first])
            stop = bisect.bisect_left(ranks, child.end, first)
            yield child, ranks[first:stop]
            first = stop


class Places:
    """Faults get *ranks*, in such a way that those of any place are consecutive."""

    def __init__(self, problem: Problem, faults: Collection[int]) -> None:
        self._circuit = circuit = problem.circuit
        self._problem = problem
        self.buses = bus_bits(circuit)
        self._observed = set(problem.observed)
        self._loaded = registers_loaded(circuit)
        self._in_zones: dict[Factor, list[Factor]] = {}
        self._faults_of: dict[int, list[int]] = {}
        for fault in sorted(faults):
            self._faults_of.setdefault(problem.faults[fault].component, []).append(fault)
        self._fault_at: dict[Place, int] = {}
        self._made: dict[tuple[Place, Kind, str, Source | None], Place] = {}
        self.components = problem.components(list(faults))
        self.root, zone_of = _zones(circuit, self.components, self._faults_of)
        self.boundary = _mark_outputs(circuit, zone_of, problem.observed)
        """The signals that leave a zone, or that the event reads."""
        members: dict[Place, list[int]] = {}
        for index, zone in zone_of.items():
            members.setdefault(zone, []).append(index)
        fed = signals_fed(circuit, self.components) if problem.cycles else {}
        for zone, inside in members.items():
            if problem.cycles:
                self._file_unrolled(zone, [index for index in inside if index in self._faults_of], fed)
            elif not self._faults_of.keys().isdisjoint(inside):
                self._file(zone, self._spanning_tree(zone, inside))
        self.leaves: list[Place] = []
        self._number()
        self.faults = [self._fault_at[leaf] for leaf in self.leaves]
        self.rank = {fault: rank for rank, fault in enumerate(self.faults)}

    def around(self, low: int, high: int) -> Place:
        """The smallest place that holds these ranks."""
        place = self.leaves[low]
        while place.end <= high and place.parent:
            place = place.parent
        return place

    def by_zone(self, product: Product) -> list[Product]:
        """A product of faults as products of ranks, whose factors each lie in one zone."""
        for factor in product:
            if factor not in self._in_zones:
                runs = itertools.groupby(sorted(map(self.rank.__getitem__, factor)), lambda n: self.leaves[n].zone)
                self._in_zones[factor] = [tuple(ranks) for _, ranks in runs]
        return list(itertools.product(*map(self._in_zones.__getitem__, product)))

    def shown(self, signal: int) -> str:
        """The name of a signal. That of the last gate of RTL in front of a register would say nothing."""
        register = self._loaded.get(self._circuit.drivers[signal])
        name = self._circuit.signals[signal if register is None else register].name
        return name if register is None else f"{name}'s input"

    def prominence(self, signal: int) -> tuple[bool, int, int]:
        """What the event reads comes first, and the rest against the flow of data."""
        return signal not in self._observed, -self._circuit.drivers[signal], signal

    def words(self, signals: Iterable[int]) -> dict[str, list[int]]:
        """Signals by their bus, or else by their own name: upstream ones first, and low bits first."""
        circuit, buses = self._circuit, self.buses
        found: dict[str, list[int]] = {}
        for signal in sorted(signals, key=lambda each: (circuit.drivers[each], each)):
            found.setdefault(buses[signal][0].name if signal in buses else circuit.signals[signal].name, []).append(
                signal
            )
        for bits in found.values():
            bits.sort(key=lambda each: buses[each][1] if each in buses else 0)
        return found

    def _spanning_tree(self, zone: Place, inside: list[int]) -> dict[int, int]:
        """For each component, the reader that it is filed under, or -1. Readers come first."""
        circuit, left, readers = self._circuit, set(inside), dict[int, int]()
        outputs = [[circuit.drivers[signal] for signal in bits] for bits in self.words(zone.signals).values()]
        outputs.append([index for index in inside if index in self._loaded])
        ends = {index for some in outputs for index in some}
        for some in [*outputs, *([index] for index in reversed(inside))]:
            queue = [index for index in dict.fromkeys(some) if index in left]
            readers.update(dict.fromkeys(queue, -1))
            left.difference_update(queue)
            depth = dict.fromkeys(queue, 0)
            for index in queue:
                for signal in circuit.components[index].inputs:
                    if (driver := circuit.drivers[signal]) in left and driver not in ends:
                        left.remove(driver)
                        depth[driver] = (depth[index] + (not circuit.signals[signal].internal)) % _DEEPEST
                        readers[driver] = index if depth[driver] or circuit.signals[signal].internal else -1
                        queue.append(driver)
        return readers

    def _file(self, zone: Place, readers: Mapping[int, int]) -> None:
        circuit, faults = self._circuit, self._problem.faults
        word_of, bit_of = self._named(zone, readers)
        stated = {word_of[each] for each in readers if is_generated(circuit.components[each].name)}
        zone.has_statements = bool(stated)
        filed: dict[int, tuple[Place, Place]] = {}
        for index, reader in readers.items():
            component, word = circuit.components[index], word_of[index]
            holder = (
                self._inner(word, Kind.DRIVERS, word.name, word.signals) if word.signals[1:] or word in stated else word
            )
            if word in stated:
                holder = self._inner(holder, Kind.STATEMENT, word.name, word.signals, component.source)
            if reader >= 0 and filed[reader][0] is holder and bit_of[reader] == bit_of[index]:
                place = filed[reader][1]
            else:
                place = self._bit(holder, bit_of[index]) if word.signals[1:] else holder
            output = circuit.signals[component.outputs[0]]
            if output.name != place.name and not output.internal:
                place = Place(Kind.LOGIC, output.name, place, component.outputs[:1])
            filed[index] = (holder, place)
            if index in self._faults_of:
                site = Place(Kind.COMPONENT, component.name, place)
                self._fault_at.update((Place(Kind.FAULT, faults[n].name, site), n) for n in self._faults_of[index])

    def _file_unrolled(self, zone: Place, events: Sequence[int], fed: Mapping[int, Sequence[str]]) -> None:
        """A fault acts in every cycle, so its places have no signals."""
        for index in events:
            event = self._circuit.components[index]
            if _is_of_a_fault_file(event):
                place = Place(Kind.FAULT, event.name, zone)
                place.word = event.name
                self._fault_at[place] = self._faults_of[index][0]
                continue
            site = event.name.rpartition(".")[0]
            signal = listed(sorted(fed.get(index, [site])))
            bus = bit[1] if (bit := _ARRAY.fullmatch(signal)) else signal
            place = self._inner(zone, Kind.LOGIC, bus, ())
            place.word = bus
            if is_generated(site):
                zone.has_statements = True
                place = self._inner(place, Kind.LOGIC, bus, (), event.source)
                place.owner = ""
            if bit:
                place = self._inner(place, Kind.LOGIC, signal, ())
            place = self._inner(place, Kind.COMPONENT, site, ())
            self._fault_at[Place(Kind.FAULT, event.name, place)] = self._faults_of[index][0]

    def _named(self, zone: Place, readers: Mapping[int, int]) -> tuple[dict[int, Place], dict[int, int]]:
        """For each component, the nearest signal with a name of the user's: the place of its bus, and the signal."""
        circuit, buses = self._circuit, self.buses
        words: dict[str, Place] = {}
        word_of, bit_of = {-1: zone}, dict[int, int]()
        for index, reader in readers.items():
            signal = circuit.components[index].outputs[0]
            if reader < 0:
                signal = self._loaded.get(index, signal)
            name = circuit.signals[signal].name
            if reader >= 0 and (is_generated(name) or circuit.signals[signal].internal):
                word_of[index], bit_of[index] = word_of[reader], bit_of[reader]
                continue
            name, bits = (buses[signal][0].name, buses[signal][0].bits) if signal in buses else (name, (signal,))
            if name not in words:
                words[name] = Place(Kind.LOGIC, name, word_of[reader], bits)
                words[name].word = name
            word_of[index], bit_of[index] = words[name], signal
        return word_of, bit_of

    def _bit(self, holder: Place, signal: int) -> Place:
        """A wide bus is divided into bytes, or into eight larger lanes."""
        bus, position = self.buses[signal]
        if len(bus.bits) > _BYTE + 1:
            width = max(_BYTE, 1 << ((len(bus.bits) - 1) // _BYTE).bit_length())
            low = position - position % width
            if (bits := bus.bits[low : low + width])[1:]:
                holder = self._inner(holder, Kind.LOGIC, bus.part(low, low + len(bits) - 1), bits)
                holder.whole = bus.name
        return self._inner(holder, Kind.LOGIC, self._circuit.signals[signal].name, (signal,))

    def _inner(
        self, parent: Place, kind: Kind, name: str, signals: Sequence[int], source: Source | None = None
    ) -> Place:
        """A child of a place, which is made on first use."""
        key = (parent, kind, name, source)
        if key not in self._made:
            place = self._made[key] = Place(kind, name, parent, signals)
            if source:
                place.source, place.owner = source, name
        return self._made[key]

    def _number(self) -> None:
        """Give the faults their ranks, and forget the places that have none."""
        ordered, pending = [], [self.root]
        while pending:
            ordered.append(place := pending.pop())
            place.start = len(self.leaves)
            if place.kind is Kind.FAULT:
                self.leaves.append(place)
            pending += reversed(place.children)
        for place in reversed(ordered):
            place.children = [child for child in place.children if child.start < child.end]
            place.end = place.children[-1].end if place.children else place.start + (place.kind is Kind.FAULT)
            place.starts = [child.start for child in place.children]
            if place.kind is Kind.BLOCK:
                place.has_statements = any(child.has_statements for child in place.children)


def listed(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def is_generated(name: str) -> bool:
    """Whether a name is like `and$31_14`: one that the reader of RTL made up."""
    return "$" in name and _GENERATED.search(name) is not None


def _zones(circuit: Circuit, components: Sequence[int], sites: Collection[int]) -> tuple[Place, dict[int, Place]]:
    """The whole design, and the innermost zone of each component."""
    own: list[list[int]] = [[] for _ in circuit.blocks]
    for index in components:
        own[circuit.components[index].block].append(index)
    parents = {block.parent for block in circuit.blocks}
    places: list[Place] = []
    zone_of: dict[int, Place] = {}
    for number, block in enumerate(circuit.blocks):
        units = _units(circuit, [index for index in own[number] if index in sites])
        parent, name = places[block.parent] if number else None, block.name or TOP
        if number in parents or units:
            places.append(Place(Kind.BLOCK, block.name or circuit.name, parent))
            zones = {each: Place(Kind.ZONE, each, places[-1]) for each in dict.fromkeys(units.values())}
            rest = Place(Kind.ZONE, name, places[-1])
        else:
            places.append(rest := Place(Kind.ZONE, name, parent))
            zones = {}
        for index in own[number]:
            component = circuit.components[index]
            unit = units.get(component.owner or component.name)
            zone_of[index] = zones[unit] if unit else rest
    return places[0], zone_of


def _units(circuit: Circuit, sites: Sequence[int]) -> dict[str, str]:
    """Of the components of one block, those that count as blocks.

    A fault of a fault file reaches across the gates around it, so it stands apart from them.
    """
    components = [circuit.components[index] for index in sites]
    gates = [each for each in components if circuit.event_based or not _is_of_a_fault_file(each)]
    if 0 < len(gates) < len(components):
        return _gate_units(gates) | {each.name: each.name for each in components if _is_of_a_fault_file(each)}
    return _gate_units(components)


def _is_of_a_fault_file(site: Component) -> bool:
    """In an unrolled circuit every fault is an event, but only these have the name of their site."""
    return site.event is not None and (site.event.user is not None or site.event.rivals == site.name)


def _gate_units(components: Sequence[Component]) -> dict[str, str]:
    """Word-level components, or a few arrays of instances."""
    names = [each.owner or each.name for each in components]
    arrays = {name: array[1] if (array := _ARRAY.fullmatch(name)) else name for name in names}
    if len(set(arrays.values())) <= _FEW_ARRAYS and not any(map(is_generated, names)):
        return {} if any(each.opaque for each in components) else arrays
    return {
        name: arrays[name] for name, each in zip(names, components, strict=True) if isinstance(each.behaviour, Cell)
    }


def _mark_outputs(circuit: Circuit, zone_of: Mapping[int, Place], observed: Iterable[int]) -> set[int]:
    """Tell each zone which of its signals leave it, and return them all."""
    outputs: dict[Place, list[int]] = {}
    around: dict[Place, set[Place]] = {}
    for zone in set(zone_of.values()):
        around[zone], outer = {zone}, zone.parent
        while outer:
            around[zone].add(outer)
            outer = outer.parent
    visible = set(observed)
    for index, zone in zone_of.items():
        for signal in circuit.components[index].outputs:
            readers = {zone_of.get(reader, zone) for reader in circuit.readers[signal]}
            outer = zone
            while outer and (signal in visible or any(outer not in around[reader] for reader in readers)):
                outputs.setdefault(outer, []).append(signal)
                outer = outer.parent
    for zone, signals in outputs.items():
        zone.signals = tuple(signals)
    return {signal for signals in outputs.values() for signal in signals}
