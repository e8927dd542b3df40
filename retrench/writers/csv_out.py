"""Cut sets for a spreadsheet: one a row, with each fault in a cell of its own."""

import csv
import io
import itertools
from collections.abc import Iterable, Sequence

from retrench.results.answers import Probability
from retrench.results.cut_sets import CutSets
from retrench.writers.basis import whole_basis
from retrench.writers.wording import printable, verdict, within_bound

_FORMULA_STARTS = tuple("=+-@'\uff1d\uff0b\uff0d\uff20")


def cut_sets_csv(cut_sets: CutSets) -> bytes:
    return _table(cut_sets, (), (((), cut) for cut in cut_sets), max(cut_sets.counts, default=0), "")


def ranked_csv(result: Probability) -> tuple[bytes, tuple[str, ...]]:
    shown, total = len(result.ranked), result.cut_sets.total
    part = f"the likeliest {shown:,} of {total:,}" if shown < total else ""
    rows = (((cut.probability, cut.share), cut.faults) for cut in result.ranked)
    widest = max((len(cut.faults) for cut in result.ranked), default=0)
    notices = (f"notice: the file holds {part} cut sets; --list all gives every one",) if part else ()
    heading = "probability, at most" if result.bounded else "probability"
    return _table(result.cut_sets, (heading, "share"), rows, widest, part), notices


def _table(
    cut_sets: CutSets,
    figures: Sequence[str],
    rows: Iterable[tuple[Sequence[float], Sequence[str]]],
    widest: int,
    part: str,
) -> bytes:
    """Each row says how far the list is complete, since a CSV file has no other place for that."""
    basis = cut_sets.basis
    reach = "all orders" if cut_sets.complete else f"up to order {cut_sets.complete_to_order}"
    reach += " in runs of any length" if basis.cycles == "all" else within_bound(basis)
    assumed = (f"assuming {each}" for each in basis.assumptions)
    extent = as_text(" / ".join(filter(None, (reach, *assumed, *cut_sets.filters, part))))
    heading = ["order", *figures, *(f"fault {place + 1}" for place in range(widest)), "list covers"]
    lines = (
        [len(faults), *numbers, *map(as_text, faults), *[""] * (widest - len(faults)), extent]
        for numbers, faults in rows
    )
    return csv_table(heading, lines, [f"Event: {cut_sets.tle}.", *verdict(cut_sets)[:1], *whole_basis(basis)])


def csv_table(heading: Sequence[str], rows: Iterable[Sequence[object]], basis: Iterable[str]) -> bytes:
    """The basis joins the last cell of the first row, or else of the heading. So every row is a real one."""
    out, rows, said = io.StringIO(), iter(rows), as_text(" ".join(map(_closed, basis)))
    opening = [list(each) for each in (heading, *itertools.islice(rows, 1))]
    opening[-1][-1] = f"{opening[-1][-1]} / {said}" if opening[-1][-1] else said
    csv.writer(out, quoting=csv.QUOTE_NONNUMERIC).writerows(itertools.chain(opening, rows))
    text = out.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark to read UTF-8.


def _closed(line: str) -> str:
    """With a mark at its end, so that a command stands apart from what follows."""
    line = line.strip()
    return line if line.endswith(".") else f"{line} /"


def as_text(name: str) -> str:
    """A spreadsheet would run a cell that starts like a formula, unless an apostrophe comes first."""
    name = printable(name)
    return "'" + name if name.lstrip().startswith(_FORMULA_STARTS) else name
