"""The runs of a clocked report against a plain simulation, and long runs in the report and in `explain`."""

import json
import random
import re
from pathlib import Path

import pytest
from conftest import TIMES
from reference.state_pairs import EVENTS, random_machine
from test_report import browser, opened, search_for  # noqa: F401
from test_report_use import is_in_sight

import retrench

EVERY_RUN = """cutSets.map((cut) => {
    const run = simulate(cut), path = isInTree(cut) ? [...cutPath(cut.members).keys()].map((id) => nodes[id]) : [];
    const said = (key) => path.flatMap((node) => pairs(node[key])).map(([n, value]) => [signals[n], value]);
    return {
        cut: namesOf(cut), event: run.event, first: run.first, values: said("values"), nominal: said("nominal"),
        strikes: Object.fromEntries([...run.strikes].map(([fault, cycle]) => [faults[fault].name, cycle])),
        waves: run.waves.map((wave) => [wave.name, wave.role, wave.values.map(Number), wave.nominal.map(Number)]),
    };
})"""
LATE = """INPUT(go)\nINPUT(d)\nOUTPUT(y)
keep = DFF(keep)\nwrong = AND(keep, d)\nlate = DFF(wrong)\ny = AND(late, go)"""
"""An error in `keep` waits for `d`, and then for `go`."""


def check_run(machine, event, start, run):
    """The diagram is the machine's own run under its inputs and strikes, and the cut path says the same."""
    waves = {name: (values, nominal) for name, role, values, nominal in run["waves"] if role != "start"}
    starts = {name: values[0] for name, role, values, _ in run["waves"] if role == "start"}
    bad = good = tuple(starts.get(name, 0) if start == "any" else start for name in machine.flops)
    assert set(run["strikes"]) == {each for each in run["cut"] if each.endswith(("upset", "glitch"))}
    frames, memory, held = {}, (0, 0, 0), []
    for frame in range(len(waves["event"][0])):
        cycle, inputs = run["first"] + frame, [waves[name][0][frame] if name in waves else 0 for name in "ab"]
        acting = dict(each.split(".") for each in run["cut"] if run["strikes"].get(each, cycle) == cycle)
        (actual, bad), (nominal, good) = machine.step(bad, inputs, acting), machine.step(good, inputs, {})
        frames[f"in cycle {cycle}" if cycle >= 0 else "in the reset cycle"] = {"values": actual, "nominal": nominal}
        for name in waves.keys() & actual.keys():
            assert (waves[name][0][frame], waves[name][1][frame]) == (actual[name], nominal[name])
        if cycle >= 0:
            holds, memory = EVENTS[event](actual, nominal, memory)
            held += [cycle] * bool(holds)
    assert run["event"] == held[0]
    for key in ("values", "nominal"):
        for signal, value in run[key]:
            if signal["when"] == "at the start":
                assert starts[signal["name"]] == value
            elif signal["when"] in frames:
                assert frames[signal["when"]][key][signal["name"]] == value
            else:
                assert key == "values"


def test_every_cut_set_has_a_true_run(save, opened):  # noqa: F811
    checked = 0
    for seed in range(18 * TIMES):
        chance = random.Random(seed)
        machine, event = random_machine(chance), chance.choice(list(EVENTS))
        faults, start = chance.choice(["upset", "glitch", "sa1,upset", "stuck-at"]), chance.choice([0, 1, "any"])
        options = {"cycles": chance.randint(3, 5), "reset": chance.choice([None, "a"]), "minimal": seed % 9 < 7}
        if seed % 3 == 2 and options["minimal"]:
            rows = "".join(f"{chance.randint(0, 1)},{chance.randint(0, 1)}\n" for _ in range(8))
            options, start = {"stimulus": save("s.csv", f"a,b\n{rows}")}, seed % 2
        query = retrench.load(save("m.bench", machine.bench())).query(
            event, faults=faults, max_order=2, start=start, only=["p", "q", "r", "g", "y"], **options
        )
        result = query.tree() if seed % 2 else query.cut_sets()
        retrench.write(result, f"{seed}.html")
        runs = opened(f"{seed}.html").evaluate(EVERY_RUN)
        assert [tuple(each["cut"]) for each in runs] == list(getattr(result, "cut_sets", result))
        for run in runs:
            check_run(machine, event, start, run)
        checked += len(runs)
    assert checked > 50


def test_the_tree_the_text_and_the_diagram_tell_one_run(cli, opened):  # noqa: F811
    event = "past(wrong(total), 2) && !ever(alarm)"
    options = ("--cycles", "5", "--max-order", "2", "--faults", "upset")
    cli("tree", "circuits/delayed_lockstep.v", "--tle", event, *options, "-o", "r.html")
    page, cut = opened("r.html"), ["main.total[2].upset", "step2[2].upset"]
    search_for(page, " ".join(cut))
    page.keyboard.press("Enter")
    text = page.inner_text("#detail")
    strikes = dict(re.findall(r"(\S+) strikes in cycle (\d)", text))
    assert set(strikes) == set(re.findall(r"[\w.\[\]]+\.upset", text)) == set(cut)
    in_tree = " ".join(page.locator("#tree text").all_text_contents())
    assert re.findall(r"(\S+\.upset)(?: strikes in cycle (\d))?", in_tree) in (
        list(strikes.items()),
        list(strikes.items())[::-1],
    )
    assert ", ".join(f"cycle {strikes[each]}" for each in cut) in page.inner_text("#cut-table tbody")
    columns = page.locator(".diagram .cycle")
    for fault, cycle in strikes.items():
        pulse = page.locator(".diagram").get_by_label(fault).locator("rect").bounding_box()
        assert pulse["x"] < columns.nth(int(cycle)).bounding_box()["x"] < pulse["x"] + pulse["width"] < pulse["x"] + 80


@pytest.fixture
def long_run(save):
    rows = "".join(f"{int(cycle == 901)},{int(cycle in (500, 900))}\n" for cycle in range(1000))
    stimulus = save("s.csv", f"go,d\n{rows}")
    return save("m.bench", LATE), "--tle", "wrong(y)", "--faults", "upset", "--only", "keep", "--stimulus", stimulus


def test_a_long_run_is_told_by_the_cycles_that_matter(cli, long_run):
    out = cli("explain", *long_run, "--cut", "keep.upset", "-o", "r.vcd", "-o", "r.json").out
    assert re.findall(r"Cycle (\d+): +(\S+)", out) == [("0", "keep.upset"), ("501", "late"), ("901", "keep")]
    cycles = re.search(r"\n  cycle (.*)", out)[1].split()
    assert {"0", "500", "501", "900", "901"} < set(cycles)
    assert (cycles.count("..."), len(cycles)) == (2, 13)
    assert "11 of 902 cycles" in out
    assert len(out.splitlines()) < 45
    assert {len(wave["values"]) for wave in json.loads(Path("r.json").read_text())["waves"]} == {902}
    assert "#9010" in Path("r.vcd").read_text()


def test_a_long_run_is_drawn_by_the_cycles_that_matter(cli, long_run, opened):  # noqa: F811
    cli("tree", *long_run, "-o", "r.html")
    page = opened("r.html")
    page.click("#cut-table tbody tr")
    assert {"0", "500", "501", "900", "901"} < set(page.locator(".diagram .cycle").all_text_contents())
    assert page.locator(".diagram .gap").count() == 2
    assert "11 of the 902 cycles" in page.inner_text("#detail")
    assert "The event holds in cycle 901" in page.inner_text("#detail")
    assert is_in_sight(page, page.locator(".diagram .cycle").last, "#detail")
    assert is_in_sight(page, page.locator(".diagram .names"), "#detail")
    page.click("text=Show all")
    assert page.locator(".diagram .cycle").count() == 902


def test_a_wide_run_keeps_what_the_event_names_and_what_goes_wrong(cli, save, opened):  # noqa: F811
    quiet = [f"quiet{number}" for number in range(40)]
    lines = ["INPUT(d)", "OUTPUT(y)", *(f"{name} = DFF(d)" for name in quiet), "p = DFF(d)", "ready = DFF(d)"]
    model = save("m.bench", "\n".join([*lines, "y = DFF(all)", f"all = AND(p, {', '.join(quiet)})"]))
    question = (model, "--tle", "wrong(y) && ready", "--cycles", "3", "--start", "0", "--only", "p")
    out = cli("explain", *question, "--cut", "p.sa0").out
    rows = ["d", "p.sa0", "p", "ready", "y", "event"]
    assert sorted(re.findall(r"\n  (\S+) +[01]", out.partition("The run, with")[2])) == sorted(["cycle", *rows])
    assert "6 of 46 signals" in out
    cli("tree", *question, "-o", "r.html")
    page = opened("r.html")
    page.click("#cut-table tbody tr")
    assert sorted(page.locator(".diagram .name title").all_text_contents()) == sorted(rows)
