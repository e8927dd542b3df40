"""The checker confirms what a brute force finds, and nothing else."""

import importlib.util
import itertools
import random

import pytest
from conftest import NEEDS_YOSYS, TIMES
from reference import brute_force, state_pairs
from reference.forgeries import saved, verified, with_sets
from reference.random_models import gate_model, word_model

import retrench
from retrench.checker import bounded, solver, witnesses
from retrench.checker.cases import Case, Group
from retrench.checker.logic import Logic
from retrench.checker.machine import Question
from retrench.checker.words import constant, value_of
from retrench.model.circuit.faults import inject
from retrench.model.expr.terms import OPERATIONS, Terms

MODES = {"stuck-at": ["sa0", "sa1"], "upset": ["upset"], "sa1,upset": ["sa1", "upset"], "glitch": ["glitch"]}
RESETS = {None: None, "a": lambda values: values["a"], "a != b": lambda values: values["a"] != values["b"]}
ASSUMPTIONS = {(): None, "b": lambda values: values["b"], "b || !g": lambda values: values["b"] or not values["g"]}

CLOCKINGS = """
module m(input clk, input en, input d, input rst, output y, output z, output w);
  reg open, gated, half, slow, falling, low, high, cleared, raced;
  always_latch if (!clk) open = en;
  wire tick = clk & open;
  always @(posedge tick) gated <= d;
  always @(posedge clk) half <= !half;
  always @(posedge half) slow <= gated;
  always @(negedge clk) falling <= d;
  always_latch if (!clk) low = falling;
  always_latch if (clk) high = low;
  always @(posedge clk or posedge rst) if (rst) cleared <= 0; else cleared <= high;
  wire mixed = d ^ tick;
  always @(posedge clk) raced <= mixed;
  assign y = slow & en, z = cleared & !low, w = raced & tick;
endmodule
"""


def assert_only_these(document, expected, others, chance):
    """`others` are sets that do not belong in the list."""
    expected = sorted(map(sorted, expected))
    assert verified(with_sets(document, expected)).verdict == "confirmed"
    if expected:
        dropped = expected.pop(chance.randrange(len(expected)))
        found = verified(with_sets(document, expected)).counterexample
        assert set(dropped) <= set(found.cut)
        expected.append(dropped)
    if others := [each for each in map(sorted, others) if each not in expected]:
        assert verified(with_sets(document, [*expected, chance.choice(others)])).verdict == "refuted"


def force_the_hard_ways(monkeypatch, seed):
    """Every case is split down to single sets or goes fault by fault, and every witness comes from the solver."""
    monkeypatch.setattr(bounded, "_LARGEST_BY_FAULT", 0 if seed % 8 == 1 else 10**9)
    solve = solver.Solver.solve

    def impatient(self, assumed=(), conflicts=None):
        if conflicts is not None and self.size > 40:
            raise solver.OverBudget
        return solve(self, assumed)

    monkeypatch.setattr(bounded.Solver, "solve", impatient)
    monkeypatch.setattr(witnesses._Pending, "try_at_random", lambda _: None)
    monkeypatch.setattr(witnesses, "SETS_IN_A_BATCH", 3)


@pytest.mark.parametrize("seed", range(24 * TIMES))
def test_circuits_of_gates_and_of_words(save, tmp_path, monkeypatch, seed):
    chance = random.Random(seed)
    model = word_model(chance, nondeterministic=seed % 2) if seed % 3 == 0 else gate_model(chance)
    if seed % 4 == 1:
        force_the_hard_ways(monkeypatch, seed)
    every, is_minimal, bound = brute_force.all_cut_sets(model), seed % 5 > 0, chance.choice([2, 3, None])
    expected = [each for each in (brute_force.minimal(every) if is_minimal else every) if len(each) <= (bound or 99)]
    query = retrench.load(model.save(tmp_path)).query(
        model.tle, faults=model.faults, minimal=is_minimal, max_order=bound
    )
    others = [each for each in brute_force.fault_sets(model) if len(each) <= 2]
    assert_only_these(saved(query.cut_sets()), expected, others, chance)
    assert verified(saved(query.tree(resolution=seed % 7 == 0))).verdict == "confirmed"
    assert verified(saved(query.cut_sets(), count_only=True)).verdict == "confirmed"


@pytest.mark.parametrize("seed", range(16 * TIMES))
def test_machines_over_time(save, monkeypatch, seed):
    chance = random.Random(seed)
    machine, faults = state_pairs.random_machine(chance), chance.choice(list(MODES))
    event, start = chance.choice(list(state_pairs.EVENTS)), chance.choice([0, 1, "any"])
    cycles = "all" if seed % 4 == 0 and importlib.util.find_spec("pyosys") else chance.randint(1, 4)
    reset, assume = chance.choice([None, *RESETS]), chance.choice([(), *ASSUMPTIONS])
    if seed % 4 == 1:
        force_the_hard_ways(monkeypatch, seed)
    question = (event, cycles, start, RESETS[reset], ASSUMPTIONS[assume])
    expected = state_pairs.minimal_cut_sets(machine, MODES[faults], 2, *question)
    design = retrench.load(save("m.bench", machine.bench()))
    query = design.query(event, faults=faults, max_order=2, cycles=cycles, start=start, reset=reset, assume=assume)
    names = [f"{net}.{mode}" for net, mode in machine.faults(MODES[faults])]
    assert_only_these(saved(query.cut_sets()), expected, itertools.combinations(names, 1 + seed % 2), chance)
    assert verified(saved(query.tree())).verdict == "confirmed"


@NEEDS_YOSYS
def test_gated_divided_and_falling_clocks_with_latches_and_resets(save):
    """Two semantics that share no code agree, on runs short enough for one cycle more or less to show."""
    design, chance = retrench.load(save("m.sv", CLOCKINGS)), random.Random(0)
    for event, faults, cycles in itertools.product("yzw", ("stuck-at", "upset,glitch"), (1, 2, 4)):
        answer = design.query(f"wrong({event})", faults=faults, cycles=cycles, start=0, clock="clk", max_order=1)
        document = saved(answer.cut_sets())
        assert verified(document).verdict == "confirmed"
    assert_only_these(document, document["cut_sets"], [["slow.upset"]], chance)


@pytest.mark.parametrize("op", OPERATIONS)
def test_each_operation_on_words(op):
    terms = Terms()
    a, b = (terms.apply("sub", terms.variable(n, 7), terms.constant(3 + n)) for n in range(2))
    operands = {"shl": (a, terms.variable(1, 7)), "shr": (a, terms.variable(1, 7)), "ite": (a, b, terms.constant(-9))}
    expression = terms.finish(terms.apply(op, *operands.get(op, (a, b))))
    for values in itertools.product(range(8), repeat=2):
        word = value_of(Logic(), expression, lambda variable, _, values=values: constant(values[variable], 3))
        assert word == constant(expression.evaluate(values), len(word))
        assert -(1 << len(word) - 1) <= expression.evaluate(values) < 1 << len(word) - 1


@pytest.mark.parametrize("size", [1, 2, 3])
def test_the_parts_of_a_case_have_each_of_its_sets_once(save, size):
    circuit = retrench.load("circuits/voted_carry.bench")._model.circuit
    question = Question(circuit=circuit, faults=inject(circuit)[:11], clocks=list)
    whole = Case([Group(tuple(range(11)), size)], [(0, 4)])
    pending, found = [whole], []
    while pending:
        case = pending.pop()
        if case.can_be_split:
            pending += case.split(question)
        else:
            found += case.sets(question)
    allowed = [each for each in itertools.combinations(range(11), size) if len({n // 2 for n in each}) == size]
    assert sorted(found) == sorted(whole.sets(question)) == [each for each in allowed if not {0, 4} <= set(each)]
