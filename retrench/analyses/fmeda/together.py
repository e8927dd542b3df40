"""One table for several goals, in which each fault is at its worst."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from retrench.results.fmeda import FaultRow, Fmeda
from retrench.results.goals import OUTCOMES, SafetyCase, any_of
from retrench.results.metrics import CLASSES, DETECTED, LATENT, RESIDUAL, SAFE, SINGLE_POINT, UNDECIDED, UNOBSERVED

_WORST_FIRST = (SINGLE_POINT, RESIDUAL, UNDECIDED, LATENT, DETECTED, UNOBSERVED, SAFE)


def together(case: SafetyCase, tables: Sequence[Fmeda]) -> Fmeda:
    """The tables are those of the case's goals, and have the same faults."""
    first = tables[0]
    if len(tables) == 1:
        return first
    names = [goal.name for goal in case.goals]
    notices = tuple(dict.fromkeys(notice for table in tables for notice in table.notices))
    with_design = tuple(dict.fromkeys(notice for table in tables for notice in table.basis.notices))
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
        proofs=tuple(proof for table in tables for proof in table.proofs),
        basis=replace(first.basis, notices=with_design),
        _escape=min((table._escape for table in tables if table._escape), default=None),
        _vacuity=next((table._vacuity for table in tables if table._vacuity), None),
    )


def _worst(goals: Sequence[str], rows: Sequence[FaultRow]) -> FaultRow:
    goal, row = min(zip(goals, rows, strict=True), key=lambda each: _rank(each[1]))
    possible = row.possible
    for other in rows:
        possible = _worse(possible, other.possible)
    alarms = max((each.alarms for each in rows), key=len)
    return replace(
        row,
        goal=goal,
        kind=possible[0] if row.kind == UNDECIDED and not possible[1:] else row.kind,
        possible=possible,
        related=any(each.related for each in rows),
        alarms=row.alarms if row.witness or row.outcome else alarms,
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
