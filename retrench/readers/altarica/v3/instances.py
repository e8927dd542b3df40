"""The hierarchy: classes and blocks become a tree of instances, with every attribute override in its place."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from retrench.model.circuit.builder import MAX_NESTING
from retrench.model.expr.syntax import Text
from retrench.model.gts.model import MOST_ELEMENTS
from retrench.readers.altarica.v3.syntax import Library
from retrench.support.errors import InputError, nearest
from retrench.support.trampoline import Step, finish

Path = tuple[str, ...]


class Bound(NamedTuple):
    """Syntax, and the instance in which its names are looked up."""

    text: Text
    scope: "Instance"


class Override(NamedTuple):
    path: Path
    value: Bound
    place: Text


@dataclass(eq=False)
class Element:
    """A variable, an event, a parameter, an observer, or the alias that `embeds` makes."""

    kind: str
    name: str
    place: Text
    owner: "Instance"
    type: str = ""
    attributes: dict[str, Bound] = field(default_factory=dict)
    """The value of a parameter or an observer, and the target of an alias, are under the empty name."""
    inherited: int = 0


@dataclass(eq=False)
class Instance:
    name: str
    parent: "Instance | None"
    members: dict[str, "Instance | Element"] = field(default_factory=dict)
    bodies: list[Text] = field(default_factory=list)
    overrides: list[Override] = field(default_factory=list)
    """Those written on the instance's own declaration, which a clone copies."""
    depth: int = 0

    def full(self, name: str) -> str:
        return f"{self.name}.{name}" if self.name else name


class Hierarchy:
    def __init__(self, library: Library, top: Text) -> None:
        self.library = library
        self.root = Instance("", None, bodies=[top])
        self.instances = [self.root]
        self.elements: list[Element] = []
        self.statements: list[Bound] = []
        """Transitions, `hide` and the instructions of assertions."""
        self._overrides: list[tuple[tuple[int, int], Instance, Override]] = []
        self._pending = deque([(self.root, top)])
        self._clones: list[Bound] = []
        self._following: set[Element] = set()
        while self._pending:
            self._expand(*self._pending.popleft())
            if not self._pending:
                self._clone()
        for _, instance, override in sorted(self._overrides, key=lambda each: each[0], reverse=True):
            self._override(instance, override)

    def find(self, path: Path, scope: Instance, place: Text) -> Instance | Element | None:
        return finish(self._find(path, scope, place))

    def need(self, text: Text, scope: Instance, *kinds: str) -> Element:
        found = self.find(text.words, scope, text)
        if found is None:
            raise self.unknown(text, scope, kinds[0])
        if isinstance(found, Instance) or found.kind not in kinds:
            kind = "block" if isinstance(found, Instance) else found.kind
            raise InputError(f"expected {_a(kinds[0])}, but '{'.'.join(text.words)}' is {_a(kind)}", text.source)
        return found

    def unknown(self, text: Text, scope: Instance, kind: str) -> InputError:
        name, prefix = ".".join(text.words), scope.full("")
        known = [each.name[len(prefix) :] for each in self.elements if each.name.startswith(prefix)]
        outer = scope.parent and self.find(text.words, scope.parent, text)
        hint = f"; did you mean 'owner.{name}'?" if outer else nearest(name, [*known, *self.library.symbols])
        return InputError(f"unknown {kind} '{name}'{hint}", text.source)

    def _find(self, path: Path, scope: Instance, place: Text) -> Step[Instance | Element | None]:
        found: Instance | Element | None = scope
        for word in path:
            if not isinstance(found, Instance):
                return None
            special = {"main": self.root, "owner": found.parent}
            found = found.members.get(word) or special.get(word)
            if isinstance(found, Element) and found.kind == "alias":
                if (alias := found) in self._following:
                    raise InputError(f"'{alias.name}' embeds itself", place.source)
                self._following.add(alias)
                text, home = alias.attributes[""]
                found = yield self._find(text.words, home, place)
                self._following.remove(alias)
        return found

    def _expand(self, instance: Instance, body: Text) -> None:
        """What a class inherits is declared in the same instance."""
        own = body.words[:1]
        pending: list[tuple[Text, tuple[str, ...]]] = [(item, own) for item in reversed(body.parts)]
        steps = 0
        while pending:
            (item, lineage), steps = pending.pop(), steps + 1
            self._require_room(item, steps)
            if item.kind == "extends":
                name, base = self._class(".".join(item.parts[0].words), item)
                if name in lineage:
                    raise InputError(f"a class extends itself: {' -> '.join((*lineage, name))}", item.source)
                self._add_overrides(instance, _overrides(item.parts[1:], instance), len(lineage))
                pending += ((each, (*lineage, name)) for each in reversed(base.parts))
            elif item.kind == "clones":
                self._clones.append(Bound(item, instance))
            elif item.kind == "block":
                self._instance(instance, item.words, [item], [], item, reopen=True)
            elif item.kind in ("members", "events", "parameter", "observer", "embeds"):
                self._declare(item, instance, len(lineage))
            else:
                self.statements.append(Bound(item, instance))

    def _declare(self, item: Text, scope: Instance, inherited: int) -> None:
        parts, kind = item.parts, item.words[0] if item.words else ""
        if item.kind == "embeds":
            self._element("alias", parts[1], scope, "", {"": Bound(parts[0], scope)}, inherited)
        elif item.kind in ("parameter", "observer"):
            for name, value in zip(parts[::2], parts[1::2], strict=True):
                self._element(item.kind, name, scope, kind, {"": Bound(value, scope)}, inherited)
        else:
            for name, overrides in _declared(parts, scope):
                if item.kind == "events" or kind in self.library.types:
                    attributes = {".".join(each.path): each.value for each in overrides}
                    self._element("variable" if kind else "event", name, scope, kind, attributes, inherited)
                else:
                    self._instance(scope, name.words, [self._class(kind, item)[1]], overrides, name)

    def _element(
        self, kind: str, name: Text, scope: Instance, type_name: str, attributes: dict[str, Bound], inherited: int
    ) -> None:
        owner, last = self._holder(scope, name.words, name), name.words[-1]
        element = Element(kind, owner.full(last), name, owner, type_name, attributes, inherited)
        other = owner.members.setdefault(last, element)
        if other is element:
            self.elements.append(element)
        elif not isinstance(other, Element) or other.kind != kind or other.inherited == inherited:
            raise InputError(f"'{element.name}' is declared twice", name.source)
        elif inherited < other.inherited:  # A class may declare again what it inherits.
            other.type, other.inherited, other.attributes = type_name, inherited, other.attributes | attributes
        else:
            other.attributes = attributes | other.attributes

    def _holder(self, scope: Instance, path: Path, place: Text) -> Instance:
        """A dotted name, as in a flattened model, is declared in the block that its first words name."""
        for word in path[:-1]:
            scope = self._instance(scope, (word,), [], [], place, reopen=True)
        return scope

    def _instance(
        self, scope: Instance, path: Path, bodies: list[Text], overrides: list[Override], at: Text, reopen: bool = False
    ) -> Instance:
        parent = self._holder(scope, path, at)
        made = Instance(parent.full(path[-1]), parent, depth=parent.depth + 1)
        found = parent.members.setdefault(path[-1], made)
        if isinstance(found, Element) or (found is not made and found.bodies and not reopen):
            raise InputError(f"'{made.name}' is declared twice", at.source)
        if made.depth > MAX_NESTING:
            raise InputError(f"blocks are nested more than {MAX_NESTING} deep; does one contain itself?", at.source)
        self.instances += [made] * (found is made)
        self._require_room(at, 0)
        found.bodies += bodies
        found.overrides += overrides
        self._add_overrides(found, overrides, 0)
        self._pending.extendleft((found, body) for body in reversed(bodies))
        return found

    def _clone(self) -> None:
        """One may refer to another that is made later, so those that find no original yet wait."""
        waiting, self._clones = self._clones, []
        for item, scope in waiting:
            path, name, *attributes = item.parts
            original = self.find(path.words, scope, item)
            if original is None and (outside := self.library.classes.get(".".join(path.words))):
                original = Instance("", None, bodies=[outside])
            if isinstance(original, Instance):
                overrides = [*_overrides(attributes, scope), *original.overrides]
                self._instance(scope, name.words, original.bodies[:], overrides, item)
            else:
                self._clones.append(Bound(item, scope))
        if self._clones and not self._pending:
            item, scope = self._clones[0]
            raise self.unknown(item.parts[0], scope, "block")

    def _add_overrides(self, instance: Instance, overrides: Sequence[Override], inherited: int) -> None:
        """Inner ones are applied first, so that the outermost stands. Of a list, the first stands."""
        self._overrides += (((instance.depth, inherited), instance, each) for each in reversed(overrides))

    def _override(self, instance: Instance, override: Override) -> None:
        path, value, place = override
        whole = self.find(path, instance, place)
        if isinstance(whole, Element) and whole.kind == "parameter":
            whole.attributes[""] = value
            return
        target = self.find(path[:-1], instance, place)
        if not isinstance(target, Element) or target.kind not in ("variable", "event"):
            if isinstance(whole, Element):
                raise InputError(f"'{whole.name}' is {_a(whole.kind)}; override an attribute of it", place.source)
            raise self.unknown(place, instance, "parameter or attribute")
        target.attributes[path[-1]] = value

    def _class(self, name: str, place: Text) -> tuple[str, Text]:
        if name not in self.library.classes:
            hint = nearest(name, [*self.library.classes, *self.library.types])
            raise InputError(f"unknown class or domain '{name}'{hint}", place.source)
        return name, self.library.classes[name]

    def _require_room(self, place: Text, steps: int) -> None:
        if len(self.instances) + len(self.elements) + len(self.statements) + steps > MOST_ELEMENTS:
            raise InputError(f"the model flattens to more than {MOST_ELEMENTS:,} elements", place.source)


def _a(noun: str) -> str:
    return f"an {noun}" if noun[0] in "aeiou" else f"a {noun}"


def _overrides(lists: Sequence[Text], scope: Instance) -> list[Override]:
    found: dict[Path, Override] = {}
    for path, value in (each.parts for attributes in lists for each in attributes.parts):
        if path.words in found:
            raise InputError(f"'{'.'.join(path.words)}' is given twice", path.source)
        found[path.words] = Override(path.words, Bound(value, scope), path)
    return list(found.values())


def _declared(parts: list[Text], scope: Instance) -> Iterator[tuple[Text, list[Override]]]:
    """In `a, b (init = 0)`, the attributes go to both names."""
    names: list[Text] = []
    for name, *attributes in (each.parts for each in parts):
        names.append(name)
        if attributes:
            yield from ((each, _overrides(attributes, scope)) for each in names)
            names = []
    yield from ((each, []) for each in names)
