"""Sequential circuits in the AIGER format, and the ABC that model-checks them."""

import importlib.util
import math
import re
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from retrench.checker.clocks import Latch
from retrench.checker.logic import FALSE, Logic, image
from retrench.checker.outcome import Undecided
from retrench.support.children import scratch
from retrench.support.deadline import Deadline

_POLL_SECONDS = 0.1


class System(NamedTuple):
    """Its latches start as 0, and every other leaf is an input."""

    logic: Logic
    inputs: Sequence[int]
    latches: Sequence[Latch]
    bad: int


class Answer(NamedTuple):
    is_safe: bool | None = None
    steps: int | None = None
    """Those of a run that ends in a bad state."""
    cubes: Sequence[Sequence[int]] = ()
    """PDR's invariant: no run reaches a state in which all the literals of one of these hold."""


def encoded(system: System) -> bytes:
    plain = Logic()
    leaves = {each: plain.leaf() for each in (*system.inputs, *(latch.leaf for latch in system.latches))}
    placed = [FALSE] * len(system.logic.gates)
    for variable in system.logic.cone([system.bad, *(each.following for each in system.latches)]):
        if gate := system.logic.gates[variable]:
            a, b = image(placed, gate[1]), image(placed, gate[2])
            placed[variable] = plain.choose(a, b ^ 1, b) if gate[0] else plain.both(a, b)
        elif variable:
            placed[variable] = leaves[2 * variable]
    last = len(plain.gates) - 1
    lines = [f"aig {last} {len(system.inputs)} {len(system.latches)} 1 {last - len(leaves)}"]
    lines += (str(image(placed, each)) for each in (*(latch.following for latch in system.latches), system.bad))
    data = bytearray("\n".join([*lines, ""]).encode())
    for variable, gate in enumerate(plain.gates):
        for delta in (2 * variable - gate[2], gate[2] - gate[1]) if gate else ():
            while delta > 0x7F:
                data.append(delta & 0x7F | 0x80)
                delta >>= 7
            data.append(delta)
    return bytes(data)


def by_pdr(system: System, seconds: float, deadline: Deadline) -> Answer:
    log, table = _abc(system, "pdr -d -I invariant.pla", seconds, deadline)
    if found := re.search(r"was asserted in frame (\d+)", log):
        return Answer(False, int(found[1]) + 1)
    if "Property proved" not in log:
        return Answer()
    cubes, leaves = [], []
    for words in filter(None, map(str.split, table.splitlines())):
        if words[0] == ".ilb":
            leaves = [system.latches[int(name.removeprefix("lo"))].leaf for name in words[1:]]
        elif words[0][0] in "01-":
            cubes.append([leaf ^ (value == "0") for leaf, value in zip(leaves, words[0], strict=False) if value != "-"])
    return Answer(True, None, cubes)


def by_retiming(system: System, seconds: float, deadline: Deadline) -> Answer:
    """ABC's `dprove`, which sees through a delayed copy. It gives no invariant."""
    log, _ = _abc(system, "dprove", seconds, deadline)
    return Answer(True) if "Networks are equivalent" in log else Answer()


def _abc(system: System, command: str, seconds: float, deadline: Deadline) -> tuple[str, str]:
    """What it prints, and its invariant. Both are empty if it takes too long."""
    package = importlib.util.find_spec("pyosys")
    program = Path(package.origin).with_name("yosys-abc") if package and package.origin else None
    if not program or not program.exists():
        raise Undecided("runs of any length need the ABC that comes with pyosys")
    with scratch() as (folder, group), (folder / "log").open("wb") as log:
        (folder / "model.aig").write_bytes(encoded(system))
        words = [str(program), "-s", "-q", f"&r model.aig; &put; {command}"]
        process = group.start(words, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        try:
            end = _limit(process.pid, seconds)
            while process.poll() is None and time.monotonic() < end:
                deadline.tick()
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_POLL_SECONDS)
        finally:
            process.kill()
            process.wait()
        if process.returncode:
            return "", ""
        table = folder / "invariant.pla"
        return (folder / "log").read_text(errors="replace"), table.read_text() if table.exists() else ""


def _limit(process: int, seconds: float) -> float:
    """When to end it. Linux can count its CPU time, so that a busy machine does not change the proof."""
    if sys.platform != "linux" or seconds == math.inf:
        return time.monotonic() + seconds

    import resource

    with suppress(OSError, ValueError):  # It has ended, or has a lower limit already.
        resource.prlimit(process, resource.RLIMIT_CPU, (math.ceil(seconds),) * 2)
    return math.inf
