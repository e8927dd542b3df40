"""A fault tree as a circuit with no inputs: a basic event is a fault that raises its own signal."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from retrench.model.circuit.builder import MAX_COMPONENTS, CircuitBuilder
from retrench.model.circuit.faults import REAL_NAME
from retrench.model.circuit.model import CONSTANTS, GATES, BasicEvent, Circuit, Component, Gate, NamedEvent, Subject
from retrench.model.expr.terms import Terms
from retrench.readers.openpsa.common_cause import CommonCauses
from retrench.readers.openpsa.definitions import Definition, Definitions, Scope
from retrench.readers.openpsa.document import Element
from retrench.readers.openpsa.expressions import TRUTHS, Expressions, truth
from retrench.readers.options import ReadOptions
from retrench.support.errors import InputError, Source, nearest
from retrench.support.trampoline import Step, finish

_REFERENCES = ("event", "gate", "basic-event", "house-event")
_PLAIN = {"and": "AND", "or": "OR", "not": "NOT", "xor": "XOR", "nand": "NAND", "nor": "NOR", "null": "BUF"}
_ARITY = {"not": 1, "null": 1, "imply": 2}
_SUGGESTIONS = 5


def read_open_psa(files: Sequence[str], options: ReadOptions) -> Circuit:
    return _Reader(files).read(options.top)


class _Reader:
    def __init__(self, files: Sequence[str]) -> None:
        self.file = files[0]
        self.definitions = Definitions(files)
        self.builder = CircuitBuilder(self.definitions.trees[0] if self.definitions.trees else Path(files[0]).stem)
        self.builder.notices += self.definitions.notices()
        self.expressions = Expressions(self.definitions, self.builder.notices)
        self.blocks: dict[tuple[str, ...], int] = {(): 0}
        self.used: set[str] = set()
        self.undefined = 0
        self.unread = 0

    def read(self, top: str | None) -> Circuit:
        builder, events = self.builder, self.definitions.events
        for name in events:
            builder.signal(name)
        for group in self.definitions.groups.values():
            self._common_cause(group)
        for definition in list(events.values()):
            self._define(definition)
        gates = [name for name, each in events.items() if each.kind == "gate"]
        if not gates:
            raise InputError("the model defines no gate", Source(self.file))
        if top is not None and top not in gates:
            raise InputError(f"--top '{top}' names no gate{nearest(top, gates)}", Source(self.file))
        if (more := self.unread - _SUGGESTIONS) > 0:
            builder.notices.append(f"{self.file}: warning: {more:,} more laws cannot be used")
        named = {}
        for name in [top] if top else [each for each in gates if each not in self.used]:
            terms = Terms()
            named[name] = NamedEvent(name, terms.finish(terms.variable(builder.signal(name), 1)))
            builder.output(builder.signal(name), events[name].element.source)
        return replace(builder.finish(), events=named, subject=Subject.FAULT_LOGIC)

    def _define(self, definition: Definition) -> None:
        name, kind, element, _ = definition
        output = self.builder.signal(name)
        if kind == "gate":
            gate, inputs = finish(self._formula(element.only_child("formula"), definition))
            self._gate(gate, inputs, definition, output)
        elif kind == "basic-event":
            self._basic_event(element.note(REAL_NAME) or name, output, self._data(definition), definition)
        elif kind == "house-event":
            value = element.only_child("constant") if element.content else None
            if value and value.tag not in TRUTHS:
                value.refuse("in a house event", 'write <constant value="true"/> or "false"')
            self._gate(CONSTANTS[bool(value and truth(value))], [], definition, output)

    def _data(self, definition: Definition) -> BasicEvent:
        name, _, element, scope = definition
        if not element.content:
            return BasicEvent()
        expression = element.only_child("expression")
        try:
            return BasicEvent(self.expressions.probability(expression, scope, f"the probability of '{name}'", element))
        except InputError as error:
            return self._lawless(name, error)

    def _lawless(self, name: str, error: InputError) -> BasicEvent:
        """A command that needs no probability, or not this one, can go on."""
        self.unread += 1
        if self.unread <= _SUGGESTIONS:
            self.builder.notices.append(f"{error.source}: warning: '{name}' is left with no law: {error.message}")
        return BasicEvent(unread=(error.message, error.source))

    def _common_cause(self, group: Definition) -> None:
        causes: dict[str, list[int]] = {}
        prefix = group.name[: -len(group.element.need("name"))]
        causes_of = CommonCauses(group)
        try:
            data = {size: BasicEvent(law) for size, law in causes_of.laws(self.expressions).items()}
        except InputError as error:
            data = dict.fromkeys(causes_of.sizes, self._lawless(group.name, error))
        for members in causes_of.sets():
            names = [prefix + member.need("name") for member in members]
            name = f"{group.name}[{' '.join(names)}]" if names[1:] else names[0]
            signal = self.builder.new_signal(name if names[1:] else f"{name}.alone")
            self._basic_event(name, signal, data[len(members)], group)
            for each in names:
                causes.setdefault(each, []).append(signal)
        for name, signals in causes.items():
            self._gate(GATES["OR"], signals, group._replace(name=name), self.builder.signal(name))

    def _formula(self, element: Element, owner: Definition) -> Step[tuple[Gate, list[int]]]:
        tag = element.tag
        if tag in _REFERENCES:
            return GATES["BUF"], [self._reference(element, owner.scope)]
        if tag in TRUTHS:
            return CONSTANTS[truth(element)], []
        if tag not in (*_PLAIN, "iff", "imply", "atleast", "cardinality"):
            element.refuse("in a formula", "write it with and, or, not and atleast")
        inputs: list[int] = []
        for child in element.content:
            gate, operands = yield self._formula(child, owner)
            inputs.append(operands[0] if child.tag in _REFERENCES else self._gate(gate, operands, owner))
        if not inputs or len(inputs) != _ARITY.get(tag, len(inputs)):
            raise InputError(f"<{tag}> cannot take {len(inputs)} arguments", element.source)
        if tag in _PLAIN:
            return GATES[_PLAIN[tag]], inputs
        if tag == "iff":  # It is associative, so each further argument inverts the parity.
            return GATES["XOR" if len(inputs) % 2 else "XNOR"], inputs
        if tag == "imply":
            return GATES["OR"], [self._gate(GATES["NOT"], inputs[:1], owner), inputs[1]]
        least = element.whole_number("min")
        most = element.whole_number("max") if tag == "cardinality" else len(inputs)
        if least > min(most, len(inputs)):
            raise InputError(f"<{tag}> can never have {least} of at most {min(most, len(inputs))}", element.source)
        bounds = [self._at_least(least, inputs, owner)]
        if most < len(inputs):
            bounds.append(self._gate(GATES["NOT"], [self._at_least(most + 1, inputs, owner)], owner))
        return GATES["AND"], bounds

    def _at_least(self, count: int, inputs: list[int], owner: Definition) -> int:
        """A counter, with only the stages from which `count` can still be reached."""
        if not count:
            return self._gate(CONSTANTS[1], [], owner)
        if 2 * count * (len(inputs) - count + 1) > MAX_COMPONENTS:
            raise InputError(f"this vote would take more than {MAX_COMPONENTS:,} gates", owner.element.source)
        reached: dict[int, int] = {}
        for place, signal in enumerate(inputs):
            for level in range(min(count, place + 1), max(0, count - len(inputs) + place), -1):
                raised = self._gate(GATES["AND"], [reached[level - 1], signal], owner) if level > 1 else signal
                reached[level] = self._gate(GATES["OR"], [reached[level], raised], owner) if level <= place else raised
        return reached[count]

    def _reference(self, element: Element, scope: Scope) -> int:
        wanted = element.attributes.get("type", element.tag)
        found = self.definitions.find(element, scope)
        if found is None and wanted == "basic-event":
            found = self._assume(element)
        if found is None:
            raise InputError(self.definitions.undefined(element), element.source)
        kind = "basic-event" if found.kind == "member" else found.kind
        if wanted not in ("event", kind):
            raise InputError(f"'{found.name}' is a {kind}, not a {wanted}", element.source)
        self.used.add(found.name)
        return self.builder.signal(found.name)

    def _assume(self, reference: Element) -> Definition:
        """A tree that is drawn for its logic alone often leaves its basic events undefined."""
        name, self.undefined = reference.need("name"), self.undefined + 1
        hint = nearest(name, self.definitions.events) if self.undefined <= _SUGGESTIONS else ""
        self.builder.notices.append(f"{reference.source}: warning: the basic event '{name}' is not defined{hint}")
        definition = self.definitions.events[name] = Definition(name, "basic-event", reference, Scope())
        self._basic_event(name, self.builder.signal(name), BasicEvent(), definition)
        return definition

    def _basic_event(self, name: str, signal: int, data: BasicEvent, owner: Definition) -> None:
        place = (owner.element.source, self._block(owner.scope))
        self.builder.add(Component(name, CONSTANTS[0], (), (signal,), *place, event=data))

    def _gate(self, gate: Gate, inputs: list[int], owner: Definition, output: int | None = None) -> int:
        builder = self.builder
        if output is None:
            output = builder.new_signal(f"{owner.name}${len(builder.signals)}", internal=True)
        place = (owner.element.source, self._block(owner.scope))
        builder.component(owner.name, gate, tuple(inputs), (output,), *place, fault_site=False)
        return output

    def _block(self, scope: Scope) -> int:
        path = scope.path if self.definitions.trees[1:] else scope.path[1:]
        if path not in self.blocks:
            for depth in range(1, len(path) + 1):
                if path[:depth] not in self.blocks:
                    parent = self.blocks[path[: depth - 1]]
                    self.blocks[path[:depth]] = self.builder.block(".".join(path[:depth]), parent)
        return self.blocks[path]
