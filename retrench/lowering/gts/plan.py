"""What one event needs of a model: the parts that can affect it, explored, and the glue above them."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from retrench.lowering.gts.explore import explore
from retrench.lowering.gts.partition import Part, cone, split
from retrench.lowering.gts.space import Space
from retrench.model.gts.model import Event, Gts, Transition
from retrench.support.deadline import Deadline
from retrench.support.errors import InputError, nearest

CHANCE = "chance"
"""The tag of the immediate events that compete with another."""

_SEVERAL = -1


class Selection(NamedTuple):
    """Which transitions can fire, and which events count."""

    transitions: list[Transition]
    visible: list[int]


class Plan(NamedTuple):
    gts: Gts
    spaces: list[Space[Any]]
    glue: list[int]
    """The computed variables that no part shows, and the state variables that are constant."""
    visible: Collection[int]


def select(gts: Gts, visible: Sequence[str], disabled: Sequence[str], chance: Collection[int] = ()) -> Selection:
    """With no `visible` tag, every event is visible. A transition is disabled if any of its events is."""
    own = [_tags(event) | ({CHANCE} if index in chance else set()) for index, event in enumerate(gts.events)]
    known = sorted({"timed", "immediate", CHANCE}.union(*own))
    for option, tags in (("--visible", visible), ("--disabled", disabled)):
        if unknown := [tag for tag in tags if tag not in known]:
            hint = nearest(unknown[0], known) or f"; the tags are {', '.join(known)}"
            raise InputError(f"{option}: no event has the tag '{unknown[0]}'{hint}")
    off = {index for index, each in enumerate(own) if each.intersection(disabled)}
    transitions = [each for each in gts.transitions if off.isdisjoint(each.events)]
    used = sorted({event for each in transitions for event in each.events})
    return Selection(transitions, [n for n in used if not visible or own[n].intersection(visible)])


def reduced(gts: Gts, roots: Sequence[int], selection: Selection, deadline: Deadline) -> Part:
    def harmless(constraints: Part) -> bool:
        from retrench.lowering.gts.coding import always_solvable

        return always_solvable(gts, constraints, deadline)

    return cone(gts, roots, selection.transitions, harmless)


def make_plan(
    gts: Gts, roots: Sequence[int], parts: Sequence[Part], visible: Collection[int], deadline: Deadline
) -> Plan:
    used = gts.upstream(roots)
    owners = {variable: index for index, part in enumerate(parts) for variable in part.variables}
    read: list[list[int]] = [[] for _ in parts]
    for variable in filter(owners.__contains__, used):
        read[owners[variable]].append(variable)
    frontiers = _frontiers(gts, roots, used, owners, len(parts))
    spaces = [explore(gts, *each, deadline) for each in zip(parts, read, frontiers, strict=True)]
    shown = {variable for space in spaces for variable in space.shows}
    return Plan(gts, spaces, [each for each in gts.upstream(roots, shown) if each not in shown], visible)


def plan_for(gts: Gts, roots: Sequence[int], selection: Selection, deadline: Deadline) -> Plan:
    return make_plan(gts, roots, split(gts, reduced(gts, roots, selection, deadline)), selection.visible, deadline)


def _frontiers(gts: Gts, roots: Sequence[int], used: list[int], owners: dict[int, int], parts: int) -> list[list[int]]:
    """For each part, the variables that depend on it alone and are read from outside it."""
    owners, outside = dict(owners), list(roots)
    for stratum in gts.strata([each for each in used if gts.variables[each].computed]):
        reads = [each for flow in stratum for each in gts.reads[flow] if each in owners]
        if found := {owners[each] for each in reads}:
            owner = found.pop() if len(found) == 1 else _SEVERAL
            owners.update(dict.fromkeys(stratum, owner))
            outside += reads * (owner == _SEVERAL)
    frontiers: list[list[int]] = [[] for _ in range(parts)]
    for variable in dict.fromkeys(outside):
        if owners.get(variable, _SEVERAL) != _SEVERAL:
            frontiers[owners[variable]].append(variable)
    return frontiers


def _tags(event: Event) -> frozenset[str]:
    return event.tags | {"immediate" if event.immediate else "timed"}
