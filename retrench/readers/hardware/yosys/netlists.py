"""What is kept of a module in Yosys's JSON, and how to decode that JSON while Yosys is still writing it.

Most of the text is the gates that Yosys has made, all in one layout. A pattern reads those several times as fast as a
decoder of JSON does. Whatever it does not match is left to the decoder, so only the speed depends on that layout.
"""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from retrench.readers.hardware.yosys.switches import Bit
from retrench.support.errors import InputError

Json: TypeAlias = dict[str, Any]

_GATE = re.compile(
    rb"""\{
          "hide_name": 1,
          "type": (?P<kind>"\$_(?:NOT|(?P<has_b>AND|OR|XOR|(?P<has_s>MUX)))_"),
          "parameters": \{
          \},
          "attributes": \{(?:
            "src": (?P<src>".*+)(?<="))?
          \},
          "port_directions": \{[^}]*+\},
          "connections": \{
            "A": \[ (?P<a>[^ ]++) \],(?(has_b)
            "B": \[ (?P<b>[^ ]++) \],)(?(has_s)
            "S": \[ (?P<s>[^ ]++) \],)
            "Y": \[ (?P<y>[^ ]++) \]
          \}
        \}"""
)
_MODULES = b'\n  "modules": {'
_END_OF_DESIGN = b"\n  }\n}"
_END_OF_MODULE = b"\n    }"
"""Yosys indents each level by two spaces, and a string of JSON holds no line break."""


class Cell(NamedTuple):
    kind: str
    src: str
    """Its places in the source, with `|` between them."""
    connections: Mapping[str, Sequence[Bit]]
    facts: str | None
    """What the guard of an operator knows of it, as JSON."""


class MadeGate(NamedTuple):
    """The short form of a cell that Yosys has made and named, with one bit on each of its pins."""

    kind: str
    src: str
    a: Bit
    b: Bit
    s: Bit
    y: Bit
    """The bits on the pins. One that the gate does not have is empty."""

    @property
    def connections(self) -> Mapping[str, Sequence[Bit]]:
        bits = {"A": self.a, "B": self.b, "S": self.s, "Y": self.y}
        return {pin: [bit] for pin, bit in bits.items() if bit != ""}


AnyCell: TypeAlias = Cell | MadeGate


class Netlist(NamedTuple):
    """A module."""

    attributes: Json
    ports: Json
    wires: Json
    cells: Mapping[str, AnyCell]


def netlist_of(module: Json) -> Netlist:
    return _netlist(module, {name: _cell(cell) for name, cell in module.get("cells", {}).items()})


def written_netlists(pieces: Iterable[bytes]) -> dict[str, Netlist]:
    """From the output of `write_json`, cut anywhere. A module is decoded as soon as it is whole."""
    gates: list[MadeGate] = []
    netlists = {}
    for member in _members(_without_gates(pieces, gates)):
        for name, module in _decode(b"{%b}" % member).items():
            cells = {key: gates[cell] if type(cell) is int else _cell(cell) for key, cell in module["cells"].items()}
            netlists[name] = _netlist(module, cells)
    return netlists


class _Decoded(dict[bytes | None, Any]):
    """Values by their text. Nearly all the new ones are the numbers of nets, which need no decoder."""

    def __missing__(self, text: bytes | None) -> Any:
        self[text] = value = int(text) if text and text.isdigit() else _decode(text)
        return value


def _without_gates(pieces: Iterable[bytes], gates: list[MadeGate]) -> Iterator[bytes]:
    """Moves each gate from the text to the list, and leaves its number in its place."""
    decode = _Decoded().__getitem__
    stride = _GATE.groups + 1
    for piece in pieces:
        parts = _GATE.split(piece)
        *before_each, rest = parts[::stride]
        numbered = [b"%b%d" % (text, number) for number, text in enumerate(before_each, len(gates))]
        columns = [map(decode, parts[_GATE.groupindex[field] :: stride]) for field in MadeGate._fields]
        gates += map(MadeGate, *columns)
        yield b"".join([*numbered, rest])


def _decode(text: bytes | None) -> Any:
    return json.loads(text.decode(errors="replace")) if text else ""


def _cell(cell: Json) -> Cell:
    attributes = cell.get("attributes", {})
    return Cell(cell["type"], attributes.get("src", ""), cell.get("connections", {}), attributes.get("facts"))


def _netlist(module: Json, cells: Mapping[str, AnyCell]) -> Netlist:
    return Netlist(module.get("attributes", {}), module.get("ports", {}), module.get("netnames", {}), cells)


def _members(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """The text of each module, with its name."""
    pending = bytearray()
    is_first = True
    for piece in pieces:
        searched = max(0, len(pending) - len(_END_OF_MODULE))
        pending += piece
        end = pending.find(_END_OF_MODULE, searched)
        while end >= 0:
            start = pending.index(_MODULES) + len(_MODULES) if is_first else len(b",")
            end += len(_END_OF_MODULE)
            yield bytes(pending[start:end])
            del pending[:end]
            is_first = False
            end = pending.find(_END_OF_MODULE)
    if not pending.rstrip().endswith(_END_OF_DESIGN):
        raise InputError("Yosys could not write all the gates; is the folder for temporary files full?")
