"""Tables of names, typed by hand or saved as CSV."""

import csv
import itertools
import re

from retrench.support.errors import InputError, Source
from retrench.support.text import require_decoded

_COMMENT = re.compile(r'("[^"]*")|(?:^|(?<=\s))(?:#|//).*')
_DELIMITERS = ";\t,|"
_SAMPLED = 50

Rows = list[tuple[list[str], Source]]


def rows_of(text: str, file: str) -> tuple[str, Rows]:
    """The delimiter, which the first lines show, and the rows. Comments and blank lines are left out."""
    lines = [_COMMENT.sub(r"\1", line).strip(" ") for line in text.split("\n")]
    require_decoded("\n".join(lines), file)
    sample = [re.sub(r'"[^"]*"', "", line) for line in itertools.islice(filter(None, lines), _SAMPLED)]
    delimiter = max(_DELIMITERS, key=lambda each: sum(each in line for line in sample))
    reader = csv.reader([f"{line}\n" for line in lines], delimiter=delimiter, skipinitialspace=True)
    rows: Rows = []
    start = 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells) and not cells[0].startswith(("#", "sep=")):
                rows.append((cells, Source(file, start)))
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"this is not CSV: {error}", Source(file, start)) from None
    return delimiter, rows
