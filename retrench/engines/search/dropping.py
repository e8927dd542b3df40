"""Fault dropping for pairs. A partner and a pattern that serve one fault serve all that do the same under it.

A bridge has no like in another replica. But under a pattern it is a stuck-at fault of one of its nets, which has one.
"""

from collections.abc import Collection, Iterator, Sequence

from retrench.engines.search import tuning
from retrench.engines.search.resources import in_groups, pays, simulator_for
from retrench.solvers.kernel.miter import Miter
from retrench.support.deadline import Deadline


def served_too(
    miter: Miter, left: Collection[int], witnesses: Sequence[tuple[int, bytes]], deadline: Deadline
) -> Iterator[tuple[list[tuple[int, int]], bytes]]:
    """Pairs, with their pattern. A witness is a partner and a pattern. The caller takes what is found out of `left`.

    The patterns are tried as they are, and then with some inputs inverted, for as long as that pays.
    """
    simulator, repeats = simulator_for(miter, deadline), 1
    while left and witnesses:
        work, fruitful = simulator.work, 0
        together = 64 * simulator.capacity // repeats
        for some in (witnesses[start : start + together] for start in range(0, len(witnesses), together)):
            deadline.tick()
            simulator.load([pattern for _, pattern in some], len(some) * repeats, tuning.NOISE)
            for lane in range(64 * simulator.width):
                simulator.inject([some[lane % len(some)][0]], lane)
            simulator.run()
            for faults in in_groups(list(left), tuning.SIMULATED_TOGETHER):
                for lane, shown in simulator.detect(faults, True):
                    fruitful += len(shown)
                    yield [(fault, some[lane % len(some)][0]) for fault in shown], simulator.pattern(lane)
        if not fruitful or not pays(fruitful, simulator.work - work, miter):
            return
        repeats = 4
