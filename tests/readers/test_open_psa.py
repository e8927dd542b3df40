"""Open-PSA, in and out: against a brute force, and against SCRAM."""

import json
import math
import random
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from conftest import program
from reference.brute_force import assert_importance, minimal, weighted_states
from reference.random_trees import CONNECTIVES, random_tree

import retrench
from retrench.solvers.bdd import manager as bdd
from retrench.solvers.bdd.race import Race
from retrench.support.errors import Stopped


def model(formula, data="", root="opsa-mef"):
    tree = f'<define-fault-tree name="t">\n<define-gate name="top">\n{formula}\n</define-gate></define-fault-tree>'
    return f"<{root}>\n{tree}\n{data}</{root}>"


def event(name, law='<float value="0.1"/>'):
    return f'<define-basic-event name="{name}">{law}</define-basic-event>'


def floats(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


def scram(file):
    command = [program("scram"), "--bdd", "--probability", "true", "--ccf", "true", "-l", "99", file]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    products = ElementTree.fromstring(done.stdout).find(".//sum-of-products")
    return {frozenset(each.get("name") for each in product) for product in products}, float(products.get("probability"))


@pytest.mark.parametrize("seed", range(60))
def test_random_trees(save, seed):
    chance = random.Random(seed)
    chances = {f"e{n}": chance.uniform(0.01, 0.9) for n in range(7)}
    tree = random_tree(chance, chances, 8, list(CONNECTIVES) if seed % 2 else ["and", "or", 'atleast min="2"'])
    text, data = tree.text(), "".join(event(name, floats(value)) for name, value in chances.items())
    states = weighted_states([{name: value} for name, value in chances.items()], lambda on: tree.values(on)["g7"])
    query = retrench.load(save("m.xml", f"<open-psa>{text}{data}</open-psa>")).query("g7")
    wanted = minimal({faults for faults, _, true in states if true})
    for engine in ("auto", "structured", "flat"):
        assert set(map(frozenset, query.cut_sets(engine=engine))) == wanted
    result = query.probability()
    assert (result.meaning, result.cut_sets.engine) == ("event", "bdd")
    assert result.probability == pytest.approx(sum(weight for _, weight, true in states if true))
    assert_importance(result, states) if result.probability else None


def test_counts_without_listing_and_lists_lazily(cli, save):
    rows = "".join("<or>" + "".join(f'<event name="e{i:02}_{j}"/>' for j in range(10)) + "</or>" for i in range(20))
    save("m.xml", model(f"<and>{rows}</and>", "".join(event(f"e{i:02}_{j}") for i in range(20) for j in range(10))))
    assert json.loads(cli("cuts", "m.xml", "--count", "--json").out)["counts"] == {"20": 10**20}
    assert json.loads(cli("prob", "m.xml", "--json").out)["probability"] == pytest.approx((1 - 0.9**10) ** 20)
    assert "too many to list" in cli("cuts", "m.xml", "--json").err
    found = retrench.load("m.xml").query().cut_sets()
    assert next(iter(found)) == tuple(f"e{i:02}_0" for i in range(20))
    assert found.where(having="e00_1", lacking="e01_2").total == 9 * 10**18


@pytest.mark.parametrize("seed", range(10))
def test_a_diagram_that_is_out_of_time_leaves_bounds(save, monkeypatch, seed):
    def too_slow(_, capacity, *__):
        if capacity > bdd.CAPACITIES[1]:
            raise Stopped("time limit")

    monkeypatch.setattr(Race, "round", too_slow)
    chance = random.Random(seed)
    chances = {f"e{n}": chance.uniform(0.01, 0.2) for n in range(7)}
    tree = random_tree(chance, chances, 8, ["and", "or", "xor", 'atleast min="2"'])
    data = "".join(event(name, floats(value)) for name, value in chances.items())
    states = weighted_states([{name: value} for name, value in chances.items()], lambda on: tree.values(on)["g7"])
    wanted = minimal({faults for faults, _, true in states if true})
    present = sum(weight for faults, weight, _ in states if any(cut <= faults for cut in wanted))
    query = retrench.load(save("m.xml", f"<open-psa>{tree.text()}{data}</open-psa>")).query(
        "g7", max_order=2, time_limit=600
    )
    result = query.probability()
    assert (result.meaning, result.cut_sets.stopped) == ("cut set present", "time limit")
    assert set(map(frozenset, result.cut_sets)) == {cut for cut in wanted if len(cut) <= 2}
    assert result.lower - 1e-9 <= present <= result.upper + 1e-9 < 1
    with pytest.raises(Stopped):
        query.probability(engine="bdd")


def test_past_the_size_limit(cli, monkeypatch):
    exact = json.loads(cli("prob", "circuits/cooling.xml", "--json").out)

    def too_large(*_):
        raise bdd.TooLarge

    monkeypatch.setattr(bdd, "build", too_large)
    monkeypatch.setattr(retrench.api.query, "FALLBACK_ORDER", 1)
    bounds = json.loads(cli("prob", "circuits/cooling.xml", "--json").out)
    assert (bounds["method"], bounds["limited_by"]) == ("bounds", ["size limit"])
    assert bounds["lower"] < exact["probability"] < bounds["upper"] == bounds["probability"]
    assert json.loads(cli("cuts", "circuits/cooling.xml", "--json").out)["total"] == exact["total"]
    assert cli("cuts", "circuits/cooling.xml", "--engine", "bdd").code == 3


@pytest.mark.parametrize(
    "law",
    [
        f"<exponential>{floats(1e-5)}<system-mission-time/></exponential>",
        f"<exponential>{floats(1e-5, 100)}</exponential>",
        f"<Weibull>{floats(20000, 1.5, 100)}<system-mission-time/></Weibull>",
        f"<GLM>{floats(0.01, 1e-4, 1e-3)}<system-mission-time/></GLM>",
        f"<uniform-deviate>{floats(0.1, 0.4)}</uniform-deviate>",
        f"<normal-deviate>{floats(0.3, 0.01)}</normal-deviate>",
        f"<lognormal-deviate>{floats(0.01, 3, 0.95)}</lognormal-deviate>",
        f"<lognormal-deviate>{floats(-5, 0.5)}</lognormal-deviate>",
        f"<gamma-deviate>{floats(2, 0.01)}</gamma-deviate>",
        f"<beta-deviate>{floats(2, 30)}</beta-deviate>",
        *(
            f"<periodic-test>{floats(*values)}<system-mission-time/></periodic-test>"
            for values in [
                (1e-5, 1000, 500),
                (1e-5, 876, 876),
                (1e-5, 1000, 9000),
                (1e-4, 0.01, 720, 100),
                (1e-3, 1e-3, 720, 100),
                (1e-4, 3e-4, 0.02, 720, 100, 0.01, 8, 1, 0.9, 0.05),
                (1e-4, 3e-4, 0.02, 720, 100, 0.01, 30, 1, 0.9, 0.05),
                (1e-4, 3e-4, 0.02, 720, 100, 0.01, 30, 0, 0.9, 0.05),
            ]
        ),
        f"<switch><case><lt><system-mission-time/>{floats(99)}</lt>{floats(0.1)}</case>{floats(0.2)}</switch>",
        f'<switch><case><bool value="false"/>{floats(0.1)}</case><case>{floats(1, 0.3)}</case>{floats(0.2)}</switch>',
        f"<mul>{floats(0.5)}<sub>{floats(1)}<exp><neg>{floats(0.2)}</neg></exp></sub></mul>",
        f"<mul>{floats(0.5)}<exponential>{floats(1e-5)}<system-mission-time/></exponential></mul>",
    ],
)
def test_laws_agree_with_scram_in_and_out(cli, save, law):
    data = f"<model-data>{event('a', law)}{event('b')}</model-data>"
    save("m.xml", model('<and><event name="a"/><event name="b"/></and>', data))
    ours = retrench.load("m.xml").query().probability().probability
    assert cli("tree", "m.xml", "-o", "out.xml").code == 0
    assert [scram(file)[1] for file in ("m.xml", "out.xml")] == pytest.approx([ours] * 2, rel=1e-5)


@pytest.mark.parametrize(
    ("kind", "factors"),
    [
        ("beta-factor", {4: 0.2}),
        ("MGL", {2: 0.2, 3: 0.3, 4: 0.4}),
        ("MGL", {2: 0.2, 3: 0.3}),
        ("alpha-factor", {1: 0.7, 2: 0.15, 3: 0.1, 4: 0.05}),
        ("phi-factor", {1: 0.7, 2: 0.15, 3: 0.1, 4: 0.05}),
    ],
)
def test_common_causes_agree_with_scram(save, kind, factors):
    members = "".join(f'<basic-event name="{name}"/>' for name in "abcd")
    levels = "".join(f'<factor level="{level}">{floats(value)}</factor>' for level, value in factors.items())
    group = f"<members>{members}</members><distribution>{floats(0.1)}</distribution><factors>{levels}</factors>"
    data = f'<define-CCF-group name="g" model="{kind}">{group}</define-CCF-group>'
    file = save("m.xml", model(f'<atleast min="3">{members}</atleast>', data))
    assert retrench.load(file).query().probability().probability == pytest.approx(scram(file)[1], rel=1e-5)


AWKWARD = "INPUT(x)\nOUTPUT(y)\n1<a>&=BUF(x)\n1_a_=BUF(x)\n1_A_=BUF(x)\nTLE=OR(1<a>&,1_a_,1_A_)\ny=BUF(TLE)"


@pytest.mark.parametrize(
    ("file", "tle", "faults"),
    [
        ("circuits/voted_carry.bench", "wrong()", "flip"),
        ("circuits/voted_carry.bench", "wrong()", "stuck-at"),
        ("circuits/fred.rnet", None, "flip"),
        ("circuits/cooling.xml", None, "flip"),
        ("awkward.bench", "x && !y", "sa0"),
        ("awkward.bench", "!x && !y && TLE", "sa0"),
        ("awkward.bench", "x && !TLE", "sa0"),
        ("awkward.bench", 'x && !"1_a_"', "sa0"),
        ("awkward.bench", "y", "sa0"),
    ],
)
def test_scram_and_our_reader_find_the_same_in_an_export(save, file, tle, faults):
    save("awkward.bench", AWKWARD)
    query = retrench.load(file).query(tle, faults=faults, fit=20_000)
    tree, ours = query.tree(), query.probability()
    notices = retrench.write(tree, "out.xml")
    again = retrench.load("out.xml").query().probability()
    assert list(again.cut_sets) == list(tree.cut_sets)
    real = {
        each.get("name"): each.findtext("label") for each in ElementTree.parse("out.xml").iter("define-basic-event")
    }
    cut_sets, probability = scram("out.xml")
    assert {frozenset(real[name] for name in cut) for cut in cut_sets} == set(map(frozenset, tree.cut_sets))
    assert probability == pytest.approx(again.probability, rel=1e-5)
    assert bool(notices) == (faults == "stuck-at" or "fred" in file)
    assert notices or probability == pytest.approx(ours.probability, rel=1e-5)


def test_private_names_house_events_and_several_files(cli, save):
    inner = f'<define-gate name="g"><event name="a"/></define-gate>{event("a", floats(0.5))}'
    tree = '<define-gate name="top"><and><gate name="c.g"/><event name="a"/><event name="on"/></and></define-gate>'
    part = f'<define-component name="c" role="private">{inner}</define-component>'
    save("m.xml", f'<opsa-mef><define-fault-tree name="t">{tree}{part}</define-fault-tree></opsa-mef>')
    house = '<define-house-event name="on"><constant value="true"/></define-house-event>'
    save("data.xml", f"<opsa-mef><model-data>{event('a')}{house}</model-data></opsa-mef>")
    result = retrench.load("m.xml", "data.xml").query().probability()
    assert (list(result.cut_sets), result.probability, result.time) == ([("a", "t.c.a")], 0.05, None)
    assert [each.rrw for each in result.importance] == [math.inf] * 2
    assert cli("prob", "m.xml", "data.xml").out.count("infinite") == 2
    assert json.loads(cli("prob", "m.xml", "data.xml", "--json").out)["importance"][0]["rrw"] == "infinite"


def test_deep_nesting(save):
    file = save("m.xml", model("<not>" * 5000 + '<event name="a"/>' + "</not>" * 5000, event("a")))
    assert list(retrench.load(file).query().cut_sets()) == [("a",)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_encodings(save, encoding):
    text = f'<?xml version="1.0" encoding="{encoding[:7].strip("-s")}"?>' + model('<event name="é"/>', event("é"))
    assert list(retrench.load(save("m.xml", text.encode(encoding))).query().cut_sets()) == [("é",)]


A = '<event name="a"/>'
LOOP = '<define-parameter name="p"><parameter name="p"/></define-parameter>'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            model('<event name="pumq"/>', event("pump")),
            "m.xml:4: the event 'pumq' is not defined; did you mean 'pump'?",
        ),
        (model('<gate name="a"/>', event("a")), "m.xml:4: 'a' is a basic-event, not a gate"),
        (model(f"<pand>{A}</pand>", event("a")), "m.xml:4: <pand> is not supported"),
        (model(A, event("a") + '<define-alignment name="x"/>'), "m.xml:6: <define-alignment> is not supported"),
        (model(A, event("a") + "<define-substitution/>"), "so write it into the gates"),
        (model(A, event("a", "<periodic-test/>")), "m.xml:6: <periodic-test> cannot take 0 arguments"),
        (model(A, '<include file="m.xml"/>'), "m.xml:6: 'm.xml' is already part of the model"),
        (model(A, '<include file="x.xml"/>'), "m.xml:6: there is no file 'x.xml' to include"),
        (model(A, event("a", floats(1.5))), "m.xml:6: the probability of 'a' is 1.5"),
        (model(A, event("a", floats("0,1"))), "m.xml:6: '0,1' is not a number"),
        (model(A, event("a", f"<div>{floats(1, 0)}</div>")), "m.xml:6: <div> has no value"),
        (model(A, event("a", '<parameter name="p"/>') + LOOP), "m.xml:6: the parameter 'p' depends on itself"),
        (model(A, event("a") + event("a")), "m.xml:6: 'a' is already defined"),
        (model(A, event("a", "")), "m.xml:6: no failure rate for 'a'"),
        (model(f'<or>{A}<gate name="top"/></or>', event("a")), "cycle: top"),
        (model(f'<atleast min="2">{A}</atleast>', event("a")), "m.xml:4: <atleast> can never have 2"),
        (model("<or>"), "m.xml:5: this is not well-formed XML"),
        (model(A, root="html"), "m.xml:1: this is no Open-PSA model"),
        ('<!DOCTYPE x [<!ENTITY s SYSTEM "secret.txt">]>' + model(A, event("a")), "m.xml:1: the entity 's'"),
        ('<!DOCTYPE x SYSTEM "x.dtd">' + model('<event name="a&s;"/>', event("a")), "m.xml:4: the entity '&s;'"),
    ],
)
def test_refusals(cli, save, text, message):
    Path("secret.txt").write_text("b")
    outcome = cli("prob", save("m.xml", text))
    assert outcome.code == 2
    assert message in outcome.err


TIME = "<system-mission-time/>"


def figure(save, law, data="", time=8760):
    return retrench.load(save("m.xml", model(A, event("a", law) + data))).query().probability(time).probability


def parameter(name, body, unit=None):
    return f'<define-parameter name="{name}"{f" unit={unit!r}" if unit else ""}>{body}</define-parameter>'


def used(name, unit=None):
    return f'<parameter name="{name}"{f" unit={unit!r}" if unit else ""}/>'


def test_a_histogram_weighs_each_value_by_the_width_of_its_bin(save):
    bins = f"<bin>{floats(110, 0.1)}</bin><bin>{floats(140, 0.5)}</bin>"
    assert figure(save, f"<histogram>{floats(100)}{bins}</histogram>") == pytest.approx(0.4)


FITS = parameter("f", floats(100), "fit")


@pytest.mark.parametrize(
    ("rate", "data", "hourly"),
    [
        (used("f"), FITS, 1e-7),
        (used("f", " FIT "), FITS, 1e-7),
        (used("r", "years-1"), parameter("r", floats(0.876)), 1e-4),
        ('<float value="100" unit="fit"/>', "", 1e-7),
        (used("r"), FITS + parameter("r", f"<add>{used('f')}{floats(10)}</add>", "fit"), 1.1e-7),
        (used("r", "fit"), FITS + parameter("r", f"<mul>{used('f')}{floats(2)}</mul>"), 2e-7),
        (used("r"), FITS + parameter("r", used("f"), "years-1"), 1e-7),
        (f"<add>{used('f')}{used('r')}</add>", FITS + parameter("r", floats(0.00876), "years-1"), 1.1e-6),
        (f"<div>{floats(1)}{used('m')}</div>", parameter("m", floats(10), "years"), 1 / 87600),
        (
            used("r"),
            parameter("m", floats(10), "years") + parameter("r", f"<div>{floats(1)}{used('m')}</div>", "years-1"),
            1 / 87600,
        ),
    ],
)
@pytest.mark.parametrize("time", [TIME, '<system-mission-time unit="years"/>', '<float value="1" unit="years"/>'])
def test_units_are_converted_once(save, rate, data, hourly, time):
    assert figure(save, f"<exponential>{rate}{time}</exponential>", data) == pytest.approx(-math.expm1(-hourly * 8760))


def test_a_rate_with_no_unit_beside_a_time_in_years(cli, save):
    save("m.xml", model(A, event("a", f'<exponential>{floats(1e-6)}<system-mission-time unit="years"/></exponential>')))
    assert "m.xml:6: warning: the time of this <exponential> is converted" in cli("prob", "m.xml").err


def test_a_periodic_test_keeps_small_figures_over_many_periods(save):
    law = f"<periodic-test>{floats(1e-18, 1e3, 1, 0)}{TIME}</periodic-test>"
    assert figure(save, law, time=1e9 + 0.5) == pytest.approx(5e-19, rel=1e-9, abs=0)


def test_an_untaken_branch_needs_no_value(save):
    broken = f"<div>{floats(1, 0)}</div>"
    assert figure(save, f"<ite><true/>{floats(0.2)}{broken}</ite>") == 0.2
    assert figure(save, f"<ite><false/>{used('missing')}{floats(0.2)}</ite>") == 0.2
    late = f"<ite><gt>{TIME}{floats(0)}</gt><div>{floats(1)}<add>{TIME}{TIME}</add></div>{floats(0)}</ite>"
    assert figure(save, late, time=50) == 0.01
    never = f"<ite><lt>{TIME}{floats(100)}</lt>{floats(0.2)}{broken}</ite>"
    assert figure(save, never, time=50) == 0.2
    with pytest.raises(retrench.InputError, match="has no value at 100 h"):
        figure(save, never, time=100)


def group(kind, factors, total=None):
    members = '<members><basic-event name="a"/><basic-event name="b"/></members>'
    levels = "".join(f"<factor>{each if isinstance(each, str) else floats(each)}</factor>" for each in factors)
    parts = f"{members}<distribution>{total or floats(0.1)}</distribution><factors>{levels}</factors>"
    return f'<define-CCF-group name="g" model="{kind}">{parts}</define-CCF-group>'


GROWING = f"<mul>{floats(1.05 / 8760)}{TIME}</mul>"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (event("a", floats(-0.1)), "the probability of 'a' is -0.1"),
        (event("a", f"<exponential>{floats(-1)}{TIME}</exponential>"), "the rate is -1"),
        (event("a", f"<exponential>{floats(1, -1)}</exponential>"), "the time is -1"),
        (event("a", f"<GLM>{floats(1.5, 1e-4, 1)}{TIME}</GLM>"), "the probability on demand is 1.5"),
        (event("a", f"<GLM>{floats(0, -1e-4, 1)}{TIME}</GLM>"), "the failure rate is -0.0001"),
        (event("a", f"<GLM>{floats(0, 1e-4, -1e-5)}{TIME}</GLM>"), "the repair rate is -1e-05"),
        (event("a", f"<Weibull>{floats(100, 0, 0)}{TIME}</Weibull>"), "the shape is 0"),
        (event("a", f"<periodic-test>{floats(1e-4, 0, 0)}{TIME}</periodic-test>"), "the time between tests is 0"),
        (
            event("a", f"<periodic-test>{floats(1, 1, 1, 5, 0, 0, 6, 1, 1, 0, 9)}</periodic-test>"),
            "a test lasts longer",
        ),
        (event("a", f"<uniform-deviate>{floats(0.4, 0.1)}</uniform-deviate>"), "the bounds must rise"),
        (event("a", f"<normal-deviate>{floats(0.1, -1)}</normal-deviate>"), "the standard deviation is -1"),
        (event("a", f"<lognormal-deviate>{floats(0.1, 3, 95)}</lognormal-deviate>"), "the confidence level is 95"),
        (event("a", f"<gamma-deviate>{floats(-1, -0.1)}</gamma-deviate>"), "the shape is -1"),
        (event("a", f"<beta-deviate>{floats(-1, -1)}</beta-deviate>"), "the alpha is -1"),
        (event("a", f"<histogram>{floats(1)}<bin>{floats(0, 0.1)}</bin></histogram>"), "the bounds must rise"),
        (event("a", f"<histogram>{floats(0, 1, 0.1)}</histogram>"), "needs a <bin>"),
        (event("a", GROWING), "the probability of 'a' is 1.05"),
        (group("beta-factor", [0.1], floats(1.1)), "the probability of 'g' is 1.1"),
        (group("beta-factor", [0.1], GROWING), "the probability of 'g' is 1.05"),
        (group("MGL", [1.2]), "the factor of level 2 is 1.2"),
        (group("alpha-factor", [0.7, 0.2]), "the sum of the factors is 0.9"),
        (group("phi-factor", [0.9, 0.2]), "the sum of the factors is 1.1"),
        (group("phi-factor", [0.5, f"<div>{GROWING}{floats(10)}</div>"]), "the sum of the factors is 0.605"),
        (event("a", '<extern-function name="f"/>'), "<extern-function> is not supported"),
        (event("a", used("f", "days")) + FITS, "the unit 'days' is not one of"),
        (event("a", used("f", "years-1")) + FITS, "the unit is years-1 here, but fit at m.xml:6"),
        (event("a", f"<mul>{used('f')}{floats(1e-9)}</mul>") + FITS, "1e-09 seems to convert a unit"),
        (event("a", used("y")) + parameter("y", f"<div>{TIME}{floats(8760)}</div>", "years"), "seems to convert"),
    ],
)
def test_a_bad_law_stops_only_what_needs_it(cli, save, data, message):
    other = f'<define-gate name="other"><event name="c"/></define-gate>{event("c")}'
    outcome = cli("prob", save("m.xml", model(A, data + other)), "--top", "top")
    error = outcome.err.splitlines()[-1]
    assert (outcome.code, error[:8], message in error, "warning" in error) == (2, "m.xml:6:", True, False)
    assert cli("cuts", "m.xml", "--top", "top").code == 0
    assert cli("prob", "m.xml", "--top", "other").code == 0
    assert cli("prob", "m.xml", "--top", "top", "--fit", "1").code == 0


def test_what_stands_beside_the_trees_gets_a_notice(cli, save):
    beside = '<define-initiating-event name="i"/>\n<define-event-tree name="x"/><define-event-tree name="y"/>'
    outcome = cli("prob", save("m.xml", model(A, event("a") + beside)))
    assert (outcome.code, "m.xml:6: notice: <define-initiating-event> is skipped" in outcome.err) == (0, True)
    assert "m.xml:7: notice: <define-event-tree> and 1 more are skipped" in outcome.err


def test_padded_attributes_and_bare_truths(save):
    house = '<define-house-event name=" h " role=" public "><true/></define-house-event>'
    formula = '<and><true/><not><false/></not><event name="h" type=" house-event "/><event name=" a"/></and>'
    design = retrench.load(save("m.xml", model(formula, house + event("a", floats(" 0.25 ")))))
    assert design.query().probability().probability == 0.25


def test_iff_is_associative(save):
    a, b, c = (f'<event name="{name}"/>' for name in "abc")
    data = "".join(event(name, floats(value)) for name, value in zip("abc", (0.1, 0.2, 0.4), strict=True))
    flat, nested = (
        retrench.load(save("m.xml", model(each, data))).query().probability().probability
        for each in (f"<iff>{a}{b}{c}</iff>", f"<iff><iff>{a}{b}</iff>{c}</iff>")
    )
    assert flat == nested == pytest.approx(0.452)


@pytest.mark.parametrize(
    "include", ['<include file="sub/data.xml"/>', '<xi:include href="sub/data.xml" xpointer="xpointer(/opsa-mef/*)"/>']
)
def test_includes(save, include):
    Path("sub").mkdir()
    save("sub/data.xml", '<opsa-mef><include file="a.xml"/></opsa-mef>')
    save("sub/a.xml", f"<model-data>{event('a')}</model-data>")
    for files in ((), ("sub/data.xml",)):
        assert retrench.load(save("m.xml", model(A, include)), *files).query().probability().probability == 0.1
