"""Times a question with each tuning constant of the search lowered and raised, as whole processes.

    python benchmarks/tuning.py DATA [CONSTANT...]

The result is a Markdown table of how many times longer the other value takes. The exit code is 1 if an answer changes.
"""

import argparse
import json
import sys
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

from processes import watch
from questions import QUESTIONS, arguments

from retrench.engines.search import tuning

LIMIT, QUICK = 60, 3
SERVED = {
    "sin": "SOLVED_TOGETHER EASY_CONFLICTS EXHAUSTIVE_AT_ONCE EXHAUSTIVE_AT_MOST WORDS_A_CONFLICT EXHAUSTIVE_TASK",
    "tmr_s38417": "SIMULATED_TOGETHER BLOCK_CONFLICTS LARGE_PIECE SMALL_BLOCK NODES_A_CHECKER",
    "lockstep_c1908, order 2": "WORDS NOISE SAT_CALL ROWS_SIMULATED ROWS_SOLVED WITNESSES PARENTS DOMINATOR_REACH",
    "FMEDA of lockstep_c7552": "NEARBY NEARBY_TOGETHER SHARED_NODES",
    "lockstep_s298, order 3": "SHARED_FAULTS SPANS",
}
"""The bounds on memory, and the constants for composition and for large miters, are left out."""


def other_values(name: str) -> tuple[Any, Any]:
    value = getattr(tuning, name)
    if name == "NOISE":
        return value - 1, value + 2
    if isinstance(value, tuple):
        return tuple(each // 4 for each in value), tuple(each * 4 for each in value)
    return type(value)(value / 4), value * 4


@cache
def timed(question: str, data: Path, change: str = "pass") -> tuple[float, object]:
    """The least time of up to three runs, and the counts of the answer; None if it was stopped."""
    program = f"from retrench.engines.search import tuning; {change}; from retrench.cli.start import run; run()"
    command = ["-c", program, *arguments(QUESTIONS[question], data), "--json"]
    with tempfile.TemporaryDirectory() as folder:
        times = [watch(command, output := Path(folder, "answer.json"), None, LIMIT)[0]]
        times += [watch(command, output, None, LIMIT)[0] for _ in range(2 * (times[0] < QUICK))]
        answer = json.loads(output.read_text())
    return min(times), None if answer["stopped"] else answer.get("counts", answer.get("classes"))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("constants", nargs="*", metavar="CONSTANT")
    options, agreed = parser.parse_args(), True
    print("| Constant | Question | s | Lowered | Raised |\n" + "|---" * 5 + "|")
    for question, names in SERVED.items():
        for name in (each for each in names.split() if each in (options.constants or [each])):
            seconds, counts = timed(question, options.data)
            others = [timed(question, options.data, f"tuning.{name} = {value}") for value in other_values(name)]
            agreed &= all(own in (counts, None) for _, own in others)
            ratios = " | ".join(f"{'over ' * (own is None)}{time / seconds:.2f}" for time, own in others)
            print(f"| `{name}` | {question} | {seconds:.1f} | {ratios} |", flush=True)
    return int(not agreed)


if __name__ == "__main__":
    sys.exit(main())
