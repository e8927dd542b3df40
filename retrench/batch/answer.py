"""One job: its search, its requirements and its output files."""

import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import Any, NamedTuple

from retrench.api.design import Design
from retrench.api.options import QUERY, arguments_for
from retrench.api.query import ONE_YEAR, Query
from retrench.batch.accepted import acceptances, remarks
from retrench.batch.jobs import Job
from retrench.batch.origin import Origin, detached
from retrench.batch.outputs import rendered
from retrench.results.answers import Probability, QueryResult, Result, Sequences
from retrench.results.cut_sets import CutSets
from retrench.results.provenance import located
from retrench.support.deadline import in_all
from retrench.support.errors import InputError, Source, Stopped
from retrench.writers.basis import basis_behind
from retrench.writers.wording import counted, figure, runs_of

_FAILURE_DATA = ("time", "fit", "fit_per_area", "rates")


class Answer(NamedTuple):
    result: QueryResult
    outputs: dict[str, bytes]
    origin: Origin | None = None
    """The provenance, which the result then lacks."""


class _Finding(NamedTuple):
    status: str
    detail: str
    cut: tuple[str, ...] | None = None


def answer(design: Design, job: Job) -> Answer:
    started = time.monotonic()
    try:
        with in_all(job.options.get("time_limit")):
            result, outputs = _answer(design, job)
        _require_same_stimulus(result, job)
        if result.basis and result.basis.mismatch and result.status == "pass":
            detail = f"the recorded run is not this design's, so no requirement passes: {result.basis.mismatch}"
            result = replace(result, status="refused", detail=detail)
    except InputError as error:
        result, outputs, _ = unanswered(job, "refused", str(error))
    except Stopped as reason:
        result, outputs, _ = unanswered(job, "undecided", f"stopped early ({reason})", str(reason))
    result, origin = detached(result)
    return Answer(replace(result, seconds=time.monotonic() - started), outputs, origin)


def _require_same_stimulus(result: QueryResult, job: Job) -> None:
    """The answer is saved under the digest that the client found."""
    read = result.basis.provenance.files if result.basis and result.basis.provenance else {}
    for file, digest in job.streamed.items():
        if read.get(located(file), digest) != digest:
            raise InputError("the file has changed during the run, or the worker has another", Source(file))


def unanswered(job: Job, status: str, detail: str, stopped: str | None = None) -> Answer:
    return Answer(
        QueryResult(name=job.name, tle=job.options.get("tle"), status=status, detail=detail, stopped=stopped), {}
    )


def _answer(design: Design, job: Job) -> tuple[QueryResult, dict[str, bytes]]:
    options, command = job.options, job.options["command"]
    if command == "fmeda":
        from retrench.batch.fmeda import answer_fmeda

        return answer_fmeda(design, job)
    asking = arguments_for(QUERY, options)
    quantified = command == "prob" or "max_probability" in options
    if "require_order" not in options or quantified or options.get("output"):
        quantified |= any(key in options for key in _FAILURE_DATA)
    else:  # Nothing needs the higher orders.
        asking.setdefault("max_order", max(0, options["require_order"] - 1))
    if "stimulus" in options:  # The order would otherwise be 1.
        asking.setdefault("max_order", max(1, options.get("require_order", 0) - 1))
    query = design.query(minimal=not options.get("all"), **asking)
    if "require_order" in options and "visible" not in options and query._problem.has_immediate:
        # One failure and the reconfigurations that follow it would pass for several faults.
        raise InputError(
            'say if immediate events count towards the order: visible = "timed,chance" or "timed,immediate"'
        )
    if query._vacuity and not query.explain(()).is_cut_set:  # With no fault at all, a requirement can still fail.
        raise InputError(query._vacuity)
    hours, engine = options.get("time", ONE_YEAR), options.get("engine", "auto")
    if quantified:
        query._require_quantifiable(hours)
    # A file's default engine may be one that makes no tree of this model.
    tree = query.tree(time=hours, engine=engine if engine == "structured" else "auto") if command == "tree" else None
    probability = query.probability(hours, engine=engine, tree=tree) if quantified else None
    known = tree or probability
    cut_sets = known.cut_sets if known else query.cut_sets(engine=engine)
    sequences = query.sequences(options["max_length"]) if command == "sequences" else None
    shown: Result = tree or sequences or (probability if command == "prob" and probability else cut_sets)
    stops = (each.stopped for each in (cut_sets, probability, sequences) if each is not None)
    stopped = next(filter(None, stops), None)
    offending = (fault for cut in _below(cut_sets, options.get("require_order", 0)) for fault in cut)
    accepted = acceptances(options["accept"], dict.fromkeys(offending)) if "accept" in options else ()
    excused = {fault for each in accepted for fault in each.faults}
    finding = _judge(options, cut_sets, probability, sequences, stopped, excused)
    own = [each for each in cut_sets.basis.notices if each not in query._read]
    outputs, of_outputs = rendered(shown, options, probability)
    result = QueryResult(
        name=job.name,
        tle=cut_sets.tle,
        status=finding.status,
        detail="; ".join(
            [
                finding.detail,
                *(f"assuming {each}" for each in cut_sets.assumptions),
                *[f"for {runs_of(cut_sets)}"] * bool(cut_sets.cycles),
                *["for one cycle only, since the flip-flops are cut"] * cut_sets.basis.storage_cut,
            ]
        ),
        stopped=stopped,
        counts=dict(cut_sets.counts),
        complete_to_order=cut_sets.complete_to_order,
        complete=cut_sets.complete,
        lower=probability.lower if probability else None,
        upper=probability.upper if probability else None,
        cut_set=finding.cut,
        inputs=_inputs(query, finding.cut),
        outputs=tuple(outputs),
        notices=(*remarks(accepted, cut_sets._names, not stopped), *own, *of_outputs),
        basis=replace(cut_sets.basis, notices=(), provenance=basis_behind(shown).provenance),
    )
    if "baseline" in options:
        from retrench.batch.baseline import with_cut_set_baseline

        result = with_cut_set_baseline(result, options, cut_sets, probability, excused, partial(_inputs, query))
    return result, outputs


def _judge(
    options: dict[str, Any],
    cut_sets: CutSets,
    probability: Probability | None,
    sequences: Sequences | None,
    stopped: str | None,
    excused: set[str],
) -> _Finding:
    """A failure that was found stands even if the search was cut short. A pass does not."""
    findings = []
    if "require_order" in options:
        findings.append(_order(cut_sets, options["require_order"], excused))
    if probability and "max_probability" in options:
        findings.append(_ceiling(probability, options["max_probability"]))
    if stopped:
        findings.insert(0, _Finding("undecided", f"stopped early ({stopped})"))
    for status in ("fail", "undecided", "pass"):
        if chosen := [each for each in findings if each.status == status]:
            return chosen[0]._replace(detail="; ".join(each.detail for each in chosen))
    facts = [counted(len(sequences.sequences), "sequence") if sequences else counted(cut_sets.total, "cut set")]
    facts[0] += "" if cut_sets.complete or sequences else f" up to order {cut_sets.complete_to_order}"
    return _Finding("answered", "; ".join([*facts, _stated(probability)] if probability else facts))


def _below(cut_sets: CutSets, least: int) -> Iterator[tuple[str, ...]]:
    return takewhile(lambda cut: len(cut) < least, cut_sets)


def _order(cut_sets: CutSets, least: int, excused: set[str]) -> _Finding:
    """A cut set that has an `excused` fault does not count."""
    small = {order: count for order, count in cut_sets.counts.items() if order < least}
    if small := Counter(map(len, filter(excused.isdisjoint, _below(cut_sets, least)))) if excused else small:
        found = ", ".join(f"{counted(count, 'cut set')} of order {order}" for order, count in small.items())
        return _Finding("fail", f"{found}; order {least} is required", next(filter(excused.isdisjoint, cut_sets)))
    if cut := next(filter(excused.isdisjoint, _below(cut_sets.partial, least)), None) if cut_sets.partial else None:
        return _Finding("fail", f"a cut set of order {len(cut)}, and perhaps more; order {least} is required", cut)
    if cut_sets.complete or cut_sets.complete_to_order >= least - 1:
        return _Finding("pass", f"no cut set below order {least}" + " without an accepted fault" * bool(excused))
    return _Finding("undecided", f"order {cut_sets.complete_to_order + 1} is not complete")


def _ceiling(probability: Probability, most: float) -> _Finding:
    if probability.lower > most:
        likeliest = probability.ranked[0].faults if probability.ranked else None
        return _Finding("fail", f"{_stated(probability)}, over the ceiling of {figure(most)}", likeliest)
    if probability.upper <= most:
        return _Finding("pass", f"{_stated(probability)}, within the ceiling of {figure(most)}")
    return _Finding("undecided", f"{_stated(probability)}, on both sides of the ceiling of {figure(most)}")


def _stated(probability: Probability) -> str:
    lower = f"{figure(probability.lower)} to " if probability.limited_by else ""
    why = f" ({', '.join(sorted(set(probability.bounded.values())))})" if probability.bounded else ""
    return f"probability {lower}{figure(probability.upper)}{why}"


def _inputs(query: Query, cut: tuple[str, ...] | None) -> dict[str, int | str] | None:
    try:
        return None if cut is None else dict(query.explain(cut).inputs)
    except Stopped:
        return None
