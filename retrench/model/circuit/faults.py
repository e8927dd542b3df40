"""Fault injection: which components may fail, and how."""

from collections.abc import Sequence
from typing import NamedTuple

from retrench.model.circuit.model import Cell, Circuit
from retrench.model.laws import Law
from retrench.support.errors import InputError, nearest
from retrench.support.globs import matching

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


def inject(
    circuit: Circuit, model: str = "stuck-at", only: Sequence[str] = (), exclude: Sequence[str] = ()
) -> tuple[Fault, ...]:
    """The faults to analyse. `model` picks the modes of gates; cells keep the modes that they declare."""
    if model not in FAULT_MODELS:
        raise InputError(f"unknown fault model '{model}'; choose from {', '.join(FAULT_MODELS)}")
    sites = [component for component in circuit.components if component.fault_site]
    names = list(dict.fromkeys(name for site in sites for name in (site.name, site.owner) if name))
    chosen, spared = _select(only, names, "--only") if only else set(names), _select(exclude, names, "--except")
    gate_modes = [(mode, GATE_MODE_NAMES[mode]) for mode in FAULT_MODELS[model]]
    faults: list[Fault] = []
    for index, component in enumerate(circuit.components):
        own = (component.name, component.owner)
        follows = component.event is not None and component.event.immediate
        if component.fault_site and (follows or not chosen.isdisjoint(own)) and spared.isdisjoint(own):
            cell = component.behaviour
            if component.event:
                faults.append(Fault(component.name, index, SA1, component.event.law))
            elif isinstance(cell, Cell):
                faults += (Fault(f"{own[0]}.{mode.name}", index, n, mode.law) for n, mode in enumerate(cell.modes))
            else:
                modes = [(FLIP, "fail")] if component.opaque else gate_modes
                faults += (Fault(f"{component.name}.{name}", index, mode) for mode, name in modes)
    return tuple(faults)


def _select(patterns: Sequence[str], names: list[str], option: str) -> set[str]:
    selected: set[str] = set()
    for pattern in patterns:
        found = matching(pattern, names)
        if not found:
            inside = f"{pattern}.*"
            hint = f"; did you mean '{inside}'?" if matching(inside, names) else nearest(pattern, names)
            raise InputError(f"{option} '{pattern}' matches no component{hint}")
        selected.update(found)
    return selected
