"""Shares out the trials of a campaign, and takes each share through the run."""

import itertools
import math
from bisect import bisect_left
from collections.abc import Container, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from retrench.engines.search.resources import Resources
from retrench.solvers.kernel.injections import LASTING, OPEN, Injections
from retrench.solvers.kernel.program import Program, Run
from retrench.solvers.recorded import Monitor, Recorded, Way
from retrench.support.crew import ALONE
from retrench.support.deadline import Deadline

Trial: TypeAlias = tuple[int, ...]

WIDTH = 8
"""In words of 64 lanes. Fewer cost more bookkeeping for each, and more share less of their errors."""

MOST_TRIALS, MOST_INJECTIONS = 1 << 15, 1 << 21
"""Of one share. They bound the memory of a process."""

SHARED_CYCLES = 1 << 20
"""A campaign with fewer cycles in all its injections is not worth a further process."""

_SHARES = 4
"""For each process, so that all end at about the same time."""

_ANY_MONITOR, _OTHER_BITS = 1 << 63, 63


class Injection(NamedTuple):
    trial: Trial
    sources: tuple[int, ...]
    strikes: tuple[int, ...]
    """For each source, its cycle or `LASTING`. Both are filled up with -1."""
    firsts: tuple[int, ...]
    """For each monitor, the first cycle in which it has held, or else below 0."""
    has_ended: bool

    @property
    def strike(self) -> int | None:
        """Of a single fault, unless it lasts."""
        return next((each for each in self.strikes if each != LASTING), None)

    def may_yet_meet(self, monitor: int) -> bool:
        return self.firsts[monitor] == OPEN

    def pulses(self, cycles: int) -> dict[int, Sequence[int]]:
        """For each source, the cycles in which it is on, in a run of so many."""
        pulses: dict[int, Sequence[int]] = {}
        for source, strike in zip(self.sources, self.strikes, strict=True):
            if source >= 0:
                pulses[source] = range(cycles) if strike == LASTING else [*pulses.get(source, ()), strike]
        return pulses


class Report(NamedTuple):
    """Of one share, after one block of cycles."""

    news: list[Injection]
    """Those that have met a monitor, each at the latest when it ends."""
    finished: list[Trial]
    """The single faults that have no injection left."""
    work: int


@dataclass(frozen=True, eq=False)
class Campaign:
    recorded: Recorded
    monitors: Sequence[Monitor]
    """None of them holds with no fault."""
    risen: Container[int]
    """Those of their needs that do."""
    ways: Mapping[int, Sequence[Way]]
    """Of the faults that do not simply last."""
    samples: Mapping[int, Sequence[int]]
    """The cycles of those that are not tried in each."""
    first_only: bool = False
    """Whether a trial is done once one of its injections has met a monitor."""
    fixed: Mapping[Trial, Injection] = field(default_factory=dict)
    """The one injection of some trials."""

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_watching"}

    def in_order(self, faults: Iterable[int]) -> list[int]:
        """Those that can reach a monitor. Neighbours here have much of their errors in common."""
        program, _ = self._watching
        able = (fault for fault in faults if program.reach_of(fault) & _ANY_MONITOR)
        return sorted(able, key=lambda fault: (fault in self.ways, program.first_site(fault)))

    def injections_of(self, fault: int) -> int:
        """When it is alone."""
        return len(self._cycles_of(fault)) * len(self.ways[fault]) if fault in self.ways else 1

    def run(
        self, trials: Iterable[Trial], count: int, what: str, resources: Resources
    ) -> Generator[Report, None, None]:
        """There are about `count` trials. Close it when done."""
        deadline, cycles = resources.deadline, self.recorded.cycles
        is_small = count * cycles * (cycles if self.ways else 1) < SHARED_CYCLES
        crew = ALONE if is_small else resources.crew
        size = MOST_TRIALS if crew == ALONE else min(MOST_TRIALS, 1 + count // (_SHARES * crew.width))
        self._watching  # noqa: B018  Once, and not in each forked process.
        started, done = deadline.elapsed(), 0
        deadline.stage = f"simulating {what}"
        with closing(crew.each(Campaign._simulate, self, self._shares(trials, size), deadline)) as reports:
            for report in reports:
                done += report.work
                part = min(1.0, done / (count * cycles))
                left = (deadline.elapsed() - started) * (1 - part) / part
                deadline.stage = f"simulating {what}: {part:.0%} done, about {_duration(left)} left"
                yield report

    def repeat(self, injections: Sequence[Injection], resources: Resources) -> Generator[Report, None, None]:
        """Those of another campaign, each of a trial of its own."""
        again = replace(self, fixed={each.trial: each for each in injections})
        return again.run(again.fixed, len(injections), "the cut sets again", resources)

    @cached_property
    def _watching(self) -> tuple[Program, list[tuple[int, int, int]]]:
        """An error has to reach what a monitor needs and the fault-free run never gives.

        The program follows the monitors of one campaign at a time.
        """
        bits: dict[int, int] = {}
        monitors = []
        for monitor in self.monitors:
            needs = _ANY_MONITOR
            for literal in (each for each in monitor.needs if each not in self.risen):
                needs |= bits.setdefault(literal, 1 << len(bits) % _OTHER_BITS)
            monitors.append((monitor.holds, monitor.until, needs))
        program = self.recorded.program
        watched = (literal for each in self.monitors for literal in (each.holds, each.until))
        program.watch([*((literal, _ANY_MONITOR) for literal in watched), *bits.items()])
        return program, monitors

    def _cycles_of(self, fault: int) -> Sequence[int]:
        """One that also has a lasting part may strike only after the run."""
        return self.samples.get(fault) or range(self.recorded.cycles + bool(self.ways[fault][0].lasting))

    def _shares(self, trials: Iterable[Trial], size: int) -> Iterator[list[Trial]]:
        share, injections = list[Trial](), 0
        for trial in trials:
            share.append(trial)
            injections += math.prod(map(self.injections_of, trial)) if self.ways and not self.fixed else 1
            if len(share) >= size or injections >= MOST_INJECTIONS:
                yield share
                share, injections = [], 0
        if share:
            yield share

    def _simulate(self, trials: Sequence[Trial], deadline: Deadline) -> Iterator[Report]:
        (program, monitors), cycles = self._watching, self.recorded.cycles
        timed = {number: list(self._plans(each)) for number, each in enumerate(trials) if self._is_timed(each)}
        order = max([*map(len, trials), *(len(plan.sources) for plans in timed.values() for plan in plans)])
        run = Run(program)
        injections = Injections(program, run, monitors, len(trials), order, WIDTH)
        for number, trial in enumerate(trials):
            if number not in timed:
                injections.add(number, trial, [(LASTING,) * len(trial)])
        unfinished = [number for number, trial in enumerate(trials) if len(trial) == 1]
        for block in self.recorded.blocks(run):
            known: dict[object, list[tuple[int, ...]]] = {}
            for number, plans in timed.items():
                for plan in plans:
                    key = (plan.owners, plan.cycles)
                    if key not in known:
                        known[key] = list(plan.schedules(block))
                    injections.add(number, plan.sources, known[key])
            injections.begin(block.start, len(block))
            while injections.simulate_group():
                deadline.tick()
            deadline.tick()
            news = injections.end(block.stop == cycles)
            for number, *_ in news if self.first_only else ():
                injections.drop(number)
                timed.pop(number, None)
            if block.stop == cycles:
                timed.clear()
            finished = {each for each in unfinished if each not in timed and not injections.is_open(each)}
            unfinished = [each for each in unfinished if each not in finished]
            is_over = not (timed or injections.count)
            yield Report(
                [Injection(trials[number], *rest) for number, *rest in news],  # type: ignore[arg-type]
                [trials[each] for each in finished],
                len(trials) * (cycles - block.start if is_over else len(block)),
            )
            if is_over:
                return

    def _is_timed(self, trial: Trial) -> bool:
        return bool(self.ways) and any(fault in self.ways for fault in trial)

    def _plans(self, trial: Trial) -> Iterator["_Plan"]:
        if known := self.fixed.get(trial):
            slots = [each for each in zip(known.sources, known.strikes, strict=True) if each[0] >= 0]
            moments = sorted({strike for _, strike in slots} - {LASTING})
            owners = tuple(LASTING if strike == LASTING else moments.index(strike) for _, strike in slots)
            yield _Plan(tuple(source for source, _ in slots), owners, tuple((each,) for each in moments))
            return
        timed = [fault for fault in trial if fault in self.ways]
        plain = [fault for fault in trial if fault not in self.ways]
        cycles = tuple(map(self._cycles_of, timed))
        for ways in itertools.product(*(self.ways[fault] for fault in timed)):
            slots = [(source, LASTING) for source in itertools.chain(plain, *(way.lasting for way in ways))]
            slots += ((source, owner) for owner, way in enumerate(ways) for source in way.striking)
            yield _Plan(tuple(source for source, _ in slots), tuple(owner for _, owner in slots), cycles)


class _Plan(NamedTuple):
    """A trial, with one way for each of its transient faults."""

    sources: tuple[int, ...]
    owners: tuple[int, ...]
    """For each source, the transient fault with which it strikes, or `LASTING`."""
    cycles: tuple[Sequence[int], ...]
    """Of each transient fault."""

    def schedules(self, block: range) -> Iterator[tuple[int, ...]]:
        """The strikes of the injections that first act in this block."""
        for strikes in self._strikes(block):
            yield tuple([LASTING if owner == LASTING else strikes[owner] for owner in self.owners])

    def _strikes(self, block: range) -> Iterator[tuple[int, ...]]:
        if LASTING in self.owners:
            yield from itertools.product(*self.cycles) if block.start == 0 else ()
            return
        for place, own in enumerate(self.cycles):
            before = (_between(each, block.stop, math.inf) for each in self.cycles[:place])
            after = (_between(each, block.start, math.inf) for each in self.cycles[place + 1 :])
            yield from itertools.product(*before, _between(own, block.start, block.stop), *after)


def _between(cycles: Sequence[int], start: int, stop: float) -> Sequence[int]:
    return cycles[bisect_left(cycles, start) : bisect_left(cycles, stop)]


def _duration(seconds: float) -> str:
    return (
        f"{seconds:.0f} s"
        if seconds < 100
        else f"{seconds / 60:.0f} min"
        if seconds < 6000
        else f"{seconds / 3600:,.0f} h"
    )
