"""From findings to rows, in the user's names."""

from collections.abc import Container, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from retrench.analyses.fmeda.classify import Event, Findings, Witness
from retrench.model.circuit.common_causes import common_causes
from retrench.model.circuit.faults import Fault
from retrench.model.circuit.model import Circuit
from retrench.model.circuit.transients import is_transient
from retrench.model.laws import PER_FIT
from retrench.results.basis import Basis
from retrench.results.by_block import TOP
from retrench.results.fmeda import LIFETIME, Evidence, FaultRow, Fmeda, Stimuli
from retrench.results.goals import Goal, SafetyCase
from retrench.support.errors import InputError

_DIGITS = 12
"""Fewer than a float has, so that a rate that was given in FIT comes back as it was given."""


class Entry(NamedTuple):
    """What a row says of its fault for every goal."""

    place: int
    """Among the faults of the design."""
    fault: str
    block: str
    source: str
    rate: float | None
    transient: bool


class Sheet:
    """The faults and their rates, before any has a class."""

    def __init__(
        self, circuit: Circuit, faults: Sequence[Fault], basis: Basis, lifetime: float | None, needs_rates: bool
    ) -> None:
        """The faults lie on the circuit as it is before it is cut or unrolled. A missing rate is refused here."""
        self.basis = basis
        """With the notices of the design."""
        self.notices: list[str] = []
        """Those of the question."""
        self._circuit = circuit
        rates = _rates_in_fit(circuit, faults, needs_rates)
        self._lifetime = None if not rates else LIFETIME if lifetime is None else float(lifetime)
        if not rates and lifetime is not None:
            self.notices.append(
                "notice: --lifetime bears only on the PMHF, which needs --fit, --fit-per-area or --rates"
            )
        if not rates and common_causes(circuit, faults):
            self.notices.append(
                "warning: with no rates each fault weighs 1, so no beta factor counts; --fit 1 applies them"
            )
        self.entries = [
            _entry(circuit, place, fault, rates[place] if rates else None)
            for place, fault in sorted(enumerate(faults), key=lambda each: each[1].name)
        ]
        """By name."""

    def table(
        self, case: SafetyCase, goal: Goal, rows: tuple[FaultRow, ...], stopped: str | None, own: Iterable[str] = ()
    ) -> Fmeda:
        """The goal may have notices of its `own`."""
        basis, notices = self.basis, tuple(dict.fromkeys([*own, *self.notices]))
        return Fmeda(
            design=self._circuit.name,
            goal=goal.name,
            hazard=goal.hazard,
            alarm=case.alarm,
            unnoticed=goal.unnoticed,
            fault_model=basis.fault_model,
            assumptions=basis.assumptions,
            cycles=basis.cycles,
            latency=goal.latency,
            start=basis.start,
            reset=basis.reset,
            lifetime=self._lifetime,
            stopped=stopped,
            notices=notices,
            faults=rows,
            basis=replace(basis, notices=tuple(dict.fromkeys([*basis.notices, *notices]))),
            _alarms=case.alarms,
            _circuit=self._circuit,
        )


def _entry(circuit: Circuit, place: int, fault: Fault, rate: float | None) -> Entry:
    site = circuit.components[fault.component]
    block = circuit.blocks[site.block].name or TOP
    return Entry(place, fault.name, block, str(site.source), rate, is_transient(circuit, fault))


def _rates_in_fit(circuit: Circuit, faults: Sequence[Fault], required: bool) -> list[float] | None:
    """None if no fault has a rate, and the user has given no failure data."""
    rates = [fault.law.rate if fault.law else None for fault in faults]
    if not required and all(rate is None for rate in rates):
        return None
    if lacking := [fault for fault, rate in zip(faults, rates, strict=True) if rate is None]:
        fault, more = lacking[0], f" (nor have {len(lacking) - 1:,} more)" * (len(lacking) > 1)
        what = "no constant failure rate" if fault.law else "no failure rate"
        cause = f"'{fault.name}' has {what}{more}; the metrics need one for every fault, from --fit or --rates"
        raise InputError(cause, circuit.components[fault.component].source)
    fits = [float(f"{(rate or 0) / PER_FIT:.{_DIGITS}g}") for rate in rates]
    if fits and not 0 < sum(fits) < 1e100:
        raise InputError(f"the rates add up to {sum(fits):g} FIT, so the metrics have no value")
    return fits


class Witnesses:
    """In the user's names. The goals share those of the alarm."""

    def __init__(self, stimuli: Stimuli) -> None:
        self._stimuli = stimuli
        self._made: dict[tuple[Event, int], Evidence] = {}

    def of(self, fault: int, event: Event, witness: Witness) -> Evidence:
        problem = event.problem
        cut: tuple[str, ...] = (problem.faults[fault].name,)
        if witness.partner is not None:
            cut = tuple(sorted((*cut, problem.faults[witness.partner].name)))
        return Evidence(
            tle=problem.event.text, cut=cut, cycles=problem.cycles, _vector=witness.pattern, _stimuli=self._stimuli
        )

    def of_alarm(self, fault: int, event: Event, witness: Witness) -> Evidence:
        if (event, fault) not in self._made:
            self._made[event, fault] = self.of(fault, event, witness)
        return self._made[event, fault]


def rows_of(
    case: SafetyCase, sheet: Sheet, findings: Findings, related: Container[int], witnesses: Witnesses
) -> tuple[FaultRow, ...]:
    """By name."""
    events = findings.events
    dangers = (
        (events.unnoticed, findings.unnoticed),
        (events.hazard, findings.hazard),
        (events.unnoticed, findings.paired),
    )
    alarms = [(alarm.name, answers) for alarm, answers in zip(case.alarms, findings.by_alarm, strict=False)]

    def danger(fault: int) -> Evidence | None:
        for event, answers in dangers:
            if witness := answers.get(fault):
                return witnesses.of(fault, event, witness)
        return None

    def row(entry: Entry) -> FaultRow:
        fault = entry.place
        kind, possible = findings.verdict(fault)
        raised = findings.raised.get(fault)
        return FaultRow(
            fault=entry.fault,
            block=entry.block,
            source=entry.source,
            rate=entry.rate,
            transient=entry.transient,
            related=fault in related,
            kind=kind,
            possible=possible,
            witness=danger(fault),
            alarm_witness=witnesses.of_alarm(fault, events.raised, raised) if raised and events.raised else None,
            alarms=tuple([name for name, answers in alarms if answers.get(fault)]) if raised else (),
        )

    return tuple(map(row, sheet.entries))
