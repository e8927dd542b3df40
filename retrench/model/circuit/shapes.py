"""What the source's types say about a variable. Its bits are signals under flat names: `lane[0]` to `lane[7]`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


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

    def path(self, place: int) -> str:
        """What follows a variable's name in the source to select this bit: `[1].valid`."""
        shape, steps = self, []
        while shape.element or shape.fields:
            if shape.element:
                index, place = divmod(place, shape.element.width)
                steps.append(f"[{shape.indices[index]}]")
                shape = shape.element
            elif inside := [name for name, (low, each) in shape.fields.items() if low <= place < low + each.width]:
                steps.append(f".{inside[0]}")
                low, shape = shape.fields[inside[0]]
                place -= low
            else:
                steps.append(f"[{place}]")
                break
        return "".join(steps)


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
