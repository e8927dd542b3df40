"""Forces faults on the nets of a design in Icarus Verilog, and reports what shows."""

import subprocess
from typing import NamedTuple


class Sighting(NamedTuple):
    fault: str
    given: dict
    """The inputs and the stored values."""
    good: dict
    bad: dict
    """The watched expressions, as binary digits that may hold an x."""
    spoils_state: bool
    """Whether a clock pulse then leaves another value in some register."""


def run_bench(text, folder):
    """The words of each line that the module `bench` prints after the word `row`."""
    (folder / "bench.sv").write_text(text)
    subprocess.run(["iverilog", "-g2012", "-s", "bench", "-o", "bench.vvp", "bench.sv"], cwd=folder, check=True)
    output = subprocess.run(
        ["vvp", "-n", "bench.vvp"], cwd=folder, check=True, capture_output=True, text=True, timeout=120
    ).stdout
    return [line.split()[1:] for line in output.splitlines() if line.startswith("row")]


def simulate(design, chance, vectors, folder):
    faults = [(net, value) for net in design.sites for value in (0, 1)]
    trials, lines = [], []
    for _ in range(vectors):
        given = {name: chance.getrandbits(1) for name in (*design.inputs[1:], *(q for q, _ in design.registers))}
        given |= {"clk": 0} | {word: chance.getrandbits(2) for word in design.words}
        for fault in [None, *faults]:
            trials.append((fault, given))
            lines += _trial(design, given, fault)
    ports, held = ", ".join(design.inputs), _held(design)
    head = f"module bench; reg {ports}; m dut({ports}, y); initial begin"
    rows, sightings = iter(run_bench("\n".join([design.for_simulator(), head, *lines, "end endmodule"]), folder)), []
    for fault, given in trials:
        values, state = dict(zip(design.watched, next(rows), strict=True)), next(rows)
        if fault is None:
            good, good_state = values, state
        else:
            # The register whose output is forced shows nothing of its state.
            pairs = (
                (a, b) for name, a, b in zip(held, state, good_state, strict=True) if name != fault[0].split("_")[0]
            )
            spoils = any(a != b and "x" not in a + b for a, b in pairs)
            sightings.append(Sighting("{}.sa{}".format(*fault), given, good, values, spoils))
    return sightings


def _trial(design, given, fault):
    """Each register is loaded through its pins, which are then let go in the order in which values settle."""
    yield " ".join(f"{name} = {given[name]};" for name in design.inputs)
    for q, kind in design.registers:
        idle = int(kind in ("falling", "low_latch"))
        yield f"force dut.{q}_R = 0; #1 force dut.{q}_S = {int(kind == 'enabled')}; #1 force dut.{q}_D = {given[q]};"
        yield "".join(f" #1 force dut.{q}_C = {level};" for level in (idle, 1 - idle, idle))
    yield " ".join(f"dut.{word} = {given[word]};" for word in design.words)
    if fault:
        yield "#1 force dut.{} = {};".format(*fault)
    for q, kind in design.registers:
        yield "".join(f" #1 release dut.{q}_{pin};" for pin in ("DCRS" if "latch" in kind else "CRSD"))
    yield _row(design.watched)
    yield "clk = 1; #1 clk = 0;"
    yield _row(_held(design))
    if fault:
        yield f"release dut.{fault[0]};"


def _held(design):
    return [*(q for q, _ in design.registers), *design.words]


def _row(expressions):
    inside = (" ".join(f"dut.{word}" if word[0].isalpha() else word for word in each.split()) for each in expressions)
    return f'#1 $display("row{" %b" * len(expressions)}", {", ".join(inside)});'
