"""Faults that never change some signals: not by themselves, and not beside any one other fault."""

from collections.abc import Iterator, Sequence
from contextlib import closing

from retrench.engines.search import tuning
from retrench.engines.search.resources import Resources, in_groups
from retrench.engines.search.search import Search
from retrench.engines.search.settling import Group, Verdict, settle
from retrench.model.problem import Problem
from retrench.solvers.kernel.miter import Miter
from retrench.solvers.logic import FALSE
from retrench.solvers.target import observed_bits, target_of
from retrench.support.deadline import Deadline


class Masking:
    def __init__(self, problem: Problem, resources: Resources) -> None:
        """The event must be that one of the signals which it reads is wrong."""
        self._problem = problem
        self._resources = resources

    def alone(self, faults: Sequence[int]) -> list[int]:
        search = Search(target_of(self._problem, self._resources.deadline), self._resources)
        return [fault for each in search.alone(faults) if each.pattern is None for fault in each.faults]

    def beside(self, faults: Sequence[int], partners: Sequence[int]) -> Iterator[int]:
        """Of faults that change nothing alone. One whose proof is hard is left out, and so are all past a budget."""
        if not faults:
            return
        problem = self._problem
        whole = observed_bits(problem, self._resources.deadline)
        yield from (fault for fault in faults if fault not in whole.leaves)
        modes: dict[object, list[int]] = {}
        for fault in partners:
            modes.setdefault(problem.rivals(fault), []).append(fault)
        inside = sorted(filter(whole.leaves.__contains__, faults), key=whole.leaves.__getitem__)
        groups = in_groups(inside, tuning.NEARBY_TOGETHER)
        tasks = [{fault: modes.get(problem.rivals(fault), []) for fault in group} for group in groups]
        with closing(self._resources.share(_masked, (whole, partners), tasks, len(tasks), whole.size)) as results:
            for proved in results:
                yield from proved


def _masked(
    shared: tuple[Miter, Sequence[int]], rivals: dict[int, list[int]], deadline: Deadline
) -> Iterator[Sequence[int]]:
    """The event is that the signals differ between the run with a fault and its partner, and that with the partner."""
    whole, partners = shared
    network, healthy = whole.network, whole.healthy
    size = network.size
    second = {fault: network.fault(2 * fault + 1) for fault in partners if fault in whole.leaves}
    both = dict(second)
    for fault, modes in rivals.items():
        acts = network.all_of([network.fault(2 * fault), *(-second[each] for each in modes if each in second)])
        both[fault] = network.any_of((acts, second.get(fault, FALSE)))
    runs = [
        healthy.substituted({whole.leaves[f]: x for f, x in own.items()}, whole.watched)[1:] for own in (second, both)
    ]
    miter = Miter(network, network.any_of(map(network.xor, *runs)), whole.width)
    network.truncate(size)
    group = Group([2 * fault for fault in rivals], [fault for fault in miter.leaves if fault % 2])
    for verdict in settle(miter, group, deadline):
        if isinstance(verdict, Verdict) and verdict.pattern is None:
            yield [fault // 2 for fault in verdict.faults]
