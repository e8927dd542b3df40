"""An FMEDA's workbook in LibreOffice, its report in a browser, and users' text in each."""

import csv
import json
import subprocess
from pathlib import Path

import openpyxl
import pytest
from conftest import program
from test_report import HOSTILE, browser, hostile_model, opened, search_for  # noqa: F401

import retrench
from retrench.engines.search.search import Search

ALU = ("fmeda", "circuits/lockstep_alu.v", "--hazard", "wrong(result)", "--alarm", "alarm", "--fit", "0.5")
MIXED = """INPUT(d)\nOUTPUT(y)\nOUTPUT(alarm)\nOUTPUT(far)
p = DFF(d)\nq = DFF(p)\na = DFF(q)\nb = DFF(q)\ny = BUF(a)\nalarm = XOR(y, b)\nfar = DFF(d)"""
"""With OVER_TIME, it has unobserved, transient and unrelated faults."""

OVER_TIME = ("--hazard=wrong(y)", "--alarm=alarm", "--cycles=2", "--start=0", "--fit=2", "--faults", "stuck-at,upset")


def cells(file):
    book = openpyxl.load_workbook(file, data_only=True)
    return {(sheet.title, cell.coordinate): cell.value or 0 for sheet in book for row in sheet.rows for cell in row}


def test_the_formulas_give_our_figures(cli, save, monkeypatch, tmp_path):
    """Saving with openpyxl drops the stored values, so LibreOffice has to calculate."""
    office = program("soffice", "libreoffice")
    cli(*ALU, "-o", "whole.xlsx")
    cli(*ALU, "--rates", save("r.csv", "fault,FIT\ndriver[0].sa0,40"), "--lifetime", "9000", "-o", "edited.xlsx")
    cli(*ALU[:4], "-o", "unrated.xlsx")
    cli("fmeda", save("m.bench", MIXED), *OVER_TIME, "-o", "mixed.xlsx")
    cli("fmeda", "m.bench", *OVER_TIME[:-2], "--faults", "upset", "-o", "transient.xlsx")
    design = retrench.load("m.bench")
    goals, alarms = {"near": "wrong(y)", "far": "wrong(far)", "early": "wrong(a)"}, ["alarm", "wrong(q)"]
    several = design.fmeda(goals, alarm=alarms, latency={"near": 1}, cycles=2, start=0, fit=2, faults="stuck-at,upset")
    retrench.write(several, "goals.xlsx")
    retrench.write(design.fmeda(["wrong(y)", "wrong(far)"]), "undefined.xlsx")

    def stop(*_):
        raise retrench.Stopped("time limit")

    monkeypatch.setattr(Search, "partnered", stop)
    assert cli(*ALU, "-o", "stopped.xlsx").code == 3
    names = ["whole.xlsx", "edited.xlsx", "unrated.xlsx", "stopped.xlsx", "mixed.xlsx", "transient.xlsx"]
    names += ["goals.xlsx", "undefined.xlsx"]
    Path("bare").mkdir()
    for name in names:
        book = openpyxl.load_workbook("whole.xlsx" if name == "edited.xlsx" else name)
        if name == "edited.xlsx":
            book["Summary"]["B9"] = 9000
            next(row for row in book["Faults"].rows if row[0].value == "driver[0].sa0")[2].value = 40
        book.save(f"bare/{name}")
    command = [office, f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--convert-to", "xlsx"]
    subprocess.run([*command, "--outdir", "calculated", *(f"bare/{each}" for each in names)], check=True, timeout=300)
    for name in names:
        ours = cells(name)
        if name == "edited.xlsx":  # The notes, from row 20 on, are those of the other question.
            ours = {(tab, cell): value for (tab, cell), value in ours.items() if tab != "Summary" or int(cell[1:]) < 20}
        calculated = cells(f"calculated/{name}")
        assert {place: calculated.get(place, 0) for place in ours} == pytest.approx(ours), name
    assert cells("bare/whole.xlsx")["Summary", "B4"] == 0


def test_the_report(cli, opened):  # noqa: F811
    cli(*ALU, "-o", "r.html")
    page = opened("r.html")
    rows = page.locator("#fault-table tbody tr")
    assert "97.86 %" in page.inner_text("#spfm")
    assert page.locator("#chart .stack").count() == 4
    page.locator("#chart tbody tr", has_text="check").click()
    page.uncheck("#classes [value=safe]")
    assert rows.count() == 7
    search_for(page, "compare[2]")
    rows.click()
    assert "--tle 'wrong(result) && !alarm' --cut '" in page.inner_text("#evidence")
    search_for(page, "")
    page.click("#conditions button")
    assert "driver[0].sa0" in rows.first.inner_text()


def test_names_stay_text(cli, save, opened):  # noqa: F811
    outputs = [word for ending in ("html", "xlsx", "csv") for word in ("-o", f"r.{ending}")]
    assert cli("fmeda", hostile_model(save), "--hazard", "wrong()", "--block", "<r>x</r>=$*", *outputs).code == 0
    names = {f"{name}.sa0" for name in HOSTILE}
    page = opened("r.html")
    assert names <= set(page.locator("#fault-table td:first-child").all_inner_texts())
    assert page.title() == "<b>: FMEDA"
    sheet = openpyxl.load_workbook("r.xlsx")["Faults"]
    assert names | {"<r>x</r>"} <= {cell.value for row in sheet.rows for cell in row if cell.data_type == "s"}
    assert "'=1+1.sa0" in [row[0] for row in csv.reader(Path("r.csv").read_text().splitlines())]


def test_every_form_is_the_same_each_time_and_has_every_fault(cli):
    files = [f"r.{ending}" for ending in ("txt", "json", "csv", "xlsx", "html")]
    written = []
    for _ in range(2):
        cli(*ALU, *(word for file in files for word in ("-o", file)))
        written.append([Path(file).read_bytes() for file in files])
    assert written[0] == written[1]
    document = json.loads(written[0][1])
    assert all(row["fault"].encode() in written[0][n] for row in document["faults"] for n in (0, 2, 4))
    row = next(row for row in document["faults"] if row["class"] == "latent")
    assert sorted([row["fault"], row["partner"]]) == row["witness"]["cut"]
    inputs = zip(document["inputs"], document["vectors"][row["witness"]["vector"]], strict=True)
    event = " && ".join([row["witness"]["tle"], *(f"{name} == {value}" for name, value in inputs)])
    assert cli("explain", ALU[1], "--tle", event, "--cut", ",".join(row["witness"]["cut"])).code == 0
