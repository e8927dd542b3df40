"""Makes the result of each acceptance case, and times `verify` on it.

python benchmarks/verify.py CASES.json DATA DESIGNS [--only GLOB] [--time-limit S] [--keep DIR]
"""

import argparse
import fnmatch
import glob
import json
import os
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
COMMANDS = ("cuts", "tree", "fmeda")


def retrench(*words):
    """The finished process, and the CPU seconds of it and its children."""
    before = os.times()
    done = subprocess.run([sys.executable, "-m", "retrench", *words], cwd=ROOT, capture_output=True, text=True)
    after = os.times()
    return done, after.children_user + after.children_system - before.children_user - before.children_system


def arguments(case, data, designs):
    words = [word.replace("{data}", data).replace("{designs}", designs) for word in case["args"]]
    return [each for word in words for each in (word.startswith(designs) and sorted(glob.glob(word))) or [word]]


def outcome(case, options, folder):
    """The verdict, the seconds to make and to verify the result, and what is not confirmed."""
    file, limit, made = Path(folder, case["name"].replace("/", "-") + ".json"), str(options.time_limit), None
    if not file.exists():
        words = arguments(case, str(options.data.resolve()), str(options.designs.resolve()))
        words += [] if "--time-limit" in words else ["--time-limit", limit]
        done, made = retrench(*words, "--jobs", "1", "-o", str(file))
        if not file.exists():
            return "no result", made, None, done.stderr.strip().rpartition("\n")[2]
    done, seconds = retrench("verify", str(file), "--json", "--time-limit", limit)
    if not done.stdout:
        return "undecided" if done.returncode == 3 else "error", made, seconds, done.stderr.strip().rpartition("\n")[2]
    checks = json.loads(done.stdout)["checks"]
    left = [f"{each['claim']} ({each['detail']})" for each in checks if each["status"] in ("refuted", "undecided")]
    stopped = json.loads(file.read_text()).get("stopped")
    return (
        json.loads(done.stdout)["verdict"],
        made,
        seconds,
        "".join(left[:1]) or (f"of a {stopped}" if stopped else ""),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name in ("cases", "data", "designs"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--only", action="append", metavar="GLOB", help="the names of cases")
    parser.add_argument("--time-limit", type=float, default=120, metavar="S", help="for each result, and each check")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="save the results here, and use those that are there")
    options = parser.parse_args()
    verdicts = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep.resolve() if options.keep else Path(scratch)
        folder.mkdir(exist_ok=True)
        for case in json.loads(options.cases.read_text()):
            is_chosen = any(fnmatch.fnmatch(case["name"], each) for each in options.only or ["*"])
            if is_chosen and case["args"][0] in COMMANDS and case.get("exit") != 2:
                verdict, *seconds, remark = outcome(case, options, folder)
                verdicts[verdict] += 1
                times = " ".join("      -" if each is None else f"{each:7.1f}" for each in seconds)
                print(f"{case['name']:34} {times}  {verdict:10} {remark[:200]}", flush=True)
    print(", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common()))
    return int(bool(verdicts["refuted"] or verdicts["error"]))


if __name__ == "__main__":
    sys.exit(main())
