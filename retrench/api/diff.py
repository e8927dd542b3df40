"""`retrench diff`: what got better and what got worse between two results."""

import os
from dataclasses import replace
from typing import TypeAlias

from retrench.analyses.difference.compare import compare
from retrench.model.stored import Stored
from retrench.readers.stored import parsed, read_stored
from retrench.results.answers import Probability, Tree
from retrench.results.cut_sets import CutSets
from retrench.results.difference import Difference
from retrench.results.fmeda import Fmeda
from retrench.results.provenance import Provenance, located
from retrench.support.errors import InputError
from retrench.support.text import digests, recording
from retrench.writers import MOST_LISTED, to_json

Comparable: TypeAlias = str | os.PathLike[str] | CutSets | Tree | Probability | Fmeda


def diff(old: Comparable, new: Comparable) -> Difference:
    """Compare two results. Each is a JSON file of any release, or the result itself."""
    with recording() as read:
        difference = compare(stored(old, "the old result"), stored(new, "the new result"))
    files = [located(each) for each in (old, new) if isinstance(each, str | os.PathLike)]
    if len(files) < 2:  # No command would repeat it.
        return difference
    provenance = Provenance().asking("diff", digests(read), model=files)
    return replace(difference, basis=replace(difference.basis, provenance=provenance))


def stored(result: Comparable, name: str) -> Stored:
    """`name` is for a result that is no file."""
    if isinstance(result, str | os.PathLike):
        return read_stored(os.fspath(result))
    if not isinstance(result, CutSets | Tree | Probability | Fmeda):
        raise InputError(f"{name} must be a file, or a result of cut_sets, tree, probability or fmeda")
    return parsed(to_json(result, count_only=isinstance(result, CutSets) and result.total > MOST_LISTED), name)
