"""The nets and the expressions of `force`, in the language of events."""

from collections.abc import Sequence
from typing import NamedTuple

from retrench.model.circuit.fault_file import Word
from retrench.model.circuit.model import Circuit
from retrench.model.event import EventCompiler
from retrench.model.expr.compiler import Compiler, Operand
from retrench.model.expr.syntax import Syntax, first_token, parse, quoted
from retrench.model.expr.terms import BIT, Expression, Terms
from retrench.model.history import History, Recall
from retrench.solvers.blast import blast_word
from retrench.solvers.logic import FALSE, Logic
from retrench.support.errors import InputError, excerpt, nearest
from retrench.support.globs import is_glob, matching
from retrench.support.trampoline import Step

_LONGEST = 100_000
"""In characters, of one expression."""


class Formula(NamedTuple):
    """The value of some nets. Its variables are signals, and after those the `history`."""

    nets: Sequence[int]
    """One word, or bits with the least significant first."""
    expression: Expression
    history: Sequence[Recall]
    net: Word


class Formulas:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._compiler = _Compiler(circuit, "", {})
        self._latest: tuple[str, Operand] | None = None
        """What the compiler's terms are those of."""

    def of(self, net: Word, value: Word) -> list[Formula]:
        """A glob gives each net that it matches the value. One that takes a whole block leaves that block's inputs."""
        circuit = self._circuit
        if not is_glob(net.text) or net.text in circuit.names:
            return [self._formula(self.signals(net), net, value)]
        found = {circuit.names[name]: name for name in reversed(matching(net.text, circuit.names))}
        nets = [(signal, name) for signal, name in sorted(found.items()) if not why_fixed(circuit, signal)]
        if blocks := tuple(matching(net.text, [f"{each.name}." for each in circuit.blocks[1:]])):
            homes = {index for index, each in enumerate(circuit.blocks) if f"{each.name}.".startswith(blocks)}
            inside = {signal for each in circuit.components if each.block in homes for signal in each.outputs}
            nets = [(signal, name) for signal, name in nets if signal in inside]
        if not nets:
            raise InputError(f"{excerpt(net.text)} matches no net{nearest(net.text, circuit.names)}", net.source)
        return [self._formula([signal], net._replace(text=name), value) for signal, name in nets]

    def signals(self, net: Word) -> Sequence[int]:
        """Of a name, a select or a concatenation."""
        circuit, compiler, name = self._circuit, self._compiler, net.text.strip()
        if place := compiler.variables.find(name):
            return place.bits
        if name in circuit.names:
            return [circuit.names[name]]
        is_built = name not in circuit.buses and name.endswith(("]", "}", '"'))
        operand = self._compile(net._replace(text=name if is_built else quoted(name)))
        expression, logic, signal_of = compiler.terms.finish(operand.term), Logic(), dict[int, int]()

        def leaves(signal: int, _: bool) -> list[int]:
            if signal >= len(circuit.signals) or circuit.signals[signal].type != BIT:
                raise InputError(f"{excerpt(name)} is part of a word; force the whole word", net.source)
            signal_of[logic.fresh()] = signal
            return [logic.size]

        bits = [each for each in blast_word(logic, expression, leaves) if each != FALSE]
        if len(bits) != operand.width or not all(each in signal_of for each in bits):
            raise InputError(f"{excerpt(name)} is no net, so it cannot be forced", net.source)
        return [signal_of[each] for each in bits]

    def _formula(self, nets: Sequence[int], net: Word, value: Word) -> Formula:
        compiler, kind = self._compiler, self._circuit.signals[nets[0]].type
        operand, width = self._compile(value), len(nets) * kind.width
        try:
            root = compiler.member(operand, kind) if kind.labels else compiler.number(operand)
        except InputError as error:
            raise InputError(error.message, value.source) from None
        term = compiler.terms[root]
        target = f"{excerpt(net.text)} has {_bits(width)}"
        if term.low < 0 or term.high >> width:
            low = f"({value.text.strip()})[{f'{width - 1}:' * (width > 1)}0]"
            advice = f"; {excerpt(low)} takes the low bits" * (term.op != "const")
            reach = term.low if term.low < 0 else term.high
            found = f"has {_bits(operand.width)}" if operand.width else f"can be {excerpt(str(reach), 20)[1:-1]}"
            raise InputError(f"width mismatch: {target}, and {excerpt(value.text)} {found}{advice}", value.source)
        if operand.width and operand.width < width and term.op != "const":
            cause = f"width mismatch: {target}, and {excerpt(value.text)} has only {operand.width}"
            raise InputError(f"{cause}; fill it up with a concatenation", value.source)
        return Formula(nets, compiler.terms.finish(root), compiler.history.recalls if compiler.history else (), net)

    def _compile(self, word: Word) -> Operand:
        compiler = self._compiler
        if self._latest and self._latest[0] == word.text:  # Both nets of a bridge have one value.
            return self._latest[1]
        compiler.terms, compiler.history = Terms(), History(len(self._circuit.signals))
        if len(word.text) > _LONGEST:
            raise InputError(f"an expression may have at most {_LONGEST:,} characters", word.source)
        try:
            syntax = parse(word.text, word.source.file)
            compiler.refuse_unquoted(syntax)
            self._latest = word.text, compiler.compile(syntax)
            return self._latest[1]
        except InputError as error:
            raise InputError(error.message, word.source) from None


class _Compiler(EventCompiler):
    def call(self, function: str, arguments: list[Syntax], nominal: bool) -> Step[Operand]:
        if function in ("nominal", "wrong"):
            cause = f"a fault sees only the faulty design, so it has no {function}()"
            raise self.error(f"{cause}; a net that it forces stands for what its driver gives")
        return super().call(function, arguments, nominal)

    def lookup(self, name: str, nominal: bool) -> Operand | None:
        found = super().lookup(name, nominal)
        if found and name in self.circuit.events and name not in self.circuit.names:
            raise self.error(f"'{name}' is an event, and a fault reads only nets")
        return found

    def unknown(self, name: str, nominal: bool) -> Operand:
        try:
            return Compiler.unknown(self, name, nominal)  # The label of an assertion is no net.
        except InputError as error:
            raise self.error(error.message.replace("signal", "net", 1)) from None

    def inspect(self, kind: str, symbol: str, operands: list[Syntax]) -> None:
        """In `22 & a`, where a net has that name, it must be meant."""
        for operand in operands:
            self.refuse_unquoted(operand)

    def refuse_unquoted(self, syntax: Syntax) -> None:
        if first_token(syntax) not in ("0", "1"):
            super().refuse_unquoted(syntax)


def width_of(recall: Recall) -> int:
    return max(recall.expression.terms[-1].high, recall.initial, 1).bit_length()


def why_fixed(circuit: Circuit, signal: int) -> str:
    """Why it cannot be forced, or nothing."""
    driver = circuit.components[circuit.drivers[signal]] if circuit.drivers[signal] >= 0 else None
    if driver and driver.name in ("1'b0", "1'b1"):
        return f"is the constant {driver.name}, as is every net that is tied to it; force what reads it"
    if not driver and signal not in circuit.ports and signal not in circuit.undefined:
        return "is no net of the design; to change what a register holds, give its upset as a cause"
    return ""


def _bits(count: int) -> str:
    return f"{count:,} bit{'s' * (count != 1)}"
