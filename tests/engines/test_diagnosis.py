import random

import pytest
from conftest import TIMES
from reference.diagnosis import Netlist

import retrench
from retrench.engines.diagnosis import tuning

MODELS = ["stuck-at", "any", "flip", "glitch", "sa1", "stuck-at,flip", "stuck-at,glitch", "upset", "stuck-at,upset"]


def faults_of(names):
    return [tuple(name.split(".")) for name in names]


def posed(save, seed, model, flops):
    chance = random.Random(seed)
    start = chance.choice([0, 0, 1, "any"])
    netlist = Netlist(chance, flops, (0, 1) if start == "any" else (start,))
    real = chance.choice([model, model, "any"])
    culprits = dict(chance.choices(netlist.faults(real), k=chance.randint(1, 2)))
    log = netlist.log(chance, list(culprits.items()), chance.choice([3, 6, 9] if flops else [3, 8, 70]))
    design = retrench.load(save("m.bench", netlist.source()))
    max_order = chance.choice([None, None, 1, 2] if model in ("any", "stuck-at", "flip", "upset") else [1, 2])
    return (
        netlist,
        log,
        retrench.diagnose(design, save("log.csv", netlist.table(log)), faults=model, max_order=max_order, start=start),
    )


def assert_right(netlist, log, model, found):
    expected, furthest = netlist.diagnoses(
        model, log, (3 if "," in model else 7) if found.complete else found.max_order
    )
    assert found.complete or found.complete_to_order == found.max_order
    names = [tuple(sorted(map(".".join, each))) for each in expected]
    assert list(found) == sorted(names, key=lambda each: (len(each), each))
    assert found.total == len(expected)
    if expected != [set()]:
        assert found.first_failure.cycle == netlist.after([], log)[0]
    if expected:
        assert found.first_unmet is None
    else:
        assert (found.first_unmet.cycle, found.first_unmet.place) == (furthest, f"line {furthest + 2}")
        assert netlist.after(faults_of(found.nearest), log)[0] == furthest


def assert_groups(netlist, log, model, found):
    """With no storage, two diagnoses of one size share a group just if they behave alike."""
    if netlist.flops:
        chance = random.Random(0)
        for first, *others in found.groups:
            for other in others[:3] * 3:
                for one, rival in ((first, other), (other, first)):
                    assert netlist.after(faults_of(rival), netlist.log(chance, faults_of(one), 8))[0] == 8
        return
    kinds = [{(each.order, netlist.behaviour(faults_of(names))) for names in each} for each in found.groups]
    assert all(len(each) == 1 for each in kinds)
    assert "glitch" in model or len(set().union(*kinds)) == len(kinds)


def assert_next_test(netlist, log, model, found):
    leaders = [faults_of(next(iter(each))) for each in found.groups[: tuning.LEADERS]]
    if not (test := found.next_test):
        assert netlist.flops or "glitch" in model or len({netlist.behaviour(each) for each in leaders}) <= 1
        return
    assert test.responses
    for response in test.responses:
        rows = zip(test.inputs, response.outputs, strict=True)
        longer = log + [(tuple(map(a.get, netlist.inputs)), tuple(map(b.get, netlist.outputs))) for a, b in rows]
        assert netlist.after(leaders[response.group], longer)[0] == len(longer)
        assert response.rules_out
        assert all(netlist.after(leaders[each], longer)[0] < len(longer) for each in response.rules_out)


@pytest.mark.parametrize(
    ("model", "flops"), [(model, flops) for model in MODELS for flops in (0, 2) if flops or "upset" not in model]
)
def test_against_brute_force(save, model, flops):
    outcomes = set()
    for seed in range(25 * TIMES):
        netlist, log, found = posed(save, seed, model, flops)
        for check in (assert_right, assert_groups, assert_next_test):
            check(netlist, log, model, found)
        outcomes.update(found.counts or [None])
    assert len(outcomes) >= 3


@pytest.mark.parametrize(("model", "nodes"), [*((model, 0) for model in MODELS), ("stuck-at", 60), ("any", 60)])
def test_long_runs_are_simulated(save, monkeypatch, model, nodes):
    monkeypatch.setattr(tuning, "SOLVED_NODES", nodes)
    for seed in range(200, 200 + 20 * TIMES):
        netlist, log, found = posed(save, seed, model, 2)
        assert_right(netlist, log, model, found)


@pytest.mark.parametrize("flops", [0, 2])
def test_simulation_takes_over_from_a_solver_that_is_slow(save, monkeypatch, flops):
    monkeypatch.setattr(tuning, "LEAST_CONFLICTS", 0)
    monkeypatch.setattr(tuning, "SETS_A_CONFLICT", 40)
    for seed in range(300, 300 + 20 * TIMES):
        netlist, log, found = posed(save, seed, "stuck-at", flops)
        assert_right(netlist, log, "stuck-at", found)


@pytest.mark.parametrize("model", ["any", "stuck-at"])
def test_a_solver_takes_over_where_too_much_is_open_to_simulate(save, monkeypatch, model):
    monkeypatch.setattr(tuning, "TRIED_SITES", 0)
    for seed in range(100, 100 + 15 * TIMES):
        netlist, log, found = posed(save, seed, model, 0)
        for check in (assert_right, assert_groups, assert_next_test):
            check(netlist, log, model, found)
