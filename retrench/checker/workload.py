"""An event on a recorded run. Nothing is free, so simulating every injection settles each claim."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from retrench.checker.cases import Case
from retrench.checker.event import Event
from retrench.checker.simulation import Faults, Frame, Witness
from retrench.model.sampling import sampled_strikes

_LANES = 1 << 15
_SHORTER_RUNS = (64, 8)
"""Most faults show early. They are dropped after these fractions of the run, and the rest start again."""


class Strike(NamedTuple):
    cycle: int | None = None
    """None if nothing strikes."""
    is_late: bool = False
    """Whether an upset comes while the clocks are high."""


class Injection(NamedTuple):
    faults: Faults
    strikes: Sequence[Strike]


def numbers(lanes: int) -> Iterator[int]:
    return (each.start() for each in re.finditer("1", f"{lanes:b}"[::-1]))


class RecordedEvent(Event):
    def not_causing(self, sets: Sequence[Faults], any_length: bool = False) -> Iterator[Faults]:
        left = dict.fromkeys(sets)
        for steps in dict.fromkeys([*(self.steps // each for each in _SHORTER_RUNS), self.steps]):
            for injection in self._showing(list(left), steps):
                left.pop(injection.faults, None)
        return iter(left)

    def causing(self, case: Case) -> Iterator[Witness]:
        shown = set()
        for injection in self._showing(case.sets(self.machine.question), self.steps):
            if injection.faults not in shown:
                shown.add(injection.faults)
                chosen = [self._chosen(*pair) for pair in zip(*injection, strict=True)]
                values = [{leaf: True for own in chosen for leaf in own.get(n, ())} for n in range(self.steps)]
                yield Witness(injection.faults, values, [each.cycle or 0 for each in injection.strikes])

    def shown_at_random(self, sets: Sequence[Faults]) -> Iterable[Faults]:
        return set(sets).difference(self.not_causing(sets))

    def method(self, any_length: bool) -> str:
        return "simulated " + ("the sampled strikes" if self.machine.question.strikes else "every injection")

    def strikes(self, fault: int) -> list[Strike]:
        """Each way in which it is tried."""
        question = self.machine.question
        has_moment = f"{question.faults[fault].name}.strikes" in self.machine.inputs
        if fault not in self.machine.transient and not has_moment:
            return [Strike()]
        cycles = sampled_strikes(question.faults[fault].name, self.steps, question.strikes or self.steps)
        phases = (False, True) if self._phase_leaves(fault) else (False,)
        return [Strike()] * has_moment + [Strike(cycle, is_late) for cycle in cycles for is_late in phases]

    def batches(self, sets: Iterable[Faults], steps: int) -> Iterator[tuple[list[Injection], Iterator[Frame]]]:
        """Each injection that starts within so many steps has a lane."""
        injections = (
            Injection(faults, strikes)
            for faults in sets
            for strikes in itertools.product(*map(self.strikes, faults))
            if all((each.cycle or 0) < steps for each in strikes)
        )
        while steps and (some := list(itertools.islice(injections, _LANES))):
            yield some, self.simulator.run((1 << len(some)) - 1, self._feeds(some, steps))

    def _showing(self, sets: Iterable[Faults], steps: int) -> Iterator[Injection]:
        for injections, frames in self.batches(sets, steps):
            shown = 0
            for frame in frames:
                shown |= frame(self.machine.bad)
                if shown.bit_count() == len(injections):
                    break
            yield from (injections[lane] for lane in numbers(shown))

    def _feeds(self, injections: Sequence[Injection], steps: int) -> Iterator[dict[int, int]]:
        """An input that the stimulus does not give, such as an x, is 0."""
        machine, lasting, pulses = self.machine, dict[int, int](), dict[int, list[tuple[int, int]]]()
        for lane, injection in enumerate(injections):
            for fault, strike in zip(*injection, strict=True):
                if fault in machine.transient:
                    pulses.setdefault(strike.cycle or 0, []).append((machine.acts[fault], lane))
                else:
                    lasting[machine.acts[fault]] = lasting.get(machine.acts[fault], 0) | 1 << lane
                for step, leaves in self._chosen(fault, strike).items():
                    pulses.setdefault(step, []).extend((leaf, lane) for leaf in leaves)
        ones = (1 << len(injections)) - 1
        for step in range(steps):
            feed = {leaf: ones for leaf, value in machine.fixed(step).items() if value} | lasting
            for leaf, lane in pulses.get(step, ()):
                feed[leaf] = feed.get(leaf, 0) | 1 << lane
            yield feed

    def _chosen(self, fault: int, strike: Strike) -> dict[int, list[int]]:
        """For the step of a strike, the free leaves that are 1 then."""
        if strike.cycle is None:
            return {}
        moment = self.machine.inputs.get(f"{self.machine.question.faults[fault].name}.strikes", ())
        return {strike.cycle: [*moment, *(self._phase_leaves(fault) if strike.is_late else ())]}

    def _phase_leaves(self, fault: int) -> list[int]:
        phases = self.machine.phases
        return [phases[each] for each in self.machine.question.upsets.get(fault, ()) if each in phases]
