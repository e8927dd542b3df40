"""Step 1: a hierarchy becomes one guarded transition system, with its synchronisations multiplied out."""

import itertools
import math
from collections.abc import Sequence

from retrench.model.circuit.model import Block
from retrench.model.expr.syntax import Text
from retrench.model.gts.delays import read_delay, unknown_delay
from retrench.model.gts.model import BOOLEAN, MOST_ELEMENTS, Assignment, Event, Gts, Transition, Variable
from retrench.readers.altarica.v3.expressions import Translator, is_function
from retrench.readers.altarica.v3.instances import Bound, Element, Hierarchy, Instance
from retrench.readers.altarica.v3.syntax import Library
from retrench.support.errors import InputError, Source, nearest
from retrench.support.trampoline import Step, finish

_ATTRIBUTES = {"variable": ("init", "reset"), "event": ("delay", "expectation", "hidden", "policy")}


def read_altarica(files: Sequence[str], top: str | None) -> Gts:
    library = Library(files)
    body = _top(library, top, files[0])
    return _Flattener(Hierarchy(library, body)).flatten(body)


def _top(library: Library, name: str | None, file: str) -> Text:
    classes = library.classes
    if name is not None:
        if name not in classes:
            raise InputError(f"--top '{name}' names no block or class{nearest(name, classes)}", Source(file))
        return classes[name]
    used, pending = set(), [item for body in classes.values() for item in body.parts]
    for item in pending:
        if item.kind == "block":
            pending += item.parts
        elif item.kind in ("members", "extends", "clones"):
            used.add((item if item.kind == "members" else item.parts[0]).words[0])
    unused = {name: body for name, body in classes.items() if name not in used} or classes
    choices = {name: body for name, body in unused.items() if body.kind == "block"} or unused
    if len(choices) != 1:
        cause = f"choose one with --top: {', '.join(choices)}" if choices else "the file has none"
        raise InputError(f"which block or class is the model? {cause}", Source(file))
    return next(iter(choices.values()))


class _Flattener:
    def __init__(self, hierarchy: Hierarchy) -> None:
        self.hierarchy = hierarchy
        self.blocks = {instance: index for index, instance in enumerate(hierarchy.instances)}
        self.numbers = _numbered([each for each in hierarchy.elements if each.kind in ("variable", "observer")])
        self.events = _numbered([each for each in hierarchy.elements if each.kind == "event"])
        self.translator = Translator(hierarchy, self.numbers)
        self.exprs = self.translator.exprs
        self.real = hierarchy.library.types["Real"]
        self.notices: list[str] = []
        self.variables = list(map(self._variable, self.numbers))
        self.written: dict[Element, list[Bound]] = {event: [] for event in self.events}
        self.moves: dict[Element, list[Transition] | None] = {}
        """The transitions of each event; None while they are being worked out."""
        self.size = 0

    def flatten(self, body: Text) -> Gts:
        hierarchy, hidden = self.hierarchy, set[Element]()
        assertion: list[Assignment] = []
        for text, scope in hierarchy.statements:
            if text.kind == "transition":
                self.written[hierarchy.need(text.parts[0], scope, "event")].append(Bound(text.parts[1], scope))
            elif text.kind == "hide":
                hidden.update(hierarchy.need(each, scope, "event") for each in text.parts)
            else:
                assertion += self._assignments(Bound(text, scope), "flow")
        for element, index in self.numbers.items():
            if element.kind == "observer":
                value = self.translator.expression(element.attributes[""], self.variables[index].type)
                assertion.append(Assignment(index, self.exprs.true, value, element.place.source))
        transitions: list[Transition] = []
        for event, index in self.events.items():
            moves, flag = finish(self._moves(event, event.place)), event.attributes.get("hidden")
            if event not in hidden and not (flag and self.translator.constant(flag, BOOLEAN).value):
                transitions += (move._replace(events=(index,)) for move in moves)
        events = list(map(self._event, self.events))
        blocks = [Block(each.name, self.blocks[each.parent] if each.parent else -1) for each in self.blocks]
        whole = (self.variables, events, transitions, assertion, blocks)
        return Gts(body.words[0], body.source, *whole, aliases=self._aliases(), notices=tuple(self.notices))

    def _variable(self, element: Element) -> Variable:
        kind, place = self.translator.type_of(element.type, element.place), element.place.source
        if element.kind == "observer":
            default = kind.domain[0] if kind.domain else 0
            return Variable(element.name, "observer", kind, default, place, self.blocks[element.owner])
        self._require_known(element)
        if len(element.attributes) != 1:
            wanted = "(init = ...) as a state variable or (reset = ...) as a flow"
            raise InputError(f"'{element.name}' needs either {wanted}", place)
        ((attribute, value),) = element.attributes.items()
        initial, block = self.translator.constant(value, kind).value, self.blocks[element.owner]
        return Variable(element.name, "state" if attribute == "init" else "flow", kind, initial, place, block)

    def _event(self, element: Element) -> Event:
        self._require_known(element)
        event = Event(element.name, element.place.source, self.blocks[element.owner])
        if weight := element.attributes.get("expectation"):
            event = event._replace(expectation=self.translator.constant(weight, self.real).value)
            if event.expectation < 0:
                raise InputError("an expectation cannot be negative", weight.text.source)
        if not (delay := element.attributes.get("delay")):
            return event
        text = delay.text
        while text.kind in ("any", "all") and len(text.parts) == 1:
            text = text.parts[0]
        name, arguments = (text.words[0], text.parts) if text.kind == "call" else ("Dirac", [text])
        if name in self.hierarchy.library.operators or is_function(name):
            name, arguments = "Dirac", [text]
        if warning := unknown_delay(name, text.source):
            self.notices += [warning] * (warning not in self.notices)
            return event
        values = [self.translator.expression(Bound(each, delay.scope), self.real) for each in arguments]
        if any(each.op != "const" for each in values):
            self.notices.append(
                f"{text.source}: warning: the delay of '{event.name}' reads a variable, so it has no law"
            )
            return event
        stated, law = read_delay(name, [each.value for each in values], text.source)
        return event._replace(law=law, immediate=law is None, delay=stated)

    def _require_known(self, element: Element) -> None:
        known = _ATTRIBUTES[element.kind]
        for name, (text, _) in element.attributes.items():
            if name not in known:
                raise InputError(f"'{element.name}' has no attribute '{name}'{nearest(name, known)}", text.source)

    def _assignments(self, instruction: Bound, role: str) -> list[Assignment]:
        assignments = self.translator.instruction(instruction)
        for each in assignments:
            if (variable := self.variables[each.target]).role != role:
                setter = "the assertion" if role == "flow" else "a transition"
                raise InputError(f"{setter} cannot assign the {variable.role} variable '{variable.name}'", each.source)
        return assignments

    def _moves(self, event: Element, place: Text) -> Step[list[Transition]]:
        if event not in self.moves:
            self.moves[event] = None
            found: list[Transition] = []
            for text, scope in self.written[event]:
                found += yield self._alternatives(text, scope)
            self.moves[event] = found
        if (moves := self.moves[event]) is None:
            raise InputError(f"'{event.name}' is synchronised with itself", place.source)
        return moves

    def _alternatives(self, text: Text, scope: Instance) -> Step[list[Transition]]:
        parts = text.parts
        if text.kind == "guarded":
            guard = self.translator.expression(Bound(parts[0], scope), BOOLEAN)
            return [Transition((), guard, tuple(self._assignments(Bound(parts[1], scope), "state")), text.source)]
        if text.kind in ("mandatory", "optional"):
            return (yield from self._moves(self.hierarchy.need(parts[0], scope, "event"), text))
        sides: list[list[Transition]] = []
        for part in parts:
            sides.append((yield self._alternatives(part, scope)))
        self._count(sum(map(len, sides)), text)
        if text.kind == "either":
            return [move for side in sides for move in side]
        return self._together(sides, [_is_optional(part) for part in parts], text)

    def _together(self, sides: list[list[Transition]], optional: list[bool], text: Text) -> list[Transition]:
        """An optional event takes part whenever it can. If all are optional, at least one must."""
        exprs = self.exprs
        needed = [exprs.any_of(move.guard for side in sides for move in side)] * all(optional)
        sides = [self._if_possible(side, text) if flag else side for side, flag in zip(sides, optional, strict=True)]
        self._count(math.prod(map(len, sides)), text)
        return [
            Transition(
                (),
                exprs.all_of([*needed, *(move.guard for move in moves)]),
                tuple(dict.fromkeys(each for move in moves for each in move.action)),
                text.source,
            )
            for moves in itertools.product(*sides)
        ]

    def _if_possible(self, moves: list[Transition], text: Text) -> list[Transition]:
        exprs = self.exprs
        if len(moves) != 1:
            return [*moves, Transition((), exprs.negation(exprs.any_of(each.guard for each in moves)), (), text.source)]
        (move,) = moves
        action = tuple(each._replace(condition=exprs.all_of([move.guard, each.condition])) for each in move.action)
        return [move._replace(guard=exprs.true, action=action)]

    def _count(self, transitions: int, place: Text) -> None:
        self.size += transitions
        if self.size > MOST_ELEMENTS:
            raise InputError(f"the synchronisations make more than {MOST_ELEMENTS:,} transitions", place.source)

    def _aliases(self) -> dict[str, int]:
        aliases = {}
        for alias in (each for each in self.hierarchy.elements if each.kind == "alias"):
            text, scope = alias.attributes[""]
            target = self.hierarchy.find(text.words, scope, text)
            if target is None:
                raise self.hierarchy.unknown(text, scope, "block")
            pending = [(alias.name, target)]
            for name, member in pending:
                if isinstance(member, Instance):
                    pending += ((f"{name}.{word}", each) for word, each in member.members.items())
                elif member in self.numbers:
                    aliases[name] = self.numbers[member]
        return aliases


def _numbered(elements: list[Element]) -> dict[Element, int]:
    return {element: index for index, element in enumerate(elements)}


def _is_optional(text: Text) -> bool:
    """A group in brackets is optional if all its events are."""
    pending = [text]
    for each in pending:
        if each.kind == "mandatory":
            return False
        pending += each.parts * (each.kind != "optional")
    return True
