"""Step 2: what an event depends on, split into parts that share no variable and no event. The rest is glue."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

from retrench.model.gts.expr import variables
from retrench.model.gts.model import Constraint, Gts, Transition


class Part(NamedTuple):
    variables: list[int]
    """Its state variables and free flows."""
    transitions: list[Transition]
    constraints: list[Constraint]

    def reads(self) -> list[int]:
        used = [variable for transition in self.transitions for variable in transition.variables()]
        return [*used, *variables(each.holds for each in self.constraints), *self.variables]


def cone(gts: Gts, roots: Iterable[int], transitions: Sequence[Transition], harmless: Callable[[Part], bool]) -> Part:
    """All that can change the roots, as one part.

    Constraints that share free flows stand or go together. They go if nothing reads those flows and they are
    `harmless`: they have a solution in every state. A number with no range goes unless something that stays reads it,
    since one that only keeps statistics would make the states infinite.
    """
    writers: dict[int, list[int]] = {}
    for index, transition in enumerate(transitions):
        for assignment in transition.action:
            writers.setdefault(assignment.target, []).append(index)
    groups = _constraint_groups(gts)
    touching: dict[int, list[int]] = {}
    for index, group in enumerate(groups):
        for variable in group.variables:
            touching.setdefault(variable, []).append(index)
    seen: dict[int, None] = {}
    moves, kept, tested, pending = set[int](), set[int](), set[int](), list(roots)[::-1]
    while pending:
        if (variable := pending.pop()) in seen:
            continue
        seen[variable] = None
        pending += gts.reads.get(variable, [])[::-1]
        for index in writers.get(variable, ()):
            if index not in moves or gts.variables[variable].type.domain is None:
                pending += _keeping(gts, transitions[index], [variable]).variables()[::-1]
            moves.add(index)
        for index in touching.get(variable, ()):
            is_read = gts.variables[variable].role == "free"
            if index not in kept and (is_read or (index not in tested and not harmless(groups[index]))):
                kept.add(index)
                pending += groups[index].reads()[::-1]
            tested.add(index)
    base = [variable for variable in seen if not gts.variables[variable].computed]
    constraints = [
        each for index, group in enumerate(groups) if index in kept or not group.variables for each in group.constraints
    ]
    return Part(base, [_keeping(gts, transitions[index], seen) for index in sorted(moves)], constraints)


def _keeping(gts: Gts, transition: Transition, numbers: Collection[int]) -> Transition:
    """Without its assignments to other numbers that have no range."""
    kept = (each for each in transition.action if gts.variables[each.target].type.domain or each.target in numbers)
    return transition._replace(action=tuple(kept))


def split(gts: Gts, whole: Part) -> list[Part]:
    """A state variable that nothing changes is a constant, and joins no part."""
    from networkx.utils import UnionFind

    written = {assignment.target for transition in whole.transitions for assignment in transition.action}
    changing = [each for each in whole.variables if each in written or gts.variables[each].initial is None]
    used = gts.upstream(whole.reads())
    live = _downstream(gts, changing, used)
    sets: UnionFind[object] = UnionFind()
    for flow in filter(live.__contains__, used):
        sets.union(flow, *filter(live.__contains__, gts.reads.get(flow, ())))
    for transition in whole.transitions:
        sets.union(*(-1 - event for event in transition.events), *filter(live.__contains__, transition.variables()))
    for constraint in whole.constraints:
        sets.union(constraint, *filter(live.__contains__, variables([constraint.holds])))
    parts: dict[object, Part] = {}
    for variable in changing:
        parts.setdefault(sets[variable], Part([], [], [])).variables.append(variable)
    for transition in whole.transitions:
        parts.setdefault(sets[-1 - transition.events[0]], Part([], [], [])).transitions.append(transition)
    for constraint in whole.constraints:
        parts.setdefault(sets[constraint], Part([], [], [])).constraints.append(constraint)
    return list(parts.values())


def _downstream(gts: Gts, sources: Iterable[int], among: Collection[int]) -> set[int]:
    readers: dict[int, list[int]] = {}
    for flow in among:
        for read in gts.reads.get(flow, ()):
            readers.setdefault(read, []).append(flow)
    reached, pending = set[int](), list(sources)
    while pending:
        if (variable := pending.pop()) not in reached:
            reached.add(variable)
            pending += readers.get(variable, ())
    return reached


def _constraint_groups(gts: Gts) -> list[Part]:
    from networkx.utils import UnionFind

    sets: UnionFind[object] = UnionFind()
    support = {}
    for constraint in gts.constraints:
        base = [each for each in gts.upstream(variables([constraint.holds])) if not gts.variables[each].computed]
        support[constraint] = base
        sets.union(constraint, *(each for each in base if gts.variables[each].role == "free"))
    groups: dict[object, list[Constraint]] = {}
    for constraint in support:
        groups.setdefault(sets[constraint], []).append(constraint)
    return [
        Part(list(dict.fromkeys(v for each in group for v in support[each])), [], group) for group in groups.values()
    ]
