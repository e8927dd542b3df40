"""One table for several goals, in which each fault is at its worst."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from retrench.results.fmeda import FaultRow, Fmeda
from retrench.results.goals import OUTCOMES, SafetyCase, any_of
from retrench.results.metrics import CLASSES, DETECTED, LATENT, RESIDUAL, SAFE, SINGLE_POINT, UNDECIDED, UNOBSERVED
from retrench.support.errors import excerpt

_WORST_FIRST = (SINGLE_POINT, RESIDUAL, UNDECIDED, LATENT, DETECTED, UNOBSERVED, SAFE)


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
    goal, row = min(zip(goals, rows, strict=True), key=lambda each: _rank(each[1]))
    possible = row.possible
    for other in rows:
        possible = _worse(possible, other.possible)
    return replace(
        row,
        goal=goal,
        kind=possible[0] if row.kind == UNDECIDED and not possible[1:] else row.kind,
        possible=possible,
        related=any(each.related for each in rows),
        outcome=min((each.outcome for each in rows if each.outcome), key=OUTCOMES.index, default=None),
        hazard_cycle=min((each.hazard_cycle for each in rows if each.hazard_cycle is not None), default=None),
    )


def _rank(row: FaultRow) -> tuple[int, bool, bool]:
    return _WORST_FIRST.index(row.kind), not row.possible[1:], not row.related


@cache
def _worse(some: tuple[str, ...], others: tuple[str, ...]) -> tuple[str, ...]:
    """What the worse of two classes may be."""
    found = {min(pair, key=CLASSES.index) for pair in itertools.product(some, others)}
    return tuple(each for each in CLASSES if each in found)
