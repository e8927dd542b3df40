"""Names that are made up, and names that differ only in their numbers, such as the bits of a bus."""

import itertools
import re
from collections.abc import Callable, Iterable

NUMBER = re.compile(r"(\d{1,18})")
_MOST_RUNS = 3


def unused(name: str, is_taken: Callable[[str], bool]) -> str:
    """A made-up name gives way to the user's by taking underscores."""
    while is_taken(name):
        name += "_"
    return name


def span(names: Iterable[str]) -> str:
    """Like names in brief, as `s[0..63].u` or as `m0 to m2`."""
    rows = _in_order(names)
    first, last = "".join(rows[0]), "".join(rows[-1])
    return _indexed(rows) or (f"{first} and {last}" if len(rows) == 2 else f"{first} to {last}")


def exact_span(names: Iterable[str]) -> str | None:
    """The same, only if it tells just which names they are."""
    rows = _in_order(names)
    return _indexed(rows) if len({row[::2] for row in rows}) == 1 else None


def _in_order(names: Iterable[str]) -> list[tuple[str, ...]]:
    return sorted({tuple(NUMBER.split(name)) for name in names}, key=lambda row: (list(map(int, row[1::2])), row))


def _indexed(rows: list[tuple[str, ...]]) -> str | None:
    """If only one index differs, and it makes a few runs."""
    differing = [place for place, column in enumerate(zip(*rows, strict=False)) if len(set(column)) > 1]
    if len(differing) != 1:
        return None
    before, after = "".join(rows[0][: differing[0]]), "".join(rows[0][differing[0] + 1 :])
    if not before.endswith("[") or not after.startswith("]"):
        return None
    numbers = [int(row[differing[0]]) for row in rows]
    runs = [[n for _, n in run] for _, run in itertools.groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
    if len(runs) > _MOST_RUNS:
        return None
    return before + ", ".join(f"{run[0]}..{run[-1]}" if run[1:] else str(run[0]) for run in runs) + after
