"""A hierarchy of modules over single bits: what the Verilog, Yosys, Liberty, BLIF and AIGER readers make."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from retrench.model.circuit.loops import Weak
from retrench.model.circuit.model import GATES, Gate, Timing
from retrench.model.circuit.shapes import Shape
from retrench.support.errors import Source
from retrench.support.names import unused

ZERO, ONE = 0, 1
"""The nets that every module starts with."""

Function: TypeAlias = Sequence[tuple[Gate, Sequence[int | str]]]
"""Gates whose inputs are pins, by name, or earlier gates, by number. The last gate gives the value.

A pin whose name starts with `$` is none of the user's.
"""


@functools.lru_cache(maxsize=1024)
def one_gate(kind: str, prefix: str, count: int) -> tuple[Function, tuple[str, ...]]:
    """A function of one gate, and its pins, which are numbered after the prefix."""
    pins = tuple(f"{prefix}{place}" for place in range(count))
    return ((GATES[kind], pins),), pins


class Port(NamedTuple):
    name: str
    is_output: bool
    nets: Sequence[int]
    """The least significant first."""
    is_inout: bool = False
    """It is then an output where the design drives it, and an input elsewhere."""


class Element(NamedTuple):
    """One component. If its function takes several gates, only the last can fail."""

    name: str
    function: Function
    pins: Mapping[str, int]
    output: int
    source: Source
    fault_site: bool = True
    owner: str = ""
    """The cell that this is one output of, if it has several."""
    hidden: bool = False
    """Its output means nothing to the user, unless that net has a name."""
    weak: Weak | None = None
    area: float | None = None
    """That of the library cell which this is an output of."""


class State(NamedTuple):
    """A flip-flop or latch, as `storage.py` cuts it."""

    name: str
    """If empty, it takes that of its first output."""
    stored: int
    now: int
    next: int
    outputs: Sequence[int]
    decides: Sequence[int]
    clocks: Sequence[int]
    source: Source
    timing: Timing
    hidden: bool = False
    bit: str = ""


class Instance(NamedTuple):
    name: str
    module: "Module"
    joins: Sequence[tuple[int, int]]
    """Pairs of a net of the inner module and one of the outer."""
    source: Source


@dataclass(eq=False)
class Module:
    name: str
    source: Source
    size: int = 2
    """The number of nets."""
    names: dict[str, int] = field(default_factory=dict)
    """Where a net has several names, the first is the one to show."""
    ascending: set[str] = field(default_factory=set)
    """The buses whose lowest index is their most significant bit."""
    shapes: dict[str, Shape] = field(default_factory=dict)
    ports: list[Port] = field(default_factory=list)
    aliases: list[tuple[int, int]] = field(default_factory=list)
    elements: list[Element] = field(default_factory=list)
    states: list[State] = field(default_factory=list)
    free: list[int] = field(default_factory=list)
    """Nets that could have either value."""
    undefined: dict[int, Source] = field(default_factory=dict)
    """Those of them that stand for an x."""
    instances: list[Instance] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    hollow: bool = False
    """Its logic is unknown."""
    absorbed: dict[str, int] = field(default_factory=dict)
    """The names of gates that are now part of a larger element, each with the place of that."""
    made_up: set[int] = field(default_factory=set)
    """The nets whose name, or whose driver's name, is none of the user's."""

    def fresh(self) -> int:
        self.size += 1
        return self.size - 1

    def net(self, name: str) -> int:
        """The net of this name, which is created on first use."""
        if name not in self.names:
            self.names[name] = self.fresh()
        elif self.names[name] in self.made_up:
            self.names[unused(name, self.names.__contains__)] = self.names[name]
            self.names[name] = self.fresh()
        return self.names[name]

    def made_up_net(self, name: str) -> int:
        """A new net. Its name gives way to that of any other, even a later one."""
        net = self.net(unused(name, self.names.__contains__))
        self.made_up.add(net)
        return net

    def gate(self, name: str, kind: str, inputs: Sequence[int], output: int, source: Source, owner: str = "") -> None:
        function, pins = one_gate(kind, "in", len(inputs))
        self.elements.append(Element(name, function, dict(zip(pins, inputs, strict=True)), output, source, owner=owner))

    def primitive(self, name: str, kind: str, terminals: Sequence[int], source: Source) -> None:
        """One of Verilog's: `buf` and `not` have one input, which comes last, and the others one output, first."""
        if kind not in ("buf", "not") or len(terminals) == 2:
            self.gate(name, kind.upper(), terminals[1:], terminals[0], source)
        else:
            for place, output in enumerate(terminals[:-1]):
                self.gate(f"{name}.out{place}" if name else "", kind.upper(), terminals[-1:], output, source, name)
