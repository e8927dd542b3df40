"""Whether a machine can ever go wrong, by the ABC that comes with pyosys.

Signal correspondence (van Eijk) first merges what induction proves equal. Bounded model checking looks for a short run.
PDR (Bradley; Een, Mishchenko and Brayton) then proves the rest, or finds a longer one.
"""

import importlib.util
import re
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from retrench.solvers.logic import FALSE, TRUE, Logic
from retrench.support.deadline import Deadline
from retrench.support.errors import InputError, Stopped

GAVE_UP = "proof not finished"
_MERGE = "read_blif machine.blif; strash; scleanup; scorr; write_aiger merged.aig; print_stats"
_CONFLICTS = 20_000


class Machine:
    """Its latches start as 0. The other leaves are free in each cycle."""

    def __init__(self) -> None:
        self.logic = Logic()
        self.next: dict[int, int] = {}
        self.bad = FALSE

    def latch(self) -> int:
        self.next[leaf := self.logic.fresh()] = FALSE
        return leaf


def steps_to_bad(machine: Machine, soon: int, deadline: Deadline) -> int | None:
    """After how many cycles some run is bad, or None if it is proved that none ever is. `soon` cycles go first."""
    if abs(machine.bad) == TRUE:
        return 0 if machine.bad == TRUE else None
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "machine.blif").write_text("\n".join(_blif(machine)))
        if re.search(r"lat =\s+0\b", _abc(_MERGE, folder, deadline)):  # PDR leaves a machine with no state undecided.
            if verdict := re.search(
                r"^(UN)?SATISFIABLE", _abc("read merged.aig; dsat", folder, deadline), re.MULTILINE
            ):
                return None if verdict[1] else 0
            raise Stopped(GAVE_UP)
        for engine in (f"bmc3 -F {soon} -C {_CONFLICTS}", "pdr -s -f"):
            log = _abc(f"read merged.aig; {engine}", folder, deadline)
            if found := re.search(r"was asserted in frame (\d+)", log):
                return int(found[1])
        if "Property proved" in log:
            return None
    raise Stopped(GAVE_UP)


def _abc(script: str, folder: str, deadline: Deadline) -> str:
    package = importlib.util.find_spec("pyosys")
    program = Path(package.origin).with_name("yosys-abc") if package and package.origin else None
    if program is None or not program.exists():
        raise InputError("--cycles all needs the ABC that comes with pyosys; install that, or give a number of cycles")
    with (log := Path(folder, "log")).open("wb") as output:
        command = [str(program), "-s", "-q", script]
        process = subprocess.Popen(command, cwd=folder, stdin=subprocess.DEVNULL, stdout=output, stderr=output)
        try:
            while True:
                try:
                    process.wait(0.1)
                    return log.read_text(errors="replace")
                except subprocess.TimeoutExpired:
                    deadline.tick()
        finally:
            process.kill()
            process.wait()


def _blif(machine: Machine) -> Iterator[str]:
    logic = machine.logic
    cone = logic.cone(machine.bad, defined=machine.next)
    inputs = [each for each in cone if each not in logic.gates and each not in machine.next]
    yield from (
        ".model machine",
        ".inputs unused " + " ".join(f"n{each}" for each in inputs),
        ".outputs bad",
        ".names n1\n1",
    )
    yield _conjunction("bad", (machine.bad,))
    for variable in cone:
        if variable in machine.next:
            yield f"{_conjunction(f'd{variable}', (machine.next[variable],))}\n.latch d{variable} n{variable} 0"
        elif variable in logic.gates:
            is_xor, operands = logic.gates[variable]
            yield (
                f".names n{operands[0]} n{operands[1]} n{variable}\n01 1\n10 1"
                if is_xor
                else _conjunction(f"n{variable}", operands)
            )
    yield ".end\n"


def _conjunction(output: str, literals: tuple[int, ...]) -> str:
    inputs, cube = " ".join(f"n{abs(each)}" for each in literals), "".join("01"[each > 0] for each in literals)
    return f".names {inputs} {output}\n{cube} 1"
