"""One table for several goals, in which each fault is at its worst."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from retrench.results.fmeda import FaultRow, Fmeda
from retrench.results.goals import NOTICED, SILENT, UNNOTICED, SafetyCase, any_of
from retrench.results.metrics import CLASSES, DETECTED, LATENT, RESIDUAL, SAFE, SINGLE_POINT, UNDECIDED, UNOBSERVED
from retrench.support.errors import excerpt

_WORST_FIRST = (SINGLE_POINT, RESIDUAL, UNDECIDED, LATENT, DETECTED, UNOBSERVED, SAFE)
_WORST_OUTCOME_FIRST = (UNNOTICED, None, NOTICED, SILENT)
"""One that a stop has left open may be unnoticed."""


def together(case: SafetyCase, tables: Sequence[Fmeda]) -> Fmeda:
    """The tables are those of the case's goals, and have the same faults."""
    first = tables[0]
    if len(tables) == 1:
        return first
    names = [goal.name for goal in case.goals]
    shared = set(first.notices).intersection(*(table.notices for table in tables))
    of_design = [notice for notice in first.basis.notices if notice not in first.notices]
    notices = tuple(
        dict.fromkeys(
            notice if notice in shared else f"{notice} (for the goal {excerpt(name)})"
            for name, table in zip(names, tables, strict=True)
            for notice in table.notices
        )
    )
    vacuous = [f"{each._vacuity} (for the goal {excerpt(each.goal or '')})" for each in tables if each._vacuity]
    return replace(
        first,
        goal=None,
        goals=dict(zip(names, tables, strict=True)),
        hazard=case.hazard,
        unnoticed=any_of(goal.unnoticed for goal in case.goals),
        latency=first.latency if all(table.latency == first.latency for table in tables) else None,
        stopped=next((table.stopped for table in tables if table.stopped), None),
        notices=notices,
        faults=tuple(_worst(names, rows) for rows in zip(*(table.faults for table in tables), strict=True)),
        proofs=tuple(dict.fromkeys(proof for table in tables for proof in table.proofs)),
        basis=replace(first.basis, notices=(*of_design, *notices)),
        _escape=min((table._escape for table in tables if table._escape), default=None),
        _vacuity=vacuous[0] if vacuous else None,
    )


def _worst(goals: Sequence[str], rows: Sequence[FaultRow]) -> FaultRow:
    place, kind, possible, related = _verdict(tuple([(row.kind, row.possible, row.related) for row in rows]))
    row = replace(rows[place], goal=goals[place], kind=kind, possible=possible, related=related)
    outcomes = {each.outcome for each in rows}
    if outcomes == {None}:
        return row
    cycle = min((each.hazard_cycle for each in rows if each.hazard_cycle is not None), default=None)
    return replace(row, outcome=min(outcomes, key=_WORST_OUTCOME_FIRST.index), hazard_cycle=cycle)


@lru_cache(maxsize=4096)
def _verdict(verdicts: tuple[tuple[str, tuple[str, ...], bool], ...]) -> tuple[int, str, tuple[str, ...], bool]:
    """From a fault's class, its possible ones, and whether it is related, for each goal: the worst goal, and those."""
    ranks = [(_WORST_FIRST.index(kind), not possible[1:], not related) for kind, possible, related in verdicts]
    place = ranks.index(min(ranks))
    worst = {SAFE}
    for _, own, _ in verdicts:
        worst = {min(pair, key=CLASSES.index) for pair in itertools.product(worst, own)}
    possible = tuple(each for each in CLASSES if each in worst)
    kind = possible[0] if verdicts[place][0] == UNDECIDED and not possible[1:] else verdicts[place][0]
    return place, kind, possible, any(related for _, _, related in verdicts)
