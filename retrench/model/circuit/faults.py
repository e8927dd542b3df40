"""Fault injection: which components may fail, and how."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from retrench.model.circuit.fault_file import Word
from retrench.model.circuit.model import Cell, Circuit, Gate
from retrench.model.circuit.naming import Naming, named
from retrench.model.laws import Law
from retrench.support.errors import InputError, Source, excerpt, nearest
from retrench.support.globs import matching

SA0, SA1, FLIP, GLITCH, UPSET = range(5)
"""The modes of a gate. A stuck-at mode is numbered by the value that it forces.

The last two act in one cycle. No engine sees them: `within_one_cycle` or the unrolling makes other faults of them.
"""

GATE_MODE_NAMES = ("sa0", "sa1", "flip", "glitch", "upset")
FAULT_MODELS = {"stuck-at": (SA0, SA1)} | {name: (mode,) for mode, name in enumerate(GATE_MODE_NAMES)}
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


Pattern = str | Word
"""Of --only or --except. One that comes from a list has its place there."""


def inject(
    circuit: Circuit, model: str = "stuck-at", only: Sequence[Pattern] = (), exclude: Sequence[Pattern] = ()
) -> tuple[Fault, ...]:
    """The faults to analyse. `model` picks the modes of gates; cells keep the modes that they declare."""
    asked = modes_of(model)
    naming = Naming(circuit) if only or exclude or UPSET in asked else None
    faults = [*_on_components(circuit, asked), *(_upsets(circuit, naming) if naming and UPSET in asked else ())]
    if naming and (only or exclude):
        selector = _Selector(circuit, naming, faults, model)
        chosen, spared = selector.select(only, "--only"), selector.select(exclude, "--except")
        faults = [each for each in faults if selector.keeps(each, chosen if only else None, spared)]
    return tuple(faults)


def _on_components(circuit: Circuit, asked: Sequence[int]) -> Iterator[Fault]:
    gate_modes = [(mode, f".{GATE_MODE_NAMES[mode]}") for mode in asked if mode != UPSET]
    for index, component in enumerate(circuit.components):
        if not component.fault_site:
            continue
        name, cell, event = component.name, component.behaviour, component.event
        if event:
            yield Fault(name, index, GLITCH if event.user and event.user.is_transient else SA1, event.law)
        elif isinstance(cell, Cell):
            yield from (Fault(f"{name}.{mode.name}", index, n, mode.law) for n, mode in enumerate(cell.modes))
        else:
            for mode, ending in [(FLIP, ".fail")] if component.opaque else gate_modes:
                if not component.takes or mode in component.takes:
                    yield Fault(name + ending, index, mode)


def _upsets(circuit: Circuit, naming: Naming) -> Iterator[Fault]:
    labels = {register.label for register in circuit.registers if register.bit}
    # Each bit of a cell has a component of its own, so that upsets of two bits do not exclude each other.
    bits = {each.name: index for index, each in enumerate(circuit.components if labels else ()) if each.name in labels}
    for register in circuit.registers:
        if (own := naming.own.get(register.name)) and not register.hidden:
            yield Fault(f"{register.label}.upset", bits.get(register.label, own[0]), UPSET)


def modes_of(model: str) -> list[int]:
    """`model` may list several, with commas."""
    names = [name.strip() for name in model.split(",")]
    if "any" in names:
        raise InputError("--faults any is for diagnose; here, use flip or --black-box")
    if unknown := [name for name in names if name not in FAULT_MODELS]:
        raise InputError(f"unknown fault model '{unknown[0]}'; choose from {', '.join(FAULT_MODELS)}")
    return sorted({mode for name in names for mode in FAULT_MODELS[name]})


def spared_by_nets(circuit: Circuit, exclude: Sequence[str]) -> Iterator[str]:
    """Notices of the components that --except takes out, though their own names do not show it."""
    naming = Naming(circuit) if exclude else None
    for glob in exclude:
        if naming and (others := naming.net_matches(glob) - naming.own_matches(glob)):
            example = circuit.components[min(others)].name
            more = f" and {len(others) - 1:,} more" * (len(others) > 1)
            yield f"notice: --except '{glob}' also takes out '{example}'{more}, by a name of the net that each drives"


class _Selection(NamedTuple):
    components: set[int]
    faults: set[str]


class _Selector:
    """A pattern stands for components if it matches some, and else for faults. In a list, faults come first."""

    def __init__(self, circuit: Circuit, naming: Naming, faults: Sequence[Fault], model: str) -> None:
        self._circuit = circuit
        self._naming = naming
        self._model = model
        self._names = dict.fromkeys(each.name for each in faults)
        self._every: dict[str, None] = {}
        self._users = dict.fromkeys(each.name for each in circuit.components if each.user_fault)
        self._storage = {f"{each.label}.upset": each.name for each in circuit.registers}

    def select(self, patterns: Sequence[Pattern], option: str) -> _Selection:
        selection = _Selection(set(), set())
        for pattern in patterns:
            glob, source = (pattern, None) if isinstance(pattern, str) else pattern
            if source and glob in self._names:
                selection.faults.add(glob)
                continue
            components = self._naming.own_matches(glob) | self._naming.net_matches(glob)
            faults = named(glob, self._users if components else self._names)
            if not components and not faults:
                components, faults = self._by_other_names(glob, option, source)
            selection.components.update(components)
            selection.faults.update(faults)
        return selection

    def keeps(self, fault: Fault, chosen: _Selection | None, spared: _Selection) -> bool:
        component = self._circuit.components[fault.component]
        is_upset = fault.mode == UPSET and isinstance(component.behaviour, Gate)
        sites = self._naming.own[self._storage[fault.name]] if is_upset else [fault.component]
        sites = [each for each in sites if each not in spared.components]
        if not sites or fault.name in spared.faults:
            return False
        if chosen is None or (component.event and component.event.immediate):
            return True
        return fault.name in chosen.faults or not chosen.components.isdisjoint(sites)

    def _by_other_names(self, glob: str, option: str, source: Source | None) -> tuple[set[int], list[str]]:
        """A part of a component can choose the whole, and cannot take it out. A fault may go by the name of a net."""
        circuit, naming = self._circuit, self._naming
        if parts := named(glob, circuit.absorbed):
            wholes = (circuit.absorbed[part] for part in parts if option == "--only")
            return {index for whole in wholes for index in naming.own.get(whole, ())}, []
        site, _, mode = glob.rpartition(".")
        sites = {circuit.components[each].name for each in naming.own_matches(site) or naming.net_matches(site)}
        names = [f"{each}.{ending}" for each in sorted(sites) for ending in matching(mode, GATE_MODE_NAMES)]
        if found := [name for name in names if name in self._names]:
            return set(), found
        if (names or glob in self._storage) and named(glob, self._of_any_model()):
            if option == "--except":
                return set(), []
            raise InputError(f"{option} '{glob}' is no fault of --faults {self._model}; add its mode there", source)
        hint = nearest(glob, self._names) if mode in GATE_MODE_NAMES else ""
        hint = f"; did you mean '{glob}.*'?" if matching(f"{glob}.*", self._users) else hint
        hint = hint or naming.hint(glob) or nearest(glob, self._users)
        raise InputError(f"{option} {excerpt(glob, 200)} matches no component or fault{hint}", source)

    def _of_any_model(self) -> dict[str, None]:
        if not self._every:
            self._every.update(dict.fromkeys(each.name for each in inject(self._circuit, ",".join(FAULT_MODELS))))
        return self._every
