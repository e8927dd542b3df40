"""The testbenches of `explain`, run with the commands in their heads."""

import random
import re
import subprocess
from pathlib import Path

import pytest
from conftest import NEEDS_YOSYS, TIMES, program
from reference.dependent_faults import Machine
from reference.random_rtl import STORAGE, random_design

import retrench

ON_NETLIST = "runs the netlist of `export`"
NETLIST = r"""module copy(input [1:0] a, output y); nand \g+1 (y, a[0], a[1]); endmodule
module top(input [1:0] a, input \wire , output y, alarm);
  copy \main/0 (a, m); copy shadow (a, s); xor check (alarm, m, s); and drive (y, m, \wire );
endmodule"""
RTL = """`include "step.vh"
module counter #(parameter W = 2) (input clk, rst_n, en, output logic [W-1:0] n, output logic [W-1:0] ahead);
  assign ahead = n + `STEP + `MORE;
  for (genvar i = 0; i < 1; i++) begin : lane
    logic [W-1:0] held;
    always_ff @(posedge clk or negedge rst_n) if (!rst_n) held <= 0; else if (en) held <= ahead;
    assign n = held;
  end
endmodule"""
PHASED = """module m(input clk, other, en, d, output reg q, f, o, output shown); reg open;
  always @* if (!clk) open = en;
  wire gated = clk & open;
  always @(posedge gated) q <= d;
  always @(negedge clk) f <= q;
  always @(posedge other) o <= f ^ d;
  assign shown = clk & open;
endmodule"""


def simulate(file="replay.sv"):
    """Its last verdict."""
    program("iverilog")
    command = re.search("^// With Icarus: (.*)", Path(file).read_text(), re.MULTILINE)[1]
    done = subprocess.run(command, shell=True, cwd=Path(file).parent, capture_output=True, text=True, check=False)
    verdict = re.search("(PASS|FAIL): .*", done.stdout)
    assert verdict, done.stdout + done.stderr
    assert (done.returncode == 0) == (verdict[1] == "PASS")
    return verdict[0]


def replayed(query, cut, file="replay.sv"):
    """Whether it passes, and whether on the source."""
    notices = retrench.write(query.explain(cut), file)
    return simulate(file).startswith("PASS"), not any(ON_NETLIST in each for each in notices)


def edit(file, old, new):
    assert old in Path(file).read_text()
    Path(file).write_text(Path(file).read_text().replace(old, new))


def test_a_netlist_passes_and_fails_once_its_flaw_is_gone(cli, save):
    Path("out").mkdir()
    question = ["explain", save("my top.v", NETLIST), "--tle", "wrong(y) && !alarm", "-o", "out/bench.sv"]
    outcome = cli(*question, "--cut", "main/0.g+1.sa0,check.sa0")
    assert (outcome.code, ON_NETLIST in outcome.err) == (0, False)
    assert simulate("out/bench.sv") == "PASS: the event occurs"
    text = Path("out/bench.sv").read_text()
    assert r"force faulty.\main/0 .y = 1'b0;" in text
    assert "// File: ../my top.v, SHA-256 " in text
    edit("my top.v", "(y, m, ", "(y, s, ")
    assert simulate("out/bench.sv") == "FAIL: the event does not occur"


def test_a_flip_is_held_against_the_source(save):
    query = retrench.load(save("top.v", NETLIST)).query("wrong(y)", faults="flip")
    assert replayed(query, "drive.flip") == (True, True)
    edit("top.v", "and drive", "nand drive")
    assert simulate() == "FAIL: the gate of drive.flip is not the one that retrench read"


@pytest.mark.parametrize(("cut", "on_source"), [("a[1].sa0", True), ("a[0].flip", True), ("drive.in0.sa1", False)])
def test_inputs_and_pins(save, cut, on_source):
    design = retrench.load(save("top.v", NETLIST), input_faults=True, pin_faults=True)
    assert replayed(design.query("wrong(y) && a == 3", faults="stuck-at,flip"), cut) == (True, on_source)


@NEEDS_YOSYS
def test_an_upset_passes_and_fails_once_the_copies_are_refreshed(save):
    design = retrench.load("circuits/voted_register.sv")
    event = "wrong(q) && past(wrong(ra) && !wrong(rb), 2) && !past(wrong(rb))"
    query = design.query(event, faults="upset", cycles=4, reset="!rst_n", assume="!write")
    assert replayed(query, ["ra[0].upset", "rb[0].upset"]) == (True, True)
    edit("circuits/voted_register.sv", "REFRESH = 0", "REFRESH = 1")
    assert simulate() == "FAIL: the event does not occur"


@NEEDS_YOSYS
@pytest.mark.parametrize(
    ("event", "cut", "options", "on_source"),
    [
        ("ahead - n == -3 && nominal(ahead) * 40 > 255", "ahead[2].sa0", {}, True),
        ("wrong(n.next)", "ahead[0].flip", {}, True),
        ("wrong(ahead) && n.stored == 5", "n[1].upset", {}, True),
        ("past(n - nominal(n), 2) == -1 && ever(n << 7 > 300)", "ahead[0].glitch", {"cycles": 6, "start": 0}, True),
        ("n == 7 && nominal(n) == 5 && !ever(en)", "n[1].upset", {"cycles": 2}, True),
        ("wrong(n) && past(!wrong(n), 2)", "n[2].sa1", {"cycles": 4, "start": 1}, True),
        ("past(wrong(n)) && wrong(n)", "n[0].glitch", {"cycles": 4, "reset": "!rst_n"}, False),
    ],
)
def test_rtl_with_parameters_and_macros(save, event, cut, options, on_source):
    Path("headers").mkdir()
    save("headers/step.vh", "`define STEP 1\n")
    listed = save("project.f", f"+incdir+headers\n+define+MORE=0\n{save('counter.sv', RTL)}\n")
    design = retrench.load(file_list=listed, parameter="W=3")
    query = design.query(event, faults=cut.rpartition(".")[2], **options)
    assert replayed(query, cut) == (True, on_source)
    assert replayed(query, cut, "replay.v") == (True, False)


@NEEDS_YOSYS
@pytest.mark.parametrize(
    ("event", "cut"),
    [("wrong(o)", "gated.sa0"), ("wrong(o)", "gated.glitch"), ("wrong(shown)", "open.upset"), ("wrong(o)", "f.upset")],
)
@pytest.mark.parametrize("clocks", [["clk"], ["clk", "other"]], ids=["one clock", "two"])
def test_latches_and_clocks(save, event, cut, clocks):
    query = retrench.load(save("m.v", PHASED)).query(event, faults=cut.partition(".")[2], cycles=4, clock=clocks)
    assert replayed(query, cut) == (True, True)


@NEEDS_YOSYS
@pytest.mark.parametrize("cycles", [None, 2])
@pytest.mark.parametrize("undefined", ["any", 0])
def test_only_a_run_that_rests_on_an_x_needs_the_netlist(save, cycles, undefined):
    text = "module m(input s, a, output y); wire n = s ? a : 1'bx; assign y = ~n; endmodule"
    design = retrench.load(save("m.v", text), undefined=undefined)
    assert replayed(design.query("wrong(y) && s", cycles=cycles), "n.sa1") == (True, True)
    assert replayed(design.query("wrong(y) && !s", cycles=cycles), "n.sa1") == (True, False)


@NEEDS_YOSYS
@pytest.mark.parametrize("cut", ["busy.sa1", "busy.upset", "mode[1].sa0", "mode[1].upset", "pair[2].flip"])
def test_enumerations_and_structs(save, cut):
    text = """module m(input clk, go, output y);
      enum logic {IDLE, BUSY} busy; enum logic [1:0] {A, B, C} mode; struct packed {logic [1:0] p, q;} pair;
      always_ff @(posedge clk) if (go) begin busy <= BUSY; mode <= C; end else begin busy <= IDLE; mode <= B; end
      assign pair = {mode ^ {2{go}}, ~mode}; assign y = ^pair.p ^ pair.q[0] ^ (busy == BUSY);
    endmodule"""
    query = retrench.load(save("m.sv", text)).query("wrong(y)", faults="stuck-at,flip,upset", cycles=2, start=1)
    assert replayed(query, cut) == (True, True)


@NEEDS_YOSYS
def test_an_assertion_is_the_event(save):
    def query():
        return retrench.load(source).query("counts_A && !alarm", cycles=4, reset="!rst_n", assume="slow_M")

    source = "circuits/checked_counter.sv"
    assert replayed(query(), "following[0].sa0") == (True, False)
    edit(source, "  default clocking", "`ifndef SYNTHESIS\n  default clocking")
    edit(source, "endmodule", "`endif\nendmodule")
    assert replayed(query(), "following[0].sa0") == (True, True)
    edit(source, "^following}", "^(count + 3'(step))}")
    assert simulate() == "FAIL: the event does not occur"


@NEEDS_YOSYS
@pytest.mark.parametrize("cut", ["q.sa0", "q.upset"])
def test_a_recorded_run(save, cut):
    text = "module m(input clk, en, d, output reg y); reg q; always @(posedge clk) {q, y} <= {d, q & en}; endmodule"
    rows = save("run.csv", "en,d\n0,1\n0,0\n0,1\n1,0\n0,0\n0,0\n")
    query = retrench.load(save("m.v", text)).query("wrong(y)", faults="stuck-at,upset", stimulus=rows)
    assert replayed(query, cut) == (True, True)
    assert simulate() == "PASS: the event occurs in cycle 4"


@NEEDS_YOSYS
@pytest.mark.parametrize("seed", range(2 * len(STORAGE) * TIMES))
def test_random_cut_sets_of_random_designs(save, seed):
    """Their clocks and resets are full of hazards, so on the source a run may differ, but only with a notice."""
    chance, is_clocked = random.Random(seed), seed // len(STORAGE) % 2
    made = random_design(chance, list(STORAGE)[seed % len(STORAGE)])
    while any("_n) " in each for each in made.ours):  # Icarus 11 never ends a loop whose count is x.
        made = random_design(chance, made.format)
    source, *libraries = (save(*each) for each in made.files().items())
    design = retrench.load(source, lib=libraries, top="m", input_faults=chance.random() < 0.5)
    event = f"wrong({', '.join(chance.sample(made.watched, 3))})"
    options = {"faults": "stuck-at,flip,upset"}
    if is_clocked:
        event = f"past({event}) && ever(b)"
        options = {"faults": "stuck-at,flip,upset,glitch", "cycles": 4, "clock": "clk"}
        options |= {"start": chance.choice([0, 1, "any"]), "reset": chance.choice([None, "a"])}
    query = design.query(event, max_order=1, **options)
    for cut in chance.sample(list(query.cut_sets()), 3):
        explanation = query.explain(cut)
        notices = " ".join(retrench.write(explanation, "replay.sv"))
        if not simulate().startswith("PASS"):
            assert "saved as .v" in notices, cut
            retrench.write(explanation, "replay.v")
            assert simulate("replay.v").startswith("PASS"), cut


@pytest.mark.parametrize("seed", range(6 * TIMES))
def test_the_faults_of_a_random_fault_file(save, seed):
    chance, cycles = random.Random(seed), 3 if seed % 2 else None
    machine = Machine(chance, int(seed % 3 > 0))
    faults = save("f.toml", "\n".join(machine.random_fault(chance, f"u{n}").toml() for n in range(4)))
    retrench.write(retrench.export(retrench.load(save("m.bench", machine.bench()))), "m.v")
    for model in ("m.v", "m.bench"):
        query = retrench.load(model, fault_file=faults).query("wrong()", only="u?", cycles=cycles)
        for cut in [("u0",), ("u1", "u2"), ("u3",)]:
            assert not query.explain(cut).is_cut_set or replayed(query, cut)[0], (model, cut)


def test_a_bridge_is_forced_on_the_nets_of_the_source(save):
    faults = save("f.toml", '[[fault]]\nname = "short"\nforce = { m = "m & wire", wire = "m & wire" }\n')
    design = retrench.load(save("top.v", NETLIST), fault_file=faults)
    assert replayed(design.query("alarm"), "short") == (True, True)
    assert replayed(design.query("wrong(y)"), ["short", "main/0.g+1.sa1"]) == (True, True)


@pytest.mark.parametrize(
    ("model", "event", "cut", "words"),
    [
        ("interlock.bench", "wrong() && !wrong()", "armed.sa0", "these faults are no cut set"),
        ("fred.rnet", "P1 == 1", "", "only to hardware of gates and storage"),
    ],
)
def test_what_has_no_testbench(save, model, event, cut, words):
    explanation = retrench.load(f"circuits/{model}").query(event).explain([cut] * bool(cut))
    with pytest.raises(retrench.InputError, match=words):
        retrench.write(explanation, "replay.sv")


def test_a_source_that_has_changed_is_refused(save):
    explanation = retrench.load(save("top.v", NETLIST)).query("wrong(y)").explain("drive.sa0")
    edit("top.v", "and drive", "or drive")
    with pytest.raises(retrench.InputError, match=r"top\.v: the file has changed"):
        retrench.write(explanation, "replay.sv")
