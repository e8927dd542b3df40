"""What families of faults cost, as whole processes, beside the same question without them.

    python benchmarks/fault_files.py DATA [GLOB]

DATA has the lockstep netlists under hardened/. Bridges join seeded pairs of nets, which are near each other in the
netlist or anywhere in it. The result is a Markdown table of processor seconds.
"""

import argparse
import fnmatch
import json
import random
import re
import sys
import tempfile
from pathlib import Path

from processes import measure

HAZARD = 'wrong("out_*")'
SINGLES = ["cuts", "--tle", f"{HAZARD} && !alarm", "--count", "--max-order", "1"]
PAIRS = [*SINGLES[:-1], "2"]
FMEDA = ["fmeda", "--hazard", HAZARD, "--alarm", "alarm", "--fit", "1"]
ANY_LENGTH = [*SINGLES, "--cycles", "all", "--start", "0"]
UPSETS = [*SINGLES, "--cycles", "5", "--start", "0", "--faults", "upset"]
COMMON_CAUSE = '[[common_cause]]\nname = "supply"\ncopies = ["a_*", "b_*"]\nbeta = 0.02\n'
BRIDGES = '[[bridges]]\nname = "metal"\npairs = "pairs.txt"\nwired = ["and", "or"]\nfeedback = "skip"\n'
NEAR, ANYWHERE = 20, None
CASES = {
    "c7552, single faults, common cause": ("lockstep_c7552", SINGLES, COMMON_CAUSE, 0, NEAR),
    "c7552, FMEDA, common cause": ("lockstep_c7552", FMEDA, COMMON_CAUSE, 0, NEAR),
    "c432, pairs, common cause": ("lockstep_c432", PAIRS, COMMON_CAUSE, 0, NEAR),
    "s5378, upsets in 5 cycles, common cause": ("lockstep_s5378", UPSETS, COMMON_CAUSE + 'faults = "upset"', 0, NEAR),
    "s298, any length, common cause": ("lockstep_s298", ANY_LENGTH, COMMON_CAUSE, 0, NEAR),
    "c7552, single faults, 2,500 near pairs": ("lockstep_c7552", SINGLES, BRIDGES, 2500, NEAR),
    "c7552, single faults, 2,500 pairs anywhere": ("lockstep_c7552", SINGLES, BRIDGES, 2500, ANYWHERE),
    "c1908, FMEDA, 1,000 near pairs": ("lockstep_c1908", FMEDA, BRIDGES, 1000, NEAR),
    "c432, pairs, 200 near pairs": ("lockstep_c432", PAIRS, BRIDGES, 200, NEAR),
    "s298, any length, 100 near pairs": ("lockstep_s298", ANY_LENGTH, BRIDGES, 100, NEAR),
}


def net_pairs(model: Path, count: int, reach: int | None) -> str:
    nets, chance = re.findall(r"^(\S+) = ", model.read_text(), re.MULTILINE), random.Random(0)
    pairs: set[tuple[int, int]] = set()
    while len(pairs) < count:
        first = chance.randrange(len(nets) - 1)
        pairs.add((first, chance.randrange(first + 1, min(len(nets), first + (reach or len(nets))))))
    return "".join(f"{nets[first]} {nets[second]}\n" for first, second in sorted(pairs))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("glob", nargs="?", default="*")
    parser.add_argument("--time-limit", default="300")
    options = parser.parse_args()
    print("| Case | Without, s | With, s | MB | Answer |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        faults, output = Path(scratch, "faults.toml"), Path(scratch, "answer.json")
        for title in fnmatch.filter(CASES, options.glob):
            name, question, entry, count, reach = CASES[title]
            model = options.data / "hardened" / f"{name}.bench"
            faults.write_text(entry)
            Path(scratch, "pairs.txt").write_text(net_pairs(model, count, reach))
            command = ["-m", "retrench", *question, str(model), "--json", "--jobs", "1"]
            command += ["--time-limit", options.time_limit]
            without, _ = measure(command, output)
            seconds, megabytes = measure([*command, "--fault-file", str(faults)], output)
            found = json.loads(output.read_text())
            answer = f"SPFM {found['spfm']:.2%}" if "spfm" in found else f"{found['total']:,} cut sets"
            answer += ", stopped" * bool(found.get("stopped"))
            print(f"| {title} | {without:.1f} | {seconds:.1f} | {megabytes:.0f} | {answer} |", flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
