"""A difference as JSON. docs/diff.md lists the keys."""

from typing import Any

from retrench.results.difference import WORSE, Change, Difference, FigureChange


def document(result: Difference, count_only: bool) -> dict[str, Any]:
    groups = {"added": result.added, "removed": result.removed, "changed": result.changed}
    groups["worsened"] = tuple(each for each in (*result.added, *result.changed) if each.effect == WORSE)
    shown = _fault if result._of_faults else _cut_set
    matching = result._matching
    lists = {key: list(map(shown, changes)) for key, changes in groups.items()} | {
        "renamed": [{"old": old, "new": new} for old, new in matching.renamed.items()],
        "doubtful": matching.doubtful,
        "unmatched": {"old": matching.only_old, "new": matching.only_new},
    }
    return {
        "verdict": result.verdict,
        "worse": result.failed,
        "reasons": result.worse,
        "unjudged": result.unjudged,
        "stopped": result.stopped,
        "questions": [each._asdict() for each in result.questions],
        "counts": {key: len(changes) for key, changes in groups.items()},
        "figures": [_figure(each) | {"of": each.of[0] if each.of else None} for each in result.figures],
        "by_block": [{"blocks": each.of} | _figure(each) for each in result.blocks],
        "matched_by": matching.method,
        **({} if count_only else lists),
    }


def _cut_set(change: Change) -> tuple[str, ...]:
    return change.faults


def _fault(change: Change) -> dict[str, Any]:
    row = {"fault": change.faults[0], "block": change.blocks[0], "old": change.old, "new": change.new}
    return row | {"effect": change.effect} | ({"goal": change.goal} if change.goal else {})


def _figure(change: FigureChange) -> dict[str, Any]:
    return {"figure": change.figure, "old": change.old, "new": change.new, "effect": change.effect}
