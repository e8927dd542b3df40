"""The commands, and the files that they write."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from conftest import ROOT

from retrench.engines.flat import sat
from retrench.model.problem import Reach
from retrench.model.sets.family import Family

FRED = "circuits/fred.rnet"
CARRY = ("circuits/voted_carry.bench", "--tle", "wrong()")


def svg_text(file):
    return [each.text for each in ElementTree.parse(file).iter("{http://www.w3.org/2000/svg}text")]


def test_cuts_json(cli):
    answer = json.loads(cli("cuts", FRED, "--max-order", "2", "--json").out)
    assert answer.pop("provenance")["command"] == f"retrench cuts {FRED} --max-order 2"
    assert answer == {
        "fault_model": "declared modes",
        "notices": [],
        "format": 1,
        "tle": "J1 == 1 && J2 == 1 && P1 == 1",
        "minimal": True,
        "engine": "structured",
        "max_order": 2,
        "complete_to_order": 2,
        "complete": False,
        "stopped": None,
        "total": 3,
        "counts": {"1": 1, "2": 2},
        "blocks": [],
        "blocks_to_order": 2,
        "cut_sets": [["F3.a"], ["F1.a", "F2.a"], ["F1.b", "F2.a"]],
    }


def test_count_builds_no_list(cli, monkeypatch):
    monkeypatch.delattr(Family, "sets")
    answer = json.loads(cli("cuts", *CARRY, "--count", "--json").out)
    assert answer["total"] == 102
    assert "cut_sets" not in answer


def test_tree_text_shows_what_differs(cli):
    out = cli("tree", FRED).out
    assert "P1 = 1, nominally 3; given J1 = 1, J2 = 1  [OR]" in out
    assert re.search(r"c6 = 0, nominally 2  \[OR\].*\n.*- <- F3.a", out)
    assert "OAS: no fault in A2" in cli("tree", FRED, "--resolution").out


def test_values_are_numbers(cli):
    nodes = json.loads(cli("tree", *CARRY, "--json").out)["nodes"]
    assert {type(value) for node in nodes for key in ("values", "nominal") for value in node.get(key, {}).values()} == {
        int
    }


def test_every_reference_in_a_deep_outline_has_a_target(cli, save):
    chain = "INPUT(g0)\nOUTPUT(g80)\n" + "".join(f"g{k + 1} = NOT(g{k})\n" for k in range(80))
    for out in (cli("tree", save("m.bench", chain), "--tle", "wrong()").out, cli("tree", *CARRY).out):
        lines = [(re.findall(r"\b[EG]\d+(?=[:\]])", line), line[-9:]) for line in out.splitlines()]
        places = {name: place for place, (names, end) in enumerate(lines) for name in names if end[:4] != "see "}
        references = [(place, names[-1], end) for place, (names, end) in enumerate(lines) if end[:4] == "see "]
        assert references
        assert all((places[name] > place) == (end == "see below") for place, name, end in references)
    assert cli("tree", "m.bench", "--tle", "wrong()").out.count("<- ") == 160


def test_the_empty_cut_set_is_explained(cli):
    out = cli("cuts", FRED, "--tle", "P1 == 3").out
    assert "can happen with no fault at all" in out
    assert "wrong(" in out


def test_a_fault_model_that_cannot_matter_is_flagged(cli):
    assert "no component that can fail lies upstream" in cli("cuts", FRED, "--tle", "wrong(c1)", "--only", "F3").err


def test_compare(cli):
    code, out, _ = cli("compare", *CARRY, "--json")
    answer = json.loads(out)
    assert (code, answer["agree"], answer["flat"]["fault_names"]) == (0, True, 200)
    assert set(answer["pruned"]) == {"M.1", "M.2", "M.3", "M.4"}


def test_compare_reports_a_disagreement(cli, monkeypatch):
    monkeypatch.setattr(sat, "flat_cut_sets", lambda *_: (Family.of([(0,)]), Reach(1, whole=True)))
    code, out, _ = cli("compare", FRED)
    assert code == 1
    assert "Only in the tree: {F3.a}" in out
    assert "Only in the flat list: {F1.a}" in out


def test_explain(cli):
    code, out, _ = cli("explain", FRED, "--cut", "{F1.a, F2.a}")
    assert code == 0
    assert "is a minimal cut set" in out
    assert re.findall(r"^  (\S+?)(?: occurs)?:", out, re.MULTILINE) == ["F1.a", "F2.a", "A1", "F3", "A2"]
    assert json.loads(cli("explain", FRED, "--cut", "F3.a,F1.b", "--json").out)["smaller"] == ["F3.a"]
    assert cli("explain", FRED, "--cut", "F1.a").code == 1
    assert "exclude each other" in cli("explain", FRED, "--cut", "F1.a,F1.b").err
    assert cli("explain", FRED, "--cut", "F1.c").code == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("tree", "circuits/tmr_adder.rnet"), "names several (wrong_sum, silent)"),
        (("tree", FRED, "--max-order", "-1"), "the order bound"),
        (("tree", FRED, "--time-limit", "nan"), "the time limit"),
        (("tree", FRED, "-o", "tree.bmp"), "tree.bmp: unknown format"),
        (("cuts", FRED, "-o", "cuts.svg"), "must end in one of .txt, .json"),
        (("tree", FRED, "-o", "gone/tree.svg"), "there is no folder gone"),
        (("compare", FRED, "--without", "M.4"), "it has no M.4"),
    ],
)
def test_bad_options(cli, arguments, message):
    code, out, err = cli(*arguments)
    assert (code, out) == (2, "")
    assert message in err


def test_files_of_every_kind(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    starts = {"json": b"{", "txt": b"Fault", "dot": b"digraph", "svg": b"<?xml", "png": b"\x89PNG", "pdf": b"%PDF"}
    assert cli("tree", FRED, *(f"--output=tree.{ending}" for ending in starts)).code == 0
    for ending, start in starts.items():
        assert Path(f"tree.{ending}").read_bytes().startswith(start)
    assert {"OR", "AND", "F3.a", "c6 = 0, nominally 2"} <= set(svg_text("tree.svg"))


def test_a_large_picture_says_that_it_is_folded(cli):
    for options in ((), ("--depth", "9")):
        notices = cli("tree", *CARRY, "--all", "--max-order", "3", *options, "-o", "tree.svg").err
        assert ("is folded" in notices) == bool(options)
        assert any(text.startswith("PART OF THE TREE") for text in svg_text("tree.svg"))


def test_drawing_prints_no_warning(save):
    done = subprocess.run([sys.executable, "-m", "retrench", "tree", FRED, "-o", "t.png"], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_terminal_gets_the_first_two_levels_of_a_tree(cli, monkeypatch):
    whole, opening = cli("tree", *CARRY).out, cli("tree", *CARRY, "--depth", "2").out
    assert whole.split("\n\n")[1].count("\n") + 1 == opening.split("\n\n")[1].count("\n")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    out = cli("tree", *CARRY).out
    assert out.startswith(re.sub(r"(?m)^(Command|Made by|File): .*\n", "", opening))
    assert "first two levels" in out


@pytest.mark.parametrize("name", ["<b>x</b>", 'q"\\N\\', "&lt;", "é名"])
def test_names_stay_text_in_pictures(cli, save, name):
    model = save("m.bench", f"INPUT(x)\nOUTPUT({name})\n{name} = NOT(x)")
    assert cli("tree", model, "--tle", "wrong()", "-o", "tree.svg").code == 0
    assert f"{name} = 1, nominally 0" in svg_text("tree.svg")


def test_names_cannot_steer_a_terminal(cli, save):
    model = save("m.bench", "INPUT(x)\nOUTPUT(y\x1b[2J)\ny\x1b[2J = NOT(x)")
    assert "{y\\x1b[2J.sa0}" in cli("cuts", model, "--tle", "wrong()").out


def test_a_failed_write_keeps_the_old_file(cli, save, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    save("tree.json", "old")
    monkeypatch.setattr(Path, "replace", full_disk)
    assert cli("tree", FRED, "-o", "tree.json").code == 2
    assert sorted(os.listdir()) == ["circuits", "tree.json"]
    assert Path("tree.json").read_text() == "old"


def test_a_terminal_gets_the_summary_and_a_pipe_everything(cli, monkeypatch):
    assert cli("cuts", *CARRY).out.count("{") == 102
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    out = cli("cuts", *CARRY).out
    assert "102 minimal cut sets" in out
    assert out.count("{") < 30
    assert "For the rest" in out


@pytest.mark.parametrize("query", [CARRY, ("circuits/parity_datapath.rnet",)])
def test_output_is_the_same_on_every_run(save, query):
    command = [sys.executable, "-m", "retrench", "tree", *query, "--json"]
    first, second = (subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": seed}) for seed in "12")
    assert first == second


def test_an_output_cannot_replace_the_model(cli, save):
    model = save("m.xml", (ROOT / "circuits" / "cooling.xml").read_text())
    assert "is an input" in cli("tree", model, "-o", "./m.xml").err
    assert "CCF" in Path(model).read_text()


@pytest.mark.parametrize(
    ("command", "twice"),
    [
        (("cuts", *CARRY), ("--max-order", "2", "--max-order", "1")),
        (("cuts", CARRY[0]), ("--tle", "false", "--tle", "wrong()")),
        (("fmeda", CARRY[0], "--hazard", "wrong()", "--cycles", "1"), ("--latency", "2", "--latency", "1")),
    ],
)
def test_an_option_given_twice_is_pointed_out_and_saved(cli, command, twice):
    code, out, err = cli(*command, *twice, "--json")
    warning = f"warning: {twice[0]} takes one value, so '{twice[3]}' replaces '{twice[1]}'"
    assert (code, warning in err, warning in json.loads(out)["notices"]) == (0, True, True)
    assert "takes one value" not in cli(*command, *twice[2:]).err


def test_hints_for_a_missing_event_and_a_missing_mode(cli, save):
    model = save("m.bench", "INPUT(a)\nOUTPUT(y)\ny = NOT(a)")
    assert "wrong()" in cli("cuts", model).err
    assert re.search(r"y\.sa0.*y\.sa1", cli("explain", model, "--tle", "wrong()", "--cut", "y").err)
