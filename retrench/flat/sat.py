"""The flat engine: one solver call and one blocking clause for each cut set, by rising order."""

import itertools
from contextlib import closing

from retrench.clock import INTERRUPTED, Clock
from retrench.errors import Stopped
from retrench.family import Family
from retrench.problem import Problem, Reach
from retrench.solvers.gate_oracle import GateOracle
from retrench.solvers.oracle import Oracle
from retrench.solvers.window import EventLogic, Window


def flat_cut_sets(problem: Problem, minimal: bool, clock: Clock) -> tuple[Family, Reach]:
    """The minimal cut sets, or all of them."""
    found: list[tuple[int, ...]] = []
    reach = Reach()
    clock.count = found.__len__
    try:
        with closing(_oracle(problem, minimal, clock)) as oracle:
            for order in itertools.count():
                clock.order = order
                while witness := oracle.find(order):
                    found.append(tuple(sorted(witness.faults)))
                    oracle.exclude(tuple((fault,) for fault in witness.faults))
                reach = Reach(order)
                if order == problem.max_order:
                    break
                if oracle.find(None) is None:
                    reach = Reach(order, whole=True)
                    break
    except Stopped as reason:
        reach = reach._replace(stopped=str(reason))
    except KeyboardInterrupt:
        reach = reach._replace(stopped=INTERRUPTED)
    return Family.of(cut for cut in found if len(cut) <= reach.order), reach


def _oracle(problem: Problem, minimal: bool, clock: Clock) -> Oracle:
    faults = problem.relevant if minimal else list(range(len(problem.faults)))
    components = problem.components(faults)
    if problem.is_gate_level(components):
        return GateOracle(Window(problem, EventLogic.of(problem), set(components), faults), minimal, clock)

    from retrench.solvers.word_oracle import WordOracle

    return WordOracle(problem, components, faults, minimal, clock)
