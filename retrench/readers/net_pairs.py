"""A list of pairs of nets, one a line, as layout tools export it and spreadsheets save it."""

import re

from retrench.model.circuit.fault_file import NetPair
from retrench.model.laws import PER_FIT
from retrench.readers.rates import Row, laws_of, unit_of
from retrench.readers.text_rows import rows_of
from retrench.support.errors import InputError, Source, excerpt
from retrench.support.text import read_text

_HEADING = re.compile(r"(net|node|signal|wire)[ _]?(name)?[ _]?[12ab]|victim|aggressor", re.IGNORECASE)
_FIGURE = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?|", re.IGNORECASE)


def read_net_pairs(file: str) -> list[NetPair]:
    """Further columns are ignored, but for one that is headed with the unit of a rate."""
    delimiter, lines = rows_of(read_text(file), file)
    first = next((place for place, (cells, _) in enumerate(lines) if len(list(filter(None, cells))) > 1), 0)
    if lines and _columns(lines[first][0]):
        lines = lines[first:]  # What stands above the heading of a table is a title.
    rows = [(cells if cells[1:] else [word.strip('"') for word in cells[0].split()], at) for cells, at in lines]
    heading, columns, doubtful = list[str](), [0, 1], []
    if rows and _columns(rows[0][0]):
        heading, source = rows.pop(0)
        columns = _columns(heading)
        if not heading[2:]:
            doubtful = [NetPair((heading[0], heading[1]), source, may_be_heading=True)]
            heading = []
    if not rows and not doubtful:
        raise InputError("the file lists no pair of nets", Source(file))
    rows = [([*cells, *[""] * (len(heading) + 2)], source) for cells, source in rows]
    for cells, source in rows:
        if not all(cells[column] for column in columns):
            raise InputError("a line needs the names of two nets", source)
        for cell in cells[max(2, len(heading)) :]:
            if cell and (heading or not _FIGURE.fullmatch(cell)):
                advice = "to ignore a column, name it in a heading such as `net1 net2 layer`"
                raise InputError(f"{excerpt(cell)} follows the two nets; {advice}", source)
    fits: list[float | None] = [None] * len(rows)
    for column, unit in enumerate(map(unit_of, heading)):
        if unit in ("FIT", "rate"):
            laws = laws_of([Row("", unit, cells[column], source) for cells, source in rows], delimiter)
            fits = [(law.rate or 0) / PER_FIT for law in laws]
    one, other = columns
    pairs = (NetPair((cells[one], cells[other]), source, fit) for (cells, source), fit in zip(rows, fits, strict=True))
    return [*doubtful, *pairs]


def _columns(cells: list[str]) -> list[int]:
    """Those of the nets, if this can be a heading. A row with a number in it is none."""
    found = [column for column, cell in enumerate(cells) if _HEADING.fullmatch(cell)]
    return found if len(found) == 2 and not any(cell and _FIGURE.fullmatch(cell) for cell in cells) else []
