"""Results that say something false."""

from collections import Counter

import pytest
from conftest import NEEDS_YOSYS
from reference.forgeries import reason, saved, verified, with_rows, with_sets

import retrench
from retrench.checker import unbounded
from retrench.checker.aiger import Answer

PAIR = """
INPUT(x)\nINPUT(z)\nOUTPUT(y)\nOUTPUT(w)\nOUTPUT(alarm)
a = AND(x, z)\nb = AND(x, z)\ny = BUF(a)\nalarm = XOR(a, b)
both = AND(x, z, a)\nidle = AND(x, both)\nw = OR(x, idle)\nspare = NOT(x)
"""
LATE = (
    "INPUT(d)\nOUTPUT(y)\np = DFF(d)\nq = DFF(p)\nr = DFF(q)\nn = NOT(d)\nzero = AND(d, n)\ns = DFF(zero)\ny = OR(r, s)"
)
LATE_PAIR = """INPUT(d)\nOUTPUT(y)\nn = NOT(d)\nk1 = AND(d, n)\nl1 = AND(d, n)\np1 = AND(d, n)
k = DFF(k1)\nl = DFF(l1)\np = DFF(p1)\nboth = AND(k, l)\ny = OR(both, p)"""
PRIVATE_INPUT = """
module lane(input clk, input debug, input [1:0] u, v, output [1:0] r);
  reg spoil;
  always @(posedge clk) spoil <= u[1];
  wire armed = ~(~debug);
  assign r = (u & v) ^ {spoil & armed, 1'b0};
endmodule
module pair(input clk, input debug, input [1:0] u, v, output [1:0] out, output alarm);
  wire [1:0] copy;
  lane left(clk, debug, u, v, out);
  lane right(clk, debug, u, v, copy);
  assign alarm = out != copy;
endmodule
"""


@pytest.fixture
def pair(save):
    return retrench.load(save("pair.bench", PAIR))


@pytest.fixture
def late(save):
    return retrench.load(save("late.bench", LATE))


@pytest.fixture
def cuts(pair):
    return saved(pair.query("wrong(y) && !alarm").cut_sets())


@pytest.fixture
def fmeda(pair):
    return saved(pair.fmeda("wrong(y)", alarm="alarm", fit=2))


def test_a_set_dropped(cuts, pair):
    assert verified(cuts).verdict == "confirmed"
    for dropped in cuts["cut_sets"]:
        found = verified(with_sets(cuts, [each for each in cuts["cut_sets"] if each != dropped])).counterexample
        assert found.reason == f"{{{', '.join(dropped)}}} causes the event, and contains no listed set"
        pinned = " && ".join(f"{name} == {value}" for name, value in found.inputs.items())
        assert pair.query(f"{found.event} && {pinned}").explain(found.cut).is_cut_set


def test_a_whole_order_dropped(cuts):
    assert "contains no listed set" in reason(with_sets(cuts, [each for each in cuts["cut_sets"] if not each[1:]]))


@pytest.mark.parametrize(
    ("added", "why"),
    [
        (["a.sa0", "b.sa1"], "{a.sa0, b.sa1} is listed, but it cannot cause the event"),
        (["spare.sa0"], "{spare.sa0} is listed, but it cannot cause the event"),
        (["b.sa0", "y.sa1"], "{b.sa0, y.sa1} is not minimal: {y.sa1} causes the event"),
        (["y.sa0", "y.sa1"], "{y.sa0, y.sa1} has modes of one component, which exclude each other"),
        (["y.flip"], "'y.flip' is no fault of this design under these options"),
    ],
)
def test_a_set_added(cuts, added, why):
    assert reason(with_sets(cuts, [*cuts["cut_sets"], added])) == why


def test_a_set_in_the_place_of_its_minimal_part(cuts):
    sets = [["b.sa0", "y.sa1"] if each == ["y.sa1"] else each for each in cuts["cut_sets"]]
    assert reason(with_sets(cuts, sets)) == "{b.sa0, y.sa1} is not minimal: {y.sa1} causes the event"


def test_a_summary_or_a_heading_that_misleads(cuts):
    assert "total of 1" in reason(cuts | {"total": 1})
    assert "the sets that it lists" in reason(cuts | {"total": 1, "counts": {"1": 1}})
    assert "its tle as 'wrong()'" in reason(cuts | {"tle": "wrong()"})
    assert "its fault_model as" in reason(cuts | {"fault_model": "all faults"})
    older = verified(cuts | {"fault_model": "other words", "provenance": cuts["provenance"] | {"version": "0"}})
    assert (older.verdict, any("fault model" in each for each in older.unchecked)) == ("confirmed", True)
    assert "its cycles as 'all'" in reason(cuts | {"cycles": "all"})


@pytest.mark.parametrize(("change", "why"), [(-1, "there are at least"), (1, "there are only")])
def test_a_wrong_count(cuts, change, why):
    del cuts["cut_sets"]
    assert verified(cuts).verdict == "confirmed"
    cuts["counts"]["2"] += change
    assert why in reason(cuts | {"total": cuts["total"] + change})


@NEEDS_YOSYS
def test_an_answer_that_took_two_copies_for_symmetric(save):
    """Only one copy's private state is pinned, so the mirror image of a cut set need not be one."""
    design = retrench.load(save("pair.v", PRIVATE_INPUT))
    document = saved(design.query("wrong(out) && !alarm && !debug", assume="!right.spoil", max_order=2).cut_sets())

    def mirrored(name):
        side, dot, rest = name.partition(".")
        return {"left": "right", "right": "left"}.get(side, side) + dot + rest

    listed = set(map(frozenset, document["cut_sets"]))
    inner = {each for each in listed if all(name.startswith(("left.", "right.")) for name in each)}
    lost = {each for each in inner if frozenset(map(mirrored, each)) not in listed}
    assert verified(document).verdict == "confirmed"
    assert frozenset(verified(with_sets(document, listed - lost)).counterexample.cut) in lost
    false = {frozenset(map(mirrored, each)) for each in lost}
    assert frozenset(verified(with_sets(document, listed | false)).counterexample.faults) in false


def test_a_tree(pair):
    tree = saved(pair.query("wrong(y) && !alarm").tree())
    assert verified(tree).verdict == "confirmed"

    def changed(key, change):
        node = next(each for each in tree["nodes"] if change(each) is not None)
        return tree | {"nodes": [each | {key: change(each)} if each is node else each for each in tree["nodes"]]}

    def with_value(name, value):
        return changed(
            "values", lambda node: node["values"] | {name: value} if node.get("values", {}).get(name) else None
        )

    assert "contains no listed set" in reason(
        changed("children", lambda n: n["children"][1:] if n["type"] == "OR" else None)
    )
    assert "does not count" in reason(changed("cut_sets", lambda node: node.get("cut_sets") and 99))
    assert "on the cut path of" in reason(with_value("x", 0))
    assert "y is not 0" in reason(with_value("y", 0))
    assert "spare can be right" in reason(changed("wrong", lambda node: node.get("wrong") and ["spare"]))
    silent = changed(
        "values", lambda node: {} if node.get("values", {}).get("x") == node.get("values", {}).get("z") == 1 else None
    )
    assert "on the cut path of" in reason(silent)


def test_any_two_classes_exchanged(fmeda):
    """With their witnesses, so that the counts and the figures still add up."""
    assert verified(fmeda).verdict == "confirmed"
    rows = {row["class"]: row for row in fmeda["faults"]}
    assert len(rows) >= 4
    for one in rows.values():
        for other in (each for each in rows.values() if each is not one):
            changes = {a["fault"]: {"class": b["class"]} for a, b in ((one, other), (other, one))}
            found = verified(with_rows(fmeda, **changes)).counterexample
            assert set(found.faults) <= changes.keys()
            assert "is called" in found.reason


@pytest.mark.parametrize(
    ("fault", "kind", "cut"),
    [
        ("y.sa0", "safe", ("y.sa0",)),
        ("a.sa0", "safe", ("a.sa0",)),
        ("b.sa0", "safe", ("a.sa0", "b.sa0")),
        ("a.sa1", "latent", ("a.sa1",)),
    ],
)
def test_a_class_that_flatters_or_hides_an_alarm(fmeda, fault, kind, cut):
    row = next(each for each in fmeda["faults"] if each["fault"] == fault)
    keys = {"class": kind, "witness": row["witness"] if kind == "latent" else None, "alarm_witness": None}
    assert verified(with_rows(fmeda, **{fault: keys})).counterexample.cut == cut


def test_figures_rates_rows_and_witnesses(fmeda):
    assert "the SPFM is given as 0.999" in reason(fmeda | {"spfm": 0.999})
    assert "the LFM is given as 1" in reason(fmeda | {"lfm": 1})
    assert "the PMHF is given as 1" in reason(fmeda | {"pmhf": 1})
    assert "the SPFM does not meet ASIL D" in reason(fmeda | {"asil": "D"})
    assert "the LFM does not meet ASIL D" in reason(fmeda | {"levels": {"lfm": "D"}})
    assert "which the summary does not say" in reason(fmeda | {"classes": {"safe": 16}})
    assert reason(fmeda | {"faults": fmeda["faults"][1:]}) == "a.sa0 has no row"
    assert "y.sa0 is given 0.1 FIT" in reason(with_rows(fmeda, y__sa0={"rate": 0.1}))
    assert reason(with_rows(fmeda, spare__sa0={"unrelated": False})) == "spare.sa0 has no path to the events"
    assert "its witness" in reason(fmeda | {"vectors": [[0] * len(each) for each in fmeda["vectors"]]})


def test_several_goals_and_alarms(pair):
    goals = saved(pair.fmeda({"y": "wrong(y)", "w": "wrong(w)"}, alarm={"same": "alarm", "other": "wrong(both)"}))
    assert verified(goals).verdict == "confirmed"
    own = next(row for row in goals["faults"] if row["fault"] == "a.sa1")["goals"]
    assert "not the worst" in reason(with_rows(goals, a__sa1={"possible": ["detected", "safe"]}))
    for alarms, why in ([], "causes"), (["same", "other"], "cannot raise the alarm other"):
        assert why in reason(with_rows(goals, a__sa1={"goals": own | {"y": own["y"] | {"alarms": alarms}}}))


@NEEDS_YOSYS
def test_a_bounded_answer_that_claims_any_length(late):
    whole = saved(late.query("wrong()", cycles="all", start=0, faults="upset").cut_sets())
    assert verified(whole | {"searched_cycles": 1}).verdict == "confirmed"
    found = verified(with_sets(whole, [["q.upset"], ["r.upset"], ["s.upset"]]) | {"searched_cycles": 2}).counterexample
    assert (found.cut, found.cycle - found.strikes["p.upset"]) == (("p.upset",), 2)


@NEEDS_YOSYS
@pytest.mark.parametrize("cycles", [None, 1])
def test_a_fault_that_is_safe_only_in_the_cycles_searched(save, cycles):
    document = saved(
        retrench.load(save("m.bench", LATE_PAIR)).fmeda("wrong(y)", cycles=cycles, faults="sa1", only="?1")
    )
    assert verified(document).verdict == "confirmed"
    assert {row["class"] for row in document["faults"]} == {"unobserved"}
    safe = {"class": "safe", "possible": None}
    assert "cannot cause" in reason(with_rows(document, k1__sa1={"possible": ["detected", "safe"]}))
    assert verified(with_rows(document, p1__sa1=safe)).counterexample.cut == ("p1.sa1",)
    assert verified(with_rows(document, k1__sa1=safe)).counterexample.cut == ("k1.sa1", "l1.sa1")


@NEEDS_YOSYS
def test_a_false_invariant_is_no_proof(late, monkeypatch):
    document = saved(late.query("wrong()", cycles="all", start=0, max_order=1).cut_sets())
    monkeypatch.setattr(unbounded, "by_pdr", lambda *_: Answer(True))
    result = verified(with_sets(document, document["cut_sets"][1:]))
    assert (result.verdict, result.stopped) == ("undecided", "the model checker's invariant does not hold")


def test_a_campaign(save, late, pair):
    run = save("run.csv", "d\n1\n0\n0\n0\n0\n")
    cuts = saved(late.query("wrong()", stimulus=run, faults="stuck-at,upset", max_order=2).cut_sets())
    assert verified(cuts).verdict == "confirmed"
    found = verified(with_sets(cuts, [each for each in cuts["cut_sets"] if each != ["p.upset"]])).counterexample
    assert (found.cut, found.strikes, found.cycle) == (("p.upset",), {"p.upset": 0}, 2)
    assert "cannot cause" in reason(with_sets(cuts, [*cuts["cut_sets"], ["zero.sa0"]]))

    fmeda = saved(pair.fmeda("wrong(y)", alarm="alarm", stimulus=save("few.csv", "x,z\n0,0\n1,0\n")))
    assert verified(fmeda).verdict == "confirmed"
    assert "has the outcome unnoticed" in reason(with_rows(fmeda, y__sa1={"outcome": "detected", "class": "detected"}))
    assert "so it is not detected" in reason(with_rows(fmeda, y__sa1={"class": "detected"}))
    assert "alarm_cycle 0" in reason(with_rows(fmeda, a__sa1={"alarm_cycle": 1}))
    assert "y.sa0 is called safe" in reason(with_rows(fmeda, y__sa0={"class": "safe", "possible": None}))


@pytest.mark.parametrize(
    ("model", "log", "options"),
    [
        (PAIR, "x,z,y,w,alarm\n1,1,0,1,1\n0,1,0,,0\n1,1,1,1,0\n", {"faults": "any"}),
        (PAIR, "x,z,y,w,alarm\n1,1,0,1,0\n0,1,0,,0\n", {"max_order": 2}),
        (LATE, "d,y\n0,1\n0,0\n0,0\n0,1\n0,0\n", {"faults": "upset", "start": "any", "max_order": 2}),
    ],
)
def test_a_diagnosis(save, model, log, options):
    document = saved(retrench.diagnose(retrench.load(save("m.bench", model)), save("log.csv", log), **options))
    first, *others = document["cut_sets"]
    assert verified(document).verdict == "confirmed"
    assert verified(with_sets(document, others)).counterexample.cut == tuple(first)
    assert reason(with_sets(document, [[], first, *others])) == "{} is listed, but it cannot explain the log"


@NEEDS_YOSYS
@pytest.mark.parametrize(("cycles", "faults"), [(None, "stuck-at"), (2, "upset"), ("all", "stuck-at")])
def test_a_view_of_dependence(save, cycles, faults):
    design = retrench.load(save("pair.v", PRIVATE_INPUT))
    event = "wrong(out) && !alarm && !debug"
    start = cycles and 0
    found = retrench.dependence(design, ["left", "right"], event, cycles=cycles, start=start, faults=faults)
    document = saved(found)
    assert verified(document).verdict == "confirmed"

    def with_row(name, **keys):
        rows = [row | keys if row["name"] == name else row for row in document["shared"]]
        return document | {"shared": rows, "verdicts": Counter(row["verdict"] for row in rows)}

    assert "causes the event alone" in reason(with_row("v", verdict="unobserved", single_points=[]))
    assert "not the resources" in reason(document | {"shared": document["shared"][1:]})
    assert "do not fit" in reason(with_row("v", verdict="tolerated"))


def test_a_resource_that_is_tolerated_only_within_the_bound(save):
    model = "INPUT(d)\nOUTPUT(y)\na1 = DFF(d)\nb1 = DFF(d)\ny = AND(a1, b1)"
    document = saved(retrench.dependence(retrench.load(save("m.bench", model)), ["a*", "b*"], "wrong(y)", cycles=1))
    assert verified(document).verdict == "confirmed"
    rows = [row | {"verdict": "tolerated"} for row in document["shared"]]
    assert "has a path" in reason(document | {"shared": rows, "verdicts": {"tolerated": 1}})


def test_what_a_campaign_proves_of_its_silent_faults(save, pair):
    stimulus = save("few.csv", "x,z\n0,0\n")
    document = saved(pair.fmeda("wrong(y)", alarm="alarm", stimulus=stimulus, prove_silent=True))
    result = verified(document)
    assert result.verdict == "confirmed"
    assert any(each.claim.startswith("With free inputs") for each in result.checks)
    row = next(each for each in document["faults"] if each["fault"] == "y.sa0")
    assert (row["outcome"], row["class"]) == ("silent", "unobserved")
    assert verified(with_rows(document, y__sa0={"possible": ["latent"]})).counterexample.cut == ("y.sa0",)
