"""Tests that tell diagnoses apart, and proofs that none can.

A fault may leave things open, as `any` does. So one diagnosis is told from another by a response that it can give and
the other cannot, whatever is chosen for it. That question has two quantifiers, and is answered by refinement: guess a
test, look for choices with which the other diagnosis passes it, and rule those out for the next guess.
"""

import itertools
import random
from collections.abc import Hashable, Iterator, Sequence
from contextlib import closing
from typing import NamedTuple

from retrench.engines.diagnosis import tuning
from retrench.engines.diagnosis.replay import LANES, ONES
from retrench.engines.diagnosis.search import Faults
from retrench.model.stimulus import Stimulus
from retrench.solvers.device import ANY, Acts, Device, Run, fresh
from retrench.solvers.kernel.frames import assign, behind, evaluate, word_of
from retrench.solvers.kernel.network import Network, ints, words
from retrench.solvers.logic import FALSE, TRUE
from retrench.solvers.sat.incremental import Incremental, Model
from retrench.solvers.sat.solver import Undecided
from retrench.support.deadline import Deadline

Rows = list[list[bool]]


class Test(NamedTuple):
    inputs: Rows
    responses: dict[int, Rows]
    """By the place of a diagnosis, outputs that it can give."""
    rules_out: list[tuple[int, int]]
    """The second of each pair cannot give the response of the first."""


class _Side:
    """A run under one diagnosis."""

    def __init__(self, device: Device, network: Network, faults: Faults) -> None:
        self.run = Run(device, network, dict.fromkeys(faults, TRUE))
        self._network = network
        self.possible = TRUE
        self.outputs: list[list[int]] = []

    def step(self, inputs: Sequence[int]) -> None:
        self.outputs.append(self.run.step(inputs))
        self.possible = self._network.both(self.possible, self.run.valid)

    def rules_out(self, other: "_Side") -> int:
        network = self._network
        pairs = zip(itertools.chain(*self.outputs), itertools.chain(*other.outputs), strict=True)
        differs = network.any_of([network.xor(a, b) for a, b in pairs])
        return network.both(self.possible, network.any_of([differs, -other.possible]))


class _Solver:
    """It has one budget for all its questions. Unlike a time, that runs out at the same point on every run."""

    def __init__(self, network: Network, deadline: Deadline) -> None:
        self.network = network
        self._solver = Incremental(network, deadline, light=True)
        self._nodes = 0

    def close(self) -> None:
        self._solver.close()

    def for_all(self, root: int, universal: Sequence[int]) -> Model | None:
        """Values of the other leaves with which the root holds for all those of the `universal` ones."""
        if not universal or root == FALSE:
            return self._solve([root])
        self._require_budget()
        network = self.network
        leaves = {node for node in network.cone([root]) if not network.operands(node)[1]}
        chosen, open_leaves = sorted(leaves.difference(universal)), leaves.intersection(universal)
        instances = network.substitute([root], dict.fromkeys(open_leaves, FALSE))
        for _ in range(tuning.ROUNDS):
            if not (model := self._solve(instances)):
                return None
            guess = [leaf if model(leaf) else -leaf for leaf in chosen]
            if not (escape := self._solve([*guess, -root])):
                return self._solve([*guess, root])
            instances += network.substitute([root], {leaf: TRUE if escape(leaf) else FALSE for leaf in open_leaves})
        raise Undecided

    def _solve(self, literals: Sequence[int]) -> Model | None:
        if FALSE in literals:
            return None
        self._require_budget()
        self._nodes += self.network.size
        return self._solver.solve(literals, tuning.CONFLICTS)

    def _require_budget(self) -> None:
        if self._nodes > tuning.NODES_IN_ALL or self._solver.conflicts() > tuning.CONFLICTS_IN_ALL:
            raise Undecided


class _Storage(NamedTuple):
    """Under one diagnosis. Registers go by their places in the device's state."""

    constants: dict[int, int]
    """Those that never leave their initial value, each with its literal."""
    seen: tuple[int, ...]
    """The others that have a path to an output."""


def _storage(device: Device, faults: Faults, deadline: Deadline) -> _Storage:
    """Takes every register to be constant, and gives up those whose next value does not fold to that."""
    if not device.state:
        return _Storage({}, ())
    network = Network()
    run = Run(device, network, dict.fromkeys(faults, TRUE))
    inputs, leaves = ([fresh(network) for _ in each] for each in (device.inputs, run.state))
    constants, size = (
        {place: each.initial for place, each in enumerate(device.state) if each.initial != ANY},
        network.size,
    )
    while True:
        deadline.tick()
        network.truncate(size)
        run.state = [constants.get(place, leaf) for place, leaf in enumerate(leaves)]
        outputs = run.step(inputs)
        kept = {place: value for place, value in constants.items() if run.state[place] == value}
        if len(kept) == len(constants):
            break
        constants = kept
    following = ints(network.size + 1)
    assign(following, leaves, run.state)
    is_seen = behind(network, outputs, following)
    return _Storage(constants, tuple(place for place in range(len(device.state)) if is_seen[leaves[place]]))


def indistinguishable(device: Device, diagnoses: Sequence[Faults], deadline: Deadline) -> Iterator[tuple[int, int]]:
    """Pairs of places: an earlier diagnosis, and one of its size that can give just the same outputs.

    With storage, that is shown by induction: the registers that bear on the outputs are the same, and stay equal.
    """
    signature, network = _Signatures(device), Network()
    inputs, state = ([fresh(network) for _ in each] for each in (device.inputs, device.state))
    struck = [fresh(network) for _ in range(max(map(len, diagnoses), default=0))]
    sides: dict[int, _Side] = {}
    storage: list[_Storage] = []

    def side(place: int) -> _Side:
        if place not in sides:
            new = sides[place] = _Side(device, network, diagnoses[place])
            constants, seen = storage[place]
            held = [constants.get(register, leaf) for register, leaf in enumerate(state)]
            new.run.state, new.run.free = [*held, *struck][: len(new.run.state)], []
            new.step(inputs)
            new.outputs += [new.run.state[register] for register in seen], new.run.state[len(state) :]
        return sides[place]

    def are_alike(one: _Side, other: _Side) -> bool:
        try:
            directions = ((one, other), (other, one))
            return not any(solver.for_all(a.rules_out(b), b.run.free) for a, b in directions)
        except Undecided:
            return False

    leaders: dict[Hashable, list[int]] = {}
    with closing(_Solver(network, deadline)) as solver:
        for place, faults in enumerate(diagnoses):
            deadline.tick()
            storage.append(_storage(device, faults, deadline))
            alike = leaders.setdefault(signature.of(faults, storage[place]), [])
            for leader in alike[: tuning.COMPARISONS]:
                if are_alike(side(leader), side(place)):
                    yield leader, place
                    break
            else:
                alike.append(place)


class _Signatures:
    """What indistinguishable diagnoses have in common: their responses to some random patterns."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self._values, chance = words(device.network.size + 1), random.Random(0)
        for leaf in (*device.inputs, *(each.leaf for each in device.state)):
            self._values[leaf] = chance.getrandbits(LANES)

    def of(self, faults: Faults, storage: _Storage) -> Hashable:
        device, values = self._device, self._values[:]
        suspects = [device.suspects[fault] for fault in faults]
        kind = len(faults), sum(each.acts is Acts.ONCE for each in suspects), storage.seen
        free = [site for each in suspects if each.acts is not Acts.ALWAYS for site in each.sites]
        free += (each.phase for each in suspects if each.phase)
        if device.choices or len(free) > tuning.TRIED_SITES:
            return kind
        for site in (site for each in suspects for site in each.sites):
            values[site] = ONES
        for register, value in storage.constants.items():
            values[device.state[register].leaf] = ONES * (value == TRUE)
        observed = [*device.outputs, *(device.state[register].next for register in storage.seen)]
        may_be_one, must_be_one = [0] * len(observed), [ONES] * len(observed)
        for choice in range(1 << len(free)):
            for n, site in enumerate(free):
                values[site] = ONES * (choice >> n & 1)
            evaluate(device.network, values)
            for n, literal in enumerate(observed):
                word = word_of(values, literal)
                may_be_one[n] |= word
                must_be_one[n] &= word
        return *kind, hash((*may_be_one, *must_be_one))


def next_test(device: Device, log: Stimulus, leaders: Sequence[Faults], deadline: Deadline) -> Test | None:
    """Rows to apply after the log. They tell the first two apart if they can, and as many other pairs."""
    network, inputs, best = Network(), list[list[int]](), None

    def after_log(faults: Faults) -> _Side:
        """Its transient faults have all struck, or it would not be minimal."""
        side = _Side(device, network, faults)
        for row in range(log.cycles) if device.links_rows(faults) else ():
            deadline.tick()
            side.possible = network.both(side.possible, side.run.meets(log, row))
            if network.size > tuning.TESTED_NODES:
                raise Undecided
        side.run.state[len(device.state) :] = [TRUE] * (len(side.run.state) - len(device.state))
        return side

    try:
        sides = [after_log(faults) for faults in leaders]
        rivals = [after_log(faults) for faults in leaders] if _leave_open(device, leaders) else sides
    except Undecided:
        return None
    with closing(_Solver(network, deadline)) as solver:
        for length in tuning.TEST_LENGTHS if device.state else (1,):
            while len(inputs) < length:
                inputs.append([fresh(network) for _ in device.inputs])
                for side in dict.fromkeys((*sides, *rivals)):
                    side.step(inputs[-1])
            model, pairs = _separate(solver, sides, rivals)
            if model and (best is None or {0, 1} in map(set, pairs) or len(pairs) > len(best.rules_out)):
                best = _as_test(network, model, inputs, sides, pairs)
            if {0, 1} in map(set, pairs):
                break
    return best


def _leave_open(device: Device, diagnoses: Sequence[Faults]) -> bool:
    faults = itertools.chain(*diagnoses)
    return not device.is_settled or any(device.suspects[fault].acts is not Acts.ALWAYS for fault in faults)


def _separate(
    solver: _Solver, sides: Sequence[_Side], rivals: Sequence[_Side]
) -> tuple[Model | None, list[tuple[int, int]]]:
    """Greedily, the pairs of the leading diagnoses first."""
    best, root, universal, pairs = None, TRUE, list[int](), list[tuple[int, int]]()
    for later in range(len(sides)):
        for a, b in (pair for earlier in range(later) for pair in ((earlier, later), (later, earlier))):
            wider = solver.network.both(root, sides[a].rules_out(rivals[b]))
            try:
                model = solver.for_all(wider, [*universal, *rivals[b].run.free])
            except Undecided:
                continue
            if model:
                best, root, universal = model, wider, [*universal, *rivals[b].run.free]
                pairs.append((a, b))
    return best, pairs


def _as_test(
    network: Network,
    model: Model,
    inputs: Sequence[Sequence[int]],
    sides: Sequence[_Side],
    pairs: list[tuple[int, int]],
) -> Test:
    """A leaf that the solver did not need is 0."""
    values = words(network.size + 1)
    for leaf in itertools.chain(*inputs, *(each.run.free for each in sides)):
        values[leaf] = model(leaf)
    evaluate(network, values)

    def bits(rows: Sequence[Sequence[int]]) -> Rows:
        return [[word_of(values, literal) & 1 == 1 for literal in row] for row in rows]

    return Test(bits(inputs), {place: bits(sides[place].outputs) for place, _ in sorted(pairs)}, sorted(pairs))
