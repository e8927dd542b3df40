"""What the files define, and which definition a name refers to."""

from collections.abc import Sequence
from typing import NamedTuple

from retrench.model.circuit.builder import MAX_NESTING
from retrench.readers.openpsa.document import Element, read_document
from retrench.support.errors import InputError, nearest

ROOTS = ("opsa-mef", "open-psa")
_CONTAINERS = ("define-fault-tree", "define-component")
_KINDS = {f"define-{kind}": kind for kind in ("gate", "basic-event", "house-event", "parameter", "CCF-group")}


class Scope(NamedTuple):
    path: tuple[str, ...] = ()
    """The fault tree, then the components."""
    private: bool = False


class Definition(NamedTuple):
    name: str
    """Unique in the model: a private name has its path in front."""
    kind: str
    element: Element
    scope: Scope


class Definitions:
    def __init__(self, files: Sequence[str]) -> None:
        self.events: dict[str, Definition] = {}
        """Gates, basic events and house events. The members of CCF groups have the kind "member"."""
        self.parameters: dict[str, Definition] = {}
        self.groups: dict[str, Definition] = {}
        self.trees: list[str] = []
        self._paths: dict[tuple[bool, str], Definition] = {}
        for file in files:
            root = read_document(file)
            if root.tag not in ROOTS:
                raise InputError(f"this is no Open-PSA model: the root is <{root.tag}>, not <opsa-mef>", root.source)
            self._collect(root)

    def find(self, reference: Element, scope: Scope) -> Definition | None:
        """The container's own names come first, then the public ones and whole paths."""
        name, is_parameter = reference.need("name"), reference.tag == "parameter"
        return (
            self._paths.get((is_parameter, ".".join((*scope.path, name))))
            or (self.parameters if is_parameter else self.events).get(name)
            or self._paths.get((is_parameter, name))
        )

    def undefined(self, reference: Element) -> str:
        name, known = reference.need("name"), self.parameters if reference.tag == "parameter" else self.events
        return f"the {reference.tag.replace('-', ' ')} '{name}' is not defined{nearest(name, known)}"

    def _collect(self, root: Element) -> None:
        pending = [(child, Scope()) for child in reversed(root.content)]
        while pending:
            element, scope = pending.pop()
            role = element.attributes.get("role", "private" if scope.private else "public")
            if role not in ("private", "public"):
                raise InputError(f"the role must be private or public, not '{role}'", element.source)
            scope = scope._replace(private=role == "private")
            if element.tag in _CONTAINERS:
                scope = scope._replace(path=(*scope.path, element.need("name")))
                if len(scope.path) > MAX_NESTING:
                    raise InputError(f"components are nested more than {MAX_NESTING} deep", element.source)
                self.trees += scope.path[:1] * (element.tag == "define-fault-tree")
            if element.tag in (*_CONTAINERS, "model-data"):
                pending += ((child, scope) for child in reversed(element.content))
            elif element.tag in _KINDS:
                self._define(element, _KINDS[element.tag], scope)
            else:
                element.refuse("in a model: retrench reads fault trees, their data and CCF groups")
            if element.tag == "define-CCF-group":
                for member in (each for child in element.content if child.tag == "members" for each in child.content):
                    self._define(member, "member", scope)

    def _define(self, element: Element, kind: str, scope: Scope) -> None:
        path = ".".join((*scope.path, element.need("name")))
        definition = Definition(path if scope.private else element.need("name"), kind, element, scope)
        table = {"parameter": self.parameters, "CCF-group": self.groups}.get(kind, self.events)
        first = table.setdefault(definition.name, definition)
        if first is not definition:
            raise InputError(f"'{definition.name}' is already defined at {first.element.source}", element.source)
        if kind != "CCF-group":
            self._paths[kind == "parameter", path] = definition
