"""A verification as text and as JSON."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from retrench.results.verification import CONFIRMED, NOT_REACHED, Counterexample, Verification
from retrench.writers.wording import counted

_INPUTS_SHOWN = 64


def lines(result: Verification, brief: bool) -> Iterator[str]:
    confirmed = sum(each.status == CONFIRMED for each in result.checks)
    if result.counterexample:
        yield f"REFUTED: {result.file}: {result.counterexample.reason}."
        yield from _run(result.counterexample, brief)
    elif result.verdict == CONFIRMED:
        yield f"CONFIRMED: {result.file}: all {confirmed} claims below hold."
    else:
        yield f"UNDECIDED: {result.file}: {confirmed} of {len(result.checks)} claims are confirmed, and none refuted."
    yield f"The result of `{result.analysis}` names {counted(result.files, 'file')}, and none has changed."
    for check in result.checks:
        yield f"  {check.status:11} {check.claim}" + f" ({check.detail})" * (
            check.status != NOT_REACHED and bool(check.detail)
        )
    yield f"Trusted: {'; '.join(result.trusted)}."
    if result.unchecked:
        yield f"Not checked: {'; '.join(result.unchecked)}."
    if result.obligations is not None:
        yield f"Wrote {counted(result.obligations, 'proof obligation')}, which index.json in their folder lists."


def _run(found: Counterexample, brief: bool) -> Iterator[str]:
    if found.event is None:
        return
    when = "" if found.cycle is None else f" in cycle {found.cycle}"
    yield f"Counterexample: {found.event} holds{when} with {', '.join(found.cut) or 'no fault'}"
    yield from (f"  {fault} strikes in cycle {cycle}" for fault, cycle in found.strikes.items())
    if values := [f"{name} = {value}" for name, value in found.inputs.items()]:
        left = len(values) - _INPUTS_SHOWN if brief else 0
        yield (
            f"  given {', '.join(values[:_INPUTS_SHOWN] if brief else values)}"
            + f" and {left:,} more; --json gives all" * (left > 0)
        )


def document(result: Verification, count_only: bool) -> dict[str, Any]:
    return {
        "verdict": result.verdict,
        **{key: getattr(result, key) for key in ("file", "analysis", "files", "stopped")},
        "checks": list(map(asdict, result.checks)),
        "counterexample": result.counterexample and asdict(result.counterexample),
        **{key: getattr(result, key) for key in ("trusted", "unchecked", "obligations")},
    }
