"""The compact clauses against truth tables."""

import random
from contextlib import closing

import pytest
from conftest import TIMES
from reference.truth_tables import FAULTS, INPUTS, PATTERNS, Logic, holds, table_of

from retrench.solvers.kernel.encoding import Encoding
from retrench.solvers.kernel.network import Network
from retrench.solvers.sat.solver import Sat
from retrench.support.deadline import Deadline


@pytest.fixture
def sat():
    with closing(Sat(Deadline(None), True)) as own:
        yield own


def encoding_of(network, root, sat):
    return Encoding(network, network.size, root, sat.fresh, sat.add, lambda: None)


def random_tree(seed):
    """With no gate read twice, so that as many as can be are inlined."""
    chance, network = random.Random(seed), Network()
    leaves = [*map(network.input, range(INPUTS)), *map(network.fault, range(FAULTS))]
    literals, share = chance.choices(leaves, k=40), chance.choice((0, 0.1, 0.5))
    while literals[1:]:
        a, b = (literals.pop(chance.randrange(len(literals))) * chance.choice((1, 1, -1)) for _ in range(2))
        literals.append(network.gate(chance.random() < share, a, b))
    return network


@pytest.mark.parametrize("seed", range(12 * TIMES))
def test_each_variable_is_forced_to_the_value_of_its_node(sat, seed):
    chance, network = random.Random(seed), random_tree(seed) if seed % 2 else Logic(seed).network
    inputs, faults = list(map(network.input, range(INPUTS))), list(map(network.fault, range(FAULTS)))
    encoding = encoding_of(network, network.size, sat)
    nodes = chance.sample(range(1, network.size + 1), network.size)
    tables = {encoding.variable(node): table_of(network, node) for node in nodes}
    for pattern in PATTERNS * 2:
        present = [fault for fault in range(FAULTS) if chance.random() < 0.5]
        given = [encoding.variable(leaf if bit else -leaf) for leaf, bit in zip(inputs, pattern, strict=True)]
        given += [encoding.variable(leaf if n in present else -leaf) for n, leaf in enumerate(faults)]
        assert sat.solve(given) is not None
        for variable, table in tables.items():
            assert sat.solve([*given, -variable if holds(table, pattern, present) else variable]) is None


def test_a_multiplexer_or_a_wide_gate_has_at_most_one_variable(sat):
    network = Network()
    leaves = list(map(network.input, range(20)))
    root = network.xor(network.choose(*leaves[:3]), network.any_of(leaves[3:]))
    encoding_of(network, root, sat).variable(root)
    assert sat.size <= 1 + len(leaves) + 3


def test_a_gate_of_any_width_keeps_its_clauses_short():
    network, clauses = Network(), []
    root = 1
    for place in range(3000):
        root = network.both(root, network.input(place))
    Encoding(network, network.size, root, iter(range(2, 10_000)).__next__, clauses.append, lambda: None).variable(root)
    assert max(map(len, clauses)) <= 48 and len(clauses) < 3300
