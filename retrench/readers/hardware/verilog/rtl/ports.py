"""Ports that are expressions, such as `.a({a1, a0})`. For Yosys, each becomes a plain port and an `assign`."""

from typing import Any

from pyslang import syntax

from retrench.readers.hardware.verilog.definitions import escaped, found_in, nodes
from retrench.readers.hardware.verilog.rtl.listing import Listing, text_of
from retrench.readers.hardware.verilog.rtl.names import Names

_Kind = syntax.SyntaxKind


def plain_ports(module: Any, listing: Listing, added: Names) -> None:
    ports = nodes(getattr(module.header.ports, "ports", ()))
    for port in (each for each in ports if each.kind == _Kind.ExplicitAnsiPort and each.expr):
        for token in (port.dot, port.openParen, port.closeParen):
            listing.instead(token, "")
        listing.before(port.name, _net(port.expr))
        listing.drop(port.expr)
        listing.before(module.endmodule, _assignment(port.direction.valueText, port.name.valueText, port.expr))
    if not (odd := [each for each in ports if _is_expression(each)]):
        return
    declared = {
        declarator.name.valueText: (member, declarator)
        for member in module.members
        if member.kind == _Kind.PortDeclaration
        for declarator in nodes(member.declarators)
    }
    inner = set()
    for port in odd:
        place, header = ports.index(port), module.header.ports
        name = port.name.valueText if port.kind == _Kind.ExplicitNonAnsiPort else added.port(module, f"port${place}")
        listing.after(header.ports[2 * place - 1] if place else header.openParen, escaped(name))
        if port.kind != _Kind.EmptyNonAnsiPort:
            listing.drop(port)
        if not (expression := getattr(port, "expr", None)):
            listing.before(module.endmodule, f"input wire {escaped(name)};")
            continue
        names = [each.name.valueText for each in found_in(expression, _Kind.PortReference)]
        direction = declared[names[0]][0].header.direction.valueText
        listing.before(module.endmodule, f"{direction} {_net(expression)} {escaped(name)};")
        listing.before(module.endmodule, _assignment(direction, name, expression))
        inner.update(names)
    again = (each for each in module.members if each.kind in (_Kind.NetDeclaration, _Kind.DataDeclaration))
    repeated = {declarator.name.valueText for each in again for declarator in nodes(each.declarators)}
    for name, (member, declarator) in declared.items():
        listing.drop(member)
        written, direction = text_of(member.header), member.header.direction.valueText
        if name not in inner or name not in repeated:
            kind = written.strip().removeprefix(direction)
            bare = member.header.kind == _Kind.VariablePortHeader and member.header.dataType.kind == _Kind.ImplicitType
            listing.after(
                module.header.semi, f"{'wire' * bare + kind if name in inner else written} {text_of(declarator)};"
            )


def _is_expression(port: Any) -> bool:
    if port.kind not in (_Kind.ExplicitNonAnsiPort, _Kind.ImplicitNonAnsiPort):
        return bool(port.kind == _Kind.EmptyNonAnsiPort)
    whole = port.expr and port.expr.kind == _Kind.PortReference and not port.expr.select
    return not whole or (port.kind == _Kind.ExplicitNonAnsiPort and port.name.valueText != port.expr.name.valueText)


def _net(expression: Any) -> str:
    return f"wire [$bits({text_of(expression)}) - 1:0]"


def _assignment(direction: str, name: str, expression: Any) -> str:
    sides = (text_of(expression), escaped(name))
    return "assign {} = {};".format(*(sides[::-1] if direction == "output" else sides))
