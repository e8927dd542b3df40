"""What the files define, and which definition a name refers to."""

import os
from collections.abc import Sequence
from typing import NamedTuple

from retrench.model.circuit.builder import MAX_NESTING
from retrench.readers.openpsa.document import Element, read_document
from retrench.support.errors import InputError, excerpt, nearest
from retrench.support.text import can_reread

ROOTS = ("opsa-mef", "open-psa")
_CONTAINERS = ("define-fault-tree", "define-component")
_KINDS = {f"define-{kind}": kind for kind in ("gate", "basic-event", "house-event", "parameter", "CCF-group")}
_INCLUDES = {"include": "file", "xi:include": "href"}
_BESIDE = {
    f"define-{kind}"
    for kind in (
        *("event-tree", "initiating-event", "initiating-event-group", "consequence", "consequence-group", "rule"),
        *("extern-library", "extern-function"),
    )
}
"""These use fault trees, or serve laws, and leave the logic of the trees as it is."""
_ADVICE = {
    "define-substitution": "it would change the cut sets, so write it into the gates, or remove it",
    "define-alignment": "its phases would change the cut sets, so remove it and set the house events of one phase",
}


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
        self._skipped: dict[str, list[Element]] = {}
        self._opened = set(map(os.path.normpath, files))
        self._given = frozenset(self._opened)
        for file in files:
            root = read_document(file)
            if root.tag not in ROOTS:
                raise InputError(f"this is no Open-PSA model: the root is <{root.tag}>, not <opsa-mef>", root.source)
            self._collect(root)

    def notices(self) -> list[str]:
        return [
            f"{first.source}: notice: <{tag}>{f' and {len(more):,} more are' if more else ' is'} skipped;"
            " the answers are for the fault trees as they stand"
            for tag, (first, *more) in self._skipped.items()
        ]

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
            elif element.tag in _INCLUDES:
                pending += ((child, scope) for child in reversed(self._included(element)))
            elif element.tag in _BESIDE:
                self._skipped.setdefault(element.tag, []).append(element)
            else:
                usual = "retrench reads fault trees, their data and CCF groups, so remove it"
                element.refuse("in a model", _ADVICE.get(element.tag, usual))
            if element.tag == "define-CCF-group":
                for member in (each for child in element.content if child.tag == "members" for each in child.content):
                    self._define(member, "member", scope)

    def _included(self, element: Element) -> list[Element]:
        """The definitions in another file, unless that is read in its own right."""
        name, pointer = element.need(_INCLUDES[element.tag]), element.attributes.get("xpointer")
        if pointer not in (None, *(f"xpointer(/{root}/*)" for root in ROOTS)):
            element.refuse("with this xpointer", "include the whole file, with xpointer(/opsa-mef/*)")
        file = os.path.normpath(os.path.join(os.path.dirname(element.source.file), name))
        if file in self._given and file != os.path.normpath(element.source.file):
            return []
        if not can_reread(file):
            raise InputError(f"there is no file {excerpt(file, 200)} to include", element.source)
        if file in self._opened:
            raise InputError(f"{excerpt(name)} is already part of the model; include it once", element.source)
        self._opened.add(file)
        root = read_document(file)
        return root.content if root.tag in ROOTS else [root]

    def _define(self, element: Element, kind: str, scope: Scope) -> None:
        path = ".".join((*scope.path, element.need("name")))
        definition = Definition(path if scope.private else element.need("name"), kind, element, scope)
        table = {"parameter": self.parameters, "CCF-group": self.groups}.get(kind, self.events)
        first = table.setdefault(definition.name, definition)
        if first is not definition:
            cause = f"'{definition.name}' is already defined at {first.element.source}; rename or remove one of them"
            raise InputError(cause, element.source)
        if kind != "CCF-group":
            self._paths[kind == "parameter", path] = definition
