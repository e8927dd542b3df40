"""The `@FILE` of `--only` and `--except`: a list of names, or a result that retrench has saved as CSV or JSON."""

import json
import os
import re
from collections.abc import Iterator, Sequence
from typing import Any

from retrench.model.circuit.fault_file import Word
from retrench.readers.text_rows import rows_of
from retrench.support.errors import InputError, Source
from retrench.support.text import read_text

_HEADING = re.compile(r"faults?( \d+)?", re.IGNORECASE)

_piped: dict[tuple[str, int], str] = {}
"""A pipe gives its text once, and an FMEDA asks for its faults several times."""


def with_lists_read(patterns: Sequence[str], option: str) -> list[str | Word]:
    """Each `@FILE` gives way to the names in it."""
    found: list[str | Word] = []
    for pattern in patterns:
        if pattern == "@":
            raise InputError(f"{option} @ needs the name of a file right after the @")
        found += _names(pattern[1:]) if pattern.startswith("@") else [pattern]
    if patterns and not found and option == "--only":
        raise InputError("the list has no fault, so --only would leave none", Source(patterns[0][1:]))
    return found


def _names(file: str) -> list[Word]:
    text = _text(file)
    if re.match(r'\s*\{\s*"', text):
        return [Word(name, Source(file)) for name in dict.fromkeys(_of_result(text, file))]
    _, rows = rows_of(text, file)
    columns: list[int] = []
    for number, (cells, _) in enumerate(rows):
        if not number or cells[1:]:  # A title may stand above the heading of a table.
            columns = [place for place, cell in enumerate(cells) if _HEADING.fullmatch(cell)]
        if columns:
            rows = rows[number + 1 :]
            break
    if not columns and rows and rows[0][0][0] == "order" and rows[0][0][-1].startswith("list covers"):
        return []  # A result with no cut set, or with the empty one.
    names: dict[str, Source] = {}
    for cells, source in rows:
        for cell in (cells[place] for place in columns or range(len(cells)) if place < len(cells)):
            names.setdefault(cell.removeprefix("'"), source)  # The apostrophe keeps a spreadsheet from running it.
    return [Word(name, source) for name, source in names.items() if name]


def _text(file: str) -> str:
    if os.path.isfile(file) or not os.path.exists(file):
        return read_text(file)
    if (pipe := (file, os.stat(file).st_ino)) not in _piped:
        _piped[pipe] = read_text(file)
    return _piped[pipe]


def _of_result(text: str, file: str) -> Iterator[str]:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", "it is too deeply nested")
        raise InputError(f"this is not valid JSON: {cause}", Source(file, getattr(error, "lineno", 0))) from None
    rows: Any = document.get("cut_sets", document.get("faults"))
    for row in rows if isinstance(rows, list) else [None]:
        names = row.get("faults", row.get("fault")) if isinstance(row, dict) else row
        for name in names if isinstance(names, list) else [names]:
            if not isinstance(name, str):
                raise InputError("this result lists neither cut_sets nor faults", Source(file))
            yield name
