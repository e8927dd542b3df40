"""Turns one assertion into a monitor.

With fixed delays only, an attempt is a token that moves down a line of flip-flops, one for each clock tick. It is
dropped when its antecedent does not match or `disable iff` holds. The assertion fails where its consequent does not
match.
"""

from typing import Any, NamedTuple

from pyslang import ast, syntax

from retrench.model.assertions import COVER, TICK, FlipFlop, Monitor
from retrench.readers.hardware.verilog.assertions.expressions import NAMES, as_written, unset, width_of
from retrench.readers.hardware.verilog.assertions.nets import Nets
from retrench.readers.hardware.verilog.assertions.procedures import Procedures
from retrench.readers.hardware.verilog.assertions.statements import Statement
from retrench.readers.hardware.verilog.assertions.words import FALSE, TRUE, Bit, Unsupported, Word, unsupported
from retrench.readers.hardware.verilog.definitions import found_in
from retrench.support.trampoline import Step, finish

LONGEST_DELAY = 1_000
MOST_FLIP_FLOPS = 20_000

_Kind, _Binary, _Syntax = ast.AssertionExprKind, ast.BinaryAssertionOperator, syntax.SyntaxKind
_IMPLICATIONS = {_Binary.OverlappedImplication: 0, _Binary.NonOverlappedImplication: 1}
_CHANGES = ("$stable", "$changed", "$rose", "$fell")
_FORMS = {
    _Kind.FirstMatch: "`first_match`",
    _Kind.StrongWeak: "`strong` or `weak`",
    _Kind.Abort: "`accept_on` or `reject_on`",
    _Kind.Conditional: "`if` in a property",
    _Kind.Case: "`case` in a property",
    _Kind.SequenceWithMatch: "a match item",
    _Kind.DisableIff: "a nested `disable iff`",
}


class _Outcome(NamedTuple):
    """Of a sequence: whether some attempt matches now, and whether some attempt turns out now not to."""

    matches: int
    fails: int


def monitor_of(statement: Statement, nets: Nets, is_assumed: bool) -> Monitor:
    holder = statement.holder
    if statement.kind == COVER:
        raise Unsupported("cannot fail, so it is no event")
    if statement.syntax.kind == _Syntax.ExpectPropertyStatement:
        raise unsupported("`expect`")
    if holder.kind == ast.SymbolKind.Subroutine:
        raise Unsupported("lies in a function or a task, which is not supported")
    if holder.procedureKind in (ast.ProceduralBlockKind.Initial, ast.ProceduralBlockKind.Final):
        raise Unsupported(f"lies in a block of `{holder.procedureKind.name.lower()}`, which is not supported")
    if error := nets.error_near(holder, statement.scopes[-1]):
        raise Unsupported(f"cannot be elaborated: {error}")
    return _Builder(statement, nets, is_assumed).monitor()


class _Builder(Procedures):
    def __init__(self, statement: Statement, nets: Nets, is_assumed: bool) -> None:
        super().__init__(nets, statement.syntax)
        self._statement = statement
        self._is_assumed = is_assumed
        self._failures: list[int] = []
        self._flip_flops: dict[int, tuple[int, int]] = {}
        """By variable: the next value and the initial one."""
        self._shared: dict[tuple[int, ...], int] = {}
        self._process_clock: Any = None
        self._clock: int | None = None
        self._tick = TRUE
        self._enabled = TRUE
        self._is_sampling = False
        self._is_before_run = False
        self._recorded: list[int] = []
        """For each past value that has been read and has no default: whether the run is long enough to have it."""

    def monitor(self) -> Monitor:
        body = self._statement.holder.body
        if body.kind == ast.StatementKind.Timed:
            self._process_clock, body = _clock_of(body), body.stmt
        self.is_clocked = self._process_clock is not None
        if self.is_clocked and not hasattr(self._statement.syntax, "propertySpec"):
            finish(self._use_clock(self._process_clock))
        self.follow(body)
        fails = self.expression(self.words.both(self._tick, self.words.any_of(self._failures)))
        flip_flops, pending, seen = [], fails.variables(), {TICK}
        for variable in pending:
            if variable < 0 and variable not in seen:
                seen.add(variable)
                following, initial = self._flip_flops[variable]
                flip_flops.append(FlipFlop(variable, self.expression(following), initial))
                pending += flip_flops[-1].next.variables()
        inputs = frozenset[int]() if self._clock is None else self.nets.passed_on(self._clock)
        return Monitor(fails, tuple(sorted(flip_flops, reverse=True)), self._clock, inputs, self._tick != TRUE)

    def reached(self, statement: Any, when: int) -> Step[None]:
        enclosing = list(self._recorded)
        if statement.kind == ast.StatementKind.ImmediateAssertion:
            if self._is_assumed:
                when = self.words.both(when, *enclosing)
            self._failures.append((yield self._test(statement.cond, when)).fails)
            return
        yield self._use_clock(self._leading_clock(statement.propertySpec))
        claim, disable = self._opened(statement.propertySpec), self._default_disable()
        while claim.kind == _Kind.Clocking:
            yield self._use_clock(claim.clocking)
            claim = self._opened(claim.expr)
        if claim.kind == _Kind.DisableIff:
            claim, disable = claim.expr, claim.condition
        self._is_sampling = True
        self._enabled = TRUE if disable is None else self.words.invert((yield self.truth(disable)))
        when = self.words.both(when, self._enabled, *(self._recorded if self._is_assumed else ()))
        self._failures.append((yield self._property(claim, when)))
        self._is_sampling, self._recorded = False, enclosing

    def _property(self, claim: Any, start: int) -> Step[int]:
        """Whether an attempt fails now. One begins whenever `start` holds."""
        claim = self._opened(claim)
        while claim.kind == _Kind.Clocking:
            yield self._use_clock(claim.clocking)
            claim = self._opened(claim.expr)
        if claim.kind == _Kind.Binary and claim.op in _IMPLICATIONS:
            antecedent: _Outcome = yield self._sequence(claim.left, start)
            fails: int = yield self._property(claim.right, self._later(antecedent.matches, _IMPLICATIONS[claim.op]))
            return fails
        is_negated = claim.kind == _Kind.Unary and claim.op == ast.UnaryAssertionOperator.Not
        outcome: _Outcome = yield self._sequence(claim.expr if is_negated else claim, start)
        return outcome.matches if is_negated else outcome.fails

    def _sequence(self, sequence: Any, start: int) -> Step[_Outcome]:
        sequence = self._opened(sequence)
        while sequence.kind == _Kind.Clocking:
            yield self._use_clock(sequence.clocking)
            sequence = self._opened(sequence.expr)
        if getattr(sequence, "repetition", None):
            raise unsupported(f"the repetition in {as_written(sequence)}")
        if sequence.kind == _Kind.Simple:
            return (yield from self._test(sequence.expr, start))
        if sequence.kind != _Kind.SequenceConcat:
            raise unsupported(_form_of(sequence))
        failures = []
        for element in sequence.elements:
            shortest, longest = element.delay.min, element.delay.max
            if shortest != longest:
                raise unsupported(f"the range `##[{shortest}:{'$' if longest is None else longest}]`")
            start, fails = yield self._sequence(element.sequence, self._later(start, shortest))
            failures.append(fails)
        return _Outcome(start, self.words.any_of(failures))

    def _test(self, condition: Any, start: int) -> Step[_Outcome]:
        words, outer = self.words, self._recorded
        self._recorded = []
        holds: int = yield self.truth(condition)
        start = words.both(start, *(self._recorded if self._is_assumed else ()))
        self._recorded = outer
        return _Outcome(words.both(start, holds), words.both(start, words.invert(holds)))

    def _opened(self, claim: Any) -> Any:
        """The body of a named property or sequence, in which pyslang has put the arguments."""
        while claim.kind == _Kind.Simple and claim.expr.kind == ast.ExpressionKind.AssertionInstance:
            instance = claim.expr
            if instance.isRecursiveProperty or instance.localVars:
                raise unsupported("a local variable" if instance.localVars else "a recursive property")
            if claim.repetition:
                break
            claim = instance.body
        return claim

    def _later(self, token: int, ticks: int) -> int:
        """`disable iff` drops an attempt between ticks too."""
        _require_short(ticks)
        for _ in range(ticks):
            token = self.words.both(self._flip_flop(token, self._tick, FALSE, self._enabled), self._enabled)
        return token

    def _flip_flop(self, data: int, loads: int, initial: int, keeps: int = TRUE) -> int:
        if data == initial:
            return data
        if (key := (data, loads, initial, keeps)) not in self._shared:
            if len(self._flip_flops) == MOST_FLIP_FLOPS:
                raise Unsupported(f"would take more than {MOST_FLIP_FLOPS:,} flip-flops")
            variable = TICK - 1 - len(self._flip_flops)
            self._shared[key] = held = self.words.variable(variable)
            self._flip_flops[variable] = self.words.choose(loads, data, self.words.both(held, keeps)), initial
        return self._shared[key]

    def read(self, symbol: Any) -> Step[Word]:
        if self._is_sampling and self.is_captured(symbol):
            raise unsupported(f"a sampled value of its process's own variable '{symbol.name}'")
        edge = getattr(self._process_clock, "expr", None)
        if not self._is_sampling and edge is not None and edge.kind in NAMES and edge.symbol is symbol:
            return [Bit(int(self._process_clock.edge == ast.EdgeKind.PosEdge))] * width_of(symbol)  # Its new level.
        if self.is_local(symbol) or not (self._is_sampling or self._is_before_run):
            return (yield from super().read(symbol))
        if self._is_before_run:
            declared = symbol.initializer if symbol.kind == ast.SymbolKind.Variable else None
            return (declared and self.evaluated(declared)) or unset(symbol.type, width_of(symbol))
        return (yield from self.sampled(symbol))

    def call(self, call: Any) -> Step[Word | None]:
        name, words = call.subroutineName if call.isSystemCall else "", self.words
        if name not in ("$past", "$sampled", *_CHANGES):
            return (yield from super().call(call))
        given = [None if each.kind == ast.ExpressionKind.EmptyArgument else each for each in call.arguments]
        operand, ticks, gate, clock = (*given, None, None, None)[:4]
        if name != "$past":
            ticks, clock = None, ticks
        was_sampling, self._is_sampling = self._is_sampling, True
        if name == "$sampled" or self._is_before_run:
            word: Word = yield self.value(operand)
            before = word
        else:
            if clock is not None:
                raise unsupported(f"a clock as an argument of `{name}`")
            if self._clock is None:
                yield self._use_clock(self._process_clock or self._default_clock())
            word, before = yield from self._past(operand, ticks, gate)
        self._is_sampling = was_sampling
        if name in ("$stable", "$changed"):
            return [Bit(words.differ(words.identical(word, before), int(name == "$changed")))]
        if name in _CHANGES:
            now, then = (each[0] if name == "$rose" else words.negated(each[0]) for each in (word, before))
            return [Bit(words.both(now.value, words.invert(then.value)))]
        return before

    def _past(self, operand: Any, ticks: Any, gate: Any) -> Step[tuple[Word, Word]]:
        """Its value now and then. Before the run, it has its default of IEEE 1800, 16.5.1, with 0 for an x."""
        outer, self._recorded = self._recorded, []
        now: Word = yield self.value(operand)
        loads = self.words.both(self._tick, TRUE if gate is None else (yield self.truth(gate)))
        count = 1 if ticks is None else (yield self.integer(ticks, "a number of ticks"))
        _require_short(count)
        self._is_before_run = True
        defaults: Word = yield self.value(operand)
        self._is_before_run = False
        then, is_recorded = now, self.words.all_of(self._recorded)
        has_default = all(bit.unknown == FALSE for bit in defaults)
        for _ in range(count):
            then = [
                Bit(
                    self._flip_flop(bit.value, loads, int(old.value == TRUE)),
                    self._flip_flop(bit.unknown, loads, FALSE),
                )
                for bit, old in zip(then, defaults, strict=True)
            ]
            is_recorded = self._flip_flop(is_recorded, loads, int(has_default))
        self._recorded = [*outer, *self._recorded, is_recorded]
        return now, then

    def _use_clock(self, event: Any) -> Step[None]:
        if event is None:
            raise Unsupported("has no clock: give it one, or declare a default clocking")
        if event.kind == ast.TimingControlKind.SignalEvent and event.expr.kind == ast.ExpressionKind.ArbitrarySymbol:
            event = getattr(event.expr.symbol, "event", event)
        is_plain = event.kind == ast.TimingControlKind.SignalEvent and event.iffCondition is None
        if not is_plain or event.edge != ast.EdgeKind.PosEdge:
            raise Unsupported(f"is clocked by {as_written(event)}, and only a plain `posedge` is supported")
        was_sampling, self._is_sampling = self._is_sampling, True
        term = self.expression((yield self.value(event.expr))[0].value).terms[-1]
        self._is_sampling = was_sampling
        if term.op != "var":
            raise Unsupported(f"is clocked by {as_written(event.expr)}, which is no net")
        clock = self.nets.behind_wires(term.args[0])
        if self._clock not in (None, clock):
            raise unsupported("several clocks")
        self._clock = clock
        self._tick = TRUE if clock in self.nets.circuit.ports else self.words.variable(TICK)

    def _leading_clock(self, claim: Any) -> Any:
        """Its own, or else that of its process, or else the default."""
        while (claim := self._opened(claim)).kind != _Kind.Clocking:
            if claim.kind in (_Kind.DisableIff, _Kind.Unary):
                claim = claim.expr
            elif claim.kind in (_Kind.Binary, _Kind.SequenceConcat):
                claim = claim.left if claim.kind == _Kind.Binary else claim.elements[0].sequence
            else:
                return self._process_clock or self._default_clock()
        return claim.clocking

    def _default_clock(self) -> Any:
        for scope in self._statement.scopes:
            for member in _members_of(scope):
                is_default = (
                    member.kind == _Syntax.ClockingDeclaration and member.globalOrDefault.valueText == "default"
                )
                if member.kind == _Syntax.DefaultClockingReference:
                    return scope.lookupName(member.name.valueText).event
                if is_default:
                    return next(each for each in scope if each.syntax is member).event
        return None

    def _default_disable(self) -> Any:
        """pyslang binds an expression only as the argument of a system function."""
        binder = self.nets.front_end.compilation.getSystemSubroutine("$sampled")
        for scope in self._statement.scopes:
            for member in _members_of(scope):
                if member.kind == _Syntax.DefaultDisableDeclaration:
                    context = ast.ASTContext(next(iter(scope)).parentScope, ast.LookupLocation.max)
                    return binder.bindArgument(0, context, member.expr, [])
        return None


def _members_of(scope: Any) -> list[Any]:
    """Their syntax, with that of `generate` regions."""
    members = list(getattr(scope.syntax, "members", ()))
    for member in members:
        if member.kind == _Syntax.GenerateRegion:
            members += member.members
    return members


def _clock_of(timed: Any) -> Any:
    """The edge on which a process runs, if any. Of several, the others are resets, which its body tests."""
    timing = timed.timing
    if timing.kind == ast.TimingControlKind.ImplicitEvent:
        return None
    events = list(timing.events) if timing.kind == ast.TimingControlKind.EventList else [timing]
    if any(each.kind != ast.TimingControlKind.SignalEvent for each in events):
        raise unsupported(as_written(timing))
    if all(each.edge == ast.EdgeKind.None_ for each in events):
        return None
    body, tested = timed.stmt, list[Any]()
    while body is not None and len(tested) < len(events) - 1:
        if body.kind == ast.StatementKind.Block:
            body = body.body
        elif body.kind == ast.StatementKind.List:
            body = next((each for each in body.list if each.kind == ast.StatementKind.Conditional), None)
        elif body.kind == ast.StatementKind.Conditional:
            tested += (each.symbol for each in found_in(body.conditions[0].expr, *NAMES))
            body = body.ifFalse
        else:
            break
    clocks = [each for each in events if each.expr.getSymbolReference() not in tested]
    return clocks[0] if len(clocks) == 1 else timing


def _form_of(claim: Any) -> str:
    if claim.kind in _FORMS:
        return _FORMS[claim.kind]
    node = claim.syntax
    while node is not None and not hasattr(node, "op") and hasattr(node, "expr"):
        node = node.expr
    word = node.op.valueText if hasattr(node, "op") else claim.op.name.lower()
    return f"`{word}` under `not`" if word in ("|->", "|=>", "not") else f"`{word}`"


def _require_short(ticks: int) -> None:
    if ticks > LONGEST_DELAY:
        raise Unsupported(f"spans {ticks:,} clock ticks, and the limit is {LONGEST_DELAY:,}")
