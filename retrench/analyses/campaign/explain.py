"""`explain` on a recorded run."""

import itertools
from contextlib import closing
from dataclasses import replace

from retrench.analyses.campaign.simulation import Simulation
from retrench.analyses.story import story_of_run
from retrench.engines.campaign.campaign import Injection
from retrench.engines.campaign.cut_sets import SAMPLED
from retrench.engines.search.resources import Resources
from retrench.results.answers import Explanation
from retrench.support.errors import Stopped


def explain_on_run(simulation: Simulation, resources: Resources) -> Explanation:
    """The faults are all those of the simulation."""
    problem = simulation.runs.problem
    every = tuple(range(len(problem.faults)))
    witness = _earliest(simulation, every, resources)
    subsets = (some for size in range(len(every)) for some in itertools.combinations(every, size))
    smaller = next((some for some in subsets if _earliest(simulation, some, resources)), None)
    if simulation.samples and (witness is None or (smaller is None and every[1:])):
        raise Stopped(SAMPLED)
    found = Explanation(
        tle=problem.event.text,
        cut=tuple(sorted(fault.name for fault in problem.faults)),
        is_cut_set=witness is not None,
        smaller=None if smaller is None else tuple(sorted(problem.faults[each].name for each in smaller)),
        inputs={},
        path=(),
        cycles=simulation.workload.stimulus.cycles,
    )
    if witness is None:
        return found
    story = story_of_run(simulation.replay(witness), resources.deadline)
    return replace(story, tle=found.tle, cut=found.cut, smaller=found.smaller, cycles=found.cycles)


def _earliest(simulation: Simulation, trial: tuple[int, ...], resources: Resources) -> Injection | None:
    if not trial:
        cycle = simulation.first_with_no_fault(0)
        return None if cycle is None else Injection((), (), (), (cycle,), True)
    campaign = simulation.campaign(simulation.playback.monitors[:1], first_only=True)
    with closing(campaign.run([trial], 1, "the faults", resources)) as reports:
        news = [each for report in reports for each in report.news]
    return min(news, key=lambda each: (each.firsts, each.strikes, each.sources), default=None)
