"""Test generation: for each fault, a pattern under which it causes the event, or a proof that there is none.

The fault-free design must never meet the event. A fault may be given partners, of which it may use any one. No partner
may then cause the event by itself.
"""

import random
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from typing import NamedTuple

from retrench.engines.search import tuning
from retrench.engines.search.resources import Resources, in_groups, in_two_roles, pays, random_pattern, simulator_for
from retrench.solvers.kernel.miter import Cofactor, Miter
from retrench.solvers.kernel.simulator import Simulator
from retrench.solvers.sat.prover import Prover
from retrench.solvers.sat.solver import Undecided
from retrench.support.deadline import Deadline


class Verdict(NamedTuple):
    faults: Sequence[int]
    pattern: bytes | None
    """None for a proof that they cannot cause the event."""
    partner: int | None = None


class _Hard(NamedTuple):
    """A fault on which the light solver ran out of its budget."""

    fault: int


class Group(NamedTuple):
    faults: Sequence[int]
    partners: Sequence[int] = ()
    is_hard: bool = False


class Detection:
    """Drops each fault from `left` as it gives the verdict on it."""

    def __init__(self, miter: Miter, faults: Sequence[int], resources: Resources, few_patterns: bool = False) -> None:
        """The faults must be the miter's. `few_patterns` spends time to show them under fewer patterns."""
        self.left = dict.fromkeys(sorted(faults, key=miter.leaves.__getitem__))
        self._miter = miter
        self._resources = resources
        self._few_patterns = few_patterns
        self._simulator = simulator_for(miter, resources.deadline)

    def simulate(self, known: Sequence[bytes]) -> Iterator[Verdict]:
        """Tries patterns that have served before, and then random ones, for as long as each kind pays."""
        lanes = 64 * self._simulator.capacity
        for start in range(0, len(known), lanes):
            if not (yield from self._try(known[start : start + lanes])):
                break
        while (yield from self._try(())) and len(self._miter.inputs) > 6:
            pass

    def solve(self) -> Iterator[Verdict]:
        """Settles all that are left."""
        yield from self.solve_easy()
        yield from self._solve_hard()

    def solve_easy(self) -> Iterator[Verdict]:
        """Leaves those that take too many conflicts."""
        groups = in_groups(list(self.left), tuning.SOLVED_TOGETHER)
        tasks = (Group([fault for fault in group if fault in self.left]) for group in groups)
        news: list[bytes] = []
        with closing(self._resources.share(settle, self._miter, tasks, len(groups), self._miter.size)) as results:
            for verdict in results:
                if isinstance(verdict, _Hard):
                    continue
                yield from self._noted(verdict)
                if verdict.pattern is not None:
                    news.append(verdict.pattern)
                if len(groups) > 2 and pays(len(news), self._miter.size * 64, self._miter):
                    yield from self._try(news)
                    news = []

    def _solve_hard(self) -> Iterator[Verdict]:
        if not self.left:
            return
        miter, faults = self._miter.restricted(self.left), list(self.left)
        if _exhaustive_work(miter) <= tuning.EXHAUSTIVE_AT_MOST:
            words = _exhaustive_work(miter) // miter.size
            step = max(1, tuning.EXHAUSTIVE_TASK // miter.size)
            spans = ((list(self.left), range(n, min(words, n + step))) for n in range(0, words, step) if self.left)
            with closing(self._resources.share(_exhaust, miter, spans, words // step, miter.size)) as shown:
                for verdict in shown:
                    yield from self._noted(verdict)
            yield from self._noted(Verdict(faults, None))
            return
        tasks = (Group([fault], is_hard=True) for fault in faults if fault in self.left)
        with closing(self._resources.share(settle, miter, tasks, len(faults), miter.size)) as results:
            for result in results:
                assert isinstance(result, Verdict)
                yield from self._noted(result)
                if result.pattern is not None:
                    yield from self._try([result.pattern])

    def _try(self, patterns: Sequence[bytes]) -> Generator[Verdict, None, bool]:
        """Returns whether it paid."""
        if not self.left:
            return False
        simulator = self._simulator
        left_before, work_before = len(self.left), simulator.work
        self._resources.deadline.tick()
        simulator.load(patterns, 64 * simulator.capacity, tuning.NOISE)
        simulator.run()
        together = len(self.left) if self._few_patterns else tuning.SIMULATED_TOGETHER
        for faults in reversed(in_groups(list(self.left), together)):
            for lane, shown in simulator.detect(faults, not self._few_patterns):
                yield from self._noted(Verdict(shown, simulator.pattern(lane)))
        return pays(left_before - len(self.left), simulator.work - work_before, self._miter)

    def _noted(self, verdict: Verdict) -> Iterator[Verdict]:
        faults = [fault for fault in verdict.faults if fault in self.left]
        for fault in faults:
            del self.left[fault]
        if faults:
            yield verdict._replace(faults=faults)


def with_partners(miter: Miter, group: Group, deadline: Deadline) -> Iterator[Verdict]:
    """Settles each fault of the group, with any one of its partners."""
    roles = in_two_roles(miter, group.faults, group.partners)
    own = Group([2 * each for each in group.faults], [2 * each + 1 for each in group.partners])
    pending = [own]
    while pending:
        for verdict in settle(roles, pending.pop(), deadline):
            if isinstance(verdict, _Hard):
                pending.append(Group([verdict.fault], own.partners, is_hard=True))
            else:
                partner = None if verdict.partner is None else verdict.partner // 2
                yield Verdict([fault // 2 for fault in verdict.faults], verdict.pattern, partner)


def settle(whole: Miter, group: Group, deadline: Deadline) -> Iterator[Verdict | _Hard]:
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
    work = _exhaustive_work(miter)
    if not group.partners and work <= tuning.EXHAUSTIVE_AT_ONCE:
        for verdict in _exhaust(miter, (list(left), range(work // miter.size)), deadline):
            yield verdict
            left = {fault: None for fault in left if fault not in verdict.faults}
        yield Verdict(list(left), None)
        return
    can_be_counted = not group.partners and work <= tuning.EXHAUSTIVE_AT_MOST
    in_all = work // miter.size // tuning.WORDS_A_CONFLICT if can_be_counted else None
    yield from _by_sat(miter, group._replace(faults=list(left)), in_all, deadline)


def _by_sat(miter: Miter, group: Group, in_all: int | None, deadline: Deadline) -> Iterator[Verdict | _Hard]:
    """Each pattern is simulated at once, with some like it, to drop faults. `in_all` is a budget of conflicts."""
    left = dict.fromkeys(fault for fault in reversed(group.faults) if fault in miter.leaves)
    yield Verdict([fault for fault in group.faults if fault not in left], None)
    chance, simulator = random.Random(group.faults[0]), Simulator(miter, 1, deadline.tick)
    groups = [group.faults, group.partners] if group.partners else [group.faults]
    with closing(Prover(miter, deadline, not group.is_hard, groups)) as prover:
        while left:
            fault = next(iter(left))
            budget = tuning.EASY_CONFLICTS if in_all is None else in_all - prover.sat.conflicts()
            filler, settled = random_pattern(miter, chance), [fault]
            try:
                found = prover.find([prover.present[fault]], filler, None if group.is_hard else budget)
            except Undecided:
                yield _Hard(fault)
            else:
                if found is None:
                    yield Verdict([fault], None)
                else:
                    partner = next((each for each in found.faults if each != fault), None)
                    verdicts = _around(simulator, found.pattern, partner, list(left)[::-1])
                    settled = [each for verdict in verdicts for each in verdict.faults]
                    assert fault in settled, "the solver and the simulator disagree"
                    yield from verdicts
            for each in settled:
                del left[each]
                prover.sat.add([-prover.present[each]])


def _around(simulator: Simulator, pattern: bytes, partner: int | None, faults: Sequence[int]) -> list[Verdict]:
    simulator.load([pattern], 64, tuning.NOISE)
    if partner is not None:
        for lane in range(64):
            simulator.inject([partner], lane)
    simulator.run()
    return [Verdict(shown, simulator.pattern(lane), partner) for lane, shown in simulator.detect(faults, True)]


def _exhaustive_work(miter: Miter) -> int:
    """In nodes times words."""
    return miter.size << max(0, len(miter.inputs) - 6)


def _exhaust(miter: Miter, task: tuple[list[int], range], deadline: Deadline) -> Iterator[Verdict]:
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
