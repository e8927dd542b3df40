import csv
import json
import subprocess
from pathlib import Path

import pytest
from conftest import NEEDS_YOSYS, program

import retrench
from retrench.engines.diagnosis import search, tuning

EXAMPLE = ("diagnose", "circuits/voted_carry.bench", "--stimulus", "circuits/voted_carry_log.csv")
CHAIN = "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nu.p = AND(a, b)\nu.q = NOT(u.p)\nv.r = OR(u.q, a)\ny = AND(v.r, u.q)\n"
GATED = """
module m(input clk, en, rst, d, output reg q = 0, output y);
  reg open = 0, p = 0;
  wire gated, mixed;
  always @* if (!clk) open = en;
  and gate(gated, clk, open);
  xor mix(mixed, d, q);
  always @(posedge gated or posedge rst) if (rst) q <= 0; else q <= mixed;
  always @(negedge clk) p <= q;
  xor out(y, p, d);
endmodule
"""
BENCH = """
module tb;
  reg c = 0; reg [2:0] in = 0; integer seed = 3, n;
  m dut(c, in[0], &in[2:1], in[2], , );
  initial begin
    $dumpfile("w.vcd"); $dumpvars;
    for (n = 0; n < 24; n = n + 1) begin #1 in = $random(seed); FAULT; #1 c = 1; #2 c = 0; end
  end
endmodule
"""


@pytest.fixture
def diagnose(save):
    def run(design, log, *, load=None, **options):
        name = save("m.rnet" if "component" in design else "m.bench", design)
        return retrench.diagnose(retrench.load(name, **load or {}), save("log.csv", log), **options)

    return run


def test_the_example_as_json_and_csv(cli):
    outcome = cli(*EXAMPLE, "--max-order", "2", "--json")
    found = json.loads(outcome.out)
    assert outcome.code == 0
    assert found["cut_sets"][0] == ["cout.sa0"] and ["u0.carry.sa0", "u1.carry.sa0"] in found["cut_sets"]
    assert found["total"] == len(found["cut_sets"]) == sum(len(each["cut_sets"]) for each in found["groups"])
    assert found["first_failure"] == {"cycle": 2, "place": "line 6", "outputs": ["cout"]}
    assert found["sources"]["cout.sa0"] == "circuits/voted_carry.bench:28"
    assert [each["path"] for each in found["provenance"]["files"]] == [EXAMPLE[1], EXAMPLE[3]]
    assert "cut_sets" not in json.loads(cli(*EXAMPLE, "--count", "--json").out)
    cli(*EXAMPLE, "--max-order", "2", "-o", "d.csv")
    rows = list(csv.DictReader(Path("d.csv").read_text().splitlines()))
    assert sorted(list(filter(None, (row["fault 1"], row["fault 2"]))) for row in rows) == sorted(found["cut_sets"])


def test_a_log_that_needs_no_fault_and_one_that_nothing_explains(cli, save):
    model = save("m.bench", CHAIN)
    assert "needs no fault" in cli("diagnose", model, "--stimulus", save("ok.csv", "a,b,y\n1,1,0\n")).out
    outcome = cli("diagnose", model, "--stimulus", save("odd.csv", "a,b,y\n1,1,1\n0,0,\n1,1,0\n0,0,1\n"))
    assert outcome.code == 0
    assert "no set of the faults explains the log.\nThe first that cannot be met is row 2 (line 4); {" in outcome.out


@pytest.mark.parametrize("model", ["flip", "any"])
def test_rates_rank_the_diagnoses_of_one_size(diagnose, save, model):
    design, log = "INPUT(a)\nINPUT(b)\nOUTPUT(y)\no = NOT(a)\np = NOT(o)\ny = AND(p, b)\n", "a,b,y\n1,1,0\n"

    def ranked(rows, **options):
        found = diagnose(design, log, faults=model, rates=save("r.csv", f"fault,FIT\n{rows}\n"), **options)
        ranked.notices = found.basis.notices
        return [([name[0] for (name,) in each], each.share and round(each.share, 3)) for each in found.groups]

    assert ranked(f"y.{model},98", fit=1) == [(["y"], 0.98), (["o", "p"], 0.02)]
    assert ranked("y,3", fit=2) == [(["o", "p"], 0.571), (["y"], 0.429)]
    assert ranked("y,1") == [(["y"], None), (["o", "p"], None)]
    assert f"'o.{model}' has no rate" in ranked.notices[-1]


def test_faults_before_and_behind_a_register_are_alike_only_from_a_known_start(diagnose):
    design, log = "INPUT(a)\nOUTPUT(y)\nd = NOT(a)\nq = DFF(d)\ny = DFF(q)\n", "a,y\n0,0\n0,0\n0,0\n1,0\n"
    assert list(map(list, diagnose(design, log, max_order=1).groups)) == [[("d.sa0",), ("q.sa0",), ("y.sa0",)]]
    assert len(diagnose(design, log, max_order=1, start="any").groups) == 3


def test_any_goes_by_its_name(diagnose, save):
    log = "a,b,y\n1,1,1\n1,1,0\n"
    assert list(diagnose(CHAIN, log, faults="any", only=["u.p.any", "v.*"])) == [("u.p.any",)]
    assert list(diagnose(CHAIN, log, faults="any", exclude="@" + save("x.txt", "u.p.any\nu.q\n"))) == [("y.any",)]


def test_a_black_box_may_be_right_in_some_rows(diagnose):
    found = diagnose(CHAIN, "a,b,y\n1,1,1\n1,1,0\n0,1,1\n", load={"block": "u=u.*", "black_box": "u"})
    assert list(found) == [("u.fail",)]


def test_faults_of_a_fault_file(diagnose, save):
    faults = '[[fault]]\nname = "short"\nforce = { "v.r" = "b" }\n[[fault]]\nname = "dip"\ncauses = ["u.q.glitch"]\n'
    load = {"fault_file": save("f.toml", faults)}
    assert list(diagnose(CHAIN, "a,b,y\n0,0,0\n1,0,0\n0,1,1\n", load=load, max_order=1)) == [("short",)]
    assert list(diagnose(CHAIN, "a,b,y\n1,1,0\n1,1,1\n1,1,0\n", load=load)) == [("dip",)]
    assert diagnose(CHAIN, "a,b,y\n1,1,1\n1,1,0\n1,1,1\n", load=load, max_order=1).first_unmet.cycle == 2


def test_words_and_declared_modes(save):
    design = retrench.load("circuits/fred.rnet")
    log = save("log.csv", "J1,J2,P1,P2\n1,1,1,3\n2,0,2,\n")
    assert list(retrench.diagnose(design, log)) == [("F3.a",)]
    assert list(retrench.diagnose(design, log, faults="any", max_order=1)) == [("A2.any",), ("F3.any",)]
    found = retrench.diagnose(design, save("log.csv", "J1,J2,P1\n1,1,1\n"))
    assert list(found) == [("F3.a",), ("F1.a", "F2.a"), ("F1.b", "F2.a")]
    assert found.next_test.inputs[0].keys() == {"J1", "J2"}


@NEEDS_YOSYS
@pytest.mark.parametrize(
    ("injected", "model", "culprit"),
    [
        ("", "stuck-at", None),
        ("force dut.gated = 0", "stuck-at", "gate.sa0"),
        ("force dut.gated = 0", "any", "gate.any"),
        ("force dut.open = 1", "stuck-at", "open.sa1"),
        ("force dut.mixed = 1", "any", "mix.any"),
        ("if (n == 9) dut.p = !dut.p", "upset", "p.upset"),
    ],
)
def test_a_fault_that_icarus_injects_is_found(save, monkeypatch, injected, model, culprit):
    sources = [save("m.v", GATED), save("tb.v", BENCH.replace("FAULT", injected))]
    subprocess.run([program("iverilog"), *sources], check=True)
    subprocess.run([program("vvp"), "a.out"], check=True, capture_output=True)
    design = retrench.load("m.v", undefined=0)
    solved = retrench.diagnose(design, "w.vcd", faults=model, max_order=1)
    assert ((culprit,) if culprit else ()) in solved
    monkeypatch.setattr(tuning, "SOLVED_NODES", 0)
    assert list(retrench.diagnose(design, "w.vcd", faults=model, max_order=1)) == list(solved)


@pytest.mark.parametrize("reason", [KeyboardInterrupt(), retrench.Stopped("time limit")])
def test_a_stop_keeps_the_orders_that_are_complete(cli, monkeypatch, reason):
    judge = search.Search._judge

    def stopping(self, faults, unmet):
        if len(self.found) == 3:
            raise reason
        return judge(self, faults, unmet)

    monkeypatch.setattr(search.Search, "_judge", stopping)
    outcome = cli(*EXAMPLE, "--json")
    found = json.loads(outcome.out)
    assert outcome.code == 3
    assert (found["cut_sets"], found["complete_to_order"], found["complete"]) == ([["cout.sa0"]], 1, False)
    assert {len(each) for each in found["partial_cut_sets"]} == {2}
    assert "STOPPED EARLY" in cli(*EXAMPLE).out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((*EXAMPLE, "--faults", "any,flip"), "goes alone"),
        ((*EXAMPLE, "--cycles", "0"), "whole number"),
        ((*EXAMPLE[:3], "in.csv"), "in.csv: it gives no value of any output"),
        (("diagnose", "circuits/cooling.xml", *EXAMPLE[2:]), "model of events"),
    ],
)
def test_bad_questions(cli, save, arguments, message):
    save("in.csv", "a,b,cin,cout\n0,0,0,x\n")
    outcome = cli(*arguments)
    assert outcome.code == 2 and message in outcome.err
