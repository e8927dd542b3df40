"""Failure data from a workbook or a CSV file, as spreadsheets save it, and from `--fit`."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from retrench.model.circuit.common_causes import caused_faults, with_shared_rates
from retrench.model.circuit.faults import FAULT_MODELS, GATE_MODE_NAMES, UPSET, Fault, inject
from retrench.model.circuit.model import Circuit
from retrench.model.circuit.naming import Naming
from retrench.model.laws import Law, stated
from retrench.readers.workbooks import Sheet, is_workbook, sheets
from retrench.support.errors import InputError, Source, excerpt, nearest
from retrench.support.globs import is_glob, matching
from retrench.support.text import decoded, read_bytes, require_decoded

_DELIMITERS = ";\t,|"
_ROUNDING = 1e-9
_HOURLY = r"( ?[(\[]?((1 ?)?/ ?h(ou)?r?|per hour|h\^?-1)[)\]]?)?"
_HEADINGS = {
    "FIT": re.compile(r"((failure[ _])?rate[ _]|lambda[ _]|λ )?(in )?[(\[]?fits?[)\]]?([ _]rate)?"),
    "rate": re.compile(rf"((failure[ _])?rate|lambda|λ){_HOURLY}"),
    "probability": re.compile(r"(failure[ _])?probability|prob"),
}
_NAME_HEADING = re.compile(r"glob|pattern|fault|component|name|event|basic event")
_NUMBER = re.compile(r"\+?([0-9][0-9.,]*|[.,][0-9]+)([eE][-+]?[0-9]+)? ?(%)?")
_AMBIGUOUS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_SPACED = re.compile(r"(?<=[0-9])[ '\u00a0\u202f\u2019](?=[0-9]{3}(?![0-9]))")


class Row(NamedTuple):
    glob: str
    kind: str
    text: str
    source: Source


class _Heading(NamedTuple):
    cells: list[str]
    names: int
    """The column of the faults."""
    kinds: dict[int, str]
    """The columns of figures, each with its unit."""


def with_laws(
    circuit: Circuit,
    faults: Sequence[Fault],
    observed: Iterable[int],
    fit: float | None,
    per_area: float | None,
    file: str | None,
    notices: list[str],
) -> tuple[Fault, ...]:
    """The file overrides `per_area`, which overrides `fit`, which overrides the model. The event reads `observed`."""
    for option, value in (("--fit", fit), ("--fit-per-area", per_area)):
        if value is not None and not 0 <= value < math.inf:
            raise InputError(f"{option} must be a number from 0 up, not {value}")
    common, observed = None if fit is None else stated("fit", fit), list(observed)
    listed = {} if file is None else _assigned(circuit, read_rates(file), faults)
    caused = {each.name: each for each in caused_faults(circuit, faults)}
    chosen = [caused.get(each.name, each) for each in faults]
    laws = _laws(circuit, chosen, observed, common, per_area, listed, notices)
    found = tuple(fault._replace(law=laws[fault.name]) for fault in faults)
    if not caused:
        return found
    if others := [each for name, each in caused.items() if name not in laws]:
        laws = _laws(circuit, [*chosen, *others], observed, common, per_area, listed, []) | laws
    return with_shared_rates(circuit, found, laws, {name for name, (row, _) in listed.items() if row.glob == name})


def _laws(
    circuit: Circuit,
    faults: Sequence[Fault],
    observed: Iterable[int],
    common: Law | None,
    per_area: float | None,
    listed: Mapping[str, tuple[Row, Law]],
    notices: list[str],
) -> dict[str, Law | None]:
    sized = (
        {} if per_area is None else _by_area(circuit, [f for f in faults if f.name not in listed], observed, per_area)
    )
    laws, totals = [], dict[int | str, float]()
    for fault in faults:
        event, (row, law) = circuit.components[fault.component].event, listed.get(fault.name, (None, None))
        if row and law and not law.timed:
            rivals = (event and event.rivals) or fault.component
            totals[rivals] = totals.get(rivals, 0) + law.value
            if totals[rivals] > 1 + _ROUNDING:
                cause = f"'{fault.name}' and other modes exclude each other, yet their probabilities add up to over 1"
                raise InputError(cause, row.source)
        if event and event.immediate:  # It has no rate, so only a probability applies.
            if row and law and law.timed and row.glob == fault.name:
                notices.append(
                    f"{row.source}: warning: '{fault.name}' is immediate, so it takes a probability, no rate"
                )
            laws.append(law if law and not law.timed else fault.law)
        elif event and event.user and event.law:  # Only a row with its very name overrides a fault file's figure.
            laws.append(law if row and row.glob == fault.name else event.law)
        else:
            laws.append(law or sized.get(fault.name) or common or fault.law)
    by_name = {fault.name: law for fault, law in zip(faults, laws, strict=True)}
    _add_absorbed(circuit, by_name, listed, notices)
    return by_name


def _add_absorbed(
    circuit: Circuit, laws: dict[str, Law | None], listed: Mapping[str, tuple[Row, Law]], notices: list[str]
) -> None:
    """A fault within a $lut does no more than the same one on its output, which so takes over its rate."""
    heirs: dict[Row, dict[str, None]] = {}
    for name, (row, law) in listed.items():
        part, _, mode = name.rpartition(".")
        if part in circuit.absorbed and (heir := f"{circuit.absorbed[part]}.{mode}") in laws:
            laws[heir] = _either(laws[heir], law, row)
            heirs.setdefault(row, {})[heir] = None
    notices += (
        f"{row.source}: notice: {excerpt(row.glob)} lies within a $lut, which is now one component, so its "
        f"{row.kind} is added to that of {', '.join(names)}"
        for row, names in heirs.items()
    )


def _either(own: Law | None, further: Law, row: Row) -> Law | None:
    if own is None:
        return further
    if own.rate is not None and further.rate is not None:
        return stated("rate", own.rate + further.rate)
    if own.timed or further.timed:
        raise InputError(f"{excerpt(row.glob)} lies within a $lut; give the two a rate, or a probability", row.source)
    return stated("probability", min(1.0, own.value + further.value))


def _by_area(
    circuit: Circuit, faults: Sequence[Fault], observed: Iterable[int], per_area: float
) -> dict[str, Law | None]:
    """A cell's rate is shared evenly among those of its faults that are given, but for those of an open output."""
    areas = {each.owner or each.name: each.area for each in circuit.components if each.area is not None}
    if not areas:
        raise InputError(
            "--fit-per-area needs cells with an area, from a Liberty library (--lib); this design has none"
        )
    used = {*observed, *circuit.outputs, *(signal for each in circuit.registers for signal in each.controls)}
    members: dict[str, list[str]] = {}
    unconnected = []
    for fault in faults:
        site = circuit.components[fault.component]
        if (cell := site.owner or site.name) not in areas:
            continue
        if fault.mode == UPSET or any(signal in used or circuit.readers[signal] for signal in site.outputs):
            members.setdefault(cell, []).append(fault.name)
        else:
            unconnected.append(fault.name)
    laws = {cell: stated("fit", per_area * areas[cell] / len(members[cell])) for cell in members}
    shares = {name: law for cell, law in laws.items() for name in members[cell]}
    return shares | dict.fromkeys(unconnected, stated("fit", 0))


def read_rates(file: str) -> list[tuple[Row, Law]]:
    if is_workbook(data := read_bytes(file)):
        tables = {title: _rows(iter(cells), file) for title, cells in _with_rates(sheets(data, file)).items()}
        if len(tables) > 1:
            raise InputError(f"the sheets {' and '.join(map(excerpt, tables))} all have rates; keep one", Source(file))
        for rows in tables.values():
            return [(row, _law(row, None)) for row in rows or ()]
    else:
        text = decoded(data, file)
        for delimiter in _DELIMITERS:
            if (rows := _rows(_cells(text, delimiter, file), file)) is not None:
                return list(zip(rows, laws_of(rows, delimiter), strict=True))
    wanted = (
        "add a heading row that names the unit, such as `fault,FIT`, `fault,rate` (per hour) or `fault,probability`"
    )
    raise InputError(f"no column is headed FIT, rate or probability; {wanted}", Source(file, 1))


def laws_of(rows: list[Row], delimiter: str) -> list[Law]:
    """Of the rows of one CSV file, which together may show its decimal mark."""
    rows = [row._replace(text=_SPACED.sub("", row.text)) for row in rows]
    mark = _decimal_mark(rows, delimiter)
    return [_law(row, mark) for row in rows]


def unit_of(heading: str) -> str | None:
    """FIT, rate or probability."""
    return next(
        (unit for unit, pattern in _HEADINGS.items() if pattern.fullmatch(" ".join(heading.casefold().split()))), None
    )


def _with_rates(book: Mapping[str, Sheet]) -> dict[str, Sheet]:
    """The sheets that have a heading. One that heads a column with a word for faults goes before a summary."""
    headings = {title: _heading(iter(cells)) for title, cells in book.items()}
    headed = {title: heading for title, heading in headings.items() if heading}
    named = [title for title, each in headed.items() if _NAME_HEADING.fullmatch(each.cells[each.names].casefold())]
    return {title: book[title] for title in named or headed}


def _heading(lines: Iterator[tuple[list[str], Source]]) -> _Heading | None:
    """Reads up to it. What stands above it is a title."""
    for cells, _ in lines:
        titles = [" ".join(cell.casefold().split()) for cell in cells]
        kinds = {place: unit for place, unit in enumerate(map(unit_of, titles)) if unit}
        others = [place for place, title in enumerate(titles) if title and place not in kinds]
        if kinds and others:
            return _Heading(cells, next((n for n in others if _NAME_HEADING.fullmatch(titles[n])), others[0]), kinds)
    return None


def _rows(lines: Iterator[tuple[list[str], Source]], file: str) -> list[Row] | None:
    """None if the lines show no heading."""
    if not (found := _heading(lines)):
        return None
    (heading, column, kinds), rows = found, []
    for cells, source in lines:
        if cells[: len(heading)] == heading or next(filter(None, cells)).startswith("#"):
            continue
        if any(cells[len(heading) :]):
            raise InputError("this row has more cells than the heading; a decimal comma needs quotes or ';'", source)
        cells = cells + [""] * len(heading)
        require_decoded("\n" * (source.line - 1) + cells[column] if not cells[column].isascii() else "", file)
        filled = [place for place in kinds if cells[place]]
        if len(filled) != 1 or not cells[column]:
            wanted = " or ".join(dict.fromkeys(kinds.values()))
            raise InputError(f"a row needs a fault's name or a glob, and one {wanted}", source)
        rows.append(Row(cells[column], kinds[filled[0]], _SPACED.sub("", cells[filled[0]]), source))
    if not rows:
        raise InputError("there is no row below the heading", Source(file))
    return rows


def _cells(text: str, delimiter: str, file: str) -> Iterator[tuple[list[str], Source]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                yield cells, Source(file, reader.line_num)
    except csv.Error as error:
        raise InputError(f"this is not CSV: {error}", Source(file, reader.line_num)) from None


def _decimal_mark(rows: list[Row], delimiter: str) -> str | None:
    """The mark that the numbers of the file show, where they show one."""
    marks = {_own_mark(found[1]) for row in rows if (found := _NUMBER.fullmatch(row.text))} - {None}
    if not marks and delimiter == "," and not any("," in row.text for row in rows):
        return "."
    return marks.pop() if len(marks) == 1 else None


def _own_mark(digits: str) -> str | None:
    marks = re.findall("[.,]", digits)
    if not marks or _AMBIGUOUS.fullmatch(digits):
        return None
    return marks[-1] if marks.count(marks[-1]) == 1 else ",."[marks[-1] == ","]


def _law(row: Row, file_mark: str | None) -> Law:
    found = _NUMBER.fullmatch(row.text)
    wrong = InputError(f"the {row.kind} {excerpt(row.text)} is not a number from 0 up", row.source)
    if not found or (found[3] and row.kind != "probability"):
        raise wrong
    digits, exponent = found[1], found[2] or ""
    mark = _own_mark(digits) or (digits[-4] if exponent and _AMBIGUOUS.fullmatch(digits) else file_mark)
    if _AMBIGUOUS.fullmatch(digits) and mark is None:
        whole = digits[:-4] + digits[-3:]
        raise InputError(f"'{digits}' could be {whole} or {digits}0; write one of these", row.source)
    mark = mark or "."
    thousands = ",."[mark == ","]
    if not re.fullmatch(rf"([0-9]*|[0-9]{{1,3}}([{thousands}][0-9]{{3}})+)([{mark}][0-9]*)?", digits):
        raise wrong
    value = float(digits.replace(thousands, "").replace(mark, ".") + exponent) / (100 if found[3] else 1)
    if (law := stated(row.kind.lower(), value)) is None:
        raise InputError(f"the {row.kind} {excerpt(row.text)} is too large", row.source)
    return law


def _assigned(circuit: Circuit, rows: list[tuple[Row, Law]], chosen: Sequence[Fault]) -> dict[str, tuple[Row, Law]]:
    """A narrower row overrides a wider one, wherever they stand. One file serves every fault model."""
    named: dict[str, set[str]] = {}
    every = list({each.name: each for each in (*inject(circuit, ",".join(FAULT_MODELS)), *chosen)}.values())
    naming = cache(lambda: Naming(circuit))
    for fault in every:
        component = circuit.components[fault.component]
        is_one_of_several_bits = fault.mode == UPSET and not component.fault_site
        of_cell = [f"{component.owner}.upset"] * is_one_of_several_bits
        for name in filter(None, (fault.name, component.name, component.owner, *of_cell)):
            named.setdefault(name, set()).add(fault.name)
    absorbed = {part: {f"{part}.{mode}" for mode in GATE_MODE_NAMES} for part in circuit.absorbed}
    absorbed |= {name: {name} for names in absorbed.values() for name in names}
    matched = []
    for row, law in rows:
        names = matching(row.glob, named) if is_glob(row.glob) else [row.glob] * (row.glob in named)
        names = names or _by_net(naming(), every, row.glob)
        if not names and (parts := matching(row.glob, absorbed)):
            matched.append((set[str]().union(*(absorbed[part] for part in parts)), row, law))
            continue
        if not names:
            inside = f"{row.glob}.*"
            hint = f"; did you mean '{inside}'?" if matching(inside, named) else nearest(row.glob, named)
            raise InputError(f"{excerpt(row.glob)} matches no fault or component{hint}", row.source)
        matched.append((set[str]().union(*(named[name] for name in names)), row, law))
    winners: dict[str, tuple[set[str], Row, Law]] = {}
    for faults, row, law in sorted(matched, key=lambda each: len(each[0])):
        earlier = {winners[name][1]: name for name in sorted(faults) if name in winners}
        for other, name in earlier.items():
            narrower, _, theirs = winners[name]
            if not narrower < faults and (theirs.rate, theirs.value) != (law.rate, law.value):
                clash = f"'{name}' gets a different value in line {other.source.line}, and neither row is the narrower"
                raise InputError(f"{clash}; add a row for the faults that both match", row.source)
        winners.update((name, (faults, row, law)) for name in faults if name not in winners)
    return {name: (row, law) for name, (_, row, law) in winners.items()}


def _by_net(naming: Naming, faults: Sequence[Fault], glob: str) -> list[str]:
    """The faults that a glob matches if components go by the names of their nets. Own names come first."""
    components, modes = naming.net_matches(glob), "*"
    if not components:
        net, _, modes = glob.rpartition(".")
        components = naming.net_matches(net)
    chosen = (fault.name for fault in faults if fault.component in components)
    return [name for name in chosen if matching(modes, [name.rpartition(".")[2]])]
