"""What independent blocks share, and which of it is a single point of failure."""

import csv
import io
import json
import random

import pytest
from conftest import NEEDS_YOSYS, TIMES, cuts

import retrench
from retrench import dependence

PAIR = """
module copy(input clk, rst_n, d, output logic q);
  always_ff @(posedge clk or negedge rst_n) if (!rst_n) q <= 0; else q <= d;
endmodule
module gating(input clk, en, output gated); and g(gated, clk, en); endmodule
module top(input clk, por_n, soft_n, en, own, input [1:0] d, output q, alarm);
  wire gated, rst_n, other, mixed, unused;
  logic [1:0] late;
  logic far, further;
  gating u_gate(clk, en, gated);
  and join_resets(rst_n, por_n, soft_n);
  always_ff @(posedge clk) {late, far, further} <= {d & {2{d[0]}}, late[1], far};
  copy a(gated, rst_n, late[0] ^ further, q);
  copy b(gated, rst_n, late[0] ^ further ^ own, other);
  xor compare(alarm, q, other);
endmodule
"""
UNNOTICED = "wrong(q) && !alarm"


def verdicts(result):
    return {(each.kind, each.name): each.verdict for each in result.shared}


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    (file := tmp_path_factory.mktemp("dependence") / "m.sv").write_text(PAIR)
    return retrench.load(file)


@NEEDS_YOSYS
def test_clocks_resets_inputs_and_logic_are_told_apart(pair):
    result = dependence(pair, ["a", "b"])
    assert {each.verdict for each in result.shared} == {"not judged"}
    assert [(each.kind, each.name, each.size) for each in result.shared] == [
        ("clock", "clk", 1),
        ("clock", "u_gate", 1),
        ("reset", "join_resets", 1),
        ("reset", "por_n", 1),
        ("reset", "soft_n", 1),
        ("input", "d", 2),
        ("input", "en", 1),
        ("logic", "far", 1),
        ("logic", "further", 1),
        ("logic", "late", 4),
    ]


@NEEDS_YOSYS
def test_a_bound_never_clears_what_a_longer_run_would_not(pair):
    def judged(**options):
        return verdicts(dependence(pair, ["a", "b"], UNNOTICED, assume="!own", **options))

    assert judged()["clock", "clk"] == judged(cycles=2, start=0, clock="clk")["logic", "far"] == "unobserved"
    assert set(judged(cycles="all", start=0, clock="clk").values()) == {"single-point"}
    assert judged(cycles="all", start=0, clock="clk", only="*.sa1")["input", "en"] == "single-point"
    tolerant = verdicts(dependence(pair, ["a", "b"], "alarm", assume="!own", cycles="all", start=0, clock="clk"))
    assert set(tolerant.values()) == {"tolerated"}


@NEEDS_YOSYS
def test_under_upsets_the_inputs_get_glitches(pair):
    result = dependence(pair, ["a", "b"], UNNOTICED, faults="upset", cycles=4, start=0, clock="clk")
    rows = {each.name: each for each in result.shared}
    assert rows["d"].single_points == ("d[0].glitch", "d[1].glitch")[: len(rows["d"].single_points)] != ()
    assert (rows["late"].single_points, rows["late"].left_out) == (("late[0].upset", "late[1].upset"), 2)
    assert rows["u_gate"].verdict == "not judged"
    assert result.basis.fault_model == "upset faults; glitch faults on the inputs"


@NEEDS_YOSYS
def test_what_was_not_decided_is_not_called_harmless(pair):
    result = dependence(pair, ["a", "b"], UNNOTICED, cycles=3, clock="clk", time_limit=0)
    assert result.stopped and {each.verdict for each in result.shared} == {"undecided"}
    assert "none was found to be a single point" in retrench.to_text(result)


@pytest.mark.parametrize("seed", range(12 * TIMES))
def test_against_a_search_of_paths_and_the_single_faults_of_the_whole_design(save, seed):
    chance, reads = random.Random(seed), {f"i{n}": [] for n in range(5)}
    for number in range(18):
        reads[f"{chance.choice('abcss')}_{number}"] = chance.sample([*reads][-9:], chance.choice([1, 2, 2]))
    lines = [f"INPUT(i{n})" for n in range(5)] + [f"OUTPUT({name})" for name in [*reads][-2:]]
    for name, own in list(reads.items())[5:]:
        lines.append(
            f"{name} = {chance.choice(['AND', 'NOR', 'XOR'] if own[1:] else ['NOT', 'DFF'])}({', '.join(own)})"
        )
    reach = {name: {name[0]} & {*"abc"} for name in reads}
    for name in reversed(reads):
        for each in reads[name]:
            reach[each] |= reach[name]
    file, blocks = save("m.bench", "\n".join(lines)), sorted({f"{name[0]}_*" for name in reads if name[0] in "abc"})
    options = {"cycles": 3, "start": 0} if seed % 2 else {}
    result = dependence(retrench.load(file, input_faults=seed % 3 == 0), blocks, "wrong()", **options)
    shared = {name for name in reads if len(reach[name]) > 1}
    singles = cuts(retrench.load(file, input_faults=True), max_order=1, **options)
    assert sum(each.size for each in result.shared) == len(shared)
    assert sorted(name for each in result.shared for name in each.single_points) == [
        name for name in singles if name.partition(".")[0] in shared
    ]
    assert {each.name for each in result.shared if each.kind == "coupling"} == {
        f"{name[0]}_*" for name in shared if name[0] in "abc"
    }


COPIES = """INPUT(x)\nINPUT(y)\nINPUT(z)\nOUTPUT(out)\nOUTPUT(alarm)
a_1 = NOT(x)\na_2 = AND(a_1, y)\nb_1 = NOT(x)\nb_2 = AND(b_1, y)\nout = AND(a_2, z)\nalarm = XOR(a_2, b_2)
"""
FAULTS = """
[[fault]]
name = "supply"
causes = ["a_1.sa0", "b_1.sa0"]
[[fault]]
name = "one_side"
causes = ["a_1.sa0", "a_2.sa1"]
[[fault]]
name = "short"
force = { a_2 = "a_2 | b_2", b_2 = "a_2 | b_2" }
[[fault]]
name = "crosstalk"
force = { b_1 = "a_2" }
[[fault]]
name = "pad"
force = { y = "z" }
"""


def test_a_fault_file_counts_where_it_touches_both_blocks(save):
    design = retrench.load(save("m.bench", COPIES), fault_file=save("f.toml", FAULTS))
    result = dependence(design, ["a_*", "b_*"], "wrong(out) && !alarm")
    assert verdicts(result) == {
        ("input", "x"): "single-point",
        ("input", "y"): "single-point",
        ("fault", "pad"): "single-point",
        ("fault", "supply"): "single-point",
        ("fault", "crosstalk"): "tolerated",
        ("fault", "short"): "tolerated",
    }
    assert result.blocks == {"a_*": 2, "b_*": 2}
    coupled = dependence(design, ["*_1", "a_2", "b_2"], "wrong(out) && !alarm")
    assert [(each.blocks, each.size, each.through) for each in coupled.shared if each.kind == "coupling"] == [
        (("*_1", "a_2"), 1, ("a_1",)),
        (("*_1", "b_2"), 1, ("b_1",)),
    ]


@NEEDS_YOSYS
def test_the_command_and_its_files(cli, save):
    command = ["dependence", "circuits/lockstep_alu.v", "--independent", "alu_*", "--tle", "wrong(result) && !alarm"]
    outcome = cli(*command, "-o", "d.json", "-o", "d.csv", "-o", "d.txt")
    assert outcome.code == 0
    with open("d.txt") as text, open("d.csv") as table, open("d.json") as document:
        assert "  op_buffer  2 components  SINGLE POINT  4 of 4 faults, such as op_buffer[0].sa0\n" in text.read()
        rows, shared = list(csv.DictReader(io.StringIO(table.read()))), json.load(document)["shared"]
    assert [row["name"] for row in rows] == [each["name"] for each in shared] == ["a", "b", "op", "op_buffer"]
    assert "Fault model: stuck-at faults" in rows[0]["basis"] and "retrench dependence" in rows[0]["basis"]


@pytest.mark.parametrize(
    ("blocks", "tle", "message"),
    [
        (["a_*"], None, "name at least two blocks"),
        (["a_*", "c"], None, "'c' matches no block or component"),
        (["a_*", "*_1"], None, "overlap: both have 'a_1'"),
        (["a_*", "b_*"], "out", "the event can happen with no fault at all"),
        (["a_*", "b_*"], "wrong(uot)", "unknown signal 'uot'"),
    ],
)
def test_bad_questions(save, blocks, tle, message):
    with pytest.raises(retrench.InputError, match=message):
        dependence(retrench.load(save("m.bench", COPIES)), blocks, tle)
