"""Information flow diagrams (Pock, Belhadaoui, Malassé and Walter) as circuits with no inputs.

A resource is a component whose modes are its failures. Each of a block's lists is a signal, made of AND and OR gates
over the states of resources and the lists of other blocks, so shared resources need no special care.
"""

import graphlib
from collections.abc import Sequence
from dataclasses import replace

from retrench.model.circuit.builder import CircuitBuilder
from retrench.model.circuit.model import GATES, Cell, Clause, Mode, NamedEvent, Signal, Subject
from retrench.model.expr.syntax import Text, parse
from retrench.model.expr.terms import BIT, Expression, SignalType, Terms
from retrench.model.flow_diagram import FlowDiagram
from retrench.model.laws import Law, stated
from retrench.readers.options import ReadOptions
from retrench.support.errors import InputError, Source, nearest
from retrench.support.text import plain_path, read_text
from retrench.support.trampoline import Step, finish

GRAMMAR = r"""
start: (resource | block | decision | final)*
resource: resource_kind NAME ("," NAME)* (";" | "{" data* "}")
!resource_kind: "hardware" | "bitflip" | "test"
data: NAME? unit NUMBER ";"
!unit: "rate" | "fit" | "probability"
block: block_kind NAME ("from" NAME)? "{" (list | edge)* "}"
!block_kind: "SRC" | "ST" | "WD"
list: NAME ":" word ("|" word)* ";"
edge: NAME "->" NAME (":" word)? ";"
word: symbol+
symbol: NAME "(" NAME ("," (NAME | ZERO))? ")"
decision: "DEC" NAME "{" rule* "}"
rule: NAME ":" any ";"
?any: all ("or" all)*
?all: atom ("and" atom)*
?atom: NAME "=" NAME -> test | "(" any ")" | "false" -> any
final: "final" NAME ";"

ZERO: "0"
NAME: /[^\W\d]\w*/
NUMBER: /-?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?/
%ignore /\s+|(#|\/\/).*/
"""

STATES = ("S", "D", "I")
_HEALTH = SignalType(2, ("OK", *STATES), "state")
_INITS = {"SRC": (), "ST": ("S", "D"), "WD": ("I",)}
_SYMBOLS = {"d": "hardware", "bf": "bitflip", "tf": "test"}
_MODES = {"hardware": STATES, "bitflip": ("flip",), "test": ("miss",)}
_EVENTS = {"dangerous": "D", "spurious": "S"}
_START = "start"


def read_ifd(files: Sequence[str], options: ReadOptions) -> FlowDiagram:
    file = options.one_flat_file(files, ".ifd")
    return _Reader(file, Text(parse(read_text(file), file, GRAMMAR, "start"), file).parts).read()


class _Reader:
    def __init__(self, file: str, items: list[Text]) -> None:
        self.file = file
        self.builder = CircuitBuilder(plain_path(file).stem)
        self.finals = [item for item in items if item.kind == "final"]
        self.resources: dict[str, Text] = {}
        self.blocks: dict[str, Text] = {}
        for item in (each for each in items if each.kind != "final"):
            for name in item.words if item.kind == "resource" else item.words[:1]:
                if name in self.resources or name in self.blocks or name in (*_HEALTH.labels, *_EVENTS):
                    raise InputError(f"the name '{name}' is already taken", item.source)
                (self.resources if item.kind == "resource" else self.blocks)[name] = item
        self.tests: dict[tuple[str, str], tuple[int, Source]] = {}
        """The signal for each resource and state that a symbol asks about."""
        self.homes: dict[str, int] = {}
        self.symbols: dict[int, tuple[str, str]] = {}
        self.block = 0

    def read(self) -> FlowDiagram:
        builder = self.builder
        for name, item in self.blocks.items():
            self.block = builder.block(name, 0)
            lists = self._rules(item) if item.kind == "decision" else self._lists(item)
            signals = [self._gate("OR", lists[state], item, builder.signal(f"{name}.{state}")) for state in STATES]
            self._gate("NOR", signals, item, builder.signal(f"{name}.OK"))
        for name, item in self.resources.items():
            self._resource(name, item)
        if len(self.finals) != 1:
            place = self.finals[1].source if self.finals else Source(self.file)
            raise InputError("a diagram needs one `final BLOCK;`", place)
        events = {}
        for event, state in _EVENTS.items():
            terms, signal = Terms(), self._list(self.finals[0].words[0], state, self.finals[0])
            events[event] = NamedEvent(event, terms.finish(terms.variable(signal, 1)))
            builder.output(signal, self.finals[0].source)
        return FlowDiagram(replace(builder.finish(), events=events, subject=Subject.FAULT_LOGIC), self.symbols)

    def _lists(self, block: Text) -> dict[str, list[int]]:
        """A list is an automaton with one edge for each word."""
        (kind,), name = block.parts[0].words, block.words[0]
        if (kind == "SRC") != (len(block.words) == 1):
            raise InputError(f"{name} is {kind}, so it takes {'no' if kind == 'SRC' else 'a'} `from`", block.source)
        for source in block.words[1:]:
            self._list(source, "S", block)
        arriving: dict[str, list[tuple[str, Text, Sequence[Text]]]] = {}
        for item in block.parts[1:]:
            origin, target = (_START, self._state(item.words[0], item)) if item.kind == "list" else item.words
            if origin in STATES or target == _START:
                raise InputError(f"no edge can leave S, D or I, or return to {_START}", item.source)
            words = [word.parts for word in item.parts] or [[]]
            arriving.setdefault(target, []).extend((origin, item, symbols) for symbols in words)
        origins = {target: [origin for origin, _, _ in edges] for target, edges in arriving.items()}
        try:
            order = list(graphlib.TopologicalSorter(origins).static_order())
        except graphlib.CycleError as error:
            raise InputError(
                f"the automaton of {name} has a cycle: {' -> '.join(error.args[1])}", block.source
            ) from None
        left = {origin for each in origins.values() for origin in each}
        reached: dict[str, list[int]] = {_START: []}
        lists: dict[str, list[int]] = {state: [] for state in STATES}
        for state in filter(arriving.__contains__, order):
            ways = []
            for origin, item, symbols in arriving[state]:
                if origin not in reached:
                    raise InputError(f"no edge leads to '{origin}'; an automaton begins in '{_START}'", item.source)
                if state not in STATES and state not in left:
                    raise InputError(f"no edge leaves '{state}'; an automaton ends in S, D or I", item.source)
                inputs = [self._symbol(each, block, origin == _START and not n) for n, each in enumerate(symbols)]
                ways.append(self._gate("AND", reached[origin] + inputs, item))
            lists[state], reached[state] = ways, [] if state in STATES else [self._gate("OR", ways, block)]
        return lists

    def _symbol(self, symbol: Text, block: Text, first: bool) -> int:
        (function, name, *state), (kind,) = symbol.words, block.parts[0].words
        if function not in (*_SYMBOLS, "init") or bool(state) != (function == "d"):
            raise InputError("a symbol is init(state), d(resource, state), bf(resource) or tf(resource)", symbol.source)
        if function == "init":
            if name not in _INITS[kind] or not first:
                allowed = " or ".join(f"init({each})" for each in _INITS[kind])
                raise InputError(
                    f"a word of this {kind} block " + (f"can only begin with {allowed}" if allowed else "has no init"),
                    symbol.source,
                )
            return self._list(block.words[1], name, symbol)
        if name not in self.resources:
            raise InputError(f"unknown resource '{name}'{nearest(name, self.resources)}", symbol.source)
        if (declared := self.resources[name].parts[0].words[0]) != _SYMBOLS[function]:
            raise InputError(f"'{name}' is a {declared} resource, so {function}() does not apply", symbol.source)
        mode = "OK" if state in (["0"], ["OK"]) else self._state(state[0], symbol) if state else _MODES[declared][0]
        self.homes[name] = self.block if self.homes.get(name, self.block) == self.block else 0
        if (name, mode) not in self.tests:
            self.tests[name, mode] = (signal := self.builder.new_signal(f"{name}${mode}", True), symbol.source)
            self.symbols[signal] = (name, f"d({name},{mode.replace('OK', '0')})" if state else f"{function}({name})")
        return self.tests[name, mode][0]

    def _rules(self, block: Text) -> dict[str, list[int]]:
        lists: dict[str, list[int]] = {state: [] for state in STATES}
        for rule in block.parts:
            lists[self._state(rule.words[0], rule)].append(finish(self._condition(rule.parts[0], rule)))
        return lists

    def _condition(self, text: Text, rule: Text) -> Step[int]:
        if text.kind == "test":
            return self._list(text.words[0], self._state(text.words[1], text), text)
        inputs = []
        for part in text.parts:
            inputs.append((yield self._condition(part, rule)))
        return self._gate("AND" if text.kind == "all" else "OR", inputs, rule)

    def _resource(self, name: str, item: Text) -> None:
        """Its modes are those that it has data for or, with none, those that the diagram uses."""
        (kind,), laws = item.parts[0].words, dict[str, Law | None]()
        for data in item.parts[1:]:
            mode = data.words[0] if data.words[1:] or kind == "hardware" else _MODES[kind][0]
            if mode not in _MODES[kind] or mode in laws:
                raise InputError(f"expected data for {' or '.join(_MODES[kind])}, once each", data.source)
            laws[mode] = _law(data)
        used = [mode for mode in ("OK", *_MODES[kind]) if (name, mode) in self.tests]
        laws = laws or dict.fromkeys(mode for mode in used if mode != "OK")
        health, home = _HEALTH if kind == "hardware" else BIT, self.homes.get(name, 0)
        codes = {mode: code for code, mode in enumerate(("OK", *_MODES[kind]))}
        modes = tuple(Mode(mode, (Clause((0,), _constant(codes[mode]), False),), law) for mode, law in laws.items())
        signal, nominal = self.builder.signal(name, health), (Clause((0,), _constant(0), False),)
        self.builder.component(
            name, Cell(kind, (), (Signal(name, health),), nominal, modes), (), (signal,), item.source, home
        )
        for mode in used:
            output, place = self.tests[name, mode]
            if mode != "OK" and mode not in laws:
                raise InputError(f"'{name}' has no mode {mode}: its declaration gives {', '.join(laws)}", place)
            terms = Terms()
            test = terms.finish(terms.apply("eq", terms.variable(0, health.largest), terms.constant(codes[mode])))
            cell = Cell("wiring", (Signal(name, health),), (Signal("", BIT),), (Clause((1,), test, False),))
            self.builder.component(name, cell, (signal,), (output,), item.source, home, fault_site=False)

    def _list(self, block: str, state: str, place: Text) -> int:
        if block not in self.blocks:
            raise InputError(f"unknown block '{block}'{nearest(block, self.blocks)}", place.source)
        return self.builder.signal(f"{block}.{state}")

    def _state(self, word: str, place: Text) -> str:
        if word not in STATES:
            raise InputError(f"expected the state S, D or I, not '{word}'", place.source)
        return word

    def _gate(self, kind: str, inputs: list[int], place: Text, output: int | None = None) -> int:
        builder = self.builder
        output = builder.new_signal(f"${len(builder.signals)}", True) if output is None else output
        name = builder.signals[output].name
        builder.component(name, GATES[kind], tuple(inputs), (output,), place.source, self.block, fault_site=False)
        return output


def _constant(value: int) -> Expression:
    terms = Terms()
    return terms.finish(terms.constant(value))


def _law(data: Text) -> Law:
    (unit,), value = data.parts[0].words, float(data.words[-1])
    if (law := stated(unit, value)) is None:
        raise InputError(f"this {unit} is {'negative' if value < 0 else 'too large'}", data.source)
    return law
