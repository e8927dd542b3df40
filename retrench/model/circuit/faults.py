"""Fault injection: which components may fail, and how."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from retrench.model.circuit.model import Cell, Circuit
from retrench.model.circuit.naming import Naming
from retrench.model.laws import Law
from retrench.support.errors import InputError

SA0, SA1, FLIP = range(3)
"""The modes of a gate. A stuck-at mode is numbered by the value that it forces."""

GATE_MODE_NAMES = ("sa0", "sa1", "flip")
FAULT_MODELS = {"stuck-at": (SA0, SA1), "sa0": (SA0,), "sa1": (SA1,), "flip": (FLIP,)}
REAL_NAME = "retrench-name"
"""The attribute in which an Open-PSA export keeps a fault's name, since that format allows few characters in one."""


class Fault(NamedTuple):
    name: str
    component: int
    mode: int
    """SA0, SA1 or FLIP for a gate; for a cell, an index into its modes."""
    law: Law | None = None
    bounded: str = ""
    """Why the law is only an upper bound, if it is."""


def inject(
    circuit: Circuit, model: str = "stuck-at", only: Sequence[str] = (), exclude: Sequence[str] = ()
) -> tuple[Fault, ...]:
    """The faults to analyse. `model` picks the modes of gates; cells keep the modes that they declare."""
    if model not in FAULT_MODELS:
        raise InputError(f"unknown fault model '{model}'; choose from {', '.join(FAULT_MODELS)}")
    naming = Naming(circuit) if only or exclude else None
    chosen = _select(naming, only, "--only") if naming and only else range(len(circuit.components))
    spared = _select(naming, exclude, "--except") if naming else set()
    gate_modes = [(mode, GATE_MODE_NAMES[mode]) for mode in FAULT_MODELS[model]]
    faults: list[Fault] = []
    for index, component in enumerate(circuit.components):
        follows = component.event is not None and component.event.immediate
        if component.fault_site and (follows or index in chosen) and index not in spared:
            cell = component.behaviour
            if component.event:
                faults.append(Fault(component.name, index, SA1, component.event.law))
            elif isinstance(cell, Cell):
                faults += (
                    Fault(f"{component.name}.{mode.name}", index, n, mode.law) for n, mode in enumerate(cell.modes)
                )
            else:
                modes = [(FLIP, "fail")] if component.opaque else gate_modes
                faults += (Fault(f"{component.name}.{name}", index, mode) for mode, name in modes)
    return tuple(faults)


def spared_by_nets(circuit: Circuit, exclude: Sequence[str]) -> Iterator[str]:
    """Notices of the components that --except takes out, though their own names do not show it."""
    naming = Naming(circuit) if exclude else None
    for glob in exclude:
        if naming and (others := naming.net_matches(glob) - naming.own_matches(glob)):
            example = circuit.components[min(others)].name
            more = f" and {len(others) - 1:,} more" * (len(others) > 1)
            yield f"notice: --except '{glob}' also takes out '{example}'{more}, by a name of the net that each drives"


def _select(naming: Naming, globs: Sequence[str], option: str) -> set[int]:
    selected: set[int] = set()
    for glob in globs:
        if not (found := naming.own_matches(glob) | naming.net_matches(glob)):
            raise InputError(f"{option} '{glob}' matches no component{naming.hint(glob)}")
        selected |= found
    return selected
