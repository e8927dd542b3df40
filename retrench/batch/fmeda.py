"""A job that is an FMEDA: the figures of each goal against the targets that the query file sets."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from retrench.api.design import Design
from retrench.api.options import own_arguments
from retrench.batch.accepted import acceptances, remarks
from retrench.batch.jobs import Job
from retrench.batch.outputs import rendered
from retrench.batch.query_file import TARGET_KEYS
from retrench.results.answers import QueryResult
from retrench.results.fmeda import FaultRow, Fmeda
from retrench.results.metrics import FIGURES, LATENT, ROUNDING, TARGETS, UNCOVERED, meets
from retrench.support.errors import InputError
from retrench.writers.fmeda.wording import caveats, remedy, spread, summary, target_of
from retrench.writers.wording import counted, listed_briefly

_KEYS = {"spfm": "min_spfm", "lfm": "min_lfm", "pmhf": "max_pmhf"}
_BLAMED = {"spfm": UNCOVERED, "lfm": frozenset([LATENT]), "pmhf": UNCOVERED | {LATENT}}
"""The classes that count against each figure."""


class _Finding(NamedTuple):
    goal: Fmeda
    status: str
    figure: str
    words: str
    target: str = ""


def answer_fmeda(design: Design, job: Job) -> tuple[QueryResult, dict[str, bytes]]:
    """Accepted faults count as safe here, and nowhere else."""
    options = job.options
    result = design.fmeda(**own_arguments("fmeda", options))
    if result._vacuity and not result.basis.mismatch:
        raise InputError(result._vacuity)
    rows = (row for table in result._tables for row in table.faults)
    offending = dict.fromkeys(row.fault for row in rows if not _BLAMED["pmhf"].isdisjoint(row.possible))
    accepted = acceptances(options.get("accept", {}), offending)
    excused = {fault for each in accepted for fault in each.faults}
    goals = {name: replace(goal, accepted=accepted) for name, goal in result.goals.items()}
    result = replace(result, accepted=accepted, goals=goals)
    findings = [each for goal in goals.values() or [result] for each in _findings(options, goal, excused)]
    statuses = {each.status for each in findings} | {"undecided" if result.stopped else "answered"}
    status = next(filter(statuses.__contains__, ("fail", "refused", "undecided", "pass", "answered")))
    culprits = [row for goal in goals.values() or [result] for row in _culprits(goal, findings, excused)]
    witness = culprits[0].witness if culprits else None
    outputs, notices = rendered(result, options)
    figures = _figures(result) | {"caveats": caveats(result)}
    if goals:
        figures["goals"] = [{"name": name} | _figures(goal) for name, goal in goals.items()]
    remarked = remarks(accepted, [row.fault for row in result.faults], not result.stopped)
    answered = QueryResult(
        name=job.name,
        tle=witness.tle if witness else result.unnoticed,
        status=status,
        detail="; ".join([*_verdicts(result, findings, status, excused), *_provisos(result, status, excused)]),
        stopped=result.stopped,
        cut_set=witness.cut if witness else None,
        inputs=witness.inputs if witness else None,
        outputs=tuple(outputs),
        notices=(*remarked, *result.notices, *notices),
        fmeda=figures,
        basis=replace(result.basis, notices=tuple(caveats(result))),
    )
    if "baseline" in options:
        from retrench.batch.baseline import with_fmeda_baseline

        missed = {each.figure for each in findings if each.status != "pass"}
        answered = with_fmeda_baseline(answered, options, result, excused, missed)
    if result.campaign and result.campaign.is_sampled and answered.status == "pass":
        detail = f"the strikes are only a sample, which proves no requirement; {answered.detail}"
        answered = replace(answered, status="undecided", detail=detail)
    return answered, outputs


def _figures(result: Fmeda) -> dict[str, Any]:
    outcomes = {} if result.outcomes is None else {"outcomes": result.outcomes}
    return {key: getattr(result, key) for key in ("classes", *FIGURES, "asil")} | outcomes


def _verdicts(result: Fmeda, findings: Sequence[_Finding], status: str, excused: Collection[str]) -> Iterator[str]:
    """For each goal, the findings that give the query its status. If there are none, its figures."""
    deciding = [each for each in findings if each.status == status]
    for goal in result.goals.values() or [result]:
        said = [each.words for each in deciding if each.goal is goal]
        if not deciding:
            said = [summary(*goal._judged(excused))]
        elif status == "pass" and result.goals:
            targets = " and ".join(dict.fromkeys(each.target for each in deciding if each.goal is goal))
            said = [f"{f'meets {targets}' if targets else 'has no target'} ({summary(*goal._judged(excused))})"]
        if culprits := _culprits(goal, findings, excused):
            said.append(f"because of {listed_briefly(row.fault for row in culprits)}")
        if said:
            yield f"{goal.goal}: {', '.join(said)}" if result.goals else "; ".join(said)


def _provisos(result: Fmeda, status: str, excused: Collection[str]) -> Iterator[str]:
    if "related" in result.parts:
        yield "without the unrelated faults"
    if result.is_bounded and not result.stopped and status != "pass":
        runs = "longer" if result.outcomes is None else "other"
        yield f"some classes are not proved for {runs} runs ({remedy(result).partition('. ')[0].rstrip('.')})"
    if result.stopped:
        yield f"stopped early ({result.stopped})"
    if excused:
        together = " for all goals together" * bool(result.goals)
        yield f"with the {counted(len(excused), 'accepted fault')}, {summary(*result._judged())}{together}"
    yield from (f"assuming {each}" for each in result.assumptions)
    if result.outcomes is not None:
        yield f"on the run of {result.basis.stimulus}"
    elif isinstance(result.cycles, int):
        yield f"from runs of {counted(result.cycles, 'cycle')} and what is proved beyond"
    elif result.cycles == "all":
        yield "for runs of any length"
    elif result.basis.storage_cut:
        yield "from one cycle and what is proved beyond"


def _findings(options: Mapping[str, Any], goal: Fmeda, excused: Collection[str]) -> Iterator[_Finding]:
    """One for each of the goal's targets. Only the worst bound passes, and only the best fails."""
    given = {key: options[key] for key in TARGET_KEYS if key in options}
    own = {key: value.get(goal.goal) if isinstance(value, dict) else value for key, value in given.items()}
    worst, best = goal._judged(excused)
    for figure in FIGURES:
        limit = own.get(_KEYS[figure])
        targets: list[tuple[float, str]] = [] if limit is None else [(limit, "")]
        if asil := own.get("asil"):
            targets.append((TARGETS[asil][figure], f" for ASIL {asil}"))
        for target, why in targets:
            if figure == "pmhf" and worst.pmhf is None:
                yield _Finding(goal, "refused", figure, f"the PMHF{why} needs rates: give fit, fit_per_area or rates")
                continue
            low, high = (_meets(figure, getattr(each, figure), target, strict=bool(why)) for each in (worst, best))
            status = "pass" if low else "undecided" if high else "fail"
            verb = {"pass": "meets", "undecided": "may miss", "fail": "misses"}[status]
            words = f"{figure.upper()} {spread(figure, worst, best, target)} {verb} {target_of(figure, target)}{why}"
            named = f"ASIL {asil}" if why else f"{figure.upper()} {target_of(figure, target)}"
            yield _Finding(goal, status, figure, words, named)


def _meets(figure: str, value: float | None, target: float, strict: bool) -> bool:
    """An ASIL wants the PMHF below its target, where `max_pmhf` allows it to be on it."""
    if figure == "pmhf" and value is not None and not strict:
        return value <= target * (1 + ROUNDING)
    return meets(figure, value, target)


def _culprits(goal: Fmeda, findings: Sequence[_Finding], excused: Collection[str]) -> list[FaultRow]:
    failed = (each.figure for each in findings if each.goal is goal and each.status == "fail")
    classes = frozenset[str]().union(*(_BLAMED[figure] for figure in failed))
    return [row for row in goal.to_fix if row.fault not in excused and classes.issuperset(row.possible)]
