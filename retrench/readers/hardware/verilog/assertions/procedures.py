"""Follows procedural code: the functions that an assertion calls, and the process that it stands in."""

import itertools
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

from pyslang import ast

from retrench.readers.hardware.verilog.assertions.expressions import (
    as_written,
    is_step,
    unset,
    width_of,
)
from retrench.readers.hardware.verilog.assertions.nets import Nets
from retrench.readers.hardware.verilog.assertions.values import Frame, Values, variable_in
from retrench.readers.hardware.verilog.assertions.words import (
    FALSE,
    TRUE,
    ZERO,
    Unsupported,
    Word,
    X,
    number,
    unsupported,
)
from retrench.readers.hardware.verilog.definitions import found_in
from retrench.support.trampoline import Step, finish

_MOST_ROUNDS = 100_000
_DEEPEST_CALL = 200

_Kind, _Expression = ast.StatementKind, ast.ExpressionKind
ASSERTIONS = (_Kind.ImmediateAssertion, _Kind.ConcurrentAssertion)
_JUMPS = (_Kind.Break, _Kind.Continue, _Kind.Return, _Kind.Disable)
_LOOPS = (_Kind.ForLoop, _Kind.WhileLoop, _Kind.RepeatLoop, _Kind.ForeachLoop)


class Procedures(Values):
    def __init__(self, nets: Nets, target: Any) -> None:
        """`target` is the syntax of the assertion."""
        super().__init__(nets)
        self._target = target
        self._serial = itertools.count()
        self._rounds = 0
        self._is_attempting = False
        self._unnamed_blocks = 0

    @abstractmethod
    def reached(self, statement: Any, when: int) -> Step[None]:
        """The process comes to the assertion."""

    def follow(self, process: Any) -> None:
        self._assigned = {variable_in(each) for each in _targets_in(process)}
        finish(self.run(process))

    def call(self, call: Any) -> Step[Word | None]:
        if call.isSystemCall or call.subroutine.flags & ast.MethodFlags.DPIImport:
            return None
        function, frame = call.subroutine, Frame(call.subroutine)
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
