"""Refuses a hierarchy that contains itself or is past the limits, without expanding it."""

import graphlib
from collections.abc import Hashable, Mapping, Sequence
from typing import Generic, NamedTuple, TypeVar

from retrench.model.circuit.builder import MAX_COMPONENTS, MAX_NESTING
from retrench.support.errors import InputError, Source

Key = TypeVar("Key", bound=Hashable)


class Definition(NamedTuple, Generic[Key]):
    """A module or a block."""

    name: str
    source: Source
    own_size: int
    uses: Sequence[Key]
    """Once for each instance."""


class Hierarchy(Generic[Key]):
    def __init__(self, definitions: Mapping[Key, Definition[Key]], noun: str) -> None:
        """Raises if a definition contains itself. `noun` is what the format calls one."""
        self._definitions = definitions
        sorter = graphlib.TopologicalSorter({key: each.uses for key, each in definitions.items()})
        try:
            order = list(sorter.static_order())
        except graphlib.CycleError as error:
            cycle = [definitions[key] for key in error.args[1][::-1]]
            path = " -> ".join(each.name for each in cycle)
            raise InputError(f"a {noun} contains itself: {path}", cycle[0].source) from None
        self._size: dict[Key, int] = {}
        self._depth: dict[Key, int] = {}
        for key in order:
            own_size, uses = definitions[key].own_size, definitions[key].uses
            self._size[key] = own_size + sum(self._size[used] for used in uses)
            self._depth[key] = 1 + max((self._depth[used] for used in uses), default=0)

    def require_within_limits(self, top: Key) -> None:
        if self._size[top] > MAX_COMPONENTS or self._depth[top] > MAX_NESTING:
            name, source = self._definitions[top].name, self._definitions[top].source
            limits = f"{MAX_COMPONENTS:,} instances, nested {MAX_NESTING} deep"
            raise InputError(f"{name} is past the limit of {limits}", source)
