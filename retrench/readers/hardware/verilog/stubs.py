"""Empty modules that stand in for library cells, and for black boxes that nothing defines."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pyslang import ast, syntax

from retrench.readers.hardware.verilog.definitions import escaped, nodes
from retrench.readers.hardware.verilog.drivers import Drivers


def cell_stub(name: str, pins: Mapping[str, bool], supplies: Iterable[str]) -> str:
    """It takes the supplies too, whether the library lists them or not."""
    directions = {**pins} | {pin: False for pin in supplies if pin not in pins}
    ports = ", ".join(
        f"{'output' if is_output else 'input'} wire {escaped(pin)}" for pin, is_output in directions.items()
    )
    return f"module {escaped(name)}({ports}); endmodule\n"


def box_stub(name: str, instances: Sequence[Any], drivers: Drivers) -> str:
    """A port is an output if, at every instance, nothing else drives what it is connected to."""
    widths, inputs, parameters = dict[str, int](), set[str](), dict[str, None]()
    for instance in instances:
        for place, (port, connection) in enumerate(zip(instance.portNames, instance.portConnections, strict=True)):
            port, expression = port or f"port{place}", connection.expr
            widths[port] = max(widths.get(port, 1), expression.type.bitstreamWidth)
            if expression.kind != ast.ExpressionKind.EmptyArgument and not drivers.are_undriven(expression):
                inputs.add(port)
        given = instance.syntax.parent.parameters
        for place, each in enumerate(nodes(given.parameters) if given else ()):
            parameters[each.name.valueText if each.kind == syntax.SyntaxKind.NamedParamAssignment else f"P{place}"] = (
                None
            )
    ports = (
        f"{'input' if port in inputs else 'output'} wire {f'[{width - 1}:0]' * (width > 1)} {escaped(port)}"
        for port, width in widths.items()
    )
    header = ", ".join(f"parameter {escaped(each)} = 0" for each in parameters)
    return f"module {escaped(name)} #({header}) ({', '.join(ports)}); endmodule\n"


def connected_pins(instance: Any) -> list[str]:
    """Of an instance with no definition. A pin that is given by its place, or by `.*`, has no name."""
    pins = []
    for each in nodes(instance.syntax.connections):
        if each.kind != syntax.SyntaxKind.NamedPortConnection:
            pins.append("")
        elif each.expr or not each.openParen:
            pins.append(each.name.valueText)
    return pins
