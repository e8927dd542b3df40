"""Times campaigns against their targets, as whole processes.

    python benchmarks/campaigns.py DATA [--hope PROGRAM] [--designs DESIGNS]

DATA has iscas89/, workloads/ and field/. PROGRAM is Virginia Tech's fault simulator HOPE. DESIGNS has ibex/, from the
project of that name. The result is a Markdown table.
"""

import argparse
import csv
import json
import os
import random
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from processes import watch

LIMIT = 1200
LONGER = 10
IBEX = (
    *("--top", "ibex_top", "-G", "SecureIbex=1", "--clock", "clk_i", "--latency", "3"),
    *("--alarm", "alert_major_internal_o || alert_major_bus_o", "--hazard"),
    "wrong(data_req_o, instr_req_o) || data_req_o && wrong(data_addr_o, data_we_o, data_be_o)"
    " || data_req_o && data_we_o && wrong(data_wdata_o) || instr_req_o && wrong(instr_addr_o)",
)


def retrench(folder: Path, *arguments: object) -> tuple[float, float, dict]:
    output = folder / "answer.json"
    command = ["-m", "retrench", *map(str, arguments), "--json"]
    seconds, megabytes = watch(command, output, None, LIMIT, shared_once=sys.platform == "linux")
    with output.open() as lines:  # A whole FMEDA would raise the peak of the next child.
        keys = tuple(f' "{key}": ' for key in ("total", "outcomes", "stopped"))
        found = json.loads("{" + ",".join(line.rstrip(",\n") for line in lines if line.startswith(keys)) + "}")
    return seconds, megabytes, found


def lengthened(stimulus: Path, longer: Path) -> Path:
    """Further rows are random, as the given ones are."""
    heading, *rows = stimulus.read_text().splitlines()
    chance, width = random.Random(0), heading.count(",") + 1
    more = (",".join(chance.choices("01", k=width)) for _ in range(len(rows) * (LONGER - 1)))
    longer.write_text("\n".join([heading, *rows, *more]) + "\n")
    return longer


def hope(program: Path, netlist: Path, stimulus: Path, folder: Path) -> tuple[float, int]:
    """Its seconds, and the faults that it detects. It is given our faults: those on the output of each gate."""
    text = netlist.read_text()
    inputs, nets = re.findall(r"^INPUT\((.+)\)", text, re.MULTILINE), re.findall(r"^(\S+) *=", text, re.MULTILINE)
    with stimulus.open() as file:
        rows = ("".join(map(row.__getitem__, inputs)) for row in csv.DictReader(file))
        (folder / "run.test").write_text("".join(f"{number}: {row}\n" for number, row in enumerate(rows, 1)))
    (folder / "all.flt").write_text("".join(f"{net} /{value}\n" for net in nets for value in (0, 1)))
    (folder / "design.bench").write_text(text)
    start = time.perf_counter()
    command = [program, "-0", "-f", "all.flt", "-t", "run.test", "design.bench"]
    report = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False).stdout
    return time.perf_counter() - start, int(re.search(r"Number of detected faults\s*: (\d+)", report)[1])


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--hope", type=lambda text: Path(text).resolve(), metavar="PROGRAM")
    parser.add_argument("--designs", type=lambda text: Path(text).resolve(), metavar="DESIGNS")
    options = parser.parse_args()
    netlist, stimulus = options.data / "iscas89" / "s38417.bench", options.data / "workloads" / "s38417.csv"
    row("Campaign", "Found", "Seconds", "MB", "Against", "Ratio", "Target")
    row(*["---"] * 7)
    with tempfile.TemporaryDirectory() as name:
        folder, question = Path(name), ("cuts", netlist, "--tle", "wrong()", "--count", "--stimulus")
        seconds, megabytes, found = retrench(folder, *question, stimulus)
        against = ["", "", ""]
        if options.hope:
            theirs, detected = hope(options.hope, netlist, stimulus, folder)
            against = [f"HOPE, which finds {detected:,} in {theirs:.1f} s", f"{theirs / seconds:.1f}", "3"]
        row("s38417, 1,000 cycles", f"{found['total']:,}", f"{seconds:.1f}", f"{megabytes:.0f}", *against)
        slower, larger, found = retrench(folder, *question, lengthened(stimulus, folder / "longer.csv"))
        ratios = f"{seconds / slower:.2f}; memory {megabytes / larger:.2f}"
        cells = (f"{found['total']:,}", f"{slower:.1f}", f"{larger:.0f}", "1,000 cycles", ratios, f"{1 / LONGER}; 1")
        row("s38417, 10,000 cycles", *cells)
        if options.designs:
            os.environ["DESIGNS"] = str(options.designs)
            files = ("-f", options.data / "field" / "ibex_top.f", *IBEX)
            waveform = options.data / "workloads" / "secure_ibex.vcd.gz"
            for faults, target in (("stuck-at", "600 s, 4 GB"), ("upset", "")):
                seconds, megabytes, found = retrench(
                    folder, "fmeda", *files, "--stimulus", waveform, "--faults", faults
                )
                said = ", ".join(f"{count:,} {outcome}" for outcome, count in found["outcomes"].items())
                name = f"Secure Ibex, {faults}" + " (stopped)" * bool(found["stopped"])
                row(name, said, f"{seconds:.0f}", f"{megabytes:,.0f}", "", "", target)
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
