"""Results as text, JSON, CSV, Open-PSA, pictures and reports."""

import os
from pathlib import Path

from retrench.results.answers import Explanation, FailureLists, Probability, Result, Run, Tree
from retrench.results.cut_sets import CutSets
from retrench.results.fmeda import Fmeda
from retrench.results.standalone import Standalone
from retrench.support.errors import InputError, Source
from retrench.writers import fmeda
from retrench.writers.files import write_whole
from retrench.writers.json_out import json_text
from retrench.writers.kinds import name_of, own_endings, writer_of
from retrench.writers.provenance import saved_as
from retrench.writers.text import text_lines

MOST_LISTED = 20_000_000
"""The most cut sets in a list that is built in memory."""

_FOR_ALL = (".txt", ".json")
_PICTURES = (".svg", ".png", ".pdf")
_OWN: dict[type, tuple[str, ...]] = {
    Tree: (".html", ".xml", ".csv", ".dot", *_PICTURES),
    Run: (".xml",),
    Fmeda: fmeda.ENDINGS,
    Explanation: (".vcd", ".sv", ".v"),
    CutSets: (".html", ".csv"),
    Probability: (".html", ".csv", *_PICTURES),
}


def to_text(result: Result, *, count_only: bool = False, depth: int | None = None) -> str:
    """What the command prints. `count_only` leaves out the list of a `CutSets`."""
    if isinstance(result, CutSets | FailureLists) and not count_only:
        _require_listable(result)
    return "".join(line + "\n" for line in text_lines(result, count_only, depth))


def to_json(result: Result, *, count_only: bool = False) -> str:
    """What the command prints with --json. `count_only` leaves out the list of a `CutSets`."""
    if isinstance(result, CutSets | FailureLists) and not count_only:
        _require_listable(result)
    return json_text(result, count_only)


def write(
    result: Result,
    file: str | os.PathLike[str],
    *,
    count_only: bool = False,
    depth: int | None = None,
    probability: Probability | None = None,
) -> tuple[str, ...]:
    """Save a result in the format that the name's ending gives, whole or not at all. Returns notices for the user.

    `depth` cuts off the drawing of a tree, and `probability` adds its figures to the report of one.
    """
    name = os.fspath(file)
    ending = check_target(name, type(result))
    with saved_as(name):
        data, notices = render(result, ending, count_only, depth, probability)
    write_whole(name, data)
    return notices


def render(
    result: Result,
    ending: str,
    count_only: bool = False,
    depth: int | None = None,
    probability: Probability | None = None,
) -> tuple[bytes, tuple[str, ...]]:
    """The contents of a file, and notices. The ending is one of `endings_for` the result."""
    if depth is not None and depth < 0:
        raise InputError(f"the depth must be a whole number from 0 up, not {depth}")
    if ending == ".json":
        return to_json(result, count_only=count_only).encode(), ()
    if isinstance(result, Standalone) and ending != ".txt":
        return writer_of(result).rendered(result, ending)
    if isinstance(result, Run) and ending == ".xml":
        from retrench.writers.runs import junit

        return junit(result), ()
    if isinstance(result, Fmeda) and ending in fmeda.ENDINGS:
        return fmeda.rendered(result, ending), ()
    if isinstance(result, Explanation) and ending == ".vcd":
        from retrench.writers.waves.vcd_out import vcd

        return vcd(result), ()
    if isinstance(result, Explanation) and ending in (".sv", ".v"):
        from retrench.writers.replay import testbench

        return testbench(result, on_netlist=ending == ".v")
    if ending == ".txt" or not isinstance(result, Tree | CutSets | Probability):
        return to_text(result, count_only=count_only, depth=depth).encode(), ()
    return _rendered(result, ending, depth, probability)


def endings_for(kind: type | str) -> tuple[str, ...]:
    """A `Standalone` kind may be given by the name of its module, which saves importing that."""
    if isinstance(kind, str) or issubclass(kind, Standalone):
        return _FOR_ALL + own_endings(kind if isinstance(kind, str) else name_of(kind))
    return _FOR_ALL + _OWN.get(kind, ())


def check_target(file: str, kind: type | str) -> str:
    """The ending of an output file. Call this before a long search, so that a slip in the name does not waste it."""
    path, endings = Path(file), endings_for(kind)
    if path.suffix.lower() not in endings:
        raise InputError(f"unknown format; the name must end in one of {', '.join(endings)}", Source(file))
    if not os.path.isdir(path.parent):
        raise InputError(f"cannot write the file: there is no folder {path.parent}", Source(file))
    if os.path.isdir(path):
        raise InputError("cannot write the file: it is a folder", Source(file))
    return path.suffix.lower()


def _rendered(
    result: Tree | CutSets | Probability, ending: str, depth: int | None, probability: Probability | None
) -> tuple[bytes, tuple[str, ...]]:
    cut_sets = result if isinstance(result, CutSets) else result.cut_sets
    if ending == ".html":
        from retrench.writers.report import report

        if probability and probability.cut_sets._problem.origin is not cut_sets._problem.origin:
            raise InputError("the probability is that of another query")
        tree = result if isinstance(result, Tree) else None
        return report(cut_sets, tree, result if isinstance(result, Probability) else probability)
    if ending == ".csv":
        from retrench.writers.csv_out import cut_sets_csv, ranked_csv

        if isinstance(result, Probability):
            return ranked_csv(result)
        _require_listable(cut_sets)
        return cut_sets_csv(cut_sets), ()
    if isinstance(result, Probability):
        from retrench.writers.plot import plot

        return plot(result, ending[1:]), ()
    assert isinstance(result, Tree)
    if ending == ".xml":
        from retrench.writers.open_psa import open_psa

        return open_psa(result)
    if ending == ".dot":
        from retrench.writers.trees.dot import to_dot

        return to_dot(result, depth).encode(), ()

    from retrench.writers.trees.picture import picture

    return picture(result, ending[1:], depth)


def _require_listable(result: CutSets | FailureLists) -> None:
    if (total := sum(result.counts.values())) > MOST_LISTED:
        cause = f"{total:,} sets are too many to list here (the limit is {MOST_LISTED:,})"
        raise InputError(f"{cause}; add --count, or pipe the plain text")
