"""Trees that are traced from a diagram of the cut sets, against a brute force."""

import itertools
import json
import random

import pytest
from conftest import TIMES
from reference.brute_force import assert_fault_tree, assert_overview, cut_paths, minimal
from reference.random_trees import CONNECTIVES, RandomTree, random_tree

import retrench
from retrench.analyses.faulttree import tracing
from retrench.api import turns
from retrench.model.sets.family import Family
from retrench.solvers.bdd import families
from retrench.solvers.bdd.manager import as_zdd
from retrench.support.deadline import Deadline

COHERENT = ["and", "or", "or", 'atleast min="2"']
EVENTS = {"g12": lambda a, b: a, "g12 && g11": lambda a, b: a and b, "g12 && !g11": lambda a, b: a and not b}


def saved(save, tree):
    events = "".join(f'<define-basic-event name="{name}"/>' for name in tree.events)
    return save("m.xml", f"<open-psa>{tree.text()}{events}</open-psa>")


def subsets(events):
    return [frozenset(each) for size in range(len(events) + 1) for each in itertools.combinations(events, size)]


def assert_exact_and_true(answer, tree, wanted):
    assert_fault_tree(answer)
    assert_overview(answer, ())
    below, nominal = {}, tree.values(())
    paths = cut_paths(answer, claims=True, paths=below)
    assert sorted(sorted(faults) for faults, _ in paths) == sorted(map(sorted, wanted))
    for faults, stated in paths:
        actual = tree.values(faults)
        for name, value, good in stated:
            assert actual[name] != nominal[name] if value is None else (value, good) == (actual[name], nominal[name])
    for node in answer["nodes"]:
        assert node.get("cut_sets", len(below[node["id"]])) == len(below[node["id"]])
        assert len(node["children"]) <= tracing.FAN or node["type"] == "AND"


@pytest.mark.parametrize("seed", range(150 * TIMES))
def test_random_trees(cli, save, monkeypatch, seed):
    chance = random.Random(seed)
    tree = random_tree(chance, [f"e{n}" for n in range(9)], 13, COHERENT * 3 + list(CONNECTIVES) * (seed % 2))
    (event, holds), bound = chance.choice(list(EVENTS.items())), chance.choice([9, 9, 3])
    runs = {faults: tree.values(faults) for faults in subsets(tree.events) if len(faults) <= bound}
    wanted = minimal({faults for faults, values in runs.items() if holds(values["g12"], values["g11"])})
    monkeypatch.setattr(tracing, "FAN", chance.choice([2, 3, 8]))
    done = cli("tree", saved(save, tree), "--tle", event, "--engine", "bdd", "--max-order", str(bound), "--json")
    assert json.loads(done.out)["engine"] == "bdd"
    assert_exact_and_true(json.loads(done.out), tree, wanted)


@pytest.mark.parametrize("seed", range(40 * TIMES))
def test_factors_are_found_however_their_faults_interleave(seed):
    chance, faults = random.Random(seed), list(range(12))
    chance.shuffle(faults)
    groups = [faults[start : start + 4] for start in range(0, 12, 4)]
    # No product: a path of three edges has an odd number of sets, and no fault lies in all of them.
    paths = [[(a, b), (b, c), (c, d)] for a, b, c, d in groups]
    sets = [tuple(sorted(sum(choice, ()))) for choice in itertools.product(*paths)]
    whole, spoilt = (
        families.Families(as_zdd(Family.of(each), lambda fault: fault, Deadline()), Deadline())
        for each in (sets, chance.sample(sets, 24 + seed % 3))
    )
    found = [
        {f for level, f in enumerate(whole.faults) if each.ever >> level & 1} for each in whole.factors(whole.whole)
    ]
    assert sorted(map(sorted, found)) == sorted(map(sorted, groups))
    assert len(spoilt.factors(spoilt.whole)) < 3


def test_a_division_that_chance_proposes_is_checked(cli, save, monkeypatch):
    """Modulo 3 many derivatives vanish by accident."""
    monkeypatch.setattr(families, "_PRIME", 3)
    asked = ("tree", saved(save, tree := votes()), "--engine", "bdd", "--json")
    wanted = minimal({faults for faults in subsets(tree.events) if tree.values(faults)["top"]})
    assert_exact_and_true(json.loads(cli(*asked).out), tree, wanted)


def votes():
    """Cut sets of orders 1, 3 and 4, with shared events."""
    gates = {
        "left": ('atleast min="2"', list("abcde")),
        "right": ('atleast min="3"', list("defghi")),
        "both": ("and", ["left", "right"]),
        "top": ("or", ["both", "j"]),
    }
    return RandomTree(list("abcdefghij"), gates)


def test_common_factors_are_drawn_out(save):
    gates = {f"g{x}": ("and", [x, "rest"]) for x in "abc"}
    gates |= {"rest": ("or", ["d", "e"]), "top": ("or", [*gates, "f"])}
    tree = retrench.load(saved(save, RandomTree(list("abcdef"), gates))).query().tree(engine="bdd")
    assert sorted(node.type for node in tree.nodes if node.type in ("AND", "OR")) == ["AND", "OR", "OR", "OR"]


def test_auto_leaves_expand_when_it_is_slow(cli, save, monkeypatch):
    query = retrench.load(file := saved(save, votes())).query()
    small = query.tree()
    monkeypatch.setattr(turns, "_OPENING", 5)
    large = query.tree()
    assert (small.cut_sets.engine, large.cut_sets.engine) == ("structured", "bdd")
    assert list(small.cut_sets) == list(large.cut_sets)
    assert query.compare().agree
    assert query.tree(engine="structured").nodes == small.nodes
    assert json.loads(cli("tree", file, "--resolution", "--json").out)["engine"] == "structured"


@pytest.mark.parametrize(("stop", "reason"), [(MemoryError, "size limit"), (KeyboardInterrupt, "interrupted")])
def test_a_stop_leaves_the_tree_of_the_lower_orders(cli, save, monkeypatch, stop, reason):
    root = tracing._Tracer.root

    def up_to_order_3(tracer):
        if tracer._families.whole.count > 20:
            raise stop
        return root(tracer)

    monkeypatch.setattr(tracing, "_AT_ONCE", 0)
    monkeypatch.setattr(tracing, "_GROWTH", 1)
    monkeypatch.setattr(tracing._Tracer, "root", up_to_order_3)
    done = cli("tree", saved(save, tree := votes()), "--engine", "bdd", "--json")
    answer = json.loads(done.out)
    assert (done.code, answer["stopped"], answer["complete_to_order"], answer["complete"]) == (3, reason, 3, False)
    cuts = {faults for faults in subsets(tree.events) if len(faults) <= 3 and tree.values(faults)["top"]}
    assert_exact_and_true(answer, tree, minimal(cuts))


def test_the_size_limit(cli, save, monkeypatch):
    monkeypatch.setattr(families, "MOST_READ", 5)
    done = cli("tree", saved(save, votes()), "--engine", "bdd")
    assert done.code == 3
    assert "size limit" in done.out


def test_deep_trees(save):
    gates = {f"g{n}": ("and" if n % 2 else "or", [f"e{n}", f"g{n - 1}" if n > 1 else "e0"]) for n in range(1, 1200)}
    query = retrench.load(saved(save, RandomTree([f"e{n}" for n in range(1200)], gates))).query()
    tree = query.tree(engine="bdd")
    assert (tree.cut_sets.total, sum(node.type == "BF" for node in tree.nodes)) == (600, 1200)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        (("circuits/cooling.xml", "--engine", "flat"), "makes no tree"),
        (("circuits/cooling.xml", "--engine", "bdd", "--resolution"), "not with --resolution"),
        (("circuits/fred.rnet", "--engine", "bdd"), "only for Open-PSA"),
    ],
)
def test_refusals(cli, asked, message):
    done = cli("tree", *asked)
    assert done.code == 2
    assert message in done.err
