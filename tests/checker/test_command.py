"""`retrench verify` as a user runs it, and the files that it reads and writes."""

import copy
import json
import random
import subprocess
from pathlib import Path

import dratify
import pytest
from conftest import NEEDS_YOSYS
from reference.forgeries import FILE, saved, verified, with_sets

import retrench
from retrench.checker import unbounded
from retrench.checker.aiger import Answer
from retrench.solvers import abc

MODEL = "circuits/voted_carry.bench"
CUTS = ("cuts", MODEL, "--tle", "wrong()", "--max-order", "2", "--jobs", "1")
VOTED = """INPUT(d)\nOUTPUT(y)
a = DFF(na)\nb = DFF(nb)\nc = DFF(nc)\nna = XOR(a, d)\nnb = XOR(b, d)\nnc = XOR(c, d)
ab = AND(a, b)\nbc = AND(b, c)\nca = AND(c, a)\ny = OR(ab, bc, ca)"""


@pytest.fixture
def document(cli):
    assert cli(*CUTS, "-o", FILE).code == 0
    return json.loads(Path(FILE).read_text())


def test_the_exit_codes(cli, save, document):
    code, out, _ = cli("verify", FILE, "-o", "verdict.json")
    assert (code, out.startswith("CONFIRMED: result.json: all ")) == (0, True)
    assert "Trusted: the readers" in out
    assert json.loads(Path("verdict.json").read_text())["verdict"] == "confirmed"

    code, out, _ = cli("verify", save("less.json", json.dumps(document | {"cut_sets": document["cut_sets"][1:]})))
    assert code == 1
    assert f"Counterexample: wrong() holds with {document['cut_sets'][0][0]}\n  given " in out

    assert cli("verify", FILE, "--time-limit", "0").code == 3
    assert cli("verify", FILE, "-o", FILE).code == 2

    save(MODEL, Path(MODEL).read_text() + "\n")
    assert cli("verify", FILE)[::2] == (2, f"result.json: since this result was made, '{MODEL}' has changed\n")
    Path(MODEL).unlink()
    code, _, err = cli("verify", FILE)
    assert (code, f"'{MODEL}' is missing" in err) == (2, True)


def test_a_claim_that_was_not_checked_is_not_confirmed(document):
    result = verified(document, time_limit=0)
    assert (result.verdict, result.stopped) == ("undecided", "time limit")
    assert [each.status for each in result.checks if "is missing" in each.claim] == ["undecided"]
    statuses = [each.status for each in verified(with_sets(document, [["no.such"]])).checks]
    assert statuses[1:3] == ["refuted", "not reached"]


def test_paths_are_from_the_result_or_else_from_the_working_folder(cli, save, monkeypatch, tmp_path):
    Path("out").mkdir()
    save("out/printed.json", cli(*CUTS, "--json", "-o", "out/saved.json").out)
    assert cli("verify", "out/printed.json").code == 0
    monkeypatch.chdir(tmp_path / "circuits")
    assert cli("verify", "../out/saved.json").code == 0
    assert cli("verify", "../out/printed.json").code == 2


def test_results_that_it_does_not_take(cli, save, document):
    def refusal(content):
        code, _, err = cli("verify", save("other.json", content if isinstance(content, str) else json.dumps(content)))
        assert code == 2
        return err

    def with_provenance(**keys):
        return document | {"provenance": document["provenance"] | keys}

    options = document["provenance"]["options"]
    assert "-o RESULT.json" in refusal({key: value for key, value in document.items() if key != "provenance"})
    assert "other.json:2: this is not JSON" in refusal("\nTLE: wrong()")
    assert "'total' is given twice" in refusal('{"format": 1, "total": 1, "total": 2}')
    assert "too deeply nested" in refusal("[" * 100_000)
    assert "not 'prob'" in refusal(with_provenance(analysis="prob"))
    assert "no SHA-256 for" in refusal(with_provenance(files=[]))
    assert "that this version lacks: 'colour'" in refusal(with_provenance(options=options | {"colour": 1}))
    assert "'provenance.options.tle' has the wrong type" in refusal(with_provenance(options=options | {"tle": 1}))


def test_its_command_is_not_run_and_its_outputs_are_not_written(document):
    document["provenance"]["command"] = "touch made.txt"
    document["provenance"]["options"]["output"] = ["made.txt"]
    with pytest.raises(retrench.InputError):
        verified(document)
    del document["provenance"]["options"]["output"]
    assert verified(document).verdict == "confirmed"
    assert not Path("made.txt").exists()


def test_a_file_that_the_result_does_not_name(save):
    save("g.vh", "`define GATE and")
    design = retrench.load(save("m.v", '`include "g.vh"\nmodule m(input a, b, output y); `GATE g(y, a, b); endmodule'))
    document = saved(design.query("wrong()").cut_sets())
    assert verified(document).files == 2
    document["provenance"]["files"].pop(0)
    with pytest.raises(retrench.InputError, match=r"g\.vh: the design reads this file"):
        verified(document)


@pytest.mark.parametrize("kind", ["cuts", "tree", "fmeda"])
def test_a_damaged_result_gives_no_traceback(save, kind):
    design, chance = retrench.load(save("m.bench", VOTED)), random.Random(kind)
    options = {"faults": "upset", "cycles": 2, "start": 0}
    query = design.query("wrong()", **options)
    whole = saved(
        retrench.load(MODEL).fmeda("wrong()", faults="flip")
        if kind == "fmeda"
        else query.tree()
        if kind == "tree"
        else query.cut_sets()
    )
    verdicts = set()
    for _ in range(50):
        holder = document = copy.deepcopy(whole)
        while True:
            key = chance.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
            if not isinstance(holder[key], dict | list) or not holder[key] or chance.random() < 0.1:
                break
            holder = holder[key]
        holder[key] = chance.choice([None, -1, 7, 0.5, True, "", "x\0", [], [[]], {}, {"x": []}])
        try:
            verdicts.add(verified(document).verdict)
        except retrench.InputError:
            verdicts.add("refused")
    assert {"refuted", "refused"} <= verdicts


def test_altarica_names_the_lowering_among_what_is_trusted(save):
    result = verified(saved(retrench.load("circuits/network.alt").query("P1failed").cut_sets()))
    assert result.verdict == "confirmed"
    assert any("lowering" in each for each in result.trusted)


def obligations():
    return json.loads(Path("proofs/index.json").read_text())["obligations"]


def test_an_outside_checker_accepts_the_drat_proofs(cli, save):
    document = saved(retrench.load(MODEL).fmeda("wrong()", faults="flip"))
    assert verified(document, obligations="proofs").obligations == len(obligations()) > 1
    needed_a_proof = False
    for each in obligations():
        formula, proof = (Path("proofs", each[role]).read_text() for role in ("formula", "proof"))
        assert dratify.check_proof(dratify.parse_dimacs(formula), proof).ok
        needed_a_proof |= not dratify.check_proof(dratify.parse_dimacs(formula), "0\n").ok
    assert needed_a_proof
    assert cli("verify", FILE, "--obligations", "proofs")[::2] == (
        2,
        "proofs: the folder for the obligations must be new or empty\n",
    )


@NEEDS_YOSYS
def test_abc_accepts_the_models_and_their_invariants(save, monkeypatch):
    def abc_says(file, command):
        words = [abc.program(), "-s", "-q", f"&r proofs/{file}; &put; {command}"]
        return subprocess.run(words, capture_output=True, text=True, check=True).stdout

    design = retrench.load(save("m.bench", VOTED))
    document = saved(design.query("wrong()", faults="upset", cycles="all", start=0, max_order=1).cut_sets())
    assert not any("ABC" in each for each in verified(document, obligations="proofs").trusted)
    for each in obligations():
        assert "Property proved" in abc_says(each["model"], "pdr")
        assert "No output asserted in 1 frames" in abc_says(each["invariant"], "bmc3 -F 1")
        assert "Networks are equivalent" in abc_says(each["invariant"], "ind -F 2")
    assert "Networks are equivalent" not in abc_says(obligations()[-1]["model"], "ind -F 2")

    monkeypatch.setattr(unbounded, "by_pdr", lambda *_: Answer())
    result = verified(document)
    assert result.verdict == "confirmed"
    assert any("ABC" in each for each in result.trusted)
