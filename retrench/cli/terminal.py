"""What differs between a terminal and a pipe: progress, and the length of a listing."""

import itertools
import sys
from collections.abc import Iterator

from retrench.support.deadline import Progress
from retrench.writers.wording import counted, printable

_SCREENFUL = 80
_OPENING = 30


class ProgressLine:
    """One line on stderr that rewrites itself."""

    def __init__(self) -> None:
        self._width = 0

    def __call__(self, progress: Progress) -> None:
        self._show(f"order {progress.order}: {counted(progress.cut_sets, 'cut set')} so far, {progress.seconds:.0f} s")

    def queries(self, done: int, total: int) -> None:
        self._show(f"{done:,} of {total:,} queries")

    def _show(self, text: str) -> None:
        print(f"\r{text:{self._width}}", end="", file=sys.stderr, flush=True)
        self._width = len(text)

    def close(self) -> None:
        if self._width:
            print(f"\r{'':{self._width + 2}}\r", end="", file=sys.stderr, flush=True)


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr)


def show(lines: Iterator[str], whole: bool = False) -> None:
    """Print all the lines to a pipe, and only the opening of a long result to a terminal."""
    if sys.stdout.isatty() and not whole:
        opening = list(itertools.islice(lines, _SCREENFUL + 1))
        if len(opening) > _SCREENFUL:
            opening[_OPENING:] = ["...", "This is only the start. For the rest, add `| less` or `-o FILE.txt`."]
        lines = iter(opening)
    while chunk := list(itertools.islice(lines, 4096)):
        sys.stdout.write("\n".join(chunk) + "\n")
