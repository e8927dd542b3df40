"""An FMEDA's report in a browser: its filter, its witnesses, its goals and mechanisms, and a campaign."""

import json
import random
import re
from collections import Counter
from pathlib import Path

import pytest
from test_report import browser, opened, search_for  # noqa: F401
from test_report_use import is_in_sight, pasted, printed

import retrench
from retrench.engines.search.search import Search

ALU = ("fmeda", "circuits/lockstep_alu.v", "--hazard", "wrong(result)", "--alarm", "alarm")
GUARDED = """INPUT(d[0])\nINPUT(d[1])\nOUTPUT(y)\nOUTPUT(z)\nOUTPUT(ya)\nOUTPUT(za)
both = AND(d[0], d[1])\np = DFF(both)\np2 = DFF(both)\nq = DFF(p)\nq2 = DFF(p2)\nidle = DFF(idle)\nnever = AND(idle, p)
y = OR(p, never)\nz = BUF(q)\nya = XOR(p, p2)\ndiffers = XOR(q, q2)\nza = DFF(differs)"""
GOALS = ("--hazard", "now: wrong(y)", "--hazard", "late: wrong(z)", "--alarm", "first: ya", "--alarm", "second: za")


@pytest.fixture
def report(cli, opened):  # noqa: F811
    def of(*arguments):
        cli(*arguments, "-o", "r.html", "-o", "r.json")
        return opened("r.html"), json.loads(Path("r.json").read_text())

    return of


def listed(page):
    return sorted(page.evaluate("faultTable.rows.map((fault) => names[fault])"))


def class_counts(page):
    return {kind: int(count) for kind, count in re.findall(r"(\S+) \(([1-9]\d*)", page.inner_text("#classes"))}


def test_the_filter_the_address_and_paper(report):
    page, document = report(*ALU, "--only", "check.*", "--only", "*_1")
    page.click("#chart tbody tr:has-text('check')")
    assert is_in_sight(page, page.locator("#fault-table tbody tr").first)
    page.keyboard.type("/*.sa0")
    page.keyboard.press("Tab")
    for _ in range(5):
        page.keyboard.press("Tab")
    page.keyboard.press("Space")
    rows = [row for row in document["faults"] if row["block"] == "check" and row["fault"].endswith("sa0")]
    assert class_counts(page) == Counter(row["class"] for row in rows)
    assert listed(page) == [row["fault"] for row in rows if row["class"] != "safe"]
    page.keyboard.type("/")
    page.keyboard.press("Enter")
    assert is_in_sight(page, page.locator("#evidence h2"))
    shown, fault = listed(page), page.inner_text("#evidence h2")
    page.reload()
    assert (listed(page), page.inner_text("#evidence h2")) == (shown, fault)
    assert all('those that match "*.sa0" and in check and that are not safe' in each for each in printed(page))
    page.click("#evidence a")
    partner = next(row["partner"] for row in rows if row["fault"] == fault)
    assert page.inner_text("#evidence h2") == partner
    for _ in range(5):
        page.go_back()
    assert class_counts(page) == {kind: count for kind, count in document["classes"].items() if count}
    words = set(" ".join(printed(page)).split())
    assert {row["fault"] for row in document["faults"]} <= words
    search_for(page, f"{fault} {partner}")
    assert listed(page) == sorted([fault, partner])


def test_a_witness_is_given_by_bus_and_its_command_runs(cli, report):
    page, _ = report(*ALU, "--fit", "1", "--lifetime", "9", "--assume", "op != 3")
    search_for(page, "check.compare[2].sa0")
    page.keyboard.press("Enter")
    inputs = page.inner_text("#evidence .inputs").replace("\N{NO-BREAK SPACE}", " ")
    assert re.fullmatch(r"a\[3:0\] = 0x., b\[3:0\] = 0x., op\[1:0\] = 0x.", inputs)
    assert "is a minimal cut set" in pasted(cli, page.locator("#evidence .command code")).out
    *_, event, _, cut = page.inner_text("#evidence .command code").split("'")[:-1]
    pinned = " && ".join([event, *inputs.replace(" = ", " == ").split(", ")])
    assert "is a minimal cut set" in cli("explain", ALU[1], "--tle", pinned, "--cut", cut).out


def test_a_stopped_search_counts_only_so_far(report, monkeypatch):
    def stop(*_):
        raise retrench.Stopped("time limit")

    monkeypatch.setattr(Search, "partnered", stop)
    page, _ = report(*ALU)
    assert "latent (0 so far)" in page.inner_text("#classes")
    assert page.locator("#chart tbody tr", has_text="check").locator("td").last.inner_text() == "unknown"


def test_goals_and_mechanisms(cli, save, opened):  # noqa: F811
    hazards, alarms = dict(each.split(": ") for each in GOALS[1:4:2]), dict(each.split(": ") for each in GOALS[5::2])
    design = retrench.load(save("m.bench", GUARDED))
    result = design.fmeda(hazards, alarm=alarms, cycles=4, latency=1, start=0, faults="stuck-at,upset", fit=2)
    retrench.write(result, "r.html")
    page = opened("r.html")
    for name, goal in result.goals.items():
        row = page.locator("#goal-table tbody tr", has_text=name)
        assert f"{100 * goal.spfm:.2f} %" in row.inner_text()
        row.press("Enter")
        assert class_counts(page) == {kind: count for kind, count in goal.classes.items() if count}
    for name, table in {**result.goals, "all together": result}.items():
        for mechanism in table.mechanisms:
            cells = page.locator("#mechanism-table tbody tr", has_text=mechanism.name).filter(has_text=name)
            for place, faults in enumerate((mechanism.catches, mechanism.alone), 2):
                cell = cells.locator("td").nth(place)
                assert cell.inner_text() == (f"{len(faults)} ({2 * len(faults)} FIT)" if faults else "0")
                if faults and place == 3:
                    cell.locator("button").click()
                    assert listed(page) == sorted(faults)
    assert result.mechanisms[1].alone
    page.click("#conditions button")
    search_for(page, "p.upset")
    page.keyboard.press("Enter")
    assert re.search(r"p.upset strikes in cycle \d.*d\[1:0\]\s+0x", page.inner_text("#evidence"), re.DOTALL)
    assert all("is a minimal" in pasted(cli, each).out for each in page.locator("#evidence .command code").all())


def test_a_campaign(cli, save, report):
    chance = random.Random(1)
    stimulus = save("s.csv", "d\n" + "0\n" * 40 + "".join(f"{chance.randrange(4)}\n" for _ in range(60)))
    options = ("--latency", "1", "--stimulus", stimulus, "--block", "copy=?2", "--prove-silent")
    page, document = report("fmeda", save("m.bench", GUARDED), "--hazard", "wrong(z)", *GOALS[-2:], *options)
    campaign, rows = document["campaign"], document["faults"]
    for row in rows:
        cells = page.locator("#fault-table tbody tr").filter(has=page.get_by_text(row["fault"], exact=True))
        wanted = [str(row[key]).replace("None", "") for key in ("outcome", "hazard_cycle", "alarm_cycle")]
        assert not cells.count() or cells.locator("td").all_inner_texts()[2:5] == wanted
    for block in campaign["by_block"]:
        cells = page.locator("#coverage-table tbody tr", has_text=block["block"]).locator("td").all_inner_texts()
        assert float(cells[2][:-2]) == pytest.approx(100 * block["coverage"], abs=0.01)
    growth, delays, _ = (each.get_attribute("aria-label") for each in page.locator(".plot").all())
    assert float(re.search(r"([\d.]+) % detected", growth)[1]) == pytest.approx(100 * campaign["coverage"], abs=0.01)
    for low, high, count in re.findall(r"(\d+)(?: to (\d+))?: (\d+)", delays):
        assert int(count) == sum(n for delay, n in campaign["to_alarm"] if int(low) <= delay <= int(high or low))
    assert sum(map(int, re.findall(r": (\d+)", delays.partition(": ")[2]))) == document["outcomes"]["detected"]
    page.focus("#outcome")
    page.keyboard.type("s")
    assert listed(page) == [row["fault"] for row in rows if row["outcome"] == "silent"]
    page.go_back()
    late = next(row for row in rows if row["hazard_cycle"] and row["alarm_cycle"])
    search_for(page, late["fault"])
    page.keyboard.press("Enter")
    for command, key in zip(page.locator("#evidence code").all(), ("hazard_cycle", "alarm_cycle"), strict=True):
        assert f"The event holds in cycle {late[key]}." in pasted(cli, command).out
    search_for(page, next(row["fault"] for row in rows if row["outcome"] == "silent" and row["witness"]))
    page.keyboard.press("Enter")
    assert "is a minimal cut set" in pasted(cli, page.locator("#evidence .command code").first).out
