"""Removing the inputs that nothing can select keeps every function."""

import random

from conftest import TIMES
from reference.truth_tables import FAULTS, INPUTS, table_of

from retrench.solvers.kernel.network import Network
from retrench.solvers.sat import unobservable
from retrench.support.deadline import Deadline


def without(network, roots, places):
    return unobservable.without_unobservable(network, roots, places, Deadline(None))


def read_inputs(network, roots):
    return {label - 1 for _, left, label in map(network.operands, network.cone(roots)) if not left and label > 0}


def random_cases(seed):
    """Each input is read once, as an x is. Faults stand for the other signals. Few conditions make many meet again."""
    chance, network = random.Random(seed), Network()
    plain = list(map(network.fault, range(FAULTS)))
    conditions = [
        *plain[:2],
        network.both(*plain[:2]),
        network.both(network.both(*plain[1:3]), network.xor(*plain[1:3])),
    ]
    conditions.append(network.all_of([network.both(plain[0], plain[3]), plain[4], network.both(-plain[0], plain[5])]))
    values = []
    for place in range(INPUTS):
        value = network.input(place)
        for _ in range(chance.randint(1, 4)):
            other = chance.choice([*plain, *values])
            condition = chance.choice(conditions) * chance.choice((1, -1))
            is_xor = chance.random() < 0.15
            value = network.xor(value, other) if is_xor else network.choose(condition, value, other)
            values += [value] * (chance.random() < 0.2)
        values.append(value)
    return network, [*chance.sample(values, 2), values[-1]]


def test_the_functions_stay(monkeypatch):
    monkeypatch.setattr(unobservable, "_LEAST_SHARED", 1)
    removed = kept = 0
    for seed in range(300 * TIMES):
        network, roots = random_cases(seed)
        fewer = without(network, roots, range(INPUTS))
        assert [table_of(network, each) for each in fewer] == [table_of(network, each) for each in roots], seed
        removed += len(read_inputs(network, roots) - read_inputs(network, fewer))
        kept += len(read_inputs(network, fewer))
    assert min(removed, kept) > 50


def test_the_x_of_a_branch_that_is_not_taken_goes_unless_a_fault_or_a_reader_lets_it_out():
    network = Network()
    x, taken, then, otherwise = map(network.input, range(4))
    branch = network.choose(taken, then, x)
    sound, faulty = (network.choose(each, branch, otherwise) for each in (taken, network.xor(taken, network.fault(0))))
    for roots, is_read in (([sound], False), ([faulty], True), ([sound, branch], True), ([sound, x], True)):
        assert (0 in read_inputs(network, without(network, roots, [0]))) == is_read


def test_the_x_of_items_that_exclude_each_other_goes():
    network, places = Network(), range(3, 11)
    a, b, c = map(network.input, range(3))
    for second, left in ((network.both(-a, c), set()), (network.both(a, c), {0, 1, 2, *places})):
        both_match = network.both(network.both(a, b), second)
        roots = [network.both(both_match, network.xor(network.input(place), b)) for place in places]
        assert read_inputs(network, without(network, roots, places)) - ({0, 1, 2} - left) == left
