"""The errors that retrench raises, and help with wording them."""

import errno
import re
from collections.abc import Iterable
from typing import NamedTuple

NO_MEMORY = re.compile(
    "failed to map segment|cannot map zero-fill|allocate memory|start new thread|bad_alloc|MemoryError|out of memory"
)
"""How Python, the loader and C++ say it."""


class Source(NamedTuple):
    """A place in a user's file. Line 0 stands for the file as a whole."""

    file: str
    line: int = 0

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file


class RetrenchError(Exception):
    """The base of every error that retrench raises."""


class InputError(RetrenchError):
    """A model, an event or an option is wrong. Prints as `file:line: what is wrong`."""

    def __init__(self, message: str, source: Source | None = None) -> None:
        super().__init__(message, source)
        self.message = message
        self.source = source

    def __str__(self) -> str:
        return f"{self.source}: {self.message}" if self.source else self.message


class Stopped(RetrenchError):
    """The time limit or Ctrl-C ended a search that has no partial result to give."""


def is_out_of_memory(error: BaseException | None) -> bool:
    """Python reports that in other ways too, when it loads a library or starts a thread."""
    while error is not None:
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        if isinstance(error, ImportError | OSError | RuntimeError) and NO_MEMORY.search(str(error)):
            return True
        error = error.__cause__ or error.__context__
    return False


def nearest(name: str, known: Iterable[str]) -> str:
    """A hint to append to a message about an unknown name; empty when nothing is close."""
    import difflib

    by_folded = {candidate.casefold(): candidate for candidate in known}
    folded = name.casefold()
    close = difflib.get_close_matches(folded, by_folded, n=1) or [
        key for key in by_folded if key.endswith("." + folded)
    ]
    return f"; did you mean '{by_folded[close[0]]}'?" if close else ""


def excerpt(text: str, limit: int = 60) -> str:
    """A piece of a user's file, made safe and short enough to quote in a message."""
    shown = "".join(char if char.isprintable() else repr(char)[1:-1] for char in text[:limit])
    return f"'{shown}...'" if len(text) > limit else f"'{shown}'"


def given_twice(option: str, earlier: object, later: object) -> str:
    return f"warning: {option} takes one value, so '{later}' replaces '{earlier}'"
