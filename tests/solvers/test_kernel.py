"""Each loop of the kernel against truth tables. `make test-uncompiled` runs these on the plain Python too."""

import itertools
import os
import pickle
import random
from array import array
from contextlib import closing

import pytest
from conftest import TIMES
from reference.truth_tables import ALL, FAULTS, INPUTS, PATTERNS, Logic, holds, minimal_sets, patterns_of, table_of

import retrench
from retrench.solvers import kernel
from retrench.solvers.kernel.collapsing import dominators, equivalent
from retrench.solvers.kernel.crossing import Crossing
from retrench.solvers.kernel.miter import Miter
from retrench.solvers.kernel.network import Network
from retrench.solvers.kernel.simulator import Simulator
from retrench.solvers.sat.prover import Prover, is_refuted
from retrench.support.deadline import Deadline

SEEDS = range(40 * TIMES)
LOW, HIGH = list(range(FAULTS // 2)), list(range(FAULTS // 2, FAULTS))


def simulator_of(miter, words=2):
    return Simulator(miter, words, lambda: None)


@pytest.mark.skipif("RETRENCH_KERNEL" not in os.environ, reason="either kernel will do")
def test_the_kernel_is_the_one_that_is_meant_to_be_tested():
    assert os.environ["RETRENCH_KERNEL"] == ("compiled" if kernel.IS_COMPILED else "python")


@pytest.mark.parametrize("is_compiled", [True, False])
def test_a_kernel_that_is_not_compiled_says_so_once(save, monkeypatch, caplog, is_compiled):
    monkeypatch.setattr(kernel, "IS_COMPILED", is_compiled)
    kernel.warn_if_slow.cache_clear()
    for _ in range(2):
        retrench.load("circuits/voted_carry.bench")
    assert caplog.text.count("not compiled") == (not is_compiled)


def test_visiting_only_what_changes_gives_the_same_literal_in_a_large_network():
    chance, network = random.Random(0), Network()
    literals = [*map(network.input, range(50)), *map(network.fault, range(50))]
    for _ in range(20_000):
        a, b = (chance.choice((1, -1)) * chance.choice(literals[-reach:]) for reach in (30, len(literals)))
        literals.append(network.gate(chance.random() < 0.6, a, b))
    miter = Miter(network, network.parity(literals[-100:]), 50)
    assert miter.size > 2 * 64 * 64, "the agenda has words of words"
    absent = dict.fromkeys(miter.leaves.values(), -1)
    for leaf in list(absent)[:3]:
        assert miter.healthy.substituted({leaf: 1}) == miter.network.substitute([miter.root], absent | {leaf: 1})


def test_folding_and_sharing_keep_the_function():
    for seed in SEEDS:
        logic = Logic(seed)
        for literal, table in itertools.chain(*logic.signals):
            assert table_of(logic.network, literal) == table


def test_a_function_of_two_nodes_is_one_node():
    network = Network()
    a, b = network.input(0), network.input(1)
    literals = {a, -a, b, -b, *(sign * network.gate(x, p, q) for sign, x, p, q in _gates_over(a, b))}
    by_table = {ALL: 1, 0: -1}
    for sign, is_xor, left, right in itertools.product((1, -1), (False, True), literals, literals):
        tables = table_of(network, left), table_of(network, right)
        table = (tables[0] ^ tables[1] if is_xor else tables[0] & tables[1]) ^ (ALL if sign < 0 else 0)
        literal = sign * network.gate(is_xor, left, right)
        assert (table_of(network, literal), by_table.setdefault(table, literal)) == (table, literal)
    assert len(by_table) == 16
    assert network.any_of([network.both(a, a), network.both(a, b), network.both(a, b)]) == a


def _gates_over(a, b):
    return itertools.product((1, -1), (False, True), (a, -a), (b, -b))


def test_forgotten_nodes_are_not_shared():
    logic = Logic(0)
    network, size = logic.network, logic.network.size
    made = network.parity(literal for literal, _ in itertools.chain(*logic.signals[INPUTS + 1 :]))
    table = table_of(network, made)
    assert network.size > size
    network.truncate(size)
    network.all_of(literal for (literal, _), _ in logic.signals)
    again = network.parity(literal for literal, _ in itertools.chain(*logic.signals[INPUTS + 1 :]))
    assert table_of(network, again) == table


def test_a_miter_with_fewer_faults_or_renamed_ones():
    for seed in SEEDS:
        logic = Logic(seed)
        miter, table = logic.event(1)
        miter = pickle.loads(pickle.dumps(miter))
        assert table_of(miter.network, miter.root) == table
        assert miter.healthy.of(miter.root) == -1
        causes = {fault: logic.chance.sample(range(3), logic.chance.randrange(3)) for fault in range(FAULTS)}
        renamed = miter.renamed(causes)
        own = table_of(renamed.network, renamed.root)
        for present in ({0}, {1}, {0, 2}):
            faults = [fault for fault in causes if present & set(causes[fault])]
            assert patterns_of(own, present) == patterns_of(table, faults)
        fewer = miter.restricted(LOW)
        assert set(fewer.leaves) <= set(LOW)
        assert patterns_of(table_of(fewer.network, fewer.root), range(FAULTS)) == patterns_of(table, LOW)


def test_a_long_chain_needs_no_recursion():
    network = Network()
    literal = network.fault(0)
    for place in range(5000):
        literal = network.gate(place % 2 == 1, literal, network.input(place))
    assert len(Miter(network, literal, 5000).restricted([0]).inputs) == 5000


@pytest.mark.parametrize("eager", [False, True])
def test_simulation_detects_just_the_faults_that_have_a_pattern(eager):
    for seed in range(10 * len(SEEDS)):
        miter, table = Logic(seed).event(1)
        simulator = simulator_of(miter, 1)
        simulator.count_through(0)
        simulator.run()
        shown = [(simulator.pattern(lane), own) for lane, own in simulator.detect(list(miter.leaves), eager)]
        assert all(holds(table, pattern, [fault]) for pattern, own in shown for fault in own)
        assert sorted(fault for _, own in shown for fault in own) == sorted(min(c) for c in minimal_sets(table, 1))


def test_counting_goes_through_every_pattern():
    network = Network()
    simulator, seen = simulator_of(Miter(network, network.all_of(map(network.input, range(8))), 8)), set()
    for start in (0, 2):
        simulator.count_through(start)
        seen.update(map(simulator.pattern, range(128)))
    assert len(seen) == 256


def test_noise_spares_the_given_patterns_and_random_lanes_vary():
    network = Network()
    simulator = simulator_of(Miter(network, network.all_of(map(network.input, range(200))), 200))
    given = [bytes(200), bytes([1]) * 200, bytes([0, 1]) * 100]
    simulator.load(given, 128, 3)
    patterns = list(map(simulator.pattern, range(128)))
    distances = [sum(map(int.__ne__, each, given[lane % 3])) for lane, each in enumerate(patterns)]
    assert distances[:3] == [0, 0, 0] and 5 < min(distances[3:]) < max(distances) < 50
    simulator.load([], 128)
    assert len(set(map(simulator.pattern, range(128)))) == 128


def test_each_lane_is_completed_by_its_own_faults():
    for seed in SEEDS:
        miter, table = Logic(seed).event(2)
        lanes = [(pattern, fault) for pattern in PATTERNS for fault in range(FAULTS)][seed % 2 :: 2]
        simulator, faults = simulator_of(miter), list(miter.leaves)
        simulator.load([pattern for pattern, _ in lanes], len(lanes))
        for lane, (_, fault) in enumerate(lanes):
            simulator.inject([fault], lane)
        simulator.run()
        for (pattern, fault), bits in zip(lanes, simulator.completions(faults, len(lanes)), strict=True):
            assert bits == sum(holds(table, pattern, [fault, other]) << n for n, other in enumerate(faults))


def test_crossing_finds_each_missing_pair_in_its_first_lane():
    pairs = 0
    for seed in SEEDS:
        miter, table = Logic(seed).event(2)
        crossing = Crossing(simulator_of(miter), simulator_of(miter, 1), LOW, HIGH)
        crossing.simulator.load(PATTERNS, len(PATTERNS))
        missing = array("Q", [(1 << len(HIGH)) - 2] * len(LOW))
        news = crossing.new_pairs(len(PATTERNS), array("i", range(len(LOW))), missing)
        found = [
            (LOW[row], second, lane)
            for lane, rows in news
            for row, bits in rows
            for place, second in enumerate(HIGH)
            if bits >> place & 1
        ]
        shows = {pair: patterns_of(table, pair) for pair in itertools.product(LOW, HIGH[1:])}
        assert sorted(found) == [(*pair, min(map(PATTERNS.index, own))) for pair, own in shows.items() if own]
        pairs += len(found)
    assert pairs > 200


def test_crossing_takes_more_effects_than_it_has_lanes():
    network, count = Network(), 150
    root = network.any_of(network.both(network.fault(n), network.fault(count + n)) for n in range(count))
    miter, every = Miter(network, root, 0), range(count)
    crossing = Crossing(simulator_of(miter), simulator_of(miter, 1), every, range(count, 2 * count))
    crossing.simulator.load([b""], 1)
    ((_, rows),) = crossing.new_pairs(1, array("i", every), array("Q", [2**64 - 1]) * (crossing.row_width * count))
    assert sorted(rows) == [(n, 1 << n) for n in every]


def test_members_of_a_class_can_take_each_others_places():
    merged = 0
    for seed in range(5 * len(SEEDS)):
        miter, table = Logic(seed).two_errors() if seed % 2 else Logic(seed).event(1)
        eligible = set(range(FAULTS)) - {seed % FAULTS}
        classes = equivalent(miter.network, [miter.root], eligible)
        assert sorted(itertools.chain(*classes.values())) == sorted(miter.leaves)
        for first, own in classes.items():
            assert first in own and (own == [first] or eligible.issuperset(own))
            for pattern in PATTERNS if own[1:] else ():
                assert len({holds(table, pattern, [fault]) for fault in own}) == 1
                cuts = _minimal_under(table, pattern)
                for cut in (cut for cut in cuts if cut & set(own)):
                    assert all(holds(table, pattern, cut - set(own) | {fault}) for fault in own)
                    assert len(cut & set(own)) == 1
            merged += len(own) - 1
    assert merged > 30


def _minimal_under(table, pattern):
    found = []
    for faults in itertools.chain(*(itertools.combinations(range(FAULTS), size) for size in (1, 2, 3))):
        if holds(table, pattern, faults) and not any(each <= set(faults) for each in found):
            found.append(set(faults))
    return found


def test_a_node_that_is_watched_parts_two_faults():
    network = Network()
    inner = network.both(network.input(0), -network.fault(0))
    outer = network.both(inner, -network.fault(1))
    assert equivalent(network, [outer], {0, 1}) == {1: [0, 1]}
    assert equivalent(network, [outer, inner], {0, 1}) == {0: [0], 1: [1]}


def test_the_dominators_of_a_fault_are_the_next_that_make_its_changes():
    network = Network()
    a, b = network.input(0), network.input(1)
    behind_xor = network.xor(network.both(a, -network.fault(0)), b)
    stuck = network.any_of([network.both(behind_xor, -network.fault(1)), network.fault(2)])
    miter = Miter(network, network.xor(network.both(stuck, network.input(2)), network.fault(3)), 3)
    assert [dominators(miter, fault, range(4), 64) for fault in range(4)] == [[1, 2], [3], [3], []]
    assert (dominators(miter, 0, {0, 1, 3}, 64), dominators(miter, 0, range(4), 3)) == ([1, 3], [])


def test_a_fault_that_lets_an_error_through_does_not_dominate_it():
    network = Network()
    gated = network.both(network.both(network.input(0), -network.fault(0)), network.fault(1))
    miter = Miter(network, network.xor(network.any_of([gated, network.input(1)]), network.input(2)), 3)
    assert dominators(miter, 0, {0, 1}, 64) == []


def test_dominators_have_every_partner_of_their_fault():
    checked = 0
    for seed in range(15 * len(SEEDS)):
        miter, table = Logic(seed).two_errors()
        cuts = minimal_sets(table, 2)
        among = {fault for fault in miter.leaves if {fault} not in cuts}
        for fault in among:
            above = dominators(miter, fault, among, 64)
            for (partner,) in (cut - {fault} for cut in cuts if above and fault in cut):
                assert any({each, partner} in cuts for each in above), seed
                checked += 1
    assert checked > 20


@pytest.mark.parametrize(("light", "lean"), [(False, False), (True, False), (True, True)])
def test_the_clauses_that_speed_a_proof_lose_no_witness(light, lean):
    for seed in SEEDS:
        for order, groups in ((1, [range(FAULTS)]), (2, [LOW, HIGH])):
            miter, table = Logic(seed).event(order)
            with closing(Prover(miter, Deadline(None), light, groups, lean)) as prover:
                for faults in itertools.product(*groups):
                    found = prover.find([prover.present.get(fault, -1) for fault in faults], bytes(INPUTS))
                    assert bool(found) == bool(patterns_of(table, faults))
                    assert not found or (sorted(found.faults) == list(faults) and holds(table, found.pattern, faults))


def test_demanding_excitation_keeps_the_minimal_sets():
    network = Network()
    bare = (Miter(network, network.fault(0), INPUTS), table_of(network, network.fault(0)))
    for miter, table in (bare, *(Logic(seed).two_errors() for seed in range(3 * len(SEEDS)))):
        with closing(Prover(miter, Deadline(None), True)) as prover:
            prover.only_minimal()
            for cut, pattern in itertools.product(minimal_sets(table, 2), PATTERNS):
                faults = [own if fault in cut else -own for fault, own in prover.present.items()]
                inputs = [own if pattern[place] else -own for place, own in prover.inputs.items()]
                assert bool(prover.find(faults + inputs, pattern)) == holds(table, pattern, cut)


def test_a_fault_that_plainly_changes_nothing_needs_no_solver():
    network = Network()
    a, (voted, masked, fatal) = network.input(0), map(network.fault, range(3))
    vote = network.any_of([a, network.both(a, network.xor(a, voted))])
    miter = Miter(network, network.any_of([network.xor(vote, a), network.both(masked, voted), fatal]), 1)
    assert [miter.healthy.is_unaffected_by(miter.leaves[fault]) for fault in range(3)] == [True, True, False]


def test_a_refutation_does_not_look_past_its_ends():
    network = Network()
    a, b, c = map(network.input, range(3))
    left, right = network.both(network.both(a, b), c), network.both(a, network.both(b, c))
    root = network.xor(left, right)
    assert is_refuted(network, root, [], 100, Deadline(None))
    assert not is_refuted(network, root, [left], 100, Deadline(None))
    assert not is_refuted(network, root, [], 0, Deadline(None))
