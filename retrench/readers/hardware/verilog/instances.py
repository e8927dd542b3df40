"""The elaborated hierarchy, with each distinct body visited once."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

from pyslang import ast

from retrench.support.globs import matching

_Symbol = ast.SymbolKind


def members_of(body: Any) -> list[tuple[str, Any]]:
    """With generate blocks and arrays of instances opened up."""
    members, pending = [], [(each.name, "", each) for each in body][::-1]
    while pending:
        name, prefix, member = pending.pop()
        kind = member.kind
        if kind == _Symbol.InstanceArray:
            inner = [(f"{name}[{index}]", prefix, e) for index, e in enumerate(member.elements, member.range.lower)]
        elif kind == _Symbol.GenerateBlockArray:
            inner = [(f"{member.externalName}[{each.arrayIndex}]", prefix, each) for each in member.entries]
        elif kind == _Symbol.GenerateBlock:
            scope = f"{prefix}{name or member.externalName}."
            inner = [] if member.isUninstantiated else [(each.name, scope, each) for each in member]
        else:
            members.append((prefix + name if name else "", member))
            continue
        pending += inner[::-1]
    return members


def body_of(instance: Any) -> Any:
    return instance.canonicalBody or instance.body


class Instances:
    def __init__(self, top: Any, leaves: Collection[str]) -> None:
        """It does not look into the definitions in `leaves`."""
        self.top = top.body
        self.members: dict[Any, list[tuple[str, Any]]] = {}
        self.inner: dict[Any, list[tuple[str, Any]]] = {}
        """For each body, the name and the body of each instance in it."""
        self.undefined: dict[Any, list[tuple[str, Any]]] = {}
        self.definitions: set[str] = set()
        pending = [top.body]
        for body in pending:
            if body not in self.members:
                self.definitions.add(name := body.definition.name)
                self.members[body] = members = [] if name in leaves else members_of(body)
                self.inner[body] = [(n, body_of(each)) for n, each in members if each.kind == _Symbol.Instance]
                self.undefined[body] = [(n, each) for n, each in members if each.kind == _Symbol.UninstantiatedDef]
                self.definitions.update(
                    each.primitiveType.name for _, each in members if each.kind == _Symbol.PrimitiveInstance
                )
                pending += (inner for _, inner in self.inner[body])

    def paths(self) -> Iterator[tuple[str, Any]]:
        """Each use of a body, with the prefix of its names."""
        pending = [("", self.top)]
        while pending:
            yield (entry := pending.pop())
            pending += ((f"{entry[0]}{name}.", inner) for name, inner in self.inner[entry[1]])

    def boxes(self, globs: Sequence[str]) -> dict[str, set[str]]:
        """The definitions of the instances that the globs match, each with all the definitions within it."""
        found: dict[str, set[str]] = {}
        for prefix, body in self.paths() if globs else ():
            if prefix and any(matching(glob, [prefix[:-1]]) for glob in globs):
                within = {body: None}
                for each in (pending := [body]):
                    pending += (inner for _, inner in self.inner[each] if inner not in within)
                    within.update(dict.fromkeys(inner for _, inner in self.inner[each]))
                found.setdefault(body.definition.name, set()).update(each.definition.name for each in within)
        return found
