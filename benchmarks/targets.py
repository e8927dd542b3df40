"""Sets the search, composition and trees against their targets, as whole processes on all cores.

    python benchmarks/targets.py DATA RELEASE [--atalanta PROGRAM] [--only GLOB]

RELEASE has the source of commit d8155cc, as `git archive` gives it. The rows on Ibex need the project that
DATA/field/ibex_top.f lists. A ratio is the rival's time over ours. The exit code is 1 if two answers differ.
"""

import argparse
import compileall
import fnmatch
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from processes import Overran, watch
from questions import QUESTIONS, SECURE_IBEX, arguments

import retrench

COLUMNS = ("Case", "s", "MB", "Rival", "Its s", "Ratio", "Target", "Met")
REPEATS = ((1, 9), (10, 3))
"""A run of under so many seconds is made so many times, and the median counts."""


class Run(NamedTuple):
    seconds: float
    megabytes: float = 0
    answer: object = None
    is_stopped: bool = False

    def __str__(self) -> str:
        return f"{'over ' * self.is_stopped}{self.seconds:.{1 if self.seconds > 5 else 2}f}"


class Bench:
    def __init__(self, options: argparse.Namespace, folder: Path) -> None:
        self._options, self._output = options, folder / "answer.json"
        self.agreed = True

    def rows(self) -> Iterator[tuple[str, Callable[[str], list[str]]]]:
        yield "lockstep_c1908, order 2, 1 cycle", self._against_no_cycles
        yield "prim_count, 4 cycles", self._against_flat
        for name, least in (("FMEDA of lockstep_c7552", 5), ("FMEDA of tmr_s38417", 5), ("s5378, 10 cycles", 5)):
            yield name, partial(self._against_release, least)
        yield "lockstep_c3540, order 2", partial(self._against_release, 3)
        yield "c17", partial(self._against_release, 1)
        if self._options.atalanta:
            yield "c7552", self._against_atalanta
        yield "Chain of 640", self._against_a_tenth
        yield "Chain of 1,024", partial(self._within, 60, megabytes=2048)
        for name in ("tmr_c432, order 2", "lockstep_c1908, order 2"):
            yield f"Tree of {name}", self._against_cuts
        yield "Reading Ibex", self._reading
        yield "FMEDA of lockstep_s5378, 5 cycles", partial(self._within, 60)
        yield "Ibex's fetch stage, 8 cycles", partial(self._within, 120, megabytes=4096)

    def _against_no_cycles(self, name: str) -> list[str]:
        ours, rival = self._in_turns(self._asking(name), self._asking(name.removesuffix(", 1 cycle")))
        return self._cells(ours, "Without `--cycles`", rival, 1 / 1.3)

    def _against_flat(self, name: str) -> list[str]:
        ours, rival = self._in_turns(self._asking(name), self._asking(name, "--engine", "flat"))
        return self._cells(ours, "The flat engine", rival, 1 / 2)

    def _against_release(self, least: float, name: str) -> list[str]:
        ours, rival = self._in_turns(self._asking(name), self._asking(name, source=self._options.release))
        return self._cells(ours, "d8155cc", rival, least)

    def _against_a_tenth(self, name: str) -> list[str]:
        """Each stage has the same cut sets, so the longer chain has ten times as many."""
        ours, rival = self._in_turns(self._asking(name), self._asking("Chain of 64"))
        tenfold = {order: 10 * count for order, count in (rival.answer or {}).items()}
        return self._cells(ours, "Chain of 64", rival._replace(answer=tenfold), 1 / 12)

    def _against_cuts(self, name: str) -> list[str]:
        """Both write their whole answer."""
        question = [each for each in QUESTIONS[name.removeprefix("Tree of ")][1:] if each != "--count"]
        ours, rival = self._in_turns(*(self._running((command, *question)) for command in ("tree", "cuts")))
        return self._cells(ours, "`cuts`", rival, 1 / 2)

    def _against_atalanta(self, name: str) -> list[str]:
        whole, start = self._in_turns(self._asking(name), self._asking("c17"))
        ours = whole._replace(seconds=whole.seconds - start.seconds, answer=None)
        return self._cells(ours, "Atalanta; less our start", self._in_turns(self._atalanta)[0], 1)

    def _reading(self, _: str) -> list[str]:
        """`info` would add its parse tree, so the library is called."""
        file_list = arguments(SECURE_IBEX, self._options.data)[1]
        keywords = f"file_list={file_list!r}, top='ibex_top', parameter={SECURE_IBEX[-1]!r}"
        command = ["-c", f"import gc, os, retrench; gc.disable(); retrench.load({keywords}); os._exit(0)"]
        sources = (None, self._options.release)
        ours, rival = self._in_turns(
            *(lambda source=source: Run(*watch(command, self._output, source, 300)) for source in sources)
        )
        return self._cells(ours, "d8155cc", rival, 2)

    def _within(self, seconds: int, name: str, megabytes: int | None = None) -> list[str]:
        ours = self._asking(name, limit=5 * seconds)()
        is_met = not ours.is_stopped and ours.seconds <= seconds and ours.megabytes <= (megabytes or ours.megabytes)
        target = f"{seconds} s" + (f", {megabytes} MB" if megabytes else "")
        return [str(ours), f"{ours.megabytes:.0f}", "", "", "", target, "yes" if is_met else "no"]

    def _cells(self, ours: Run, name: str, rival: Run, least: float) -> list[str]:
        ratio, is_same = rival.seconds / ours.seconds, ours.answer == rival.answer or rival.is_stopped
        self.agreed &= is_same
        verdict = "ANSWERS DIFFER" if not is_same else "yes" if ratio >= least and not ours.is_stopped else "no"
        return [str(ours), f"{ours.megabytes:.0f}", name, str(rival), f"{ratio:.2f}", f"{least:.2g}", verdict]

    def _asking(self, name: str, *more: str, source: Path | None = None, limit: float = 300) -> Callable[[], Run]:
        return self._running((*QUESTIONS[name], *more), source, limit)

    def _running(self, question: tuple[str, ...], source: Path | None = None, limit: float = 300) -> Callable[[], Run]:
        command = ["-m", "retrench", *arguments(question, self._options.data), "--json"]

        def run() -> Run:
            try:
                seconds, megabytes = watch(command, self._output, source, limit)
            except Overran:
                return Run(limit, is_stopped=True)
            with self._output.open() as lines:  # Line by line, since a child's peak memory starts at this process's.
                keys = (' "counts"', ' "classes"', ' "stopped"')
                found = json.loads("{" + ",".join(x.rstrip(",\n") for x in lines if x.startswith(keys)) + "}")
            return Run(seconds, megabytes, _counts(found), bool(found["stopped"]))

        return run

    def _atalanta(self) -> Run:
        netlist = self._output.with_name("c7552.bench")
        netlist.write_bytes((self._options.data / "iscas85" / netlist.name).read_bytes())
        start = time.perf_counter()
        subprocess.run([self._options.atalanta, netlist.name], cwd=netlist.parent, capture_output=True, check=True)
        return Run(time.perf_counter() - start)

    @staticmethod
    def _in_turns(*rivals: Callable[[], Run]) -> list[Run]:
        rounds = [[run() for run in rivals]]
        longest = max(run.seconds for run in rounds[0])
        repeats = next((count for seconds, count in REPEATS if longest < seconds), 1)
        rounds += [[run() for run in rivals] for _ in range(repeats - 1)]
        return [
            own[0]._replace(seconds=statistics.median(run.seconds for run in own)) for own in zip(*rounds, strict=True)
        ]


def _counts(answer: dict[str, dict[str, int]]) -> object:
    """The release calls a fault safe that is only unobserved."""
    if "counts" in answer:
        return answer["counts"]
    return {kind: count for kind, count in answer["classes"].items() if kind not in ("safe", "unobserved")}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("release", type=Path, metavar="RELEASE")
    parser.add_argument("--atalanta", type=lambda text: Path(text).resolve(), metavar="PROGRAM")
    parser.add_argument("--only", action="append", metavar="GLOB", help="only cases whose name matches; repeatable")
    options = parser.parse_args()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # It would stop the parser's tables from being kept.
    for source in (options.release / "retrench", Path(retrench.__file__).parent):
        compileall.compile_dir(source, quiet=1)
    print("| " + " | ".join(COLUMNS) + " |\n" + "|---" * len(COLUMNS) + "|")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(options, Path(folder))
        for name, measure in bench.rows():
            if any(fnmatch.fnmatch(name, glob) for glob in options.only or ["*"]):
                print(f"| {name} | " + " | ".join(measure(name)) + " |", flush=True)
    return int(not bench.agreed)


if __name__ == "__main__":
    sys.exit(main())
