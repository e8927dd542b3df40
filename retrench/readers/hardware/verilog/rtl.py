"""Designs with RTL. The preprocessed text goes through Yosys, which keeps the hierarchy and maps operators to gates.

Yosys would split or drop primitives, so each goes through as an instance of an empty module.
"""

import itertools
import re
from typing import Any

from pyslang import ast, parsing, syntax

from retrench.model.circuit.builder import MAX_NESTING
from retrench.readers.hardware.flatten import require_bounded
from retrench.readers.hardware.liberty import Library
from retrench.readers.hardware.netlist import Instance, Module
from retrench.readers.hardware.verilog.front_end import GATE_PRIMITIVES, FrontEnd, escaped
from retrench.readers.hardware.verilog.structure import members_of, require_named_pins, require_plain_net
from retrench.readers.hardware.yosys import run_yosys
from retrench.readers.hardware.yosys_json import PRIMITIVE, read_modules
from retrench.support.errors import InputError, Source

_Kind = syntax.SyntaxKind
_TOP = "retrench_top"
_READ = [
    *("read_slang", "--keep-hierarchy", "--no-proc", "--ignore-assertions", "--allow-use-before-declare"),
    *("--timescale", "1ns/1ns", "--max-hierarchy-depth", str(MAX_NESTING), "--top", _TOP, "in.sv"),
]


def read_rtl(front_end: FrontEnd, library: Library, first_rtl: Source) -> Module:
    require_bounded(_skeleton(front_end))
    listing = _Listing(front_end)

    def locate(place: str) -> Source | None:
        found = re.match(r"in\.sv:(\d+)", place)
        return listing.sources[int(found[1]) - 1] if found and 0 < int(found[1]) <= len(listing.sources) else None

    design = run_yosys({"in.sv": listing.text()}, _READ, lambda place: locate(place) or first_rtl)
    top = read_modules(design, library, locate, first_rtl)[_TOP]
    top.name = front_end.top_name
    return top


def _skeleton(front_end: FrontEnd) -> Module:
    """The instances alone. Yosys expands a hierarchy whatever its size, so the limits are checked on this first."""
    top = Module(front_end.top_name, front_end.source(front_end.top.definition.location))
    modules, pending = {front_end.top.body: top}, [front_end.top.body]
    for body in pending:
        for name, member in members_of(body):
            if member.kind == ast.SymbolKind.Instance:
                if (inside := member.canonicalBody or member.body) not in modules:
                    modules[inside] = Module(member.definition.name, top.source)
                    pending.append(inside)
                modules[body].instances.append(Instance(name, modules[inside], (), top.source))
    return top


class _Listing:
    """The design's tokens, and the place in the user's files that each line of them comes from."""

    def __init__(self, front_end: FrontEnd) -> None:
        self._front_end = front_end
        self._lines: list[list[str]] = []
        self.sources: list[Source] = []
        self._primitives: dict[str, str] = {}
        self._top_tokens: list[Any] = []
        self._serial = itertools.count()
        front_end.tree.root.visit(self._visit)

    def text(self) -> str:
        lines = ["".join(line) for line in self._lines]
        return "\n".join([*lines, *self._primitives.values(), self._front_end.stubs])

    def _visit(self, item: Any) -> Any:
        front_end = self._front_end
        if isinstance(item, parsing.Token):
            text = escaped(item.valueText) if item.kind == parsing.TokenKind.Identifier else item.rawText
            text = "wire" if item.kind in (parsing.TokenKind.TriKeyword, parsing.TokenKind.UWireKeyword) else text
            # Tokens that touch must stay so, as the parts of 4'b1x0 do.
            self._emit(" " * bool(item.trivia) + (_TOP if item.location in self._top_tokens else text), item)
        elif item.kind == _Kind.ModuleDeclaration and item.header.name.valueText == front_end.top_name:
            self._top_tokens = [item.header.name.location, *([item.blockName.name.location] if item.blockName else [])]
        elif item.kind == _Kind.NetDeclaration:
            require_plain_net(item.netType.valueText, front_end, item.netType.location)
            if item.netType.valueText.startswith("supply"):
                self._supply(item)
                return ast.VisitAction.Skip
        elif item.kind == _Kind.WaitStatement:  # Yosys would pass over it in silence.
            raise InputError("`wait` has no meaning in gates; remove it", front_end.source(item.wait.location))
        elif item.kind in (_Kind.DelayControl, _Kind.Delay3):
            return ast.VisitAction.Skip
        elif item.kind == _Kind.HierarchyInstantiation and item.type.valueText in front_end.cells:
            for instance in _nodes(item.instances):
                require_named_pins(instance, front_end.source(item.type.location))
        elif item.kind == _Kind.PrimitiveInstantiation:
            self._primitive(item)
            return ast.VisitAction.Skip
        return ast.VisitAction.Advance

    def _supply(self, declaration: Any) -> None:
        self._emit(" wire ", declaration.netType)
        declaration.type.visit(self._visit)
        value = declaration.netType.valueText[-1]
        nets = (f"{escaped(each.name.valueText)} = '{value}" for each in _nodes(declaration.declarators))
        self._emit(f" {', '.join(nets)};", declaration.netType)

    def _primitive(self, statement: Any) -> None:
        token, gate = statement.type, statement.type.valueText
        if gate not in GATE_PRIMITIVES:
            raise self._front_end.refuse_primitive(gate, token.location)
        instances = _nodes(statement.instances)
        alone = statement.parent.kind not in (_Kind.ModuleDeclaration, _Kind.GenerateBlock, _Kind.GenerateRegion)
        self._emit(" begin" * alone, token)
        for instance in instances:
            count = len(_nodes(instance.connections))
            outputs, name = count - 1 if gate in ("buf", "not") else 1, f"{PRIMITIVE}{gate}_{count}"
            ports = ", ".join(f"{'output' if place < outputs else 'input'} wire p{place}" for place in range(count))
            self._primitives[name] = f"module {name}({ports}); endmodule"
            label = "" if instance.decl else f"{PRIMITIVE}{next(self._serial)}"
            self._emit(f" {name} {label} ", instance.getFirstToken())
            instance.visit(self._visit)
            self._lines[-1].append(";")
        self._lines[-1].append(" end" * alone)

    def _emit(self, text: str, token: Any) -> None:
        source = self._front_end.source(token.location)
        if not self.sources or source != self.sources[-1]:
            self.sources.append(source)
            self._lines.append([])
        self._lines[-1].append(text.replace("\\\n", "").replace("\n", " "))


def _nodes(separated: Any) -> list[Any]:
    return [each for each in separated if not isinstance(each, parsing.Token)]
