"""From two stored results to their difference."""

from collections.abc import Collection, Iterable, Iterator

from retrench.analyses.difference.classes import compare_classes
from retrench.analyses.difference.cut_sets import compare_sets
from retrench.analyses.difference.findings import several
from retrench.analyses.difference.questions import mismatches, shared, unchosen, unrecorded
from retrench.model.stored import Stored, StoredFmeda, StoredSets
from retrench.results.basis import Basis
from retrench.results.difference import BETTER, UNJUDGED, Change, Difference, FigureChange, Mismatch
from retrench.support.errors import InputError, Source

NOT_JUDGED = "not all could be compared"


def compare(old: Stored, new: Stored, excused: Collection[str] = ()) -> Difference:
    """Nothing that has an `excused` fault counts as worse."""
    if isinstance(old, StoredSets) and isinstance(new, StoredSets):
        questions = tuple(mismatches(old, new, weighs=bool(old.probability and new.probability)))
        found = compare_sets(old, new, excused, not questions and _have_same_inputs(old, new))
        questions += tuple(unchosen(old, new)) if found.removed else ()
    elif isinstance(old, StoredFmeda) and isinstance(new, StoredFmeda):
        questions = tuple(mismatches(old, new, weighs=False))
        found = compare_classes(old, new, excused)
    else:
        fmeda, other = (old, new) if isinstance(old, StoredFmeda) else (new, old)
        raise InputError(f"an FMEDA cannot be compared with the cut sets of {other.name}", Source(fmeda.name))
    doubts = list(_doubts(new, questions))
    is_narrower = bool(doubts)
    found.unjudged += doubts
    if doubtful := len(found.matching.doubtful):
        found.unjudged.append(f"{several(doubtful, 'gate', 'is', 'are')} matched only by a guess, and may be new.")

    def changes(some: list[Change]) -> tuple[Change, ...]:
        return tuple(each._replace(effect=UNJUDGED) if is_narrower and each.effect == BETTER else each for each in some)

    def figures(some: list[FigureChange]) -> tuple[FigureChange, ...]:
        is_open = is_narrower or new.stopped
        return tuple(each._replace(effect=UNJUDGED) if is_open and each.effect == BETTER else each for each in some)

    return Difference(
        old=old.name,
        new=new.name,
        added=changes(found.added),
        removed=changes(found.removed),
        changed=changes(found.changed),
        figures=figures(found.figures),
        blocks=figures(found.blocks),
        questions=questions,
        unjudged=tuple(found.unjudged),
        worse=tuple(found.worse),
        stopped=NOT_JUDGED if found.unjudged and not found.worse else None,
        basis=Basis(notices=(*unrecorded(old, new), *new.notices)),
        _matching=found.matching,
        _of_faults=isinstance(new, StoredFmeda),
        _asked=tuple(shared(old, new)),
    )


def _doubts(new: Stored, questions: Iterable[Mismatch]) -> Iterator[str]:
    """Reasons for which nothing that is absent from the new result counts as gone."""
    if any(each.may_hide for each in questions):
        yield "The questions differ, so the new result may only seem no worse."
    if new.mismatch:
        yield f"The recorded run of the new result is not its design's: {new.mismatch}."
    if new.is_sampled:
        yield "The strikes of the new result are only a sample."


def _have_same_inputs(old: StoredSets, new: StoredSets) -> bool:
    def design(result: StoredSets) -> list[object]:
        return [(result.options or {}).get(key) for key in ("model", "top", "define", "parameter")]

    return bool(old.sources) and old.sources == new.sources and design(old) == design(new) and old.counts == new.counts
