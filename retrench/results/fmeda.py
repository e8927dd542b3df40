"""An FMEDA: the class of every fault with its evidence, and the figures that follow."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from retrench.model.circuit.model import Signal
from retrench.model.expr.terms import BIT
from retrench.results.metrics import CLASSES, LATENT, SAFE, UNCOVERED, UNDECIDED, Metrics, bounds

LIFETIME = 100_000.0
"""In hours, unless the user gives one."""

_TIMER = re.compile(r"(.+\.(?:upset|glitch))\.cycle\[(\d+)\]")
"""The inputs of an unrolled design that say when a transient fault acts."""


class Stimuli:
    """The input vectors that witnesses share."""

    def __init__(self, inputs: Sequence[tuple[Signal, int]], vectors: Sequence[str]) -> None:
        """A vector has binary digits, and each input the place of its lowest. Digits past the end are 0."""
        self._inputs: list[tuple[Signal, int]] = []
        self._timers: dict[str, list[tuple[int, int]]] = {}
        for signal, place in sorted(inputs, key=lambda each: each[0].name):
            if timer := _TIMER.fullmatch(signal.name):
                self._timers.setdefault(timer[1], []).append((int(timer[2]), place))
            else:
                self._inputs.append((signal, place))
        self._vectors = vectors
        self._plain = all(signal.type == BIT and not signal.display for signal, _ in self._inputs)
        self.names = [signal.name for signal, _ in self._inputs]

    def values(self, vector: int) -> list[int | str]:
        digits = self._vectors[vector]
        if self._plain:
            return [1 if digits[low : low + 1] == "1" else 0 for _, low in self._inputs]
        # A value that its type lacks is that of an input which the event does not depend on.
        return [
            signal.show(min(signal.type.largest, int(digits[low : low + signal.type.width][::-1] or "0", 2)))
            for signal, low in self._inputs
        ]

    def strikes(self, vector: int, cut: Iterable[str]) -> dict[str, int]:
        digits, timers = self._vectors[vector], self._timers
        return {
            fault: sum((digits[place : place + 1] == "1") << bit for bit, place in timers[fault])
            for fault in cut
            if fault in timers
        }


@dataclass(frozen=True, slots=True, kw_only=True)
class Evidence:
    """`explain` confirms that `cut` is a minimal cut set of `tle`."""

    tle: str
    cut: tuple[str, ...]
    _vector: int = field(repr=False)
    _stimuli: Stimuli = field(repr=False, compare=False)

    @property
    def inputs(self) -> Mapping[str, int | str]:
        """Values under which it happens. An input that is left out may have any."""
        return dict(zip(self._stimuli.names, self._stimuli.values(self._vector), strict=True))

    @property
    def strikes(self) -> Mapping[str, int]:
        """The cycle of each upset or glitch."""
        return self._stimuli.strikes(self._vector, self.cut)


@dataclass(frozen=True, slots=True, kw_only=True)
class FaultRow:
    fault: str
    block: str
    source: str
    rate: float | None
    """In FIT."""
    possible: tuple[str, ...]
    """The classes that it may have: just one, unless the search stopped early."""
    witness: Evidence | None
    """That it is dangerous."""
    alarm_witness: Evidence | None
    """That it raises the alarm. None is sought for a safe fault."""

    @property
    def kind(self) -> str:
        """Its class: "single-point", "residual", "latent", "detected", "safe" or "undecided"."""
        return UNDECIDED if self.possible[1:] else self.possible[0]

    @property
    def partner(self) -> str | None:
        """The other fault, if the witness is a pair."""
        return next((each for each in self.witness.cut if each != self.fault), None) if self.witness else None

    @property
    def weight(self) -> float:
        return 1.0 if self.rate is None else self.rate


class BlockRow(NamedTuple):
    """The faults of one block, without those of the blocks inside it."""

    block: str
    classes: Mapping[str, int]
    weights: Mapping[str, float]
    """By class: the rate in FIT, or with no rates the number of faults."""

    @property
    def uncovered(self) -> float:
        return math.fsum(self.weights[each] for each in UNCOVERED)


class Acceptance(NamedTuple):
    """Known faults that a requirement of a query file does not count."""

    glob: str
    reason: str
    faults: tuple[str, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Fmeda:
    """If the search stopped early, `spfm`, `lfm`, `pmhf` and `asil` are the worst that they can still be."""

    design: str
    hazard: str
    alarm: str | None
    unnoticed: str
    """The event whose cut sets are dangerous and unnoticed."""
    fault_model: str
    assumptions: tuple[str, ...]
    cycles: int | None
    latency: int | None
    start: int | str | None
    reset: str | None
    lifetime: float | None
    """In hours. None if there are no rates."""
    stopped: str | None
    notices: tuple[str, ...]
    faults: tuple[FaultRow, ...] = field(repr=False)
    """By name."""
    accepted: tuple[Acceptance, ...] = ()
    """They change no class and no figure here."""
    _read: tuple[str, ...] = field(default=(), repr=False)
    """The notices of the design, for the files that are handed in."""
    _vacuity: str | None = field(default=None, repr=False)
    """Why the figures are no test of the design, if so."""

    @property
    def spfm(self) -> float | None:
        return self.worst.spfm

    @property
    def lfm(self) -> float | None:
        return self.worst.lfm

    @property
    def pmhf(self) -> float | None:
        """In FIT."""
        return self.worst.pmhf

    @property
    def asil(self) -> str | None:
        """The highest of "B", "C" and "D" whose three targets are all met."""
        return None if self._vacuity else self.worst.asil()

    @property
    def worst(self) -> Metrics:
        return self._bounds[0]

    @property
    def best(self) -> Metrics:
        return self._bounds[1]

    @property
    def classes(self) -> Mapping[str, int]:
        """The number of faults in each. "undecided" is there only if some are."""
        return self._total.classes

    @cached_property
    def blocks(self) -> tuple[BlockRow, ...]:
        """Those that cost the SPFM most come first, and then those that cost the LFM most."""
        members: dict[str, list[FaultRow]] = {}
        for row in self.faults:
            members.setdefault(row.block, []).append(row)
        blocks = (self._summed(name, rows) for name, rows in members.items())
        return tuple(sorted(blocks, key=lambda each: (-each.uncovered, -each.weights[LATENT], each.block)))

    @cached_property
    def to_fix(self) -> tuple[FaultRow, ...]:
        """The single-point and residual faults, and then the latent ones, each by falling rate."""
        rows = (row for row in self.faults if row.kind == LATENT or UNCOVERED.issuperset(row.possible))
        return tuple(sorted(rows, key=lambda row: (row.kind == LATENT, -row.weight)))

    @property
    def _by_urgency(self) -> list[FaultRow]:
        first = {row.fault for row in self.to_fix}
        return [*self.to_fix, *(row for row in self.faults if row.fault not in first)]

    def _as_if_safe(self, faults: Collection[str]) -> tuple[Metrics, Metrics]:
        """The worst and the best figures."""
        rows = (((SAFE,) if row.fault in faults else row.possible, row.weight) for row in self.faults)
        return bounds(rows, self.lifetime)

    @cached_property
    def _bounds(self) -> tuple[Metrics, Metrics]:
        return self._as_if_safe(())

    @cached_property
    def _total(self) -> BlockRow:
        return self._summed("", self.faults)

    @cached_property
    def _kinds(self) -> tuple[str, ...]:
        return (*CLASSES, UNDECIDED) if any(row.possible[1:] for row in self.faults) else CLASSES

    def _summed(self, name: str, rows: Iterable[FaultRow]) -> BlockRow:
        weights: dict[str, list[float]] = {kind: [] for kind in self._kinds}
        for row in rows:
            weights[row.kind].append(row.weight)
        counts = {kind: len(each) for kind, each in weights.items()}
        return BlockRow(name, counts, {kind: math.fsum(each) for kind, each in weights.items()})
