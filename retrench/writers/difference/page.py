"""A difference as one HTML file. It has no script, so it works offline, from the keyboard and in print."""

from collections.abc import Iterable, Iterator, Sequence

from retrench.results.difference import UNJUDGED, WORSE, Difference, FigureChange
from retrench.writers.difference import wording
from retrench.writers.provenance import provenance_rows
from retrench.writers.report.page import asset, each_in, filled, headed, text

MOST_ROWS = 5_000
"""In each list."""
_OPEN_UP_TO = 40


def page(result: Difference) -> tuple[bytes, tuple[str, ...]]:
    sections = list(wording.sections(result))
    parts = [_questions(result), _figures(result), *map(_section, sections), *_names(result)]
    markup = filled(
        "difference/page.html",
        style=asset("difference/page.css"),
        title=text(f"From {result.old} to {result.new}"),
        tone=result.verdict.replace(" ", "-"),
        verdict=text(wording.verdict(result)),
        unjudged=each_in("p", result.unjudged),
        summary=each_in("p", [wording.tally(result), *wording.matching_lines(result)]),
        asked=headed(result._asked),
        notices=each_in("p", result.basis.notices),
        parts="\n".join(filter(None, parts)),
        provenance=headed(provenance_rows(result.basis.provenance)),
    )
    sizes = [*(each.size for each in sections), len(result.blocks), *(len(n) for _, n in wording.name_lists(result))]
    notice = f"notice: the page holds {MOST_ROWS:,} rows of each list; .txt and .json have them all"
    return markup.encode(), (notice,) * (max(sizes) > MOST_ROWS)


def _questions(result: Difference) -> str:
    rows = [_row(each, "", numbers=()) for each in wording.question_rows(result)]
    return _box("The questions differ", _table(("Option", "Old", "New"), rows, ()), UNJUDGED) if rows else ""


def _figures(result: Difference) -> str:
    def row(change: FigureChange, of_block: bool) -> str:
        cells = wording.figure_row(change, of_block)
        named = (wording.blocks(change.of), *cells) if of_block else cells
        return _row(named, cells[-1], range(1 + of_block, 4 + of_block))

    heading, boxes = ("Figure", "Old", "New", "Change", ""), []
    if result.figures:
        boxes.append(_box("Figures", _table(heading, (row(each, False) for each in result.figures), range(1, 4))))
    if result.blocks:
        table = _table(("Block", *heading), (row(each, True) for each in result.blocks[:MOST_ROWS]), range(2, 5))
        boxes.append(_box("By block", f'<div class="long" tabindex="0">{table}</div>{_more(len(result.blocks))}'))
    return f'<div class="pair">{"".join(boxes)}</div>'


def _section(section: wording.Section) -> str:
    groups, room = [], MOST_ROWS
    for block, changes in section.by_block.items():
        if room <= 0:
            break
        is_open = section.size <= _OPEN_UP_TO or (section.effect == WORSE and len(changes) <= _OPEN_UP_TO)
        rows = each_in(
            "li", (wording.described(each).replace(" -> ", " \N{RIGHTWARDS ARROW} ") for each in changes[:room])
        )
        summary = f"<summary>{text(block)}: {len(changes):,}</summary>"
        groups.append(f"<details{' open' * is_open}>{summary}<ul>{rows}</ul></details>")
        room -= len(changes)
    return _box(f"{section.title}: {section.size:,}", "".join(groups) + _more(section.size), section.effect)


def _names(result: Difference) -> Iterator[str]:
    renamed = tuple(f"{old} \N{RIGHTWARDS ARROW} {new}" for old, new in result._matching.renamed.items())
    for title, names in [*wording.name_lists(result), *[("Generated names that moved", renamed)] * bool(renamed)]:
        rows = f"<ul>{each_in('li', names[:MOST_ROWS])}</ul>{_more(len(names))}"
        yield f"<section><details><summary><h2>{text(title)}: {len(names):,}</h2></summary>{rows}</details></section>"


def _more(size: int) -> str:
    said = f"Only the first {MOST_ROWS:,} are here. The formats .txt and .json have them all."
    return f'<p class="notices">{said}</p>' * (size > MOST_ROWS)


def _box(title: str, content: str, tone: str = "") -> str:
    return f'<section class="{tone}"><h2>{text(title)}</h2>{content}</section>'


def _table(heading: Sequence[str], rows: Iterable[str], numbers: Sequence[int]) -> str:
    return f"<table><thead>{_row(heading, '', numbers, 'th')}</thead><tbody>{''.join(rows)}</tbody></table>"


def _row(cells: Sequence[str], tone: str, numbers: Sequence[int], tag: str = "td") -> str:
    opened = (f'<{tag} class="number">' if place in numbers else f"<{tag}>" for place in range(len(cells)))
    body = "".join(f"{start}{text(cell)}</{tag}>" for start, cell in zip(opened, cells, strict=True))
    return f'<tr class="{tone}">{body}</tr>'
