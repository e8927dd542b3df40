"""What `info` reports of a transition system."""

import math
from collections.abc import Iterable

from retrench.lowering.gts.lower import Lowering, Target
from retrench.lowering.gts.partition import Part, split
from retrench.lowering.gts.plan import Selection, make_plan, reduced
from retrench.model.circuit.model import block_totals
from retrench.model.gts.model import Gts
from retrench.results.answers import Info, PartInfo
from retrench.support.deadline import Deadline


def describe(gts: Gts, selection: Selection, tle: str | None, reachable: bool, deadline: Deadline) -> Info:
    """With an event, the parts are those that it needs."""
    everything = range(len(gts.variables))
    whole = Part([n for n in everything if not gts.variables[n].computed], selection.transitions, list(gts.constraints))
    sizes = {"model": _sizes(gts, whole, everything)}
    roots = [each for each in everything if gts.variables[each].computed and gts.checked]
    if tle is not None:
        roots = Target(gts, tle).roots
        whole = reduced(gts, roots, selection, deadline)
        kept = gts.upstream([*roots, *whole.reads()]) if gts.checked else whole.variables
        sizes["reduced"] = _sizes(gts, whole, kept)
    parts = sorted(split(gts, whole), key=lambda part: sorted(gts.variables[each].name for each in part.variables))
    counts: list[tuple[int | None, int | None]] = [(None, None)] * len(parts)
    states = transitions = None
    if reachable:
        plan = make_plan(gts, roots, parts, (), deadline)
        Lowering(plan, deadline).with_events()  # With no visible event, this only checks that the glue is consistent.
        known = [space.size() for space in plan.spaces]
        counts, states = list(known), math.prod(count for count, _ in known)
        if all(edges is not None for _, edges in known):
            transitions = sum((edges or 0) * (states // count) for count, edges in known)
    members = block_totals(gts.blocks, (each.block for each in gts.variables))
    return Info(
        name=gts.name,
        inputs={each.name: each.type.name for each in gts.variables if each.role == "free"},
        outputs={each.name: each.type.name for each in gts.variables if each.role == "observer"},
        components=len(gts.variables),
        blocks=dict(sorted((block.name, size) for block, size in zip(gts.blocks[1:], members[1:], strict=True))),
        faults=tuple(sorted(gts.events[event].name for event in selection.visible)),
        events={name: name for name in gts.hazards},
        parse_tree=(),
        variables={each.name: each.type.name for each in gts.variables},
        parts=tuple(_part(gts, part, *count) for part, count in zip(parts, counts, strict=True)),
        sizes=sizes,
        states=states,
        transitions=transitions,
    )


def _sizes(gts: Gts, part: Part, variables: Iterable[int]) -> dict[str, int]:
    roles = [gts.variables[each].role for each in variables]
    return {
        "state_variables": roles.count("state"),
        "flow_variables": roles.count("flow") + roles.count("free"),
        "events": len({event for transition in part.transitions for event in transition.events}),
        "transitions": len(part.transitions),
        "constraints": len(part.constraints),
    }


def _part(gts: Gts, part: Part, states: int | None, transitions: int | None) -> PartInfo:
    return PartInfo(
        variables=tuple(sorted(gts.variables[each].name for each in part.variables)),
        events=tuple(sorted({gts.events[event].name for each in part.transitions for event in each.events})),
        states=states,
        transitions=transitions,
    )
