"""Lists the states of a part where that is quick, and holds them in a BDD where it is not."""

from collections.abc import Sequence
from typing import Any

from retrench.lowering.gts.graph import Graph, OverBudget
from retrench.lowering.gts.partition import Part
from retrench.lowering.gts.space import Space, too_large
from retrench.model.gts.model import Gts
from retrench.support.deadline import SIZE_LIMIT, Deadline
from retrench.support.errors import Stopped

QUICK_STEPS = 100_000
MOST_STEPS = 1_000_000
"""Operations to evaluate while listing: before a BDD takes over, and where numbers with no range rule a BDD out."""


def explore(gts: Gts, part: Part, read: Sequence[int], frontier: Sequence[int], deadline: Deadline) -> Space[Any]:
    """A graph shows the state variables that are `read`; a BDD shows the variables of the part's `frontier`."""
    try:
        if any(each.nodes for each in part.transitions):
            from retrench.lowering.gts.coincidence import coincidences

            part = part._replace(transitions=part.transitions + coincidences(gts, part, deadline))
        space: Space[Any] | None = _listed(gts, part, read, deadline)
        if space is None:
            from retrench.lowering.gts.symbolic import Symbolic

            space = Symbolic(gts, part, list(frontier), deadline)
        space.require_time_to_pass()
    except Stopped as reason:
        if str(reason) != SIZE_LIMIT:
            raise
        raise too_large(gts, part, "has too many states, even for a decision diagram of 4 million nodes") from None
    return space


def _listed(gts: Gts, part: Part, read: Sequence[int], deadline: Deadline) -> Graph | None:
    variables = [gts.variables[each] for each in part.variables]
    finite = all(each.type.domain is not None for each in variables)
    if part.constraints or any(each.initial is None for each in variables):
        return None
    try:
        return Graph(gts, part, list(read), QUICK_STEPS if finite and _narrow(gts, part) else MOST_STEPS, deadline)
    except OverBudget as error:
        if finite:
            return None
        cause = f"is unbounded, or takes more than {MOST_STEPS:,} steps to list; bound its numbers with guards"
        raise too_large(gts, part, cause, error.args) from None


def _narrow(gts: Gts, part: Part) -> bool:
    """A long range is counted through one value at a time, which a list does better than a BDD."""
    return all(not (gts.variables[each].type.domain or ())[256:] for each in part.variables)
