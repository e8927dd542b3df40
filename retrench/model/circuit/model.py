"""Signals, components and blocks. Each is named by its index in the circuit's lists."""

import operator
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property, lru_cache
from typing import NamedTuple

from retrench.model.circuit.shapes import Vocabulary
from retrench.model.expr.terms import BIT, Expression, SignalType
from retrench.model.laws import Law
from retrench.support.errors import Source

BUS_BIT = re.compile(r"(.+)\[(0|-?[1-9]\d{0,8})\]")


def bus_bit(name: str) -> tuple[str, int] | None:
    """The bus and the index of a name that matches BUS_BIT. On long names, it is several times as fast."""
    bus, _, rest = name.rpartition("[")
    index = _index(rest) if bus and "\n" not in bus else None
    return None if index is None else (bus, index)


@lru_cache(maxsize=4096)
def _index(rest: str) -> int | None:
    bit = BUS_BIT.fullmatch(f"bus[{rest}")
    return int(bit[2]) if bit else None


class Signal(NamedTuple):
    name: str
    type: SignalType
    internal: bool = False
    """Lies within a component, so it means nothing to the user."""
    display: tuple[int | str, int | str] | None = None
    """What to call the 0 and the 1 of a bit. A variable with more values has a bit for each, all under its name."""

    def show(self, value: int) -> int | str:
        return self.display[value] if self.display else self.type.show(value)


class Op(Enum):
    AND = "and"
    OR = "or"
    XOR = "xor"


BITWISE = {Op.AND: operator.and_, Op.OR: operator.or_, Op.XOR: operator.xor}


class Gate(NamedTuple):
    """A Boolean function of any number of bits. Its fault modes come from fault injection."""

    op: Op
    inverted: bool = False

    def evaluate(self, ones: int, inputs: int) -> int:
        """The output when `ones` of the gate's `inputs` are 1."""
        if self.op is Op.AND:
            return 0 if (ones == inputs) == self.inverted else 1
        return 0 if (ones > 0 if self.op is Op.OR else ones & 1) == self.inverted else 1


GATES = {
    "AND": Gate(Op.AND),
    "NAND": Gate(Op.AND, True),
    "OR": Gate(Op.OR),
    "NOR": Gate(Op.OR, True),
    "XOR": Gate(Op.XOR),
    "XNOR": Gate(Op.XOR, True),
    "BUF": Gate(Op.AND),
    "NOT": Gate(Op.AND, True),
}
ONE_INPUT_GATES = ("BUF", "NOT")
CONSTANTS = (Gate(Op.OR), Gate(Op.AND))
"""Zero and one, as gates with no inputs."""


class Clause(NamedTuple):
    """Settles some outputs of a component. Its variables are port numbers: the inputs, then the outputs."""

    ports: tuple[int, ...]
    expression: Expression
    chosen: bool
    """If true, the ports take any values that make the expression true. If not, it is the value of the one port."""

    def holds(self, values: Sequence[int]) -> bool:
        result = self.expression.evaluate(values)
        return bool(result) if self.chosen else result == values[self.ports[0]]


Relation = tuple[Clause, ...]
"""A total relation from inputs to outputs: every output is settled by one clause."""


class Mode(NamedTuple):
    """A named fault mode, with its concedes relation C."""

    name: str
    relation: Relation
    law: Law | None = None


@dataclass(frozen=True, eq=False)
class Cell:
    """A type of component that is given by relations: the nominal O, and one C for each mode."""

    name: str
    inputs: tuple[Signal, ...]
    outputs: tuple[Signal, ...]
    nominal: Relation
    modes: tuple[Mode, ...] = ()


class UserFault(NamedTuple):
    """A fault of a fault file. Fault-free gates that read its event do all that it does, but for the `upsets`."""

    causes: tuple[str, ...] = ()
    """The names of the faults that act when it does."""
    forces: tuple[tuple[str, str], ...] = ()
    """Nets with their expressions, as the user wrote them."""
    nets: tuple[int, ...] = ()
    """The signals that it can spoil directly: forced nets, and the outputs of what it causes to fail."""
    is_transient: bool = False
    """All of it acts in one cycle."""
    upsets: tuple[int, ...] = ()
    """The stored values that it inverts when it strikes."""
    moment: int | None = None
    """For a lasting fault with transient causes, the input that says when those strike.

    Over time, only its first 1 after the reset cycle counts. Where there is one cycle, it is 1.
    """
    beta: float | None = None
    """For a common cause, the share of the rate of its `causes` that it takes over."""


class BasicEvent(NamedTuple):
    """Makes a constant-0 gate a fault under the gate's own name, in which its output is 1."""

    law: Law | None = None
    rivals: str = ""
    """Events that share this name exclude each other."""
    immediate: bool = False
    """It follows at once on other events, so it has no rate and is no choice of the fault model."""
    unread: tuple[str, Source | None] | None = None
    """What is wrong with its law, and where. That is an error only once the law is needed."""
    user: UserFault | None = None


class Component(NamedTuple):
    name: str
    behaviour: Gate | Cell
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    source: Source
    block: int = 0
    fault_site: bool = True
    owner: str = ""
    """The user's component that this is part of, where that takes several gates."""
    pins: tuple[str, ...] = ()
    """For each input, the owner's pin, or an empty string. By default they are in0, in1..."""
    opaque: bool = False
    """Stands for a black box: whatever the fault model, its one mode is `fail`."""
    event: BasicEvent | None = None
    area: float | None = None
    """That of the whole library cell, on each of its outputs."""
    takes: tuple[int, ...] = ()
    """If there are some, it is a constant that shows these modes of a gate of its name, which has several copies."""

    @property
    def user_fault(self) -> UserFault | None:
        return self.event.user if self.event else None

    @property
    def is_wire(self) -> bool:
        """Whether it only gives a net a signal under another name."""
        return not self.fault_site and len(self.inputs) == 1 and self.behaviour == GATES["BUF"]

    @property
    def gate(self) -> Gate:
        """The behaviour of a component that is known to be a gate."""
        assert isinstance(self.behaviour, Gate)
        return self.behaviour


class Block(NamedTuple):
    """A named group of components. Block 0 is the whole circuit; a parent comes before its children."""

    name: str
    parent: int


def block_totals(blocks: Sequence[Block], homes: Iterable[int]) -> list[int]:
    """For each block, how many of `homes` are that block or lie within it."""
    totals = [0] * len(blocks)
    for home in homes:
        totals[home] += 1
    for index in range(len(blocks) - 1, 0, -1):  # A parent comes before its children.
        totals[blocks[index].parent] += totals[index]
    return totals


def common_block(blocks: Sequence[Block], homes: Iterable[int]) -> int:
    """The innermost block that holds all of `homes`."""
    left = set(homes)
    while len(left) > 1:
        deepest = max(left)  # A parent comes before its children.
        left.remove(deepest)
        left.add(blocks[deepest].parent)
    return left.pop() if left else 0


class NamedEvent(NamedTuple):
    text: str
    expression: Expression


class Timing(NamedTuple):
    """When a bit of storage loads, and what it holds at first."""

    trigger: int | None = None
    """The signal (in a module, the net) on whose edge it loads. A latch has a constant, and None ticks each cycle."""
    rising: bool = True
    initial: int | None = None
    unmodelled: str = ""
    """What it is, if no one edge clocks it."""
    early: bool = False
    """It changes before the other flip-flops of its edge, as a variable does that is assigned with `=`."""


class Register(NamedTuple):
    """One bit of storage, cut."""

    name: str
    stored: int
    """The free input that says what it holds."""
    now: int
    """Its value once asynchronous controls and an open latch have had their say."""
    next: int
    """What it holds after its next clock edge."""
    outputs: tuple[int, ...]
    """The signals that show its value."""
    source: Source
    clocks: tuple[int, ...] = ()
    timing: Timing = Timing()
    hidden: bool = False
    """It stands for whatever a module with unknown logic remembers."""
    bit: str = ""
    """Which one it is, in a cell that stores several."""

    @property
    def label(self) -> str:
        """Unlike the name, no other register has it."""
        return f"{self.name}.{self.bit}" if self.bit else self.name

    @property
    def controls(self) -> list[int]:
        """The signals that decide what it shows and holds."""
        trigger = [] if self.timing.trigger is None else [self.timing.trigger]
        return [self.now, self.next, *trigger, *self.clocks]


class Subject(Enum):
    """What a circuit stands for."""

    HARDWARE = auto()
    FAULT_LOGIC = auto()
    """A function of basic events, such as a fault tree."""
    RUNS = auto()
    """The runs of a model with state. A fault that is present need not act, and the inputs are hidden choices."""


@dataclass(frozen=True, eq=False)
class Circuit:
    """An acyclic network. Components are in data-flow order, and every named signal is an input or has one driver."""

    name: str
    signals: tuple[Signal, ...]
    components: tuple[Component, ...]
    blocks: tuple[Block, ...]
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    names: dict[str, int]
    """Every name of every signal, the ports of inner blocks included."""
    events: dict[str, NamedEvent]
    notices: tuple[str, ...]
    ports: dict[int, Source]
    """The inputs that the design declares, as against stored values and undriven nets."""
    vocabulary: Vocabulary
    registers: tuple[Register, ...]
    output_ports: tuple[int, ...]
    """The outputs that the design declares, as against what decides the next state."""
    looped: Mapping[int, int]
    """The free inputs that cut loops through storage, each with the signal that it stands for."""
    absorbed: Mapping[str, str]
    """The names that an earlier release gave to parts of a component, each with the name of that component."""
    undefined: Mapping[int, Source]
    """The signals that stand for an x, or that nothing drives. They are free inputs, or else constants."""
    is_two_state: bool = False
    """Whether those are 0."""
    subject: Subject = Subject.HARDWARE
    intercepted: Mapping[int, int] = field(default_factory=dict)
    """The nets that a fault file can override, each with the signal that comes before that."""
    probed: Mapping[int, int] = field(default_factory=dict)
    """For the output of a gate whose faults lie on constants (see `takes`), the output of one of those."""

    @property
    def event_based(self) -> bool:
        """Whether this is a model of events and not of hardware. Its internal signals are then never shown."""
        return self.subject is not Subject.HARDWARE

    def annotated(
        self,
        notices: tuple[str, ...] | None = None,
        vocabulary: Vocabulary | None = None,
        registers: tuple[Register, ...] | None = None,
    ) -> "Circuit":
        """A copy with these fields replaced. It keeps the cached tables, since none depends on them."""
        copy = replace(
            self,
            notices=self.notices if notices is None else notices,
            vocabulary=self.vocabulary if vocabulary is None else vocabulary,
            registers=self.registers if registers is None else registers,
        )
        for table in ("buses", "drivers", "readers"):
            if table in vars(self):
                vars(copy)[table] = vars(self)[table]
        return copy

    @cached_property
    def has_user_faults(self) -> bool:
        return any(each.event and each.event.user for each in self.components)

    @cached_property
    def buses(self) -> dict[str, dict[int, int]]:
        """The scalars `op[0]`, `op[1]`... by the name of the bus and their index."""
        buses: dict[str, dict[int, int]] = {}
        for name, signal in self.names.items():
            bit, kind = bus_bit(name), self.signals[signal].type
            if bit and (kind is BIT or kind == BIT):  # The first test is far cheaper, and nearly always enough.
                bus, index = bit
                buses.setdefault(bus, {})[index] = signal
        return buses

    @cached_property
    def drivers(self) -> list[int]:
        """For each signal, the component that drives it, or -1."""
        drivers = [-1] * len(self.signals)
        for index, component in enumerate(self.components):
            for signal in component.outputs:
                drivers[signal] = index
        return drivers

    @cached_property
    def readers(self) -> list[list[int]]:
        """For each signal, the components that read it, once for each pin."""
        readers: list[list[int]] = [[] for _ in self.signals]
        for index, component in enumerate(self.components):
            for signal in component.inputs:
                readers[signal].append(index)
        return readers

    def before_overrides(self, signal: int) -> int:
        """What the design itself puts on a net."""
        while signal in self.intercepted:
            signal = self.intercepted[signal]
        return signal

    def upstream(self, signals: Sequence[int]) -> list[int]:
        """The components that the signals depend on, in data-flow order."""
        drivers, components = self.drivers, self.components
        seen, pending = {-1}, list(signals)
        while pending:
            driver = drivers[pending.pop()]
            if driver not in seen:
                seen.add(driver)
                pending += components[driver].inputs
        return sorted(seen)[1:]
