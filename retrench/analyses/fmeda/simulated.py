"""An FMEDA from what each fault did on a recorded run."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from retrench.analyses.fmeda.classify import classes_allowed
from retrench.analyses.fmeda.table import Entry, Sheet
from retrench.analyses.fmeda.together import together
from retrench.results.fmeda import FaultRow, Fmeda
from retrench.results.goals import NOTICED, SILENT, UNNOTICED, SafetyCase
from retrench.results.metrics import DETECTED, SAFE, UNDECIDED, UNOBSERVED


class Trial(NamedTuple):
    """What one fault did to one goal. For a transient fault, any of its strikes may have done each thing."""

    is_unnoticed: bool = False
    hazard_cycle: int | None = None
    alarms: tuple[int, ...] = ()
    """The places of the alarms that it raised."""
    alarm_cycle: int | None = None
    is_complete: bool = True
    """Not if a stop cut the run short, or if only a sample of its strikes was tried."""
    is_related: bool = True
    """Whether a path leads from it to this hazard or to an alarm."""
    may_harm: bool = True
    """Not if it is proved safe."""
    may_escape: bool = True
    """Not if it is proved never to cause the hazard alone and unnoticed."""
    strikes: Mapping[str, int] | None = None
    """For a transient fault, how many of the strikes that were tried had each outcome."""


def fmeda_of_run(case: SafetyCase, sheet: Sheet, trials: Sequence[Sequence[Trial]], stopped: str | None) -> Fmeda:
    """`trials` has for each goal one for each of the sheet's faults."""
    tables = []
    for goal, own in zip(case.goals, trials, strict=True):
        rows = tuple(_row(case, entry, own[entry.place], stopped is not None) for entry in sheet.entries)
        tables.append(sheet.table(case, goal, rows, stopped if any(row.kind == UNDECIDED for row in rows) else None))
    return together(case, tables)


def _row(case: SafetyCase, entry: Entry, trial: Trial, is_stopped: bool) -> FaultRow:
    outcome = UNNOTICED if trial.is_unnoticed else NOTICED if trial.alarms else SILENT
    kind, possible = _classes(trial, outcome, bool(case.alarms))
    is_open = is_stopped and not trial.is_complete and bool(possible[1:])
    return FaultRow(
        fault=entry.fault,
        block=entry.block,
        source=entry.source,
        rate=entry.rate,
        transient=entry.transient,
        related=trial.is_related,
        kind=UNDECIDED if is_open else kind,
        possible=possible,
        witness=None,
        alarm_witness=None,
        alarms=tuple(case.alarms[place].name for place in sorted(trial.alarms)),
        outcome=None if is_open and outcome != UNNOTICED else outcome,
        hazard_cycle=trial.hazard_cycle,
        alarm_cycle=trial.alarm_cycle,
        strikes=trial.strikes,
    )


def _classes(trial: Trial, outcome: str, has_alarm: bool) -> tuple[str, tuple[str, ...]]:
    """Its class on this run, and those that it may have. What was not tried may be worse."""
    raises = {True} if trial.alarms else {False, has_alarm}
    if outcome == UNNOTICED:
        possible = classes_allowed([True], [True], {bool(trial.alarms)} if trial.is_complete else raises)
        return possible[0], possible
    if outcome == NOTICED:
        return DETECTED, classes_allowed({False, trial.may_escape and not trial.is_complete}, [True], raises)
    if not trial.is_related or not trial.may_harm:
        return SAFE, (SAFE,)
    return UNOBSERVED, classes_allowed({False, trial.may_escape}, [False, True], raises)
