"""The cut sets of the lowest orders, where no tree is wanted."""

from retrench.engines.sifting.classes import classes
from retrench.engines.sifting.islands import harmless, outside
from retrench.engines.sifting.singles import Singles
from retrench.model.problem import Problem, Reach
from retrench.model.sets.family import Family
from retrench.solvers.cones import FaultFree
from retrench.solvers.sat.satisfy import satisfy
from retrench.support.deadline import INTERRUPTED, Deadline
from retrench.support.errors import Stopped


def census(problem: Problem, deadline: Deadline) -> tuple[Family, Reach]:
    """The minimal cut sets of a circuit of gates, as far as `Reach` says. Higher orders are left to GenRT."""
    found, reach = Family(), Reach()
    deadline.count = found.total
    try:
        base = FaultFree(problem, problem.components([]), deadline)
        if satisfy(base.logic, base.root, deadline) is not None:
            found.add(())
            return found, Reach(0, whole=True)
        reach = Reach(0)
        if problem.max_order != 0:
            deadline.order = 1
            _singles(base, found, deadline)
            reach = Reach(1)
    except Stopped as reason:
        reach = reach._replace(stopped=str(reason))
    except KeyboardInterrupt:
        reach = reach._replace(stopped=INTERRUPTED)
    if reach.stopped:
        found.truncate(reach.order)
    return found, reach


def _singles(base: FaultFree, found: Family, deadline: Deadline) -> None:
    problem, singles = base.problem, Singles(base, deadline)
    members = classes(base, outside(base, harmless(base, deadline), problem.relevant))
    for divide, search in ((singles.for_simulation, singles.likely), (singles.for_solving, singles.settled)):
        for group in divide([fault for fault in members if fault not in found.singles]):
            for _, hits in search(group):
                found.add((tuple(each for fault in hits for each in members[fault]),))
