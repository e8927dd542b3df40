"""An FMEDA: the class of every fault with its evidence, and the figures that follow."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from retrench.model.circuit.model import Circuit, Signal
from retrench.model.expr.terms import BIT
from retrench.results.basis import Basis
from retrench.results.goals import OUTCOMES, Alarm, Mechanism
from retrench.results.metrics import (
    CLASSES,
    DETECTED,
    LATENT,
    RESIDUAL,
    SAFE,
    UNCOVERED,
    UNDECIDED,
    UNOBSERVED,
    Metrics,
    bounds,
    combined,
    lowest,
)
from retrench.results.proofs import Proof

if TYPE_CHECKING:
    from retrench.results.campaign import Campaign

LIFETIME = 100_000.0
"""In hours, unless the user gives one."""

_TIMER = re.compile(r"(?:(.+\.(?:upset|glitch))|(.+)\.strike)\.cycle(?:\[(\d+)\])?")
"""The inputs of an unrolled design that say when a transient fault acts."""


class Stimuli:
    """The input vectors that witnesses share."""

    def __init__(self, inputs: Sequence[tuple[Signal, int]], vectors: Sequence[str]) -> None:
        """A vector has binary digits, and each input the place of its lowest. Digits past the end are 0."""
        self._inputs: list[tuple[Signal, int]] = []
        self._timers: dict[str, dict[int | None, int]] = {}
        """The place of each bit. That of runs of two cycles has no index."""
        for signal, place in sorted(inputs, key=lambda each: each[0].name):
            if timer := _TIMER.fullmatch(signal.name):
                self._timers.setdefault(timer[1] or timer[2], {})[int(timer[3]) if timer[3] else None] = place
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

    def strikes(self, vector: int, cut: Iterable[str], cycles: int) -> dict[str, int]:
        digits, width = self._vectors[vector], (cycles - 1).bit_length()
        bits: Sequence[int | None] = [None] if width == 1 else range(width)
        timers = {fault: self._timers[fault] for fault in cut if fault in self._timers}
        return {
            fault: sum((digits[places[bit] : places[bit] + 1] == "1") << (bit or 0) for bit in bits if bit in places)
            for fault, places in timers.items()
        }


@dataclass(frozen=True, slots=True, kw_only=True)
class Evidence:
    """`explain` confirms that `cut` is a minimal cut set of `tle`."""

    tle: str
    cut: tuple[str, ...]
    cycles: int | None = None
    """The length of the runs to ask `explain` about. With a latency, it can be more than that of the FMEDA."""
    _vector: int = field(repr=False)
    _stimuli: Stimuli = field(repr=False, compare=False)

    @property
    def inputs(self) -> Mapping[str, int | str]:
        """Values under which it happens. An input that is left out may have any."""
        return dict(zip(self._stimuli.names, self._stimuli.values(self._vector), strict=True))

    @property
    def strikes(self) -> Mapping[str, int]:
        """The cycle of each upset or glitch."""
        return self._stimuli.strikes(self._vector, self.cut, self.cycles or 1)


@dataclass(frozen=True, slots=True, kw_only=True)
class FaultRow:
    fault: str
    block: str
    source: str
    rate: float | None
    """In FIT."""
    transient: bool
    related: bool
    """Whether a path leads from it to the hazard or the alarm."""
    kind: str
    """Its class: "single-point", "residual", "latent", "detected", "safe", "unobserved" or "undecided"."""
    possible: tuple[str, ...]
    """The classes that it may have. There are several if the search stopped early, or longer runs may change it."""
    witness: Evidence | None
    """That it is dangerous."""
    alarm_witness: Evidence | None
    """That it raises the alarm. None is sought for a safe fault."""
    alarms: tuple[str, ...] = ()
    """The names of those that it is known to raise."""
    goal: str | None = None
    """If the row stands for several goals, the one that gives it its class and its witness."""
    outcome: str | None = None
    """On a recorded run: "unnoticed", "detected" or "silent". None if a stop left that open."""
    hazard_cycle: int | None = None
    alarm_cycle: int | None = None
    """On a recorded run, the first cycles in which it causes the hazard and raises the alarm."""
    strikes: Mapping[str, int] | None = field(default=None, hash=False)
    """For a transient fault on a recorded run: how many of the strikes that were tried had each outcome."""

    @property
    def partner(self) -> str | None:
        """The other fault, if the witness is a pair."""
        return next((each for each in self.witness.cut if each != self.fault), None) if self.witness else None

    @property
    def weight(self) -> float:
        return 1.0 if self.rate is None else self.rate


class _Group(NamedTuple):
    """Faults that count alike in the figures."""

    possible: tuple[str, ...]
    transient: bool
    related: bool
    weight: float


_PARTS: dict[str, Callable[[_Group], bool]] = {
    "lasting": lambda group: not group.transient,
    "transient": lambda group: group.transient,
    "related": lambda group: group.related,
}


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
    """Where a class is left open, `spfm`, `lfm`, `pmhf` and `asil` are the worst that they can still be.

    With several `goals`, each fault has its worst class here, and no figure is better than that of any goal.
    """

    design: str
    goal: str | None = None
    """The name of its hazard. None if it stands for several."""
    goals: Mapping[str, "Fmeda"] = field(default_factory=dict, repr=False)
    """If there are several: the FMEDA of each, by name. All list the same faults."""
    hazard: str
    alarm: str | None
    unnoticed: str
    """The event whose cut sets are dangerous and unnoticed."""
    fault_model: str
    assumptions: tuple[str, ...]
    cycles: int | str | None
    """A number, "all", or None where flip-flops are cut."""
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
    proofs: tuple[Proof, ...] = field(default=(), repr=False)
    """For runs of any length: why no longer run changes a class."""
    basis: Basis = field(repr=False)
    """Its notices include those of the design."""
    campaign: "Campaign | None" = field(default=None, repr=False)
    """If the inputs are those of a recorded run."""
    _alarms: tuple[Alarm, ...] = field(default=(), repr=False)
    _circuit: Circuit | None = field(default=None, repr=False)
    _escape: int | None = field(default=None, repr=False)
    """So many cycles are known to show a further single-point or residual fault."""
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
        """The highest of "B", "C" and "D" whose three targets are met, with the unrelated faults and without."""
        return None if self._vacuity else self._judged_worst.asil()

    @cached_property
    def parts(self) -> Mapping[str, tuple[Metrics, Metrics]]:
        """The worst and the best figures of the "lasting", the "transient" and the "related" faults.

        A part is left out if it is the whole, or empty.
        """
        return {
            name: self._figures(is_in)
            for name, is_in in _PARTS.items()
            if any(len(set(map(is_in, table._groups))) > 1 for table in self._tables)
        }

    @cached_property
    def outcomes(self) -> Mapping[str, int] | None:
        """On a recorded run, the number of faults with each outcome that occurs."""
        if self.basis.stimulus is None:
            return None
        counts = Counter(row.outcome for row in self.faults)
        return {outcome: counts[outcome] for outcome in OUTCOMES if counts[outcome]}

    @cached_property
    def mechanisms(self) -> tuple[Mechanism, ...]:
        """What each alarm catches."""

        def of(alarm: Alarm) -> Mechanism:
            raising = [row for row in self.faults if alarm.name in row.alarms]
            caught = [row for row in raising if row.kind == DETECTED]
            alone = [row for row in caught if not row.alarms[1:]]
            partly = [row for row in raising if row.kind == RESIDUAL]
            names = (tuple(row.fault for row in rows) for rows in (caught, alone, partly))
            return Mechanism(alarm.name, alarm.event, *names)

        return tuple(map(of, self._alarms))

    @cached_property
    def is_bounded(self) -> bool:
        """Whether some fault has several possible classes."""
        return any(group.possible[1:] for table in self._tables for group in table._groups)

    @property
    def worst(self) -> Metrics:
        return self._bounds[0]

    @property
    def best(self) -> Metrics:
        return self._bounds[1]

    @property
    def classes(self) -> Mapping[str, int]:
        """The number of faults in each. "unobserved" and "undecided" are there only if some are."""
        return self._total.classes

    @cached_property
    def blocks(self) -> tuple[BlockRow, ...]:
        """Those that cost the SPFM most come first, and then those that cost the LFM most."""
        members: dict[str, list[FaultRow]] = {}
        for row in self.faults:
            members.setdefault(row.block, []).append(row)
        blocks = (self._summed(name, rows) for name, rows in members.items())
        return tuple(sorted(blocks, key=lambda each: (*(-cost for cost in self._costs[each.block]), each.block)))

    @cached_property
    def to_fix(self) -> tuple[FaultRow, ...]:
        """The single-point and residual faults, and then the latent ones, each by falling rate."""
        rows = (row for row in self.faults if row.kind == LATENT or UNCOVERED.issuperset(row.possible))
        return tuple(sorted(rows, key=lambda row: (row.kind == LATENT, -row.weight)))

    @property
    def _by_urgency(self) -> list[FaultRow]:
        first = {row.fault for row in self.to_fix}
        return [*self.to_fix, *(row for row in self.faults if row.fault not in first)]

    def _judged(self, excused: Collection[str] = ()) -> tuple[Metrics, Metrics]:
        """The figures that a target is held against, with some faults as if safe.

        Unrelated faults are safe, so they only raise the figures. A target that is met without them holds both ways.
        """
        return self._figures(_PARTS["related"], excused)

    @property
    def _tables(self) -> tuple["Fmeda", ...]:
        return (self, *self.goals.values())

    def _figures(self, is_in: Callable[[_Group], bool], excused: Collection[str] = ()) -> tuple[Metrics, Metrics]:
        """Pooled, a fault that is latent for one goal could hide among those that are single-point for another."""
        each = [table._own_figures(is_in, excused) for table in self._tables]
        return lowest([worst for worst, _ in each]), lowest([best for _, best in each])

    def _own_figures(self, is_in: Callable[[_Group], bool], excused: Collection[str] = ()) -> tuple[Metrics, Metrics]:
        groups = list(filter(is_in, _grouped(self.faults, excused) if excused else self._groups))

        def of(durations: Collection[bool]) -> tuple[Metrics, Metrics]:
            return bounds(
                ((each.possible, each.weight) for each in groups if each.transient in durations), self.lifetime
            )

        worst, best = map(combined, of([False]), of([True]), of([False, True]))
        return worst, best

    @cached_property
    def _groups(self) -> list[_Group]:
        return _grouped(self.faults, ())

    @cached_property
    def _bounds(self) -> tuple[Metrics, Metrics]:
        return self._figures(lambda _: True)

    @cached_property
    def _judged_worst(self) -> Metrics:
        return self._judged()[0]

    @cached_property
    def _transients_decide(self) -> bool:
        """Whether the SPFM is that of the transient faults."""
        if "transient" not in self.parts:
            return any(row.transient for row in self.faults)
        return self._own_figures(_PARTS["lasting"])[0].spfm != self._own_figures(lambda _: True)[0].spfm

    @cached_property
    def _costs(self) -> Mapping[str, tuple[float, float]]:
        """For each block, the shares that the known classes of its faults take off the SPFM, and off the LFM."""
        of_spfm = [row for row in self.faults if row.transient == self._transients_decide]
        of_lfm = [row for row in self.faults if not row.transient and row.kind not in UNCOVERED]
        spfm, lfm = _shares(of_spfm, UNCOVERED), _shares(of_lfm, [LATENT])
        return {row.block: (spfm.get(row.block, 0.0), lfm.get(row.block, 0.0)) for row in self.faults}

    @cached_property
    def _total(self) -> BlockRow:
        return self._summed("", self.faults)

    @cached_property
    def _kinds(self) -> tuple[str, ...]:
        found = {row.kind for row in self.faults}
        return (*CLASSES, *(kind for kind in (UNOBSERVED, UNDECIDED) if kind in found))

    def _summed(self, name: str, rows: Iterable[FaultRow]) -> BlockRow:
        weights: dict[str, list[float]] = {kind: [] for kind in self._kinds}
        for row in rows:
            weights[row.kind].append(row.weight)
        counts = {kind: len(each) for kind, each in weights.items()}
        return BlockRow(name, counts, {kind: math.fsum(each) for kind, each in weights.items()})


def _grouped(rows: Iterable[FaultRow], excused: Collection[str]) -> list[_Group]:
    """An `excused` fault is as if safe."""
    weights: dict[tuple[tuple[str, ...], bool, bool], list[float]] = {}
    for row in rows:
        possible = (SAFE,) if row.fault in excused else row.possible
        weights.setdefault((possible, row.transient, row.related), []).append(row.weight)
    return [_Group(*traits, math.fsum(each)) for traits, each in weights.items()]


def _shares(rows: Sequence[FaultRow], kinds: Collection[str]) -> dict[str, float]:
    """By block, the part of the rows' weight that has one of these classes."""
    whole, weights = math.fsum(row.weight for row in rows), dict[str, list[float]]()
    for row in rows:
        if row.kind in kinds:
            weights.setdefault(row.block, []).append(row.weight)
    return {block: math.fsum(each) / whole for block, each in weights.items() if whole}
