"""One task of test generation: the verdicts on a group of faults, by SAT or by trying every pattern.

A fault may be given partners, of which it may use any one. No partner may then cause the event by itself.
"""

import random
from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, suppress
from typing import NamedTuple

from retrench.engines.search import tuning
from retrench.engines.search.resources import in_two_roles, random_pattern
from retrench.solvers.kernel.miter import Cofactor, Miter
from retrench.solvers.kernel.simulator import Simulator
from retrench.solvers.sat.prover import Prover, Witness
from retrench.solvers.sat.solver import Undecided
from retrench.solvers.target import Strikes
from retrench.support.deadline import Deadline


class Verdict(NamedTuple):
    faults: Sequence[int]
    pattern: bytes | None
    """None for a proof that they cannot cause the event."""
    partner: int | None = None


class Hard(NamedTuple):
    """A fault on which the light solver ran out of its budget."""

    fault: int


class Group(NamedTuple):
    faults: Sequence[int]
    partners: Sequence[int] = ()
    is_hard: bool = False


def with_partners(miter: Miter, group: Group, deadline: Deadline) -> Iterator[Verdict]:
    """Settles each fault of the group, with any one of its partners."""
    roles = in_two_roles(miter, group.faults, group.partners)
    own = Group([2 * each for each in group.faults], [2 * each + 1 for each in group.partners])
    pending = [own]
    while pending:
        for verdict in settle(roles, pending.pop(), deadline):
            if isinstance(verdict, Hard):
                pending.append(Group([verdict.fault], own.partners, is_hard=True))
            else:
                partner = None if verdict.partner is None else verdict.partner // 2
                yield Verdict([fault // 2 for fault in verdict.faults], verdict.pattern, partner)


def settle(whole: Miter, group: Group, deadline: Deadline, strikes: Strikes | None = None) -> Iterator[Verdict | Hard]:
    """With `strikes`, the transient faults of a large miter are sought for one cycle at a time."""
    miter = whole.restricted([*group.faults, *group.partners])
    reference, left = Cofactor(miter, group.faults), dict[int, None]()
    for fault in group.faults:
        deadline.tick()
        if fault in miter.leaves and not reference.is_unaffected_by(miter.leaves[fault]):
            left[fault] = None
    yield Verdict([fault for fault in group.faults if fault not in left], None)
    if not left:
        return
    miter = miter.restricted([*left, *group.partners])
    work = exhaustive_work(miter)
    if not group.partners and work <= tuning.EXHAUSTIVE_AT_ONCE:
        for verdict in exhaust(miter, (list(left), range(work // miter.size)), deadline):
            yield verdict
            left = {fault: None for fault in left if fault not in verdict.faults}
        yield Verdict(list(left), None)
        return
    can_be_counted = not group.partners and work <= tuning.EXHAUSTIVE_AT_MOST
    in_all = work // miter.size // tuning.WORDS_A_CONFLICT if can_be_counted else None
    strikes = strikes if miter.size >= tuning.LARGE_NODES else None
    with closing(_Solver(miter, group._replace(faults=list(left)), strikes, deadline)) as solver:
        yield from solver.verdicts(in_all)


class _Solver:
    """One incremental solver for a group. Each pattern is simulated at once, with some like it, to drop faults."""

    def __init__(self, miter: Miter, group: Group, strikes: Strikes | None, deadline: Deadline) -> None:
        self._miter = miter = strikes.together(miter) if strikes else miter
        self._group, self._strikes = group, strikes
        self._left = dict.fromkeys(fault for fault in group.faults if fault in miter.leaves)
        self._chance, self._simulator = random.Random(group.faults[0]), Simulator(miter, 1, deadline.tick)
        self._is_large = miter.size >= tuning.LARGE_NODES
        groups = [group.faults, group.partners] if group.partners else [group.faults]
        self._prover = Prover(miter, deadline, not group.is_hard, groups, lean=self._is_large)

    def close(self) -> None:
        self._prover.close()

    def verdicts(self, in_all: int | None) -> Iterator[Verdict | Hard]:
        """`in_all` is a budget of conflicts for the whole group."""
        yield Verdict([fault for fault in self._group.faults if fault not in self._left], None)
        if self._strikes:
            yield from self._cycle_by_cycle(self._strikes)
        for fault in filter(self._left.__contains__, reversed(list(self._left))):
            budget = tuning.EASY_CONFLICTS if in_all is None else in_all - self._prover.sat.conflicts()
            try:
                if not (yield from self._shown(fault, (), None if self._group.is_hard else budget)):
                    yield self._dropped(Verdict([fault], None))
            except Undecided:
                yield Hard(fault)
                self._dropped(Verdict([fault], None))

    def _cycle_by_cycle(self, strikes: Strikes) -> Iterator[Verdict]:
        """A fault needs a proof for each cycle of its strike, but a pattern for only one.

        Its proofs are hardest if another cycle has a pattern. So the cycles take turns with rising budgets, and those
        that have given patterns get ahead. What the solver learns from a late cycle serves the earlier ones too.
        """
        open_cycles = {fault: set(range(strikes.cycles)) for fault in reversed(self._left) if fault in strikes.places}
        budgets = {cycle: list(tuning.STRIKE_CONFLICTS) for cycle in reversed(range(strikes.cycles))}
        found = Counter[int]()
        while waiting := [cycle for cycle, own in budgets.items() if own]:
            cycle = min(waiting, key=lambda each: budgets[each][0] / min(1 + found[each], tuning.MOST_AHEAD))
            spelt = [(self._prover.inputs.get(place), bit) for place, bit in strikes.spelling(cycle)]
            assumed, budget = [own if bit else -own for own, bit in spelt if own], budgets[cycle].pop(0)
            for fault in (fault for fault, own in open_cycles.items() if cycle in own and fault in self._left):
                with suppress(Undecided):
                    if (yield from self._shown(fault, assumed, budget)):
                        found[cycle] += 1
                        continue
                    self._prover.sat.add([-self._prover.present[fault], *(-each for each in assumed)])
                    open_cycles[fault].remove(cycle)
                    if not open_cycles[fault]:
                        yield self._dropped(Verdict([fault], None))

    def _shown(self, fault: int, assumed: Sequence[int], budget: int | None) -> Generator[Verdict, None, bool]:
        """Returns whether it has a pattern, and yields all the faults that this leads to."""
        filler = random_pattern(self._miter, self._chance)
        found = self._prover.find([*assumed, self._prover.present[fault]], filler, budget)
        if found is None:
            return False
        while found:
            yield from map(self._dropped, self._around(found))
            assert self._left.keys().isdisjoint(found.faults), "the solver and the simulator disagree"
            found = self._close_by(filler) if self._is_large and self._left else None
        return True

    def _close_by(self, filler: bytes) -> Witness | None:
        """For any fault. The solver starts from its last solution, and keeps a checksum right as noise cannot."""
        try:
            return self._prover.find((), filler, tuning.CLOSE_CONFLICTS)
        except Undecided:
            return None

    def _around(self, found: Witness) -> Iterator[Verdict]:
        simulator, strikes = self._simulator, self._strikes
        partner = next((each for each in found.faults if each not in self._left), None)
        simulator.load([found.pattern, *(strikes.in_each_cycle(found.pattern) if strikes else ())], 64, tuning.NOISE)
        if partner is not None:
            for lane in range(64):
                simulator.inject([partner], lane)
        simulator.run()
        for lane, shown in simulator.detect(list(self._left), True):
            pattern = simulator.pattern(lane)
            yield Verdict(shown, strikes.spelt_for_all(pattern) if strikes else pattern, partner)

    def _dropped(self, verdict: Verdict) -> Verdict:
        for fault in verdict.faults:
            del self._left[fault]
            self._prover.sat.add([-self._prover.present[fault]])
        return verdict


def exhaustive_work(miter: Miter) -> int:
    """In nodes times words."""
    return miter.size << max(0, len(miter.inputs) - 6)


def exhaust(miter: Miter, task: tuple[list[int], range], deadline: Deadline) -> Iterator[Verdict]:
    """The faults that show under the patterns of some words, in a count through all the patterns."""
    faults, words = task
    left = dict.fromkeys(fault for fault in faults if fault in miter.leaves)
    simulator = Simulator(miter, min(len(words), 4 * tuning.WORDS), deadline.tick)
    for start in words[:: simulator.capacity]:
        simulator.count_through(start)
        simulator.run()
        for lane, shown in simulator.detect(list(left), True):
            yield Verdict(shown, simulator.pattern(lane))
            for fault in shown:
                del left[fault]
        if not left:
            break
