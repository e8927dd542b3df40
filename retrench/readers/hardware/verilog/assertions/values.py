"""What a variable holds where an assertion reads it.

One with a net is read from that net, so that the assertion sees the faults of the logic which drives it. Only one with
no net is computed here.
"""

import itertools
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pyslang import ast

from retrench.model.expr.terms import Expression, Terms
from retrench.readers.hardware.verilog.assertions.expressions import (
    NAMES,
    SELECTS,
    Expressions,
    Placement,
    as_written,
    variable_of,
    width_of,
)
from retrench.readers.hardware.verilog.assertions.nets import Nets
from retrench.readers.hardware.verilog.assertions.words import (
    TRUE,
    Bit,
    Unsupported,
    Word,
    constant,
    number,
    unsupported,
)
from retrench.readers.hardware.verilog.definitions import found_in
from retrench.support.trampoline import Step

_FIRST_SPARE = 1 << 40
"""No design has that many signals."""

_Expression, _Unary = ast.ExpressionKind, ast.UnaryOperator


class _Access(NamedTuple):
    """The process reads or writes some bits of a variable that has a net."""

    bits: range
    branches: dict[int, int]
    """The arm of each `if` and `case` around it."""

    def meets(self, other: "_Access") -> bool:
        overlap = max(self.bits.start, other.bits.start) < min(self.bits.stop, other.bits.stop)
        return overlap and all(other.branches.get(choice, arm) == arm for choice, arm in self.branches.items())


@dataclass
class Frame:
    """Of the process, or of one call."""

    function: Any = None
    values: dict[Any, Word] = field(default_factory=dict)
    active: int = TRUE
    """Whether the statement at hand is reached."""
    jumps: dict[Any, int] = field(default_factory=dict)
    """For each kind of jump, whether one is under way."""


class Values(Expressions):
    def __init__(self, nets: Nets) -> None:
        super().__init__(nets.front_end.top, nets.circuit.is_two_state)
        self.nets = nets
        self._doubts: dict[int, str] = {}
        """The variables that the result must not depend on, each with the reason."""
        self._stand_ins: dict[int, int] = {}
        """Each read of a bit that the process assigns has a variable of its own, which stands for this signal."""
        self._assigned: set[Any] = set()
        self.is_clocked = False
        """Whether the process runs on an edge."""
        self._frames = [Frame()]
        self._branches: dict[int, int] = {}
        self._spare = itertools.count(_FIRST_SPARE)
        self._targets: list[Any] = []
        self._counters: list[Any] = []
        self._writes: dict[Any, list[_Access]] = {}
        self._reads: dict[Any, list[tuple[int, _Access]]] = {}
        """Those that a later write would put in doubt, each with its stand-in."""
        self._inlined: set[Any] = set()

    def expression(self, term: int) -> Expression:
        """Raises if it depends on something that is in doubt."""
        whole, terms = self.words.finish(term), Terms()
        for variable in whole.variables():
            if variable in self._doubts:
                raise Unsupported(self._doubts[variable])
        return terms.finish(terms.substitute(whole, lambda each, _: terms.variable(self._stand_ins.get(each, each), 1)))

    def read(self, symbol: Any) -> Step[Word]:
        if symbol in self._frames[-1].values:
            return self._frames[-1].values[symbol]
        return (yield from self._from_net(symbol))

    def _from_net(self, symbol: Any) -> Step[Word]:
        """After a write with `=`, a clocked process sees what the register is about to hold."""
        width = width_of(symbol)
        if (signals := self.nets.signals(symbol)) is None:
            return (yield from self._by_definition(symbol))
        writes, word = self._writes.get(symbol, []), Word()
        following = self.nets.signals(symbol, ".next") if writes and self.is_clocked else signals
        for place in range(width):
            access = _Access(range(place, place + 1), self._branches)
            is_written = any(access.meets(each) for each in writes)
            if is_written and following is None:
                word += self._in_doubt(self.nets.why_missing(symbol), 1)
                continue
            signal = following[place] if is_written and following else signals[place]
            if symbol in self._assigned and (is_written or not self.is_clocked):
                self._stand_ins[stand_in := next(self._spare)] = signal
                self._reads.setdefault(symbol, []).append((stand_in, access))
                signal = stand_in
            word.append(Bit(self.words.variable(signal)))
        return word

    def sampled(self, symbol: Any) -> Step[Word]:
        """What a variable holds before any process runs in this time step."""
        if (signals := self.nets.signals(symbol)) is None:
            return (yield from self._by_definition(symbol))
        return [Bit(self.words.variable(signal)) for signal in signals]

    def is_local(self, symbol: Any) -> bool:
        return symbol in self._frames[-1].values

    def is_captured(self, symbol: Any) -> bool:
        """Whether it is a variable of the process that has no net, and is not constant."""
        return not self._frames[1:] and self.is_local(symbol) and constant(self._frames[0].values[symbol]) is None

    def _by_definition(self, symbol: Any) -> Step[Word]:
        if symbol not in self._inlined and (definition := self.nets.definition(symbol)) is not None:
            self._inlined.add(symbol)
            word: Word = yield self.value(definition)
            self._inlined.remove(symbol)
            return word
        return self._in_doubt(self.nets.why_missing(symbol), width_of(symbol))

    def _in_doubt(self, reason: str, width: int) -> Word:
        variables = list(itertools.islice(self._spare, width))
        self._doubts.update(dict.fromkeys(variables, reason))
        return [Bit(self.words.variable(each)) for each in variables]

    def assignment(self, expression: Any) -> Step[Word]:
        if expression.kind == _Expression.LValueReference:
            return (yield from self.value(self._targets[-1]))
        if expression.kind == _Expression.Assignment:
            self._targets.append(expression.left)
            word: Word = yield self.value(expression.right)
            yield self._assign(self._targets.pop(), word)
            return word
        old: Word = yield self.value(expression.operand)
        step = 1 if expression.op in (_Unary.Preincrement, _Unary.Postincrement) else -1
        word = self.words.sum(old, number(step, len(old)))
        yield self._assign(expression.operand, word)
        return word if expression.op in (_Unary.Preincrement, _Unary.Predecrement) else old

    def _assign(self, target: Any, word: Word) -> Step[None]:
        frame, words = self._frames[-1], self.words
        if target.kind in NAMES and self.is_local(symbol := variable_of(target)):
            frame.values[symbol] = words.switched(frame.active, word, frame.values[symbol])
        elif target.kind == _Expression.Concatenation:
            for part in reversed(target.operands):
                yield self._assign(part, word[: width_of(part)])
                word = word[width_of(part) :]
        elif target.kind in SELECTS:
            whole: Word = list((yield self.value(target.value)))
            placements: list[Placement] = yield self.placements(target)
            for when, low in placements:
                start, stop = max(low, 0), min(low + len(word), len(whole))
                if start < stop:
                    whole[start:stop] = words.switched(when, word[start - low : stop - low], whole[start:stop])
            yield self._assign(target.value, whole)
        else:
            raise unsupported(f"code that assigns {as_written(target)} on the side")

    def _note_write(self, target: Any) -> Step[None]:
        """The net shows only the last value that the process gives it."""
        symbol = variable_in(target)
        if symbol is None or self.is_local(symbol) or not symbol.type.isFixedSize:
            return
        selects = []
        while target.kind in SELECTS:
            selects.append(target)
            target = target.value
        bits = range(symbol.type.bitstreamWidth)
        for select in reversed(selects):
            if any(not self._is_fixed(each) for each in _indices(select)):
                break
            placements: list[Placement] = yield self.placements(select)
            if len(placements) != 1 or placements[0].when != TRUE or placements[0].low < 0:
                break
            bits = bits[placements[0].low :][: width_of(select)]
        access = _Access(bits, self._branches)
        self._writes.setdefault(symbol, []).append(access)
        for stand_in, read in self._reads.get(symbol, ()):
            if access.meets(read):
                self._doubts[stand_in] = f"reads '{self.nets.name(symbol)}' before its process last assigns it"

    def _is_fixed(self, index: Any) -> bool:
        """Whether it is made of parameters and of the counters of the loops that are being followed."""
        names = found_in(index, *NAMES)
        return not found_in(index, _Expression.Call) and all(
            each.symbol.kind == ast.SymbolKind.Parameter or each.symbol in self._counters for each in names
        )


def variable_in(target: Any) -> Any:
    symbol = target.getSymbolReference()
    return getattr(symbol, "internalSymbol", None) or symbol


def _indices(select: Any) -> list[Any]:
    if select.kind == _Expression.MemberAccess:
        return []
    return [select.selector] if select.kind == _Expression.ElementSelect else [select.left, select.right]
