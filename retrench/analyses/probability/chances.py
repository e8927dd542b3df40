"""From failure laws to the probability that each fault is present."""

import copy
import math
from collections.abc import Collection, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from retrench.model.laws import Impossible, Law
from retrench.model.problem import Problem
from retrench.support.errors import InputError

Series: TypeAlias = NDArray[np.float64]
"""A probability for each of some times."""

_NAMED = 5
_ROUNDING = 1e-9


class Chances:
    def __init__(self, problem: Problem, needed: Collection[int], times: Sequence[float]) -> None:
        """Covers the faults in `needed` and the modes that exclude them."""
        self._problem = problem
        self._times = times
        self._series: dict[Law, Series] = {}
        self.groups = problem.with_rivals(needed)
        laws = {fault: law for group in self.groups for fault in group if (law := problem.faults[fault].law)}
        if missing := sorted(fault for group in self.groups for fault in group if fault not in laws):
            raise self._no_rate(missing)
        self.timed = any(law.timed for law in laws.values())
        self.bounded = {fault: why for fault in sorted(laws) if (why := problem.faults[fault].bounded)}
        """Why the law of a fault is only an upper bound. No mode excludes such a fault."""
        self.present: dict[int, Series] = {}
        self.healthy: dict[int, Series] = {}
        """For each fault, the probability that neither it nor a mode that excludes it is present."""
        for group in self.groups:
            self._settle(group, [laws[fault] for fault in group])

    def least(self) -> "Chances":
        """The same, but with each fault absent whose law is only an upper bound."""
        least = copy.copy(self)
        least.present = self.present | dict.fromkeys(self.bounded, np.zeros(len(self._times)))
        least.healthy = self.healthy | dict.fromkeys(self.bounded, np.ones(len(self._times)))
        return least

    def more_than(self, count: int, ignored: Collection[int]) -> Series:
        """The probability that more than `count` faults are present, other than those in `ignored`."""
        if count >= len(self.groups):
            return np.zeros(len(self._times))
        exactly = np.zeros((count + 2, len(self._times)))
        exactly[0] = 1
        for group in self.groups:
            if counted := [self.present[fault] for fault in group if fault not in ignored]:
                moving = exactly[:-1] * sum(counted)
                exactly[:-1] -= moving
                exactly[1:] += moving
        above: Series = exactly[-1]
        return above

    def _settle(self, group: list[int], laws: list[Law]) -> None:
        rates = [law.rate for law in laws if law.rate is not None]
        if len(rates) == len(laws) and min(rates) >= 0 and 0 < (total := sum(rates)) < math.inf:
            # The modes compete: the first to occur stays.
            exponent = -total * np.array(self._times)
            present, healthy = [-np.expm1(exponent) * (rate / total) for rate in rates], np.exp(exponent)
        else:
            present = [self._at_times(fault, law) for fault, law in zip(group, laws, strict=True)]
            healthy = 1 - sum(present[1:], present[0])
            if healthy.min() < -_ROUNDING:
                names = " and ".join(f"'{self._problem.faults[fault].name}'" for fault in group)
                raise self._error(group[0], f"{names} exclude each other, yet their probabilities add up to over 1")
        self.present.update(zip(group, present, strict=True))
        self.healthy.update(dict.fromkeys(group, np.maximum(healthy, 0)))

    def _at_times(self, fault: int, law: Law) -> Series:
        if law not in self._series:
            name, values = self._problem.faults[fault].name, []
            for time in self._times if law.timed else self._times[-1:]:
                try:
                    values.append(law.at(time))
                except Impossible as error:
                    raise self._error(fault, f"in the law of '{name}' at {time:g} h, {error}") from None
                except (ArithmeticError, ValueError) as error:
                    raise self._error(fault, f"the law of '{name}' has no value at {time:g} h: {error}") from None
                if not 0 <= values[-1] <= 1:
                    raise self._error(fault, f"the probability of '{name}' at {time:g} h is {values[-1]:g}")
            self._series[law] = np.array(values) * np.ones(len(self._times))
        return self._series[law]

    def _no_rate(self, faults: list[int]) -> InputError:
        for fault in (self._problem.faults[each] for each in faults):
            if (event := self._problem.circuit.components[fault.component].event) and event.unread:
                cause, source = event.unread
                return InputError(f"{cause}; '{fault.name}' needs this law, or a row in --rates FILE.csv", source)
        names = ", ".join(f"'{self._problem.faults[fault].name}'" for fault in faults[:_NAMED])
        more = f" and {len(faults) - _NAMED:,} more" if len(faults) > _NAMED else ""
        return self._error(faults[0], f"no failure rate for {names}{more}; give --fit N or --rates FILE.csv")

    def _error(self, fault: int, message: str) -> InputError:
        return InputError(message, self._problem.circuit.components[self._problem.faults[fault].component].source)
