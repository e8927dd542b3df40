"""An event in the form that the search takes, be it of gates, of words, or of the frames of a clocked design."""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from retrench.model.circuit.model import Signal
from retrench.model.problem import Problem
from retrench.solvers.blast import blast, blast_gate, with_fault
from retrench.solvers.encode import encode
from retrench.solvers.kernel.collapsing import equivalent
from retrench.solvers.kernel.miter import Miter
from retrench.solvers.kernel.network import Network
from retrench.solvers.logic import FALSE, TRUE, Logic
from retrench.support.deadline import Deadline

Classes = Mapping[int, Sequence[int]]
"""The members of each class of equivalent faults, by its representative."""


class Inputs:
    """A pattern has one byte for each bit of each input. This says which."""

    def __init__(self) -> None:
        self.known: dict[Hashable, tuple[Signal, int]] = {}
        """Each input, with the place of its lowest bit."""
        self.width = 0

    def place(self, key: Hashable, signal: Signal) -> int:
        if key not in self.known:
            self.known[key] = (signal, self.width)
            self.width += signal.type.width
        return self.known[key][1]

    def copy(self) -> "Inputs":
        other = Inputs()
        other.known = dict(self.known)
        other.width = self.width
        return other

    def hidden(self) -> int:
        """The place of a choice that has no name."""
        self.width += 1
        return self.width - 1


class Strikes(NamedTuple):
    """When the transient faults of a run act."""

    cycles: int
    places: Mapping[int, Sequence[int]]
    """For each such fault, the places of a pattern that spell its cycle, with the lowest bit first."""

    def together(self, miter: Miter) -> Miter:
        """Where all strike in the cycle that the first one's places spell. That loses nothing for single faults."""
        network, size = miter.network, miter.network.size
        shared = [network.input(place) for place in self._shared]
        pairs = (pair for own in self.places.values() for pair in zip(own, shared, strict=True))
        literals = {miter.inputs[place]: leaf for place, leaf in pairs if place in miter.inputs}
        together = Miter(network, network.substitute([miter.root], literals)[0], miter.width)
        network.truncate(size)
        return together

    def spelling(self, cycle: int) -> list[tuple[int, int]]:
        """Those places, each with its bit."""
        return [(place, cycle >> bit & 1) for bit, place in enumerate(self._shared)]

    def spelt_for_all(self, pattern: bytes) -> bytes:
        """A pattern of the original miter, from one where they strike together."""
        return self._all_in(sum(pattern[place] << bit for bit, place in enumerate(self._shared)), pattern)

    def in_each_cycle(self, pattern: bytes) -> list[bytes]:
        return [self._all_in(cycle, pattern) for cycle in range(self.cycles)]

    @property
    def _shared(self) -> Sequence[int]:
        return next(iter(self.places.values()))

    def _all_in(self, cycle: int, pattern: bytes) -> bytes:
        values = bytearray(pattern)
        for own in self.places.values():
            for bit, place in enumerate(own):
                values[place] = cycle >> bit & 1
        return bytes(values)


class Target:
    def __init__(self, network: Network, roots: Sequence[int], classes: Classes, inputs: Inputs) -> None:
        """The last root is the event. Any before it are the event in ever longer runs, and imply it."""
        self.inputs = inputs
        self.likely: Callable[[], Sequence[bytes]] = tuple
        """Patterns that may serve where random ones do not."""
        self.dependent: Collection[int] = ()
        """The faults of a fault file, whose sites may lie in any blocks."""
        self.strikes: Strikes | None = None
        tied = _tied_inputs(network, roots[-1])
        absent = {network.fault(each): FALSE for first, own in classes.items() for each in own if each != first}
        *shorter, root = network.substitute(roots, absent | tied)
        self.miter = Miter(network, root, inputs.width)
        """Its faults are the representatives."""
        self.shorter = [Miter(network, each, inputs.width) for each in shorter if each != root]
        self.classes = {first: classes[first] for first in self.miter.leaves}
        self._tied = [(_place(network, leaf), _place(network, other), other < 0) for leaf, other in tied.items()]

    @property
    def has_inputs(self) -> bool:
        """Whether the event depends on any, tied or not."""
        return bool(self.miter.inputs or self._tied)

    def faults(self) -> list[int]:
        """Those that the event depends on."""
        return sorted(fault for own in self.classes.values() for fault in own)

    def completed(self, pattern: bytes) -> bytes:
        """With values for the inputs that the event ties to a constant or to another input."""
        values = bytearray(pattern + b"\1")
        for place, other, is_inverse in self._tied:
            values[place] = values[other] ^ is_inverse
        return bytes(values[:-1])


class GateNetwork(NamedTuple):
    network: Network
    literals: dict[int, int]
    """By signal."""
    inputs: Inputs


def free_inputs(problem: Problem, components: Iterable[int]) -> list[int]:
    """The signals with no driver that the components or the event read, in the order that patterns have them."""
    circuit = problem.circuit
    read = {signal for index in components for signal in circuit.components[index].inputs}
    read.update(problem.observed, problem.referenced)
    return sorted(signal for signal in read if circuit.drivers[signal] < 0)


def gate_network(
    problem: Problem, components: Sequence[int], faults: Iterable[int], deadline: Deadline, inputs: Inputs
) -> GateNetwork:
    """Some gates with their faults. An input's key is its signal."""
    circuit, network = problem.circuit, Network()
    modes: dict[int, list[tuple[int, int]]] = {}
    for fault in faults:
        modes.setdefault(problem.faults[fault].component, []).append((problem.faults[fault].mode, fault))
    free = free_inputs(problem, components)
    literals = {signal: network.input(inputs.place(signal, circuit.signals[signal])) for signal in free}
    for count, index in enumerate(components):
        if not count % 4096:
            deadline.tick()
        component = circuit.components[index]
        value = blast_gate(network, component.gate, [literals[each] for each in component.inputs])
        for mode, fault in modes.get(index, ()):
            value = with_fault(network, value, mode, network.fault(fault))
        literals[component.outputs[0]] = value
    return GateNetwork(network, literals, inputs)


def event_of(problem: Problem, gates: GateNetwork, faults: Iterable[int]) -> int:
    network, actual = gates.network, gates.literals
    absent = {network.fault(fault): FALSE for fault in faults}
    fault_free = network.substitute([actual[each] for each in problem.referenced], absent)
    nominal = dict(zip(problem.referenced, fault_free, strict=True))
    return blast(network, problem.event.expression, lambda signal, good: (nominal if good else actual)[signal])


def target_of(problem: Problem, deadline: Deadline, every: Sequence[int] | None = None) -> Target:
    """For minimal cut sets; or for all the cut sets of gates that have `every` one of some faults to choose from."""
    faults = problem.relevant if every is None else every
    components = problem.components([] if every is None else list(every))
    if problem.is_gate_level(components):
        gates = gate_network(problem, components, faults, deadline, Inputs())
        network, root, inputs = gates.network, event_of(problem, gates, faults), gates.inputs
    else:
        network, (root, *_), inputs = _of_words(problem, deadline)
    target = Target(network, [root], equivalent(network, [root], set(faults if every is None else ())), inputs)
    target.dependent = problem.dependent
    return target


def observed_bits(problem: Problem, deadline: Deadline) -> Miter:
    """A miter with no event, which watches the actual values of the signals that the problem's event reads."""
    components = problem.components([])
    if problem.is_gate_level(components):
        network, literals, inputs = gate_network(problem, components, problem.relevant, deadline, Inputs())
        observed = [literals[signal] for signal in problem.observed]
    else:
        network, (_, *observed), inputs = _of_words(problem, deadline)
    return Miter(network, FALSE, inputs.width, observed)


def from_logic(network: Network, logic: Logic, variables: Iterable[int], literals: dict[int, int]) -> None:
    """`literals` has one for each leaf among the variables, and gets one for each gate."""
    literals[TRUE] = TRUE
    for variable in variables:
        if variable in logic.gates:
            is_xor, operands = logic.gates[variable]
            own = [literals[each] if each > 0 else -literals[-each] for each in operands]
            literals[variable] = network.parity(own) if is_xor else network.all_of(own)


def _of_words(problem: Problem, deadline: Deadline) -> tuple[Network, list[int], Inputs]:
    """The literals are the event, then the bits that it reads."""
    logic, root, faults, words, observed = encode(problem, deadline)
    network, inputs, cone = Network(), Inputs(), logic.cone(root, *observed)
    literals = {leaf: network.fault(fault) for leaf, fault in faults.items()}
    for signal, leaves in words.items():
        lowest = inputs.place(signal, problem.circuit.signals[signal])
        literals.update({leaf: network.input(place) for place, leaf in enumerate(leaves, lowest)})
    choices = [each for each in cone if each not in logic.gates and each not in literals]
    literals.update({leaf: network.input(inputs.hidden()) for leaf in choices})
    from_logic(network, logic, cone, literals)
    return network, [literals[each] if each > 0 else -literals[-each] for each in (root, *observed)], inputs


def _tied_inputs(network: Network, root: int) -> dict[int, int]:
    """The inputs that the event plainly demands to be constant, or to equal others, as assumptions often do."""
    tied: dict[int, int] = {}

    def resolved(literal: int) -> int:
        while abs(literal) in tied:
            literal = tied[literal] if literal > 0 else -tied[-literal]
        return literal

    def is_input(literal: int) -> bool:
        _, left, label = network.operands(abs(literal))
        return not left and label > 0

    for literal in demanded(network, root):
        is_xor, left, right = network.operands(abs(literal))
        if is_input(literal):
            equal = (TRUE, literal)
        elif is_xor and is_input(left) and is_input(right):
            equal = (left, right if literal < 0 else -right)
        else:
            continue
        kept, replaced = sorted(map(resolved, equal), key=abs)
        if abs(kept) != abs(replaced):
            tied[abs(replaced)] = kept if replaced > 0 else -kept
    return {leaf: resolved(leaf) for leaf in tied}


def demanded(network: Network, root: int) -> Iterator[int]:
    """The literals that a conjunction is made of."""
    seen, pending = set[int](), [root]
    while pending:
        literal = pending.pop()
        if literal not in seen:
            seen.add(literal)
            yield literal
            is_xor, left, right = network.operands(abs(literal))
            if literal > 0 and left and not is_xor:
                pending += (left, right)


def _place(network: Network, literal: int) -> int:
    """-1 for a constant."""
    return network.operands(abs(literal))[2] - 1
