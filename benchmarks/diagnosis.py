"""Diagnoses the 144 mutants of https://github.com/alexeyignatiev/mbd-mobs, and checks the counts against HSD's.

    python benchmarks/diagnosis.py CLONE [GLOB] [--limit SECONDS] [--hsd PROGRAM]

Times are CPU seconds. Those of retrench start once it is imported, and include reading, the groups and the next test.
"""

import argparse
import gzip
import json
import resource
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import retrench


def gate(output, clauses):
    """A line of a .bench file, from the clauses that define the gate."""
    longest = max(clauses, key=len)
    inputs = [each for each in longest if abs(each) != output]
    if not inputs:
        return f"n{output} = {'XNOR' if output in longest else 'XOR'}(n1, n1)"
    if len(clauses) == 4 and min(map(len, clauses)) == 3:
        kind = "XOR" if sum(each < 0 for each in longest) % 2 else "XNOR"
    else:
        kind = {(True, False): "AND", (False, False): "NAND", (False, True): "OR", (True, True): "NOR"}[
            output in longest, inputs[0] > 0
        ]
    return f"n{output} = {kind}({', '.join(f'n{abs(each)}' for each in inputs)})"


def convert(case, folder):
    """Each gate's clauses are guarded by the variable after its output."""
    rows, guarded = [], {}
    for first, *rest in filter(None, map(str.split, gzip.decompress(case.read_bytes()).decode().splitlines())):
        if first == "o":
            rows.append({abs(each): int(each > 0) for each in map(int, rest[:-1])})
        elif first.isdigit() and first != "1":
            guarded.setdefault(-int(rest[0]) - 1, []).append([int(each) for each in rest[1:-1]])
    ports = [f"{'OUTPUT' if each in guarded else 'INPUT'}(n{each})" for each in rows[0]]
    design, log = folder / "mutant.bench", folder / "log.csv"
    design.write_text("\n".join([*ports, *(gate(*each) for each in guarded.items())]) + "\n")
    table = [[f"n{each}" for each in rows[0]], *([str(row[each]) for each in rows[0]] for row in rows)]
    log.write_text("".join(",".join(row) + "\n" for row in table))
    return design, log


def hsd_seconds(program, case):
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run([program, "-e", "all", "-c", "-s", case], stdout=subprocess.DEVNULL, check=False)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("clone", type=Path)
    parser.add_argument("glob", nargs="?", default="*")
    parser.add_argument("--limit", type=float, default=30)
    parser.add_argument("--hsd", help="its program, built in the clone's src/hsd")
    options = parser.parse_args()
    published = json.loads((options.clone / "experiment/results/hsd.json").read_text())["stats"]
    counts = {Path(name).stem: each["diags"] for name, each in published.items()}
    cases = sorted(options.clone.glob(f"experiment/iscas85-mobs/*/{options.glob}.wcnf.gz"))
    own, theirs, wrong = [], [], 0
    with tempfile.TemporaryDirectory() as folder:
        for case in cases[:1]:  # The first call imports the modules.
            design, log = convert(case, Path(folder))
            retrench.diagnose(retrench.load(design), log, faults="any", max_order=0)
        for case in cases:
            name, (design, log) = case.name.partition(".")[0], convert(case, Path(folder))
            start = time.process_time()
            found = retrench.diagnose(retrench.load(design, undefined=0), log, faults="any", time_limit=options.limit)
            seconds = time.process_time() - start
            line = f"{name:16} {found.total:4} diagnoses to order {max(found.counts, default=0):2} {seconds:7.3f} s"
            if options.hsd:
                theirs.append(hsd_seconds(options.hsd, case))
                line += f"   HSD {theirs[-1]:7.3f} s   ratio {seconds / theirs[-1]:5.2f}"
            if not found.complete:
                line += "   not finished"
            elif found.total != counts[name]:
                line, wrong = f"{line}   WRONG: HSD has {counts[name]}", wrong + 1
            own += [seconds] * found.complete
            print(line, flush=True)
    print(f"{len(own)} of {len(cases)} finish, and {wrong} of those differ from HSD's count.")
    for tool, times in (("retrench", own), ("HSD", theirs)):
        if times:
            print(f"{tool}: {sum(times):.1f} s in all, median {statistics.median(times):.3f}, most {max(times):.2f}")
    return wrong > 0


if __name__ == "__main__":
    raise SystemExit(main())
