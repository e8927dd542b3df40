"""Tree = flat = brute force on seeded random circuits. RETRENCH_SEEDS=N tries N times as many."""

import itertools
import json
import os
import random

import pytest
from brute_force import all_cut_sets, assert_fault_tree, assert_true, cut_paths, fault_sets, minimal
from random_models import gate_model, word_model

import retrench
from retrench.resolution import flood, gate_scout

TIMES = int(os.environ.get("RETRENCH_SEEDS", "1"))
MAKERS = {
    "gates": (gate_model, 60),
    "blocks": (lambda chance: gate_model(chance, blocks=True), 30),
    "words": (lambda chance: word_model(chance, nondeterministic=False), 15),
    "nondeterministic": (lambda chance: word_model(chance, nondeterministic=True), 15),
}
CASES = [(kind, seed) for kind, (_, count) in MAKERS.items() for seed in range(count * TIMES)]
RULE_SETS = [rules for size in range(4) for rules in itertools.combinations(("M.1", "M.2", "M.3"), size)]


class Case:
    def __init__(self, kind, seed, folder):
        self.chance = random.Random(f"{kind}{seed}")
        self.model = MAKERS[kind][0](self.chance)
        self.design = retrench.load(self.model.save(folder))
        self.every = all_cut_sets(self.model)
        self.minimal = minimal(self.every)

    def query(self, **options):
        return self.design.query(self.model.tle, faults=self.model.faults, time_limit=60, **options)

    def tree_sets(self, resolution=False, **options):
        """The computed cut sets of the tree, once every cut path has been replayed."""
        tree = self.query(**options).tree(resolution=resolution)
        document = json.loads(retrench.to_json(tree))
        if not resolution:
            assert_fault_tree(document)
        paths = set(cut_paths(document))
        for faults, values in paths:
            assert_true(self.model, faults, values)
        assert as_sets(tree.cut_sets) == {faults for faults, _ in paths}
        return as_sets(tree.cut_sets)


def as_sets(cut_sets):
    listed = list(cut_sets)
    assert cut_sets.stopped is None
    assert len(listed) == len(set(listed)) == cut_sets.total
    return set(map(frozenset, listed))


@pytest.fixture(scope="module", params=CASES, ids=lambda case: f"{case[0]}-{case[1]}")
def case(request, tmp_path_factory):
    return Case(*request.param, tmp_path_factory.mktemp("model"))


def test_minimal_with_each_rule_on_and_off(case):
    flat = case.query().cut_sets(engine="flat")
    assert flat.complete
    assert as_sets(flat) == case.minimal
    for rules in RULE_SETS:
        assert case.tree_sets(without=rules) == case.minimal, rules
    assert case.tree_sets(resolution=True) == case.minimal


def test_all(case):
    bound = case.chance.choice((None, 2, 3)) if len(case.every) < 150 else 2
    wanted = {cut for cut in case.every if bound is None or len(cut) <= bound}
    assert case.tree_sets(minimal=False, max_order=bound, resolution=case.chance.random() < 0.3) == wanted
    assert as_sets(case.query(minimal=False, max_order=bound).cut_sets(engine="flat")) == wanted


def test_without_m4_nothing_minimal_is_lost(case):
    found = case.tree_sets(without=("M.4", *case.chance.choice(RULE_SETS[:4])), max_order=3)
    assert {cut for cut in case.minimal if len(cut) <= 3} <= found <= case.every


def test_order_bound(case):
    bound = case.chance.randrange(3)
    for engine in ("structured", "flat"):
        result = case.query(max_order=bound).cut_sets(engine=engine)
        assert as_sets(result) == {cut for cut in case.minimal if len(cut) <= bound}
        assert result.complete_to_order == bound
        assert not result.complete or as_sets(result) == case.minimal


def test_heuristic_sizes_do_not_change_the_answer(case, monkeypatch):
    """Small circuits fit in one window and one batch; this forces the paths that large ones take."""
    for name, value in {"_SIMULATED_TOGETHER": 3, "_SOLVED_TOGETHER": 2, "_VECTORS": 1, "_NEIGHBOURS": 1}.items():
        monkeypatch.setattr(gate_scout, name, value)
    monkeypatch.setattr(flood, "_BATCH", 1)
    assert case.tree_sets() == case.minimal


def test_explain(case):
    for faults in [*sorted(case.minimal, key=sorted)[:2], *case.chance.choices(fault_sets(case.model), k=2)]:
        explanation = case.query().explain(sorted(faults))
        assert explanation.is_cut_set == (faults in case.every)
        assert explanation.minimal == (faults in case.minimal)
        if explanation.is_cut_set:
            values = {(name, value, value) for name, value in explanation.inputs.items()}
            for step in explanation.path:
                values |= {(name, value, step.nominal.get(name, value)) for name, value in step.values.items()}
            assert_true(case.model, faults, values)
            assert {step.fault for step in explanation.path} - {None} == faults
