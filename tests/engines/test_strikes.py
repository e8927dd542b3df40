"""Transient faults that are sought one cycle at a time, as on a large miter, against a search of pairs of states."""

import random

import pytest
from conftest import TIMES
from reference.state_pairs import EVENTS, minimal_cut_sets, random_machine
from reference.tunings import tune

import retrench
from retrench.engines.search import settling, tuning
from retrench.engines.search.search import Search
from retrench.solvers.kernel.simulator import Simulator
from retrench.support.deadline import Deadline

MODES = {"upset": ["upset"], "glitch,upset": ["glitch", "upset"], "sa1,glitch": ["sa1", "glitch"]}
BUDGETS = {"in rounds": {}, "then at once": {"STRIKE_CONFLICTS": (0,)}, "then hard": {"EASY_CONFLICTS": 0}}


@pytest.fixture
def by_strike(monkeypatch):
    """The groups that are sought that way. Each pattern for a single fault is checked on the whole miter."""
    groups, search, alone = [], settling._Solver._cycle_by_cycle, Search.alone
    monkeypatch.setattr(
        settling._Solver, "_cycle_by_cycle", lambda own, *rest: groups.append(own) or search(own, *rest)
    )

    def checked(own, *args, **options):
        simulator = Simulator(own.target.miter, 1, Deadline(None).tick)
        for verdict in alone(own, *args, **options):
            for fault in own.target.classes.keys() & verdict.faults if verdict.pattern else ():
                simulator.load([verdict.pattern], 1)
                simulator.inject([fault], 0)
                simulator.run()
                assert simulator.value(simulator.miter.root, 0)
            yield verdict

    monkeypatch.setattr(Search, "alone", checked)
    return groups


@pytest.mark.parametrize("budgets", BUDGETS)
def test_against_a_search_of_state_pairs(save, monkeypatch, by_strike, budgets):
    tune(monkeypatch, "as if large")
    for name, value in BUDGETS[budgets].items():
        monkeypatch.setattr(tuning, name, value)
    for seed in range(20 * TIMES):
        chance = random.Random(seed)
        machine, faults, event = random_machine(chance), chance.choice(list(MODES)), chance.choice(list(EVENTS))
        cycles, start, has_reset = chance.randint(2, 6), chance.choice([0, "any"]), chance.random() < 0.3
        reset = (lambda values: values["a"]) if has_reset else None
        query = retrench.load(save("m.bench", machine.bench())).query(
            event, faults=faults, max_order=1, cycles=cycles, start=start, reset="a" if has_reset else None
        )
        expected = minimal_cut_sets(machine, MODES[faults], 1, event, cycles, start, reset, None)
        assert set(map(frozenset, query.cut_sets(engine="structured"))) == expected, seed
    assert len(by_strike) > 10


@pytest.mark.parametrize("cycles", [3, 5, 8])
def test_each_cycle_is_the_only_one_for_some_fault(save, monkeypatch, by_strike, cycles):
    """The error has to leave a shift register just when the first 1 leaves another."""
    tune(monkeypatch, "as if large")
    stages = range(cycles)
    lines = ["INPUT(d)", "n = NOT(d)", "t0 = OR(d, n)", "s = BUF(d)", f"OUTPUT(s{cycles - 1})", "s0 = DFF(s)"]
    lines += [f"s{n} = DFF(s{n - 1})\nt{n} = DFF(t{n - 1})" for n in stages[1:]]
    design = retrench.load(save("m.bench", "\n".join(lines)))
    query = design.query(f"wrong() && t{cycles - 1}", faults="upset", only="s?", cycles=cycles, start=0, max_order=1)
    assert list(query.cut_sets(engine="structured")) == [(f"s{n}.upset",) for n in stages]
    assert by_strike


def test_a_small_miter_is_not_sought_that_way(save, monkeypatch, by_strike):
    tune(monkeypatch, "by proof")
    design = retrench.load(save("m.bench", "INPUT(d)\nOUTPUT(y)\np = DFF(d)\ny = DFF(p)"))
    assert design.query("wrong()", faults="upset", cycles=3).cut_sets(engine="structured").total == 2
    assert not by_strike
