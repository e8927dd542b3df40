"""What the source's types say about a variable. Its bits are signals under flat names: `lane[0]` to `lane[7]`."""

import bisect
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from retrench.model.assertions import Assertions


@dataclass(frozen=True, eq=False)
class Shape:
    width: int
    signed: bool = False
    indices: range = range(0)
    """Those of an array, from its least significant element up."""
    element: "Shape | None" = None
    fields: Mapping[str, tuple[int, "Shape"]] = field(default_factory=dict)
    """Of a struct or a union, each with the place of its lowest bit."""
    labels: Mapping[str, int] = field(default_factory=dict)
    by_word: bool = False
    """A memory has no flat bits. Each word is a variable of its own, under its index in the source."""

    @cached_property
    def leaves(self) -> list[tuple[str, int, "Shape"]]:
        """Its vectors, enumerations and lone bits, from the lowest up: the way to each in the source, and its place."""
        found, pending = [], [("", 0, self)]
        while pending:
            path, low, shape = pending.pop()
            if (element := shape.element) and (element.element or element.fields):
                pending += (
                    (f"{path}[{index}]", low + n * element.width, element) for n, index in enumerate(shape.indices)
                )
            elif shape.fields and sum(each.width for _, each in shape.fields.values()) == shape.width:
                pending += ((f"{path}.{name}", low + offset, each) for name, (offset, each) in shape.fields.items())
            else:
                found.append((path, low, shape))
        return sorted(found, key=lambda leaf: leaf[1])

    def path(self, place: int) -> str:
        """What follows a variable's name in the source to select this bit: `[1].valid`."""
        path, low, leaf = self.leaves[bisect.bisect(self.leaves, place, key=lambda each: each[1]) - 1]
        return f"{path}[{leaf.bit_indices[place - low]}]" if leaf.element or leaf.width > 1 else path

    @property
    def bit_indices(self) -> range:
        """Of a leaf. A union counts from 0."""
        return self.indices or range(self.width)


class Constant(NamedTuple):
    """A parameter, or a label of an enumeration."""

    value: int
    width: int | None
    """None if it is signed, which makes it a plain number."""


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """What a source says of names, beyond which bit each is."""

    ascending: frozenset[str] = frozenset()
    """The buses of scalars whose lowest index is their most significant bit."""
    shapes: Mapping[str, Shape] = field(default_factory=dict)
    """Of the variables that are more than an unsigned vector."""
    constants: Mapping[str, Constant | None] = field(default_factory=dict)
    """None where a bare name has several meanings."""
    assertions: Assertions | None = None
