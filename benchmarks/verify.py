"""Makes the result of each acceptance case, and gives the CPU seconds for that and for `verify`.

python benchmarks/verify.py CASES.json DATA DESIGNS [--only GLOB] [--time-limit S] [--keep DIR]
"""

import argparse
import contextlib
import fnmatch
import glob
import json
import math
import os
import signal
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parent.parent
COMMAND = (sys.executable, "-m", "retrench")
ANALYSES = ("cuts", "tree", "fmeda", "diagnose")


def retrench(limit, *words):
    """What it prints, and the CPU seconds of it and its children. After `limit` of those, it gets a Ctrl-C."""
    before = os.times()
    with psutil.Popen([*COMMAND, *words], cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
        while True:
            try:
                out, err = child.communicate(timeout=0.5)
                break
            except subprocess.TimeoutExpired:
                with contextlib.suppress(psutil.Error):
                    if sum(sum(each.cpu_times()[:4]) for each in (child, *child.children(recursive=True))) > limit:
                        child.send_signal(signal.SIGINT)
                        limit = math.inf
    after = os.times()
    return out, err.strip().rpartition("\n")[2], sum(after[2:4]) - sum(before[2:4])


def arguments(case, data, designs):
    words = [word.replace("{data}", data).replace("{designs}", designs) for word in case["args"]]
    return [each for word in words for each in (word.startswith(designs) and sorted(glob.glob(word))) or [word]]


def outcome(case, options, folder):
    """The verdict, the seconds to make and to verify the result, and what is not confirmed."""
    file, made = Path(folder, case["name"].replace("/", "-") + ".json"), None
    if not file.exists():
        words = arguments(case, str(options.data.resolve()), str(options.designs.resolve()))
        _, error, made = retrench(
            options.time_limit, *words, *["--jobs", "1"] * (words[0] != "diagnose"), "-o", str(file)
        )
        if not file.exists():
            return "no result", made, None, error
    out, error, seconds = retrench(options.time_limit, "verify", str(file), "--json")
    if not out:
        return "undecided" if error.startswith("stopped early") else "error", made, seconds, error
    answer, stopped = json.loads(out), json.loads(file.read_text()).get("stopped")
    left = [f"{each['claim']} ({each['detail']})" for each in answer["checks"] if each["status"] != "confirmed"]
    return answer["verdict"], made, seconds, left[0] if left else "the result had stopped early" * bool(stopped)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name in ("cases", "data", "designs"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--only", action="append", metavar="GLOB", help="the names of cases")
    parser.add_argument("--time-limit", type=float, default=120, metavar="S", help="CPU time for each step")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="save the results here, and use those that are there")
    options = parser.parse_args()
    os.environ["DESIGNS"] = str(options.designs.resolve())
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it, and so would its children.
    verdicts = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep.resolve() if options.keep else Path(scratch)
        folder.mkdir(exist_ok=True)
        for case in json.loads(options.cases.read_text()):
            is_chosen = any(fnmatch.fnmatch(case["name"], each) for each in options.only or ["*"])
            if is_chosen and case["args"][0] in ANALYSES and case.get("exit") != 2:
                verdict, *seconds, remark = outcome(case, options, folder)
                verdicts[verdict] += 1
                times = " ".join("      -" if each is None else f"{each:7.1f}" for each in seconds)
                print(f"{case['name']:34} {times}  {verdict:10} {remark[:200]}", flush=True)
    print(", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common()))
    return int(bool(verdicts["refuted"] or verdicts["error"]))


if __name__ == "__main__":
    sys.exit(main())
