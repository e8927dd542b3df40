"""The report as a reviewer uses it: links, keys, searches, commands and paper."""

import json
import re
import shlex
import subprocess
from pathlib import Path

import pytest
from conftest import program
from test_report import ALU, LAPTOP, browser, opened, search_for  # noqa: F401

import retrench
from retrench.api.options import OPTIONS
from retrench.engines.search.search import Search
from retrench.writers.report.page import EXPLAINED_WITHOUT


@pytest.fixture(scope="module")
def alu(tmp_path_factory):
    design = retrench.load(Path(__file__).parents[2] / ALU[0])
    file = tmp_path_factory.mktemp("alu") / "r.html"
    tree = design.query(ALU[2], max_order=2).tree()
    retrench.write(tree, file)
    return file, list(tree.cut_sets)


def listed(page):
    return page.evaluate("cutTable.rows.map(namesOf)")


def is_in_sight(page, target, pane="body"):
    box, frame, window = target.bounding_box(), page.locator(pane).bounding_box(), page.viewport_size
    return all(
        max(0, frame[side]) - 1 <= box[side] <= min(window[size], frame[side] + frame[size]) - box[size] + 1
        for side, size in (("x", "width"), ("y", "height"))
    )


def printed(page):
    """The text of each page."""
    page.pdf(path="r.pdf", format="A4")
    text = subprocess.run([program("pdftotext"), "-layout", "r.pdf", "-"], capture_output=True, text=True, check=True)
    return [" ".join(each.split()) for each in text.stdout.split("\f")[:-1]]


def pasted(cli, target):
    program_name, *words = shlex.split(target.inner_text())
    assert program_name == "retrench"
    return cli(*words)


def test_the_address_holds_what_is_chosen_and_back_works(alu, opened):  # noqa: F811
    page = opened(alu[0])
    page.click("#tree .IE:has-text('op_buffer')")
    event = page.inner_text("#detail h2")
    search_for(page, "alu_main check.differ")
    page.click("#cut-table tbody tr >> nth=3")
    cut, link, rows = page.inner_text("#detail h2"), page.url, listed(page)
    page.go_back()
    assert (page.inner_text("#detail h2"), listed(page)) == (event, rows)
    page.go_back()
    assert (page.input_value("#search"), len(listed(page))) == ("", len(alu[1]))
    assert event.startswith(page.text_content("#tree .match .identifier"))
    page.go_back()
    assert page.is_hidden("#detail")
    page.goto(f"{alu[0].as_uri()}#{link.partition('#')[2]}")
    assert (page.inner_text("#detail h2"), listed(page)) == (cut, rows)
    assert page.locator("#tree .BF.on-path").count() == 2
    assert cut.removeprefix("Cut set ") in page.inner_text("#cut-table .chosen")
    page.goto(f"{alu[0].as_uri()}#cut=gone.sa0&event=%3Cb%3E&order=x")
    assert "This report has no cut set {gone.sa0}" in page.inner_text("#detail")


def test_a_search_takes_pairs_and_globs(alu, opened):  # noqa: F811
    page, cuts = opened(alu[0]), list(map(list, alu[1]))
    first, second = cuts[-1]
    for text in (f"{second} {first}", f"{{{first}, {second}}}"):
        search_for(page, text)
        assert listed(page) == [cuts[-1]]
    search_for(page, "driver[?].sa1")
    assert listed(page) == [[f"driver[{bit}].sa1"] for bit in range(4)]
    search_for(page, "*main*sa0 check.*[1]")
    wanted = [cut for cut in cuts if cut[0].endswith("sa0") and cut[-1].startswith("check.compare[1]")]
    assert listed(page) == wanted != []


@pytest.mark.parametrize("window", [LAPTOP, {"width": 800, "height": 700}])
def test_what_a_click_opens_is_in_sight_and_legible(alu, opened, window):  # noqa: F811
    page = opened(alu[0], window)
    page.click("#tree .IE:has-text('opcode[1] is wrong')")
    assert all(is_in_sight(page, each, "#tree") for each in page.locator("#tree .BF").all())
    assert page.locator("#tree .BF").count() == 2
    search_for(page, "alu_main check")
    page.click("#cut-table tbody tr >> nth=0")
    assert is_in_sight(page, page.locator("#detail h2"))
    assert min(each.bounding_box()["height"] for each in page.locator("#tree .BF text").all()) >= 10
    if window == LAPTOP:
        assert all(is_in_sight(page, each, "#tree") for each in page.locator("#tree .BF").all())


def test_everything_works_from_the_keyboard(alu, opened):  # noqa: F811
    page = opened(alu[0])

    def press(*keys):
        for key in keys:
            page.keyboard.press(key)
        return page.locator(":focus")

    page.keyboard.type("/alu_shadow")
    row = press("ArrowDown", "PageDown", "ArrowDown", "Space")
    assert page.inner_text("#detail h2") == f"Cut set {{{', '.join(listed(page)[21])}}}"
    assert row.get_attribute("class") == "chosen"
    assert "21 to 40" in press("Tab").locator("..").inner_text()
    assert press("Tab", "Enter").inner_text() == "Next"
    press("Escape")
    assert page.is_hidden("#detail")
    for _ in range(12):
        if press("Shift+Tab").get_attribute("class") == "TLE":
            break
    event = press("ArrowDown", "ArrowDown", "ArrowRight", "ArrowDown", "ArrowDown", "ArrowRight", "Enter")
    assert "opcode[1] is wrong" in event.get_attribute("aria-label")
    assert "opcode[1] is wrong" in page.inner_text("#detail h2")
    assert is_in_sight(page, press("ArrowDown", "ArrowDown", "ArrowDown", "Enter"), "#tree")
    assert "#event=op_buffer%5B1%5D.sa0&" in page.url
    before = page.locator(":focus").bounding_box()
    assert press("Shift+ArrowLeft").bounding_box()["x"] == pytest.approx(before["x"] + 80)
    assert press("+").bounding_box()["width"] > 1.2 * before["width"]
    assert press("Escape").get_attribute("aria-label").strip() == "op_buffer[1].sa0"
    assert page.is_hidden("#detail")


def test_paper_has_the_whole_tree_and_every_row(cli, opened):  # noqa: F811
    cli("tree", *ALU, "--only", "*[0]", "--only", "*_1", "-o", "r.html", "-o", "r.json")
    cuts = cli("cuts", *ALU, "--only", "*[0]", "--only", "*_1").out.splitlines()
    page, nodes = opened("r.html"), json.loads(Path("r.json").read_text())["nodes"]
    pages = printed(page)
    text = " ".join(pages)
    assert len(rows := [line for line in cuts if line.startswith("{")]) > 20
    assert all(row in text for row in rows)
    assert {node["identifier"] for node in nodes} <= set(text.split())
    parts = set(re.findall(r"Part (\d+):", text))
    assert set(re.findall(r"part (\d+)", text)) | {"1"} == parts > {"1"}
    assert all(f"Page {number} of {len(pages)}" in each for number, each in enumerate(pages, 1))
    assert "filter is on" not in text
    assert page.locator("#cut-table tbody tr").count() == 20
    page.emulate_media(media="print")
    cropped = page.evaluate("""() => {
        dispatchEvent(new Event("beforeprint"));
        return [...document.querySelectorAll("figure svg")].filter((svg) => {
            const [box, view] = [svg.getBBox(), svg.viewBox.baseVal];
            return box.x < view.x || box.x + box.width > -view.x || box.y + box.height > view.y + view.height;
        }).length;
    }""")
    assert cropped == 0


def test_every_printed_page_says_that_a_filter_is_on(cli, opened):  # noqa: F811
    cli("tree", *ALU[:-1], "1", "-o", "r.html")
    page = opened("r.html")
    search_for(page, "op_*")
    pages = printed(page)
    assert all('A filter is on: 4 of 12 cut sets are listed, those that match "op_*"' in each for each in pages)
    assert len(pages) > 2
    assert "{driver" not in " ".join(pages)


@pytest.mark.parametrize(
    ("order", "partial", "tiles", "headline"),
    [
        (1, 0, ["unknown", "unknown", "to order 0"], "No answer"),
        (1, 1, ["1", "at least 2", "to order 0"], "At least 2 single points"),
        (2, 0, ["above 1", "unknown", "to order 1"], "No cut set up to order 1"),
    ],
)
def test_the_tiles_of_a_stopped_search(cli, save, opened, monkeypatch, order, partial, tiles, headline):  # noqa: F811
    def extend(_, found, size):
        if size == order:
            for _ in range(partial):
                found.add(((0, 1),))
            raise retrench.Stopped("time limit")

    monkeypatch.setattr(Search, "extend", extend)
    model = save("m.bench", "INPUT(a)\nOUTPUT(y)\nx = BUF(a)\nw = NOT(x)\ny = NOT(w)")
    assert cli("cuts", model, "--tle", "wrong()", "--max-order", "3", "-o", "r.html").code == 3
    page = opened("r.html")
    assert page.locator("header dd:not(.hint)").all_inner_texts() == tiles
    assert headline in page.inner_text("h1")
    assert page.locator("#cut-table tbody tr", has_text="partial").count() == 2 * partial


def test_the_basis_is_stated_and_the_commands_can_be_pasted(cli, save, opened, monkeypatch):  # noqa: F811
    model = save("it's.bench", "INPUT(rst)\nINPUT(d)\nOUTPUT(y)\n-p = DFF(d)\ny = AND(-p, d)")
    rates = save("rates.csv", "fault,FIT\ny.*,7")
    options = ("--cycles", "2", "--reset", "rst", "--start", "1", "--fit", "2", "--rates", rates, "--time", "10")
    Path("out").mkdir()
    first = cli("tree", model, "--tle", "wrong(y)", *options, "-o", "out/r.html")
    page = opened("out/r.html")
    for words in ("Reset: rst", "holds 1", "from 2 to 7 FIT for each of 4 faults, 18 FIT in all", "at 10 h"):
        assert words in page.inner_text("header")
    assert re.search(r"\.\./rates.csv, SHA-256 [0-9a-f]{64}", page.inner_text("footer"))
    monkeypatch.chdir("out")
    assert first.out.splitlines()[:3] == pasted(cli, page.locator("#command")).out.splitlines()[:3]
    page.click("#cut-table tbody tr >> nth=0")
    assert "{-p.sa0} is a minimal cut set" in pasted(cli, page.locator("#detail .command code")).out
    page.click("#detail .command button")
    page.click("#search")
    page.keyboard.press("ControlOrMeta+v")
    assert page.input_value("#search") == page.inner_text("#detail .command code")


def test_no_option_that_explain_lacks_is_passed_on():
    def keys(*commands):
        return {option.key for option in OPTIONS if set(commands) & set(option.commands)}

    assert keys("tree", "cuts", "prob", "fmeda") - keys("explain") <= EXPLAINED_WITHOUT
