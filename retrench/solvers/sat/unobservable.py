"""Removes free bits on which some literals cannot depend, such as the x of a `case` whose items exclude each other."""

import random
from collections.abc import Sequence

from retrench.solvers.kernel.frames import evaluate, word_of
from retrench.solvers.kernel.miter import Miter
from retrench.solvers.kernel.network import Ints, Network, words
from retrench.solvers.kernel.observability import conditions, unobservable
from retrench.solvers.logic import FALSE
from retrench.solvers.sat.prover import is_refuted
from retrench.support.deadline import Deadline

_LEAST_SHARED = 8
"""The solver is asked only about a condition of so many inputs."""
_MOST_CONDITIONS = 200
_CONFLICTS = 300


def without_unobservable(network: Network, roots: list[int], places: Sequence[int], deadline: Deadline) -> list[int]:
    """The same functions as the roots, with 0 for each of these inputs that is shown to bear on none."""

    def without(hidden: Sequence[int]) -> list[int]:
        return network.substitute(roots, {network.input(place): FALSE for place in hidden})

    roots = without(unobservable(Miter(network, FALSE, 0, roots), places))
    miter = Miter(network, FALSE, 0, roots)
    shared = [(literal, own) for literal, own in conditions(miter, places).items() if len(own) >= _LEAST_SHARED]
    values = _random_values(miter)
    shared = sorted((each for each in shared if not word_of(values, each[0])), key=lambda each: -len(each[1]))
    hidden: dict[int, None] = {}
    for literal, own in shared[:_MOST_CONDITIONS]:
        if not hidden.keys() >= set(own) and is_refuted(miter.network, literal, (), _CONFLICTS, deadline):
            hidden.update(dict.fromkeys(own))
    return without(list(hidden))


def _random_values(miter: Miter) -> Ints:
    """They show most conditions to hold somewhere, above all where faults can make them."""
    chance, values = random.Random(0), words(miter.size + 1)
    for leaf in (*miter.inputs.values(), *miter.leaves.values()):
        values[leaf] = chance.getrandbits(64)
    evaluate(miter.network, values)
    return values
