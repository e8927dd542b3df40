"""The faults of a fault file against a plain search of runs, through every analysis."""

import importlib.util
import itertools
import json
import math
import random

import pytest
from conftest import TIMES
from reference.brute_force import cut_paths
from reference.dependent_faults import Machine, are_rivals, minimal_cut_sets
from reference.fault_classes import classes
from reference.tunings import TUNINGS, tune

import retrench
from retrench.writers import render

UNNOTICED = "wrong(y) && !z"
HAS_ABC = importlib.util.find_spec("pyosys")
MODES = {"stuck-at": ["sa0", "sa1"], "flip": ["flip"], "upset": ["upset"], "glitch": ["glitch"], "sa1": ["sa1"]}


def unnoticed(is_wrong, alarm, _):
    return is_wrong and not alarm


class Case:
    """No two of its faults close a loop, unless it is `tangled`. More may."""

    def __init__(self, save, seed, flops, users=4, sites=5, tangled=False):
        chance = self.chance = random.Random(seed)
        machine = self.machine = Machine(chance, flops)
        self.users = []
        while len(self.users) < users:
            fault = machine.random_fault(chance, f"u{len(self.users)}")
            if tangled or not any(machine.has_loop([fault, other]) for other in self.users):
                self.users.append(fault)
        model = chance.choice([each for each in MODES if flops or each != "upset"])
        touched = [net for each in self.users for net, *_ in each.causes + each.force if net in machine.sites]
        chosen = list(dict.fromkeys([*chance.choices(touched or ["y"], k=2), *chance.sample(machine.sites, sites - 2)]))
        self.faults = [*self.users, *machine.plain_faults(chosen, MODES[model])]
        self.options = {"faults": model, "only": [*chosen, "u?"]}
        file = save("f.toml", "\n".join(each.toml() for each in self.users))
        self.design = retrench.load(save("m.bench", machine.bench()), fault_file=file)

    def expected(self, order, cycles=None, **run):
        return minimal_cut_sets(self.faults, order, lambda some: self.machine.can(some, unnoticed, cycles, **run))

    def classes(self, cycles=None, **run):
        by_key = {(each.causes[0] if each.is_plain else (each.name,)): each for each in self.faults}

        def test(holds):
            return lambda keys: self.machine.can([by_key[each] for each in keys], holds, cycles, **run)

        harms, raises = (lambda is_wrong, *_: is_wrong), (lambda _, alarm, nominal: alarm and not nominal)
        return classes(list(by_key), test(harms), test(unnoticed), test(raises))


def sets(cut_sets):
    return set(map(frozenset, cut_sets))


def in_tree(tree):
    paths = [faults for faults, _ in cut_paths(json.loads(render(tree, ".json")[0]))]
    assert len(paths) == len(set(paths))
    return set(paths)


def probability(case, cut_sets, hours):
    """The modes of one component compete, and all else is independent."""
    groups = {}
    for fault in case.faults:
        groups.setdefault(fault.causes[0][0] if fault.is_plain else fault.name, []).append(fault)
    outcomes = []
    for group in groups.values():
        rate = (10_000 if group[0].is_plain else 30_000) * 1e-9
        failed = -math.expm1(-rate * len(group) * hours)
        outcomes.append([(None, 1 - failed), *((each.name, failed / len(group)) for each in group)])
    return sum(
        math.prod(chance for _, chance in state)
        for state in itertools.product(*outcomes)
        if any(cut <= {name for name, _ in state} for cut in cut_sets)
    )


@pytest.mark.parametrize("seed", range(28 * TIMES))
def test_in_one_cycle(save, monkeypatch, seed):
    case = Case(save, seed, flops=seed % 2)
    tune(monkeypatch, list(TUNINGS)[seed // 2 % len(TUNINGS)])
    expected = case.expected(2)
    query = case.design.query(UNNOTICED, max_order=2, **case.options)
    assert sets(query.cut_sets()) == in_tree(query.tree()) == expected
    assert sets(query.cut_sets(engine="flat")) == sets(query.cut_sets(engine="bdd")) == expected
    for cut in sorted(map(sorted, expected))[-2:]:
        assert query.explain(cut).minimal
    if not case.machine.flops:
        found = case.design.fmeda("wrong(y)", alarm="z", fit=1, **case.options)
        assert {row.fault: row.kind for row in found.faults} == case.classes()


@pytest.mark.parametrize("seed", range(20 * TIMES))
def test_over_time(save, seed):
    case = Case(save, 1000_000 + seed, flops=1 + (seed % 5 == 0), users=3, sites=3)
    cycles = "all" if seed % 3 == 0 and HAS_ABC else case.chance.randint(1, 4)
    run = {"start": case.chance.choice([0, 0, 1, "any"]), "reset": case.chance.random() < 0.3}
    if run["start"] == "any":  # The copies may then differ with no fault, but the output is never wrong.
        run["reset"] = False
    options = case.options | run | {"cycles": cycles, "reset": "i" if run["reset"] else None}
    expected = case.expected(2, cycles, **run)
    query = case.design.query(UNNOTICED, max_order=2, **options)
    found = query.cut_sets()
    assert (sets(found), found.complete_to_order) == (expected, 2)
    assert in_tree(query.tree()) == expected
    for cut in sorted(map(sorted, expected))[-1:]:
        assert query.explain(cut).minimal
    rows = case.design.fmeda("wrong(y)", alarm="z", fit=1, **options).faults
    assert {row.fault: row.kind.replace("unobserved", "safe") for row in rows} == case.classes(cycles, **run)
    in_any_run = case.classes("all", **run)
    assert all(in_any_run[row.fault] == "safe" for row in rows if row.kind == "safe")


@pytest.mark.parametrize("seed", range(8 * TIMES))
def test_every_order_and_the_probability(save, seed):
    cycles = 2 if seed % 2 else None
    case = Case(save, 2000_000 + seed, flops=seed % 2, users=2, sites=3)
    expected = case.expected(5, cycles)
    query = case.design.query(UNNOTICED, fit=10_000, cycles=cycles, **case.options)
    result = query.probability(8760)
    assert sets(result.cut_sets) == expected
    assert result.probability == pytest.approx(probability(case, expected, 8760))


@pytest.mark.parametrize("seed", range(14 * TIMES))
def test_faults_that_close_loops_together(save, seed):
    """No cut set is missed, and one that is no cut set has a loop or a long chain."""
    cycles = 2 if seed % 3 == 0 else None
    case = Case(save, 3000_000 + seed, flops=int(bool(cycles)), users=9, sites=3, tangled=True)
    by_name = {each.name: each for each in case.faults}
    query = case.design.query(UNNOTICED, max_order=2 if cycles else 3, cycles=cycles, **case.options)
    found = sets(query.cut_sets())
    assert in_tree(query.tree()) == sets(query.cut_sets(engine="flat")) == found
    expected = case.expected(query.cut_sets().max_order, cycles)
    assert all(any(cut <= each for cut in found) for each in expected)
    for cut in found - expected:
        faults = [by_name[name] for name in cut]
        assert not are_rivals(faults)
        assert (
            case.machine.has_loop(faults)
            or sum(len({frozenset(one[::2]) for one in each.force}) for each in faults) > 2
        )
