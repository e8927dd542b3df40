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
    delimiter, rows = rows_of(read_text(file), file, splits_words=True)
    heading = rows.pop(0)[0] if rows and rows[0][0][1:] and all(map(_HEADING.fullmatch, rows[0][0][:2])) else []
    if not rows:
        raise InputError("the file lists no pair of nets", Source(file))
    for cells, source in rows:
        if not all([*cells, ""][:2]):
            raise InputError("a line needs the names of two nets", source)
        for cell in cells[max(2, len(heading)) :]:
            if cell and (heading or not _FIGURE.fullmatch(cell)):
                advice = "to ignore a column, name it in a heading such as `net1 net2 layer`"
                raise InputError(f"{excerpt(cell)} follows the two nets; {advice}", source)
    fits: list[float | None] = [None] * len(rows)
    for column, unit in enumerate(map(unit_of, heading)):
        if unit in ("FIT", "rate"):
            figures = [Row("", unit, "".join(cells[column : column + 1]), source) for cells, source in rows]
            fits = [(law.rate or 0) / PER_FIT for law in laws_of(figures, delimiter)]
    return [NetPair((cells[0], cells[1]), source, fit) for (cells, source), fit in zip(rows, fits, strict=True)]
