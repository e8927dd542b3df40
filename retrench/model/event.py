"""Compiles a top level event against the signals of a circuit."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from lark import Token, Tree

from retrench.model.assertions import ASSERT, ASSUME, Assertion
from retrench.model.circuit.model import Circuit, NamedEvent
from retrench.model.circuit.variables import Place, Variables
from retrench.model.expr.compiler import Compiler, Operand
from retrench.model.expr.syntax import Syntax, first_token, name_of, parse, subtrees, tokens
from retrench.model.expr.terms import Expression, SignalType, all_of
from retrench.model.history import History, Sampled
from retrench.model.history import Recall as Recall
from retrench.support.errors import InputError, Source, nearest
from retrench.support.globs import is_glob, matching
from retrench.support.trampoline import Step

OPTION = "--tle"
_ASSUME, _RESET = "--assume", "--reset"
_LONGEST_PAST = 10_000


class Quantity(NamedTuple):
    """A name that stands for a function of signals, such as a variable of a transition system. A number has no type."""

    expression: Expression
    type: SignalType | None


class TimedEvent(NamedTuple):
    event: NamedEvent
    assumed: Expression
    reset: Expression | None
    history: tuple[Recall, ...]
    high: tuple[int, ...]
    """The signals that are read while the clocks are high."""
    watched: tuple[Expression, ...] = ()
    """Further events, which share the history."""
    sampled: tuple[Sampled, ...] = ()

    def require_clocks(self, clocks: Collection[int]) -> None:
        """Refuses an assertion whose clock does not rise with those of the run."""
        for each in self.sampled:
            if each.inputs.isdisjoint(clocks) and (clocks or each.is_gated):
                cause = f"is sampled on '{each.clock}', which is not a clock of this run, nor such a clock gated"
                raise each.assertion.refusal(f"{cause}; --clock names the inputs that tick")

    def observed(self, circuit: Circuit) -> list[int]:
        """The signals whose actual values the event reads, in any cycle."""
        expressions = [self.event.expression, *(each.expression for each in self.history)]
        return sorted({signal for each in expressions for signal in each.variables() if signal < len(circuit.signals)})

    def signals(self, circuit: Circuit) -> list[int]:
        """All that is read, faulty or fault-free."""
        recalled = (each.expression for each in self.history)
        expressions = [self.event.expression, self.assumed, self.reset, *self.watched, *recalled]
        read = {signal for each in expressions if each for op in ("var", "nominal") for signal in each.variables(op)}
        return sorted(signal for signal in read if signal < len(circuit.signals))


@contextmanager
def given_by(option: str) -> Iterator[None]:
    """An error in an event names this option in place of --tle."""
    try:
        yield
    except InputError as error:
        if error.source and error.source.file == OPTION:
            raise InputError(error.message, error.source._replace(file=option)) from None
        raise


def timed_event(
    circuit: Circuit,
    text: str | None,
    assumptions: Sequence[str],
    reset: str | None,
    high: Mapping[int, int],
    watched: Sequence[str] = (),
) -> TimedEvent:
    """As `top_event`, over several cycles. The assumptions and the reset speak of the fault-free run.

    `high` gives some signals a copy that has their value while the clocks are high. The event may hold in either phase.
    """
    text, history = event_text(circuit.events, text, True), History(len(circuit.signals))

    def compiled(words: str, option: str) -> Expression:
        compiler, syntax = EventCompiler(circuit, option, {}), parse(words, option)
        compiler.history, compiler.high = history, high
        compiler.refuse_unquoted(syntax)
        if option != OPTION:
            syntax = Tree("call", [Token("NAME", "nominal"), syntax])
        elif high:
            compiler.phases.append(high)
        holds = [compiler.condition(syntax) for _ in compiler.each_phase()]
        return compiler.terms.finish(compiler.terms.apply("or", *holds))

    event, *others = (
        circuit.events.get(each.strip()) or NamedEvent(each, compiled(each, OPTION)) for each in (text, *watched)
    )
    assumed = all_of([compiled(each, _ASSUME) for each in assumptions or ["true"]])
    resetting = None if reset is None else compiled(reset, _RESET)
    if resetting and any(each >= len(circuit.signals) for each in resetting.variables()):
        raise InputError("the reset cannot use past() or ever()", Source(_RESET))
    further = tuple(each.expression for each in others)
    recalls, sampled = tuple(history.recalls), tuple(history.sampled.values())
    return TimedEvent(event, assumed, resetting, recalls, tuple(high.values()), further, sampled)


def top_event(circuit: Circuit, text: str | None) -> NamedEvent:
    """The event that `text` spells or names. With no text, the one event that the model names."""
    text = event_text(circuit.events, text, bool(circuit.outputs))
    if text.strip() in circuit.events:
        return circuit.events[text.strip()]
    return NamedEvent(text, compile_event(circuit, parse(text, OPTION), OPTION))


def assumption(circuit: Circuit, text: str) -> Expression:
    """It speaks of the fault-free design."""
    return _fault_free(compile_event(circuit, parse(text, _ASSUME), _ASSUME))


def _fault_free(expression: Expression) -> Expression:
    return Expression(tuple(each._replace(op="nominal") if each.op == "var" else each for each in expression.terms))


def event_text(named: Collection[str], text: str | None, has_outputs: bool = False) -> str:
    if text is None and len(named) != 1:
        names = f"names several ({', '.join(named)})" if named else "names none"
        hint = ". --tle 'wrong()' asks when any output differs from its fault-free value" * (has_outputs and not named)
        raise InputError(f"give a top level event with --tle: the model {names}{hint}")
    return next(iter(named)) if text is None else text


def compile_event(
    circuit: Circuit, syntax: Syntax, file: str, quantities: Mapping[str, Quantity] | None = None
) -> Expression:
    compiler = EventCompiler(circuit, file, quantities or {})
    compiler.refuse_unquoted(syntax)
    return compiler.terms.finish(compiler.condition(syntax))


class EventCompiler(Compiler):
    functions = (*Compiler.functions, "wrong", "past", "ever")

    def __init__(self, circuit: Circuit, file: str, quantities: Mapping[str, Quantity]) -> None:
        types = [each.type for each in circuit.signals] + [each.type for each in quantities.values() if each.type]
        super().__init__(file, dict.fromkeys(each for each in types if each.labels))
        self.circuit = circuit
        self.quantities = quantities
        self.history: History | None = None
        """Only over several cycles."""
        self.high: Mapping[int, int] = {}
        self._is_assumed = file == _ASSUME
        self._assertions = circuit.vocabulary.assertions if file in (OPTION, _ASSUME) else None
        self.variables = Variables(circuit)
        self.phases: list[Mapping[int, int]] = [{}]
        """For each phase of the clocks that matters, the signals that then stand for others."""
        self._phase = self.phases[0]

    def each_phase(self) -> Iterator[None]:
        """Makes each the one in which names are read."""
        outer = self._phase
        for phase in self.phases:
            self._phase = phase
            yield
        self._phase = outer

    def names(self) -> Iterable[str]:
        return [
            *self.circuit.names,
            *self.circuit.buses,
            *self.circuit.events,
            *self.quantities,
            *self.circuit.vocabulary.constants,
            *(self._assertions.every() if self._assertions else ()),
        ]

    def unknown(self, name: str, nominal: bool) -> Operand:
        """A label is the event that its assertion fails. In an assumption, it says that the assertion holds."""
        if not self._assertions or not (labelled := self._labelled(name)):
            if self._assertions and self._assertions.remark:
                raise self.error(f"unknown signal '{name}'{nearest(name, self.names())}; {self._assertions.remark}")
            return super().unknown(name, nominal)
        fails = self.terms.apply("or", *(self._fails(each, nominal) for each in labelled))
        return Operand(self.terms.negation(fails) if self._is_assumed else fails, 1)

    def _labelled(self, name: str) -> list[Assertion]:
        return self._assertions.named(name, ASSUME if self._is_assumed else ASSERT) if self._assertions else []

    def _fails(self, assertion: Assertion, nominal: bool) -> int:
        """One with a clock sees the values from just before its edge, which are those while the clocks are low."""
        assert self._assertions
        terms, monitor = self.terms, self._assertions.monitor(assertion, self.circuit, self._is_assumed)
        clock, phase = monitor.clock, self._phase if monitor.clock is None else {}

        def signal(index: int) -> int:
            return terms.variable(phase.get(index, index), 1, nominal)

        if self.history is None and (monitor.flip_flops or monitor.is_gated):
            cause = "speaks of other cycles" if monitor.flip_flops else "has a clock that logic drives"
            raise assertion.refusal(f"{cause}, so it needs --cycles")
        if self.history is None or clock is None:
            return terms.substitute(monitor.fails, lambda index, _: signal(index))
        inputs = monitor.clock_inputs if clock in self.high or not monitor.is_gated else frozenset()
        self.history.sampled[assertion.label] = Sampled(
            assertion, self.circuit.signals[clock].name, inputs, monitor.is_gated
        )
        tick = terms.apply("xor", signal(clock), signal(self.high.get(clock, clock)))
        return self.history.watch((assertion.label, nominal, self._is_assumed), monitor, terms, signal, tick)

    def lookup(self, name: str, nominal: bool) -> Operand | None:
        if place := self.variables.find(name):
            return self._placed(place, nominal)
        if name in self.circuit.names:
            return self._named(self.circuit.names[name], name, nominal)
        if name in self.circuit.buses:
            last, first = sorted(
                (min(self.circuit.buses[name]), max(self.circuit.buses[name])),
                reverse=name in self.circuit.vocabulary.ascending,
            )
            return self._bus(name, first, last, nominal, name)
        if name in self.circuit.events:
            return Operand(self._inline(self.circuit.events[name].expression, nominal), 1)
        if name in self.quantities:
            expression, kind = self.quantities[name]
            enum = kind if kind and kind.labels else None
            return Operand(self._inline(expression, nominal), kind.width if kind else None, enum, name)
        if name not in (constants := self.circuit.vocabulary.constants):
            return None
        if (constant := constants[name]) is None:
            raise self.error(f"'{name}' has several meanings; put its package or its instance in front")
        return Operand(self.terms.constant(constant.value), constant.width)

    def operand(self, syntax: Syntax, nominal: bool) -> Step[Operand]:
        if syntax.data in ("select", "member") and (place := (yield from self._place(syntax))):
            return self._placed(place, nominal)
        return (yield from super().operand(syntax, nominal))

    def pair(self, left: Syntax, right: Syntax, nominal: bool) -> Step[tuple[Operand, Operand]]:
        """Beside a variable of an enumeration, a label is one of that enumeration."""
        sides: list[Operand] = []
        for side, other in ((left, right), (right, left)):
            name = name_of(first_token(side)) if side.data == "name" else ""
            while other.data == "call" and first_token(other) == "nominal" and subtrees(other):
                other = subtrees(other)[0]
            is_label = name and name not in self.circuit.names and name not in self.circuit.buses
            if is_label and (place := (yield from self._place(other))) and name in place.shape.labels:
                sides.append(Operand(self.terms.constant(place.shape.labels[name])))
            else:
                sides.append((yield self.operand(side, nominal)))
        return sides[0], sides[1]

    def _place(self, syntax: Syntax) -> Step[Place | None]:
        """What the source means by a name, a select or a field. None leaves a select to the flat indices."""
        if syntax.data == "name":
            return self.variables.find(name_of(first_token(syntax)))
        if syntax.data not in ("select", "member"):
            return None
        base, *bounds = subtrees(syntax)
        whole: Place | None = yield self._place(base)
        if whole is None:
            return None
        if syntax.data == "member":
            if place := whole.follow(path := str(tokens(syntax)[0])):
                return place
            raise self.error(f"'{whole.name}' has no field '{path[1:]}'{nearest(path[1:], whole.shape.fields)}")
        ends = []
        for bound in bounds:
            ends.append(self.constant((yield self.operand(bound, False)), "an index"))
        if (place := whole.select(*ends)) or not whole.shape.element or whole.name in self.circuit.buses:
            return place
        indices = whole.shape.indices
        raise self.error(
            f"'{whole.name}' has the range [{indices[-1]}:{indices[0]}], so no [{':'.join(map(str, ends))}]"
        )

    def _placed(self, place: Place, nominal: bool) -> Operand:
        term = self.terms.join((self._named(bit, "", nominal).term, 1) for bit in place.bits)
        return Operand(term, len(place.bits), name=place.name, signed=place.shape.signed)

    def _inline(self, expression: Expression, nominal: bool) -> int:
        return self.terms.inline(_fault_free(expression) if nominal else expression)

    def scalars(self, name: str, first: int, last: int, nominal: bool) -> Operand | None:
        if first == last and (found := self.lookup(f"{name}[{first}]", nominal)):
            return found
        if name in self.circuit.buses and name not in self.circuit.names:
            return self._bus(name, first, last, nominal, f"{name}[{first}:{last}]")
        return None

    def call(self, function: str, arguments: list[Syntax], nominal: bool) -> Step[Operand]:
        if function in ("past", "ever"):
            return (yield from self._recall(function, arguments, nominal))
        if function != "wrong":
            return (yield from super().call(function, arguments, nominal))
        differences: list[int] = []
        for _ in self.each_phase():
            differences += yield from self._differences(arguments, nominal)
        return Operand(self.terms.apply("or", *differences), 1)

    def _differences(self, arguments: list[Syntax], nominal: bool) -> Step[list[int]]:
        signals = [] if arguments else list(self.circuit.outputs if self.history is None else self.circuit.output_ports)
        pairs: list[tuple[Operand, Operand]] = []
        for argument in arguments:
            if argument.data == "name" and (names := matching(name_of(first_token(argument)), self.quantities)):
                pairs += ((self.resolve(name, nominal), self.resolve(name, True)) for name in names)
                continue
            if (found := self._signals(argument)) is not None:
                signals += found
                continue
            if place := (yield from self._place(argument)):
                signals += place.bits
                continue
            self.refuse_unquoted(argument)
            actual = yield self.operand(argument, nominal)
            if self.terms[actual.term].op == "const":
                raise self.error("wrong() needs signals, and a constant is never wrong")
            pairs.append((actual, (yield self.operand(argument, True))))
        pairs += ((self._named(signal, "", nominal), self._named(signal, "", True)) for signal in signals)
        if not pairs:
            raise self.error("wrong() covers the outputs, and the model has none")
        return [self.terms.negation(self.terms.apply("eq", a.term, b.term)) for a, b in pairs]

    def _recall(self, function: str, arguments: list[Syntax], nominal: bool) -> Step[Operand]:
        if self.history is None:
            raise self.error(f"{function}() speaks of other cycles, so it needs --cycles")
        if not 1 <= len(arguments) <= 1 + (function == "past"):
            raise self.error("past() takes a value and a number of cycles, and ever() takes a condition")
        terms = self.terms
        operands: list[Operand] = []
        for _ in self.each_phase() if function == "ever" else [None]:
            operands.append((yield self.operand(arguments[0], nominal)))
        operand = operands[0]
        delay = self.constant((yield self.operand(arguments[1], nominal)), "a number of cycles") if arguments[1:] else 1
        if not 0 <= delay <= _LONGEST_PAST:
            raise self.error(f"past() goes back 0 to {_LONGEST_PAST:,} cycles")
        if function == "ever":
            operand = Operand(terms.apply("or", *(terms.truth(self.number(each)) for each in operands)), 1)
        elif not delay:
            return operand
        offset = -min(0, terms[operand.term].low)
        stored = terms.apply("add", operand.term, terms.constant(offset)) if offset else operand.term
        variable = self.history.recall(terms.finish(stored), delay * (function == "past"), offset)
        term = terms.variable(variable, max(offset, terms[stored].high))
        return replace(operand, term=terms.apply("sub", term, terms.constant(offset)) if offset else term, name="")

    def refuse_unquoted(self, syntax: Syntax) -> None:
        """A bare 22 where a signal must be meant would silently be the number, so refuse it."""
        if syntax.data == "number" and (name := str(first_token(syntax))) in self.circuit.names:
            source = Source(self.source.file, first_token(syntax).line or 0)
            raise InputError(f'{name} is a number here; write "{name}" in double quotes to name the signal', source)

    def inspect(self, kind: str, symbol: str, operands: list[Syntax]) -> None:
        two_numbers = symbol in ("==", "=", "!=") and all(operand.data == "number" for operand in operands)
        if two_numbers or kind in ("all", "any") or symbol in ("!", "not"):
            for operand in operands:
                self.refuse_unquoted(operand)
        if self._is_assumed and symbol in ("!", "not", "~") and operands[0].data == "name":
            name = name_of(first_token(operands[0]))
            if not self.lookup(name, False) and self._labelled(name):
                raise self.error(f"here, '{name}' already says that the assertion holds; leave out the `{symbol}`")

    def _signals(self, argument: Syntax) -> list[int] | None:
        """The signals that an argument of `wrong` stands for, if it is a glob or a bus of scalars."""
        name = name_of(first_token(argument))
        if argument.data != "name" or name in self.circuit.names:
            return None
        if name in self.circuit.buses:
            return list(self.circuit.buses[name].values())
        if not is_glob(name):
            return None
        signals = [self.circuit.names[each] for each in matching(name, self.circuit.names)]
        signals += (signal for bus in matching(name, self.circuit.buses) for signal in self.circuit.buses[bus].values())
        if not signals:
            raise self.error(f"'{name}' matches no signal{nearest(name, self.names())}")
        return list(dict.fromkeys(signals))

    def _named(self, signal: int, name: str, nominal: bool) -> Operand:
        return self.signal(self._phase.get(signal, signal), self.circuit.signals[signal].type, name, nominal)

    def _bus(self, name: str, first: int, last: int, nominal: bool, text: str) -> Operand:
        bits, fields = self.circuit.buses[name], []
        for index in range(last, first + 1) if last <= first else range(last, first - 1, -1):
            if index not in bits:
                raise self.error(
                    f"the bus '{name}' has no bit {index}; its bits lie between {min(bits)} and {max(bits)}"
                )
            fields.append((self._named(bits[index], "", nominal).term, 1))
        return Operand(self.terms.join(fields), len(fields), name=text)
