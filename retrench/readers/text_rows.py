"""Short tables of names, typed by hand or saved as CSV."""

import csv
import re

from retrench.support.errors import InputError, Source
from retrench.support.text import require_decoded

_COMMENT = re.compile(r'("[^"]*")|(?:^|(?<=\s))(?:#|//).*')
_DELIMITERS = ";\t,|"

Rows = list[tuple[list[str], Source]]


def rows_of(text: str, file: str, splits_words: bool = False) -> tuple[str, Rows]:
    """The delimiter, which the first row shows, and the rows. Comments and blank lines are left out."""
    lines = [_COMMENT.sub(r"\1", line).strip() for line in text.split("\n")]
    require_decoded("\n".join(lines), file)
    first = re.sub(r'"[^"]*"', "", next(filter(None, lines), ""))
    delimiter = next((each for each in _DELIMITERS if each in first), ",")
    rows: Rows = []
    for number, line in enumerate(lines, 1):
        try:
            cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
        except csv.Error as error:
            raise InputError(f"this is not CSV: {error}", Source(file, number)) from None
        if splits_words and len(cells) == 1:
            cells = [word.strip('"') for word in line.split()]
        if any(cells) and not line.lstrip('"').startswith(("#", "sep=")):
            rows.append((cells, Source(file, number)))
    return delimiter, rows
