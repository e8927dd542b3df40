"""Netlists as Yosys's `write_json` saves them."""

import functools
import json
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from retrench.model.circuit.model import Circuit
from retrench.readers.hardware.flatten import choose_top, flatten
from retrench.readers.hardware.functions import read_function
from retrench.readers.hardware.liberty import Library
from retrench.readers.hardware.netlist import ONE, ZERO, Element, Function, Instance, Module, Port
from retrench.readers.hardware.yosys import run_yosys
from retrench.readers.options import ReadOptions
from retrench.support.errors import InputError, Source
from retrench.support.text import read_text

PRIMITIVE = "retrench_primitive_"
"""Starts the names of the empty modules that carry Verilog primitives through Yosys, and of unnamed instances."""

_GATES = {
    "$_BUF_": "A",
    "$_NOT_": "!A",
    "$_AND_": "A B",
    "$_NAND_": "!(A B)",
    "$_OR_": "A + B",
    "$_NOR_": "!(A + B)",
    "$_XOR_": "A ^ B",
    "$_XNOR_": "!(A ^ B)",
    "$_ANDNOT_": "A !B",
    "$_ORNOT_": "A + !B",
    "$_MUX_": "A !S + B S",
    "$_NMUX_": "!(A !S + B S)",
    "$_AOI3_": "!(A B + C)",
    "$_OAI3_": "!((A + B) C)",
    "$_AOI4_": "!(A B + C D)",
    "$_OAI4_": "!((A + B) (C + D))",
}
_STATE = re.compile(r"\$_(\w*(DFF|DLATCH)\w*|SR_\w+|FF_)")
_NO_LOGIC = ("$scopeinfo", "$print", "$check", "$assert", "$assume", "$cover", "$specify2", "$specify3", "$specrule")
_PLACE = re.compile(r"([^|]+?):(\d{1,9})[-.\d]*(\||$)")

Json = dict[str, Any]


def read_yosys_json(files: Sequence[str], options: ReadOptions) -> Circuit:
    if len(files) > 1:
        raise InputError("a Yosys JSON file is a whole design, so give one at a time", Source(files[1]))
    file, text = files[0], read_text(files[0])
    try:
        design = json.loads(text)
        kinds = {cell["type"] for module in design["modules"].values() for cell in module.get("cells", {}).values()}
        if any(_is_coarse(kind) and kind not in design["modules"] for kind in kinds):
            design = run_yosys({"in.json": text}, ["read_json", "in.json"], lambda _: Source(file, 1))

        def locate(place: str) -> Source | None:
            return Source(found[1], int(found[2])) if (found := _PLACE.match(place)) else None

        modules = read_modules(design, Library(options.libraries), locate, Source(file, 1))
        marked = [name for name in modules if _is_set(design["modules"][name], "top")]
    except json.JSONDecodeError as error:
        raise InputError(f"not JSON: {error.msg} at column {error.colno}", Source(file, error.lineno)) from None
    except (KeyError, TypeError, AttributeError, IndexError, ValueError, RecursionError) as error:
        raise InputError(f"not a netlist from Yosys's write_json: {error!r}", Source(file, 1)) from None
    return flatten(choose_top(modules, options.top or (marked[0] if len(marked) == 1 else None), file))


def read_modules(
    design: Json, library: Library, locate: Callable[[str], Source | None], fallback: Source
) -> dict[str, Module]:
    """`locate` turns a `src` attribute into a place in the user's files."""
    bodies = {
        name: _Body(name, body, locate, fallback)
        for name, body in design["modules"].items()
        if not _is_set(body, "blackbox")
    }
    for body in bodies.values():
        body.add_cells(bodies, library)
    return {name: body.module for name, body in bodies.items()}


@functools.cache
def _function(kind: str) -> Function:
    return read_function(_GATES[kind], Source(kind))


def _is_coarse(kind: str) -> bool:
    return kind.startswith("$") and not (kind in _GATES or kind in _NO_LOGIC or _STATE.fullmatch(kind))


def _is_set(item: Json, attribute: str) -> bool:
    return bool(str(item.get("attributes", {}).get(attribute, "0")).strip("0"))


class _Body:
    def __init__(self, name: str, body: Json, locate: Callable[[str], Source | None], fallback: Source) -> None:
        self._body = body
        self._locate = locate
        self._nets: dict[int | str, int] = {"0": ZERO, "1": ONE}
        self.module = module = Module(name, self._source(body, fallback))
        self.ports: dict[str, list[int]] = {}
        ports = body.get("ports", {})
        wires = ports | {key: wire for key, wire in body.get("netnames", {}).items() if not wire.get("hide_name")}
        for wire_name, wire in wires.items():
            source, width, first = self._source(wire, module.source), len(wire["bits"]), wire.get("offset", 0)
            indices = range(first, first + width)[:: -1 if wire.get("upto") else 1]
            if wire.get("upto"):
                module.ascending.add(wire_name)
            nets = []
            for index, bit in zip(indices, wire["bits"], strict=True):
                nets.append(module.net(f"{wire_name}[{index}]" if width > 1 or first else wire_name))
                if bit == "z":
                    raise InputError(f"'{wire_name}' is tri-state; model the bus as a multiplexer", source)
                if bit != "x" and self._nets.setdefault(bit, nets[-1]) != nets[-1]:
                    module.aliases.append((self._nets[bit], nets[-1]))
            if wire_name in ports:
                if ports[wire_name]["direction"] == "inout":
                    raise InputError(f"'{wire_name}' is an inout port; split it into an input and an output", source)
                module.ports.append(Port(wire_name, ports[wire_name]["direction"] == "output", nets))
                self.ports[wire_name] = nets

    def add_cells(self, bodies: Mapping[str, "_Body"], library: Library) -> None:
        module, counts = self.module, dict[str, int]()
        from_operators: list[int] = []
        named, stubs = set(module.names.values()), set(library.cells())
        for name, cell in self._body.get("cells", {}).items():
            kind, source = cell["type"], self._source(cell, module.source)
            if kind in _NO_LOGIC:
                continue
            ports = {port: [self._net(bit, source) for bit in bits] for port, bits in cell["connections"].items()}
            pins = {port: nets[0] for port, nets in ports.items() if nets}
            definition = kind.partition("$")[0]  # The Verilog front end makes one module for each instance.
            if kind in _GATES or _STATE.fullmatch(kind):
                output = pins.pop("Y" if kind in _GATES else "Q")
                if made_up := name.startswith("$"):
                    stem = f"{kind.split('_')[1].lower()}${source.line}"
                    counts[stem] = counts.get(stem, 0) + 1
                    name = "" if output in named else f"{stem}_{counts[stem]}"
                if kind not in _GATES:
                    module.flip_flop(name, [net for pin, net in pins.items() if pin != "C"], output, source)
                    continue
                if missing := set(_GATES[kind]).intersection("ABCDS").difference(pins):
                    raise InputError(f"a {kind} cell has nothing on its input {min(missing)}", source)
                if made_up:
                    from_operators.append(len(module.elements))
                module.elements.append(Element(name, _function(kind), pins, output, source))
            elif kind.startswith(PRIMITIVE):
                _, _, gate, count = definition.split("_")
                terminals = [
                    pins[f"p{place}"] if f"p{place}" in pins else module.fresh() for place in range(int(count))
                ]
                module.primitive("" if PRIMITIVE in name else name, gate, terminals, source)
            elif kind in bodies and not (definition in stubs and bodies[kind].is_empty()):
                inner = bodies[kind]
                joins = [pair for port, nets in ports.items() for pair in zip(inner.ports[port], nets, strict=False)]
                module.instances.append(Instance(name, inner.module, joins, source))
            elif kind.startswith("$"):
                raise InputError(_refusal(kind), source)
            else:
                library.instantiate(module, definition, name, pins, source, bodies)
        _spare_constants(module, from_operators)

    def is_empty(self) -> bool:
        return not self._body.get("cells") and not self.module.aliases

    def _net(self, bit: int | str, source: Source) -> int:
        if bit == "z":
            raise InputError(_refusal("$tribuf"), source)
        if bit == "x":
            module = self.module
            module.undefined.append(module.net(f"undefined${source.line}_{len(module.undefined) + 1}"))
            module.notices.append(f"{source}: notice: a value that the logic leaves undefined (x) is a free input")
            return module.undefined[-1]
        if bit not in self._nets:
            self._nets[bit] = self.module.fresh()
        return self._nets[bit]

    def _source(self, item: Json, fallback: Source) -> Source:
        return self._locate(item.get("attributes", {}).get("src", "")) or fallback


def _spare_constants(module: Module, places: list[int]) -> None:
    """A gate of nothing but constants is a constant, and cannot fail. Unsized numbers in RTL leave many."""
    readers: dict[int, list[int]] = {}
    waiting = {place: len(module.elements[place].pins) for place in places}
    for place in places:
        for net in module.elements[place].pins.values():
            readers.setdefault(net, []).append(place)
    constants = [ZERO, ONE]
    for net in constants:
        for place in readers.pop(net, ()):
            waiting[place] -= 1
            if not waiting[place]:
                module.elements[place] = module.elements[place]._replace(fault_site=False)
                constants.append(module.elements[place].output)


def _refusal(kind: str) -> str:
    if kind.startswith("$mem"):
        return "a memory cannot be analysed; make its read data an input, and its write data an output"
    if kind in ("$tribuf", "$_TBUF_"):
        return "a tri-state driver has no two-valued meaning; model the bus as a multiplexer"
    return f"Yosys's cell {kind} has no two-valued combinational meaning here; rewrite this logic"
