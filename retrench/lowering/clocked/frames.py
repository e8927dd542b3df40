"""Some cycles of a clocked design in the kernel's network: a frame for each, beside one with no fault.

A fault has one leaf, and sites in every frame. A transient one acts in the cycle that free inputs spell. Constants
fold as the frames are added, and the target keeps only the cone of influence of the event.
"""

import itertools
import random
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property, partial

from retrench.lowering.clocked.names import in_cycle, time_bits
from retrench.lowering.clocked.runs import Runs
from retrench.model.circuit.builder import MAX_COMPONENTS
from retrench.model.circuit.faults import SA0, SA1
from retrench.model.circuit.model import Signal
from retrench.model.expr.terms import BIT, Terms
from retrench.solvers.blast import blast_words
from retrench.solvers.kernel.collapsing import equivalent
from retrench.solvers.kernel.frames import assign, images
from retrench.solvers.kernel.miter import Miter
from retrench.solvers.kernel.network import Ints, Network, ints
from retrench.solvers.logic import FALSE, TRUE
from retrench.solvers.target import Classes, Inputs, Strikes, Target, from_logic
from retrench.support.deadline import Deadline
from retrench.support.errors import InputError, Source

MOST_NODES = 60_000_000
"""In all frames, before any fold."""

_SHORTER = 4
"""The event is first sought in runs that are shorter by the powers of this."""

_LONG_RUN = 16
_STEADY_PATTERNS = 1024


class Machine:
    """One cycle as a network with registers, which are inputs that the next frame takes from this one."""

    def __init__(self, runs: Runs, deadline: Deadline) -> None:
        cycle, network = runs.cycle, Network()
        self.runs = runs
        self.network = network
        literals = {leaf: network.fault(fault) for fault, leaf in enumerate(cycle.acts)}
        free = [*cycle.inputs.values(), *cycle.choices.values(), *(each.leaf for each in cycle.state)]
        literals.update({leaf: network.input(place) for place, leaf in enumerate(free)})
        from_logic(network, cycle.logic, runs.cone, literals)
        self._literals = literals
        self.known = literals.keys()
        """The variables of the cycle's logic that are here."""
        roots = [*map(cycle.value, runs.signals), *(each.next for each in cycle.state)]
        self._roots = self._without_unobservable(list(map(self.of, roots)), deadline)
        self.signals = dict(zip(runs.signals, self._roots, strict=False))
        following = self._roots[len(runs.signals) :]
        self.registers = [(self.of(each.leaf), own) for each, own in zip(cycle.state, following, strict=True)]
        self.nodes = network.cone(self._roots)

    def of(self, literal: int) -> int:
        """From one of the cycle's logic."""
        return self._literals[literal] if literal > 0 else -self._literals[-literal]

    def _without_unobservable(self, roots: list[int], deadline: Deadline) -> list[int]:
        """Most of the x bits of synthesised RTL can never be selected. They can be a third of its nodes."""
        undefined = self.runs.problem.circuit.undefined
        places = [place for place, signal in enumerate(self.runs.cycle.inputs) if signal in undefined]
        if not places:
            return roots
        from retrench.solvers.sat.unobservable import without_unobservable

        return without_unobservable(self.network, roots, places, deadline)

    @cached_property
    def with_rivals(self) -> set[int]:
        """The faults that have to be kept from acting together with another mode. Stuck-at modes see to that."""
        faults = self.runs.problem.faults
        modes = Counter(fault.component for fault in faults)
        mixed = {fault.component for fault in faults if modes[fault.component] > 1 and fault.mode not in (SA0, SA1)}
        return {place for place, fault in enumerate(faults) if fault.component in mixed}

    @cached_property
    def classes(self) -> Classes:
        """Two transient faults that are alike can still make a pair, in different cycles."""
        faults = range(len(self.runs.problem.faults))
        lasting = {fault for fault in faults if not self.runs.is_transient(fault)}
        return equivalent(self.network, self._roots, lasting - self.with_rivals)

    def fits(self, cycles: int) -> bool:
        terms = len(self.runs.timed.event.expression.terms)
        return len(self.nodes) * cycles <= MOST_NODES and terms * cycles <= MAX_COMPONENTS


class Frames:
    def __init__(self, machine: Machine, cycles: int, faults: Sequence[int], deadline: Deadline) -> None:
        """Only these `faults` can be present."""
        if not machine.fits(cycles):
            cause = f"{cycles:,} cycles of {len(machine.nodes):,} nodes are past the limit of {MOST_NODES:,}"
            advice = "give fewer, narrow the faults with --only, or try --cycles all"
            raise InputError(f"{cause}; {advice}", Source("--cycles"))
        self._machine = machine
        self._runs = runs = machine.runs
        self._cycles = cycles
        self.network = Network()
        self.inputs = Inputs()
        self._leaves: list[dict[int, int]] = []
        """For each frame, the literal for each free leaf of the cycle's logic. State is in the first frame only."""
        self._signals: dict[tuple[int, int, bool], int] = {}
        self._present = self._counted(faults)
        self._times = {
            fault: [self._input((fault, name), name) for name in time_bits(runs.problem.faults[fault].name, cycles)]
            for fault in faults
            if runs.is_transient(fault)
        }
        self._add_frames(deadline)
        self.allowed, self.holds = self._conditions()
        """For each cycle from 0: whether the run is allowed so far, and whether it is and meets the event."""

    def target(self, classes: Classes) -> Target:
        network, lengths = self.network, [self._cycles]
        while lengths[0] >= _SHORTER:
            lengths.insert(0, lengths[0] // _SHORTER)
        roots = [network.both(self.allowed[0], network.any_of(self.holds[:length])) for length in lengths]
        target = Target(network, roots, classes, self.inputs)
        target.dependent = self._runs.problem.dependent
        if places := {fault: list(map(self._place, bits)) for fault, bits in self._times.items() if bits}:
            target.strikes = Strikes(self._cycles, places)
        if self._cycles >= _LONG_RUN:
            target.likely = partial(_steady_patterns, self._first_places())
        return target

    def for_simulation(self) -> tuple[Miter, list[bytes]]:
        """The event, and patterns that may meet it in a long run."""
        miter = Miter(self.network, self.network.any_of(self.holds), self.inputs.width)
        return miter, _steady_patterns(self._first_places()) if miter.leaves else []

    def _first_places(self) -> list[int]:
        """For each place in a pattern, that of the same input in the first cycle in which it is free."""
        places, first = list(range(self.inputs.width)), dict[int, int]()
        for leaf, literal in (each for leaves in self._leaves for each in leaves.items() if abs(each[1]) != TRUE):
            place = self._place(literal)
            places[place] = first.setdefault(leaf, place)
        return places

    def with_all_acting(self) -> Miter:
        """The event where every fault is present, and each transient one strikes within the run."""
        network, cycles = self.network, range(self._cycles)
        strikes = [network.any_of([self._acts(fault, cycle) for cycle in cycles]) for fault in self._times]
        root = network.all_of([network.any_of(self.holds), *strikes])
        (root,) = network.substitute([root], {network.fault(fault): TRUE for fault in self._present})
        return Miter(network, root, self.inputs.width)

    def true_leaves(self, pattern: bytes) -> list[set[int]]:
        """For each frame, the leaves of the cycle's logic that are 1 where every fault is present."""

        def holds(literal: int) -> bool:
            return literal == TRUE or (literal != FALSE and pattern[self._place(literal)] == 1)

        strikes = {fault: sum(holds(bit) << n for n, bit in enumerate(bits)) for fault, bits in self._times.items()}
        return [
            {leaf for leaf, literal in leaves.items() if holds(literal)}
            | {self._runs.cycle.acts[fault] for fault in self._present if strikes.get(fault, number) == number}
            for number, leaves in enumerate(self._leaves, self._runs.first)
        ]

    def _place(self, leaf: int) -> int:
        """Of an input in a pattern."""
        return self.network.operands(leaf)[2] - 1

    def _acts(self, fault: int, cycle: int) -> int:
        if fault not in self._times:
            return self._present[fault]
        if cycle < 0:
            return FALSE
        spelt = [bit if cycle >> place & 1 else -bit for place, bit in enumerate(self._times[fault])]
        return self.network.both(self._present[fault], self.network.all_of(spelt))

    def _counted(self, faults: Sequence[int]) -> dict[int, int]:
        network, rivals = self.network, self._machine.with_rivals
        present = {fault: network.fault(fault) for fault in faults}
        if rivals:
            every = range(len(self._runs.problem.faults))
            own = [present.get(fault, FALSE) if fault in rivals else FALSE for fault in every]
            counted = enumerate(self._runs.exclusive(network, own))
            present.update({fault: literal for fault, literal in counted if own[fault] != FALSE})
        return present

    def _add_frames(self, deadline: Deadline) -> None:
        machine, runs = self._machine, self._runs
        sites = [machine.of(leaf) for leaf in runs.cycle.acts]
        leaves, following = ([each[side] for each in machine.registers] for side in (0, 1))
        faulty, nominal = ints(machine.network.size + 1), ints(machine.network.size + 1)
        for fault, leaf in enumerate(sites):
            faulty[leaf] = self._present.get(fault, FALSE)
            nominal[leaf] = FALSE
        for number in range(runs.first, self._cycles):
            deadline.tick()
            self._leaves.append(self._free_leaves(number))
            for fault in self._times:
                faulty[sites[fault]] = self._acts(fault, number)
            for image, is_nominal in ((nominal, True), (faulty, False)):
                self._add_frame(image, self._leaves[-1])
                for signal, literal in zip(machine.signals, images(image, machine.signals.values()), strict=True):
                    self._signals[signal, number, is_nominal] = literal
                assign(image, leaves, images(image, following))

    def _add_frame(self, image: Ints, leaves: Mapping[int, int]) -> None:
        for leaf, literal in leaves.items():
            image[self._machine.of(leaf)] = literal
        self.network.copy(self._machine.network, self._machine.nodes, image)

    def _free_leaves(self, number: int) -> dict[int, int]:
        runs, cycle, signals = self._runs, self._runs.cycle, self._runs.problem.circuit.signals
        pinned = runs.pinned(number < 0)
        leaves = {
            leaf: pinned.get(signal) or self._input((signal, number), in_cycle(signals[signal].name, number))
            for signal, leaf in cycle.inputs.items()
        }
        leaves.update(
            {leaf: self._input((name, number), in_cycle(name, number)) for name, leaf in cycle.choices.items()}
        )
        for each in cycle.state if number == runs.first else ():
            stored = each.register.stored if each.register else 0  # The others have an initial value.
            leaves[each.leaf] = runs.initial(each) or self._input(
                (stored, number), in_cycle(signals[stored].name, number)
            )
        return leaves

    def _input(self, key: Hashable, name: str) -> int:
        return self.network.input(self.inputs.place(key, Signal(name, BIT)))

    def _conditions(self) -> tuple[list[int], list[int]]:
        terms = Terms()

        def term(signal: int, number: int, nominal: bool) -> int:
            literal = self._signals[signal, number, nominal]
            if abs(literal) == TRUE:
                return terms.constant(int(literal > 0))
            return terms.variable(2 * abs(literal) + (literal < 0), 1)

        def leaf(variable: int, _: bool) -> list[int]:
            return [-(variable // 2) if variable % 2 else variable // 2]

        conditions = list(self._runs.conditions(terms, self._cycles, term))
        words = blast_words(self.network, terms.terms, leaf)
        allowed, event = ([self.network.any_of(words[each[side]]) for each in conditions] for side in (0, 1))
        return allowed, list(map(self.network.both, allowed, event))


def _steady_patterns(first_places: Sequence[int]) -> list[bytes]:
    """Each holds every input for the whole run. A random reset or enable never lets a counter get far."""
    stretches = [list(own) for _, own in itertools.groupby(enumerate(first_places), lambda each: each[1] - each[0])]
    slices = [slice(own[0][1], own[-1][1] + 1) for own in stretches]
    chance = random.Random(0)
    values = (chance.randbytes(len(first_places)).translate(b"\0\1" * 128) for _ in range(_STEADY_PATTERNS))
    return [b"".join(map(each.__getitem__, slices)) for each in values]
