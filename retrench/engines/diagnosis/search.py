"""All the minimal diagnoses, order by order, by counterexample-guided refinement.

A solver has a copy of the device for each of a few rows, and the copies share their faults. It proposes a set of at
most so many faults that explains those rows and includes no diagnosis. The set is replayed on the whole log. Either it
is a diagnosis, and minimal since all smaller ones are known, or the first row that it fails joins the solver. This does
not assume that a superset of a diagnosis explains the log too, which is false for stuck-at faults.

Where those rows would be a long run of a design with storage, or are hard for the solver, as a multiplier's are, the
sets are simulated in place of being proposed.
"""

import itertools
import math
import sys
from collections.abc import Sequence
from contextlib import closing
from functools import cached_property
from typing import TYPE_CHECKING

from retrench.engines.diagnosis import tuning
from retrench.engines.diagnosis.replay import Replay
from retrench.model.problem import Reach
from retrench.model.stimulus import Stimulus
from retrench.solvers.device import Acts, Device, Run
from retrench.solvers.kernel.network import Network
from retrench.solvers.logic import FALSE, TRUE
from retrench.solvers.sat.incremental import Incremental, Model
from retrench.solvers.sat.solver import Undecided
from retrench.support.deadline import INTERRUPTED, Deadline
from retrench.support.errors import Stopped

if TYPE_CHECKING:
    from retrench.engines.diagnosis.screening import Passed, Screen

Faults = tuple[int, ...]


class Search:
    def __init__(self, device: Device, log: Stimulus, deadline: Deadline) -> None:
        self._device, self._log, self._deadline = device, log, deadline
        self._replay = Replay(device, log, deadline)
        self._network = Network()
        self._present = {fault: self._network.fault(fault) for fault in device.suspects}
        self._bounds: dict[int, int] = {}
        self._are_rivals_apart = False
        self._rows: set[int] = set()
        self._pending: list[int] = []
        """Rows that the solver needs, and has not got yet."""
        self.found: list[Faults] = []
        """Each stands for all the sets that take one member of each of its suspects."""
        self.first_failure: tuple[int, list[int]] | None = None
        """The first row that the fault-free device fails, and the output columns that it gets wrong."""
        self._furthest: tuple[int, Faults] = (-1, ())
        self.furthest: dict[int, tuple[int, Faults]] = {}
        """For each order up to which there is no diagnosis: the first row that no set explains with those before it,
        and a set that gets that far. The solver's rows leave no set, and each came from a set that failed no sooner."""

    def run(self, max_order: int | None) -> Reach:
        reach = Reach()
        try:
            with self._deadline.enforced(), closing(Incremental(self._network, self._deadline, light=True)) as solver:
                self._solver = solver
                self._run = Run(self._device, self._network, self._present)
                if self._judge((), self._replay.first_unmet(())):
                    return Reach(0, True)
                self.first_failure = self._furthest[0], self._replay.differences(self._furthest[0])
                self.furthest[0] = self._furthest
                reach = Reach(0)
                while reach.order != max_order:
                    self._deadline.order = reach.order + 1
                    if not self._find(reach.order + 1):
                        return reach._replace(whole=True)
                    self.furthest[reach.order + 1] = self._furthest
                    reach = Reach(reach.order + 1)
        except (Stopped, KeyboardInterrupt) as reason:
            return reach._replace(stopped=str(reason) or INTERRUPTED)
        return reach

    def _find(self, order: int) -> bool:
        """Returns False if there is no diagnosis of this order or a higher one."""
        if order > len(self._device.suspects):
            return False
        try:
            return self._solve(order)
        except Undecided:
            assert self._screen.conflict is not None
            return self._simulate(order, self._screen.conflict)

    def _solve(self, order: int) -> bool:
        """As `_find`. Raises `Undecided` where simulation is the quicker way."""
        solver, patience = self._solver, self._patience(order)
        last = None if patience is None else solver.conflicts() + patience

        def proposal(most: int | None) -> Model | None:
            if self._is_too_long_to_solve() and self._screen.conflict is not None:
                raise Undecided
            self._add_rows()
            if order > 1 and not self._are_rivals_apart:
                self._exclude_rivals()
            within = [] if most is None else [self._at_most(most)]
            return solver.solve(within, None if last is None else last - solver.conflicts())

        if order > 1 and not proposal(None):
            return False
        while model := proposal(order):
            faults = tuple(sorted(fault for fault, leaf in self._present.items() if model(leaf)))
            self._judge(faults, self._replay.first_unmet(faults))
        return True

    def _at_most(self, count: int) -> int:
        if count not in self._bounds:
            self._bounds[count] = -_more_than(self._network, list(self._present.values()), count)
        return self._bounds[count]

    def _patience(self, order: int) -> int | None:
        """The conflicts in whose time every set could be simulated, if that alone would settle them."""
        device = self._device
        if not device.is_settled or any(each.acts is not Acts.ALWAYS for each in device.suspects.values()):
            return None
        return tuning.LEAST_CONFLICTS + math.comb(len(device.suspects), order) // tuning.SETS_A_CONFLICT

    def _is_too_long_to_solve(self) -> bool:
        """With storage, the solver needs every row up to the one that rules a set out."""
        device = self._device
        return bool(device.state) and (self._furthest[0] + 1) * len(device.nodes) > tuning.SOLVED_NODES

    @cached_property
    def _screen(self) -> "Screen":
        from retrench.engines.diagnosis.screening import Screen

        return Screen(self._device, self._log, self.furthest[0][0], self._deadline)

    def _simulate(self, order: int, conflict: set[int]) -> bool:
        """Tries every set that has a fault of the conflict. Returns False if there is no such set."""
        singles = {faults[0] for faults in self.found if len(faults) == 1 < order}
        firsts = sorted(conflict - singles)
        faults = [*firsts, *(each for each in self._device.suspects if each not in conflict and each not in singles)]
        count = math.comb(len(faults), order) - math.comb(len(faults) - len(firsts), order)
        trials = filter(
            self._may_be_minimal, itertools.islice(itertools.combinations(faults, order), min(count, sys.maxsize))
        )
        found, short = set(self.found), []
        for each in self._screen.passing(trials, count, order) if count else ():
            if each.faults in found:
                continue
            if each.rows < self._log.cycles:
                short += [each] * (not self.found and each.rows > self._furthest[0])
            elif self._judge(each.faults, self._first_unmet(each)):
                found.add(each.faults)
        for each in sorted(short, key=lambda each: (-each.rows, each.faults)):
            if not self.found and each.rows > self._furthest[0]:
                self._judge(each.faults, self._first_unmet(each))
        return count > 0

    def _may_be_minimal(self, faults: Faults) -> bool:
        if len({self._device.suspects[fault].component for fault in faults}) < len(faults):
            return False
        return len(faults) < 3 or not any(len(each) < len(faults) and set(each) <= set(faults) for each in self.found)

    def _first_unmet(self, passed: "Passed") -> int | None:
        if self._screen.is_exact:
            return passed.rows if passed.rows < self._log.cycles else None
        return self._replay.first_unmet(passed.faults, passed.strikes)

    def _exclude_rivals(self) -> None:
        self._are_rivals_apart = True
        modes: dict[int, list[int]] = {}
        for fault, suspect in self._device.suspects.items():
            modes.setdefault(suspect.component, []).append(-self._present[fault])
        pairs = [pair for own in modes.values() for pair in itertools.combinations(own, 2)]
        self._solver.load(itertools.chain(*pairs))
        for pair in pairs:
            self._solver.add(pair)

    def _judge(self, faults: Faults, unmet: int | None) -> bool:
        if unmet is None:
            self.found.append(faults)
            self._solver.add([-self._present[fault] for fault in faults])
        else:
            self._pending.append(unmet)
            self._furthest = max(self._furthest, (unmet, faults), key=lambda each: each[0])
        return unmet is None

    def _add_rows(self) -> None:
        """With storage, a row needs all those before it. So it does where a transient fault may be spent on them."""
        while self._pending:
            last = self._pending.pop()
            for row in range(last + 1) if self._device.state or last in self._rows else [last]:
                if row not in self._rows:
                    self._deadline.tick()
                    self._rows.add(row)
                    self._solver.add([self._run.meets(self._log, row)])


def _more_than(network: Network, literals: Sequence[int], count: int) -> int:
    """A totalizer (Bailleux and Boufkhad). Those for other counts share its nodes."""
    sums = [[TRUE, literal] for literal in literals]
    while len(sums) > 1:
        merged = [
            [
                network.any_of([network.both(a[n], b[total - n]) for n in range(len(a)) if 0 <= total - n < len(b)])
                for total in range(min(len(a) + len(b) - 1, count + 2))
            ]
            for a, b in zip(sums[::2], sums[1::2], strict=False)
        ]
        sums = merged + sums[2 * len(merged) :]
    return sums[0][count + 1] if count + 1 < len(sums[0]) else FALSE
