"""Trees by cause: their shape and wording on known designs, and their claims on random redundant ones."""

import json
import math
import random
import re
import string
from pathlib import Path
from xml.etree import ElementTree

import pytest
from conftest import TIMES
from reference.brute_force import assert_causes, assert_fault_tree, assert_overview, cut_paths, page
from reference.random_models import redundant_model

import retrench
from retrench.analyses.faulttree.causes import division, grouping, lanes, regroup

ALU = ("circuits/lockstep_alu.v", "--tle", "wrong(result) && !alarm", "--max-order", "2")


def document(query):
    return json.loads(retrench.to_json(query.tree()))


def bench(save, inputs, outputs, *gates, **options):
    ports = [f"INPUT({name})" for name in inputs] + [f"OUTPUT({name})" for name in outputs]
    return retrench.load(save("model.bench", "\n".join([*ports, *gates])), **options)


def labels(family):
    return [node["label"] for node in family]


@pytest.mark.parametrize("seed", range(48 * TIMES))
def test_claims_hold_on_redundant_designs(tmp_path, monkeypatch, seed):
    """Narrow gates and short simulations force what large designs meet: slices, remainders and several batches."""
    chance = random.Random(seed)
    model, rules = redundant_model(chance)
    fan = chance.choice((2, 3, 8))
    monkeypatch.setattr(division, "FAN", fan)
    monkeypatch.setattr(grouping, "FAN", fan)
    monkeypatch.setattr(regroup, "FAN", fan)
    monkeypatch.setattr(lanes, "LANES", chance.choice((3, 20, 1000)))
    (tmp_path / "m.bench").write_text(model.bench())
    design = retrench.load(tmp_path / "m.bench", block=rules)
    query = design.query(model.tle, faults=model.faults, max_order=2 if model.faults == "stuck-at" else 3)
    tree = document(query)
    assert_fault_tree(tree)
    assert_causes(model, tree, "m")
    assert_overview(tree, model.inputs)
    assert {faults for faults, _ in cut_paths(tree)} == set(map(frozenset, query.cut_sets(engine="flat")))
    assert max(len(family) for family in page(tree)) <= max(fan, 3)


def test_the_lockstep_alu_reads_by_cause(cli):
    tree = json.loads(cli("tree", *ALU, "--fit", "5", "--json").out)
    first, *second = page(tree)
    assert [(node["blocks"], node["wrong"], node["cut_sets"]) for node in first] == [
        (["driver"], ["result"], 8),
        (["op_buffer"], ["opcode"], 4),
        (["alu_main", "alu_shadow"], ["main", "shadow"], 6633),
        (["alu_main", "check"], ["main"], 750),
    ]
    assert labels(second[1]) == ["opcode[0] is wrong", "opcode[1] is wrong"]
    chance = -math.expm1(-2 * 5e-9 * 8760) / 2
    assert first[0]["share"] == pytest.approx(8 / (12 + 7383 * chance))
    assert sum(node["share"] for node in first) == pytest.approx(1)
    assert any(
        re.fullmatch(r"result = \d+, nominally \d+; given a = 0x., b = 0x., op = 0x.", x) for x in labels(tree["nodes"])
    )


def test_generated_gates_lie_under_their_statement(cli):
    nodes = json.loads(cli("tree", *ALU, "--json").out)["nodes"]
    lines = Path(ALU[0]).read_text().splitlines()
    pending, seen = [(0, None)], set()
    for index, source in pending:
        node = nodes[index]
        if "source" in node:
            source = int(node["source"].rpartition(":")[2])
            assert " ".join(lines[source - 1].split()) in node["label"]
        if made_up := re.search(r"\$(\d+)_", node.get("fault", "")):
            assert source == int(made_up[1])
        pending += (fresh := {(child, source) for child in node["children"]} - seen)
        seen |= fresh


def test_rtl_is_grouped_by_its_named_signals(save):
    text = """module m(input [11:0] a, b, input s, output [11:0] y);
      wire [11:0] sum = a + b;
      wire [11:0] mix = (a & b) ^ ~a;
      assign y = s ? sum : mix;
    endmodule"""
    first, *_ = page(document(retrench.load(save("m.v", text)).query("wrong()", max_order=1)))
    assert len(first) == 3
    assert "drive sum; m.v:2: wire [11:0] sum = a + b;" in first[0]["label"]


def test_inputs_that_do_not_matter_are_left_out(save):
    gates = [f"y[{k}] = AND(a[{k}], b[{k}])" for k in range(4)]
    design = bench(save, [f"{bus}[{k}]" for bus in "ab" for k in range(4)], [f"y[{k}]" for k in range(4)], *gates)
    query = design.query("wrong()", faults="sa0")
    assert "y[2] = 0, nominally 1; given a[2] = 1, b[2] = 1  <- y[2].sa0" in retrench.to_text(query.tree())
    assert query.explain("y[2].sa0").inputs == {"a[2]": 1, "b[2]": 1}


@pytest.mark.parametrize(
    ("bits", "words"), [((0, 1, 2, 3, 4, 5), "a = 0x3f"), ((2, 3), "a[3:2] = 0x3"), ((0, 2, 5), "a = 6'b1xx1x1")]
)
def test_buses_are_numbers(save, bits, words):
    design = bench(save, [f"a[{k}]" for k in range(6)], "y", f"y = AND({', '.join(f'a[{k}]' for k in bits)})")
    query = design.query("wrong()", faults="sa0")
    assert query.tree().nodes[1].label == f"y = 0, nominally 1; given {words}"
    assert f"\n  {words}\n" in retrench.to_text(query.explain("y.sa0"))


def test_values_follow_the_types_of_the_source(save):
    text = """typedef enum logic [1:0] {IDLE, RUN, HALT} state_t;
    module m(input state_t s, input logic signed [3:0] a, output y);
      assign y = s == HALT && a == -4'sd3;
    endmodule"""
    query = retrench.load(save("m.sv", text)).query("wrong()")
    assert sorted(query.explain("y.sa0").given) == ["a = -3", "s = HALT"]


def test_explain_gives_the_effect_as_a_number(cli):
    out = cli("explain", *ALU[:3], "--cut", "op_buffer[0].sa1").out
    given = {name: int(value, 16) for name, value in re.findall(r"\b(a|b|op) = (0x.)", out)}
    a, b = given["a"], given["b"]
    results = [(a + b) % 16, (a - b) % 16, a & b, a ^ b]
    assert f"result = {results[given['op'] + 1]}, nominally {results[given['op']]}" in out


def test_words_that_do_not_matter_are_left_out(save):
    text = """component Wire { input x: bits(4); output y: bits(4); nominal { y = x; } fault low { y = 0; } }
    block T { input a, b: bits(4); output p, q: bits(4); u: Wire(a) -> p; v: Wire(b) -> q; }"""
    query = retrench.load(save("m.rnet", text)).query("wrong()")
    assert [set(node["values"]) for node in page(document(query))[0]] == [{"a", "p"}, {"b", "q"}]
    assert set(query.explain("v.low").inputs) == {"b"}


def test_like_outputs_make_ranges(save):
    names = [f"y{k}" for k in range(12)]
    first, *second = page(document(bench(save, "x", names, *(f"{y} = NOT(x)" for y in names)).query("wrong()")))
    assert labels(first) == [f"one of y{k} to y{k + 3} is wrong" for k in (0, 4, 8)]
    assert labels(second[-1]) == [f"{y} is wrong" for y in names[8:]]


@pytest.mark.parametrize(("count", "last"), [(9, "2 other causes; h, i"), (24, "v, w, x")])
def test_other_causes_hold_at_most_a_quarter(save, count, last):
    names = string.ascii_lowercase[:count]
    first, *_ = page(document(bench(save, "z", names, *(f"{y} = NOT(z)" for y in names)).query("wrong()")))
    assert (len(first), first[-1]["label"]) == (8, last)
    assert max(node["cut_sets"] for node in first) <= 2 * count / 4


def test_like_statements_are_divided_by_role(save):
    lines = [f"assign y[{k}] = (s == {k}) ^ d[{k}];" for k in range(16)]
    text = "\n".join(["module m(input [3:0] s, input [15:0] d, output [15:0] y);", *lines, "endmodule"])
    first, *second = page(document(retrench.load(save("m.v", text)).query("wrong()", max_order=1)))
    assert "one of y[0..15] fails; m.v:2 to 17" in labels(first)
    assert len(first) <= 4 >= max(map(len, second))


def test_the_page_shows_the_and_in_which_two_blocks_meet(cli):
    tree = json.loads(cli("tree", *ALU, "--json").out)
    product = page(tree)[3][0]
    gate = tree["nodes"][product["children"][0]]
    assert product["label"].startswith("faults in alu_main and alu_shadow at once")
    assert gate["type"] == "AND"
    assert [tree["nodes"][each]["block"] for each in gate["children"]] == ["alu_main", "alu_shadow"]


def test_a_product_too_large_to_list(save):
    gates = [f"g{k}_{n} = BUF({f'g{k}_{n - 1}' if n else 'x'})" for k in range(9) for n in range(8)]
    design = bench(save, "x", "y", *gates, f"y = OR({', '.join(f'g{k}_7' for k in range(9))})")
    first, *_ = page(document(design.query("wrong()", faults="sa0", exclude="y", max_order=9)))
    assert [node["cut_sets"] for node in first] == [8] * 9


def test_pairs_of_events_become_one_product(cli):
    out = cli("tree", "circuits/network.alt", "--tle", "P1P2failed").out
    factors = re.search(r"\((.*)\) and \((.*)\)  \[AND\]  \(6 pairs", out).groups()
    assert [sorted(re.findall(r"SW(\d)", each)) for each in factors] == [["3", "4"], ["1", "5", "6"]]
    assert "P1P2failed = true" not in out


@pytest.mark.parametrize(
    "query", [ALU, ("circuits/fred.rnet",), ("circuits/cooling.xml",), ("circuits/network.alt", "--tle", "P1failed")]
)
def test_nothing_is_said_twice(cli, query):
    nodes = json.loads(cli("tree", *query, "--json").out)["nodes"]
    for node in (node for node in nodes if node["type"] in ("ASG", "IE")):
        below = nodes[node["children"][0]]
        assert not re.search(r"event \d", node["label"])
        assert f"{below['label']} = " not in node["label"]
        for child in below["children"]:
            said = set(node["label"].split("; ")) & set(nodes[child]["label"].split("; "))
            assert not [each for each in said if " = " in each and ".v:" not in each]


def test_open_psa_keeps_the_grouping(cli):
    cli("tree", *ALU, "-o", "t.xml")
    gates = {each.get("name"): each for each in ElementTree.parse("t.xml").iter("define-gate")}
    first = [gates[each.get("name")].findtext("label") for each in gates["TLE"].find("or")]
    assert first[:2] == ["driver; result is wrong", "op_buffer; opcode is wrong"]


def test_blocks_from_globs(save):
    gates = ["a_1 = NOT(x)", "a_2 = NOT(a_1)", "b_1 = NOT(x)", "b_2 = NOT(b_1)", "y = AND(a_2, b_2)"]
    design = bench(save, "x", "y", *gates, block=["main=a_*", "spare=b_1", "spare=?_2"])
    assert design.info().blocks == {"main": 2, "spare": 2}
    assert ("a_1.sa0", "b_1.sa0") in list(design.query("wrong()").cut_sets())
    assert ["main", "spare"] in [node["blocks"] for node in page(document(design.query("wrong()")))[0]]
    boxed = bench(save, "x", "y", *gates, block="main=a_*", black_box="main")
    assert "main.fail" in boxed.info().faults


@pytest.mark.parametrize(
    ("rules", "message"),
    [(["y"], "NAME=GLOB"), (["=y"], "NAME=GLOB"), (["u=z*"], "matches no component"), (["u=y", "v=y"], "an earlier")],
)
def test_bad_blocks(save, rules, message):
    with pytest.raises(retrench.InputError, match=message):
        bench(save, "x", "y", "y = NOT(x)", block=rules)


def test_blocks_are_opened_level_by_level(save):
    gates = []
    for core in ("u", "v"):
        gates += [f"{core}/dec/g{k} = NAND(x, {each})" for k, each in enumerate("pqr")]
        gates += [f"{core}/alu/g{k} = XOR({core}/dec/g{k}, {core}/dec/g{k - 1})" for k in (1, 2)]
        gates += [f"{core}/out = OR({core}/alu/g1, {core}/alu/g2)"]
    tree = document(bench(save, "xpqr", "y", *gates, "y = AND(u/out, v/out)").query("y && wrong()", max_order=2))
    first, _, second = page(tree)[0], *page(tree)[1:]
    assert [node.get("blocks") for node in first] == [None, ["u", "v"]]
    assert ["u/dec", "v/alu"] in [node.get("blocks") for node in tree["nodes"]]
    assert len(second) <= 8
    below = {}
    cut_paths(tree, paths=below)
    for node in (node for node in tree["nodes"] if "blocks" in node and node["blocks"] != ["model"]):
        for faults, _ in below[node["id"]]:
            assert all(any(fault.startswith(block) for block in node["blocks"]) for fault in faults)
            assert all(any(fault.startswith(block) for fault in faults) for block in node["blocks"])


def test_blocks_from_hierarchical_names(save):
    text = r"""module m(input x, output y); wire p, q, r;
      not \u_core/alu/U12 (p, x); not \u_core/U1 (q, p); not \$not$rtl/m.v:3 (r, q); buf U2 (y, r);
    endmodule"""
    info = retrench.load(save("m.v", text)).info()
    assert info.blocks == {"u_core": 2, "u_core/alu": 1}
    assert "u_core/alu/U12.sa0" in info.faults


def test_a_long_chain_makes_no_deep_tree(save):
    """Each level handles every cut set below it, so depth would cost quadratic time."""
    design = bench(save, ["n0"], ["n400"], *(f"n{n + 1} = NOT(n{n})" for n in range(400)))
    tree = document(design.query("wrong()", faults="flip"))
    nodes, level, depth = {node["id"]: node for node in tree["nodes"]}, {tree["root"]}, 0
    while level := {child for each in level for child in nodes[each].get("children", ())}:
        depth += 1
    assert (len({faults for faults, _ in cut_paths(tree)}), depth < 50) == (400, True)


@pytest.mark.parametrize("options", [{}, {"cycles": 2, "start": 0}])
def test_a_fault_of_a_fault_file_stands_on_the_first_level_and_says_what_it_does(save, options):
    gates = "".join(f"{c}1 = NOT(x)\n{c}2 = NOT({c}1)\n" for c in "ab")
    model = save("m.bench", f"INPUT(x)\nOUTPUT(y)\nOUTPUT(z)\n{gates}y = AND(a2, b2)\nz = DFF(y)")
    entries = ['name = "dip"\ncauses = ["a1.sa0", "b1.sa0"]', 'name = "short"\nforce = { a2 = "1", b1 = "b1" }']
    file = save("f.toml", "".join(f"[[fault]]\n{each}\n" for each in entries))
    query = retrench.load(model, fault_file=file).query("y && !x", max_order=2, **options)
    tree = json.loads(retrench.to_json(query.tree()))
    assert_fault_tree(tree)
    assert sorted(sorted(faults) for faults, _ in cut_paths(tree)) == sorted(map(list, query.cut_sets(engine="flat")))
    first = [node["label"] for node in page(tree)[0]]
    assert sum("dip causes a1.sa0 and b1.sa0" in label for label in first) == 1
    assert sum("short" in label for label in first) == 1
    assert not any("$" in node["label"] or ".driven" in node["label"] for node in tree["nodes"])
    assert any("short forces a2 and b1" in node["label"] for node in tree["nodes"])
