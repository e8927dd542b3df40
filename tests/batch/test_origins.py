"""The files that a query rests on: where they are sought, what a change to one does, and how results name them."""

import json
import shlex
import shutil
from pathlib import Path

from test_targets import MODEL

import retrench

QUERIES = """model = "../m.bench"
fault_file = "own.toml"
only = "@few.txt"

[[query]]
name = "cuts"
tle = "wrong(y) && !alarm"
require_order = 2
output = "out/cuts.json"

[[query]]
name = "goals"
hazard = { data = "wrong(y)", copy = "wrong(q)" }
alarm = "alarm"
output = "out/goals.json"
"""
OWN = '[[fault]]\nname = "both"\ncauses = ["p.sa0", "q.sa0"]'


def test_lists_and_fault_files_bear_on_saved_results_and_on_provenance(cli, save, monkeypatch):
    Path("project/case").mkdir(parents=True)
    for name, text in {"../m.bench": MODEL, "q.toml": QUERIES, "own.toml": OWN, "few.txt": "p\nq"}.items():
        save(f"project/case/{name}", text)

    def run():
        return [(each.status, each.reused) for each in retrench.run("project/case/q.toml", jobs=1).queries]

    assert run() == [("pass", False), ("answered", False)]
    assert run() == [("pass", True), ("answered", True)]
    save("project/case/few.txt", "p\nq\nboth")
    assert run() == [("fail", False), ("answered", False)]
    save("project/case/own.toml", OWN.replace("q.sa0", "q.sa1"))
    assert run() == [("pass", False), ("answered", False)]

    Path("moved").mkdir()
    shutil.move("project", "moved")
    monkeypatch.chdir("moved")
    assert "reused" in cli("run", "project/case/q.toml", "-o", "project/run.json", "-o", "project/run.xml").err
    whole = json.loads(Path("project/run.json").read_text())
    files = ["case/few.txt", "case/own.toml", "case/q.toml", "m.bench"]
    assert (whole["provenance"]["command"], [each["path"] for each in whole["provenance"]["files"]]) == (
        "retrench run case/q.toml",
        files,
    )
    assert all(file in Path("project/run.xml").read_text() for file in files)
    monkeypatch.chdir("project")
    again = cli(*shlex.split(whole["queries"][1]["provenance"]["command"])[1:], "--json")
    assert json.loads(again.out)["goals"] == json.loads(Path("case/out/goals.json").read_text())["goals"]
    for name in ("cuts", "goals"):
        own = json.loads(Path(f"case/out/{name}.json").read_text())["provenance"]
        assert "time_limit" not in own["options"]
        assert [each["path"] for each in own["files"]] == ["../../m.bench", "../few.txt", "../own.toml"]


def test_no_output_overwrites_a_list(cli, save):
    save("m.bench", MODEL)
    save("few.txt", "p")
    query = 'model = "m.bench"\n[[query]]\ntle = "wrong(y)"\nexcept = "@few.txt"\noutput = "few.txt"'
    assert "the output few.txt is an input" in cli("run", save("q.toml", query)).err
