"""The `node ... edon` dialect: the paper's examples, the language, and its errors."""

import functools
import json
import math
import sys

import pytest

import retrench
from retrench.lowering.gts import coincidence

COUNTER = """node Counter state n : [0, 10]; init n := 0; event one : small; two : big;
trans true |- one -> n := n + 1; true |- two -> n := n + 2; edon"""
CELL = """node Cell flow i, o : bool state s : {ok, ko}; init s := ok; event fail;
trans s = ok |- fail -> s := ko; assert if s = ok then o = i else o = false; edon
"""
GRID = f"""{CELL} node Grid flow i1, i2, o1, o2 : bool; sub C00, C01, C10, C11 : Cell;
assert i1 = C00.i; i2 = C10.i; C01.i = (C00.o & C10.o); C11.i = (C00.o & C10.o); C01.o = o1; C11.o = o2; edon
"""


def test_the_counter_of_section_6_1(save):
    design = retrench.load(save("m.alt", COUNTER))
    assert list(design.query("n >= 3").cut_sets()) == [("one",), ("two",)]
    assert list(design.query("n >= 3", visible="big").cut_sets()) == [()]
    assert list(design.query("n >= 3", visible="big", disabled="small").cut_sets()) == [("two",)]
    assert list(design.query("n > 10").cut_sets()) == []
    words = design.query("n >= 3", visible="small,big").sequences(3).sequences
    assert words == (("one", "two"), ("two", "one"), ("two", "two"), ("one", "one", "one"))


@pytest.mark.parametrize(("loop", "wanted"), [("", (3, 2, 0)), ("assert E.o2 = E.i1;", (4, 2, 1))])
def test_the_reduction_of_section_5_6(cli, save, loop, wanted):
    save("m.alt", f"{GRID} node System sub E : Grid; {loop} edon")
    sizes = json.loads(cli("info", "m.alt", "--tle", "E.o1", "--json").out)["sizes"]
    assert (sizes["model"]["state_variables"], sizes["model"]["flow_variables"]) == (4, 12)
    assert tuple(sizes["reduced"][key] for key in ("state_variables", "flow_variables", "constraints")) == wanted


def test_vectors_are_letters_of_a_sequence_but_not_of_a_cut(save):
    query = retrench.load(save("m.alt", f"{CELL} node M sub a, b : Cell; sync <a.fail>; <a.fail, b.fail>; edon")).query(
        "a.s == ko"
    )
    assert list(query.cut_sets()) == [("a.fail",)]
    assert query.sequences(2).sequences == (("<a.fail, b.fail>",), ("a.fail",))


def rivals(count, extra=""):
    """Nested units, each of which can fail only while no other has."""
    others = [" | ".join(f"b[{m}].u.down" for m in range(count) if m != n) for n in range(count)]
    links = " ".join(f"b[{n}].u.held = ({each});" for n, each in enumerate(others))
    return f"""node Unit flow held : bool; state down : bool; init down := false; event fail;
    trans ~down & ~held |- fail -> down := true; {extra} edon
    node Box sub u : Unit; edon
    node Main sub b : Box[{count}]; assert {links} edon"""


def test_nested_events_that_disable_each_other_can_still_coincide(save):
    query = retrench.load(save("m.alt", rivals(3))).query("b[0].u.down && b[2].u.down")
    assert list(query.cut_sets()) == [("b[0].u.fail", "b[2].u.fail")]
    assert query.sequences(2).sequences == (
        ("<b[0].u.fail, b[1].u.fail, b[2].u.fail>",),
        ("<b[0].u.fail, b[2].u.fail>",),
    )


def test_events_of_the_data_flow_variant_do_not_coincide(save):
    design = retrench.load(save("m.alt", rivals(3, "extern law <event fail> = exponential(1e-3);")))
    assert list(design.query("b[0].u.down && b[2].u.down").cut_sets()) == []


def test_too_many_coincidences_are_refused(cli, save, monkeypatch):
    monkeypatch.setattr(coincidence, "MOST_COINCIDENCES", 10)
    outcome = cli("cuts", save("m.alt", rivals(4)), "--tle", "b[0].u.down")
    assert outcome.code == 2
    assert "couples b[0].u.down" in outcome.err
    assert "over 10 sets of events that act differently" in outcome.err


def test_a_bound_on_failures_needs_no_coincidences(save):
    total = " + ".join(f"b[{n}].u[{m}].down" for n in range(12) for m in range(2))
    model = f"""node Unit state down : [0, 1]; init down := 0; event fail; trans true |- fail -> down := down + 1; edon
    node Box sub u : Unit[2]; edon node Main sub b : Box[12]; assert {total} <= 2; edon"""
    info = retrench.load(save("m.alt", model)).info(reachable=True)
    assert (info.states, info.transitions) == (1 + 24 + math.comb(24, 2), 24 + 24 * 23)


def test_order_matters_for_a_cold_spare(cli):
    arguments = ("circuits/cold_spare.alt", "--tle", "!supply", "--visible", "failure", "--json")
    assert ["backup.stick", "main.fail"] in json.loads(cli("cuts", *arguments).out)["cut_sets"]
    words = json.loads(cli("sequences", *arguments, "--max-length", "3").out)["sequences"]
    assert words == [["backup.stick", "main.fail"], ["main.fail", "backup.spare.fail"]]


def test_a_pipeline_too_large_to_list(save):
    links = " ".join(f"c[{n}].o = c[({n} + 1) mod N].i;" for n in range(32))
    design = retrench.load(save("m.alt", f"const N = 32; {CELL} node M sub c : Cell[N]; assert {links} edon"))
    assert design.info(reachable=True).states == 2**32 + 1
    tle = " && ".join(f"c[{n}].s == ko" for n in range(4))
    for text, kept in ((tle, 4), (f"{tle} && !c[0].i", 32)):
        assert design.info(tle=text).sizes["reduced"]["state_variables"] == kept
        assert design.query(text).cut_sets().counts == {4: 1}
        assert len(design.query(text).sequences(4).sequences) == 24


def test_the_data_flow_variant(save):
    model = """domain Q = {good, lost};
    node Relay
      flow i : Q : in; o : Q : out;
      state 'my state' : Q; seen : [0, 1][2];
      init 'my state' := good; seen[0] := 0; seen[1] := 0;
      event fail, notice;
      trans 'my state' = good |- fail -> 'my state' := lost;
            (seen[1] = 0) and (o = lost) |- notice -> seen[1] := 1;
      assert o = case { 'my state' = lost : lost, else i };
      extern parameter rate = 1e-3; law <event fail>= exponential(rate); law (<event notice>) = Dirac(0);
             remark "text" = "more";
    edon
    node Line sub a, b : Relay; assert a.i = good; b.i = a.o;
      extern predicate silent = <term (b.o = lost & b.seen[1] = 0)>; predicate dead = <term (b.o = lost)>;
    edon"""
    design = retrench.load(save("m.altarica", model))
    assert design.notices == ("m.altarica: notice: `extern remark` has no effect here",)
    assert list(design.query("silent").cut_sets()) == []
    assert list(design.query("b.seen[1] == 1", visible="timed").cut_sets()) == [("a.fail",), ("b.fail",)]
    assert design.query("dead").probability(100).probability == pytest.approx(1 - math.exp(-0.2))


def test_sequences_stop_at_the_time_limit(cli, save, monkeypatch):
    def stop(deadline):
        if deadline.order == 3:
            raise retrench.Stopped("time limit")

    monkeypatch.setattr(retrench.support.deadline.Deadline, "tick", stop)
    outcome = cli("sequences", save("m.alt", COUNTER), "--tle", "n >= 3", "--max-length", "5", "--json")
    assert outcome.code == 3
    assert json.loads(outcome.out)["complete_to_length"] in (2, 3)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("sub c : Cel;", "unknown node 'Cel'; did you mean 'Cell'?"),
        ("sub m : M;", "contains itself"),
        ("state n : integer;", "give a range"),
        ("state n : [3, 1];", "is empty"),
        ("state n : [0, 1]; init n := 2;", "'2' is not a value of [0,1]"),
        ("state n : bool[2]; assert n;", "'n' is an array"),
        ("sub c : Cell; assert c.s = 1;", "expected a symbol"),
        ("sub c : Cell; state t : {up}; assert c.s = up;", "can never equal 'up'"),
        ("flow f : bool; event e; trans true |- e -> f := true;", "'f' is a flow"),
        ("state n : bool; event e; trans true |- e -> n := true, n := false;", "assigned twice"),
        ("event a < b; b < a;", "the priorities form a cycle"),
        ("event a, b; sync <a, b>;", "only one event of each node"),
        ("flow a, b, c : bool; assert a & b => c;", "unexpected '=>'"),
        ("state n : bool; init n := true; assert ~n;", "no initial state meets the assertions"),
        ("sub c : Cell[1000][1000][9];", "an array must have"),
    ],
)
def test_refusals(cli, save, body, message):
    outcome = cli("info", save("m.alt", f"{CELL}node M {body} edon"), "--reachable", "--top", "M")
    assert (outcome.code, outcome.err[:9]) == (2, "m.alt:3: ")
    assert message in outcome.err


def test_a_count_of_states_with_more_digits_than_python_prints(cli, save, request):
    request.addfinalizer(functools.partial(sys.set_int_max_str_digits, sys.get_int_max_str_digits()))
    sys.set_int_max_str_digits(640)  # The smallest that Python allows, to keep the model small.
    outcome = cli("info", save("m.alt", "node M state n : [0, 9][650]; edon"), "--reachable", "--json")
    assert f'"states": 1{"0" * 650},' in outcome.out
