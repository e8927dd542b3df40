"""`verify`: reads the design of a saved result again, and puts its claims to the checker."""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace

from retrench.api.design import File
from retrench.api.provenance import of_design
from retrench.api.recorded import Recorded
from retrench.api.subject import Subject
from retrench.checker.claims import Claim
from retrench.checker.document import Table, read_result
from retrench.checker.obligations import Obligations
from retrench.checker.outcome import Refuted, Undecided
from retrench.results.answers import Interrupted
from retrench.results.verification import (
    CONFIRMED,
    NOT_REACHED,
    REFUTED,
    UNDECIDED,
    Check,
    Counterexample,
    Verification,
)
from retrench.support.deadline import INTERRUPTED, Deadline, Progress, check_time_limit
from retrench.support.errors import InputError, Source, Stopped, excerpt
from retrench.support.text import digests, recording

_ANALYSES = ("cuts", "tree", "fmeda", "diagnose", "dependence")


def verify(
    file: File,
    *,
    time_limit: float | None = None,
    obligations: File | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Verification:
    """Check a result of `cuts`, `tree`, `fmeda`, `diagnose` or `dependence` that was saved as JSON.

    `obligations` is a new or empty folder, for what was proved in the formats of other checkers.
    Raises `InputError` if a file has changed.
    """
    check_time_limit(time_limit)
    name, deadline = os.fspath(file), Deadline(time_limit, progress)
    with recording() as own:
        document = read_result(name)
    analysis = _analysis(document, name)
    recorded = Recorded(document.table("provenance"), name, analysis)
    written = Obligations(None if obligations is None else os.fspath(obligations), deadline)
    with recording() as read:
        subject = Subject(analysis, recorded.options, written, deadline, progress)
        claims = list(subject.claims(document))
        recorded.require_no_others(digests(read))
    checks, counterexample, stopped = _judged(claims, deadline)
    written.write_index()
    provenance = of_design([name], {}, own).asking("verify", {str(each): sha for each, sha in recorded.digests.items()})
    result = Verification(
        file=name,
        analysis=analysis,
        files=len(recorded.digests),
        checks=checks,
        counterexample=counterexample,
        trusted=tuple(subject.trusted()),
        unchecked=tuple(dict.fromkeys(subject.inquiry.unchecked)),
        obligations=None if obligations is None else len(written.entries),
        stopped=None if counterexample else stopped,
        basis=replace(subject.basis(), provenance=provenance),
    )
    if stopped == INTERRUPTED:
        raise Interrupted(result)
    return result


def _analysis(document: Table, file: str) -> str:
    if "provenance" not in document.values:
        cause = "this result has no provenance, so it does not say which files and options it came from"
        advice = "ask the question again with this version of retrench and -o RESULT.json, and verify that"
        raise InputError(f"{cause}; {advice}", Source(file))
    analysis = document.table("provenance").get("analysis", str)
    if analysis not in _ANALYSES:
        raise InputError(f"verify takes the results of {', '.join(_ANALYSES)}; not {excerpt(analysis)}", Source(file))
    if document.values.get("filters"):
        raise InputError("this list of cut sets was filtered; verify takes the whole list", Source(file))
    return analysis


def _judged(claims: Iterable[Claim], deadline: Deadline) -> tuple[tuple[Check, ...], Counterexample | None, str | None]:
    """Also gives why some claim is open, if one is."""
    checks, counterexample, stopped, why_open = [], None, None, None
    for claim in claims:
        status, detail = (NOT_REACHED, "") if counterexample else (UNDECIDED, stopped or "")
        deadline.stage = claim.text
        try:
            if not counterexample and (claim.is_quick or not stopped):
                with (Deadline() if claim.is_quick else deadline).enforced():
                    status, detail = CONFIRMED, claim.check()
        except Refuted as refuted:
            status, counterexample = REFUTED, _counterexample(refuted)
            detail = counterexample.reason
        except Undecided as reason:
            detail = why_open = str(reason)
        except (Stopped, KeyboardInterrupt) as reason:
            detail = stopped = str(reason) or INTERRUPTED
        checks.append(Check(claim=claim.text, status=status, detail=detail))
    return tuple(checks), counterexample, stopped or why_open


def _counterexample(refuted: Refuted) -> Counterexample:
    found, run = Counterexample(reason=str(refuted), faults=tuple(refuted.faults)), refuted.run
    if run is None:
        return found
    return replace(
        found, event=run.event, cut=tuple(run.faults), inputs=run.inputs, strikes=run.strikes, cycle=run.cycle
    )
