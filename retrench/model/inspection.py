"""The unavailability of a component that is tested periodically: the `periodic-test` of Open-PSA.

The component is up, failed unseen, or in repair. Each phase is a matrix of the chances of going from one of these to
another, so any number of periods is one power of a matrix, and no small figure is the difference of two large ones.
"""

import math

Row = tuple[float, float, float]
Matrix = tuple[Row, Row, Row]
"""By the state before and the state after: up, failed, in repair."""

_ROUNDING = 1e-12


def periodic_test(*values: float) -> float:
    """Takes the 4, 5 or 11 arguments of Open-PSA. At the instant of a test, it gives the worse side."""
    if len(values) == 4:
        rate, period, first, time = values
        if time <= first:
            return -math.expm1(-rate * time)
        return -math.expm1(-rate * (_periods(time - first, period)[1] or period))
    if len(values) == 5:
        rate, repair, period, first, time = values
        values = (rate, 0, repair, period, first, 0, 0, True, 1, 0, time)
    rate, tested_rate, repair, period, first, caused, duration, available, coverage, botched, time = values
    if time <= first:
        return -math.expm1(-rate * time)

    def working(hours: float) -> Matrix:
        return (math.exp(-rate * hours), -math.expm1(-rate * hours), 0), (0, 1, 0), repairing(hours)

    def testing(hours: float) -> Matrix:
        fails = caused - (1 - caused) * math.expm1(-tested_rate * hours)
        up = ((1 - caused) * math.exp(-tested_rate * hours), fails * (1 - coverage), fails * coverage)
        return up, (0, 1 - coverage, coverage), repairing(hours)

    def repairing(hours: float) -> Row:
        done, again = -math.expm1(-repair * hours), _one_then_other(repair, rate, hours)
        return (1 - botched) * max(0, done - again), botched * done + (1 - botched) * again, math.exp(-repair * hours)

    periods, hours = _periods(time - first, period)
    state, step = working(first)[0], _product(testing(duration), working(period - duration))
    while periods:
        state = _after(state, step) if periods % 2 else state
        periods, step = periods // 2, _product(step, step)
    if hours > duration:
        _, failed, repaired = _after(_after(state, testing(duration)), working(hours - duration))
    elif available:
        _, failed, repaired = _after(state, testing(hours))
    else:
        failed, repaired = state[0] + state[1], state[2] * sum(repairing(hours)[1:])
    return min(1.0, failed + repaired)


def _periods(hours: float, period: float) -> tuple[int, float]:
    """The whole periods and the hours left over, which are 0 if only rounding says otherwise."""
    nearest = round(hours / period)
    if nearest and abs(hours - nearest * period) <= _ROUNDING * hours:
        return nearest, 0.0
    whole, left = divmod(hours, period)
    return int(whole), left


def _one_then_other(a: float, b: float, hours: float) -> float:
    """The chance that two exponential delays, one after the other, both run out."""
    slow, fast = min(a, b) * hours, max(a, b) * hours
    if fast < 1:  # The closed form would cancel.
        total, term, mixed = 0.0, slow * fast / 2, 1.0
        for n in range(1, 25):
            total += term * mixed
            term, mixed = -term / (n + 2), mixed * fast + slow**n
        return total
    gap = fast - slow
    return -math.expm1(-slow) - slow * math.exp(-slow) * (-math.expm1(-gap) / gap if gap else 1)


def _after(state: Row, phase: Matrix) -> Row:
    up, failed, repaired = (
        sum(x * y for x, y in zip(state, column, strict=True)) for column in zip(*phase, strict=True)
    )
    total = up + failed + repaired  # Rounding would otherwise grow with the number of periods.
    return up / total, failed / total, repaired / total


def _product(first: Matrix, then: Matrix) -> Matrix:
    return _after(first[0], then), _after(first[1], then), _after(first[2], then)
