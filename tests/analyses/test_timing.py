"""A clocked tree reads in the design's words."""

import hashlib
import json
import re
from pathlib import Path

import pytest
from conftest import NEEDS_YOSYS
from pypdf import PdfReader
from reference.brute_force import assert_fault_tree, assert_overview, cut_paths, page

import retrench
from retrench.analyses.faulttree.timing import with_strikes
from retrench.lowering.clocked.names import in_words, strike, strike_cycles


@pytest.mark.parametrize(
    ("label", "words"),
    [
        ("e@0[1] is wrong", "e[1] is wrong in cycle 0"),
        ("a@2, b@2[3:0] and s@2.valid are wrong", "a, b[3:0] and s.valid are wrong in cycle 2"),
        ("a@1 and a@2 are wrong", "a in cycle 1 and a in cycle 2 are wrong"),
        ("one of q@0 to q@13 is wrong", "q is wrong in one of cycles 0 to 13"),
        ("one of a0@2 to a5@2 is wrong", "one of a0 to a5 is wrong in cycle 2"),
        ("one of q@0[1] and q@3[0] is wrong", "one of q[1] in cycle 0 and q[0] in cycle 3 is wrong"),
        ("one of q@1[0..3, 7] is wrong", "one of q[0..3, 7] is wrong in cycle 1"),
        ("(x.sa0 or q@1[0..3]) and y.sa1", "(x.sa0 or q[0..3] in cycle 1) and y.sa1"),
        ("q@2 = r@2 = r@1 = 1, nominally 0", "q = 1 in cycle 2, r = 1 in cycles 1 and 2, nominally 0"),
        (
            "given a@1[0] = 1, w@1 = 0, b@2 = b@3 = b@4 = 1, c@reset = 0x2, r.stored@reset = 1",
            "given r = 1 at the start, c = 0x2 in the reset cycle, "
            "a[0] = 1 and w = 0 in cycle 1, b = 1 in cycles 2 to 4",
        ),
        ("m.v:3: always @(posedge clk) q <= d;", "m.v:3: always @(posedge clk) q <= d;"),
    ],
)
def test_names_in_words(label, words):
    assert in_words(label) == words


@pytest.mark.parametrize(
    ("bits", "words"),
    [
        ({0: 1, 1: 0, 2: 1, 3: 0}, "cycle 5"),
        ({1: 1, 2: 0, 3: 0}, "cycle 2 or 3"),
        ({3: 1}, "any of cycles 8 to 11"),
        ({0: 0}, "cycle 0, 2, 4 or 3 others"),
    ],
)
def test_time_bits_in_words(bits, words):
    (when,) = strike_cycles({f"r.upset.cycle[{place}]": bit for place, bit in bits.items()}, 12).values()
    assert strike("r.upset", when, 12) == f"r.upset strikes in {words}"


@NEEDS_YOSYS
@pytest.mark.parametrize(
    "options",
    [
        ("--faults", "upset", "--cycles", "3"),
        ("--faults", "upset,glitch", "--cycles", "2", "--reset", "!rst_n"),
        ("--faults", "upset", "--cycles", "1"),
        ("--cycles", "2", "--start", "0"),
    ],
)
def test_only_the_json_has_unrolled_names_and_each_path_times_its_strikes(cli, options):
    endings = ("txt", "dot", "xml", "json")
    query = ("circuits/voted_register.sv", "-G", "WIDTH=1", "--tle", "wrong(q)", "--max-order", "2", *options)
    assert cli("tree", *query, *(f"--output=t.{each}" for each in endings)).code == 0
    for ending in endings[:-1]:
        assert not re.search(r"@\d|@reset|\.cycle|\.stored", Path(f"t.{ending}").read_text())
    tree = json.loads(Path("t.json").read_text())
    for node in tree["nodes"]:  # A path then carries its labels as values.
        node.update(values=dict.fromkeys(node["label"].split("; "), 1), nominal={})
    paths = cut_paths(tree)
    assert paths
    for faults, said in paths:
        timed = {re.match(r"[^\s,]+", line)[0] for line, *_ in said if " strikes in " in line}
        assert timed >= {fault for fault in faults if fault.endswith(("upset", "glitch"))}


@NEEDS_YOSYS
@pytest.mark.parametrize("options", [{"cycles": 2, "faults": "upset"}, {"cycles": 2, "start": 0}, {}])
def test_the_page_names_the_registers_that_fail_together(save, options):
    design = retrench.load("circuits/voted_register.sv", parameter="WIDTH=6")
    given = {"reset": "!rst_n"} if options else {"assume": "ra == rb && rb == rc"}
    query = design.query("wrong(q)", max_order=2, **options, **given)
    tree = json.loads(retrench.to_json(query.tree()))
    assert_fault_tree(tree)
    assert_overview(tree, ())
    below = {}
    paths = [faults for faults, _ in cut_paths(tree, paths=below)]
    assert sorted(map(sorted, paths)) == sorted(map(sorted, query.cut_sets(engine="flat")))
    first, *second = page(tree)
    for pair in (("ra", "rb"), ("ra", "rc"), ("rb", "rc")):
        (place,) = [n for n, node in enumerate(first) if tuple(re.findall(r"\br[abc]\b", node["label"])) == pair]
        named = {fault[:2] for faults, _ in below[first[place]["id"]] for fault in faults if "$" not in fault}
        assert named == set(pair)
        assert tree["nodes"][second[place][0]["children"][0]]["type"] == "AND"


def test_a_component_keeps_a_name_that_looks_unrolled(save):
    design = retrench.load(save("m.bench", "INPUT(d)\nOUTPUT(q@7)\nq@7 = DFF(d)"))
    text = retrench.to_text(design.query("wrong()", faults="upset", cycles=2, start=0).tree())
    assert re.search(r"q@7 = \d in cycle \d, nominally \d; q@7.upset strikes in cycle", text)


def test_a_strike_that_is_open_or_on_some_paths_only():
    rows = [
        ("TLE", (1,), {}, None),
        ("ASG", (2,), {"a.upset.cycle": 1}, None),
        ("OR", (3, 5), {}, None),
        ("IE", (4,), {}, None),
        ("BF", (), {}, "a.upset"),
        ("IE", (6,), {}, None),
        ("BF", (), {}, "b.upset"),
    ]
    nodes = [
        retrench.TreeNode(id=n, type=kind, lines=(), children=below, values=values, nominal={}, fault=fault, block="")
        for n, (kind, below, values, fault) in enumerate(rows)
    ]
    said = {node.id: node.label for node in with_strikes(nodes, 2) if node.lines}
    assert said == {1: "a.upset, if any, strikes in cycle 1", 5: "b.upset strikes in any cycle"}


@NEEDS_YOSYS
def test_the_first_page_of_a_voted_register_has_an_and_for_each_two_copies(cli):
    query = ["circuits/voted_register.sv", "--tle=wrong(q)", "--cycles=3", "--reset=!rst_n", "--max-order=2"]
    assert cli("tree", *query, "-o", "t.txt", "-o", "t.svg", "-o", "t.pdf", "-o", "t.dot").code == 0
    text, first_page = Path("t.txt").read_text(), PdfReader("t.pdf").pages[0].extract_text()
    opening = text.split("\n\n")[1]
    for one, other in (("ra", "rb"), ("ra", "rc"), ("rb", "rc")):
        assert re.search(rf"faults in the logic of {one}\[(\d)\] and {other}\[\1\] at once;.*\[AND\]", opening)
    assert re.search(r"a fault in the logic of ra, rb and rc .*\n.*sv:18: if \(!rst_n\).*not\$18_1", opening)
    assert "undefined$" not in text
    assert re.search(r"the x that feeds r[abc]\[\d\] \(line 18\) = \d", text)
    assert Path("t.svg").read_text().count(">AND<") == len(re.findall("AND(?!: all)", first_page)) == 3
    digest = hashlib.sha256(Path(query[0]).read_bytes()).hexdigest()
    for said in (first_page, Path("t.svg").read_text(), Path("t.dot").read_text()):
        assert "Command: retrench tree circuits/voted_register.sv" in said
        assert digest in said


@NEEDS_YOSYS
def test_the_gates_in_front_of_a_register_go_by_that_register(save):
    design, run = retrench.load("circuits/delayed_lockstep.v", undefined=0), "circuits/runs/delayed_lockstep.vcd"
    recorded = retrench.to_text(design.query("wrong(total)", stimulus=run, max_order=1).tree(), depth=2)
    assert "a fault in the gates that drive main.last" in recorded
    cut = retrench.to_text(retrench.load("circuits/voted_register.sv").query("wrong()", max_order=1).tree(), depth=1)
    assert re.search(r"r[abc]\[[\d.]+\]'s input is wrong", cut)
    assert "$" not in recorded + cut.partition("\nTLE")[2]
    struck = retrench.to_text(design.query("wrong(total)", stimulus=run, max_order=1, faults="upset").tree())
    assert "main.last[0] is upset; struck in cycle 0, top event in cycle 1" in struck
