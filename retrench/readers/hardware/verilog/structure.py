"""Designs that consist of nets, primitives, instances and plain wiring. These need no Yosys."""

from typing import Any

from pyslang import ast, syntax

from retrench.readers.hardware.liberty import Library
from retrench.readers.hardware.netlist import ONE, ZERO, Instance, Module, Port
from retrench.readers.hardware.verilog.front_end import GATE_PRIMITIVES, LARGEST_ARRAY, FrontEnd
from retrench.support.errors import InputError, Source
from retrench.support.trampoline import Step, finish

_Symbol, _Expression = ast.SymbolKind, ast.ExpressionKind
_NO_LOGIC = {
    _Symbol.Parameter,
    _Symbol.TypeParameter,
    _Symbol.Genvar,
    _Symbol.Port,
    _Symbol.EmptyMember,
    _Symbol.SpecifyBlock,
    _Symbol.Specparam,
    _Symbol.DefParam,
    _Symbol.TypeAlias,
    _Symbol.WildcardImport,
    _Symbol.ExplicitImport,
}
_NET_TYPES = {"wire": None, "uwire": None, "tri": None, "supply0": ZERO, "supply1": ONE}


class NotStructural(Exception):
    def __init__(self, source: Source) -> None:
        self.source = source


def read_structure(front_end: FrontEnd, library: Library) -> Module:
    top = _Body(front_end, front_end.top.body)
    bodies, pending = {front_end.top.body: top}, [top]
    for body in pending:
        for name, instance in body.instances:
            kind, source = instance.definition.name, front_end.source(instance.location)
            connections = body.connections(instance)
            if kind in front_end.cells:
                require_named_pins(instance.syntax, source)
                pins = {port: nets[0] for port, nets in connections.items()}
                library.instantiate(body.module, kind, name, pins, source)
                continue
            inside = instance.canonicalBody or instance.body
            if inside not in bodies:
                bodies[inside] = _Body(front_end, inside)
                pending.append(bodies[inside])
            inner = bodies[inside].module
            joins = [
                pair for each in inner.ports for pair in zip(each.nets, connections.get(each.name, ()), strict=False)
            ]
            body.module.instances.append(Instance(name, inner, joins, source))
    return top.module


def require_named_pins(instance: Any, source: Source) -> None:
    if any(each.kind == syntax.SyntaxKind.OrderedPortConnection for each in instance.connections):
        raise InputError("Liberty gives a cell's pins no order; connect them by name, as in .A(net)", source)


def members_of(body: Any) -> list[tuple[str, Any]]:
    """With generate blocks and arrays of instances opened up."""
    members, pending = [], [(each.name, "", each) for each in body][::-1]
    while pending:
        name, prefix, member = pending.pop()
        kind = member.kind
        if kind == _Symbol.InstanceArray:
            inner = [(f"{name}[{index}]", prefix, e) for index, e in enumerate(member.elements, member.range.lower)]
        elif kind == _Symbol.GenerateBlockArray:
            inner = [(f"{member.externalName}[{each.arrayIndex}]", prefix, each) for each in member.entries]
        elif kind == _Symbol.GenerateBlock:
            scope = f"{prefix}{name or member.externalName}."
            inner = [] if member.isUninstantiated else [(each.name, scope, each) for each in member]
        else:
            members.append((prefix + name if name else "", member))
            continue
        pending += inner[::-1]
    return members


class _Body:
    def __init__(self, front_end: FrontEnd, body: Any) -> None:
        self._front_end = front_end
        self.module = module = Module(body.definition.name, front_end.source(body.definition.location))
        self.instances: list[tuple[str, Any]] = []
        self._nets: dict[Any, list[int]] = {}
        self._assigned: dict[int, Source] = {}
        members = members_of(body)
        for port in body.portList:
            if port.kind != _Symbol.Port or not port.internalSymbol or port.internalSymbol.name != port.name:
                raise self._not_structural(port.location)
            if port.direction not in (ast.ArgumentDirection.In, ast.ArgumentDirection.Out):
                message = f"'{port.name}' is an inout port; split it into an input and an output"
                raise InputError(message, front_end.source(port.location))
            is_output = port.direction == ast.ArgumentDirection.Out
            module.ports.append(Port(port.name, is_output, self._declare(port.name, port.internalSymbol)))
        for name, member in members:
            if member.kind in (_Symbol.Net, _Symbol.Variable):
                self._declare(name, member)
        for name, member in members:
            self._add(name, member)

    def connections(self, instance: Any) -> dict[str, list[int]]:
        found = {}
        for connection in instance.portConnections:
            if connection.port.kind != _Symbol.Port:
                raise self._not_structural(instance.location)
            if (expression := connection.expression) is not None:
                if expression.kind == _Expression.Assignment:
                    nets = self._target(expression, connection.port.type)
                else:
                    nets = self._bits(expression)
                found[connection.port.name] = nets
        return found

    def _declare(self, name: str, symbol: Any) -> list[int]:
        if symbol not in self._nets:
            kind, module = symbol.type.canonicalType, self.module
            if kind.bitWidth > LARGEST_ARRAY:
                message = f"'{name}' is past the limit of {LARGEST_ARRAY:,} bits"
                raise InputError(message, self._front_end.source(symbol.location))
            if kind.isScalar:
                names = [name]
            elif kind.isPackedArray and kind.elementType.isScalar:
                left, right = kind.range.left, kind.range.right
                step = 1 if left >= right else -1
                names = [f"{name}[{index}]" for index in range(right, left + step, step)]
                if step < 0:
                    module.ascending.add(name)
            else:
                raise self._not_structural(symbol.location)
            if not module.names.keys().isdisjoint(names):
                raise InputError(
                    f"two nets are named '{name}' or like its bits", self._front_end.source(symbol.location)
                )
            self._nets[symbol] = list(map(module.net, names))
        return self._nets[symbol]

    def _add(self, name: str, member: Any) -> None:
        kind, module = member.kind, self.module
        if kind == _Symbol.PrimitiveInstance:
            if (gate := member.primitiveType.name) not in GATE_PRIMITIVES:
                raise self._front_end.refuse_primitive(gate, member.location)
            terminals = [
                self._bits(each.left if each.kind == _Expression.Assignment else each)[0]
                for each in member.portConnections
            ]
            module.primitive(name, gate, terminals, self._front_end.source(member.location))
        elif kind == _Symbol.Net:
            require_plain_net(member.netType.name, self._front_end, member.location)
            if (supply := _NET_TYPES[member.netType.name]) is not None:
                module.aliases += ((net, supply) for net in self._nets[member])
            if member.initializer is not None:
                self._assign(self._nets[member], member.initializer, member.location)
        elif kind == _Symbol.ContinuousAssign:
            self._assign(self._bits(member.assignment.left), member.assignment.right, member.location)
        elif kind == _Symbol.Instance and member.isModule:
            self.instances.append((name, member))
        elif kind not in _NO_LOGIC and (kind != _Symbol.Variable or member.initializer is not None):
            raise self._not_structural(member.location)

    def _assign(self, targets: list[int], value: Any, location: Any) -> None:
        source = self._front_end.source(location)
        self.module.aliases += zip(targets, self._bits(value), strict=True)
        for net in targets:
            if net in self._assigned:
                name = next(name for name, each in self.module.names.items() if each == net)
                raise InputError(
                    f"'{name}' has two drivers: the assignments at {self._assigned[net]} and {source}", source
                )
            self._assigned[net] = source

    def _target(self, assignment: Any, port_type: Any) -> list[int]:
        """The nets that an output port drives."""
        nets = self._bits(assignment.left)
        if len(nets) > port_type.bitWidth and port_type.isSigned:
            raise self._not_structural(assignment.sourceRange.start)
        self.module.aliases += ((net, ZERO) for net in nets[port_type.bitWidth :])
        return nets

    def _bits(self, expression: Any) -> list[int]:
        """The least significant first."""
        if expression.kind == _Expression.NamedValue and (nets := self._nets.get(expression.symbol)):
            return nets
        return finish(self._visit(expression))

    def _visit(self, expression: Any) -> Step[list[int]]:
        kind = expression.kind
        if kind == _Expression.NamedValue and expression.symbol in self._nets:
            return self._nets[expression.symbol]
        if (value := self._constant(expression)) is not None:
            return [value >> place & 1 for place in range(expression.type.bitWidth)]
        nets: list[int] = []
        if kind == _Expression.Concatenation:
            for operand in reversed(expression.operands):
                nets += yield self._visit(operand)
        elif kind == _Expression.Replication:
            nets = (yield self._visit(expression.concat)) * (self._constant(expression.count) or 0)
        elif kind == _Expression.Conversion and expression.type.isIntegral:
            nets, width = (yield self._visit(expression.operand)), expression.type.bitWidth
            signed = (
                expression if expression.conversionKind == ast.ConversionKind.Propagated else expression.operand
            ).type
            nets = nets[:width] + [nets[-1] if signed.isSigned else ZERO] * (width - len(nets))
        elif kind in (_Expression.ElementSelect, _Expression.RangeSelect):
            whole: list[int] = yield self._visit(expression.value)
            bounds = expression.value.type.fixedRange
            if kind == _Expression.ElementSelect:
                ends = [self._constant(expression.selector)]
            elif expression.selectionKind == ast.RangeSelectionKind.Simple:
                ends = [self._constant(expression.left), self._constant(expression.right)]
            else:
                start, up = (
                    self._constant(expression.left),
                    expression.selectionKind == ast.RangeSelectionKind.IndexedUp,
                )
                ends = [start, (start or 0) + (expression.type.bitWidth - 1) * (1 if up else -1)]
            places = [
                abs(end - bounds.right) for end in ends if end is not None and bounds.lower <= end <= bounds.upper
            ]
            nets = whole[min(places) : max(places) + 1] if len(places) == len(ends) else []
        if not nets:
            raise self._not_structural(expression.sourceRange.start)
        return nets

    def _constant(self, expression: Any) -> int | None:
        value = expression.eval(ast.EvalContext(self._front_end.top))
        if not expression.type.isIntegral or value.value is None or value.hasUnknown():
            return None
        return int(value.value)

    def _not_structural(self, location: Any) -> NotStructural:
        return NotStructural(self._front_end.source(location))


def require_plain_net(kind: str, front_end: FrontEnd, location: Any) -> None:
    if kind not in _NET_TYPES:
        raise InputError(f"a {kind} net resolves several drivers; use a wire and a gate", front_end.source(location))
