"""The view of dependent failures, as text, JSON and CSV."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from retrench.results import dependence as words
from retrench.results.dependence import Dependence, Shared
from retrench.writers.basis import setting_lines, whole_basis
from retrench.writers.csv_out import as_text, csv_table
from retrench.writers.wording import counted, listed_briefly, within_bound

ENDINGS = (".csv",)
_BRIEF = 25
_HEADINGS = {
    words.CLOCK: "Shared clocks",
    words.RESET: "Shared resets",
    words.INPUT: "Shared inputs",
    words.LOGIC: "Shared logic",
    words.COUPLING: "Couplings, by which a fault in one block reaches another",
    words.COMMON_FAULT: "Faults of the fault files that touch several blocks",
}
_SCOPE = (
    "Shared means that a path of any length leads to two of the blocks, through gates, storage or clock pins.",
    "Not covered: faults that reach at most one block, such as those of a comparator (`retrench cuts` finds them),",
    "and causes that the design does not show, such as supplies and layout, unless a --fault-file states them.",
)


def lines(result: Dependence, brief: bool) -> Iterator[str]:
    sized = [f"{name} ({counted(size, 'component')})" for name, size in result.blocks.items()]
    yield f"Blocks that should be independent: {', '.join(sized)}."
    if result.tle is not None:
        yield f"Event: {result.tle}"
    yield from _verdict(result)
    yield from setting_lines(result.basis)
    shown = {kind: [each for each in result.shared if each.kind == kind] for kind in words.KINDS}
    cells = {kind: [_cells(each, result) for each in own[: _BRIEF if brief else None]] for kind, own in shown.items()}
    widths = [max(map(len, column)) for column in zip(*(row for own in cells.values() for row in own), strict=True)]
    for kind, own in shown.items():
        if kind == words.COMMON_FAULT and not own:
            continue
        yield ""
        yield f"{_HEADINGS[kind]}:" + " none." * (not own)
        for each, row in zip(own, cells[kind], strict=False):
            yield "  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True) if width).rstrip()
            if each.through:
                nets = listed_briefly(each.through, 4 if brief else len(each.through))
                yield f"    reaches {', '.join(_others(each))} through {nets}"
        if rest := own[len(cells[kind]) :]:
            yield f"  ... and {len(rest):,} more{_tally(rest, result)}; --verbose lists them"
    yield ""
    yield from _SCOPE


def _verdict(result: Dependence) -> Iterator[str]:
    total, basis = len(result.shared), result.basis
    if not total:
        yield "They share nothing: no input and no component has a path to two of them."
        return
    if result.tle is None:
        yield f"They share {counted(total, 'resource')}. --tle says which are single points of failure."
        return
    counts, bound = Counter(each.verdict for each in result.shared), within_bound(basis)
    bound = " in runs of any length" if basis.cycles == "all" and not result.stopped else bound
    singles = counts[words.SINGLE_POINT]
    if singles:
        found = f"{singles:,} {'are single points' if singles > 1 else 'is a single point'} of failure{bound}"
        found += ": one fault there causes the event"
    else:
        is_settled = counts[words.TOLERATED] == total
        found = f"none {'is' if is_settled else 'was found to be'} a single point of failure{bound}"
    yield f"They share {counted(total, 'resource')}, of which {found}."
    yield from (f"Assuming {each}." for each in basis.assumptions)
    if counts[words.UNOBSERVED]:
        way = "Other inputs" if basis.stimulus else "A longer run"
        advice = "" if basis.stimulus else "; --cycles all settles that"
        yield f"Unobserved: {counts[words.UNOBSERVED]:,}. {way} may show a single point there{advice}."
    if counts[words.NOT_JUDGED]:
        yield f"Not judged: {counts[words.NOT_JUDGED]:,}, in which the fault model has no fault."
    if result.stopped:
        yield f"STOPPED EARLY ({result.stopped}): {counts[words.UNDECIDED]:,} undecided. Any of them may be one."


def _tally(rows: Sequence[Shared], result: Dependence) -> str:
    counts = Counter(each.verdict for each in rows)
    return f" ({', '.join(f'{count:,} {verdict}' for verdict, count in counts.items())})" if result.tle else ""


def _others(row: Shared) -> list[str]:
    return [each for each in row.blocks if row.kind != words.COUPLING or each != row.name]


def _cells(row: Shared, result: Dependence) -> list[str]:
    size = counted(row.size, "bit" if row.is_port else "component") if row.kind != words.COMMON_FAULT else ""
    is_plain = len(result.blocks) == 2 or row.through
    name = row.name if is_plain else f"{row.name} (to {', '.join(_others(row))})"
    if result.tle is None:
        return [name, size, os.path.basename(row.source)]
    return [name, size, "SINGLE POINT" if row.single_points else row.verdict, _evidence(row)]


def _evidence(row: Shared) -> str:
    if not row.faults or row.kind == words.COMMON_FAULT:
        return ""
    if row.single_points:
        return f"{len(row.single_points):,} of {counted(row.faults, 'fault')}, such as {row.single_points[0]}"
    part = f"; {row.left_out:,} of the {row.size:,} not judged" * bool(row.left_out)
    return f"{'none found among' if row.verdict == words.UNDECIDED else '0 of'} {counted(row.faults, 'fault')}{part}"


def document(result: Dependence, count_only: bool) -> dict[str, Any]:
    return {
        "independent": dict(result.blocks),
        "tle": result.tle,
        "stopped": result.stopped,
        "verdicts": dict(Counter(each.verdict for each in result.shared)),
        "shared": [asdict(each) for each in result.shared],
    }


def rendered(result: Dependence, ending: str) -> tuple[bytes, tuple[str, ...]]:
    """A row for each resource. Its list of single points is cut short, since a cell holds only so much."""
    heading = ("kind", "name", "source", "reaches", "size", "unit", "verdict", "faults judged", "not judged")
    rows = (
        [
            each.kind,
            *map(as_text, (each.name, each.source, ", ".join(each.blocks))),
            each.size,
            "bits" if each.is_port else "faults" if each.kind == words.COMMON_FAULT else "components",
            each.verdict,
            each.faults,
            each.left_out,
            len(each.single_points),
            as_text(listed_briefly(each.single_points, 20)),
            as_text(listed_briefly(each.through, 20)),
            "",
        ]
        for each in result.shared
    )
    opening = [f"Independent: {', '.join(result.blocks)}.", *([f"Event: {result.tle}."] if result.tle else [])]
    basis = [*opening, *_verdict(result), *whole_basis(result.basis)]
    return csv_table((*heading, "single points", "such as", "through", "basis"), rows, basis), ()
