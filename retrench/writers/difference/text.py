"""A difference as text."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

from retrench.results.difference import Difference
from retrench.writers.difference import wording
from retrench.writers.wording import filled

_BRIEF_ROWS, _BRIEF_BLOCKS, _BRIEF_CHANGES = 20, 5, 4
"""What a terminal shows of a table, of a section, and of each block in it."""
_ALL = "--verbose or a file has them all"


def lines(result: Difference, brief: bool) -> Iterator[str]:
    yield f"From {result.old} to {result.new}"
    yield wording.verdict(result)
    yield from result.unjudged
    if result.questions:
        yield "The questions differ:"
        yield from (f"  {key}: {old} -> {new}" for key, old, new in wording.question_rows(result))
    yield from (f"{heading}: {text}." for heading, text in result._asked)
    yield wording.tally(result)
    yield from wording.matching_lines(result)
    if result.figures:
        yield from _table(("Figures:", "old", "new", "change", ""), map(wording.figure_row, result.figures), 1)
    if result.blocks:
        shown = result.blocks[: _BRIEF_ROWS if brief else None]
        rows = ((wording.blocks(each.of), *wording.figure_row(each, of_block=True)) for each in shown)
        yield from _table(("By block:", "", "old", "new", "change", ""), rows, 2)
        yield from _more(len(result.blocks) - len(shown), "  ")
    for section in wording.sections(result):
        yield from ("", f"{section.title}: {section.size:,}")
        yield from _changes(section, brief)
    for title, names in wording.name_lists(result):
        some = names[: _BRIEF_CHANGES if brief else None]
        yield from ("", f"{title}: {len(names):,}", *filled(some), *_more(len(names) - len(some), "  "))


def _changes(section: wording.Section, brief: bool) -> Iterator[str]:
    left = section.size
    for block, changes in itertools.islice(section.by_block.items(), _BRIEF_BLOCKS if brief else None):
        some = changes[: _BRIEF_CHANGES if brief else None]
        yield f"  {block}: {len(changes):,}"
        yield from (f"    {wording.described(each)}" for each in some)
        left -= len(some)
    yield from _more(left, "  ")


def _more(count: int, indent: str) -> list[str]:
    return [f"{indent}and {count:,} more; {_ALL}"] * bool(count)


def _table(heading: Sequence[str], body: Iterable[Sequence[str]], names: int) -> Iterator[str]:
    """The first `names` columns and the last are words."""
    rows = [heading, *((f"  {row[0]}", *row[1:]) for row in body)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (text.ljust(widths[n]) if n < names else text.rjust(widths[n]) for n, text in enumerate(row[:-1]))
        yield "  ".join([*cells, row[-1]]).rstrip()
