"""From findings to rows, in the user's names."""

from collections.abc import Container, Sequence
from dataclasses import replace

from retrench.analyses.fmeda.classify import Answers, Event, Findings
from retrench.model.circuit.faults import Fault
from retrench.model.circuit.model import Circuit
from retrench.model.circuit.transients import is_transient
from retrench.model.laws import PER_FIT
from retrench.results.basis import Basis
from retrench.results.by_block import TOP
from retrench.results.fmeda import LIFETIME, Evidence, FaultRow, Fmeda
from retrench.results.goals import Goal, SafetyCase
from retrench.results.metrics import CLASSES, UNDECIDED
from retrench.support.errors import InputError

_DIGITS = 12
"""Fewer than a float has, so that a rate that was given in FIT comes back as it was given."""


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
        self._design = circuit.name
        rates = _rates_in_fit(circuit, faults, needs_rates)
        self._lifetime = None if not rates else LIFETIME if lifetime is None else float(lifetime)
        self.blanks = [
            (place, _blank(circuit, fault, rates[place] if rates else None))
            for place, fault in sorted(enumerate(faults), key=lambda each: each[1].name)
        ]
        """By name, each with its place among the faults."""

    def table(self, case: SafetyCase, goal: Goal, rows: tuple[FaultRow, ...], stopped: str | None) -> Fmeda:
        basis, notices = self.basis, tuple(dict.fromkeys(self.notices))
        return Fmeda(
            design=self._design,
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
        )


def _blank(circuit: Circuit, fault: Fault, rate: float | None) -> FaultRow:
    site = circuit.components[fault.component]
    return FaultRow(
        fault=fault.name,
        block=circuit.blocks[site.block].name or TOP,
        source=str(site.source),
        rate=rate,
        transient=is_transient(circuit, fault),
        related=True,
        kind=UNDECIDED,
        possible=CLASSES,
        witness=None,
        alarm_witness=None,
    )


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


def rows_of(case: SafetyCase, sheet: Sheet, findings: Findings, related: Container[int]) -> tuple[FaultRow, ...]:
    """By name."""
    events, stimuli = findings.events, findings.patterns.stimuli()
    faults = events.hazard.problem.faults

    def evidence(index: int, *sources: tuple[Event | None, Answers]) -> Evidence | None:
        for event, answers in sources:
            witness = answers.get(index)
            if event and witness:
                own = (index,) if witness.partner is None else (index, witness.partner)
                cut, problem = tuple(sorted([faults[each].name for each in own])), event.problem
                return Evidence(
                    tle=problem.event.text, cut=cut, cycles=problem.cycles, _vector=witness.pattern, _stimuli=stimuli
                )
        return None

    dangers = (
        (events.unnoticed, findings.unnoticed),
        (events.hazard, findings.hazard),
        (events.unnoticed, findings.paired),
    )
    return tuple(
        replace(
            blank,
            related=index in related,
            kind=findings.kind(index),
            possible=findings.possible(index),
            witness=evidence(index, *dangers),
            alarm_witness=evidence(index, (events.raised, findings.raised)),
            alarms=(case.alarms[0].name,) if findings.raised.get(index) else (),
        )
        for index, blank in sheet.blanks
    )
