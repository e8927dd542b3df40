"""Times an FMEDA with four goals against one with a single goal, as whole processes.

    python benchmarks/goals.py DATA [DESIGN...]

DESIGN is a file of DATA/hardened without its ending, by default lockstep_c3540. Each of the four hazards is that an
output of one quarter is wrong. They are timed against the one hazard that any output is wrong, and against each of them
by itself. The result is a Markdown table of CPU seconds, the least of some runs. The exit code is 1 if a goal's classes
are not those that it has by itself.
"""

import argparse
import json
import re
import resource
import subprocess
import sys
from pathlib import Path

GOALS, RUNS = 4, 5


def fmeda(file: Path, hazards: list[str], *options: str) -> str:
    command = [sys.executable, "-m", "retrench", "fmeda", str(file), "--alarm=alarm", "--jobs=1", *options]
    command += (f"--hazard={each}" for each in hazards)
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def seconds(file: Path, hazards: list[str]) -> float:
    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    times = []
    for _ in range(RUNS):
        before = used()
        fmeda(file, hazards)
        times.append(used() - before)
    return min(times)


def agrees(file: Path, hazards: list[str]) -> bool:
    rows = json.loads(fmeda(file, hazards, "--json"))["faults"]
    together = zip(*([each["class"] for each in row["goals"].values()] for row in rows), strict=True)
    alone = ([row["class"] for row in json.loads(fmeda(file, [each], "--json"))["faults"]] for each in hazards)
    return list(map(list, together)) == list(alone)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("designs", nargs="*", default=["lockstep_c3540"], metavar="DESIGN")
    options, agreed = parser.parse_args(), True
    print("| Design | Four goals s | One goal, all outputs s | Ratio | One of the four, mean s | Ratio |")
    print("|---" * 6 + "|")
    for design in options.designs:
        file = options.data / "hardened" / f"{design}.bench"
        outputs = re.findall(r"^OUTPUT\((out_\w+)\)", file.read_text(), re.MULTILINE)
        quarters = (outputs[len(outputs) * n // GOALS : len(outputs) * (n + 1) // GOALS] for n in range(GOALS))
        hazards = [f"wrong({', '.join(each)})" for each in quarters]
        four, whole = seconds(file, hazards), seconds(file, ['wrong("out_*")'])
        mean = sum(seconds(file, [each]) for each in hazards) / GOALS
        agreed &= (same := agrees(file, hazards))
        figures = f"{four:.2f} | {whole:.2f} | {whole / four:.2f} | {mean:.2f} | {mean / four:.2f}"
        print(f"| {design}{' WRONG' * (not same)} | {figures} |", flush=True)
    return int(not agreed)


if __name__ == "__main__":
    sys.exit(main())
