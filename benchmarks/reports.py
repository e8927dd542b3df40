"""How the reports fare at 400,000 faults: the time to write each, its size, and the waits in Chromium.

    python benchmarks/reports.py [FAULTS]

The design is made here, so it needs no data.
"""

import random
import shutil
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

import retrench

CYCLES, INPUTS, SLICE, SLICES_IN_A_BLOCK = 1000, 64, 20, 50
STEPS = {
    "filter": "address.change({ q: 'core.unit1*.sa1' })",
    "drop the filter": "address.change({ q: null })",
    "sort by name": "document.querySelector('#explorer th:not(.number) button').click()",
    "choose a row": "document.querySelector('#explorer tbody tr').click()",
}


def design(faults: int) -> str:
    """Short chains of gates that each end in a flip-flop. Every other one is compared with the next."""
    chance, lines = random.Random(0), [f"INPUT(d[{bit}])" for bit in range(INPUTS)]
    outputs, checks = [], []
    for pair in range(faults // (4 * SLICE + 6) + 1):
        steps = [(chance.choice(["XOR", "XOR", "NAND"]), chance.randrange(INPUTS)) for _ in range(SLICE)]
        unit = f"core.unit{pair // SLICES_IN_A_BLOCK}.slice{pair}"
        for copy in ("main", "shadow"):
            last = f"d[{pair % INPUTS}]"
            for place, (kind, bit) in enumerate(steps):
                lines.append(f"{unit}.{copy}.g{place} = {kind}({last}, d[{bit}])")
                last = f"{unit}.{copy}.g{place}"
            lines.append(f"{unit}.{copy}.q = DFF({last})")
        lines.append(f"{unit}.differ = XOR({unit}.main.q, {unit}.shadow.q)")
        outputs.append(f"{unit}.main.q")
        checks.append(f"{unit}.differ")
    lines += ["OUTPUT(y)", "OUTPUT(alarm)", f"y = XOR({', '.join(outputs)})", f"alarm = OR({', '.join(checks)})"]
    return "\n".join(lines)


def measure(name: str, result: object, file: Path) -> None:
    start = time.process_time()
    retrench.write(result, file)
    print(f"{name}: written in {time.process_time() - start:.1f} CPU s, {file.stat().st_size / 1e6:.0f} MB")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.on("pageerror", print)
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})

        def spent() -> float:
            metrics = session.send("Performance.getMetrics")["metrics"]
            return next(each["value"] for each in metrics if each["name"] == "TaskDuration")

        page.goto(file.as_uri(), timeout=0)
        print(f"  open: {(before := spent()):.2f} CPU s")
        for step, script in STEPS.items():
            page.evaluate(script)
            print(f"  {step}: {spent() - before:.2f} CPU s")
            before = spent()


def main(faults: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, chance = Path(name), random.Random(1)
        (folder / "m.bench").write_text(design(faults))
        (folder / "s.csv").write_text("d\n" + "".join(f"{chance.getrandbits(INPUTS)}\n" for _ in range(CYCLES)))
        model = retrench.load(folder / "m.bench", undefined=0)
        fmeda = model.fmeda("wrong(y)", alarm="alarm", fit=0.01, stimulus=folder / "s.csv")
        measure(f"FMEDA of {len(fmeda.faults):,} faults", fmeda, folder / "fmeda.html")
        cuts = model.query("wrong(y) || alarm", stimulus=folder / "s.csv").cut_sets()
        measure(f"{cuts.total:,} cut sets, each with its run", cuts, folder / "cuts.html")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 400_000)
