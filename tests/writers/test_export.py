"""Exports against their sources: as Yosys and ABC read the two, and as retrench reads the export back."""

import json
import random
import subprocess
from pathlib import Path

import pytest
from conftest import NEEDS_YOSYS, TIMES, cuts, never, program
from reference.equivalence import are_equivalent
from reference.random_rtl import STORAGE, random_design

import retrench

NETLIST = r"""module half(input a, b, output s, c); xor g1 (s, a, b); nand g2 (n, a, b); not (c, n); endmodule
module top(input [0:1] x, input \odd+in , \reg , output [2:1] y, output same, one);
  half \u/0 (x[0], x[1], s, c); half u1 (s, \odd+in , y[1], d);
  nor \gate.2 (y[2], c, d, \reg ); assign same = \reg ; assign one = 1;
endmodule"""
RTL = """module top(input clk, rst_n, en, input [1:0] a, output reg [2:0] sum, output big);
  reg seen = 1; assign big = sum > 3'd4 & seen;
  always @(posedge clk or negedge rst_n) if (!rst_n) sum <= 3'd1; else if (en) sum <= sum + a;
  always @(posedge clk) seen <= seen ^ a[0];
endmodule"""
PHASED = """module top(input clk, en, d, s, r, output reg q, f, both); reg open;
  always @* if (!clk) open = en;
  wire gated = clk & open;
  always @(posedge gated) q <= d;
  always @(negedge clk) f <= q ^ f;
  always @(posedge clk or posedge s or posedge r) if (r) both <= 0; else if (s) both <= 1; else both <= d;
endmodule"""


def exported(source, *files, **options):
    netlist = retrench.export(retrench.load(source, **options))
    return [notice for file in files for notice in retrench.write(netlist, file)]


@NEEDS_YOSYS
@pytest.mark.parametrize(
    ("text", "change", "endings"),
    [
        (NETLIST, ("nor", "or"), "v blif aag aig"),
        (RTL, ("3'd1", "3'd3"), "v blif aig"),
        (PHASED, ("negedge clk", "posedge clk"), "v blif"),
    ],
    ids=["netlist", "rtl", "latches and both edges"],
)
def test_an_export_is_equivalent_and_that_of_a_changed_design_is_not(save, tmp_path, text, change, endings):
    files = [f"export.{ending}" for ending in endings.split()]
    exported(save("top.v", text), *files, undefined=0)
    exported(save("changed.v", text.replace(*change)), "other.v")
    verdicts = are_equivalent("top.v", [*files, "other.v"], tmp_path, by_phase=text is PHASED)
    assert verdicts == [True] * len(files) + [False]


@NEEDS_YOSYS
@pytest.mark.parametrize("seed", range(len(STORAGE) * TIMES))
def test_verilog_reads_back_with_the_same_cut_sets(save, seed):
    chance = random.Random(seed)
    made = random_design(chance, list(STORAGE)[seed % len(STORAGE)])
    source, *libraries = (save(*each) for each in made.files().items())
    design = retrench.load(source, lib=libraries, top="m", pin_faults=seed % 3 == 1, input_faults=seed % 2 == 1)
    retrench.write(retrench.export(design), "export.v")
    back = retrench.load("export.v")
    assert sorted(back.info(faults="stuck-at,upset").faults) == sorted(design.info(faults="stuck-at,upset").faults)
    if made.format != "primitives":  # The controls of a table read its state, and that makes a loop of the export's.
        event = f"wrong({', '.join(name for name, _ in made.registers)})"
        for options in ({"faults": "stuck-at"}, {"faults": "stuck-at,upset", "cycles": 2, "clock": "clk"}):
            expected = cuts(design, event, max_order=1, **options)
            assert cuts(back, event, max_order=1, **options) == expected != []


@NEEDS_YOSYS
@pytest.mark.parametrize("options", [{}, {"black_box": "alu_main"}], ids=["gates", "black box"])
def test_a_lockstep_pair_keeps_its_double_faults(save, options):
    design = retrench.load("circuits/lockstep_alu.v", **options)
    retrench.write(retrench.export(design), "export.v")
    event, back = "wrong(result) && !alarm", retrench.load("export.v")
    assert cuts(back, event, max_order=2) == cuts(design, event, max_order=2)
    assert any("only the primitives that have an instance name can fail" in each for each in back.notices)


def test_names_that_a_format_cannot_spell(save):
    names = ["a b", 'say"', "`x", "é", "x//y", "#1", "$", "wire", "v[0]", "v[2]", "back\\"]
    rows = [f"{2 * (len(names) + 1)} 2 4", *(f"i{place} {name}" for place, name in enumerate(names)), "o0 a\tb*)"]
    head = [f"aag {len(names) + 1} {len(names)} 0 1 1", *(str(2 * n + 2) for n in range(len(names))), rows[0][:2]]
    source = save("odd name\n.aag", "\n".join([*head, *rows, ""]))
    notices = exported(source, "export.v", "export.blif", "export.aig")
    assert "the name 'a b' is taken or cannot be spelt in this format, so it becomes 'a_b', and so with" in notices[0]
    assert cuts(retrench.load("export.v")) == cuts(retrench.load(source)) == ["a\tb*).sa0", "a\tb*).sa1"]
    assert all(len(retrench.load(f"export.{each}").info().inputs) == len(names) for each in ("v", "blif", "aig"))
    assert subprocess.run([program("iverilog"), "-g2012", "export.v"], check=False).returncode == 0


def test_the_head_and_the_sites_of_each_format(cli, save):
    save("m.bench", "INPUT(a)\nOUTPUT(a)\nOUTPUT(y)\nq = DFF(y)\ny = XOR(a, q, n)\nn = NOT(a)\n")
    outcome = cli("export", "m.bench", "-o", "m.v", "-o", "m.blif", "-o", "m.aag")
    assert (
        outcome.code,
        "storage with no clock loads on the rising edge of the further input 'clk'" in outcome.err,
    ) == (0, True)
    verilog, blif, aiger = (Path(f"m.{ending}").read_text() for ending in ("v", "blif", "aag"))
    assert all("Command: retrench export m.bench" in each and "SHA-256" in each for each in (verilog, blif, aiger))
    assert '(* retrench_name = "y" *) xor y$gate (y, a, q, n);' in verilog
    assert "# site n n\n" in blif
    assert ".names a n\n1 0\n" in blif
    assert ".latch y q.stored 3\n" in blif
    assert "\nsite 3 n\n" in aiger
    assert aiger.splitlines()[2].split()[::2] == ["4", "4"]  # It may start as anything.
    assert json.loads(cli("export", "m.bench", "--json").out)["registers"] == ["q"]


@NEEDS_YOSYS
@pytest.mark.parametrize(
    ("body", "ending", "words"),
    [
        ("always @* if (a) q = b;", "aig", "'q' is a latch"),
        ("wire g = clk & a; always @(posedge g) q <= b;", "aig", "gated or derived clock"),
        ("reg p; always @(negedge clk) p <= a; always @(posedge clk) q <= p;", "aag", "another clock or edge"),
        ("reg p; always @(posedge clk) p <= a; always @(posedge clk) q <= p; assign z = clk;", "aag", "used as data"),
        ("reg p; always @(posedge clk) p <= a; always @(posedge clk, posedge p) if (p) q <= 0; else q <= b;", "aag",
         "comes from storage"),
        ("initial q = 1; always @(posedge clk, posedge a) if (a) q <= 0; else q <= b;", "blif", "an initial value"),
    ],
)  # fmt: skip
def test_what_a_format_cannot_state_is_refused(save, body, ending, words):
    source = save("m.v", f"module m(input clk, a, b, output reg q, output z);\n{body} endmodule")
    with pytest.raises(retrench.InputError, match=f"m.v:2: .*{words}"):
        exported(source, f"m.{ending}")
    assert not Path(f"m.{ending}").exists()


@NEEDS_YOSYS
def test_an_undefined_value_stays_free(save):
    source = save("m.v", "module m(input s, a, output y); assign y = s ? a : 1'bx; endmodule")
    assert exported(source, "any.v") == exported(source, "zero.v", "zero.aig", undefined=0) == []
    assert "1 further input" in exported(source, "any.aig")[0]
    files = ("any.v", "any.aig", "zero.v", "zero.aig")
    assert [never(retrench.load(each), "!s && y") for each in files] == [False, False, True, True]


@pytest.mark.parametrize("model", ["fred.rnet", "cooling.xml", "cold_spare.alt"])
def test_only_gates_can_be_exported(cli, model):
    outcome = cli("export", f"circuits/{model}", "-o", "m.v")
    assert (outcome.code, "only to hardware of gates and storage" in outcome.err) == (2, True)
