"""Times both engines on a folder of netlists, as whole processes, and checks that they agree.

    python benchmarks/engines.py FOLDER                       single faults of every netlist in the folder
    python benchmarks/engines.py FOLDER --cases cases.json    the queries in a file

A cases file is a JSON list of {"name": ..., "args": [command, model, options...]}, in which {data} stands for the
folder. The command is ignored. The result is a Markdown table; the exit code is 1 if a run fails or the engines differ.
"""

import argparse
import fnmatch
import hashlib
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

NETLISTS = (".bench", ".rnet")
COLUMNS = (
    "Case",
    "Cut sets",
    "`cuts` s",
    "Flat s",
    "Flat / `cuts`",
    "`tree` / `cuts`",
    "MB: `cuts`, `tree`, flat",
    "Tree edges",
    "Flat names",
    "Pruned by M.1, M.2, M.3, M.4",
    "Agree",
)
STOPPED = 3
QUICK = 5
"""A run of fewer seconds than this is made three times, and the median counts."""


class Run(NamedTuple):
    seconds: float
    megabytes: float
    answer: dict[str, Any]


class Failed(Exception):
    pass


def measure(arguments: list[str], output: Path) -> tuple[float, float]:
    """Processor seconds and peak megabytes. A child's peak starts at its parent's, so this one has to stay small."""
    with output.open("wb") as out, tempfile.TemporaryFile() as errors:
        child = subprocess.Popen([sys.executable, *arguments], stdout=out, stderr=errors)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode not in (0, STOPPED):
            errors.seek(0)
            raise Failed(errors.read().decode(errors="replace").strip())
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def digest(output: Path) -> dict[str, Any]:
    """The summary of an answer, read line by line: retrench puts each cut set and each node on a line of its own."""
    answer: dict[str, Any] = {"edges": 0, "digests": {}}
    with output.open() as lines:
        for line in lines:
            text = line.strip().rstrip(",")
            if line.startswith("  {"):
                answer["edges"] += len(json.loads(text)["children"])
            elif line.startswith("  ["):
                answer["digests"].setdefault(len(json.loads(text)), hashlib.sha256()).update(text.encode())
            elif line.startswith(' "') and not text.endswith(("[", "[]}")):
                answer |= json.loads("{" + text + "}")
    return answer


def retrench(arguments: list[str], output: Path) -> Run:
    command = ["-m", "retrench", *arguments, "--json"]
    runs = [measure(command, output)]
    if runs[0][0] < QUICK:
        runs += [measure(command, output) for _ in range(2)]
    return Run(*sorted(runs)[len(runs) // 2], digest(output))


def row(query: list[str], limit: float, rival_limit: float, output: Path) -> list[str]:
    query = [each for each in query if each != "--count"]
    cuts = retrench(["cuts", *query, "--jobs", "1", "--time-limit", str(limit)], output)
    tree = retrench(["tree", *query, "--time-limit", str(rival_limit)], output)
    flat = retrench(["cuts", *query, "--engine", "flat", "--time-limit", str(rival_limit)], output)
    order = min(run.answer["complete_to_order"] for run in (cuts, tree, flat))
    ours, theirs = ({k: v.digest() for k, v in run.answer["digests"].items() if k <= order} for run in (cuts, flat))
    same_counts = all(tree.answer["counts"].get(str(k)) == cuts.answer["counts"].get(str(k)) for k in range(order + 1))
    stopped = any(run.answer["stopped"] for run in (cuts, tree, flat))
    over = ["over " if run.answer["stopped"] else "" for run in (cuts, flat)]
    return [
        f"{cuts.answer['total']:,}",
        f"{over[0]}{cuts.seconds:.2f}",
        f"{over[1]}{flat.seconds:.2f}",
        "" if over[0] else f"{over[1]}{flat.seconds / cuts.seconds:.1f}",
        "" if over[0] else f"{'over ' * bool(tree.answer['stopped'])}{tree.seconds / cuts.seconds:.1f}",
        ", ".join(f"{run.megabytes:.0f}" for run in (cuts, tree, flat)),
        f"{tree.answer['edges']:,}",
        f"{sum(int(size) * count for size, count in cuts.answer['counts'].items()):,}",
        " / ".join(f"{count:,}" for count in tree.answer["pruned"].values()),
        "NO" if ours != theirs or not same_counts else f"to order {order}" if stopped else "yes",
    ]


def cases(options: argparse.Namespace) -> list[tuple[str, list[str]]]:
    folder = options.folder
    if options.cases:
        listed = json.loads(options.cases.read_text())
        found = [(case["name"], [each.replace("{data}", str(folder)) for each in case["args"][1:]]) for case in listed]
    else:
        query = ["--tle", options.tle, "--max-order", str(options.max_order)]
        files = sorted(file for file in folder.rglob("*") if file.suffix in NETLISTS)
        found = [(str(file.relative_to(folder)), [str(file), *query]) for file in files]
    return [case for case in found if any(fnmatch.fnmatch(case[0], glob) for glob in options.only or ["*"])]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cases", type=Path)
    parser.add_argument("--only", action="append", metavar="GLOB", help="only cases whose name matches; repeatable")
    parser.add_argument("--tle", default="wrong()")
    parser.add_argument("--max-order", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=600, help="seconds for each run (default: 600)")
    parser.add_argument("--rival-limit", type=float, help="another limit for `tree` and for the flat engine")
    options = parser.parse_args()
    if not (chosen := cases(options)):
        parser.error("no case to run")
    failed = False
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch, "answer.json")
        print("| " + " | ".join(COLUMNS) + " |\n" + "|---" * len(COLUMNS) + "|")
        for name, query in chosen:
            try:
                cells = row(query, options.time_limit, options.rival_limit or options.time_limit, output)
                failed |= cells[-1] == "NO"
            except Failed as error:
                cells, failed = [f"failed: {error}"], True
            print(f"| {name} | " + " | ".join(cells) + " |", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
