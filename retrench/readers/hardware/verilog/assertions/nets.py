"""From the variables that an assertion reads to the signals of the design."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from pyslang import ast

from retrench.model.circuit.model import Circuit, Op
from retrench.model.circuit.variables import Variables
from retrench.readers.hardware.verilog.front_end import FrontEnd
from retrench.readers.hardware.verilog.instances import members_of

_ESCAPED = re.compile(r"\\(\S+) ")


class Nets:
    def __init__(
        self, circuit: Circuit, front_end: FrontEnd, synthesised: Callable[[], FrontEnd], is_simulated: bool
    ) -> None:
        """`front_end` has the assertion. If it `is_simulated`, that is not the one which the gates came from."""
        self.circuit = circuit
        self.front_end = front_end
        self._synthesised = synthesised
        self._is_simulated = is_simulated
        self._variables = Variables(circuit)

    def name(self, symbol: Any) -> str:
        path = _ESCAPED.sub(r"\1", symbol.hierarchicalPath)
        return path.removeprefix(f"{self.front_end.top_name}.")

    def signals(self, symbol: Any, side: str = "") -> Sequence[int] | None:
        """The least significant first. With the side `.next`, what a register will hold after its clock edge."""
        name = self.name(symbol) + side
        place = self._variables.find(name) or self._variables.plain(name)
        return place.bits if place and len(place.bits) == symbol.type.bitstreamWidth else None

    def definition(self, symbol: Any) -> Any:
        """The expression that drives a variable which only a simulator sees, if one drives all of it."""
        if not self._is_simulated or self._is_synthesised(symbol):
            return None
        if symbol.kind == ast.SymbolKind.Net and symbol.initializer is not None:
            return symbol.initializer
        body = symbol.parentScope.containingInstance
        for _, member in members_of(body) if body else ():
            if member.kind == ast.SymbolKind.ContinuousAssign:
                target = member.assignment.left
                if target.kind == ast.ExpressionKind.NamedValue and target.symbol is symbol:
                    return member.assignment.right
            elif member.kind == ast.SymbolKind.Port and member.internalSymbol is symbol:
                is_input = member.direction == ast.ArgumentDirection.In
                connection = body.parentInstance.getPortConnection(member) if is_input else None
                if connection:
                    return connection.expression
        return None

    def why_missing(self, symbol: Any) -> str:
        if self._is_simulated and not self._is_synthesised(symbol):
            cause = "only a simulator sees, and which no one `assign` drives"
        else:
            cause = "has no net: nothing drives all of it, or a black box hides it"
        return f"reads '{self.name(symbol)}', which {cause}"

    def error_near(self, process: Any, body: Any) -> str | None:
        """The text that only a simulator sees has not been checked. A macro that is not defined just vanishes there."""
        if not self._is_simulated:
            return None
        front_end = self.front_end
        in_module = front_end.error_within(body.syntax, front_end.tree.diagnostics)
        return in_module or front_end.error_within(process.syntax, front_end.compilation.getSemanticDiagnostics())

    def behind_wires(self, signal: int) -> int:
        circuit = self.circuit
        while (driver := circuit.drivers[signal]) >= 0 and circuit.components[driver].is_wire:
            (signal,) = circuit.components[driver].inputs
        return signal

    def passed_on(self, clock: int) -> frozenset[int]:
        """The inputs that hold a clock low while they are low, or high while they are high, as a gated clock's does."""
        components = [self.circuit.components[index] for index in self.circuit.upstream([clock])]
        ports = {clock, *(signal for each in components for signal in each.inputs)}.intersection(self.circuit.ports)

        def holds(port: int, level: int) -> bool:
            known = {port: level}
            for component in components:
                gate, given = component.gate, [known[each] for each in component.inputs if each in known]
                decides = gate.op is not Op.XOR and int(gate.op is Op.OR) in given
                if decides or len(given) == len(component.inputs):
                    known[component.outputs[0]] = gate.evaluate(sum(given), len(given))
            return known.get(clock) == level

        return frozenset(port for port in ports if holds(port, 0) or holds(port, 1))

    def _is_synthesised(self, symbol: Any) -> bool:
        return self._synthesised().compilation.getRoot().lookupName(symbol.hierarchicalPath) is not None
