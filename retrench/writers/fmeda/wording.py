"""Phrases that every form of an FMEDA shares."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from retrench.results.fmeda import BlockRow, FaultRow, Fmeda
from retrench.results.goals import UNNOTICED, Mechanism
from retrench.results.metrics import DETECTED, FIGURES, LATENT, SAFE, TARGETS, UNDECIDED, UNOBSERVED, Metrics, meets
from retrench.support.deadline import TIME_LIMIT
from retrench.writers.basis import setting as setting_of
from retrench.writers.wording import counted, within_bound

LIMITS = (
    "A detected fault is one that some input shows to the alarm; that this input comes in service is not checked.",
    "A fault that needs two others or more to do harm counts as safe.",
    "The PMHF has no term for two latent faults, which is all that a voter with no alarm has.",
    "Only the faults of this model count. Gates made from RTL are not the chip's, and redundant ones add safe faults.",
    "A residual fault counts whole, however few inputs hide it from the alarm.",
    "The definitions come from secondary sources on ISO 26262-5. This is no certification.",
)
ALL_GOALS = "(all)"
MECHANISM_TITLES = ("Catches", "Alone catches", "Partly catches")
ABOUT_MECHANISMS = (
    "An alarm catches the detected faults that can raise it, and alone catches those that raise no other. "
    "It partly catches the residual faults that can raise it."
)
_ONE_RUN = "Each class is that on this one run. Under other inputs, a detected fault may do harm unnoticed."
_PARTS = {"lasting": "Lasting faults", "transient": "Transient faults", "related": "Without the unrelated faults"}
_COSTLIEST = 3


def stated(figure: str, value: float | None, target: float | None = None) -> str:
    """With as many digits as it takes not to round onto a target, or onto 100 %."""
    if value is None:
        return "undefined"
    targets = [each[figure] for each in TARGETS.values()] + [1.0] * (figure != "pmhf")
    targets += [] if target is None else [target]
    for digits in range(2, 13):
        if figure == "pmhf":
            shown = float(f"{value:.{digits + 2}g}")
            text = f"{shown:,.15g} FIT"
        else:
            shown, text = round(value, digits + 2), f"{100 * value:.{digits}f} %"
        if all(meets(figure, shown, each) == meets(figure, value, each) for each in targets):
            break
    return text


def spread(figure: str, worst: Metrics, best: Metrics, target: float | None = None) -> str:
    """A figure, or its bounds."""
    low, high = getattr(worst, figure), getattr(best, figure)
    low, high = (high, low) if figure == "pmhf" else (low, high)
    if low == high:
        return stated(figure, low, target)
    return f"{stated(figure, low, target)} to {stated(figure, high, target)}"


def target_of(figure: str, value: float) -> str:
    return f"{value:,.10g} FIT" if figure == "pmhf" else f"{100 * value:.10g} %"


def standing(result: Fmeda, figure: str) -> str:
    """Which target a figure meets, and the next one."""
    if getattr(result.worst, figure) is None:
        if figure == "pmhf":
            return "it needs rates: --fit, --fit-per-area or --rates"
        if all(row.transient for row in result.faults):
            return "transient faults do not count in it" if result.faults else "there are no faults"
        kind = "lasting fault" if "lasting" in result.parts else "fault"
        return f"every {kind} {'may be' if result.is_bounded else 'is'} single-point or residual"
    level = result._judged_worst.level(figure)
    said = [f"meets ASIL {level}"] if level else []
    if following := next((asil for asil in TARGETS if asil > (level or "")), None):
        needed = "below " * (figure == "pmhf") + target_of(figure, TARGETS[following][figure])
        said.append(f"{'ASIL ' * (not level)}{following} needs {needed}")
    return "; ".join(said) + " without the unrelated faults too" * (level != result.worst.level(figure))


def summary(worst: Metrics, best: Metrics, with_lfm: bool = True) -> str:
    known = ["spfm", *["lfm"] * with_lfm, *["pmhf"] * (worst.pmhf is not None)]
    return ", ".join(f"{figure.upper()} {spread(figure, worst, best)}" for figure in known)


def part_lines(result: Fmeda) -> list[str]:
    counts = {
        "transient": sum(row.transient for row in result.faults),
        "related": sum(row.related for row in result.faults),
    }
    counts["lasting"] = len(result.faults) - counts["transient"]
    lines = []
    for name, (worst, best) in result.parts.items():
        figures = summary(worst, best, with_lfm=name != "transient")
        share = f"{counts[name]:,} of {len(result.faults):,}{' remain' * (name == 'related')}"
        if result.goals and name == "related":
            share = "each goal has its own"
        lines.append(f"{_PARTS[name]} ({share}): {figures}.")
    return lines


def verdict(result: Fmeda) -> str:
    worst, subject = result._judged_worst, "On the recorded run, the" if result.basis.stimulus else "The"
    if result.is_bounded:
        bound = within_bound(result.basis)
        subject = (
            f"At their worst, from what was found{bound} or proved beyond, the" if bound else "At their worst, the"
        )
    if result._vacuity:
        return f"The figures say nothing about the design: {result._vacuity}."
    if result.asil:
        return f"{subject} three figures meet the targets of ASIL {result.asil}."
    if worst.pmhf is None and (level := worst.asil(FIGURES[:2])):
        return f"{subject} SPFM and the LFM meet the targets of ASIL {level}. With no rates, the PMHF is not known."
    return f"{subject} figures do not meet the targets of ASIL B, the lowest that has any."


def caveats(result: Fmeda) -> list[str]:
    """What the figures assume."""
    return list(LIMITS) if result.outcomes is None else [_ONE_RUN, *LIMITS[2:]]


def open_lines(result: Fmeda) -> list[str]:
    """Why the figures are bounds, and what would settle them."""
    lines, is_recorded, some_goal = [], result.outcomes is not None, " to some goal" * bool(result.goals)

    def count(test: Callable[[FaultRow], bool]) -> int:
        """Of the faults that pass it for any goal."""
        tables = (each.faults for each in result.goals.values() or [result])
        return sum(any(map(test, rows)) for rows in zip(*tables, strict=True))

    if result.stopped:
        undecided = count(lambda row: row.kind == UNDECIDED or (result.cycles == "all" and bool(row.possible[1:])))
        said = [f"{undecided:,} of {len(result.faults):,} faults are undecided, so the figures are bounds"]
        said = said if result.is_bounded else ["the classes are settled"]
        said += ["a fault may raise more alarms than it is credited to"] * bool(result.mechanisms[1:])
        lines.append(f"STOPPED EARLY ({result.stopped}): {'; '.join(said)}.")
    if not result.is_bounded:
        return lines
    if unobserved := count(lambda row: row.kind == UNOBSERVED):
        bound = " on this run" if is_recorded else within_bound(result.basis) or " in the runs that were searched"
        others = "other" if is_recorded else "longer"
        faults = counted(unobserved, "fault")
        lines.append(f"UNOBSERVED: {faults} did no harm{some_goal}{bound}, with no proof for {others} runs.")
    if unsure := count(lambda row: row.kind in (LATENT, DETECTED) and bool(row.possible[1:])):
        when = "at a strike that was not tried" if is_recorded else "in longer runs"
        lines.append(
            f"NOT PROVED: {counted(unsure, 'latent or detected fault')} may do harm alone and unnoticed {when}."
        )
    if unobserved or unsure:
        lines.append(f"Each counts at its worst, so the figures are bounds. {remedy(result)}")
    return lines


def remedy(result: Fmeda) -> str:
    if result.outcomes is not None:
        every_strike = "every strike, " * bool(result.campaign and result.campaign.is_sampled)
        return f"A stimulus that exercises them, {every_strike}or --prove-silent, may settle them."
    if isinstance(result.cycles, str):
        more = "A longer --time-limit" if result.stopped == TIME_LIMIT else "Fewer faults, with --only,"
        return f"{more} may settle them. A query file can `accept` those that are known to be safe."
    if result._escape and result._escape > (result.cycles or 0):
        return f"--cycles {result._escape} shows a further single-point or residual fault."
    more = "More --cycles" if result.cycles else "--cycles N, with --start or --reset,"
    return f"{more} may settle them. A query file can `accept` those that are known to be safe."


def costs(result: Fmeda, block: BlockRow) -> tuple[float, float]:
    """The points that a block takes off the SPFM, and off the LFM."""
    spfm, lfm = result._costs[block.block]
    return 100 * spfm, 100 * lfm


def costliest(result: Fmeda) -> list[str]:
    lines = []
    for place, name in enumerate(("SPFM", "LFM") if result.blocks[1:] else ()):
        ranked = sorted(((costs(result, each)[place], each.block) for each in result.blocks), key=lambda each: -each[0])
        if named := [f"{points:.3g} points in {block}" for points, block in ranked[:_COSTLIEST] if points]:
            lines.append(f"The blocks that cost the {name} most: {', '.join(named)}.")
    return lines


def setting(result: Fmeda) -> list[tuple[str, str]]:
    """What was asked."""
    weights = "each weighs 1" if result.lifetime is None else f"{math.fsum(result._total.weights.values()):,.6g} FIT"
    lines = [
        *_events(result),
        ("Faults", f"{len(result.faults):,} ({result.fault_model}); {weights}"),
        *setting_of(replace(result.basis, fault_model="")),
    ]
    if result.lifetime is not None:
        lines.append(("Lifetime", f"{result.lifetime:,.10g} h"))
    if result.latency is not None:
        lines.append(("Latency", _latency(result.latency)))
    for each in result.accepted:
        lines.append(("Accepted", f"{each.glob}, {counted(len(each.faults), 'fault')}, still counted: {each.reason}"))
    return lines


def _events(result: Fmeda) -> Iterator[tuple[str, str]]:
    for goal in result.goals.values() or [result]:
        own = f"; {_latency(goal.latency)}" if goal.latency is not None and result.latency is None else ""
        yield "Hazard", _named(goal.goal, goal.hazard) + own
    yield from (("Alarm", _named(each.name, each.event)) for each in result._alarms)
    if not result._alarms:
        yield "Alarm", "none"


def _named(name: str | None, event: str) -> str:
    return event if name in (None, event) else f"{name}: {event}"


def _latency(cycles: int) -> str:
    return f"the alarm may come up to {counted(cycles, 'cycle')} after the hazard"


def evidence(result: Fmeda, row: FaultRow) -> str:
    """Why a fault has its class, in a few words."""
    if row.goal is None or row.kind == SAFE or row.outcome:  # The cycle of a hazard is the first of any goal.
        return _evidence(result, row)
    return f"for {row.goal}: {_evidence(result.goals[row.goal], row)}"


def _evidence(result: Fmeda, row: FaultRow) -> str:
    if row.kind == UNDECIDED:
        return may_be(row)
    if row.outcome and row.kind != SAFE:
        return _on_the_run(result, row)
    if row.kind == UNOBSERVED:
        return f"no harm{within_bound(result.basis)}; {may_be(row)}"
    if not row.witness:
        return "proved harmless, alone and in any pair" if row.related else "no path to the hazard or the alarm"
    raised = " and ".join(row.alarms) if result._alarms[1:] and row.alarms else "the alarm"
    alarm = f"can raise {raised}" if row.alarm_witness else f"never raises the alarm{within_bound(result.basis)}"
    if row.partner:
        harm = f"does harm with {row.partner}"
    else:
        harm = "does harm alone" + ", unnoticed" * (row.witness.tle == result.unnoticed)
    said = [harm, *[alarm] * bool(result.alarm), *[f"in longer runs it {may_be(row)}"] * bool(row.possible[1:])]
    return "; ".join(said)


def _on_the_run(result: Fmeda, row: FaultRow) -> str:
    harm = "no hazard on this run" if row.hazard_cycle is None else f"hazard first in cycle {row.hazard_cycle:,}"
    alarm = "no alarm" if row.alarm_cycle is None else f"alarm first in cycle {row.alarm_cycle:,}"
    said = [harm + ", unnoticed" * (row.outcome == UNNOTICED), *[alarm] * bool(result.alarm)]
    if row.strikes:
        said.append("strikes: " + ", ".join(f"{count:,} {outcome}" for outcome, count in row.strikes.items() if count))
    if row.possible != (row.kind,):
        said.append(may_be(row) if row.possible[1:] else f"under other inputs it is {row.possible[0]}")
    return "; ".join(said)


def run_lines(result: Fmeda) -> list[str]:
    """What there is to say of a recorded run."""
    if result.outcomes is None:
        return []
    lines = ["Outcomes: " + (", ".join(f"{count:,} {kind}" for kind, count in result.outcomes.items()) or "none")]
    if result.campaign:
        from retrench.writers import campaign

        lines += campaign.lines(result)
    return lines


def run_titles(result: Fmeda) -> list[str]:
    """The columns that a recorded run adds to a table."""
    return [] if result.outcomes is None else ["Outcome", "Hazard cycle", "Alarm cycle"]


def run_cells(result: Fmeda, row: FaultRow) -> list[str | int]:
    cells = (row.outcome, row.hazard_cycle, row.alarm_cycle)
    return [] if result.outcomes is None else ["" if each is None else each for each in cells]


def goal_titles(result: Fmeda) -> list[str]:
    """The columns that several alarms and several goals add to a table."""
    each = ["Class", "May be", "Related", *run_titles(result)]
    return ["Raises"] * bool(result._alarms[1:]) + [f"{title} for {name}" for name in result.goals for title in each]


def goal_cells(result: Fmeda) -> dict[str, list[str | int]]:
    """By fault."""
    cells: dict[str, list[str | int]] = {
        row.fault: ["; ".join(row.alarms)] if result._alarms[1:] else [] for row in result.faults
    }
    for goal in result.goals.values():
        for row in goal.faults:
            possible, _, related = traits(row)
            cells[row.fault] += (row.kind, possible, related, *run_cells(goal, row))
    return cells


def may_be(row: FaultRow) -> str:
    return f"may be {' or '.join(row.possible)}"


def traits(row: FaultRow) -> tuple[str, str, str]:
    """For a table: its possible classes unless that is just its class, its duration, and whether it is related."""
    possible = "" if row.possible == (row.kind,) else " or ".join(row.possible)
    return possible, "transient" if row.transient else "lasting", "yes" if row.related else "no"


def reasons(result: Fmeda) -> dict[str, str]:
    """For each accepted fault."""
    return {fault: each.reason for each in reversed(result.accepted) for fault in each.faults}


def goal_table(result: Fmeda) -> list[list[str]]:
    """The figures of each goal at their worst, with a heading. Empty if there is only one goal."""
    figures = FIGURES[: 2 + (result.lifetime is not None)]
    related = FIGURES[:2] if "related" in result.parts else ()
    table = [["Goal", *map(str.upper, figures), *(f"Related {each.upper()}" for each in related), "Meets"]]
    for name, goal in result.goals.items():
        values = [stated(figure, getattr(goal.worst, figure)) for figure in figures]
        values += [stated(figure, getattr(goal._judged_worst, figure)) for figure in related]
        table.append([name, *values, level_met(goal)])
    return table if result.goals else []


def level_met(result: Fmeda) -> str:
    if result.asil:
        return f"ASIL {result.asil}"
    level = not result._vacuity and result.lifetime is None and result._judged_worst.asil(FIGURES[:2])
    return f"ASIL {level} but for the PMHF" if level else "no ASIL"


def mechanism_table(result: Fmeda) -> list[list[str]]:
    """What each alarm catches, with a heading. Empty unless there are several."""
    rates = {row.fault: row.weight for row in result.faults} if result.mechanisms[1:] else {}

    def amount(faults: Sequence[str]) -> str:
        rate = f" ({math.fsum(map(rates.__getitem__, faults)):,.6g} FIT)"
        return f"{len(faults):,}" + rate * (result.lifetime is not None and bool(faults))

    if not result.mechanisms[1:]:
        return []
    table = [["Alarm", *["Goal"] * bool(result.goals), *MECHANISM_TITLES]]
    for goal, each in mechanisms_by_goal(result):
        table.append([each.name, *[goal] * bool(result.goals), *map(amount, (each.catches, each.alone, each.partly))])
    return table


def mechanisms_by_goal(result: Fmeda) -> list[tuple[str, Mechanism]]:
    """Each alarm for all the goals together, and then for each."""
    tables = [(ALL_GOALS, result), *result.goals.items()]
    return [(name, table.mechanisms[place]) for place in range(len(result.mechanisms)) for name, table in tables]


def as_sentences(table: Sequence[Sequence[str]]) -> list[str]:
    """For a format that has no room for a further table."""
    return [", ".join(f"{title}: {cell}" for title, cell in zip(table[0], row, strict=True)) + "." for row in table[1:]]
