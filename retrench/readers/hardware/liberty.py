"""Liberty cell libraries. Only the logic is read, and only for the cells that a design uses."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from retrench.model.circuit.model import GATES
from retrench.readers.hardware.functions import read_function
from retrench.readers.hardware.netlist import Element, Function, Module, State
from retrench.support.errors import InputError, Source, excerpt, nearest
from retrench.support.text import read_text

_STRING = r'"(?:[^"\\]|\\[\s\S])*+"'
_COMMENT = re.compile(rf"({_STRING})|/\*[\s\S]*?\*/|//.*|\\(?=[ \t]*\n)")
_STATEMENT = re.compile(
    rf"""[\s;]*+(?P<start>)(?: (?P<close>\}}) | (?P<end>\Z) | (?P<name>[\w.]+) \s*
        (?: :\s* (?P<value>{_STRING}|[^;\n}}]*) | \( (?P<arguments>(?:{_STRING}|[^")])*+) \) \s* (?P<open>\{{)? ))""",
    re.VERBOSE,
)
_KEPT = ("library", "cell", "pin", "pg_pin", "bus", "bundle", "ff", "latch", "ff_bank", "latch_bank", "statetable")
_DECIDE_STATE = ("next_state", "data_in", "enable", "clear", "preset")


@dataclass
class _Group:
    kind: str
    names: list[str]
    source: Source
    attributes: dict[str, str] = field(default_factory=dict)
    groups: list["_Group"] = field(default_factory=list)


def no_definition(kind: str, known: Iterable[str]) -> str:
    return f"'{kind}' has no definition: give its file, or its library with --lib{nearest(kind, known)}"


class Library:
    def __init__(self, files: Sequence[str]) -> None:
        self._cells: dict[str, _Group] = {}
        self._functions: dict[str, Function] = {}
        for file in files:
            cells = [cell for library in _read(file) for cell in library.groups if cell.kind == "cell"]
            if not cells:
                raise InputError("the file holds no Liberty cells", Source(file, 1))
            for cell in cells:
                self._cells.setdefault(cell.names[0], cell)

    def cells(self) -> Iterable[str]:
        return self._cells

    def pins(self, kind: str) -> dict[str, bool]:
        """Each pin of a cell, supplies included, and whether it is an output."""
        groups = (each for each in self._cells[kind].groups if each.kind in ("pin", "pg_pin", "bus", "bundle"))
        groups = (each for each in groups if each.attributes.get("direction") != "internal")
        return {
            name: each.kind == "pin" and each.attributes.get("direction") in ("output", "inout")
            for each in groups
            for name in each.names
        }

    def instantiate(
        self, module: Module, kind: str, name: str, nets: Mapping[str, int], source: Source, others: Iterable[str] = ()
    ) -> None:
        """Add a cell to a module. `others` are the design's own modules, for a hint."""
        if kind not in self._cells:
            raise InputError(no_definition(kind, [*self._cells, *(each for each in others if each != kind)]), source)
        cell, directions = self._cells[kind], self.pins(kind)
        for pin in nets:
            if pin not in directions:
                raise InputError(f"{kind} has no pin '{pin}'{nearest(pin, directions)}", source)
        _require_two_valued(cell, source)
        pins = {pin: nets[pin] if pin in nets else module.fresh() for pin in directions}
        for group in (each for each in cell.groups if each.kind in ("ff", "latch")):
            pins.update((variable, module.fresh()) for variable in group.names)
            data = [
                self._value(module, f"{name}.{key}", group, key, pins, source)
                for key in _DECIDE_STATE
                if key in group.attributes
            ]
            module.states.append(State(name, pins[group.names[0]], data, source))
            for inverse in group.names[1:]:
                function = ((GATES["NOT"], ("",)),)
                stored = {"": pins[group.names[0]]}
                module.elements.append(Element(f"{name}.{inverse}", function, stored, pins[inverse], source, False))
        outputs = [(pin, group) for group in cell.groups for pin in group.names if directions.get(pin)]
        for pin, group in outputs:
            if group.kind != "pin" or [name for name, _ in outputs].count(pin) > 1:
                raise InputError(f"the output '{pin}' of {kind} is declared twice", group.source)
        for pin, group in outputs:
            label, owner = (f"{name}.{pin}", name) if len(outputs) > 1 else (name, "")
            function_of_pin = self._function(group, "function", pins)
            module.elements.append(Element(label, function_of_pin, pins, pins[pin], source, owner=owner))

    def _value(self, module: Module, name: str, group: _Group, key: str, pins: dict[str, int], source: Source) -> int:
        """The net that has the value of an attribute."""
        function = self._function(group, key, pins)
        if len(function) == 1 and function[0][0] == GATES["BUF"] and len(function[0][1]) == 1:
            return pins[str(function[0][1][0])]
        module.elements.append(Element(name, function, pins, output := module.fresh(), source, fault_site=False))
        return output

    def _function(self, group: _Group, key: str, pins: Mapping[str, int]) -> Function:
        text = group.attributes[key]
        if text not in self._functions:
            self._functions[text] = read_function(text, group.source)
        for _, operands in self._functions[text]:
            for pin in operands:
                if isinstance(pin, str) and pin not in pins:
                    raise InputError(f"the function {excerpt(text)} reads '{pin}', which is no pin", group.source)
        return self._functions[text]


def _require_two_valued(cell: _Group, source: Source) -> None:
    for group in cell.groups:
        direction = group.attributes.get("direction") if group.kind == "pin" else None
        if "three_state" in group.attributes or direction == "inout":
            reason = "is tri-state; model the bus as a multiplexer"
        elif group.kind in ("bus", "bundle", "ff_bank", "latch_bank", "statetable"):
            reason = f"has a {group.kind}, which is not supported; define it as a Verilog module"
        elif direction == "output" and "function" not in group.attributes:
            reason = f"has no function for pin {group.names[0]}; define it as a Verilog module"
        else:
            continue
        raise InputError(f"{cell.names[0]} ({group.source}) {reason}", source)


def _read(file: str) -> list[_Group]:
    text = _COMMENT.sub(lambda found: found[1] or " " + "\n" * found[0].count("\n"), read_text(file))
    stack, place, counted, line = [_Group("", [], Source(file))], 0, 0, 1
    while True:
        found = _STATEMENT.match(text, place)
        start = found.start("start") if found else len(text) - len(text[place:].lstrip("; \t\n"))
        line, counted = line + text.count("\n", counted, start), start
        if found is None or (found["close"] and len(stack) == 1):
            raise InputError(
                f"expected an attribute or a group, found {excerpt(text[start : start + 80])}", Source(file, line)
            )
        if found["end"] is not None:
            if len(stack) > 1:
                raise InputError(f"the file ends before this {stack[-1].kind} group does", stack[-1].source)
            return stack[0].groups
        if found["close"]:
            stack.pop()
        elif found["open"]:
            group = _Group(found["name"], [_plain(each) for each in found["arguments"].split(",")], Source(file, line))
            if group.kind in _KEPT:
                stack[-1].groups.append(group)
            stack.append(group)
        elif found["value"] is not None:
            stack[-1].attributes[found["name"]] = _plain(found["value"])
        place = found.end()


def _plain(value: str) -> str:
    return re.sub(r"\\\s*\n", "", value.strip().strip('"')).strip()
