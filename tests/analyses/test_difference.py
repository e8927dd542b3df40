import itertools
import json
import random
import re
from pathlib import Path

import pytest
from conftest import NEEDS_YOSYS, TIMES

import retrench
from retrench.api.diff import diff
from retrench.support.errors import InputError

RELEASED = Path(__file__).parent / "released"
"""What the commits in the names of these files wrote for pair.v."""

PAIR = (RELEASED / "pair.v").read_text()
UNNOTICED = "wrong(y) && !alarm"
CLASSES = ("single-point", "residual", "latent", "detected", "safe")


def sets_file(save, name, sets, order=3, **keys):
    sets = [sorted(each) for each in sets if len(each) <= order]
    counts = {size: sum(len(each) == size for each in sets) for size in {len(each) for each in sets}}
    document = {"format": 1, "tle": "top", "minimal": True, "max_order": order, "complete_to_order": order}
    document |= {"complete": False, "stopped": None, "counts": counts, "cut_sets": sets} | keys
    return save(name, json.dumps({key: value for key, value in document.items() if value != "absent"}))


def fmeda_file(save, name, classes, **keys):
    """A class is its name, or its name and then the possible ones."""
    rows = [{"fault": fault, "block": "b", "class": each.split()[0]} for fault, each in classes.items()]
    for row, each in zip(rows, classes.values(), strict=True):
        row |= {"possible": each.split()[1:]} if " " in each else {}
    counts = {kind: [row["class"] for row in rows].count(kind) for kind in {row["class"] for row in rows}}
    return save(name, json.dumps({"format": 1, "spfm": 1, "caveats": [], "classes": counts, "faults": rows} | keys))


def faults(changes):
    return [each.faults for each in changes]


def random_family(rng):
    sets = {frozenset(rng.sample("abcdef", rng.choice((1, 2, 2, 3, 3, 4)))) for _ in range(rng.randrange(5))}
    return {each for each in sets if not any(other < each for other in sets)}


def test_the_verdict_on_what_two_results_show_holds_for_the_whole_families(save):
    rng, seen = random.Random(1), set()
    for _ in range(600 * TIMES):
        old = random_family(rng)
        new = rng.choice([old, random_family(rng), {each | {rng.choice("xy")} for each in old}, set(list(old)[1:])])
        orders = [rng.choice((1, 2, 5, 5)) for _ in "on"]
        listed = [rng.random() < 0.8 for _ in "on"]
        files = [
            sets_file(save, f"{side}.json", sets, order, **({} if is_listed else {"cut_sets": "absent"}))
            for side, sets, order, is_listed in zip("on", (old, new), orders, listed, strict=True)
        ]
        result = diff(*files)
        worse = [each for each in new if not any(other <= each for other in old)]
        in_sight = [each for each in worse if len(each) <= max(orders)]
        seen.add(result.verdict)
        assert not result.failed or in_sight
        assert result.failed or result.stopped or not in_sight
        assert {frozenset(each.faults) for each in result.added if each.effect != "unjudged"} <= new - old
        assert {frozenset(each.faults) for each in result.removed} <= old - new
        if all(listed) and orders == [5, 5]:
            assert (result.failed, result.stopped) == (bool(worse), None)
            assert (len(result.added), len(result.removed)) == (len(new - old), len(old - new))
    assert seen == {"worse", "unjudged", "better", "no worse", "same"}


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"order": 1}, "covers only order 1, and the old one order 3"),
        ({"order": 1, "max_order": 3, "stopped": "time limit"}, "stopped early (time limit)"),
        ({"cut_sets": "absent"}, "does not list them all"),
        ({"tle": "other"}, "tle: top -> other"),
        ({"assumptions": ["!en"]}, "assumptions: none -> !en"),
        ({"mismatch": "y in cycle 3"}, "is not its design's: y in cycle 3"),
        ({"campaign": {"strikes": 5}}, "only a sample"),
        ({"filters": ["having a"]}, "filters: none -> having a"),
    ],
)
def test_a_result_that_shows_less_never_looks_better(save, keys, said):
    result = diff(sets_file(save, "old.json", ["a", "bc"]), sets_file(save, "new.json", ["a"], **keys))
    assert (result.verdict, result.failed, bool(result.stopped)) == ("unjudged", False, True)
    assert said in retrench.to_text(result)
    assert not any(each.effect == "better" for each in result.removed) or "cut_sets" in keys


def test_what_a_stopped_or_counted_result_does_show_is_enough_to_be_worse(save):
    old = sets_file(save, "old.json", ["a", "bc"])
    stopped = sets_file(save, "new.json", ["a"], 1, stopped="time limit", partial_cut_sets=[["b", "d"]])
    assert faults(diff(old, stopped).added) == [("b", "d")]
    assert diff(old, stopped).failed
    counted = diff(old, sets_file(save, "new.json", ["x", "y"], cut_sets="absent"))
    assert counted.worse == ("the cut sets of order 1 rose from 1 to 2",)


def test_a_wider_question_is_named_and_still_judged(save):
    old = sets_file(save, "old.json", ["a"], cycles=4, assumptions=["x", "y == 1"])
    result = diff(old, sets_file(save, "new.json", [], cycles="all", assumptions=["y==1"]))
    assert ([each.key for each in result.questions], result.verdict) == (["assumptions", "cycles"], "better")
    assert diff(old, sets_file(save, "new.json", [], cycles=3, assumptions=["x", "y==1"])).verdict == "unjudged"


def test_every_form_of_one_answer_is_the_same(save):
    design = retrench.load("circuits/fred.rnet")
    minimal, every = (design.query("J1 == 1 && J2 == 1 && P1 == 1", minimal=each, fit=1) for each in (True, False))
    forms = [minimal.cut_sets(), minimal.tree(), minimal.tree(resolution=True), minimal.probability()]
    forms += [every.cut_sets(), every.tree()]
    for old, new in itertools.product(forms, forms):
        result = diff(old, new)
        assert (result.added, result.removed, result.failed, result.stopped) == ((), (), False, None)


def test_a_higher_probability_is_worse_and_a_lower_one_from_other_rates_is_not_better(save):
    low, high = (retrench.load("circuits/tmr_adder.rnet").query("wrong(sum)", fit=fit).probability() for fit in (1, 2))
    assert diff(low, high).worse[0].startswith("the probability rose from")
    assert (diff(high, low).verdict, diff(high, low).questions[0].key) == ("unjudged", "fit")


def test_counts_are_the_same_only_from_the_same_files(save):
    for name, text in (("a", "y = AND(a, b)"), ("b", "y = OR(a, b)")):
        design = retrench.load(save("m.bench", f"INPUT(a)\nINPUT(b)\nOUTPUT(y)\n{text}"))
        retrench.write(design.query("wrong()").cut_sets(), f"{name}.json", count_only=True)
    assert (diff("a.json", "a.json").verdict, diff("a.json", "b.json").verdict) == ("same", "unjudged")


def test_the_blocks_of_a_flat_netlist_are_those_of_its_result(save):
    text = "INPUT(a)\nOUTPUT(y)\np1 = NOT(a)\np2 = NOT(p1)\nq1 = NOT(p2)\ny = NOT(q1)"
    design = retrench.load(save("m.bench", text), block=["front=p*", "back=q1", "back=y"])
    result = diff(design.query("wrong()", only="p1").cut_sets(), design.query("wrong()").cut_sets())
    assert {each.faults[0][:-4]: each.blocks for each in result.added} == {
        "p2": ("front",),
        "q1": ("back",),
        "y": ("back",),
    }


def answers(save, source, order=2):
    design = retrench.load(save("pair.v", source))
    query = design.query(UNNOTICED, max_order=order, fit=1)
    fmeda = design.fmeda("wrong(y)", alarm="alarm", fit=1)
    return {"cuts": query.cut_sets(), "tree": query.tree(), "prob": query.probability(), "fmeda": fmeda}


@NEEDS_YOSYS
def test_results_of_every_release_match_after_lines_are_inserted(save):
    now, moved = answers(save, PAIR), answers(save, "// One.\n" + PAIR.replace("\n\n", "\n\n\n\n"))
    single = answers(save, PAIR, order=1)
    for file in sorted(RELEASED.glob("*.json")):
        kind = file.name.partition("_")[0]
        result = diff(file, (single if kind == "prob" else now)[kind])
        assert (result.added, result.removed, result.changed, result.failed, result.stopped) == (
            (),
            (),
            (),
            False,
            None,
        )
        assert "did not record" in result.basis.notices[0]
        if kind != "prob":
            document = json.loads(retrench.to_json(diff(file, moved[kind])))
            assert (document["added"], document["removed"], document["changed"]) == ([], [], [])
            assert {"old": "u_main.and$10_1", "new": "u_main.and$13_1"} in document["renamed"]
            # In a list of cut sets, the one statement of the top level has no other to bear out its move.
            assert bool(document["doubtful"]) == (kind != "fmeda") == (document["verdict"] == "unjudged")
    for kind in now:
        assert diff(now[kind], moved[kind]).verdict == "same"


@NEEDS_YOSYS
@pytest.mark.parametrize("options", [{"only": "u_*"}, {"exclude": "y"}, {"faults": "sa0"}])
def test_fewer_faults_are_no_improvement_on_a_release_that_did_not_record_them(options):
    narrower = retrench.load(RELEASED / "pair.v").query(UNNOTICED, max_order=2, **options).cut_sets()
    result = diff(RELEASED / "cuts_ca24c2f.json", narrower)
    assert (result.verdict, [each.new for each in result.questions]) == ("unjudged", list(options.values()))


HALVES = """module m (input a, b, c, d, en, output y, z);
  assign y = ({0}) | {1};
  assign z = ({2}) | {3};
endmodule"""


@NEEDS_YOSYS
def test_a_gate_is_known_by_its_net_and_not_by_its_name(save):
    def cuts(text, tle="wrong(y)"):
        return retrench.load(save("m.v", text)).query(tle, max_order=1).cut_sets()

    text = HALVES.format("a & b", "(c & d)", "a & b", "en")
    head, _, second, end = text.split("\n")
    reordered = "\n".join([head, second, "assign y =\n (d & c) |\n (b & a);", end])
    assert diff(cuts(text), cuts(reordered)).verdict == "same"
    # The weakness leaves y for z, whose statement takes the line of that of y.
    old, new = (
        cuts("\n".join([head, f"assign {weak} = (a & b) | en;", f"assign {safe} = c;", end]), "wrong()")
        for weak, safe in ("yz", "zy")
    )
    assert ("and$2_1.sa0",) in set(old) & set(new)
    assert ("and$2_1.sa0",) in faults(diff(old, new).added)
    assert json.loads(retrench.to_json(diff(old, new)))["unmatched"] == {"old": ["and$2_1"], "new": ["and$2_1"]}


@NEEDS_YOSYS
def test_an_edited_gate_matches_for_sure_only_if_no_other_could_have_its_weakness(save):
    def cuts(logic):
        text = f"module m (input a, b, c, d, output y);\n  assign y = {logic};\nendmodule"
        return retrench.load(save("m.v", text)).query("wrong()", max_order=1, faults="sa0").cut_sets()

    assert diff(cuts("(a & b) | (c & d)"), cuts("(a & c) | (b & d)")).verdict == "same"
    result = diff(cuts("(a & b) | (c & d) | c"), cuts("(a & d) | (c & d) | c"))
    assert (result.verdict, result.added) == ("unjudged", ())
    assert "matched only by a guess" in result.unjudged[0]


def test_without_nets_a_statement_among_its_like_is_not_matched_by_a_guess(save):
    def rows(*classes, first=5):
        return {f"u.and${line}_1.sa0": each for line, each in enumerate(classes, first)}

    old = fmeda_file(save, "old.json", rows("residual", "safe"))
    assert diff(old, fmeda_file(save, "new.json", rows("residual", "safe", first=6))).verdict == "same"
    assert diff(old, fmeda_file(save, "new.json", rows("safe", "residual"))).failed
    assert diff(old, fmeda_file(save, "new.json", rows("residual", "safe", "residual"))).failed


def test_each_step_down_the_classes_is_worse(save):
    for before, after in itertools.product(CLASSES, CLASSES):
        result = diff(fmeda_file(save, "old.json", {"f": before}), fmeda_file(save, "new.json", {"f": after}))
        step = CLASSES.index(after) - CLASSES.index(before)
        assert result.verdict == ("worse" if step < 0 else "better" if step else "same")
    for kind in CLASSES:
        result = diff(fmeda_file(save, "old.json", {}), fmeda_file(save, "new.json", {"f": kind}))
        assert (result.failed, faults(result.added)) == (kind not in ("detected", "safe"), [("f",)])


@pytest.mark.parametrize(
    ("before", "after", "verdict"),
    [
        ("safe", "unobserved latent safe", "worse"),
        ("detected", "unobserved residual detected", "worse"),
        ("unobserved single-point latent safe", "single-point", "worse"),
        ("unobserved single-point latent safe", "latent", "worse"),
        ("unobserved single-point latent safe", "safe", "better"),
        ("unobserved single-point detected safe", "detected", "better"),
        ("unobserved latent safe", "unobserved latent safe", "same"),
        ("single-point", "unobserved single-point latent safe", "no worse"),
        ("single-point", "undecided single-point safe", "no worse"),
        ("single-point", "undecided latent safe", "better"),
        ("safe", "undecided single-point safe", "unjudged"),
        ("safe", "undecided single-point latent", "worse"),
        ("undecided residual safe", "residual", "unjudged"),
        ("undecided residual safe", "undecided residual safe", "unjudged"),
    ],
)
def test_a_class_that_is_open_counts_against_the_design(save, before, after, verdict):
    result = diff(fmeda_file(save, "old.json", {"f": before}), fmeda_file(save, "new.json", {"f": after}))
    assert result.verdict == verdict


GOALS = "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nOUTPUT(z)\ng = NOT(a)\nh = NOT(b)\ny = AND(g, h)\nz = BUFF({})"


def test_a_fault_can_be_worse_for_one_goal_alone_and_the_blocks_add_up(save):
    old, new = (
        retrench.load(save("m.bench", GOALS.format(each))).fmeda(["Y: wrong(y)", "Z: wrong(z)"]) for each in "ag"
    )
    result = diff(old, new)
    assert [each[2:] for each in result.changed] == [("worse", "safe", "single-point", "Z")] * 2
    assert [(each.old, each.new) for each in result.figures if (each.figure, each.of) == ("spfm", ("Z",))] == [
        (0.75, 0.5)
    ]
    assert "g.sa0: safe -> single-point (for Z)" in retrench.to_text(result)


@NEEDS_YOSYS
def test_the_repair_of_the_alu_is_better_by_block_in_every_format(save):
    old = retrench.load("circuits/lockstep_alu.v", parameter="WIDTH=2")
    new = retrench.load("circuits/lockstep_alu_fixed.v", "circuits/lockstep_alu.v", top="fixed", parameter="WIDTH=2")
    for name, design in (("<old>", old), ("new", new)):
        retrench.write(design.fmeda("wrong(result)", alarm="alarm"), f"{name}.json")
    better, worse = diff("<old>.json", "new.json"), diff("new.json", "<old>.json")
    assert (better.verdict, worse.worse) == (
        "better",
        ("4 faults are in a worse class", "4 new faults are single-point, residual or latent"),
    )
    spfm = next(each for each in worse.figures if each.figure == "spfm")
    (lost,) = (each for each in worse.blocks if each.figure == "spfm lost")
    assert (lost.of, lost.new - lost.old) == (("(top level)",), pytest.approx(spfm.old - spfm.new))
    row = {"fault": "driver[0].sa0", "block": "(top level)", "old": "detected", "new": "single-point"}
    assert json.loads(retrench.to_json(worse))["changed"][0] == row | {"effect": "worse"}
    retrench.write(worse, "page.html")
    page = Path("page.html").read_text()
    assert "<old>" not in page
    for words in ("WORSE: 4 faults", "driver[0].sa0: detected \N{RIGHTWARDS ARROW} single-point", "retrench diff new"):
        assert words in page


TREE = {"format": 1, "complete_to_order": 1, "counts": {"1": 1}, "root": 0}


def doubling(levels):
    """Each level squares the number of cut paths."""
    nodes = [{"id": n, "type": "AND", "children": [n + 1, n + 1]} for n in range(levels)]
    leaves = [{"id": levels + n, "type": "BF", "fault": f"f{n}"} for n in (1, 2)]
    return [*nodes, {"id": levels, "type": "OR", "children": [levels + 1, levels + 2]}, *leaves]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("4 cut sets", "bad.json:1: this is not JSON"),
        ("[" * 100_000, "too deeply nested"),
        ("[]", "no key 'format'"),
        ({"format": 2}, "only results of format 1"),
        ({"format": 1, "queries": []}, "give each query an output"),
        ({"format": 1, "spfm": 1, "classes": {"safe": 1}, "faults": []}, "do not agree with its 'classes'"),
        ({"format": 1, "spfm": 1, "faults": [{"fault": "f", "class": "fine"}]}, "'fine' is no class"),
        ({"format": 1, "spfm": 1, "faults": []}, "an FMEDA cannot be compared with the cut sets of good.json"),
        (TREE | {"cut_sets": []}, "do not agree with its 'counts'"),
        (TREE | {"cut_sets": [[1]]}, "a fault that is not a name"),
        (TREE | {"counts": {"one": 1}}, "no order"),
        (TREE | {"nodes": [{"id": 0, "children": [1]}]}, "lacks a node"),
        (TREE | {"nodes": [{"id": 0, "type": "AND", "children": [0]}]}, "has a cycle"),
        (TREE | {"nodes": doubling(40)}, "more cut sets than its 'counts'"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_files_are_refused(save, content, said):
    good = sets_file(save, "good.json", ["a"])
    with pytest.raises(InputError, match=re.escape(said)):
        diff(good, save("bad.json", content if isinstance(content, str) else json.dumps(content)))


def test_any_value_of_the_wrong_type_is_refused_or_passed_over(save):
    design = retrench.load(save("m.bench", GOALS.format("g")))
    query = design.query("wrong()", fit=1, max_order=1)
    rng, refused = random.Random(2), 0
    for result in (query.tree(), query.probability(), design.fmeda(["Y: wrong(y)", "Z: wrong(z)"], fit=1)):
        text = retrench.to_json(result)
        save("good.json", text)
        for _ in range(120 * TIMES):
            holder = document = json.loads(text)
            while True:
                key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
                if not isinstance(holder[key], dict | list) or not holder[key] or rng.random() < 0.3:
                    break
                holder = holder[key]
            holder[key] = rng.choice([None, -1, 2.5, "x", [], [[]], {"a": {}}, True])
            try:
                retrench.write(diff(*rng.sample(["good.json", save("bad.json", json.dumps(document))], 2)), "d.html")
            except InputError:
                refused += 1
    assert refused > 30


def test_the_exit_codes(cli, save):
    old, more, lower = (sets_file(save, f"{n}.json", *each) for n, each in enumerate([(["ab"],), (["a"],), ([], 1)]))
    assert [cli("diff", old, new).code for new in (old, more, "absent.json", lower)] == [0, 1, 2, 3]
    document = json.loads(cli("diff", old, more, "--json").out)
    assert [document[key] for key in ("added", "removed", "changed", "worsened")] == [
        [["a"]],
        [["a", "b"]],
        [],
        [["a"]],
    ]
    assert "added" not in json.loads(cli("diff", old, more, "--json", "--count").out)
    assert "{a}" in cli("diff", old, more).out
    assert "{a}" not in cli("diff", old, more, "--count").out
