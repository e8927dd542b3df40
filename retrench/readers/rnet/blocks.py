"""`block` definitions: wires and instances, checked once however often the block is used."""

from collections.abc import Mapping
from typing import NamedTuple

from lark import Token

from retrench.model.circuit.model import CONSTANTS, GATES, ONE_INPUT_GATES, Cell, Clause, Gate, Signal
from retrench.model.expr.syntax import Syntax, first_token, name_of, subtrees, tokens
from retrench.model.expr.terms import BIT, Expression
from retrench.readers.rnet.cells import require_total
from retrench.readers.rnet.scope import Definitions, Scope
from retrench.readers.rnet.syntax import Item
from retrench.support.errors import InputError, Source, nearest


class Ports(NamedTuple):
    """The interface of a block."""

    name: str
    inputs: tuple[Signal, ...]
    outputs: tuple[Signal, ...]


class Instance(NamedTuple):
    name: str
    kind: Gate | Cell | Ports
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    source: Source
    fault_site: bool = True


def read_ports(definitions: Definitions, item: Item) -> Ports:
    return Ports(item.name, tuple(definitions.signals(item, "input")), tuple(definitions.signals(item, "output")))


class BlockBody:
    """A block's signals (inputs, then outputs, then wires) and the instances that connect them."""

    def __init__(self, definitions: Definitions, item: Item, kinds: Mapping[str, Gate | Cell | Ports]) -> None:
        self.item = item
        self.ports = read_ports(definitions, item)
        self.signals = definitions.signals(item, "input", "output", "wire")
        self.instances: list[Instance] = []
        self._definitions = definitions
        self._numbered = {signal.name: (index, signal.type) for index, signal in enumerate(self.signals)}
        named: dict[str, Source] = {}
        for member in item.members("instance", "assign"):
            name, source = name_of(first_token(member)), item.at(member)
            if member.data == "assign":
                self._assign(self._signal(first_token(member)), subtrees(member)[0])
            elif name in named:
                raise InputError(f"'{name}' already names the instance at {named[name]}", source)
            else:
                named[name] = source
                self._instance(member, kinds)

    def _instance(self, syntax: Syntax, kinds: Mapping[str, Gate | Cell | Ports]) -> None:
        (label, kind_name), source = tokens(syntax), self.item.at(syntax)
        arguments, results = subtrees(subtrees(syntax)[0]), tokens(subtrees(syntax)[1])
        if kind_name not in kinds:
            raise InputError(f"unknown gate, component or block '{kind_name}'{nearest(kind_name, kinds)}", source)
        kind, name = kinds[kind_name], name_of(label)
        if isinstance(kind, Gate):
            count = 1 if kind_name in ONE_INPUT_GATES else max(1, len(arguments))
            ports = Ports("", tuple(Signal(f"in{place}", BIT) for place in range(count)), (Signal("out", BIT),))
        else:
            ports = Ports("", kind.inputs, kind.outputs)
        for side, wanted, given in (("inputs", ports.inputs, arguments), ("outputs", ports.outputs, results)):
            if len(wanted) != len(given):
                listed = ", ".join(port.name for port in wanted)
                raise InputError(f"the {side} of {kind_name} are ({listed}), but {name} connects {len(given)}", source)
        inputs = tuple(self._argument(name, port, each) for port, each in zip(ports.inputs, arguments, strict=True))
        outputs = tuple(map(self._signal, results))
        for port, signal in zip(ports.inputs + ports.outputs, inputs + outputs, strict=True):
            wire = self.signals[signal]
            if wire.type != port.type:
                what = "type" if wire.type.labels or port.type.labels else "width"
                raise InputError(
                    f"{what} mismatch: '{wire.name}' is {wire.type}, "
                    f"but port {port.name} of {kind_name} is {port.type}",
                    source,
                )
        self.instances.append(Instance(name, kind, inputs, outputs, source))

    def _argument(self, instance: str, port: Signal, syntax: Syntax) -> int:
        if syntax.data == "name" and name_of(first_token(syntax)) in self._numbered:
            return self._signal(first_token(syntax))
        self.signals.append(Signal(f"{instance}.{port.name}", port.type))
        self._assign(len(self.signals) - 1, syntax)
        return len(self.signals) - 1

    def _assign(self, target: int, syntax: Syntax) -> None:
        """Drive a signal with an expression. This is wiring, which does not fail."""
        output, source = self.signals[target], self.item.at(syntax)
        expression = Scope(self._definitions, self.item, self._numbered).value(syntax, output.type)
        inputs = tuple(expression.variables())
        port = {signal: place for place, signal in enumerate(inputs)}
        terms = tuple(
            term._replace(args=(port[term.args[0]],)) if term.op == "var" else term for term in expression.terms
        )
        clause = Clause((len(inputs),), Expression(terms), False)
        ports = tuple(self.signals[signal] for signal in inputs)
        require_total(clause, (*ports, output), f"the value of '{output.name}'", source)
        kind: Gate | Cell = Cell("wiring", ports, (output,), (clause,))
        if len(terms) == 1 and all(signal.type == BIT for signal in (*ports, output)):
            kind = GATES["BUF"] if inputs else CONSTANTS[terms[0].low]
        self.instances.append(Instance(output.name, kind, inputs, (target,), source, fault_site=False))

    def _signal(self, token: Token) -> int:
        name = name_of(token)
        if name not in self._numbered:
            hint = nearest(name, self._numbered) or "; declare it with `wire`"
            raise InputError(f"unknown signal '{name}'{hint}", self.item.at(token))
        return self._numbered[name][0]
