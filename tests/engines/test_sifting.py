"""Each shortcut of the search for single and double faults, against the brute force."""

import itertools
import random

import pytest
from conftest import TIMES
from reference.brute_force import input_vectors, runs
from reference.random_models import Model, hardened_model

import retrench
from retrench.engines.sifting import islands, singles
from retrench.engines.sifting.classes import classes
from retrench.solvers.cones import FaultFree
from retrench.support.deadline import Deadline


def plain_model(chance):
    inputs = [f"i{index}" for index in range(chance.randint(3, 5))]
    model = Model(dict.fromkeys(inputs, 1), inputs, chance.choice(("stuck-at", "flip", "stuck-at,flip", "sa0,flip")))
    for _ in range(chance.randint(6, 12)):
        model.add_gate(chance, list(model.widths))
    return model.finish(chance)


class Case:
    def __init__(self, maker, seed, folder):
        self.model = model = maker(random.Random(seed))
        self.design = retrench.load(model.save(folder))
        self._vectors = input_vectors(model, {})
        modes = [[f"{part.name}.{mode}" for mode in part.modes] for part in model.parts]
        self.wanted = set()
        for order in range(3):
            for cut in (cut for parts in itertools.combinations(modes, order) for cut in itertools.product(*parts)):
                smaller = (frozenset(each) for size in range(order) for each in itertools.combinations(cut, size))
                if self.wanted.isdisjoint(smaller) and self.causes(cut):
                    self.wanted.add(frozenset(cut))

    def causes(self, faults):
        return any(self.model.event(*pair) for vector in self._vectors for pair in runs(self.model, vector, faults))

    def query(self, **options):
        return self.design.query(self.model.tle, faults=self.model.faults, max_order=2, **options)

    def base(self):
        problem = self.query()._problem
        return FaultFree(problem, problem.components([]), Deadline())


CASES = [(maker, seed) for maker in (plain_model, hardened_model) for seed in range(24 * TIMES)]


@pytest.fixture(scope="module", params=CASES, ids=lambda case: f"{case[0].__name__}-{case[1]}")
def case(request, tmp_path_factory):
    return Case(*request.param, tmp_path_factory.mktemp("model"))


def as_sets(cut_sets):
    listed = list(cut_sets)
    assert len(listed) == len(set(listed)) == cut_sets.total
    return set(map(frozenset, listed))


def test_every_engine_agrees(case):
    for engine in ("structured", "flat", "bdd"):
        assert as_sets(case.query().cut_sets(engine=engine)) == case.wanted, engine
    assert as_sets(case.query().tree().cut_sets) == case.wanted


@pytest.mark.parametrize(
    "sizes",
    [
        {"_AT_ONCE": 1 << 60, "LANES": 2},
        {"_AT_ONCE": 0, "_AFFORDABLE": 0, "_IN_TURN": 1, "_NEIGHBOURS": 0, "_SOLVED_TOGETHER": 5, "_WITNESSES": 2},
        {"_AT_ONCE": 0, "_IN_TURN": 2, "_A_CONFLICT": 100},
    ],
    ids=["every vector", "sat", "sat gives up"],
)
def test_each_way_to_settle_a_single_fault_is_exact_by_itself(case, monkeypatch, sizes):
    monkeypatch.setattr(singles.Singles, "likely", lambda *_: iter(()))
    for name, value in sizes.items():
        monkeypatch.setattr(singles, name, value)
    assert as_sets(case.query().cut_sets(engine="structured")) == case.wanted


def test_the_members_of_a_class_have_the_same_partners(case):
    base = case.base()
    names = [fault.name for fault in base.problem.faults]
    for members in classes(base, base.problem.relevant).values():
        assert len({frozenset([names[each]]) in case.wanted for each in members}) == 1
    others = [fault for fault in base.problem.relevant if frozenset([names[fault]]) not in case.wanted]
    for members in classes(base, others).values():
        assert len({frozenset(cut - {names[f]} for cut in case.wanted if names[f] in cut) for f in members}) == 1


def test_no_cut_set_lies_within_a_harmless_island(case, monkeypatch):
    monkeypatch.setattr(islands, "_LARGEST_SHORE", 1)
    base = case.base()
    for island in [] if frozenset() in case.wanted else islands.harmless(base, Deadline()):
        own = {fault.name for fault in base.problem.faults if fault.component in island.gates}
        assert not any(cut <= own for cut in case.wanted)
