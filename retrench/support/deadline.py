"""Time limits and progress reports for long searches."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from types import FrameType

from retrench.support.errors import InputError, Stopped

TIME_LIMIT = "time limit"
SIZE_LIMIT = "size limit"
INTERRUPTED = "interrupted"
_REPORT_EVERY = 0.25
_GRACE = 0.25
"""In seconds. Code that ticks gets this long to stop by itself."""

_LONGEST_ALARM = 1e8

_latest_end: ContextVar[float] = ContextVar("latest_end", default=math.inf)


@dataclass(frozen=True)
class Progress:
    """Where a search stands: the order in hand, the cut sets found so far and the seconds spent."""

    order: int
    cut_sets: int
    seconds: float
    stage: str = ""
    """While a design is read, the step in hand."""


def check_time_limit(limit: float | None) -> None:
    if limit is not None and not limit >= 0:
        raise InputError(f"the time limit must be a number of seconds from 0 up, not {limit}")


@contextmanager
def in_all(limit: float | None) -> Iterator[None]:
    """The steps within share this time: no deadline that has a limit ends any later."""
    token = _latest_end.set(math.inf if limit is None else time.monotonic() + limit)
    try:
        yield
    finally:
        _latest_end.reset(token)


class Deadline:
    """Searches call `tick` often; it raises `Stopped` once the time is up."""

    def __init__(self, limit: float | None = None, report: Callable[[Progress], None] | None = None) -> None:
        self._start = time.monotonic()
        self._deadline = math.inf if limit is None else min(self._start + limit, _latest_end.get())
        self._has_stopped = False
        self._report = report
        self._next_report = math.inf if report is None else self._start + _REPORT_EVERY
        self._ticks = math.inf
        self.order = 0
        self.stage = ""
        self.count: Callable[[], int] = int

    @property
    def is_watched(self) -> bool:
        """Whether anyone reads the progress."""
        return self._report is not None

    def elapsed(self) -> float:
        return time.monotonic() - self._start

    def remaining(self) -> float:
        return self._deadline - time.monotonic()

    def share(self, part: float) -> "Deadline":
        """A part of the time that is left."""
        return Deadline(max(0.0, self.remaining()) * part, self._report)

    @contextmanager
    def enforced(self, grace: float = _GRACE) -> Iterator[None]:
        """Raises `Stopped` in code that does not tick, wherever it is, as Ctrl-C would.

        That takes SIGALRM, so it works only in the main thread, and only if nothing else uses that signal.
        """
        seconds = max(0.0, self.remaining()) + grace
        if seconds > _LONGEST_ALARM or not _alarm_is_free():
            yield
            return
        self._has_stopped = False
        signal.signal(signal.SIGALRM, self._ring)
        try:
            signal.setitimer(signal.ITIMER_REAL, seconds)
            yield
        finally:
            try:
                signal.setitimer(signal.ITIMER_REAL, 0)
            finally:
                signal.signal(signal.SIGALRM, signal.SIG_DFL)

    def _ring(self, _: int, frame: FrameType | None) -> None:
        if self._has_stopped:  # What was found is being saved.
            return
        while frame and not frame.f_code.co_filename.startswith("<frozen importlib"):
            frame = frame.f_back
        if not frame:
            raise Stopped(TIME_LIMIT)
        signal.setitimer(signal.ITIMER_REAL, _GRACE / 5)  # A library that is half imported stays broken.

    @contextmanager
    def rationed(self, ticks: int) -> Iterator[None]:
        """Stops at the size limit after so many ticks. Unlike a time, that is the same point on every run."""
        self._ticks = ticks
        try:
            yield
        finally:
            self._ticks = math.inf

    def tick(self) -> None:
        self._ticks -= 1
        if self._ticks < 0:
            raise Stopped(SIZE_LIMIT)
        now = time.monotonic()
        if now >= self._deadline:
            self._has_stopped = True
            raise Stopped(TIME_LIMIT)
        if now >= self._next_report and self._report:
            self._report(Progress(self.order, self.count(), now - self._start, self.stage))
            done = time.monotonic()
            # Counting can be slow; reports never take more than a tenth of the time.
            self._next_report = done + max(_REPORT_EVERY, 10 * (done - now))


def _alarm_is_free() -> bool:
    if not hasattr(signal, "setitimer") or threading.current_thread() is not threading.main_thread():
        return False
    return signal.getsignal(signal.SIGALRM) == signal.SIG_DFL and not signal.getitimer(signal.ITIMER_REAL)[0]
