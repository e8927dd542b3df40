"""Runs retrench and SCRAM as processes, and measures them."""

import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from resource import struct_rusage

import psutil

STOPPED = 3
OVERRUN = 2
"""A watched run is killed at this many times its time limit."""

SAMPLED_EVERY = 0.2
SUMMARY = re.compile(rb'<sum-of-products [^>]*?products="(\d+)"(?:[^>]*?probability="([^"]+)")?')


class Failed(Exception):
    pass


class Overran(Failed):
    pass


def measure(arguments: list[str], output: Path) -> tuple[float, float]:
    """Processor seconds and peak megabytes. A child's peak starts at its parent's, so this one has to stay small."""
    usage = _run(arguments, output, None, lambda _: None)
    return usage.ru_utime + usage.ru_stime, _megabytes(usage)


def watch(
    arguments: list[str], output: Path, source: Path | None, limit: float, shared_once: bool = False
) -> tuple[float, float]:
    """Seconds on the clock, and the peak megabytes of all its processes together. `source` has another retrench.

    With `shared_once`, a page that forked processes share counts once. Only Linux tells that, and slowly.
    """
    command, most = [*arguments, "--time-limit", str(limit)], OVERRUN * limit
    peaks, over, start = [0.0], threading.Event(), time.perf_counter()

    def size(process: psutil.Process) -> int:
        return process.memory_full_info().pss if shared_once else process.memory_info().rss

    def sample(pid: int) -> None:
        while not over.wait(SAMPLED_EVERY * (3 if shared_once else 1)):
            with suppress(psutil.Error):
                family = [parent := psutil.Process(pid), *parent.children(recursive=True)]
                peaks.append(sum(map(size, family)) / 2**20)
                if time.perf_counter() - start > most:
                    for each in family:
                        each.kill()

    try:
        usage = _run(command, output, source, lambda pid: threading.Thread(target=sample, args=(pid,)).start())
    except Failed:
        if time.perf_counter() - start > most:
            raise Overran(f"still running after {most:.0f} s") from None
        raise
    finally:
        over.set()
    return time.perf_counter() - start, max(_megabytes(usage), *peaks)


def scram(arguments: list[str], limit: float) -> tuple[float, int, float] | None:
    """Seconds, cut sets and any probability. It has to list what it counts, so the clock stops as its list opens."""
    command = ["timeout", str(limit), "scram", *arguments]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        for line in child.stdout or ():
            if found := SUMMARY.search(line):
                seconds = time.perf_counter() - start
                child.terminate()
                return seconds, int(found[1]), float(found[2] or "nan")
    return None


def _run(arguments: list[str], output: Path, source: Path | None, started: Callable[[int], None]) -> struct_rusage:
    """With -P, the working folder cannot take the place of `source`."""
    command = [sys.executable, "-P", *arguments]
    environment = os.environ | ({"PYTHONPATH": str(source)} if source else {})
    with output.open("wb") as out, tempfile.TemporaryFile() as errors:
        child = subprocess.Popen(command, stdout=out, stderr=errors, env=environment)
        started(child.pid)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode not in (0, STOPPED):
            errors.seek(0)
            raise Failed(errors.read().decode(errors="replace").strip())
    return usage


def _megabytes(usage: struct_rusage) -> float:
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
