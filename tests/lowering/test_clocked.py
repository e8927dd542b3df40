"""Clocked designs against a plain search of pairs of states, and what is special to their options."""

import functools
import importlib.util
import json
import random
from pathlib import Path

import pytest
from conftest import NEEDS_YOSYS, TIMES, cuts
from reference.state_pairs import EVENTS, minimal_cut_sets, random_machine

import retrench
from retrench.api import timeline
from retrench.engines.proofs import budgets, endurance, model_checking
from retrench.engines.proofs.prover import Prover
from retrench.solvers import abc
from retrench.support.errors import Stopped

MODES = {
    "stuck-at": ["sa0", "sa1"],
    "upset": ["upset"],
    "glitch": ["glitch"],
    "sa1,upset": ["sa1", "upset"],
    "flip,glitch": ["flip", "glitch"],
}
RESETS = {None: None, "a": lambda values: values["a"], "a != b": lambda values: values["a"] != values["b"]}
ASSUMPTIONS = {(): None, "b": lambda values: values["b"], "b || !g": lambda values: values["b"] or not values["g"]}
SHIFT = "INPUT(d)\nOUTPUT(y)\np = DFF(d)\nq = DFF(p)\ny = DFF(q)"
REGISTER = "circuits/voted_register.sv"


@pytest.mark.parametrize("seed", range(32 * TIMES))
def test_against_a_search_of_state_pairs(save, seed):
    chance = random.Random(seed)
    machine, faults, event = random_machine(chance), chance.choice(list(MODES)), chance.choice(list(EVENTS))
    cycles = "all" if seed % 4 == 0 and importlib.util.find_spec("pyosys") else chance.randint(1, 5)
    start, reset = chance.choice([0, 1, "any"]), chance.choice([None, *RESETS])
    assume = chance.choice([(), *ASSUMPTIONS])
    expected = minimal_cut_sets(machine, MODES[faults], 2, event, cycles, start, RESETS[reset], ASSUMPTIONS[assume])
    design = retrench.load(save("m.bench", machine.bench()))
    query = design.query(event, faults=faults, max_order=2, cycles=cycles, start=start, reset=reset, assume=assume)
    tree = query.tree()
    assert (set(map(frozenset, tree.cut_sets)), tree.cut_sets.complete_to_order) == (expected, 2)
    if cycles != "all":
        assert query.compare().agree
    for cut in list(tree.cut_sets)[-2:]:
        assert query.explain(cut).minimal


@pytest.mark.parametrize("faults", ["upset", "stuck-at,upset", "stuck-at,flip", "sa0,glitch"])
@pytest.mark.parametrize("seed", range(3))
def test_transient_faults_without_cycles_act_in_the_one_cycle(save, seed, faults):
    machine = random_machine(random.Random(seed))
    modes = faults.replace("stuck-at", "sa0,sa1").split(",")
    query = retrench.load(save("m.bench", machine.bench())).query("wrong(y) && !z", faults=faults, max_order=2)
    expected = minimal_cut_sets(machine, modes, 2, "wrong(y) && !ever(z)", 1, "any", None, None)
    assert set(map(frozenset, query.tree().cut_sets)) == expected
    assert query.compare().agree


def test_every_cut_set_has_no_rivals_and_no_idle_fault(save):
    design = retrench.load(save("m.bench", SHIFT))
    assert cuts(design, faults="stuck-at", only="y", cycles=3, minimal=False) == ["y.sa0", "y.sa1"]
    assert (
        not design.query("wrong(q) && !ever(wrong(y))", faults="upset,flip", cycles=3)
        .explain(["q.upset", "y.flip"])
        .is_cut_set
    )


def test_answers_state_their_bound(cli, save):
    question = (save("m.bench", SHIFT), "--tle", "wrong()", "--faults", "upset", "--cycles", "2")
    _, out, err = cli("cuts", *question)
    assert ("For runs of 2 cycles only; longer ones may add cut sets." in out, "{p.upset}" in out, err) == (
        True,
        False,
        "",
    )
    assert json.loads(cli("tree", *question, "--json").out)["cycles"] == 2
    assert "For runs of 2 cycles only" in cli("prob", *question, "--fit", "1").out
    save(
        "q.toml", 'model = "m.bench"\n[[query]]\ntle = "wrong()"\nonly = "p"\ncycles = 2\nstart = 0\nrequire_order = 2'
    )
    assert "no cut set below order 2; for runs of 2 cycles only" in cli("run", "q.toml").out


def test_the_story_of_an_upset(cli, save):
    question = (save("m.bench", SHIFT), "--tle", "wrong()", "--faults", "upset", "--cycles", "9", "--start", "0")
    out = cli("explain", *question, "--cut", "p.upset", "-o", "run.vcd").out
    assert "Cycle 0:     p.upset occurs  (m.bench:3)" in out
    assert "Cycle 2:     y = 1, nominally 0  (m.bench:5)\n  The event holds in cycle 2." in out
    dump = Path("run.vcd").read_text()
    faulty, good = (
        dump.split(f"$scope module {scope}")[1].split(" y $end")[0].split()[-1] for scope in ("faulty", "fault_free")
    )
    assert (f"1{faulty}" in dump.split("#20")[1], f"1{good}" in dump.split()) == (True, False)


@NEEDS_YOSYS
def test_a_register_that_is_not_refreshed(save):
    def pairs(refresh):
        design = retrench.load(REGISTER, parameter=[f"REFRESH={refresh}", "WIDTH=1"])
        event = "past(wrong(ra, rb, rc), 2) && wrong(ra, rb, rc) && !ever(wrong(q))"
        return design.query(event, faults="upset", cycles="all", reset="!rst_n").cut_sets()

    assert pairs(0).counts == {1: 3}
    assert (pairs(1).counts, pairs(1).complete) == ({2: 3}, True)


@NEEDS_YOSYS
@pytest.mark.parametrize("reason", ["time limit", "size limit"])
def test_a_proof_that_does_not_finish(cli, save, monkeypatch, reason):
    def stop(*_):
        raise Stopped(reason)

    if reason == "time limit":
        monkeypatch.setattr(Prover, "clear_blocks", lambda *_: None)
        monkeypatch.setattr(Prover, "settle", stop)
    else:
        monkeypatch.setattr(timeline.Machine, "fits", lambda _, cycles: cycles < 2)
    code, out, _ = cli("cuts", save("m.bench", SHIFT), "--tle", "wrong()", "--faults", "upset", "--cycles", "all")
    assert code == 3
    assert "the rest was searched to 1 cycle." in out
    assert "complete only up to order 0" in out if reason == "size limit" else "no order is complete" in out
    assert ("They are not proved minimal" in out) == (reason == "time limit")
    assert out.endswith("{y.upset}\n")


@pytest.mark.parametrize(
    ("file", "text", "first"),
    [
        ("m.blif", ".model m\n.inputs d\n.outputs q\n.latch d q 1\n.end", 1),
        ("m.blif", ".model m\n.inputs d\n.outputs q\n.latch d q fe clk 0\n.end", 0),
        ("m.blif", ".model m\n.inputs d\n.outputs q\n.latch d q 3\n.end", None),
        ("m.aag", "aag 2 1 1 0 0\n2\n4 2\nl0 q", 0),
        ("m.aag", "aag 2 1 1 0 0\n2\n4 2 1\nl0 q", 1),
        ("m.aag", "aag 2 1 1 0 0\n2\n4 2 4\nl0 q", None),
        (
            "m.v",
            "primitive p(q, c, d); output q; reg q; input c, d; initial q = 1; table r 0 : ? : 0; r 1 : ? : 1; "
            "n ? : ? : -; ? * : ? : -; endtable endprimitive module m(input c, d, output q); p (q, c, d); endmodule",
            1,
        ),
        pytest.param(
            "m.v", "module m(input c, d); reg q = 1; always @(posedge c) q <= d; endmodule", 1, marks=NEEDS_YOSYS
        ),
        pytest.param(
            "m.v",
            "module m(input c, d, output q); reg r [0:1]; initial r[0] = 1; always @(posedge c) r[d] <= d; "
            "assign q = r[d & ~d]; endmodule",
            1,
            marks=NEEDS_YOSYS,
        ),
    ],
)
def test_declared_initial_values(save, file, text, first):
    design = retrench.load(save(file, text))
    possible = [value for value in (0, 1) if cuts(design, f"q == {value}", cycles=1, max_order=0)]
    assert possible == ([0, 1] if first is None else [first])
    assert cuts(design, f"q != {1 if first is None else first}", cycles=1, start=1, max_order=0) == []


def test_a_module_with_unknown_logic_may_remember(save):
    text = "module gone(input a, output y); endmodule module t(input a, output y); not g(n, a); gone u(n, y); endmodule"
    design = retrench.load(save("m.v", text))
    assert cuts(design, "wrong(y) && past(wrong(n), 3) && !wrong(n)", faults="glitch", cycles=4) == ["g.glitch"]


def test_a_ring_of_latches_is_followed_round(save):
    text = ".model t\n.inputs clk\n.outputs y\n.latch n m al clk 1\n.latch m y ah clk 0\n.names y n\n0 1\n.end"
    design = retrench.load(save("m.blif", text))
    assert cuts(design, "past(1) && y == past(y)", cycles=5, max_order=0) == []
    assert cuts(design, "past(wrong(y), 3) && wrong(y)", faults="glitch", cycles=5, max_order=1) == [
        "m.glitch",
        "n.glitch",
        "y.glitch",
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--cycles", "0"), "the cycles must be a whole number from 1 up"),
        (("--cycles", "9000000"), "--cycles: 9,000,000 cycles of"),
        (("--start", "0"), "--start, --reset and --clock need --cycles"),
        (("--tle", "ever(y)"), "--tle:1: ever() speaks of other cycles"),
        (("--cycles", "2", "--clock", "e"), "--clock: 'e' is no input"),
        (("--cycles", "3", "--start", "0", "--assume", "d && !q"), "--assume: the assumptions can never hold"),
        (("--cycles", "2", "--reset", "1"), "--reset: the reset can never hold"),
        (("--cycles", "all", "--all"), "--cycles all proves lists of minimal cut sets"),
        (("--faults", "flip,glitch"), "without --cycles, a glitch is the same as a flip"),
        (("--faults", "upset,stuk-at"), "unknown fault model 'stuk-at'"),
    ],
)
def test_bad_options(cli, save, options, message):
    code, _, err = cli("cuts", save("m.bench", SHIFT), "--tle", "wrong()", *options)
    assert (code, err.splitlines()[-1][: len(message)]) == (2, message)


def test_clockings_that_are_refused(save):
    two = retrench.load(save("m.blif", ".model t\n.inputs a b d\n.outputs q\n.latch d p re a\n.latch p q re b\n.end"))
    with pytest.raises(retrench.InputError, match=r"not plain which inputs are clocks \(a, b\)"):
        two.query("wrong()", cycles=2)
    assert cuts(two, faults="upset", cycles=2, clock=["a", "b"]) == ["p.upset", "q.upset"]
    assert cuts(two, faults="upset", cycles=1, clock="a") == ["q.upset"]
    ring = retrench.load(save("m.blif", ".model t\n.inputs clk\n.outputs y\n.latch n y ah clk\n.names y n\n0 1\n.end"))
    with pytest.raises(retrench.InputError, match="loop of open latches or resets that may not rest"):
        ring.query("wrong()", cycles=2)
    library = """library (l) { cell (MS) { ff (S, SN) { clocked_on : "A"; clocked_on_also : "B"; next_state : "D"; }
      pin (A, B, D) { direction : input; } pin (Q) { direction : output; function : "S"; } } }"""
    cell = retrench.load(
        save("m.v", "module t(input a, b, d, output q); MS f (.A(a), .B(b), .D(d), .Q(q)); endmodule"),
        lib=save("c.lib", library),
    )
    with pytest.raises(retrench.InputError, match="'f' is a master and a slave with clocks of their own"):
        cell.query("wrong()", cycles=2)


def test_a_tree_tells_the_cycles(save):
    query = retrench.load(save("m.bench", SHIFT)).query("wrong()", faults="upset", only="p", cycles=3, start=0)
    text = retrench.to_text(query.tree(), depth=9)
    assert "y = 1 in cycle 2" in text
    assert "p.upset strikes in cycle 0" in text


def counter(bits):
    """It counts up in every cycle from 0, and `full` is up when all its bits are."""
    lines = ["INPUT(d)", "OUTPUT(y)", "y = DFF(d)", "nd = NOT(d)", "c0 = OR(d, nd)", f"full = BUF(c{bits})"]
    for n in range(bits):
        lines += [f"q{n} = DFF(n{n})", f"n{n} = XOR(q{n}, c{n})", f"c{n + 1} = AND(q{n}, c{n})"]
    return "\n".join(lines)


@NEEDS_YOSYS
def test_a_set_that_is_not_proved_minimal_is_listed_apart(cli, save, monkeypatch):
    """`full` comes with no fault at all, but later than the proof gets."""

    def stop(*_):
        raise Stopped("time limit")

    monkeypatch.setattr(Prover, "settle", stop)
    question = (save("m.bench", counter(9)), "--tle", "full", "--cycles", "all", "--start", "0", "--json")
    listed, tree = (json.loads(cli(command, *question).out) for command in ("cuts", "tree"))
    assert (listed["cut_sets"], listed["partial_cut_sets"]) == ([], [["c9.sa1"], ["full.sa1"]])
    assert (tree["total"], len(tree["nodes"]), tree["partial_counts"]) == (0, 1, {"1": 2})


@NEEDS_YOSYS
def test_a_false_invariant_from_pdr_is_no_proof(save, monkeypatch):
    ring = "INPUT(i)\nOUTPUT(y)\na = DFF(n)\nb = DFF(a)\nc = DFF(b)\nn = NOR(i, a, b, c)\ny = BUF(t)\n"
    ring += "u = AND(a, b)\nv = AND(b, c)\nt = OR(u, v)"
    query = retrench.load(save("m.bench", ring)).query("y", cycles="all", start=0, max_order=0)
    monkeypatch.setattr(budgets, "INDUCTION_DEPTH", 0)
    monkeypatch.setattr(model_checking, "_merged", lambda system, *_: system)
    assert query.cut_sets().complete_to_order == 0
    cubes = abc.Pdr._cubes
    monkeypatch.setattr(abc.Pdr, "_cubes", lambda *arguments: list(cubes(*arguments))[:1])
    assert query.cut_sets().stopped == "proof not finished"


@NEEDS_YOSYS
@pytest.mark.parametrize(
    ("bits", "options", "last"),
    [
        (2, ("--assume", "!full"), 2),
        (7, ("--assume", "!full"), 126),
        (3, ("--assume", "!full", "--reset", "d"), 5),
        (3, ("--assume", "!past(d, 2) && (d || !q1)"), 3),
        (2, ("--reset", "!q0 && !q1"), 2),
    ],
)
def test_assumptions_that_end_every_run_are_refused(cli, save, bits, options, last):
    question = ("cuts", save("m.bench", counter(bits)), "--tle", "wrong(y)", "--start", "0", "--max-order", "0")
    code, _, err = cli(*question, *options, "--cycles", "all")
    assert (code, f"no run goes beyond cycle {last} " in err) == (2, True)
    assert [cli(*question, *options, "--cycles", str(last + more)).code for more in (1, 2)] == [0, 2]


@NEEDS_YOSYS
@pytest.mark.parametrize("assumption", ["d == q0", "!full || d", "!(full && y)", "!q29 || !d && q0 == q0"])
def test_assumptions_that_let_a_run_go_on_are_taken(save, assumption):
    design = retrench.load(save("m.bench", counter(30)))
    assert cuts(design, "wrong(y)", only="y", cycles="all", start=0, assume=assumption, max_order=0) == []


@NEEDS_YOSYS
def test_assumptions_that_may_end_every_run_prove_nothing(cli, save, monkeypatch):
    monkeypatch.setattr(endurance, "_MOST_STEPS", 32)
    question = (save("m.bench", counter(30)), "--tle", "wrong(y)", "--start", "0", "--cycles", "all")
    code, out, err = cli("cuts", *question, "--assume", "!full")
    assert (code, out, "allow 32 cycles, and it is not proved" in err) == (3, "", True)


@NEEDS_YOSYS
def test_a_fault_that_acts_late_is_upstream(cli, save):
    question = (save("m.bench", SHIFT), "--tle", "wrong()", "--only", "p")
    assert cli("cuts", *question, "--cycles", "all").err == ""
    assert cli("cuts", *question, "--cycles", "2").err == "warning: no fault reaches the event within 2 cycles\n"
    assert "upstream" in cli("cuts", *question[:2], "wrong(p)", "--only", "y", "--cycles", "all").err


@NEEDS_YOSYS
def test_an_upper_bound_counts_the_faults_beyond_the_searched_cycles(save):
    model = "INPUT(d)\nOUTPUT(y)\na = DFF(d)\nb = DFF(d)\nn = AND(a, b)\nq = DFF(n)\ny = DFF(q)"
    design = retrench.load(save("m.bench", model))
    ask = functools.partial(design.query, "wrong(y)", faults="sa1", only=["a", "b"], cycles="all", start=0, fit=1e4)
    assert ask(max_order=1).probability().upper >= ask().probability().probability > 0
