"""Lists the states of a part where that is quick, and holds them in a BDD where it is not."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from retrench.lowering.gts.graph import Graph, OverBudget
from retrench.lowering.gts.partition import Part
from retrench.lowering.gts.space import Space, too_large
from retrench.model.gts.model import Gts
from retrench.support.deadline import SIZE_LIMIT, Deadline
from retrench.support.errors import Stopped

QUICK_STEPS = 100_000
MOST_STEPS = 1_000_000
"""Operations to evaluate while listing: before a BDD takes over, and where a variable is a number with no range."""
MOST_COUNTED = 256
"""The values that a BDD will count such a number through."""


def explore(gts: Gts, part: Part, read: Sequence[int], frontier: Sequence[int], deadline: Deadline) -> Space[Any]:
    """A graph shows the state variables that are `read`; a BDD shows the variables of the part's `frontier`."""
    try:
        if any(each.nodes for each in part.transitions):
            from retrench.lowering.gts.coincidence import coincidences

            part = part._replace(transitions=part.transitions + coincidences(gts, part, deadline))
        try:
            space: Space[Any] | None = _listed(gts, part, read, deadline)
        except OverBudget as listing:
            space = _counted(gts, part, frontier, listing.seen, deadline)
        if space is None:
            from retrench.lowering.gts.symbolic import Symbolic

            space = Symbolic(gts, part, list(frontier), deadline)
        space.require_time_to_pass()
    except Stopped as reason:
        if str(reason) != SIZE_LIMIT:
            raise
        cause = "has too many states, even for a decision diagram of 4 million nodes"
        raise too_large(
            gts, part, f"{cause}; analyse a block of it with --top, or stop events with --disabled"
        ) from None
    return space


def _listed(gts: Gts, part: Part, read: Sequence[int], deadline: Deadline) -> Graph | None:
    variables = [gts.variables[each] for each in part.variables]
    finite = all(each.type.domain is not None for each in variables)
    if part.constraints or any(each.initial is None for each in variables):
        return None
    try:
        return Graph(gts, part, list(read), QUICK_STEPS if finite and _narrow(gts, part) else MOST_STEPS, deadline)
    except OverBudget:
        if finite:
            return None
        raise


def _counted(
    gts: Gts, part: Part, frontier: Sequence[int], seen: Mapping[int, set[Any]], deadline: Deadline
) -> Space[Any]:
    """Assume that each number keeps to the values seen so far, and widen them until the reachable states prove it."""
    from retrench.lowering.gts.symbolic import Outgrown, Symbolic

    domains, growing = {variable: sorted(values) for variable, values in seen.items()}, list(seen)
    while all(len(each) <= MOST_COUNTED for each in domains.values()):
        variables = list(gts.variables)
        for index, domain in domains.items():
            variables[index] = variables[index]._replace(type=variables[index].type._replace(domain=tuple(domain)))
        try:
            return Symbolic(replace(gts, variables=variables), part, list(frontier), deadline, list(domains))
        except Outgrown as error:
            growing = list(error.args)
            domains.update((each, _wider(domains[each], gts.variables[each].initial)) for each in growing)
    cause = (
        f"is unbounded, or takes more than {MOST_STEPS:,} steps to list and has a number with over"
        f" {MOST_COUNTED} values; bound its numbers with guards"
    )
    raise too_large(gts, part, cause, growing)


def _wider(values: Sequence[Any], initial: Any) -> list[Any]:
    """About twice as many, with the same spacing. The last try before the limit takes all that it allows."""
    whole = [each - values[0] for each in values if isinstance(each - values[0], int)]
    step = (math.gcd(*whole) or 1) if len(whole) == len(values) else min(b - a for a, b in itertools.pairwise(values))
    room = max(1, min(len(values), MOST_COUNTED - len(values)))
    grid = (values[0] + step * n for n in range(-2 * MOST_COUNTED, 2 * MOST_COUNTED))
    # A number that has only risen so far is likelier to go on rising.
    below, above = (1 if values[0] < initial else 4), (1 if values[-1] > initial else 4)
    further = sorted(set(grid).difference(values), key=lambda x: max((values[0] - x) * below, (x - values[-1]) * above))
    return sorted([*values, *(int(each) if each == int(each) else each for each in further[:room])])


def _narrow(gts: Gts, part: Part) -> bool:
    """A long range is counted through one value at a time, which a list does better than a BDD."""
    return all(not (gts.variables[each].type.domain or ())[256:] for each in part.variables)
