"""A design and its event as a transition system, and the copying of that into frames."""

from array import array
from collections.abc import Container, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from retrench.solvers.kernel import frames
from retrench.solvers.kernel.network import Ints, Network, ints
from retrench.solvers.logic import FALSE, TRUE

ANY = 0
"""The initial value of a latch that may start as either."""


class Latch(NamedTuple):
    leaf: int
    following: int
    initial: int = FALSE
    block: int | None = None
    """For storage of the design, where it lies in the hierarchy."""
    kind: str = ""
    """Equal in the instances of one module."""
    component: Hashable = None
    is_sticky: bool = False
    """It never goes from 1 to 0, whatever the faults."""


class Site(NamedTuple):
    """Of a fault."""

    leaf: int
    """Says whether it acts in this cycle."""
    is_transient: bool
    component: Hashable
    """The modes of one exclude each other."""
    block: int
    is_dependent: bool = False
    """It is of a fault file, so it may have sites in any blocks, and lead errors from one to another."""


@dataclass(frozen=True, eq=False)
class System:
    """One cycle, which the faulty and the fault-free run both take. Its literals are those of the faulty one."""

    network: Network
    inputs: Sequence[int]
    latches: Sequence[Latch]
    bad: int
    allowed: int = TRUE
    """A run counts only while this has held in each of its fault-free cycles."""
    running: int = TRUE
    """False in the reset cycle, in which no transient fault acts."""
    faults: Mapping[int, Site] = field(default_factory=dict)
    references: Mapping[int, int] = field(default_factory=dict)
    """The leaves through which the event reads the fault-free run, each with the literal that it reads there."""
    compared: Sequence[int] = ()
    """The literals that the event sets against their fault-free values."""
    watched: Sequence[int] = ()
    """The others that it reads, such as an alarm."""
    undefined: Mapping[int, str] = field(default_factory=dict)
    """The inputs that stand for an x, each with its place in the source."""
    closed: Sequence[int] = ()
    """The literals under which level-sensitive storage is read."""
    width: int = 0
    """Every leaf but those of the faults has a place below this."""
    latency: int = 0
    """How many cycles it looks back."""
    parents: Sequence[int] = (-1,)
    """Of each block."""

    @cached_property
    def leaves(self) -> list[int]:
        return [latch.leaf for latch in self.latches]

    @cached_property
    def following(self) -> list[int]:
        return [latch.following for latch in self.latches]

    @cached_property
    def fatal(self) -> list[int]:
        """The latches that, once set, stay set and rule the event out, as that of `!ever(alarm)` does."""
        network, size = self.network, self.network.size
        sticky = (place for place, latch in enumerate(self.latches) if latch.is_sticky)
        found = [place for place in sticky if network.substitute([self.bad], {self.leaves[place]: TRUE}) == [FALSE]]
        network.truncate(size)
        return found

    @cached_property
    def exposed(self) -> list[int]:
        """The other latches whose errors have a path to the event."""
        reaches, fatal = self.behind([self.bad]), set(self.fatal)
        return [place for place, leaf in enumerate(self.leaves) if reaches[leaf] and place not in fatal]

    def behind(self, roots: Iterable[int], with_references: bool = False) -> Ints:
        """For each node, whether it has a path to one of these in the faulty run, or else in either."""
        following = ints(self.network.size + 1)
        frames.assign(following, self.leaves, self.following)
        if with_references:
            frames.assign(following, list(self.references), list(self.references.values()))
        return frames.behind(self.network, roots, following)

    def behind_in_design(self, roots: Sequence[int]) -> Ints:
        """As `behind`, while no dependent fault is present."""
        network, size = self.network, self.network.size
        absent = {site.leaf: FALSE for site in self.faults.values() if site.is_dependent}
        if not absent:
            return self.behind(roots)
        literals = network.substitute([*roots, *self.following], absent)
        following = ints(network.size + 1)
        frames.assign(following, self.leaves, literals[len(roots) :])
        found = frames.behind(network, literals[: len(roots)], following)
        network.truncate(size)
        return found

    def pruned(self) -> "System":
        """Without what has no path to the event or to the assumptions."""
        is_read = self.behind([self.bad, self.allowed, self.running], with_references=True)
        reaches = self.behind([self.bad])
        return replace(
            self,
            inputs=[leaf for leaf in self.inputs if is_read[leaf]],
            latches=[latch for latch in self.latches if is_read[latch.leaf]],
            faults={fault: site for fault, site in self.faults.items() if reaches[site.leaf]},
            closed=[literal for literal in self.closed if is_read[abs(literal)]],
            references={leaf: literal for leaf, literal in self.references.items() if is_read[leaf]},
        )

    def cut_at(self, faults: Container[int]) -> "Cut":
        """With the sites of these faults free to take any values."""
        ends = frames.sites(self.network, faults)
        nodes = self.network.cone(self._roots, ends)
        return Cut(nodes, frames.read_among(self.network, nodes, self._roots, ends))

    @cached_property
    def whole(self) -> "Cut":
        return Cut(self.network.cone(self._roots), [])

    @cached_property
    def _roots(self) -> list[int]:
        return [self.bad, self.allowed, self.running, *self.following]

    @cached_property
    def _fault_free_order(self) -> tuple[Ints, Ints]:
        """The nodes that the references need, and then the others."""
        first = self.network.cone(list(self.references.values()))
        return first, self.network.cone(self._roots, first)

    @cached_property
    def _faultless(self) -> Ints:
        """An image in which each leaf is 0 until it is given a literal."""
        return array("i", [FALSE]) * (self.network.size + 1)


class Cut(NamedTuple):
    nodes: Ints
    """Those that a faulty frame computes."""
    freed: Sequence[int]
    """Those that it reads and does not compute."""


class Frame(NamedTuple):
    """The literals of one cycle of a run."""

    inputs: Sequence[int]
    state: Sequence[int]
    following: list[int]
    bad: int
    allowed: int
    running: int
    references: list[int]
    image: Ints
    """The literal of each node of the system."""


class Errors(NamedTuple):
    """Of one cycle of a faulty run."""

    following: list[int]
    """For each latch, whether it is wrong in the next."""
    bad: int
    """The event itself, not its error."""


class Unrolling:
    """A network that frames of a system are added to."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.network = Network()
        self.width = 0
        """How many inputs it has."""

    def fresh(self, count: int) -> list[int]:
        self.width += count
        return [self.network.input(place) for place in range(self.width - count, self.width)]

    @contextmanager
    def scope(self) -> Iterator[None]:
        """What is added within is forgotten after it."""
        size, width = self.network.size, self.width
        try:
            yield
        finally:
            self.network.truncate(size)
            self.width = width

    def initial(self) -> list[int]:
        return [latch.initial or self.fresh(1)[0] for latch in self.system.latches]

    def fault_free(self, state: Sequence[int], inputs: Sequence[int] | None = None) -> Frame:
        system = self.system
        inputs = self.fresh(len(system.inputs)) if inputs is None else inputs
        image = self._image(state, inputs)
        first, rest = system._fault_free_order
        self.network.copy(system.network, first, image)
        references = frames.images(image, system.references.values())
        frames.assign(image, list(system.references), references)
        self.network.copy(system.network, rest, image)
        return self._frame(image, state, inputs, references)

    def faulty(self, beside: Frame, state: Sequence[int], forced: Mapping[int, int]) -> Frame:
        """`forced` has a literal for the leaf of each fault that can act."""
        system = self.system
        image = self._image(state, beside.inputs)
        frames.assign(image, list(system.references), beside.references)
        frames.assign(image, list(forced), list(forced.values()))
        self.network.copy(system.network, system.whole.nodes, image)
        return self._frame(image, state, beside.inputs, beside.references)

    def errors(self, beside: Frame, state: Sequence[int], forced: Mapping[int, int], cut: Cut | None = None) -> Errors:
        """As `faulty`, but each literal says whether something is wrong. So does `forced`, for what the cut frees."""
        system, wrong = self.system, self.system._faultless[:]
        frames.assign(wrong, system.leaves, state)
        frames.assign(wrong, list(forced), list(forced.values()))
        frames.spread_errors(self.network, system.network, (cut or system.whole).nodes, beside.image, wrong)
        return Errors(
            [wrong[abs(each)] for each in system.following], self.network.xor(beside.bad, wrong[abs(system.bad)])
        )

    def _image(self, state: Sequence[int], inputs: Sequence[int]) -> Ints:
        image = self.system._faultless[:]
        frames.assign(image, self.system.leaves, state)
        frames.assign(image, self.system.inputs, inputs)
        return image

    def _frame(self, image: Ints, state: Sequence[int], inputs: Sequence[int], references: list[int]) -> Frame:
        system = self.system
        bad, allowed, running = frames.images(image, (system.bad, system.allowed, system.running))
        return Frame(inputs, state, frames.images(image, system.following), bad, allowed, running, references, image)


def at_least(network: Network, literals: Iterable[int], most: int) -> list[int]:
    """At place n, up to `most`: whether at least n of the literals hold. It is a totalizer, made of gates."""
    counts = [[TRUE, literal] for literal in literals if literal != FALSE]
    while counts[1:]:
        pairs = zip(counts[::2], counts[1::2], strict=False)
        counts = [_sum(network, one, other, most) for one, other in pairs] + counts[len(counts) & ~1 :]
    total = counts[0] if counts else [TRUE]
    return (total + [FALSE] * most)[: most + 1]


def _sum(network: Network, one: list[int], other: list[int], most: int) -> list[int]:
    return [
        network.any_of([network.both(one[n], other[total - n]) for n in range(len(one)) if 0 <= total - n < len(other)])
        for total in range(min(most + 1, len(one) + len(other) - 1))
    ]
