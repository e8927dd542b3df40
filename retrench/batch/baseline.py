"""A query with a `baseline` fails on what is worse than in that result, and on nothing that was so before."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

from retrench.analyses.difference.compare import compare
from retrench.analyses.difference.cut_sets import up_to
from retrench.api.diff import stored
from retrench.model.stored import StoredSets
from retrench.results.answers import Probability, QueryResult
from retrench.results.cut_sets import CutSets
from retrench.results.difference import BETTER, NEUTRAL, WORSE, Difference
from retrench.results.fmeda import Fmeda
from retrench.writers.difference.wording import described, question_rows

Inputs: TypeAlias = Mapping[str, int | str] | None

_NAME = "this query"


def with_cut_set_baseline(
    answered: QueryResult,
    options: Mapping[str, Any],
    cut_sets: CutSets,
    probability: Probability | None,
    excused: Collection[str],
    inputs_of: Callable[[tuple[str, ...]], Inputs],
) -> QueryResult:
    """`answered` has the verdict on the requirements alone."""
    old, new = stored(options["baseline"], ""), stored(cut_sets, _NAME)
    assert isinstance(new, StoredSets)
    if probability:
        weighed = stored(probability, _NAME)
        assert isinstance(weighed, StoredSets)
        new = replace(new, probability=weighed.probability, question=weighed.question, options=weighed.options)
    is_bounded_by_requirement = "require_order" in options and "max_order" not in options
    if isinstance(old, StoredSets) and is_bounded_by_requirement and cut_sets.max_order is not None:
        old = up_to(old, cut_sets.max_order)
    difference = compare(old, new, excused)
    is_over = probability is not None and probability.upper > options.get("max_probability", 1)
    judged = _judged(answered, difference, ["probability"] * is_over)
    if cut := next((each.faults for each in difference.added if each.effect == WORSE), None):
        return replace(judged, cut_set=cut, inputs=inputs_of(cut))
    return judged


def with_fmeda_baseline(
    answered: QueryResult, options: Mapping[str, Any], result: Fmeda, excused: Collection[str], missed: Collection[str]
) -> QueryResult:
    """`missed` has the figures, such as "spfm", that may not meet their targets."""
    difference = compare(stored(options["baseline"], ""), stored(result, _NAME), excused)
    judged = _judged(answered, difference, missed)
    change = next((each for each in (*difference.changed, *difference.added) if each.effect == WORSE), None)
    if change is None:
        return judged
    table = result.goals[change.goal] if change.goal else result
    witness = next(row.witness for row in table.faults if row.fault == change.faults[0])
    if witness is None:
        return replace(judged, cut_set=None, inputs=None)
    return replace(judged, tle=witness.tle, cut_set=witness.cut, inputs=witness.inputs)


def _judged(answered: QueryResult, difference: Difference, missed: Collection[str]) -> QueryResult:
    """A target that is missed is let pass only if the baseline has that figure, and has it no better."""
    if answered.status == "refused":
        return answered
    effects = [(each.figure, each.effect) for each in difference.figures if each.figure in missed]
    fallen = {figure for figure, effect in effects if effect not in (BETTER, NEUTRAL)}
    fallen.update(set(missed).difference(figure for figure, _ in effects))
    baseline = f"the baseline {difference.old}"
    if difference.failed:
        worst = next((each for each in (*difference.changed, *difference.added) if each.effect == WORSE), None)
        example = f" (such as {described(worst)})" if worst and worst.new else ""
        status, said = "fail", f"worse than {baseline}: {'; '.join(difference.worse)}{example}"
    elif fallen:
        status, said = answered.status, f"{baseline} does not excuse the {' or the '.join(map(_named, sorted(fallen)))}"
    elif difference.unjudged or answered.stopped:
        reasons = [each[0].lower() + each[1:].rstrip(".") for each in difference.unjudged]
        status, said = "undecided", "; ".join([f"may be worse than {baseline}", *reasons])
    else:
        status, said = "pass", f"no worse than {baseline}"
    differing = (
        f"notice: {key} is {new} here, and {old} in the baseline" for key, old, new in question_rows(difference)
    )
    is_excused = status == "pass" and answered.status in ("fail", "undecided")
    detail = f"{said}{', which excuses this: ' if is_excused else '; '}{answered.detail}"
    judged = replace(answered, status=status, detail=detail, notices=(*answered.notices, *differing))
    return judged if status == "fail" else replace(judged, cut_set=None, inputs=None)


def _named(figure: str) -> str:
    return figure if figure == "probability" else figure.upper()
