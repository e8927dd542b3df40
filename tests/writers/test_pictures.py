"""Pictures and the pages of a PDF: what they say, where they lead, and that they can be read."""

import itertools
import json
import os
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from pypdf import PdfReader

import retrench
from retrench.writers.graphics import fonts
from retrench.writers.graphics.fonts import text_width
from retrench.writers.trees import document, paging
from retrench.writers.trees.wrapping import wrapped

CARRY = ("circuits/voted_carry.bench", "--tle", "wrong()")
NETWORK = ("circuits/network.alt", "--tle", "P1P2failed")
QUERIES = [CARRY, NETWORK, ("circuits/fred.rnet", "--all"), ("circuits/fred.rnet", "--resolution")]
IDENTIFIER = r"\b(?:TLE|[EG]\d+)"


def svg_text(file):
    return [each.text for each in ElementTree.parse(file).iter("{http://www.w3.org/2000/svg}text")]


def pdf_pages(file):
    return [" ".join(page.extract_text().split()) for page in PdfReader(file).pages]


def wide_gate(save, count):
    """A tree of one OR gate, as Open-PSA gives it."""
    events = "".join(f'<basic-event name="pump{k}"/>' for k in range(count))
    data = "".join(f'<define-basic-event name="pump{k}"/>' for k in range(count))
    return save("m.xml", f'<opsa-mef><define-gate name="t"><or>{events}</or></define-gate>{data}</opsa-mef>')


def assert_legible(sheets):
    for sheet in sheets:
        boxes = []
        for each in sheet.texts:
            width = text_width(each.text, each.size, each.bold)
            left = each.x - each.anchor * width
            boxes.append((left, each.y - 0.75 * each.size, left + width, each.y + 0.2 * each.size))
            assert each.size >= 6.99
        assert all(15 < a < c < sheet.width - 15 and 15 < b < d < sheet.height - 15 for a, b, c, d in boxes)
        for one, other in itertools.combinations(boxes, 2):
            assert one[2] <= other[0] or other[2] <= one[0] or one[3] <= other[1] or other[3] <= one[1]


@pytest.mark.parametrize("query", QUERIES)
def test_every_output_has_the_same_identifiers(cli, query):
    endings = ["json", "txt", "dot", "pdf", *["xml"] * ("--resolution" not in query)]
    assert cli("tree", *query, *(f"--output=t.{each}" for each in endings)).code == 0
    nodes = json.loads(Path("t.json").read_text())["nodes"]
    faults = {node["fault"] for node in nodes if node["type"] == "BF"}
    labels = {node["identifier"]: node["label"] for node in reversed(nodes) if node["identifier"] not in faults}
    text, pages = Path("t.txt").read_text(), " ".join(pdf_pages("t.pdf"))
    for written in (text, pages, Path("t.dot").read_text().replace("\\n", " ")):
        assert set(re.findall(IDENTIFIER, written)) == set(labels)
        assert all(fault in written for fault in faults)
    if "xml" in endings:
        events = {name: label for name, label in labels.items() if label not in ("AND", "OR")}
        assert all(f"{name}: {label}" in text for name, label in events.items())
        gates = {each.get("name"): each.findtext("label") for each in ElementTree.parse("t.xml").iter("define-gate")}
        assert gates == dict.fromkeys(labels) | events


def test_a_fault_may_be_named_like_a_gate(cli, save):
    names = ["TLE", *(f"{letter}{k}" for letter in "EG" for k in range(1, 5))]
    gates = f"<or><basic-event name='TLE'/><and>{''.join(f'<basic-event name={n!r}/>' for n in names[1:])}</and></or>"
    data = "".join(f"<define-basic-event name='{name}'/>" for name in names)
    save("m.xml", f"<opsa-mef><define-gate name='top'>{gates}</define-gate>{data}</opsa-mef>")
    cli("tree", "m.xml", "-o", "out.xml")
    assert list(retrench.load("out.xml").query().cut_sets()) == [("TLE",), tuple(names[1:])]


def test_the_title_says_what_the_tree_rests_on_and_the_legend_what_is_drawn(cli):
    options = ("--cycles", "2", "--reset", "!rst_n", "--assume", "!write", "--faults", "upset", "--max-order", "2")
    cli("tree", "circuits/voted_register.sv", "--tle", "wrong(q)", *options, "-o", "t.svg", "-o", "t.pdf")
    for said in (" ".join(svg_text("t.svg")), pdf_pages("t.pdf")[0]):
        assert said.startswith("Fault tree of voted_register: wrong(q)")
        for words in ("upset faults", "Assuming !write", "order 2 within 2 cycles", "Start:", "Reset: !rst_n"):
            assert words in said
        assert "Top level event" in said
        assert "single point" not in said


@pytest.mark.parametrize("depth", [(), ("--depth", "2")])
def test_the_first_page_shows_and_gates_with_their_inputs(cli, depth):
    cli("tree", *NETWORK, *depth, "-o", "t.svg", "-o", "t.pdf", "-o", "t.json")
    nodes = json.loads(Path("t.json").read_text())["nodes"]

    def gates_below(gate):
        events = (nodes[each] for each in gate["children"])
        return [nodes[each] for event in events for each in event["children"] if nodes[each]["children"]]

    second = gates_below(next(node for node in nodes if node["type"] == "OR"))
    third = [] if depth else [each for gate in second for each in gates_below(gate)]
    ands = [gate for gate in second + third if gate["type"] == "AND"]
    drawn = svg_text("t.svg")
    assert drawn.count("AND") == len(ands) > 0
    assert all(nodes[each]["identifier"] in drawn for gate in ands for each in gate["children"])
    assert "AND: all inputs" in pdf_pages("t.pdf")[0]


@pytest.mark.parametrize("query", [CARRY, NETWORK])
def test_transfers_lead_to_their_pages_and_back(cli, query):
    cli("tree", *query, "-o", "t.pdf", "-o", "t.svg")
    reader, pages = PdfReader("t.pdf"), pdf_pages("t.pdf")
    assert len(pages) == len(reader.outline) > 3
    reached = set()
    for number, (page, text) in enumerate(zip(reader.pages, pages, strict=True), 1):
        assert sorted(round(each) for each in page.mediabox[2:]) == [595, 842]
        assert f"Page {number} of {len(pages)}" in text
        links = {reader.get_page_number(each.get_object()["/Dest"][0].get_object()) + 1 for each in page["/Annots"]}
        for identifier, target in re.findall(r"([EG]\d+) ?page (\d+)", text):
            assert re.search(rf"(\b|OR|AND){identifier}(?!\d)", pages[int(target) - 1])
            assert int(target) in links
            if int(target) > number and int(target) not in reached:
                assert f"from page {number}" in pages[int(target) - 1]
            reached.add(int(target))
    assert reached >= set(range(2, len(pages) + 1))
    pointers = re.findall(r"(G\d+) page (\d+)", " ".join(svg_text("t.svg")))
    assert pointers
    assert all(re.search(rf"(\b|OR|AND){identifier}(?!\d)", pages[int(target) - 1]) for identifier, target in pointers)


@pytest.mark.parametrize("resolution", [False, True])
def test_no_text_is_small_or_overlaps_or_leaves_the_page(save, monkeypatch, resolution):
    monkeypatch.setattr(paging, "MOST_PAGES", 12)
    tree = retrench.load(CARRY[0]).query("wrong()").tree(resolution=resolution)
    assert_legible(document.document(tree, None).sheets()[0])


def test_a_wide_gate_goes_on_over_pages(save):
    tree = retrench.load(wide_gate(save, 250)).query().tree()
    sheets, notices = document.document(tree, None).sheets()
    assert (len(sheets) > 2, notices) == (True, ())
    assert_legible(sheets)
    drawn = [each.text for sheet in sheets for each in sheet.texts if re.fullmatch(r"pump\d+", each.text)]
    assert sorted(drawn) == sorted(f"pump{k}" for k in range(250))


def test_long_names_and_a_long_heading_stay_on_the_page(save):
    name = "u_core." * 30 + "x" * 300
    design = retrench.load(save("m.bench", f"INPUT(a)\nOUTPUT({name})\n{name} = NOT(a)"))
    assumptions = [f"a || !a || {k} == {k}" for k in range(120)]
    sheets, _ = document.document(design.query(f'wrong("{name}")', assume=assumptions).tree(), None).sheets()
    assert_legible(sheets)
    first = next(number for number, sheet in enumerate(sheets, 1) if sheet.name == "What the tree rests on")
    assert f"The whole of this heading is on page {first}." in [each.text for each in sheets[0].texts]
    assert assumptions[-1] in " ".join(each.text for sheet in sheets[first - 1 :] for each in sheet.texts)


def test_a_pdf_says_what_it_leaves_out(cli, monkeypatch):
    monkeypatch.setattr(paging, "MOST_PAGES", 3)
    notice = cli("tree", *CARRY, "-o", "t.pdf").err
    pages = pdf_pages("t.pdf")
    missing = set(re.findall(r"(G\d+) ?not shown", " ".join(pages)))
    assert len(pages) == 3
    assert f"{len(missing)} branches past the limit" in pages[0]
    assert f"leave out {len(missing)} branches" in notice


@pytest.mark.parametrize("depth", "013")
def test_the_depth_means_the_same_in_a_pdf(cli, depth):
    cli("tree", *CARRY, "--depth", depth, "-o", "t.pdf", "-o", "t.svg")
    pages = pdf_pages("t.pdf")
    assert f"below --depth {depth}" in pages[0]
    assert set(re.findall(IDENTIFIER, " ".join(pages))) == set(re.findall(IDENTIFIER, " ".join(svg_text("t.svg"))))


def test_the_same_bytes_in_every_process(save):
    endings, made = ("pdf", "png", "svg", "dot"), []
    for seed in "12":
        command = [sys.executable, "-m", "retrench", "tree", *NETWORK, *(f"--output=t.{each}" for each in endings)]
        subprocess.run(command, check=True, capture_output=True, env=os.environ | {"PYTHONHASHSEED": seed})
        made.append([Path(f"t.{each}").read_bytes() for each in endings])
    assert made[0] == made[1]


def test_names_stay_text_in_a_pdf(cli, save, monkeypatch):
    monkeypatch.setattr(fonts, "_stand_in", lambda _: None)
    names = ["<b>x</b>", "(q\\N", "&lt;$a$", "Ωéж", "名"]
    gates = "".join(f".names x {name}\n1 1\n" for name in names)
    model = save("m.blif", f".model m\n.inputs x\n.outputs {' '.join(names)}\n{gates}.end")
    assert cli("tree", model, "--tle", "wrong()", "--faults", "flip", "-o", "t.pdf", "-o", "t.png").code == 0
    text = " ".join(pdf_pages("t.pdf"))
    assert all(f"{name}.flip" in text for name in names[:-1])
    assert "\\u540d" in text


@pytest.mark.parametrize(
    ("label", "lines"),
    [
        ("given a = 1, data = 0x3f", ["given a = 1,", "data = 0x3f"]),
        ("the value in cycle 2", ["the value in", "cycle 2"]),
        ("prim_secded_inv_39_32_dec is wrong", ["prim_secded_inv_39_32_dec", "is wrong"]),
        ("u_dec.syndrome[3]", ["u_dec.syndrome[3]"]),
        ("u_core.stage[0..63].voter.y", ["u_core.", "stage[0..63].", "voter.y"]),
        ("prim_secded_dec.sv:31: y = a;", ["prim_secded_dec.sv:31:", "y = a;"]),
    ],
)
def test_no_word_is_split(label, lines):
    assert wrapped([label], 14, len) == lines
