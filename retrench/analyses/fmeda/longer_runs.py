"""What is proved of a design with storage for runs of any length. What is not proved counts against it."""

import itertools
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from retrench.analyses.fmeda.idle import Effects
from retrench.engines.proofs.claim import UNPROVED, Claim, Verdict
from retrench.engines.proofs.model_checking import can_check
from retrench.engines.proofs.prover import Prover
from retrench.engines.search.resources import Resources
from retrench.lowering.clocked.frames import Machine
from retrench.model.circuit.faults import Fault
from retrench.model.circuit.model import Circuit
from retrench.results.proofs import Proof, proofs_of
from retrench.support.errors import Stopped

_LARGEST = 50_000
"""In components. With a larger design, a proof that was not asked for could take longer than the search."""


class Sequential(NamedTuple):
    """The design before it is cut or unrolled."""

    circuit: Circuit
    faults: Sequence[Fault]
    observed: Sequence[int]
    """The signals that the hazard and the alarm read."""
    hazard: Callable[[], Machine | None]
    unnoticed: Callable[[], Machine | None]
    raised: Callable[[], Machine | None]
    """These three give None if the design cannot be followed over time, and the last if there is no alarm."""
    alarms: Sequence[Callable[[], Machine | None]]
    """As `raised`, for each alarm if there are several."""
    latency: int
    any_length: bool


class Unseen(NamedTuple):
    """The faults that the runs so far have not shown to do something."""

    escaping: Sequence[int]
    """To cause the hazard alone, with no alarm."""
    dangerous: Sequence[int]
    raising: Sequence[int]
    """Of the dangerous ones: to raise the alarm."""
    by_alarm: Sequence[Sequence[int]]
    """Of those that raise one of several alarms: to raise each."""


class LongerRuns:
    def __init__(
        self,
        design: Sequential,
        related: Collection[int],
        behind_hazard: Collection[int],
        prover: Callable[[Machine], Prover],
        resources: Resources,
    ) -> None:
        self._design = design
        self._behind_hazard = behind_hazard
        self._shared_prover = prover
        self._resources = resources
        self._tried: set[frozenset[int]] = set()
        self._provers: dict[Machine, Prover] = {}
        self.safe = set(range(len(design.faults))).difference(related)
        self.not_single = set(self.safe)
        """The faults that never cause the hazard with no alarm by themselves."""
        self.silent: set[int] = set()
        """Those that never raise the alarm by themselves."""
        self.escape: int | None = None
        """The cycles of a run in which some further fault causes the hazard with no alarm, if one was found."""

    def clear_idle(self, faults: Collection[int], partners: Collection[int]) -> None:
        """No other fault than the `partners` can be in a minimal pair."""
        if todo := [fault for fault in faults if fault not in self.safe]:
            effects = Effects(self._design.circuit, self._design.faults, self._design.observed, self._resources)
            self.not_single.update(idle := effects.idle_alone(todo))
            for fault in effects.idle_beside(idle, partners):
                self.safe.add(fault)

    def clear_blocks(self) -> None:
        """It needs no search to have been made, and spares that the faults of each harmless block."""
        if machine := self._unnoticed:
            self._prover(machine).clear_blocks(range(len(self._design.faults)))
            self.not_single.update(self._prover(machine).harmless)

    def rule_out_singles(self, faults: Collection[int]) -> None:
        """A short try, for an FMEDA of bounded runs."""
        if self._design.any_length:
            return
        if len(self._design.circuit.components) > _LARGEST or self.not_single.issuperset(faults) or not can_check():
            return
        # With no path to it, a fault could still silence the alarm of a hazard that comes by itself.
        if not self._tried and self._hazard and self._prover(self._hazard).settle(Claim((), 0), True).is_proved:
            self.not_single.update(each for each in range(len(self._design.faults)) if each not in self._behind_hazard)
        todo = frozenset(faults) - self.not_single
        is_new = todo not in self._tried
        self._tried.add(todo)
        if todo and is_new and (machine := self._unnoticed):
            verdict = self._alone(machine, todo, self.not_single, is_short=True)
            if verdict.steps is not None:
                self.escape = max(self.escape or 0, self._cycles(machine, verdict))

    def settle(self, unseen: Unseen, only_spfm: bool) -> int | None:
        """Proves that no run shows any of them, or gives the cycles of one that does."""
        for machine, verdict in itertools.islice(self._verdicts(unseen), 2 if only_spfm else None):
            if verdict.steps is not None:
                return self._cycles(machine, verdict)
            if not verdict.is_proved:
                raise Stopped(UNPROVED)
        return None

    def proofs(self) -> tuple[Proof, ...]:
        provers = self._provers.items()
        return tuple(each for machine, own in provers for each in proofs_of(machine.runs.problem, own.arguments))

    def _verdicts(self, unseen: Unseen) -> Iterator[tuple[Machine, Verdict]]:
        """Each is asked for only if those before it are proofs. The SPFM depends only on the first two."""
        hazard, unnoticed = self._hazard, self._unnoticed
        assert hazard
        assert unnoticed
        yield hazard, self._prover(hazard).settle(Claim((), 0))
        yield unnoticed, self._alone(unnoticed, unseen.escaping, self.not_single)
        if raised := self._raised:
            yield raised, self._alone(raised, unseen.raising, self.silent)
        if harmless := [fault for fault in unseen.dangerous if fault not in self.safe]:
            yield hazard, self._alone(hazard, harmless, set())
            yield unnoticed, self._in_pairs(self._prover(unnoticed), harmless)
        for alarm, faults in zip(self._design.alarms, unseen.by_alarm, strict=True):
            if faults and (machine := alarm()):
                yield machine, self._alone(machine, faults, set())

    def _in_pairs(self, prover: Prover, faults: Collection[int]) -> Verdict:
        try:
            return prover.settle_pairs(faults)
        finally:
            self.safe.update(prover.unpaired)

    def _alone(self, machine: Machine, faults: Collection[int], proved: set[int], is_short: bool = False) -> Verdict:
        """Adds to `proved` those that never cause the machine's event alone, even if it is stopped."""
        prover = self._prover(machine)
        try:
            return prover.settle(Claim(sorted(faults), 1), is_short)
        finally:
            proved.update(prover.harmless)

    def _cycles(self, machine: Machine, verdict: Verdict) -> int:
        """The runs for the alarm are longer than those for the hazard by the latency."""
        return (verdict.steps or 0) + 1 + machine.runs.first - (machine is not self._hazard) * self._design.latency

    def _prover(self, machine: Machine) -> Prover:
        if machine not in self._provers:
            self._provers[machine] = self._shared_prover(machine)
        return self._provers[machine]

    @cached_property
    def _hazard(self) -> Machine | None:
        return self._design.hazard()

    @cached_property
    def _unnoticed(self) -> Machine | None:
        return self._design.unnoticed()

    @cached_property
    def _raised(self) -> Machine | None:
        return self._design.raised()
