"""The HTML report, in a real browser; and the other outputs for a review."""

import csv
import itertools
import json
import re
from pathlib import Path

import pytest
from conftest import program
from playwright.sync_api import sync_playwright
from reference.brute_force import cut_paths

import retrench

ALU = ("circuits/lockstep_alu.v", "--tle", "wrong(result) && !alarm", "--max-order", "2")
HOSTILE = ["</script><script>document.title='x'</script>", "<img/src=x/onerror=alert`1`>", "=1+1", "$data&amp;"]
LAPTOP = {"width": 1366, "height": 700}
VISITS = itertools.count()
"""They make each address new, so that a file is loaded again."""


@pytest.fixture(scope="module")
def browser():
    """Its one page serves all the tests of a module, since a new one costs more than most of them."""
    path = program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        page, problems = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"]).new_page(), []
        page.on("pageerror", problems.append)
        page.on("console", lambda message: problems.append(message.text))
        page.on("request", lambda request: request.url.startswith(("file:", "data:")) or problems.append(request.url))
        page.set_default_timeout(20_000)
        yield page, problems


@pytest.fixture
def opened(browser):
    page, problems = browser
    problems.clear()
    page.emulate_media(media="null")

    def visit(file, window=LAPTOP):
        page.set_viewport_size(window)
        page.goto(Path(file).absolute().as_uri() + f"?{next(VISITS)}")
        return page

    yield visit
    assert problems == []


def search_for(page, text):
    """With a click and keys. Filling the box in would pass over every key handler."""
    page.click("#search")
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.press("Backspace")
    page.keyboard.insert_text(text[:-2])
    page.keyboard.type(text[-2:])
    assert page.input_value("#search") == text


def hostile_model(save):
    gates = "".join(f".names x {name}\n1 1\n" for name in HOSTILE)
    return save("m.blif", f".model <b>\n.inputs x\n.outputs {' '.join(HOSTILE)}\n{gates}.end")


def test_browsing(cli, opened):
    assert cli("tree", *ALU, "--fit", "5", "-o", "r.html").code == 0
    page = opened("r.html", {"width": 1400, "height": 1400})
    verdict = page.inner_text("#verdict")
    for words in ("12 single points of failure", "7,395", "to order 2", "stuck-at faults", "contain a cut set"):
        assert words in verdict
    assert "alu_main with alu_shadow" in page.inner_text("#blocks")

    symbols = page.locator("#tree [role=button]")
    before = symbols.count()
    page.click("#tree .more >> nth=0")
    assert symbols.count() > before
    page.click("#fold")
    assert symbols.count() == before

    def view():
        return [float(each) for each in re.findall(r"-?[\d.]+", page.get_attribute("#tree > g", "transform"))]

    (x, y, scale), box = view(), page.locator("#tree").bounding_box()
    page.mouse.move(box["x"] + 20, box["y"] + 300)
    page.mouse.down()
    page.mouse.move(box["x"] + 60, box["y"] + 330)
    page.mouse.up()
    assert view() == pytest.approx([x + 40, y + 30, scale])
    page.click("#zoom-in")
    assert view()[2] == pytest.approx(1.25 * scale)

    first = page.locator("#cut-table tbody tr").first
    assert "{driver[0].sa0}" in first.inner_text()
    page.click("#cut-table th:has-text('Faults') button")
    assert "{alu_main." in first.inner_text()
    search_for(page, "op_buffer[1].sa1")
    first.click()
    assert page.text_content("#tree .BF.on-path") == "op_buffer[1].sa1"
    assert re.search(r"op = (0x[01]|2'b0x)$", page.inner_text("#detail .inputs"))
    assert "lockstep_alu.v:17" in page.inner_text("#detail")
    assert "buf op_buffer[1:0] (opcode, op);" in page.inner_text("#detail")
    search_for(page, "shadow[2]")
    page.keyboard.press("Enter")
    assert page.locator("#tree .match").count() >= 1


@pytest.mark.parametrize("target", ["#search", "#cut-table tbody tr", "#tree [role=button]"])
def test_the_browser_keeps_its_keys(cli, opened, target):
    cli("tree", *ALU[:-1], "1", "-o", "r.html")
    page = opened("r.html")
    page.evaluate("cancelled = []; addEventListener('keydown', (e) => cancelled.push(e.defaultPrevented))")
    first = page.locator(target).first
    first.focus()
    for keys in ("Control+f", "Control+p", "Tab"):
        page.keyboard.press(keys)
    assert page.evaluate("cancelled") == [False] * 5
    assert not first.evaluate("(element) => element === document.activeElement")


def test_enter_chooses_a_row_and_folds_an_event(cli, opened):
    cli("tree", *ALU[:-1], "1", "-o", "r.html")
    page = opened("r.html")
    page.locator("#tree .TLE").press("Enter")
    assert page.locator("#tree .IE").count() == 0
    page.locator("#cut-table tbody tr").first.press("Enter")
    assert "Cut set {driver[0].sa0}" in page.inner_text("#detail")


def test_the_report_opens_on_two_levels_and_a_row_opens_its_branch(cli, opened):
    cli("tree", *ALU, "-o", "r.html", "-o", "r.svg")
    page = opened("r.html", {"width": 1400, "height": 1400})
    pane = page.locator("#tree").bounding_box()
    boxes = [each.bounding_box() for each in page.locator("#tree .IE").all()]
    assert len(boxes) >= 4 + 14
    drawn = set(re.findall(r">(TLE|[EG]\d+)<", Path("r.svg").read_text()))
    assert set(page.locator("#tree .identifier").all_text_contents()) == drawn
    assert page.locator("#tree .AND").count() > 0
    assert all(pane["y"] < box["y"] < box["y"] + box["height"] < min(pane["y"] + pane["height"], 1400) for box in boxes)
    assert all(pane["x"] < box["x"] < box["x"] + box["width"] < pane["x"] + pane["width"] for box in boxes)
    for row, branches in {"(top level)": ["driver", "op_buffer"], "with check": ["alu_main with check"]}.items():
        page.locator("#block-table tbody tr", has_text=row).click()
        assert page.locator("#tree .match > text:first-of-type").all_text_contents() == branches
        assert page.locator("#tree .IE").count() > len(branches)


def test_a_row_with_no_branch_of_its_own_shows_a_cut_set(cli, opened):
    cli("tree", "circuits/reactor.ifd", "--tle", "dangerous", "-o", "r.html")
    page = opened("r.html")
    page.locator("#block-table tbody tr", has_text="In1 with In2").click()
    assert page.locator("#tree .BF.on-path, #tree .match").count() > 0


@pytest.mark.parametrize(
    "options", [("circuits/voted_carry.bench", "--tle", "wrong()"), ("circuits/fred.rnet", "--all")]
)
def test_each_highlighted_path_is_a_cut_path(cli, opened, options):
    cli("tree", *options, "-o", "r.html", "-o", "r.json")
    paths = {
        (faults, frozenset((name, value) for name, value, _ in values))
        for faults, values in cut_paths(json.loads(Path("r.json").read_text()))
    }
    found = opened("r.html").evaluate("""cutSets.map((cut) => {
        const some = [...cutPath(cut.members).keys()].map((id) => nodes[id]);
        return [cut.members.map((fault) => faults[fault].name),
                some.flatMap((node) => pairs(node.values)).map(([signal, value]) => [signals[signal].name, value])];
    })""")
    assert len(found) == len({faults for faults, _ in paths})
    assert {(frozenset(faults), frozenset(map(tuple, values))) for faults, values in found} <= paths


@pytest.mark.parametrize("command", ["tree", "cuts", "prob"])
def test_names_stay_text_in_the_page(cli, save, opened, command):
    fit = ["--fit", "1"] * (command != "cuts")
    assert cli(command, hostile_model(save), "--tle", "wrong()", "--faults", "flip", *fit, "-o", "r.html").code == 0
    page = opened("r.html")
    assert page.title() == "<b>: fault analysis"
    for name in HOSTILE:
        page.locator("#cut-table tbody tr", has_text=name).click()
        assert f"{name}.flip" in page.inner_text("#detail")
    assert page.locator("script").count() == 2


@pytest.mark.parametrize(("tle", "words"), [("J1 == 1", "with no fault"), ("J1 == 1 && J1 == 2", "No combination")])
def test_pages_with_nothing_to_unfold(cli, opened, tle, words):
    cli("tree", "circuits/fred.rnet", "--tle", tle, "--fit", "1", "-o", "r.html")
    page = opened("r.html")
    assert words in page.inner_text("h1")
    for row in page.locator("#cut-table tbody tr").all():
        row.click()
        assert page.locator("#tree .GOAS.on-path").count() == 1


def test_csv_holds_no_formula(cli, save):
    cli("cuts", hostile_model(save), "--tle", "wrong()", "--faults", "flip", "--max-order", "1", "-o", "c.csv")
    rows = list(csv.reader(Path("c.csv").read_text().splitlines()))
    assert rows[0] == ["order", "fault 1", "list covers"]
    assert ["1", "'=1+1.flip", "up to order 1"] in rows
    assert len(rows) == 1 + len(HOSTILE)


def test_a_partial_csv_says_so(cli):
    outcome = cli("prob", "circuits/cooling.xml", "--list", "2", "-o", "p.csv", "-o", "p.png")
    assert "the likeliest 2 of 5" in outcome.err
    assert Path("p.csv").read_text().count("the likeliest 2 of 5") == 2
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")


def test_summary_by_block(cli):
    out = cli("cuts", *ALU).out
    listed = [line.strip("{}").split(", ") for line in out.splitlines() if line.startswith("{")]
    both = sum({name.split(".")[0] for name in cut} == {"alu_main", "alu_shadow"} for cut in listed)
    assert f"  alu_main with alu_shadow: {both:,} pairs\n" in out
    assert "  (top level): 12 single faults\n" in out


def test_transfer_symbols_count_what_they_hide(save):
    tree = retrench.load("circuits/fred.rnet").query().tree()
    assert retrench.to_text(tree, depth=0).endswith("... 3 cut sets\n")
    hidden = ["1 single fault, 1 pair", "{F1.a, F2.a}"]
    assert re.findall(r"\.\.\. (.*);", retrench.to_text(tree, depth=1)) == hidden
    retrench.write(tree, "t.dot", depth=1)
    assert all(each in Path("t.dot").read_text() for each in hidden)
    carry = retrench.load("circuits/voted_carry.bench").query("wrong()").tree()
    paths = json.loads(retrench.to_json(carry))
    for node in carry.nodes[::7]:
        assert carry._count([node.id]) == len({faults for faults, _ in cut_paths(paths | {"root": node.id})})


def test_an_identifier_is_shown_and_found(cli, opened):
    cli("tree", "circuits/voted_carry.bench", "--tle", "wrong()", "-o", "r.html", "-o", "r.json")
    nodes = json.loads(Path("r.json").read_text())["nodes"]
    last = [node for node in nodes if node["type"] == "ASG" and node["identifier"][0] in "EG"][-1]
    page = opened("r.html")
    assert page.text_content("#tree .TLE .identifier") == "TLE"
    search_for(page, last["identifier"].lower())
    page.keyboard.press("Enter")
    assert page.text_content("#tree .match .identifier") == last["identifier"]
    assert f"{last['identifier']}: {last['label']}" in page.inner_text("#detail")


def test_a_long_name_is_not_split_in_the_tree(cli, save, opened):
    word = "prim_secded_inverted_39_32_decoder_syndrome_bit"
    name = f"u_top.{word}.{word}"
    cli("tree", save("m.bench", f"INPUT(x)\nOUTPUT({name})\n{name} = NOT(x)"), "--tle", "wrong()", "-o", "r.html")
    lines = opened("r.html").locator("#tree .BF >> nth=0").locator("text").all_text_contents()
    assert sum(word in line for line in lines) == 2
    assert "".join(lines).startswith(f"{name}.sa")


def test_a_clocked_cut_set_is_told_in_cycles(cli, save, opened):
    model = save("m.bench", "INPUT(d[0])\nINPUT(d[1])\nOUTPUT(y)\np = DFF(p)\nq = DFF(p)\ny = AND(q, d[0], d[1])")
    options = ("--cycles", "3", "--faults", "upset", "--only", "p")
    cli("tree", model, "--tle", "wrong()", *options, "-o", "r.html")
    page = opened("r.html")
    page.click("#cut-table tbody tr")
    detail = page.inner_text("#detail")
    for words in (r"p.upset strikes in cycle \d", r"d = 0x3 in cycle \d", r"p = \d at the start", r"y = \d in cycle"):
        assert re.search(words, detail)
    assert not re.search(r"@\d|\.cycle|\.stored", page.inner_text("body") + page.text_content("#tree"))
