"""Test generation: for each fault, a pattern under which it causes the event, or a proof that there is none.

The fault-free design must never meet the event.
"""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from functools import partial

from retrench.engines.search import tuning
from retrench.engines.search.resources import Resources, in_groups, pays, simulator_for
from retrench.engines.search.settling import Group, Hard, Verdict, exhaust, exhaustive_work, settle
from retrench.solvers.kernel.miter import Miter
from retrench.solvers.target import Strikes


class Detection:
    """Drops each fault from `left` as it gives the verdict on it."""

    def __init__(
        self,
        miter: Miter,
        faults: Sequence[int],
        resources: Resources,
        few_patterns: bool = False,
        strikes: Strikes | None = None,
    ) -> None:
        """The faults must be the miter's. `few_patterns` spends time to show them under fewer patterns."""
        self.left = dict.fromkeys(sorted(faults, key=miter.leaves.__getitem__))
        self._miter = miter
        self._resources = resources
        self._few_patterns = few_patterns
        self._simulator = simulator_for(miter, resources.deadline)
        is_worth_it = strikes and strikes.cycles <= tuning.MOST_STRIKES and miter.size >= tuning.LARGE_NODES
        self._strikes = strikes if is_worth_it else None
        self._settle = partial(settle, strikes=self._strikes)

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
        groups = in_groups(list(self.left), tuning.STRUCK_TOGETHER if self._strikes else tuning.SOLVED_TOGETHER)
        tasks = (Group([fault for fault in group if fault in self.left]) for group in groups)
        news: list[bytes] = []
        miter = self._miter
        with closing(self._resources.share(self._settle, miter, tasks, len(groups), miter.size)) as results:
            for verdict in results:
                if isinstance(verdict, Hard):
                    continue
                yield from self._noted(verdict)
                if verdict.pattern is not None:
                    news += self._strikes.in_each_cycle(verdict.pattern) if self._strikes else [verdict.pattern]
                if len(groups) > 2 and pays(len(news), miter.size * 64, miter):
                    yield from self._try(news)
                    news = []

    def _solve_hard(self) -> Iterator[Verdict]:
        if not self.left:
            return
        miter, faults = self._miter.restricted(self.left), list(self.left)
        if exhaustive_work(miter) <= tuning.EXHAUSTIVE_AT_MOST:
            words = exhaustive_work(miter) // miter.size
            step = max(1, tuning.EXHAUSTIVE_TASK // miter.size)
            spans = ((list(self.left), range(n, min(words, n + step))) for n in range(0, words, step) if self.left)
            with closing(self._resources.share(exhaust, miter, spans, words // step, miter.size)) as shown:
                for verdict in shown:
                    yield from self._noted(verdict)
            yield from self._noted(Verdict(faults, None))
            return
        tasks = (Group([fault], is_hard=True) for fault in faults if fault in self.left)
        with closing(self._resources.share(self._settle, miter, tasks, len(faults), miter.size)) as results:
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
