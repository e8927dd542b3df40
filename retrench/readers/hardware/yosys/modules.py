"""Yosys's JSON of one-bit cells, as modules."""

import json
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from retrench.model.circuit.builder import undefined_value
from retrench.model.circuit.loops import Weak
from retrench.model.circuit.model import Timing
from retrench.model.circuit.shapes import Shape
from retrench.readers.hardware.liberty.library import Library
from retrench.readers.hardware.missing import is_filler, no_definition, skipped_fillers
from retrench.readers.hardware.netlist import ONE, ZERO, Element, Instance, Module, Port
from retrench.readers.hardware.wiring import Wiring, make_hollow, masked, spoiled
from retrench.readers.hardware.yosys.cells import GATE_CELLS, add_cell, add_lut, gate_function, pins_of
from retrench.readers.hardware.yosys.doubts import Doubt, Statements, of_operator
from retrench.readers.hardware.yosys.luts import luts
from retrench.readers.hardware.yosys.mapping import Mapped
from retrench.readers.hardware.yosys.netlists import AnyCell, Cell, Json, MadeGate, Netlist
from retrench.readers.hardware.yosys.server import GUARD
from retrench.readers.hardware.yosys.switches import Bit, Switch
from retrench.support.deadline import Deadline
from retrench.support.errors import InputError, Source

_NO_LOGIC = ("$scopeinfo", "$print", "$check", "$assert", "$assume", "$cover", "$specify2", "$specify3", "$specrule")

Adder = Callable[[Module, str, Mapping[str, Sequence[int]], Source], None]
"""Adds a cell with this name and these pins to a module."""


class Origin(NamedTuple):
    """What a design's JSON does not say itself."""

    library: Library
    locate: Callable[[str], Source | None]
    """Turns a `src` attribute into a place in the user's files."""
    fallback: Source
    deadline: Deadline
    definition: Callable[[str], str] = str
    """From the name of a module in the JSON to that in the source."""
    hollow: Collection[str] = ()
    """Definitions whose logic was left out."""
    primitives: Mapping[str, Adder] = {}
    """The definitions that stand for something else."""
    from_rtl: bool = False
    """Whether a gate whose net has no name belongs to just one statement of the source."""
    is_two_state: bool = False


def read_modules(mapped: Mapped, origin: Origin, top: str | None) -> dict[str, Module]:
    """All the modules, or if `top` is one, just those that it uses."""
    given = mapped.netlists
    kinds = {name: dict.fromkeys([cell.kind for cell in body.cells.values()]) for name, body in given.items()}
    used = {kind for each in kinds.values() for kind in each}
    wanted: list[str] = (
        [top] if top and top in given else [name for name in given if not is_set(given[name].attributes, "blackbox")]
    )
    bodies: dict[str, _Body] = {}
    for name in wanted:
        if name not in bodies:
            definition = origin.definition(name)
            hollow = definition in origin.hollow or (name in used and _is_empty(given[name]))
            if definition not in origin.primitives and not (hollow and origin.library.has(definition)):
                bodies[name] = _Body(definition, given[name], origin, hollow)
                wanted += [] if hollow else (kind for kind in kinds[name] if kind in given)
    missing, fillers = dict[str, Source](), dict[str, Source]()
    for name, body in bodies.items():
        if not body.module.hollow:
            body.add_cells(bodies, mapped.switches.get(name, ()), missing, fillers)
    if missing:
        raise no_definition(missing, [*bodies, *origin.library.cells()])
    for body in bodies.values():
        body.module.notices += skipped_fillers(fillers)
    return {name: body.module for name, body in bodies.items()}


def is_coarse(kind: str) -> bool:
    return kind.startswith("$") and not (pins_of(kind) or kind in _NO_LOGIC)


def is_set(attributes: Json, attribute: str) -> bool:
    return bool(str(attributes.get(attribute, "0")).strip("0"))


def _is_guard(name: str, cell: AnyCell) -> bool:
    """A module of the user's may have the same name, but not its instances."""
    return cell.kind == GUARD and name.startswith(f"${GUARD}")


def _is_empty(body: Netlist) -> bool:
    """It has no cell, and no wire from one port to another or from a constant."""
    bits = [bit for port in body.ports.values() for bit in port["bits"] if bit != "x"]
    wired = len(set(bits)) < len(bits) or not {"0", "1"}.isdisjoint(bits)
    has_logic = wired or any(cell.kind not in _NO_LOGIC for cell in body.cells.values())
    return is_set(body.attributes, "blackbox") or not has_logic


class _Place(NamedTuple):
    """What the cells of one kind from one place in the source share."""

    source: Source
    stem: str
    """The start of their generated names, if they are Yosys's own cells."""


class _Body:
    def __init__(self, name: str, body: Netlist, origin: Origin, hollow: bool) -> None:
        self._body = body
        self._origin = origin
        self._nets: dict[Bit, int] = {"0": ZERO, "1": ONE}
        self._same: dict[Bit, Bit] = {}
        """The result of a guard for each bit that it takes from a gate of its operator."""
        self._quiet: set[str] = set()
        self._counts: dict[str, int] = {}
        self._places: dict[tuple[str, str], _Place] = {}
        self._generated: dict[int, int] = {}
        """By its output, the place of each element that Yosys made from an operator."""
        self._flops: list[tuple[Timing, int]] = []
        """Those that Yosys made from a process, each with its data."""
        self.module = module = Module(name, self._source(body.attributes.get("src", ""), origin.fallback))
        self.ports: dict[str, list[int]] = {}
        ports = body.ports
        named = {key: wire for key, wire in body.wires.items() if not wire.get("hide_name")}
        for wire_name, wire in (ports | named).items():
            if wire_name in ports or not hollow:
                nets = self._declare(wire_name, wire, hollow)
            if wire_name in ports:
                direction = ports[wire_name]["direction"]
                module.ports.append(Port(wire_name, direction == "output", nets, direction == "inout"))
                self.ports[wire_name] = nets
        self._initial = {
            bit: int(digit)
            for wire in body.wires.values()
            if (value := wire.get("attributes", {}).get("init")) is not None
            for bit, digit in zip(
                wire["bits"], reversed(f"{value:064b}" if isinstance(value, int) else value), strict=False
            )
            if digit in "01"
        }
        self._named = set(module.names.values())
        if hollow:
            make_hollow(module)

    def _declare(self, name: str, wire: Json, hollow: bool) -> list[int]:
        module, width, first = self.module, len(wire["bits"]), wire.get("offset", 0)
        indices = range(first, first + width)[:: -1 if wire.get("upto") else 1]
        if wire.get("upto"):
            module.ascending.add(name)
        if wire.get("signed"):
            module.shapes[name] = Shape(width, True, indices, Shape(1))
        nets = [module.net(f"{name}[{index}]" if width > 1 or first else name) for index in indices]
        for net, bit in () if hollow else zip(nets, wire["bits"], strict=True):
            if bit == "z":
                source = self._source(wire.get("attributes", {}).get("src", ""), module.source)
                raise InputError(f"'{name}' is tri-state; model the bus as a multiplexer", source)
            if bit != "x" and self._nets.setdefault(bit, net) != net:
                module.aliases.append((self._nets[bit], net))
        return nets

    def add_cells(
        self,
        bodies: Mapping[str, "_Body"],
        processes: Sequence[Switch],
        missing: dict[str, Source],
        fillers: dict[str, Source],
    ) -> None:
        module, origin, cells = self.module, self._origin, self._body.cells
        guards = [cell for name, cell in cells.items() if isinstance(cell, Cell) and _is_guard(name, cell)]
        self._merge_guarded(guards, cells)
        tables, lut_names, lut_places = luts(cells), dict[str, str](), dict[str, int]()
        statements = [Statements(each, self._body.wires) for each in processes]
        self._quiet = {place for each in statements for place in each.without_x()}
        for count, (name, cell) in enumerate(cells.items()):
            if not count % 1024:
                origin.deadline.tick()
            kind = cell.kind
            if kind in _NO_LOGIC or (kind == GUARD and _is_guard(name, cell)):
                continue
            source, stem = self._places.get((kind, cell.src)) or self._place(cell)
            if name in tables:
                # An inner multiplexer only uses up its name.
                output = self._operand(cell.connections["Y"][0]) if (lut := tables[name]) else -1
                lut_names[name] = self._name(name, stem, output)
                if lut:
                    inputs = [self._net(bit, cell) for bit in lut.inputs]
                    add_lut(module, lut_names[name], lut.table, inputs, output, source)
                    lut_places.update(dict.fromkeys(lut.parts, len(module.elements) - 1))
                continue
            if stem and kind not in bodies:
                if isinstance(cell, MadeGate):
                    self._add_made_gate(name, cell, stem, source)
                else:
                    self._add_own(name, cell, stem, source)
                continue
            ports = {port: [self._net(bit, cell) for bit in bits] for port, bits in cell.connections.items()}
            pins, definition = {port: nets[0] for port, nets in ports.items() if nets}, origin.definition(kind)
            if kind in bodies:
                inner = bodies[kind]
                joins = [pair for port, nets in ports.items() for pair in zip(inner.ports[port], nets, strict=False)]
                module.instances.append(Instance(name, inner.module, joins, source))
            elif definition in origin.primitives:
                origin.primitives[definition](module, name, ports, source)
            elif origin.library.has(definition):
                origin.library.instantiate(module, definition, name, pins, source)
            elif kind.startswith("$"):
                raise InputError(_refusal(kind), source)
            else:
                (fillers if is_filler(pins) else missing).setdefault(kind, source)
        module.absorbed = {lut_names[part]: place for part, place in lut_places.items()}
        _spare_constants(module, self._generated.values())
        self._read_own_clocks()
        self._add_doubts(guards, statements)
        if any("ADDR" in guard.connections for guard in guards):
            self._free_missing_words()

    def _free_missing_words(self) -> None:
        """Unless a memory's size is a power of two, the multiplexers that read it have inputs with no driver."""
        module = self.module
        known = {ZERO, ONE, *module.names.values(), *(each.output for each in module.elements)}
        known.update(*module.aliases, *((outer for _, outer in each.joins) for each in module.instances))
        read = (net for place in self._generated.values() for net in module.elements[place].pins.values())
        module.aliases += [
            (net, Wiring(module, module.source).undefined()) for net in dict.fromkeys(read) if net not in known
        ]

    def _place(self, cell: AnyCell) -> _Place:
        # Only the first of a cell's places counts for its name.
        line = (self._origin.locate(cell.src) or self.module.source).line
        stem = f"{cell.kind.split('_')[1].lower()}${line}" if pins_of(cell.kind) else ""
        place = _Place(self._source(cell.src, self.module.source, cell.kind), stem)
        self._places[cell.kind, cell.src] = place
        return place

    def _name(self, name: str, stem: str, output: int) -> str:
        """Empty if the cell is to take the name of its net."""
        if not name.startswith("$"):
            return name
        count = self._counts[stem] = self._counts.get(stem, 0) + 1
        if output in self._named:
            return ""
        self.module.made_up.add(output)
        return f"{stem}_{count}"

    def _add_made_gate(self, name: str, gate: MadeGate, stem: str, source: Source) -> None:
        """What `_add_own` does, without the checks that such a gate has passed."""
        elements = self.module.elements
        pins = {"A": self._net(gate.a, gate)}
        if gate.b != "":
            pins["B"] = self._net(gate.b, gate)
        if gate.s != "":
            pins["S"] = self._net(gate.s, gate)
        output = self._net(gate.y, gate)
        self._generated[output] = len(elements)
        elements.append(Element(self._name(name, stem, output), gate_function(gate.kind), pins, output, source))

    def _add_own(self, name: str, cell: Cell, stem: str, source: Source) -> None:
        module, kind = self.module, cell.kind
        ports = {port: [self._net(bit, cell) for bit in bits] for port, bits in cell.connections.items()}
        pins = {port: nets[0] for port, nets in ports.items() if nets}
        made_up = name.startswith("$")
        if kind in GATE_CELLS:
            output = pins.get("Y", -1)
            if made_up:
                self._generated[output] = len(module.elements)
            add_cell(module, kind, self._name(name, stem, output), pins, source)
            return
        name = self._name(name, stem, pins.get("Q", -1))
        initial = self._initial.get(cell.connections["Q"][0]) if "Q" in pins else None
        is_process = made_up and self._origin.from_rtl and "C" in pins
        if is_process and pins["D"] == pins["C"]:
            pins["D"] = ONE if kind.split("_")[2][0] == "P" else ZERO
        add_cell(module, kind, name, pins, source, initial)
        if is_process:
            self._flops += ((module.states[-1].timing, pins[pin]) for pin in "DE" if pin in pins)

    def _read_own_clocks(self) -> None:
        """A process that runs on an edge finds its clock at the new level, as in `if (clk == 1)`."""
        elements, clocks = self.module.elements, {timing.trigger for timing, _ in self._flops}
        if all(clocks.isdisjoint(elements[place].pins.values()) for place in self._generated.values()):
            return
        seen, pending = set(self._named), list(self._flops)
        while pending:
            timing, net = pending.pop()
            if net in self._generated and net not in seen:
                seen.add(net)
                element = elements[self._generated[net]]
                pins = {
                    pin: int(timing.rising) if each == timing.trigger else each for pin, each in element.pins.items()
                }
                elements[self._generated[net]] = element._replace(pins=pins)
                pending += ((timing, each) for each in pins.values())

    def _merge_guarded(self, guards: list[Cell], cells: Mapping[str, AnyCell]) -> None:
        """The last gates of an operator drive its result as if no guard were there, and so keep their names."""
        made: set[Bit] = set()
        for name, cell in cells.items() if guards else ():
            if isinstance(cell, MadeGate):
                made.add(cell.y)
            elif name.startswith("$") and cell.kind in GATE_CELLS:
                made.update(cell.connections.get("Y", ()))
        for guard in guards:
            ports = guard.connections
            operands = {bit for port, bits in ports.items() if port not in ("RAW", "RESULT") for bit in bits}
            for raw, result in zip(ports["RAW"], ports["RESULT"], strict=True):
                if raw in made and raw not in operands and raw not in self._nets:
                    self._same.setdefault(raw, result)

    def _add_doubts(self, guards: list[Cell], statements: list[Statements]) -> None:
        module, wires = self.module, dict[Bit, int]()
        for ports in (guard.connections for guard in guards):
            pairs = zip(ports["RAW"], ports["RESULT"], strict=True)
            wires.update((result, self._operand(raw)) for raw, result in pairs if self._same.get(raw) != result)
        for guard in guards:
            if guard.facts is not None:
                source = self._source(guard.src, module.source)
                wiring = Wiring(module, source, Weak())
                doubt = of_operator(json.loads(guard.facts), guard.connections, wiring, self._operand)
                self._cast_doubt(doubt, wires, source)
        for each in statements:
            for switch in each.promising():
                source = self._source(switch.attributes.get("src", ""), module.source)
                self._cast_doubt(each.doubt(switch, Wiring(module, source, Weak()), self._operand), wires, source)
        module.aliases += ((self._operand(bit), net) for bit, net in wires.items())

    def _cast_doubt(self, doubt: Doubt, wires: dict[Bit, int], source: Source) -> None:
        """`wires` has the results that no gate drives, each with the net that it copies."""
        module, wiring = self.module, Wiring(self.module, source)
        outputs = [(bit, when) for bit, when in doubt.outputs if when != ZERO]
        outputs = [(bit, when) for bit, when in outputs if bit in wires or self._nets.get(bit) in self._generated]
        if not outputs:
            return
        is_two_state = self._origin.is_two_state
        value = "what its gates give" if is_two_state and not doubt.is_x else undefined_value(is_two_state)
        module.notices.append(f"{source}: notice: the result of {doubt.cause} is undefined, so it is {value}")
        if not is_two_state:
            inputs = (self._operand(bit) for bit in doubt.inputs if isinstance(bit, int))
            for (bit, when), noise in zip(outputs, wiring.unknown(inputs, len(outputs), is_x=True), strict=True):
                if bit in wires:
                    wires[bit] = wiring.xor(wires[bit], wiring.all_of([when, noise]))
                else:
                    self._change(bit, spoiled, wiring.all_of([when, noise]))
        elif doubt.is_x:
            for bit, when in outputs:
                if bit in wires:
                    wires[bit] = wiring.all_of([wires[bit], wiring.invert(when)])
                else:
                    self._change(bit, masked, wiring.invert(when))

    def _change(self, bit: Bit, change: Callable[[Element, int], Element], net: int) -> None:
        place = self._generated[self._nets[bit]]
        self.module.elements[place] = change(self.module.elements[place], net)

    def _net(self, bit: Bit, cell: AnyCell) -> int:
        if bit in ("x", "z"):
            source = self._places[cell.kind, cell.src].source
            if bit == "z":
                raise InputError(_refusal("$tribuf"), source)
            if self._quiet.isdisjoint(cell.src.split("|")):
                value = undefined_value(self._origin.is_two_state)
                self.module.notices.append(f"{source}: notice: a value that the logic leaves undefined (x) is {value}")
            return Wiring(self.module, source).undefined()
        net = self._nets.get(self._same.get(bit, bit))
        return self._operand(bit) if net is None else net

    def _operand(self, bit: Bit) -> int:
        if bit in ("x", "z"):
            return Wiring(self.module, self.module.source).undefined()
        bit = self._same.get(bit, bit)
        if bit not in self._nets:
            self._nets[bit] = self.module.fresh()
        return self._nets[bit]

    def _source(self, src: str, fallback: Source, kind: str = "") -> Source:
        places = src.split("|")
        found = [each for each in map(self._origin.locate, places) if each] or [fallback]
        # A gate of a `case` has the places of an item and of the statement. Only a comparison belongs to the item.
        selects = kind == "$_MUX_" or any("techmap.v" in each for each in places)
        return min(each for each in found if each.file == found[0].file) if selects else found[0]


def _spare_constants(module: Module, places: Iterable[int]) -> None:
    """A gate of nothing but constants is a constant, and cannot fail. Unsized numbers in RTL leave many."""
    elements, constants = module.elements, {ZERO, ONE}
    waiting: dict[int, list[int]] = {}  # A gate waits for the first of its nets that is not known to be constant.
    pending = list(places)
    for place in pending:
        for net in elements[place].pins.values():
            if net not in constants:
                waiting.setdefault(net, []).append(place)
                break
        else:
            elements[place] = elements[place]._replace(fault_site=False)
            constants.add(elements[place].output)
            pending += waiting.pop(elements[place].output, ())


def _refusal(kind: str) -> str:
    if kind in ("$tribuf", "$_TBUF_"):
        return "a tri-state driver has no two-valued meaning; model the bus as a multiplexer"
    return f"Yosys's cell {kind} has no two-valued combinational meaning here; rewrite this logic"
