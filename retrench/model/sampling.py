"""The cycles in which a transient fault is tried, where that is a sample."""

import random


def sampled_strikes(fault: str, cycles: int, count: int) -> tuple[int, ...]:
    """The fault's name is the seed, so its sample does not depend on the other faults."""
    return tuple(sorted(random.Random(fault).sample(range(cycles), min(count, cycles))))
