"""What a campaign says of its run, and what it refuses."""

import json
import re
import subprocess
from pathlib import Path

import pytest
from conftest import NEEDS_YOSYS, program

import retrench
from retrench.engines.campaign.campaign import Campaign
from retrench.support.deadline import TIME_LIMIT, Deadline
from retrench.support.errors import Stopped

PAIR = """INPUT(a)\nINPUT(b)\nOUTPUT(y)\nOUTPUT(alarm)
p = DFF(a)\nq = DFF(a)\nrare = AND(p, b)\nsame = AND(q, b)\ny = BUF(rare)\nalarm = XOR(rare, same)
idle = AND(a, b)\nspare = OR(a, idle)"""
ROWS = "a,b\n1,0\n0,0\n0,1\n1,0\n"
FMEDA = ("fmeda", "m.bench", "--hazard", "wrong(y)", "--alarm", "alarm", "--stimulus", "run.csv")
CUTS = ("cuts", "m.bench", "--tle", "wrong(y)", "--stimulus", "run.csv")
LOCKSTEP = ("circuits/delayed_lockstep.v", "--stimulus", "circuits/runs/delayed_lockstep.vcd")


@pytest.fixture
def pair(save):
    save("run.csv", ROWS)
    return retrench.load(save("m.bench", PAIR))


def named(result, **wanted):
    return [row.fault for row in result.faults if all(getattr(row, key) == value for key, value in wanted.items())]


def test_the_figures_of_a_campaign(pair):
    result = pair.fmeda("wrong(y)", alarm="alarm", stimulus="run.csv")
    assert named(result, outcome="unnoticed") == ["y.sa1"]
    assert named(result, outcome="detected") == ["alarm.sa1", "p.sa1", "q.sa1", "rare.sa1", "same.sa1"]
    assert named(result, kind="safe") == ["idle.sa0", "idle.sa1", "spare.sa0", "spare.sa1"]
    assert len(named(result, kind="unobserved")) == 6
    campaign = result.campaign
    assert (campaign.coverage, campaign.growth) == (5 / 12, ((0, 3, 1), (2, 5, 1)))
    assert (campaign.to_alarm, campaign.after_hazard) == ({0: 3, 2: 2}, {0: 2})
    assert (result.spfm, result.cycles) == (pytest.approx(9 / 16), 4)


def test_every_verdict_names_the_run(cli, pair):
    assert "3 minimal cut sets on the recorded run" in cli(*CUTS).out
    assert "For the 3 cycles of run.csv only; other inputs may add cut sets." in cli(*CUTS, "--cycles", "3").out
    assert "for cut sets on the recorded run" in cli("prob", *CUTS[1:], "--fit", "1").out
    out = cli(*FMEDA, "--only", "rare.sa1").out
    assert "On the recorded run, the SPFM and the LFM meet the targets of ASIL D." in out


@NEEDS_YOSYS
def test_silent_faults_come_back_safe_or_with_a_run(pair):
    result = pair.fmeda("wrong(y)", alarm="alarm", stimulus="run.csv", prove_silent=True)
    rows = {row.fault: row for row in result.faults}
    assert (rows["y.sa0"].kind, rows["y.sa0"].possible) == ("unobserved", ("single-point",))
    assert [rows["y.sa0"].witness.inputs[name] for name in ("a@0", "b@1")] == [1, 1]
    assert (rows["alarm.sa0"].possible, rows["alarm.sa0"].outcome) == (("latent",), "silent")
    assert result.campaign.follow_up == {"safe": 4, "dangerous": 6, "open": 0}


@NEEDS_YOSYS
def test_a_fault_that_is_proved_safe_has_a_path(save):
    save("run.csv", "a\n0\n")
    design = retrench.load(save("m.bench", "INPUT(a)\nOUTPUT(y)\nq = DFF(a)\nn = NOT(q)\nz = AND(q, n)\ny = OR(z, q)"))
    kinds = [
        {
            row.fault: row.kind
            for row in design.fmeda("wrong(y)", stimulus="run.csv", only="z", prove_silent=each).faults
        }
        for each in (False, True)
    ]
    assert [each["z.sa0"] for each in kinds] == ["unobserved", "safe"]


def test_recorded_outputs_are_compared(cli, pair, save):
    save("run.csv", "a,b,y\n1,0,0\n1,1,x\n0,1,1\n")
    assert "warning" not in cli(*CUTS).err
    save("run.csv", "a,b,y\n1,0,0\n1,1,0\n0,1,0\n")
    code, out, err = cli(*FMEDA, "--json")
    said = "'y' is recorded as 0 in cycle 1 (line 3), where the fault-free design gives 1, and differs in 1 later cycle"
    assert (code, f"run.csv: warning: {said}" in err) == (0, True)
    assert (json.loads(out)["mismatch"], json.loads(cli(*CUTS, "--json").out)["mismatch"]) == (said, said)
    assert "The figures say nothing about the design" in cli(*FMEDA).out
    save("q.toml", 'model = "m.bench"\nstimulus = "run.csv"\n[[query]]\ntle = "wrong(y) && y == 2"\nrequire_order = 2')
    assert cli("run", "q.toml").code != 0


def test_an_alarm_that_is_up_with_no_fault_hides_nothing(pair):
    early = pair.fmeda("wrong(y)", alarm="alarm || a", latency=0, stimulus="run.csv", fit=0.001)
    assert early.asil is None
    assert any("the alarm is up with no fault in cycle 0 (line 2)" in each for each in early.notices)
    assert any("always up" in each for each in pair.fmeda("wrong(y)", alarm="!alarm", stimulus="run.csv").notices)
    dead = pair.fmeda("wrong(y)", alarm={"pair": "alarm", "dead": "a && b"}, stimulus="run.csv")
    assert [each for each in dead.notices if "never" in each] == [
        "warning: the alarm 'dead' is never up on the recorded run because of a fault, so it detects nothing"
    ]


@pytest.mark.parametrize(
    ("more", "said"),
    [
        (("--start", "any"), "one start"),
        (("--undefined", "any"), "one value for each x"),
        (("--cycles", "all"), "a whole number from 1 up"),
        (("--strikes", "0"), "a whole number from 1 up"),
        (("--all",), "minimal cut sets"),
        (("--engine", "flat"), "--engine does not go with --stimulus"),
        (("--assume", "!b"), "run.csv: the assumptions do not hold in cycle 2 (line 4)"),
        (("--block", "pair=rare", "--black-box", "pair"), "the black box 'pair' can give any wrong output"),
        (("-o", "run.csv"), "this file is an input"),
    ],
)
def test_what_a_campaign_refuses(cli, pair, more, said):
    code, _, err = cli(*CUTS, *more)
    assert (code, said in err) == (2, True), err


def test_options_that_need_a_stimulus(cli, pair):
    assert cli(*CUTS[:-2], "--strikes", "3").code == cli(*FMEDA[:-2], "--prove-silent").code == 2
    assert "happens with no fault at all in cycle 2" in cli(*FMEDA, "--hazard", "b").err
    assert "--alarm" in cli(*FMEDA, "--alarm", "nowhere").err
    assert cli(*CUTS, "--assume", "!(a && b)").code == 0


def test_a_sample_of_strikes_completes_no_order(cli, pair, save):
    save("run.csv", "a,b\n" + "1,1\n0,0\n" * 40)
    code, out, _ = cli(*CUTS, "--faults", "upset", "--strikes", "8", "--json")
    answer = json.loads(out)
    assert (code, answer["stopped"], answer["complete_to_order"]) == (3, "sampled strikes", 0)
    assert (answer["cut_sets"], answer["partial_cut_sets"]) == ([], [["p.upset"]])
    every, some = (
        pair.fmeda("wrong(y)", alarm="alarm", faults="glitch", stimulus="run.csv", strikes=n) for n in (80, 20)
    )
    assert (every.campaign.is_sampled, some.campaign.is_sampled) == (False, True)
    assert some.spfm <= every.spfm
    for outcome, (share, lower, upper) in every.campaign.shares.items():
        assert some.campaign.shares[outcome].lower < lower == share == upper < some.campaign.shares[outcome].upper


def test_a_stop_keeps_what_is_decided(cli, pair, save, monkeypatch):
    save("run.csv", "a,b\n" + "0,0\n" * 70 + "1,1\n" * 3)
    simulate = Campaign._simulate

    def one_block(*arguments):
        yield next(simulate(*arguments))
        raise Stopped(TIME_LIMIT)

    monkeypatch.setattr(Campaign, "_simulate", one_block)
    code, out, _ = cli(*FMEDA, "--latency", "0", "--json")
    rows = {row["fault"]: (row["class"], row.get("outcome")) for row in json.loads(out)["faults"]}
    assert (code, rows["rare.sa1"], rows["rare.sa0"]) == (3, ("detected", "detected"), ("undecided", None))
    code, out, _ = cli(*CUTS, "--json")
    assert (code, json.loads(out)["partial_cut_sets"]) == (3, [["rare.sa1"], ["y.sa1"]])


def test_progress_has_an_estimate(pair, save, monkeypatch):
    save("run.csv", "a,b\n" + "0,0\n" * 640)
    stages = []
    monkeypatch.setattr(Deadline, "tick", lambda deadline: stages.append(deadline.stage))
    pair.query("wrong(y)", stimulus="run.csv").cut_sets()
    assert any(re.fullmatch(r"simulating \d+ faults: 50% done, about \d+ s left", each) for each in stages)


def test_faults_of_a_fault_file(save):
    save("run.csv", "a,b\n0,0\n0,0\n0,1\n")
    save(
        "f.toml",
        '[[fault]]\nname = "both"\ncauses = ["p.upset", "q.upset"]\n'
        '[[fault]]\nname = "mixed"\ncauses = ["alarm.sa0", "p.upset"]\n'
        '[[fault]]\nname = "short"\nforce = { rare = "rare | b" }\n',
    )
    design = retrench.load(save("m.bench", PAIR), fault_file="f.toml")
    asked = {"stimulus": "run.csv", "only": ["both", "mixed", "short"]}
    result = design.fmeda("wrong(y)", alarm="alarm", **asked)
    assert {row.fault: (row.outcome, row.hazard_cycle) for row in result.faults} == {
        "both": ("unnoticed", 2),
        "mixed": ("unnoticed", 2),
        "short": ("detected", 2),
    }
    assert list(design.query("wrong(y) && !alarm", max_order=2, **asked).cut_sets()) == [("both",), ("mixed",)]


@NEEDS_YOSYS
def test_an_upset_of_a_latch_is_tried_while_the_clock_is_high(save):
    text = "module m(input clk, d, output reg q); reg open; always @* if (!clk) open = d; always @* if (clk) q = open;"
    design = retrench.load(save("m.v", text + "endmodule"))
    query = design.query("wrong(q)", faults="upset", only="open", clock="clk", stimulus=save("r.csv", "d\n0\n0\n"))
    assert list(query.cut_sets()) == [("open.upset",)]
    assert query.explain("open.upset").minimal


@NEEDS_YOSYS
def test_the_example_run_is_that_of_its_testbench(cli):
    program("iverilog")
    question = ("cuts", *LOCKSTEP, "--tle", "wrong(total)", "--json")
    kept = json.loads(cli(*question).out)
    Path(LOCKSTEP[-1]).unlink()
    subprocess.run(["iverilog", "-o", "bench.vvp", "circuits/delayed_lockstep_bench.v", LOCKSTEP[0]], check=True)
    subprocess.run(["vvp", "bench.vvp"], check=True, capture_output=True)
    fresh = json.loads(cli(*question).out)
    assert (fresh["cut_sets"], fresh["cycles"], "mismatch" in fresh) == (kept["cut_sets"], 100, False)
