"""An FMEDA as text: the figures, then the blocks, then the faults."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence

from retrench.results.fmeda import BlockRow, FaultRow, Fmeda
from retrench.results.metrics import FIGURES
from retrench.writers.fmeda import wording
from retrench.writers.proofs import proof_lines
from retrench.writers.wording import counted

_BLOCKS = 20
_TO_FIX = 15
_WIDEST = 48


def fmeda_lines(result: Fmeda, summary: bool, brief: bool) -> Iterator[str]:
    """A `summary` has no tables, and a `brief` text only the start of each."""
    if goals := wording.goal_table(result):
        yield "The figures of each goal" + ", at their worst" * result.is_bounded + ":"
        yield from _table(goals, range(1, len(goals[0]) - 1))
        yield "All goals together, with each fault in its worst class:"
    values = {figure: wording.spread(figure, result.worst, result.best) for figure in FIGURES}
    if result.pmhf is None:
        values["pmhf"] = "unknown"
    for figure, value in values.items():
        yield f"{figure.upper():4}  {value:>{max(map(len, values.values()))}}  ({wording.standing(result, figure)})"
    yield from (*wording.part_lines(result), *wording.open_lines(result))
    yield from (wording.verdict(result), *wording.costliest(result))
    yield ""
    yield from (f"{name}: {text}" for name, text in wording.setting(result))
    yield "Classes: " + ", ".join(f"{count:,} {kind}" for kind, count in result.classes.items())
    yield from wording.run_lines(result)
    if result.goals:
        yield from ("", "Classes for each goal:", *_classes(result))
    if mechanisms := wording.mechanism_table(result):
        yield from ("", *textwrap.wrap(wording.ABOUT_MECHANISMS, 120))
        yield from _table(mechanisms, range(len(mechanisms[0]) - 3, len(mechanisms[0])))
    if result.faults and not summary:
        yield from proof_lines(result.proofs, with_events=True)
        yield from _tables(result, brief)
    yield from ("", "What the figures assume:", *(f"  {line}" for line in wording.caveats(result)))


def _classes(result: Fmeda) -> Iterator[str]:
    kinds = list(dict.fromkeys(kind for goal in result.goals.values() for kind in goal.classes))
    rows = [[name, *(f"{goal.classes.get(kind, 0):,}" for kind in kinds)] for name, goal in result.goals.items()]
    return _table([["Goal", *kinds], *rows], range(1, len(kinds) + 1))


def _tables(result: Fmeda, brief: bool) -> Iterator[str]:
    blocks = result.blocks[:_BLOCKS] if brief else result.blocks
    yield from ("", "Faults by block, and the points that each block takes off the figures:")
    heading = ["Block", *(["FIT"] * (result.pmhf is not None)), *result.classes, "SPFM", "LFM"]
    yield from _table([heading, *(_block(result, each) for each in blocks)], range(1, len(heading)))
    if rest := len(result.blocks) - len(blocks):
        yield f"  and {counted(rest, 'more block')}"
    if first := result.to_fix[:_TO_FIX]:
        part = f", {len(first)} of {len(result.to_fix):,}" * (len(first) < len(result.to_fix))
        yield from ("", f"To fix first{part}:", *_faults(result, first))
    if brief:
        yield from ("", "--verbose lists every fault, as do --json and -o with a .csv, .xlsx or .html file.")
        return
    yield from ("", "Every fault:", *_faults(result, result.faults))
    if result.goals:
        columns = ([row.kind for row in goal.faults] for goal in result.goals.values())
        rows = zip((row.fault for row in result.faults), *columns, strict=True)
        yield from ("", "Every fault's class for each goal:", *_table([["Fault", *result.goals], *rows], ()))


def _block(result: Fmeda, block: BlockRow) -> list[str]:
    rate = [f"{sum(block.weights.values()):,.6g}"] * (result.pmhf is not None)
    counts = (f"{count:,}" for count in block.classes.values())
    return [block.block, *rate, *counts, *(f"{points:.2f}" for points in wording.costs(result, block))]


def _faults(result: Fmeda, rows: Iterable[FaultRow]) -> Iterator[str]:
    table = [["Fault", "Class", "FIT", "Block", "Source", "Evidence"]]
    for row in rows:
        table.append([row.fault, row.kind, f"{row.weight:.6g}", row.block, row.source, wording.evidence(result, row)])
    if result.pmhf is None:
        return _table([[*line[:2], *line[3:]] for line in table], ())
    return _table(table, [2])


def _table(lines: Sequence[Sequence[str]], numbers: Sequence[int]) -> Iterator[str]:
    widths = [min(_WIDEST, max(map(len, column))) for column in zip(*lines, strict=True)]
    pads = [str.rjust if place in numbers else str.ljust for place in range(len(widths))]
    for line in lines:
        yield "  " + "  ".join(pad(cell, width) for pad, cell, width in zip(pads, line, widths, strict=True)).rstrip()
