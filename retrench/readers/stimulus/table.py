"""A stimulus in CSV: a heading of ports, and a row for each cycle."""

import csv
import io
import itertools
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from retrench.model.stimulus import Stimulus
from retrench.readers.stimulus.cells import CellReader
from retrench.readers.stimulus.files import opened
from retrench.readers.stimulus.ports import Bit, Ports
from retrench.readers.stimulus.request import Request
from retrench.readers.stimulus.rows import Column, Rows, listed, require_inputs
from retrench.support.errors import InputError, Source, excerpt

_DELIMITERS = ",;\t| "
_MOST_TITLE_LINES = 100
_LONGEST_LINE = 1 << 24
_COMMENT = re.compile(r"^(#+|//)")
_VALUE = re.compile(r"[0-9][0-9a-fhxz']*|[xz]?", re.IGNORECASE)


class _Heading(NamedTuple):
    line: int
    delimiter: str
    cells: list[str]


def read_table(request: Request) -> Stimulus:
    if request.scope is not None:
        raise InputError("--scope names an instance in a waveform, and this is a table", Source(request.file))
    with opened(request.file) as stream:
        # JSON's rule for telling UTF-8, UTF-16 and UTF-32 apart holds for any text that starts with ASCII.
        text = io.TextIOWrapper(stream, json.detect_encoding(stream.peek(4)[:4]), "replace")
        lines = _lines(text, request.file)
        first = list(itertools.islice(lines, _MOST_TITLE_LINES))
        heading = _heading(first, request)
        return _read_rows(request, heading, itertools.chain(first[heading.line :], lines))


def _lines(text: io.TextIOBase, file: str) -> Iterator[str]:
    for number, line in enumerate(iter(lambda: text.readline(_LONGEST_LINE), ""), 1):
        if "\0" in line:
            raise InputError("this is not a text file: it holds a NUL byte", Source(file, number))
        if len(line) == _LONGEST_LINE:
            raise InputError(
                f"this line is longer than the limit of {_LONGEST_LINE:,} characters", Source(file, number)
            )
        yield line.replace("\ufeff", "").rstrip("\x1a")


def _cells(lines: Iterable[str], delimiter: str, file: str, before: int) -> Iterator[tuple[list[str], int]]:
    """Each row that is not blank, with its line."""
    spaced = (" ".join(line.split()) for line in lines) if delimiter == " " else lines
    reader = csv.reader(spaced, delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                yield cells, before + reader.line_num
    except csv.Error as error:
        raise InputError(f"this is not CSV: {error}", Source(file, before + reader.line_num)) from None


def _heading(lines: Sequence[str], request: Request) -> _Heading:
    """The first of the lines that name the most ports and the least else. What stands above it is a title."""

    def merit(heading: _Heading) -> tuple[int, bool, int]:
        names = set(heading.cells) - {""}
        matches = list(filter(None, map(request.ports.find, names)))
        named = len({bit for match in matches for bit in match.bits})
        return named, not _COMMENT.match(lines[heading.line - 1]), len(matches) - len(names) if named else 0

    readings = [
        _Heading(number, delimiter, cells)
        for number, line in enumerate(lines, 1)
        for delimiter in _DELIMITERS
        if delimiter in line or delimiter == ","
        for cells, _ in _cells([_COMMENT.sub("", line)], delimiter, request.file, number - 1)
    ]
    if not readings:
        raise InputError("the file is empty; it needs a heading with the names of the ports", Source(request.file))
    best = max(readings, key=merit)
    for line, delimiter, cells in readings:
        is_row = delimiter == best.delimiter and cells[1:] and all(map(_VALUE.fullmatch, cells))
        if is_row and line < best.line and not _COMMENT.match(lines[line - 1]):
            raise InputError(f"this row stands above the heading in line {best.line}", Source(request.file, line))
    return best


def _columns(heading: _Heading, ports: Ports, source: Source) -> tuple[dict[int, Column], dict[int, str]]:
    """By their places: the columns of the ports, and those of the clocks."""
    columns, clocks = dict[int, Column](), dict[int, str]()
    taken = {True: set[Bit](), False: set[Bit]()}
    matches = [(place, match) for place, name in enumerate(heading.cells) if (match := ports.find(name))]
    for place, (bits, _) in matches:
        name = heading.cells[place]
        stated = ports.stated_width(name)
        if stated and len(bits) % stated and name not in ports.circuit.names:
            cause = f"the width of {excerpt(name)} is {stated} in the heading, and {len(bits)} in the design"
            raise InputError(cause, source)
        if clocked := set(bits).intersection(ports.clocks):
            if len(clocked) < len(bits):
                raise InputError(f"{excerpt(name)} holds a clock; give its other bits a column each", source)
            clocks[place] = name
            continue
        # A port that is both has its column as an input first.
        is_input = ports.driven.issuperset(bits) and taken[True].isdisjoint(bits)
        if not is_input and not (ports.outputs.issuperset(bits) and taken[False].isdisjoint(bits)):
            raise InputError(f"{excerpt(name)} has a column already", source)
        taken[is_input].update(bits)
        columns[place] = Column(name, bits, is_input)
    return columns, clocks


def _is_comment(cells: Sequence[str], needed: int) -> bool:
    """A spreadsheet's #N/A or #### is a bad value, and must not drop its row."""
    first = next(filter(None, cells))
    return first.startswith(("# ", "//")) or first == "#" or (first.startswith("#") and len(cells) < needed)


def _read_rows(request: Request, heading: _Heading, lines: Iterable[str]) -> Stimulus:
    file, ports = request.file, request.ports
    at_heading = Source(file, heading.line)
    columns, clocks = _columns(heading, ports, at_heading)
    require_inputs(ports, list(columns.values()), "the heading", at_heading)
    others = {place: name for place, name in enumerate(heading.cells) if place not in columns and place not in clocks}
    clocks |= {place: name for place, name in others.items() if ports.is_unlisted_clock(name, request.clock)}
    rows = Rows(file, list(columns.values()))
    readers = [(place, CellReader(column, ports.circuit)) for place, column in columns.items()]
    needed = max((*columns, *clocks), default=0) + 1
    before: list[str | None] = [None] * len(heading.cells)
    for cells, line in _cells(lines, heading.delimiter, file, heading.line):
        request.deadline.tick()
        if cells[: len(heading.cells)] == heading.cells or _is_comment(cells, needed):
            continue
        source = Source(file, line)
        if len(cells) < needed or any(cells[len(heading.cells) :]):
            cause = f"this row has {len(cells):,} cells, and the heading has {len(heading.cells):,}"
            raise InputError(cause + "; is the file truncated?" * (len(cells) < needed), source)
        for place, name in clocks.items():
            if before[place] not in (None, cells[place]):
                advice = "A row is a whole cycle: keep those from just before each rising edge"
                raise InputError(f"the clock {excerpt(name)} changes from row to row. {advice}", source)
        for number, (place, reader) in enumerate(readers):
            if cells[place] != before[place]:
                rows.set(number, reader.read(cells[place], source))
        before = [*cells]
        rows.take(line)
        if len(rows) == request.cycles:
            break
    if not rows:
        raise InputError("there is no row below the heading", at_heading)
    unused = [name for place, name in others.items() if name and place not in clocks]
    notice = f"{at_heading}: notice: these columns are no ports of the design, and are not used: {listed(unused)}"
    return rows.finish([notice] if unused else [])
