"""SAT on a miter: which faults can cause its event, and under which pattern."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from typing import NamedTuple

from pysat.card import ITotalizer

from retrench.solvers.kernel import clauses
from retrench.solvers.kernel.encoding import Encoding
from retrench.solvers.kernel.miter import Cofactor, Miter
from retrench.solvers.kernel.network import Network
from retrench.solvers.logic import FALSE
from retrench.solvers.sat.solver import Sat, Undecided
from retrench.support.deadline import Deadline


class Witness(NamedTuple):
    faults: tuple[int, ...]
    pattern: bytes


class Prover:
    def __init__(
        self, miter: Miter, deadline: Deadline, light: bool, groups: Sequence[Sequence[int]] = (), lean: bool = False
    ) -> None:
        """With `groups`, which hold all the faults, just one of each is present. The event must need them all.

        A `lean` one has no paths, and no nodes but the miter's. On a large miter they cost more than they save.
        """
        references = [Cofactor(miter, group) for group in groups] if groups[1:] else [miter.healthy]
        self.miter = miter
        self.sat = Sat(deadline, light)
        self._encoding = encoding = _asserted(
            miter.network, miter.size if lean else miter.network.size, miter.root, self.sat, deadline
        )
        self.present = {fault: encoding.variable(leaf) for fault, leaf in miter.leaves.items()}
        """For each fault, the variable that says so."""
        self.inputs = {place: encoding.variable(leaf) for place, leaf in miter.inputs.items()}
        differences = [clauses.explain_differences(miter, reference, encoding) for reference in references]
        for group, reference, differs in zip(groups, references, differences, strict=False):
            deadline.tick()
            own = [fault for fault in group if fault in self.present]
            self.sat.add([self.present[fault] for fault in own] or [FALSE])
            self.at_most(1, map(self.present.__getitem__, own))
            if not lean:
                active = clauses.demand_paths(miter, differs, encoding)
                for fault in own:
                    self.sat.add((-self.present[fault], active[miter.leaves[fault]]))
                self.sat.add([-encoding.variable(reference.of(miter.root))])

    def close(self) -> None:
        self.sat.close()

    def find(self, assumptions: Sequence[int], filler: bytes, budget: int | None = None) -> Witness | None:
        """The `filler` gives the inputs that the event does not depend on. Raises `Undecided` past the budget."""
        model = self.sat.solve(assumptions, budget)
        if model is None:
            return None
        faults = [fault for fault, variable in self.present.items() if model[variable - 1] > 0]
        return Witness(tuple(faults), self.pattern(model, filler))

    def pattern(self, model: Sequence[int], filler: bytes) -> bytes:
        pattern = bytearray(filler)
        for place, variable in self.inputs.items():
            pattern[place] = model[variable - 1] > 0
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
        clauses.demand_excitation(self.miter, self._encoding)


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
    with closing(Sat(deadline, True)) as sat:
        same = list(map(_asserted(network, network.size, root, sat, deadline).variable, same))
        try:
            if sat.solve(same, budget) is not None:
                return None
        except Undecided:
            return None
        core = set(sat.core())
    return [place for place, literal in enumerate(same) if literal in core]


def _asserted(network: Network, last: int, root: int, sat: Sat, deadline: Deadline) -> Encoding:
    deadline.tick()
    encoding = Encoding(network, last, root, sat.fresh, sat.add, deadline.tick)
    sat.add([encoding.variable(root)])
    return encoding
