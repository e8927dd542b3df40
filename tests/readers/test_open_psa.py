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

import retrench
from retrench.solvers.bdd import manager as bdd

CONNECTIVES = {
    "and": all,
    "or": any,
    "xor": lambda bits: sum(bits) % 2,
    "nand": lambda bits: not all(bits),
    "nor": lambda bits: not any(bits),
    "not": lambda bits: not bits[0],
    "iff": lambda bits: bool(bits[0]) == bool(bits[1]),
    "imply": lambda bits: not bits[0] or bits[1],
    'atleast min="2"': lambda bits: sum(bits) >= 2,
    'atleast min="3"': lambda bits: sum(bits) >= 3,
    'cardinality min="1" max="2"': lambda bits: 1 <= sum(bits) <= 2,
}
ARITY = {"not": 1, "iff": 2, "imply": 2, 'atleast min="3"': 4}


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
    gates, names = {}, list(chances)
    for n in range(8):
        kind = chance.choice(list(CONNECTIVES) if seed % 2 else ["and", "or", 'atleast min="2"'])
        gates[f"g{n}"] = (kind, chance.sample(names[-9:], ARITY.get(kind, chance.choice((2, 3)))))
        names.append(f"g{n}")
    text = "".join(
        f'<define-gate name="{name}"><{kind}>'
        + "".join(f'<event name="{each}"/>' for each in inputs)
        + f"</{kind.split()[0]}></define-gate>"
        for name, (kind, inputs) in gates.items()
    )
    data = "".join(event(name, floats(value)) for name, value in chances.items())

    def holds(faults):
        values = {name: name in faults for name in chances}
        for name, (kind, inputs) in gates.items():
            values[name] = bool(CONNECTIVES[kind]([values[each] for each in inputs]))
        return values["g7"]

    states = weighted_states([{name: value} for name, value in chances.items()], holds)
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
        f"<histogram>{floats(0)}<bin>{floats(0.1, 3)}</bin><bin>{floats(0.5, 1)}</bin></histogram>",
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
        (model(A, event("a") + '<define-event-tree name="x"/>'), "m.xml:6: <define-event-tree> is not supported"),
        (model(A, event("a", "<periodic-test/>")), "m.xml:6: <periodic-test> is not supported"),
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
