"""What the checker can find out about one event."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from retrench.checker.bounded import Unrolling, counterexamples
from retrench.checker.cases import Case, Group, group_of
from retrench.checker.idle import AnyStep
from retrench.checker.machine import Machine
from retrench.checker.obligations import Obligations
from retrench.checker.outcome import Run
from retrench.checker.simulation import Faults, Simulator, Witness
from retrench.checker.witnesses import Witnesses
from retrench.support.deadline import Deadline

if TYPE_CHECKING:
    from retrench.checker.unbounded import Prover


class Event:
    def __init__(self, machine: Machine, cycles: int, obligations: Obligations, deadline: Deadline) -> None:
        """`cycles` is the length of the bounded runs."""
        self.machine = machine
        self.steps = cycles - machine.first
        self._obligations = obligations
        self._deadline = deadline

    def not_causing(self, sets: Sequence[Faults], any_length: bool = False) -> Iterator[Faults]:
        """Those that cannot cause it. Each of the others has done so in a simulated run."""
        for faults in self.witnesses.lacking(sets):
            alone = Case([Group((fault,), 1) for fault in faults])
            if not (any_length and self.counterexample(alone, True)):
                yield faults

    def shown_at_random(self, sets: Sequence[Faults]) -> Iterable[Faults]:
        """Some of those that cause it."""
        return self.witnesses.shown_at_random(sets)

    def idle(self, faults: set[int], partners: set[int]) -> set[int]:
        """Those that change nothing from any state, alone or beside one of the others or of the partners."""
        step = AnyStep(self.machine, faults | partners, self._deadline)
        case = Case([group_of(self.machine.question, faults, 1)])
        return faults.difference(*(each.faults for each in counterexamples(step, case, self._obligations)))

    def counterexample(self, case: Case, any_length: bool = False) -> Run | None:
        """A run in which a set of the case causes it."""
        if case.is_empty:
            return None
        if any_length and self.machine.latches:
            found = self.prover.counterexample(case)
        else:
            found = next(self.causing(case), None)
        return found and self.simulator.replay(found)

    def ruled_out(self, faults: int, any_length: bool) -> str:
        return f"{faults:,} fault{'s' * (faults > 1)}, {self.method(any_length)}" if faults else "there is none"

    def method(self, any_length: bool) -> str:
        """How `counterexample` shows that there is none."""
        return "proved by induction" if any_length and self.machine.latches else "proved by SAT"

    @property
    def has_unchecked_proofs(self) -> bool:
        return "prover" in vars(self) and self.prover.unchecked > 0

    def causing(self, case: Case) -> Iterator[Witness]:
        """In bounded runs."""
        return counterexamples(self._unrolling, case, self._obligations)

    @cached_property
    def simulator(self) -> Simulator:
        return Simulator(self.machine, self._deadline)

    @cached_property
    def witnesses(self) -> Witnesses:
        return Witnesses(self.simulator, self.steps, lambda: self._unrolling)

    @cached_property
    def prover(self) -> "Prover":
        from retrench.checker.unbounded import Prover

        return Prover(self.machine, self._obligations, self._deadline)

    @cached_property
    def _unrolling(self) -> Unrolling:
        return Unrolling(self.machine, self.steps, self._deadline)
