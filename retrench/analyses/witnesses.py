"""Runs for many cut sets of a clocked design at once, where no tree has them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from retrench.engines.search.resources import Resources
from retrench.engines.search.search import Search, satisfying_pattern
from retrench.lowering.clocked.frames import Frames, Machine
from retrench.model.sets.family import Family, Product
from retrench.solvers.target import Inputs
from retrench.support.deadline import Deadline

_MOST_ALONE = 500
"""Sets that each take a solver call of their own."""


class Witness(NamedTuple):
    """Each of these cut sets causes the event under this pattern."""

    inputs: Inputs
    pattern: bytes
    products: Sequence[Product]


def of_minimal_sets(machine: Machine, cycles: int, counts: Mapping[int, int], deadline: Deadline) -> Iterator[Witness]:
    """`counts` has, for each order that is wanted, a number of sets that it does not exceed.

    This is the search again, but it ends with the last set, and so spares the proof that there are no more.
    """
    frames = Frames(machine, cycles, list(machine.classes), deadline)
    search, found = Search(frames.target(machine.classes), Resources(deadline, repeatable=True)), Family()
    for order, count in counts.items():
        for pattern, products in search.sightings(order, found):
            yield Witness(frames.inputs, pattern, products)
            for product in products:
                found.add(product)
                count -= math.prod(map(len, product))
            if count <= 0:
                break


def one_by_one(machine: Machine, cycles: int, cuts: Sequence[Sequence[int]], deadline: Deadline) -> Iterator[Witness]:
    for cut in cuts[:_MOST_ALONE]:
        frames = Frames(machine, cycles, cut, deadline)
        pattern = satisfying_pattern(frames.with_all_acting(), deadline)
        if pattern is not None:
            yield Witness(frames.inputs, pattern, [tuple((fault,) for fault in cut)])
