"""What a fault file, a list of nets and a list of faults may say, and what is said of a wrong one."""

import json
import math
import random
from pathlib import Path

import pytest
from conftest import NEEDS_YOSYS, cuts

import retrench

PAIR = """INPUT(i)\nINPUT(j)\nOUTPUT(y)\nOUTPUT(z)
a_g = AND(i, j)\na_h = NOT(a_g)\nb_g = AND(i, j)\nb_h = NOT(b_g)\ny = BUFF(a_h)\nz = XOR(a_h, b_h)"""
BUS = """module half(input a, b, output s, c); xor x(s, a, b); and n(c, a, b); endmodule
module top(input [1:0] a, b, output [1:0] s, c, output t);
  wire tie = 1'b0;
  half u0(a[0], b[0], s[0], c[0]), u1(a[1], b[1], s[1], c[1]);
  or o(t, c[0], c[1], tie);
endmodule"""
STORE = "\n".join(f"INPUT(d[{n}])\nOUTPUT(q[{n}])\nq[{n}] = DFF(d[{n}])" for n in range(4))
CROSSED = "INPUT(i)\nINPUT(j)\nOUTPUT(c)\nOUTPUT(b)\na = BUFF(i)\nc = NOT(a)\nd = BUFF(j)\nb = NOT(d)"
UNNOTICED = "wrong(y) && !z"
FAULT, BRIDGES = '[[fault]]\nname = "f"\n', '[[bridges]]\nname = "m"\nwired = "and"\n'
COMMON = '[[common_cause]]\nname = "cc"\ncopies = ["a_*", "b_*"]\nbeta = 0.1\n'


@pytest.fixture
def load(save):
    def loaded(model, faults, **options):
        name = "m.v" if "module" in model else "m.bench"
        return retrench.load(save(name, model), fault_file=save("f.toml", faults), **options)

    return loaded


def own_faults(design, family):
    return [name for name in design.info().faults if name.startswith(family)]


@pytest.mark.parametrize(
    ("model", "text", "line", "message"),
    [
        (PAIR, FAULT + 'force = { a_gg = "0" }', 3, "unknown net 'a_gg'; did you mean 'a_g'?"),
        (PAIR, FAULT + '[fault.force]\na_g = "1"\nb_g = "a_hh"', 5, "unknown net 'a_hh'; did you mean 'a_h'?"),
        (
            PAIR,
            FAULT + 'causes = [\n"a_g.sa0", # "x"\n"b_gg.sa0"]',
            5,
            "unknown fault 'b_gg.sa0'; did you mean 'b_g.sa0'",
        ),
        (PAIR, FAULT + 'causes = "a_g.upset"', 3, "its component has sa0, sa1, flip, glitch"),
        (PAIR, FAULT + 'causes = "a_g"', 3, "a fault has a mode too, as in 'a_g.sa0'"),
        (PAIR, FAULT + 'causes = "i.sa0"', 3, "only with --input-faults"),
        (PAIR, FAULT + 'causes = ["a_g.sa0", "a_g.sa1"]', 3, "so they exclude each other"),
        (PAIR, (FAULT + 'causes = "y.sa0"\n') * 2, 5, "the name 'f' is used twice; the first is at f.toml:2"),
        (PAIR, '[[fault]]\nname = "y.sa0"\ncauses = "y.sa1"', 2, "the design has a fault of that name"),
        (PAIR, '[[fault]]\nname = "a,b"\ncauses = "y.sa1"', 2, "with no comma"),
        (PAIR, '[[fault]]\ncauses = "y.sa1"', 1, "needs the key name"),
        (PAIR, FAULT, 2, "'f' does nothing"),
        (PAIR, FAULT + 'cause = "y.sa1"', 3, "unknown key 'cause'; did you mean 'causes'?"),
        (PAIR, FAULT + 'causes = "y.sa1"\nfit = nan', 4, "fit must be a number from 0 up"),
        (PAIR, FAULT + 'causes = "y.sa1"\ntransient = true', 4, "transient applies to force"),
        (PAIR, "\nformat = 2\n" + FAULT, 2, "reads only format = 1"),
        (PAIR, '[fault]\nname = "f"', 1, "in double brackets"),
        (PAIR, '\n[[faults]]\nname = "f"', 2, "did you mean 'fault'?"),
        (PAIR, FAULT + "force = { y = }", 3, "not valid TOML"),
        (PAIR, FAULT + "force = { y = \"__import__('os')\" }", 3, ""),
        (PAIR, FAULT + 'force = { y = "nominal(y)" }', 3, "so it has no nominal()"),
        (PAIR, FAULT + "force = { y = 2 }", 3, "width mismatch: 'y' has 1 bit, and '2' can be 2"),
        (PAIR, FAULT + 'force = { y = "i + j" }', 3, "'(i + j)[0]' takes the low bits"),
        (PAIR, FAULT + 'force = { a_g = "a_g & y", y = "a_g & y" }', 2, "loop: a_g -> a_h -> y -> a_g"),
        (PAIR, FAULT + 'force = { a_g = "b_h", b_g = "a_h" }', 2, "'f' makes a combinational loop"),
        (PAIR, FAULT + 'force = { a_g = "ever(y)" }', 2, "'f' makes a combinational loop"),
        (PAIR.replace("a_g", "22"), FAULT + 'force = { y = "22 & i" }', 3, 'write "22" in double quotes'),
        (BUS, FAULT + 'force = { t = "s" }', 3, "'t' has 1 bit, and 's' has 2 bits"),
        (BUS, FAULT + 'force = { s = "t" }', 3, "'s' has 2 bits, and 't' has only 1"),
        (BUS, FAULT + 'force = { "s[2]" = 1 }', 3, "has no bit 2"),
        (BUS, FAULT + "force = { tie = 1 }", 3, "as is every net that is tied to it"),
        (BUS, FAULT + 'force = { "s[0]" = 1, u0.s = 0 }', 3, "both force the net"),
        (STORE, FAULT + 'force = { "q[0].stored" = 1 }', 3, "give its upset as a cause"),
        (PAIR, BRIDGES + 'pairs = [\n["a_g", "b_g"],\n["a_h", "b_hh"]]', 6, "unknown net 'b_hh'; did you mean 'b_h'?"),
        (PAIR, BRIDGES + 'pairs = [["a_g", "y"], ["b_g", "z"]]', 4, "'m.a_g+y.and' and 1 more make a combinational"),
        (BUS, BRIDGES + 'pairs = [["s", "t"]]', 4, "a bridge joins nets of one bit"),
        (STORE, '[[upsets]]\nname = "u"\nregisters = "q"\nadjacent = 5', 3, "has no 5 adjacent bits"),
        (STORE, '[[upsets]]\nname = "u"\nregisters = "qq"\nadjacent = 2', 3, "did you mean 'q'?"),
        (PAIR, COMMON.replace("b_*", "c_*"), 3, "'c_*' matches no component"),
        (PAIR, COMMON.replace("b_*", "*_g"), 3, "'a_g.sa0' lies in both"),
        (PAIR, COMMON + COMMON.replace("cc", "dd").replace("0.1", "0.95"), 6, "add up to over 1"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_wrong_file_gets_its_line_and_cause(load, model, text, line, message):
    with pytest.raises(retrench.InputError) as caught:
        load(model, text)
    assert (str(caught.value.source), message in caught.value.message) == (f"f.toml:{line}", True), caught.value


def test_buses_selects_and_blocks_can_be_forced(load):
    faults = {
        "swap": 's = "{s[0], s[1]}"',
        "count": '"s[1:0]" = "(s + 1)[1:0]"',
        "dead": '"u0.*" = 0',
        "pin": "u1.a = 1",
    }
    design = load(BUS, "".join(f'[[fault]]\nname = "{name}"\nforce = {{ {each} }}\n' for name, each in faults.items()))

    def causes(tle):
        return cuts(design, tle, only=list(faults), max_order=1)

    assert causes("a == 1 && b == 0 && s == 2") == ["count", "swap"]
    assert causes("a == 3 && b == 3 && c == 2 && s == 0") == ["dead"]
    assert causes("wrong(u0.a, u1.a)") == ["pin"]
    assert causes("wrong(a)") == []


def test_a_forced_input_comes_after_its_own_faults(load):
    design = load(PAIR, FAULT + 'force = { i = "!i" }', input_faults=True)
    assert cuts(design, "!i && j && !y", only=["f", "i"]) == ["f", "i.sa1"]
    assert design.query("i && j && !y").explain(["f", "i.sa0"]).is_cut_set


def test_a_cause_may_be_a_glob_a_pin_or_a_black_box(load):
    design = load(BUS, FAULT + 'causes = ["u0.fail", "u1.*.in0.sa1"]', black_box="u0", pin_faults=True)
    assert cuts(design, "wrong(s[0]) && a[1] == 0 && b[1] && c[1] && !s[1]", max_order=1) == ["f"]


def test_words_and_declared_modes(save):
    text = FAULT + 'causes = ["F1.a", "F2.a"]\n[[fault]]\nname = "g"\nforce = { c6 = "c6 & c4 & 4" }\nfit = 5'
    query = retrench.load("circuits/fred.rnet", fault_file=save("f.toml", text)).query()
    expected = [("F3.a",), ("f",), ("g",), ("F1.a", "F2.a"), ("F1.b", "F2.a")]
    assert list(query.tree().cut_sets) == list(query.cut_sets(engine="flat")) == expected


@pytest.mark.parametrize("model", ["cooling.xml", "reactor.ifd", "spare_pumps.alt"])
def test_only_hardware_takes_a_fault_file(save, model):
    with pytest.raises(retrench.InputError, match=r"fault.file"):
        retrench.load(f"circuits/{model}", fault_file=save("f.toml", FAULT + 'causes = "a.sa0"'))


def test_a_fault_that_remembers(load):
    design = load(
        PAIR, FAULT + 'force = { y = "y & past(y, 2)" }\n[[fault]]\nname = "g"\nforce = { y = "y & !ever(i)" }'
    )
    late = "past(y) && wrong(y)"
    assert [cuts(design, late, only=["f"], cycles=cycles) for cycles in (3, 4)] == [[], ["f"]]
    assert cuts(design, "wrong(y) && !ever(i)", only=["f", "g"], cycles=3) == ["f"]
    assert cuts(design, "wrong(y) && !i", only="g", cycles=2) == ["g"]


@NEEDS_YOSYS
def test_a_bridge_to_the_clock_leaves_it_the_only_clock(load):
    model = "module m(input tick, d, e, output reg q); always @(posedge tick) q <= d; endmodule"
    design = load(model, FAULT + 'force = { tick = "tick & e" }')
    assert cuts(design, "wrong(q)", only="f", cycles=2, start=0) == ["f"]
    assert cuts(design, "wrong(q)", only="f", cycles=3, start=0, assume="e") == []


@pytest.mark.parametrize(
    "text",
    [
        "# layout\nu0/s u1/s\n\n/u1/c  c\\[0\\] 0.25 // near\nu1.s u0.s\n",
        "\ufeffnet1;net2;layer\r\nu0/s;u1/s;M2\r\n;;\r\nu1/c;c[0];M3\r\n",
        '"u0/s", "u1/s"\nu1/c,c[0]',
    ],
)
def test_lists_of_nets_as_tools_write_them(load, save, text):
    save("pairs.txt", text)
    design = load(BUS, BRIDGES.replace('"and"', '["or", "and"]') + 'pairs = "pairs.txt"')
    assert own_faults(design, "m.") == ["m.c[0]+u1.c.and", "m.c[0]+u1.c.or", "m.u0.s+u1.s.and", "m.u0.s+u1.s.or"]
    assert cuts(design, "a == 1 && b == 0 && s == 3", only="m.*") == ["m.u0.s+u1.s.or"]


def test_nets_that_are_named_like_a_heading(load, save):
    save("pairs.txt", "net1 net2\na_h b_h")
    text = BRIDGES + 'pairs = "pairs.txt"'
    assert own_faults(load(PAIR, text), "m.") == ["m.a_h+b_h.and"]
    named = PAIR.replace("a_g", "net1").replace("b_g", "net2")
    assert own_faults(load(named, text), "m.") == ["m.a_h+b_h.and", "m.net1+net2.and"]


def test_a_list_of_nets_may_have_rates_and_is_refused_by_line(load, save):
    save("pairs.csv", "Bridges;;\nFIT;victim;aggressor\n1,5;a_g;b_g\n2;b_g;a_g\n4;a_h;b_h")
    design = load(PAIR, BRIDGES + 'pairs = "pairs.csv"')
    rows = design.fmeda("wrong(y)", only="m.*").faults
    assert {row.fault: row.rate for row in rows} == {"m.a_g+b_g.and": 3.5, "m.a_h+b_h.and": 4}
    for text, message in {"a_g b_g\na_h": "needs the names of two nets", "\na_g b_g a_h": "follows the two"}.items():
        save("pairs.csv", text)
        with pytest.raises(retrench.InputError, match=f"pairs.csv:2: .*{message}"):
            load(PAIR, BRIDGES + 'pairs = "pairs.csv"')


def test_bridges_that_make_a_loop_can_be_skipped_or_freed(load):
    text = BRIDGES + 'pairs = [["a_g", "y"], ["a_g", "b_g"]]\nfeedback = '
    skipped, freed = (load(PAIR, text + each).query("wrong(y)", only="m.*").cut_sets() for each in ('"skip"', '"free"'))
    assert (list(skipped), list(freed)) == ([], [("m.a_g+y.and",)])
    assert "f.toml:2: warning: 'm.a_g+y.and' makes a loop, so it is left out of every answer" in skipped.basis.notices


def test_the_gates_between_crossed_bridges_keep_their_faults(load, save):
    design, plain = load(CROSSED, BRIDGES + 'pairs = [["a", "b"], ["c", "d"]]'), retrench.load("m.bench")
    assert "can close loops together" in design.notices[0]
    for options in (
        {"minimal": False, "faults": "sa0"},
        {"minimal": False, "cycles": 2},
        {"faults": "sa0,glitch", "cycles": 2},
    ):
        assert cuts(design, "wrong(c)", only=["b", "c"], **options) == cuts(
            plain, "wrong(c)", only=["b", "c"], **options
        )
    with pytest.raises(retrench.InputError, match="--all takes one mode of it at a time"):
        design.query("wrong(c)", minimal=False)
    figures = [each.query("wrong(c)", only="?", fit=1e5).probability().probability for each in (design, plain)]
    assert figures[0] == pytest.approx(figures[1])
    with pytest.raises(retrench.InputError, match="exclude each other"):
        design.query("wrong(c)").explain(["c.sa0", "c.sa1"])


def test_upsets_of_adjacent_bits(load):
    design = load(STORE, '[[upsets]]\nname = "mbu"\nregisters = ["q", "*"]\nadjacent = [2, 3]')
    assert own_faults(design, "mbu") == [f"mbu.q[{bits}].upset" for bits in ("1:0", "2:0", "2:1", "3:1", "3:2")]
    for cycles in (None, 2):
        assert cuts(design, "(q ^ nominal(q)) == 6", faults="upset", max_order=1, cycles=cycles) == ["mbu.q[2:1].upset"]


def test_a_common_cause_takes_its_share_of_the_rates(load, save):
    design = load(PAIR, COMMON + FAULT + 'causes = "y.sa0"\nfit = 7')
    assert own_faults(design, "cc") == ["cc.a_g.sa0", "cc.a_g.sa1", "cc.a_h.sa0", "cc.a_h.sa1"]

    def rates(*names, **options):
        rows = {row.fault: row.rate for row in design.fmeda("wrong(y)", alarm="z", **options).faults}
        return pytest.approx([rows[name] for name in names])

    assert rates("a_g.sa0", "b_g.sa0", "cc.a_g.sa0", "y.sa0", "f", fit=10) == [9, 9, 1, 10, 7]
    assert rates("a_g.sa0", "a_g.sa1", fit=10, exclude="cc.*.sa0") == [10, 9]
    assert rates("cc.a_g.sa0", fit=10, only="cc.*") == [1]
    file = save("r.csv", "fault,FIT\n*,10\nb_g,30\ncc.a_h.sa0,4")
    assert rates("a_g.sa0", "b_g.sa0", "cc.a_g.sa0", "cc.a_h.sa0", "f", rates=file) == [9, 27, 3, 4, 7]
    assert rates("f", rates=save("r.csv", "fault,FIT\n*,10\nf,2")) == [2]
    found = design.query(UNNOTICED, fit=1e4, only=["?_h.sa0", "cc.a_h.sa0"]).probability(1e4)
    alone, common = -math.expm1(-0.09), -math.expm1(-0.01)
    assert found.probability == pytest.approx(common + (1 - common) * alone**2)


def test_what_leaves_a_common_cause_out_is_said(load):
    design = load(PAIR, COMMON)
    assert "--only leaves out 'cc.a_g.sa0' and 3 more" in design.query(UNNOTICED, only="?_*").notices[0]
    assert "flip faults have no common cause" in design.query(UNNOTICED, faults="flip").notices[0]
    assert design.query(UNNOTICED).cut_sets().basis.fault_model == "stuck-at faults and those of f.toml"
    assert design.notices == ()
    assert (
        "1 of 2 components, such as 'b_h', are wired" in load(PAIR.replace("NOT(b_g)", "NOT(a_g)"), COMMON).notices[0]
    )
    assert "2 of 10 faults, such as 'a_y.sa0'" in load(PAIR.replace("y", "a_y"), COMMON).notices[0]


@NEEDS_YOSYS
def test_a_common_cause_of_a_lockstep_pair_is_never_proved_away(save):
    copies = "".join(f"{c}_p = DFF(d)\n{c}_q = DFF({c}_p)\n{c}_r = DFF({c}_q)\n" for c in "ab")
    model = save("m.bench", f"INPUT(d)\nOUTPUT(a_r)\nOUTPUT(z)\n{copies}z = XOR(a_r, b_r)")
    design = retrench.load(model, fault_file=save("f.toml", FAULT + 'causes = ["a_p.upset", "b_p.upset"]'))
    options = {"faults": "upset", "start": 0}
    assert cuts(design, "wrong(a_r) && !z", max_order=1, cycles="all", **options) == ["f"]
    for cycles, kind in ((1, "unobserved"), ("all", "single-point")):
        (row,) = (r for r in design.fmeda("wrong(a_r)", alarm="z", cycles=cycles, **options).faults if r.fault == "f")
        assert (row.kind, "single-point" in row.possible, row.transient, row.related) == (kind, True, True, True)


def test_faults_across_the_stages_of_a_series(save):
    def chain(**options):
        return retrench.load("circuits/voted_chain.v", parameter="N=4", **options)

    names, chance = chain().info(faults="sa1").faults, random.Random(0)
    text = "".join(f'[[fault]]\nname = "f{n}"\ncauses = {chance.sample(names, 3)}\n' for n in range(12))
    query = chain(fault_file=save("f.toml", text)).query("wrong(y)", faults="sa0", max_order=1)
    found = list(query.cut_sets())
    assert found == list(query.cut_sets(engine="flat"))
    assert 0 < sum(name.startswith("f") for (name,) in found) < 12


def test_only_and_except_take_the_names_of_faults(load):
    design = load(PAIR, COMMON)
    assert design.info(only=["a_g.sa0", "z"], exclude="z.sa1").faults == ("a_g.sa0", "z.sa0")
    assert design.info(only="*h.sa1").faults == ("a_h.sa1", "b_h.sa1", "cc.a_h.sa1")
    assert design.info(only="y", exclude="y.flip").faults == ("y.sa0", "y.sa1")
    with pytest.raises(retrench.InputError, match="flip' is no fault of --faults stuck-at"):
        design.info(only="y.flip")
    with pytest.raises(retrench.InputError, match=r"did you mean 'cc\.\*'"):
        design.info(exclude="cc")
    with pytest.raises(retrench.InputError, match=r"did you mean 'a_g\.sa0'"):
        design.info(only="a_gg.sa0")


@pytest.mark.parametrize("saved", ["r.csv", "r.json"])
def test_the_rows_of_one_result_are_the_question_of_the_next(cli, save, saved):
    model = save("m.bench", PAIR.replace("y", "-y"))
    question = (model, "--tle", 'wrong("-y") && !z', "--json")
    cli("cuts", *question[:-1], "--max-order", "1", "-o", saved)
    assert json.loads(cli("cuts", *question, "--only", f"@{saved}").out)["cut_sets"] == [["-y.sa0"], ["-y.sa1"]]
    assert "1" not in json.loads(cli("cuts", *question, "--except", f"@{saved}").out)["counts"]
    cli("fmeda", model, "--hazard", 'wrong("-y")', "--only", "a_h", "-o", saved)
    assert retrench.load(model).info(only=f"@{saved}").faults == ("a_h.sa0", "a_h.sa1")


def test_a_typed_list_of_faults(cli, save):
    model = save("m.bench", PAIR)
    save("l.txt", "# suspects\r\na_g.sa0\r\n\r\n  z  # both modes\r\nb_?.sa1\r\n".encode("utf-16"))
    assert retrench.load(model).info(only="@l.txt").faults == ("a_g.sa0", "b_g.sa1", "b_h.sa1", "z.sa0", "z.sa1")
    Path("l.txt").write_text("a_g.sa0\na_gg.sa1\n")
    code, _, err = cli("info", model, "--except", "@l.txt")
    assert (code, err.strip()) == (
        2,
        "l.txt:2: --except 'a_gg.sa1' matches no component or fault; did you mean 'a_g.sa1'?",
    )
    Path("l.txt").write_text("# none\n")
    assert "the list has no fault" in cli("info", model, "--only", "@l.txt").err
