"""Ports that are expressions, such as `.a({a1, a0})`. For Yosys, each becomes a plain port and an `assign`."""

from typing import Any

from pyslang import syntax

from retrench.readers.hardware.verilog.definitions import escaped, found_in, nodes
from retrench.readers.hardware.verilog.listing import Listing, text_of

_Kind = syntax.SyntaxKind


def plain_ports(module: Any, listing: Listing) -> None:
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
        names = [each.name.valueText for each in found_in(port.expr, _Kind.PortReference)]
        name = port.name.valueText if port.kind == _Kind.ExplicitNonAnsiPort else f"port${ports.index(port)}"
        direction = declared[names[0]][0].header.direction.valueText
        listing.drop(port)
        listing.after(
            module.header.ports.ports[2 * ports.index(port) - 1]
            if ports.index(port)
            else module.header.ports.openParen,
            escaped(name),
        )
        listing.before(
            module.endmodule,
            f"{direction} {_net(port.expr)} {escaped(name)}; {_assignment(direction, name, port.expr)}",
        )
        inner.update(names)
    again = (each for each in module.members if each.kind in (_Kind.NetDeclaration, _Kind.DataDeclaration))
    repeated = {declarator.name.valueText for each in again for declarator in nodes(each.declarators)}
    for name, (member, declarator) in declared.items():
        listing.drop(member)
        header, direction = text_of(member.header), member.header.direction.valueText
        if name not in inner or name not in repeated:
            kind = header.strip().removeprefix(direction)
            bare = member.header.kind == _Kind.VariablePortHeader and member.header.dataType.kind == _Kind.ImplicitType
            listing.after(
                module.header.semi, f"{'wire' * bare + kind if name in inner else header} {text_of(declarator)};"
            )


def _is_expression(port: Any) -> bool:
    if port.kind not in (_Kind.ExplicitNonAnsiPort, _Kind.ImplicitNonAnsiPort) or not port.expr:
        return False
    whole = port.expr.kind == _Kind.PortReference and not port.expr.select
    return not whole or (port.kind == _Kind.ExplicitNonAnsiPort and port.name.valueText != port.expr.name.valueText)


def _net(expression: Any) -> str:
    return f"wire [$bits({text_of(expression)}) - 1:0]"


def _assignment(direction: str, name: str, expression: Any) -> str:
    sides = (text_of(expression), escaped(name))
    return "assign {} = {};".format(*(sides[::-1] if direction == "output" else sides))
