"""Icarus Verilog replays our witnesses cycle by cycle, and whatever it shows on runs of its own is in our answer."""

import random
import re

import pytest
from conftest import NEEDS_YOSYS, TIMES, program
from reference.icarus import run_bench

import retrench

pytestmark = NEEDS_YOSYS
CYCLES = 4
INPUTS = ("a", "b", "c")
STORAGE = [
    "always @(posedge clk) {q} <= {d};",
    "always @(negedge clk) {q} <= {d};",
    "always @(posedge clk) if ({e}) {q} <= {d};",
    "always @(posedge clk) if ({e}) {q} <= 0; else {q} <= {d};",
    "always @(posedge clk or posedge {i}) if ({i}) {q} <= 1; else {q} <= {d};",
    "always @(clk or {d}) if (!clk) {q} <= {d};",
    "always @(clk or {d}) if (clk) {q} <= {d};",
    "reg {q}_open = 0; always @(clk or {e}) if (!clk) {q}_open <= {e}; wire {q}_clk = clk & {q}_open; "
    "always @(posedge {q}_clk) {q} <= {d};",
    "always @(posedge {r}) {q} <= ~{q};",
    "reg {q}_m [0:1]; initial begin {q}_m[0] = 0; {q}_m[1] = 1; end always @(posedge clk) {q}_m[{e}] <= {d}; "
    "wire {q}_read = {q}_m[{i}]; always @(posedge clk) {q} <= {q}_read;",
]
"""d and e are gates, i is an input, and r is a plain flip-flop. None of these has a race."""


def random_design(chance):
    """Its text, the nets that can be forced, and the flip-flops that can be upset."""
    nets, lines, sites, flops = [*INPUTS, "r"], ["reg r = 0; always @(posedge clk) r <= a;"], [], ["r"]

    def gate():
        sites.append(net := f"n{len(sites)}")
        lines.append(
            "wire {} = {} {} {};".format(net, chance.choice(nets), chance.choice("&|^^"), nets[-1 - len(sites) % 2])
        )
        return net

    for q, kind in zip("stu", chance.sample(STORAGE, 3), strict=True):
        lines.append(
            f"reg {q} = {chance.getrandbits(1)}; "
            + kind.format(q=q, d=gate(), e=gate(), i=chance.choice(INPUTS), r="r")
        )
        nets.append(q)
        sites += [f"{q}_clk"] * ("_clk" in kind)
        flops += [q] * ("edge" in kind and "or posedge" not in kind)
    lines.append(f"assign y = {{{gate()}, s, t}};")
    return "\n".join(["module m(input clk, a, b, c, output [2:0] y);", *lines, "endmodule"]), sites, flops


def replay(text, flops, runs, folder):
    """Each run is a fault or None, the cycle in which it acts, and the inputs. For each: y in every cycle."""
    parts = [text, "module bench;"]
    for number, (fault, when, inputs) in enumerate(runs):
        net, _, mode = (fault or "").rpartition(".")
        own = [f"{name}{number}" for name in ("clk", *INPUTS)]
        parts.append(f"reg {', '.join(own)}; m dut{number}({', '.join(own)}, ); reg [2:0] y{number} [0:{len(inputs)}];")
        parts.append(f"initial begin {own[0]} = 0;")
        parts.append(f"force dut{number}.{net} = {mode[-1]};" if mode.startswith("sa") else "")
        for cycle, vector in enumerate(inputs):
            parts.append(" ".join(f"{name} = {value};" for name, value in zip(own[1:], vector, strict=True)))
            if not cycle:  # The first values of a simulation count as edges, so what those have loaded is undone.
                parts += (f"#1 dut{number}.{q} = {re.search(f'reg {q} = (.)', text)[1]};" for q in flops)
            parts.append(f"dut{number}.{net} = ~dut{number}.{net};" if mode == "upset" and cycle == when else "")
            parts.append(f"#1 y{number}[{cycle}] = dut{number}.y; {own[0]} = 1; #1 {own[0]} = 0; #1;")
        values = "".join(f", y{number}[{cycle}]" for cycle in range(len(inputs)))
        parts.append(f'$display("row {number}{" %d" * len(inputs)}"{values}); end')
    rows = sorted([int(each) for each in row] for row in run_bench("\n".join([*parts, "endmodule"]), folder))
    return [tuple(row[1:]) for row in rows]


@pytest.mark.parametrize("seed", range(10 * TIMES))
def test_witnesses_and_sightings(save, tmp_path, seed):
    program("iverilog")
    chance = random.Random(seed)
    text, sites, flops = random_design(chance)
    faults = [f"{net}.sa{value}" for net in sites for value in (0, 1)] + [f"{q}.upset" for q in flops]
    design = retrench.load(save("m.v", text))
    query = design.query("wrong()", faults="stuck-at,upset", cycles=CYCLES, clock="clk", max_order=1)
    stories = {fault: query.explain(fault) for fault in faults}
    assert {each.cut for each in stories.values() if each.is_cut_set} <= set(query.cut_sets())
    runs, expected = [], []
    for fault, story in stories.items():
        if story.is_cut_set:
            waves = {each.name: each for each in story.waves}
            idle = (0,) * len(waves["event"].values)
            inputs = list(zip(*(waves[name].values if name in waves else idle for name in INPUTS), strict=True))
            runs += [(fault, waves[story.cut[0]].values.index(1), inputs), (None, 0, inputs)]
            expected += [waves["y"].values, waves["y"].nominal]
    assert replay(text, flops, runs, tmp_path) == expected
    harmless = [fault for fault, story in stories.items() if not story.is_cut_set]
    for _ in range(4):
        inputs = [[chance.getrandbits(1) for _ in INPUTS] for _ in range(CYCLES)]
        good, *faulty = replay(
            text, flops, [(each, chance.randrange(CYCLES), inputs) for each in (None, *harmless)], tmp_path
        )
        assert [fault for fault, bad in zip(harmless, faulty, strict=True) if bad != good] == []
