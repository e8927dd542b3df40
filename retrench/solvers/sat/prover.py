"""SAT on a miter: which faults can cause its event, and under which pattern."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from typing import NamedTuple

from pysat.card import ITotalizer

from retrench.solvers.kernel import clauses
from retrench.solvers.kernel.miter import Cofactor, Miter
from retrench.solvers.kernel.network import Ints, Network, ints
from retrench.solvers.logic import FALSE
from retrench.solvers.sat.solver import Sat, Undecided
from retrench.support.deadline import Deadline


class Witness(NamedTuple):
    faults: tuple[int, ...]
    pattern: bytes


class Prover:
    """The variable that says whether a fault is present is its leaf."""

    def __init__(self, miter: Miter, deadline: Deadline, light: bool, groups: Sequence[Sequence[int]] = ()) -> None:
        """With `groups`, which hold all the faults, just one of each is present. The event must need them all."""
        references = [Cofactor(miter, group) for group in groups] if groups[1:] else [miter.healthy]
        self.miter = miter
        self._deadline = deadline
        self._leaves = list(miter.leaves.items())
        self.sat = _loaded(miter.network, miter.root, deadline, light)
        differences = [self._explain_differences(reference) for reference in references]
        for group, reference, differs in zip(groups, references, differences, strict=False):
            self._need_one([each for each in map(miter.leaves.get, group) if each], differs)
            self.sat.add([-reference.of(miter.root)])

    def close(self) -> None:
        self.sat.close()

    def find(self, assumptions: Sequence[int], filler: bytes, budget: int | None = None) -> Witness | None:
        """The `filler` gives the inputs that the event does not depend on. Raises `Undecided` past the budget."""
        model = self.sat.solve(assumptions, budget)
        if model is None:
            return None
        faults = [fault for fault, leaf in self._leaves if model[leaf - 1] > 0]
        return Witness(tuple(faults), self.pattern(model, filler))

    def pattern(self, model: Sequence[int], filler: bytes) -> bytes:
        pattern = bytearray(filler)
        for place, leaf in self.miter.inputs.items():
            pattern[place] = model[leaf - 1] > 0
        return bytes(pattern)

    def at_most(self, count: int, literals: Iterable[int]) -> None:
        """A totalizer, whose inner variables count the faults that lie together."""
        listed = list(literals)
        if len(listed) > count:
            with ITotalizer(listed, count, self.sat.size) as totalizer:
                for clause in totalizer.cnf.clauses:
                    self.sat.add(clause)
                self.sat.add([-totalizer.rhs[count]])
                self.sat.size = totalizer.top_id

    def only_minimal(self) -> None:
        """Passes over some sets that cannot be minimal."""
        clauses.demand_excitation(self.miter, self.sat.add)

    def _explain_differences(self, reference: Cofactor) -> Ints:
        self._deadline.tick()
        differs, self.sat.size = clauses.explain_differences(self.miter, reference, self.sat.size, self.sat.add)
        return differs

    def _need_one(self, leaves: list[int], differs: Ints) -> None:
        active, self.sat.size = clauses.demand_paths(self.miter, differs, self.sat.size, self.sat.add)
        for leaf in leaves:
            self.sat.add((-leaf, active[leaf]))
        self.sat.add(leaves or [FALSE])
        self.at_most(1, leaves)


def is_refuted(source: Network, root: int, ends: Sequence[int], budget: int, deadline: Deadline) -> bool:
    """Whether the root is proved false even if the `ends` may take any values."""
    return refuting(source, root, ends, (), budget, deadline) is not None


def refuting(
    source: Network, root: int, ends: Sequence[int], equal: Sequence[tuple[int, int]], budget: int, deadline: Deadline
) -> list[int] | None:
    """As `is_refuted`, where some pairs of the ends are `equal`: the places of those that the proof needs, or None."""
    if root == FALSE:
        return []
    network = Network()
    root, *sides = network.extract(source, [root, *(side for pair in equal for side in pair)], ends)
    same = [-network.xor(one, other) for one, other in zip(sides[::2], sides[1::2], strict=True)]
    with closing(_loaded(network, root, deadline, True)) as sat:
        try:
            if sat.solve(same, budget) is not None:
                return None
        except Undecided:
            return None
        core = set(sat.core())
    return [place for place, literal in enumerate(same) if literal in core]


def _loaded(network: Network, root: int, deadline: Deadline, light: bool) -> Sat:
    sat = Sat(deadline, light)
    sat.size = network.size
    for start in range(2, network.size + 1, 1 << 16):
        deadline.tick()
        nodes = ints(0)
        nodes.extend(range(start, min(start + (1 << 16), network.size + 1)))
        clauses.define(network, nodes, sat.add)
    sat.add([root])
    return sat
