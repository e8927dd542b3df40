"""Follows procedural code: the functions that an assertion calls, and the process that it stands in.

A variable with a net is read from that net, so that the assertion sees the faults of the logic which drives it. Only
one with no net is computed here.
"""

import itertools
from abc import abstractmethod
from collections.abc import Iterator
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
    is_step,
    unset,
    variable_of,
    width_of,
)
from retrench.readers.hardware.verilog.assertions.nets import Nets
from retrench.readers.hardware.verilog.assertions.words import (
    FALSE,
    TRUE,
    ZERO,
    Bit,
    Unsupported,
    Word,
    X,
    constant,
    number,
    unsupported,
)
from retrench.readers.hardware.verilog.definitions import found_in
from retrench.support.trampoline import Step, finish

_MOST_ROUNDS = 100_000
_DEEPEST_CALL = 200
_FIRST_SPARE = 1 << 40
"""No design has that many signals."""

_Kind, _Expression, _Unary = ast.StatementKind, ast.ExpressionKind, ast.UnaryOperator
ASSERTIONS = (_Kind.ImmediateAssertion, _Kind.ConcurrentAssertion)
_JUMPS = (_Kind.Break, _Kind.Continue, _Kind.Return, _Kind.Disable)
_LOOPS = (_Kind.ForLoop, _Kind.WhileLoop, _Kind.RepeatLoop, _Kind.ForeachLoop)


class _Access(NamedTuple):
    """The process reads or writes some bits of a variable that has a net."""

    bits: range
    branches: dict[int, int]
    """The arm of each `if` and `case` around it."""

    def meets(self, other: "_Access") -> bool:
        overlap = max(self.bits.start, other.bits.start) < min(self.bits.stop, other.bits.stop)
        return overlap and all(other.branches.get(choice, arm) == arm for choice, arm in self.branches.items())


@dataclass
class _Frame:
    """Of the process, or of one call."""

    function: Any = None
    values: dict[Any, Word] = field(default_factory=dict)
    active: int = TRUE
    """Whether the statement at hand is reached."""
    jumps: dict[Any, int] = field(default_factory=dict)
    """For each kind of jump, whether one is under way."""


class Procedures(Expressions):
    def __init__(self, nets: Nets, target: Any) -> None:
        """`target` is the syntax of the assertion."""
        super().__init__(nets.front_end.top, nets.circuit.is_two_state)
        self.nets = nets
        self._doubts: dict[int, str] = {}
        """The variables that the result must not depend on, each with the reason."""
        self._stand_ins: dict[int, int] = {}
        """Each read of a bit that the process assigns has a variable of its own, which stands for this signal."""
        self._assigned: set[Any] = set()
        self.is_clocked = False
        """Whether the process runs on an edge."""
        self._target = target
        self._frames = [_Frame()]
        self._branches: dict[int, int] = {}
        self._serial = itertools.count()
        self._spare = itertools.count(_FIRST_SPARE)
        self._rounds = 0
        self._is_attempting = False
        self._unnamed_blocks = 0
        self._targets: list[Any] = []
        self._counters: list[Any] = []
        self._writes: dict[Any, list[_Access]] = {}
        self._reads: dict[Any, list[tuple[int, _Access]]] = {}
        """Those that a later write would put in doubt, each with its stand-in."""
        self._inlined: set[Any] = set()

    @abstractmethod
    def reached(self, statement: Any, when: int) -> Step[None]:
        """The process comes to the assertion."""

    def follow(self, process: Any) -> None:
        self._assigned = {_variable_in(each) for each in _targets_in(process)}
        finish(self.run(process))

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

    def call(self, call: Any) -> Step[Word | None]:
        if call.isSystemCall or call.subroutine.flags & ast.MethodFlags.DPIImport:
            return None
        function, frame = call.subroutine, _Frame(call.subroutine)
        if function.returnValVar is None or function.returnType.isVoid:
            raise unsupported(f"a call of '{function.name}' that gives no value")
        if len(self._frames) > _DEEPEST_CALL:
            raise unsupported(f"calls of '{function.name}' that nest more than {_DEEPEST_CALL} deep")
        for formal, actual in zip(function.arguments, call.arguments, strict=True):
            if formal.direction != ast.ArgumentDirection.In:
                raise unsupported(f"the function '{function.name}' with an argument that is no input")
            frame.values[formal] = yield self.value(actual)
        frame.values[function.returnValVar] = unset(function.returnType, width_of(call))
        self._frames.append(frame)
        yield self.run(function.body)
        return self._frames.pop().values[function.returnValVar]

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

    def run(self, statement: Any) -> Step[None]:
        """In the process, what cannot be followed matters only if the assertion depends on it."""
        frame = self._frames[-1]
        if statement is None or frame.active == FALSE:
            return
        if frame.function or self._is_attempting or self._is_needed(statement):
            yield self._execute(statement)
            return
        targets = list(_targets_in(statement))
        local = {symbol for each in targets if self.is_local(symbol := each.getSymbolReference())}
        if local and self._attempt(statement):
            return
        if local:
            reason = f"depends on {as_written(statement)}, which is not supported"
            frame.values.update({each: self._in_doubt(reason, len(frame.values[each])) for each in local})
        for target in targets:
            yield self._note_write(target)

    def _attempt(self, statement: Any) -> bool:
        """Whether it could be executed."""
        frame = self._frames[-1]
        state = frame.active, self._branches, self._unnamed_blocks, list(self._counters)
        self._is_attempting = True
        try:
            finish(self._execute(statement))
        except Unsupported:
            frame.active, self._branches, self._unnamed_blocks, self._counters = state
            del self._frames[1:]
            return False
        finally:
            self._is_attempting = False
        return True

    def _is_needed(self, statement: Any) -> bool:
        if statement.kind in (_Kind.List, _Kind.VariableDeclaration):
            return True
        found = found_in(statement, *ASSERTIONS, *_JUMPS)
        return any(each.syntax is self._target or each.kind in _JUMPS for each in found)

    def _note_write(self, target: Any) -> Step[None]:
        """The net shows only the last value that the process gives it."""
        symbol = _variable_in(target)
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

    def _execute(self, statement: Any) -> Step[None]:
        frame, kind = self._frames[-1], statement.kind
        if kind == _Kind.List:
            for each in statement.list:
                yield self.run(each)
        elif kind == _Kind.Block and statement.blockKind == ast.StatementBlockKind.Sequential:
            is_unnamed = statement.blockSymbol is not None and not statement.blockSymbol.name
            self._unnamed_blocks += is_unnamed
            yield self.run(statement.body)
            self._unnamed_blocks -= is_unnamed
        elif kind == _Kind.VariableDeclaration:
            yield self._declare(statement.symbol)
        elif kind == _Kind.ExpressionStatement:
            if not (statement.expr.kind == _Expression.Call and statement.expr.isSystemCall):
                yield self.value(statement.expr)
        elif kind == _Kind.Conditional and not (statement.conditions[1:] or statement.conditions[0].pattern):
            when = yield self.truth(statement.conditions[0].expr)
            yield self._branch([(when, statement.ifTrue), (TRUE, statement.ifFalse)])
        elif kind == _Kind.Case:
            yield self._case(statement)
        elif kind in _LOOPS:
            yield self._loop(statement)
        elif kind in _JUMPS and kind != _Kind.Disable:
            if kind == _Kind.Return and statement.expr is not None:
                result, word = frame.function.returnValVar, (yield self.value(statement.expr))
                frame.values[result] = self.words.switched(frame.active, word, frame.values[result])
            frame.jumps[kind] = self.words.either(frame.jumps.get(kind, FALSE), frame.active)
            frame.active = FALSE
        elif kind in ASSERTIONS:
            if statement.syntax is self._target:
                yield self.reached(statement, frame.active)
            elif any(each.syntax is self._target for each in found_in(statement, *ASSERTIONS)):
                raise Unsupported("lies in the action of another assertion, which is not supported")
        elif kind != _Kind.Empty:
            raise unsupported(as_written(statement))

    def _declare(self, symbol: Any) -> Step[None]:
        frame, width = self._frames[-1], width_of(symbol)
        if symbol.lifetime == ast.VariableLifetime.Automatic:
            initial = symbol.initializer
            frame.values[symbol] = unset(symbol.type, width) if initial is None else (yield self.value(initial))
        elif frame.function or self._unnamed_blocks or self.nets.signals(symbol) is None:
            frame.values[symbol] = unset(symbol.type, width)
            if self.is_clocked and not frame.function:
                frame.values[symbol] = self._in_doubt(f"reads '{symbol.name}', whose register has no name", width)

    def _branch(self, arms: list[tuple[int, Any]]) -> Step[None]:
        """The first arm whose condition holds is taken. The last one always holds."""
        frame, words, outer = self._frames[-1], self.words, self._branches
        choice, before, jumps = next(self._serial), frame.active, dict(frame.jumps)
        left, ends = before, []
        for arm, (when, body) in enumerate(arms):
            frame.active, self._branches = words.both(left, when), outer | {choice: arm}
            left = words.both(left, words.invert(when))
            yield self.run(body)
            ends.append(frame.active)
        frame.active, self._branches = before if frame.jumps == jumps else words.any_of(ends), outer

    def _case(self, statement: Any) -> Step[None]:
        words, condition, arms = self.words, ast.CaseStatementCondition, []
        subject: Word = yield self.value(statement.expr)
        for item in statement.items:
            matches = []
            for label in item.expressions:
                if statement.condition == condition.Inside:
                    matches.append((yield self.inside(subject, [label])).value)
                    continue
                wanted: Word = yield self.value(label)
                is_wild = statement.condition != condition.Normal
                own = [ZERO if is_wild and b == X else a for a, b in zip(subject, wanted, strict=True)]
                matches.append(words.identical(own, [ZERO if is_wild and bit == X else bit for bit in wanted]))
            arms.append((words.any_of(matches), item.stmt))
        yield self._branch([*arms, (TRUE, statement.defaultCase)])

    def _loop(self, loop: Any) -> Step[None]:
        """It is unrolled, so its condition has to be constant in each round."""
        frame, words, kind = self._frames[-1], self.words, loop.kind
        before, outer = frame.active, {each: frame.jumps.pop(each, FALSE) for each in (_Kind.Break, _Kind.Continue)}
        returned = frame.jumps.get(_Kind.Return)
        counters, rounds = [], itertools.repeat(dict[Any, Word]())
        if kind == _Kind.ForLoop:
            counters = [*loop.loopVars, *(each.left.getSymbolReference() for each in loop.initializers)]
            frame.values.update({each: unset(each.type, width_of(each)) for each in counters[len(loop.loopVars) :]})
            yield self._always(loop.initializers)
        elif kind == _Kind.RepeatLoop:
            rounds = itertools.repeat({}, max(0, (yield self.integer(loop.count, "a `repeat` with a count"))))
        elif kind == _Kind.ForeachLoop:
            counters = [each.loopVar for each in loop.loopDims if each.loopVar]
        self._counters += counters
        stop = loop.stopExpr if kind == _Kind.ForLoop else loop.cond if kind == _Kind.WhileLoop else None
        for values in _indices_of(loop) if kind == _Kind.ForeachLoop else rounds:
            frame.values.update(values)
            if frame.active == FALSE or (stop and not (yield self.integer(stop, "a loop with a condition"))):
                break
            self._rounds += 1
            if self._rounds > _MOST_ROUNDS:
                raise unsupported(f"loops of more than {_MOST_ROUNDS:,} rounds")
            yield self.run(loop.body)
            frame.active = words.either(frame.active, frame.jumps.pop(_Kind.Continue, FALSE))
            yield self._always(loop.steps if kind == _Kind.ForLoop else ())
        del self._counters[len(self._counters) - len(counters) :]
        frame.active = words.either(frame.active, frame.jumps.pop(_Kind.Break, FALSE))
        frame.active = before if frame.jumps.get(_Kind.Return) == returned else frame.active
        frame.jumps.update({each: when for each, when in outer.items() if when != FALSE})

    def _always(self, expressions: Any) -> Step[None]:
        """A counter moves whether or not its loop is reached, and so stays constant."""
        frame = self._frames[-1]
        active, frame.active = frame.active, TRUE
        for each in expressions:
            yield self.value(each)
        frame.active = active


def _targets_in(statement: Any) -> Iterator[Any]:
    """What it assigns at once, as against with `<=`. So may the functions and tasks that it calls."""
    targets, bodies, called = list[Any](), [statement], set()
    for body in bodies:
        targets += (each.left for each in found_in(body, _Expression.Assignment) if not each.isNonBlocking)
        targets += (each.operand for each in found_in(body, _Expression.UnaryOp) if is_step(each))
        for call in found_in(body, _Expression.Call):
            if not call.isSystemCall and call.subroutine not in called:
                called.add(call.subroutine)
                bodies.append(call.subroutine.body)
    for target in targets:
        if target.kind == _Expression.Concatenation:
            targets += target.operands
        else:
            yield target


def _variable_in(target: Any) -> Any:
    symbol = target.getSymbolReference()
    return getattr(symbol, "internalSymbol", None) or symbol


def _indices(select: Any) -> list[Any]:
    if select.kind == _Expression.MemberAccess:
        return []
    return [select.selector] if select.kind == _Expression.ElementSelect else [select.left, select.right]


def _indices_of(loop: Any) -> Iterator[dict[Any, Word]]:
    """The values of the counters of a `foreach`, round by round."""
    dimensions = [each for each in loop.loopDims if each.loopVar]
    if any(each.range is None for each in dimensions):
        raise unsupported("`foreach` over an array of no fixed size")
    steps = [1 if each.range.left <= each.range.right else -1 for each in dimensions]
    ranges = [
        range(each.range.left, each.range.right + step, step) for each, step in zip(dimensions, steps, strict=True)
    ]
    for indices in itertools.product(*ranges):
        yield {each.loopVar: number(index, 32) for each, index in zip(dimensions, indices, strict=True)}
