"""Designs with RTL. Their text goes through Yosys, which keeps the hierarchy and maps operators to gates.

Yosys would split or drop primitives, so each goes through as an instance of an empty module.
"""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from pyslang import ast, parsing, syntax

from retrench.model.circuit.builder import MAX_NESTING
from retrench.readers.hardware.liberty.library import Library
from retrench.readers.hardware.netlist import Module
from retrench.readers.hardware.verilog.definitions import escaped, found_in, name_of, nodes, only_declares
from retrench.readers.hardware.verilog.front_end import FrontEnd
from retrench.readers.hardware.verilog.instances import Instances
from retrench.readers.hardware.verilog.primitives import Primitives, require_driven, require_plain_net
from retrench.readers.hardware.verilog.rtl.aliases import Aliases
from retrench.readers.hardware.verilog.rtl.checks import Checks
from retrench.readers.hardware.verilog.rtl.contents import memory_files
from retrench.readers.hardware.verilog.rtl.listing import Listing, text_of
from retrench.readers.hardware.verilog.rtl.names import Names, stands_alone
from retrench.readers.hardware.verilog.rtl.ports import plain_ports
from retrench.readers.hardware.verilog.rtl.statements import Statements
from retrench.readers.hardware.verilog.structure import require_named_pins
from retrench.readers.hardware.wiring import Wiring
from retrench.readers.hardware.yosys.mapping import Memory, to_gates
from retrench.readers.hardware.yosys.modules import Adder, Origin, read_modules
from retrench.support.errors import InputError, Source

_Kind = syntax.SyntaxKind
_READ = (
    "read_slang --best-effort-hierarchy --no-proc --ignore-assertions --allow-use-before-declare --timescale 1ns/1ns "
    f"--unroll-limit 100000 --max-hierarchy-depth {MAX_NESTING}"
)


def read_rtl(
    front_end: FrontEnd,
    instances: Instances,
    library: Library,
    hollow: Collection[str],
    first_rtl: Source,
    inspect: Callable[[Sequence[Memory]], None],
    automatic: bool,
) -> tuple[Module, list[str]]:
    """The top, and the full names of the memories. `automatic` makes all functions and tasks so."""
    deadline = front_end.options.deadline
    design = _Design(front_end, instances, hollow, automatic)
    lines, real_name = design.listing.sources, design.aliases.real_name
    top, inner = design.names.top, design.names.inner

    def locate(place: str) -> Source | None:
        found = re.match(r"in\.sv:(\d+)", place)
        return lines[int(found[1]) - 1] if found and 0 < int(found[1]) <= len(lines) else None

    def definition(name: str) -> str:
        name = name.partition(f"${top}")[0]
        return front_end.top_name if name in (top, inner) else real_name(name.removeprefix("\\"))

    read = f"{_READ} --top {top} in.sv"
    mapped = to_gates(design.files, [read], lambda place: locate(place) or first_rtl, deadline, inspect)
    root = f"{inner}${top}.{inner}" if design.wrapper else top
    origin = Origin(
        library,
        locate,
        first_rtl,
        deadline,
        definition,
        hollow,
        design.primitives,
        from_rtl=True,
        is_two_state=front_end.options.is_two_state,
    )
    paths = (f"{each.module}.{each.name}".partition(f"{top}.")[2].removeprefix(f"{inner}.") for each in mapped.memories)
    modules = read_modules(mapped, origin, root)
    if design.has_aliases:
        design.aliases.restore(modules.values())
    return modules[root], list(map(real_name, paths))


class _Design:
    """The text that Yosys gets: the definitions that are used, with what it cannot take rewritten."""

    def __init__(self, front_end: FrontEnd, instances: Instances, hollow: Collection[str], automatic: bool) -> None:
        self._front_end = front_end
        self._used = instances.definitions
        self._hollow = hollow
        self._serial = itertools.count()
        self._stubs: dict[str, str] = {}
        self._automatic = automatic
        self._tables = Primitives()
        self.names = names = Names(front_end, instances)
        self.aliases = Aliases(names.alias)
        self.primitives: dict[str, Adder] = {names.unknown: _add_unknown}
        self.wrapper = self._wrapper()
        members = [each for found in instances.members.values() for _, each in found]
        self._kinds = {
            each.primitiveType.name: each.primitiveType
            for each in members
            if each.kind == ast.SymbolKind.PrimitiveInstance
        }
        self.listing = listing = Listing(front_end.source, front_end.options.deadline)
        self._top = names.inner if self.wrapper else names.top
        """What Yosys calls the design's top."""
        self._checks = Checks(listing, front_end, self._used, self._top)
        listing.rewrites = {
            **Statements(listing, names).rewrites(),
            **self._checks.rewrites(),
            **dict.fromkeys((_Kind.DelayControl, _Kind.Delay3, _Kind.UdpDeclaration), lambda _: True),
            _Kind.ModuleDeclaration: self._module,
            _Kind.NetDeclaration: self._net,
            _Kind.NetPortHeader: self._net_type,
            _Kind.DriveStrength: self._strength,
            _Kind.WaitStatement: self._wait,
            _Kind.SpecifyBlock: self._specify,
            **dict.fromkeys((_Kind.FunctionDeclaration, _Kind.TaskDeclaration), self._subroutine),
            _Kind.HierarchyInstantiation: self._instances,
            _Kind.PrimitiveInstantiation: self._primitive,
        }
        for member in members:
            if member.kind == ast.SymbolKind.Variable and member.initializer is not None:
                self._initialiser(member)
        blocks = [each for each in members if each.kind == ast.SymbolKind.ProceduralBlock]
        initial = [each for each in blocks if each.procedureKind == ast.ProceduralBlockKind.Initial]
        data = memory_files(initial, front_end, listing)
        for block in initial:
            self._initial(block)
        listing.copy(front_end.tree.root)
        text = listing.text() + "\n".join([*self._stubs.values(), front_end.added, self.wrapper])
        self.files = data | {"in.sv": self.aliases.applied(text, front_end.tree.root)}
        self.has_aliases = self.files["in.sv"] != text

    def _wrapper(self) -> str:
        """Yosys needs something to connect the top's interface ports to."""
        links, connections = [], []
        for port in self._front_end.top.body.portList:
            if port.kind == ast.SymbolKind.InterfacePort:
                if not port.modport or port.isGeneric:
                    cause = f"'{port.name}' has no modport, so nothing says which of its signals are inputs"
                    raise InputError(f"{cause}; name one, or wrap the module", self._front_end.source(port.location))
                ranges = "".join(f"[{each.left}:{each.right}]" for each in port.declaredRange or ())
                links.append(f"{escaped(port.interfaceDef.name)} {escaped(port.name)}{ranges} ();")
                connections.append(f".{escaped(port.name)}({escaped(port.name)})")
        top, inner = self.names.top, self.names.inner
        return f"module {top}; {' '.join(links)} {inner} {inner} ({', '.join(connections)}); endmodule" * bool(links)

    def _module(self, module: Any) -> bool:
        name, listing, front_end = name_of(module), self.listing, self._front_end
        if name not in self._used and name in front_end.definitions.by_name:
            return True
        if name == front_end.top_name:
            for token in (module.header.name, *([module.blockName.name] if module.blockName else [])):
                listing.instead(token, self._top)
            for parameter in front_end.top.body.parameters:
                if parameter.name in front_end.parameters:
                    self._override(parameter.syntax, front_end.parameters[parameter.name])
        if name in self._hollow:
            for each in (*module.attributes, *(member for member in module.members if not only_declares(member))):
                listing.drop(each)
            for header in found_in(module, _Kind.NetPortHeader, _Kind.VariablePortHeader):
                if header.direction.kind == parsing.TokenKind.InOutKeyword:  # Yosys would dissolve the module.
                    listing.instead(header.direction, "input")
        plain_ports(module, listing, self.names)
        return False

    def _override(self, declarator: Any, value: str) -> None:
        if default := getattr(declarator, "initializer", None):
            self.listing.instead(default.equals, f"= {value}")
            self.listing.drop(default.expr)
        else:
            self.listing.after(declarator.getLastToken(), f"= {value}")

    def _initialiser(self, variable: Any) -> None:
        """One that is not constant acts once in a simulator, and some synthesis tools take it for an `assign`."""
        front_end, declarator = self._front_end, variable.syntax
        if variable.initializer.eval(ast.EvalContext(front_end.top)).value is not None:
            return
        self.listing.drop(declarator.initializer)
        place, name = front_end.source(variable.location), escaped(variable.name)
        notice = f"{place}: warning: the initialiser of '{variable.name}' is not constant, so it may give any value"
        if notice in front_end.notices:
            return
        front_end.notices.append(notice)
        if not front_end.drivers.assigned(variable):
            ports = "input wire [W - 1:0] i, output wire [W - 1:0] o"
            unknown = self.names.unknown
            self._stubs[unknown] = f"module {unknown} #(parameter W = 1) ({ports}); endmodule"
            instance = f"{unknown} #($bits({name})) {self.names.primitive}{next(self._serial)}"
            self.listing.after(
                declarator.parent.getLastToken(), f"{instance} ({text_of(declarator.initializer.expr)}, {name});"
            )

    def _initial(self, block: Any) -> None:
        """Yosys takes only `=` there. `<=` does the same to a variable that the block does not otherwise touch."""
        late = [each for each in found_in(block, ast.ExpressionKind.Assignment) if each.isNonBlocking]
        targets = Counter(each.left.getSymbolReference() for each in late)
        uses = Counter(each.symbol for each in found_in(block, ast.ExpressionKind.NamedValue)) if late else targets
        for assignment in late:
            symbol = assignment.left.getSymbolReference()
            if uses[symbol] == targets[symbol] and assignment.timingControl is None:
                self.listing.instead(assignment.syntax.operatorToken, "=")

    def _net(self, declaration: Any) -> bool:
        token, listing = declaration.netType, self.listing
        require_plain_net(token.valueText, self._front_end.source(token.location))
        if not token.valueText.startswith("supply"):
            return self._net_type(declaration)
        listing.emit(" wire ", token)
        listing.copy(declaration.type)
        nets = (f"{escaped(each.name.valueText)} = '{token.valueText[-1]}" for each in nodes(declaration.declarators))
        listing.emit(f" {', '.join(nets)};", token)
        return True

    def _net_type(self, declaration: Any) -> bool:
        if synonym := {"trior": "wor", "triand": "wand"}.get(declaration.netType.valueText):
            self.listing.instead(declaration.netType, synonym)
        return False

    def _strength(self, strength: Any) -> bool:
        require_driven(strength, self._front_end.source(strength.sourceRange.start))
        return True

    def _wait(self, statement: Any) -> None:
        """Yosys would pass over it in silence."""
        raise InputError("`wait` has no meaning in gates; remove it", self._front_end.source(statement.wait.location))

    def _specify(self, block: Any) -> bool:
        """$setuphold and $recrem may hand on their two signals, delayed, as their last two arguments."""
        wires = {}
        for check in (nodes(each.args) for each in found_in(block, _Kind.SystemTimingCheck)):
            for given, delayed in zip(check, check[7:], strict=False):
                if delayed.kind != _Kind.EmptyTimingCheckArg:
                    wires[text_of(delayed).strip()] = text_of(getattr(given, "terminal", given))
        self.listing.emit("".join(f" assign {net} = {value} ;" for net, value in wires.items()), block.specify)
        return True

    def _subroutine(self, declaration: Any) -> None:
        """Yosys gives a static one's variables a net, which each further caller would drive again."""
        prototype = declaration.prototype
        if self._automatic and not prototype.lifetime:
            self.listing.after(prototype.keyword, "automatic")

    def _instances(self, statement: Any) -> bool:
        kind, front_end = statement.type.valueText, self._front_end
        if kind in self._kinds:
            return self._primitive(statement)
        for instance in nodes(statement.instances) if kind in front_end.cells else ():
            require_named_pins(instance, front_end.source(statement.type.location))
        is_idle = kind in front_end.fillers or kind in self._checks.checkers
        if is_idle:
            self.listing.emit(" begin end " if stands_alone(statement) else " ", statement.type)
        return is_idle

    def _primitive(self, statement: Any) -> bool:
        token, listing, alone = statement.type, self.listing, stands_alone(statement)
        listing.emit(" begin" * alone, token)
        if kind := self._kinds.get(token.valueText):  # Or else it stands in a branch that is not generated.
            require_driven(getattr(statement, "strength", None), self._front_end.source(token.location))
            for instance in nodes(statement.instances):
                count = len(nodes(instance.connections))
                outputs = count - 1 if kind.name in ("buf", "not") else 1
                name = f"{self.names.primitive}{kind.name}_{count}"
                ports = ", ".join(f"{'output' if place < outputs else 'input'} wire p{place}" for place in range(count))
                self._stubs[name] = f"module {escaped(name)}({ports}); endmodule"
                self.primitives[name] = self._adder(kind, count)
                label = "" if instance.decl else f"{self.names.primitive}{next(self._serial)}"
                listing.emit(f" {escaped(name)} {label} ", instance.getFirstToken())
                listing.copy(instance)
                listing.append(";")
        listing.append(" end" * alone)
        return True

    def _adder(self, kind: Any, count: int) -> Adder:
        def add(module: Module, name: str, ports: Mapping[str, Sequence[int]], source: Source) -> None:
            terminals = [(ports.get(f"p{place}") or [module.fresh()])[0] for place in range(count)]
            self._tables.add(module, kind, "" if self.names.primitive in name else name, terminals, source)

        return add


def _add_unknown(module: Module, name: str, ports: Mapping[str, Sequence[int]], source: Source) -> None:
    module.aliases += zip(ports["o"], Wiring(module, source).unknown(ports["i"], len(ports["o"])), strict=True)
