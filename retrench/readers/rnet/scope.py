"""Constants, types and ports, and the expressions that use them."""

from collections.abc import Iterable, Mapping

from retrench.model.circuit.model import Clause, Signal
from retrench.model.expr.compiler import Compiler, Operand
from retrench.model.expr.syntax import Syntax, first_token, name_of, subtrees, tokens
from retrench.model.expr.terms import BIT, MAX_WIDTH, Expression, SignalType
from retrench.readers.rnet.syntax import Item
from retrench.support.errors import InputError, nearest


class Definitions:
    """The constants and types of a model. Each must be defined before the constants and types that use it."""

    def __init__(self, items: list[Item]) -> None:
        self.constants: dict[str, int] = {}
        self.types = {"bit": BIT}
        self.enums: list[SignalType] = []
        for item in items:
            body = subtrees(item.syntax)
            if item.syntax.data == "const":
                self.constants[item.name] = self._constant(item, body[0], "a const")
            elif item.syntax.data == "alias":
                self.types[item.name] = self.type_of(item, body[0])
            elif item.syntax.data == "enum":
                labels = tuple(map(name_of, tokens(body[0])))
                if len(set(labels)) < len(labels):
                    raise InputError(f"the enumeration {item.name} repeats a label", item.at())
                self.types[item.name] = SignalType(max(1, (len(labels) - 1).bit_length()), labels, item.name)
                self.enums.append(self.types[item.name])

    def type_of(self, item: Item, syntax: Syntax) -> SignalType:
        name, size = str(first_token(syntax)), subtrees(syntax)
        if name == "bits" and size:
            width = self._constant(item, size[0], "a width")
            if not 1 <= width <= MAX_WIDTH:
                raise InputError(f"a width must be 1 to {MAX_WIDTH}, not {width}", item.at(syntax))
            return SignalType(width)
        if size or name not in self.types:
            raise InputError(f"unknown type '{name}'{nearest(name, [*self.types, 'bits(N)'])}", item.at(syntax))
        return self.types[name]

    def signals(self, item: Item, *kinds: str) -> list[Signal]:
        """The signals that an item declares with these keywords, in the order of the keywords."""
        declared: dict[str, Signal] = {}
        for member in (member for kind in kinds for member in item.members(kind)):
            names, kind = subtrees(member)
            for token in tokens(names):
                name = name_of(token)
                if name in declared or name in self.constants:
                    raise InputError(f"'{name}' is declared twice", item.at(token))
                declared[name] = Signal(name, self.type_of(item, kind))
        return list(declared.values())

    def _constant(self, item: Item, syntax: Syntax, what: str) -> int:
        compiler = Scope(self, item, {})
        return compiler.constant(compiler.compile(syntax), what)


class Scope(Compiler):
    """Compiles an expression over numbered signals."""

    def __init__(
        self,
        definitions: Definitions,
        item: Item,
        signals: Mapping[str, tuple[int, SignalType]],
        nominal: Mapping[str, Clause] | None = None,
    ) -> None:
        """`nominal` holds the nominal clause of each output, within a fault mode."""
        super().__init__(item.file, definitions.enums)
        self._constants = definitions.constants
        self._signals = signals
        self._nominal = nominal

    def names(self) -> Iterable[str]:
        return [*self._signals, *self._constants]

    def lookup(self, name: str, nominal: bool) -> Operand | None:
        if name in self._constants:
            return Operand(self.terms.constant(self._constants[name]))
        if name not in self._signals:
            return None
        index, kind = self._signals[name]
        if not nominal:
            return self.signal(index, kind, name)
        clause = (self._nominal or {}).get(name)
        if clause is None or clause.chosen:
            raise self.error("here nominal() is for fault modes, and takes an output that `nominal` sets with '='")
        return Operand(self.terms.inline(clause.expression), kind.width, kind if kind.labels else None, name)

    def value(self, syntax: Syntax, kind: SignalType) -> Expression:
        """An expression that gives a value to a signal of type `kind`."""
        operand = self.compile(syntax)
        return self.terms.finish(self.member(operand, kind) if kind.labels else self.number(operand))
