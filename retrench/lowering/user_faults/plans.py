"""A fault of a fault file, with its names looked up in the design."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from retrench.lowering.user_faults.formulas import Formula, Formulas, why_fixed
from retrench.model.circuit.fault_file import OneFault, Word
from retrench.model.circuit.faults import FLIP, GATE_MODE_NAMES, GLITCH, SA0, SA1, UPSET
from retrench.model.circuit.model import Cell, Circuit, Register
from retrench.model.circuit.naming import Naming
from retrench.support.errors import InputError, Source, excerpt, nearest
from retrench.support.globs import is_glob, matching

MOST_FAULTS = 500_000
"""In all fault files, once the families are written out."""

_GATE_MODES = {GATE_MODE_NAMES[mode]: mode for mode in (SA0, SA1, FLIP, GLITCH)}


class Cause(NamedTuple):
    """A fault of the design."""

    name: str
    component: int
    mode: int
    is_transient: bool = False
    upset: Register | None = None


class Plan(NamedTuple):
    fault: OneFault
    causes: Sequence[Cause]
    formulas: Sequence[Formula]
    chain: int = 1
    """The most of its forced nets in a row, each of which reads what the one before it has changed."""

    @property
    def forced(self) -> list[int]:
        return [signal for formula in self.formulas for signal in formula.nets]


class Planner:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._taken: dict[str, Source] = {}
        self._blocks = {block.name for block in circuit.blocks}
        self._registers = {each.label: each for each in circuit.registers if not each.hidden}
        self.naming = Naming(circuit)

    @cached_property
    def formulas(self) -> Formulas:
        return Formulas(self._circuit)

    def plan(self, fault: OneFault) -> Plan:
        self.claim(fault.name)
        if len(self._taken) > MOST_FAULTS:
            raise InputError(f"fault files may give at most {MOST_FAULTS:,} faults", fault.name.source)
        formulas = [formula for net, value in fault.force for formula in self.formulas.of(net, value)]
        self._check_nets(formulas)
        return Plan(fault, self._causes(fault), formulas)

    def claim(self, name: Word) -> None:
        """That of a fault or of a family."""
        text = name.text
        if text in self._taken:
            raise InputError(f"the name '{text}' is used twice; the first is at {self._taken[text]}", name.source)
        taken = "component" if text in self.naming.own else "block" if text in self._blocks else ""
        if taken or self._by_own_name(text):
            cause = f"the name '{text}' is used twice: the design has a {taken or 'fault'} of that name"
            raise InputError(cause, name.source)
        self._taken[text] = name.source

    def faults_of(self, index: int) -> Iterator[Cause]:
        """Those of a component, in every fault model, but for upsets."""
        component = self._circuit.components[index]
        if isinstance(component.behaviour, Cell):
            for number, mode in enumerate(component.behaviour.modes):
                yield Cause(f"{component.name}.{mode.name}", index, number)
        else:
            for ending, number in ({"fail": FLIP} if component.opaque else _GATE_MODES).items():
                yield Cause(f"{component.name}.{ending}", index, number, number == GLITCH)

    def upset_of(self, register: Register) -> Cause | None:
        """None within a black box."""
        own = None if register.hidden else self.naming.own.get(register.name)
        return Cause(f"{register.label}.upset", own[0], UPSET, True, register) if own else None

    def upsets_behind(self, components: Sequence[int]) -> list[Cause]:
        sites = [self._circuit.components[each] for each in components]
        names = dict.fromkeys(name for each in sites for name in (each.name, each.owner))
        return [cause for name in names for each in self._by_cell.get(name, ()) if (cause := self.upset_of(each))]

    def _check_nets(self, formulas: Sequence[Formula]) -> None:
        seen: dict[int, str] = {}
        for formula in formulas:
            name, source = formula.net
            for signal in formula.nets:
                if why := why_fixed(self._circuit, signal):
                    raise InputError(f"{excerpt(name)} {why}", source)
                if signal in seen:
                    net = self._circuit.signals[signal].name
                    raise InputError(f"'{seen[signal]}' and '{name}' both force the net '{net}'", source)
                seen[signal] = name

    def _causes(self, fault: OneFault) -> list[Cause]:
        chosen: dict[object, Cause] = {}
        for word in fault.causes:
            for cause in self._named(word):
                other = chosen.setdefault(cause.upset or cause.component, cause)
                if other != cause:
                    clash = f"'{other.name}' and '{cause.name}' are modes of one component, so they exclude each other"
                    raise InputError(clash, word.source)
        return list(chosen.values())

    def _named(self, word: Word) -> list[Cause]:
        """A component may go by a glob, or by a name of its net or of its bus."""
        name, naming = word.text, self.naming
        if found := self._by_own_name(name):
            return found
        site, _, mode = name.rpartition(".")
        components = sorted(naming.own_matches(site) | naming.net_matches(site))
        if found := self._with_mode(components, mode):
            return found
        if name in self._taken:
            raise InputError(f"'{name}' is no fault of the design; give its force or its causes here too", word.source)
        if own := sorted(naming.own_matches(name) or naming.net_matches(name)):
            modes = [*self.faults_of(own[0]), *self.upsets_behind(own[:1])]
            example = name + modes[0].name[modes[0].name.rfind(".") :] if modes else ""
            raise InputError(f"'{name}' is a component, and a fault has a mode too, as in '{example}'", word.source)
        if components:
            known = [each.name for each in (*self.faults_of(components[0]), *self.upsets_behind(components[:1]))]
            hint = f"; its component has {', '.join(each.rpartition('.')[2] for each in known) or 'no mode'}"
        else:
            hint = nearest(name, [f"{each}.{mode}" for each in naming.own] if site else naming.own)
        ports = self._circuit.ports
        if not components and self._circuit.names.get(site) in ports:
            hint = "; an input has faults only with --input-faults"
        raise InputError(f"unknown fault {excerpt(name, 200)}{hint}", word.source)

    def _by_own_name(self, name: str) -> list[Cause]:
        site, _, mode = name.rpartition(".")
        if mode == "upset" and site in self._registers and (upset := self.upset_of(self._registers[site])):
            return [upset]
        return [each for index in self.naming.own.get(site, ()) for each in self.faults_of(index) if each.name == name]

    def _with_mode(self, components: Sequence[int], mode: str) -> list[Cause]:
        causes = [each for index in components for each in self.faults_of(index)]
        causes += self.upsets_behind(components) if mode == "upset" else ()
        modes = {each.name.rpartition(".")[2] for each in causes}
        wanted = matching(mode, modes) if is_glob(mode) else [mode]
        return [each for each in causes if each.name.rpartition(".")[2] in wanted]

    @cached_property
    def _by_cell(self) -> dict[str, list[Register]]:
        cells: dict[str, list[Register]] = {}
        for register in self._registers.values():
            cells.setdefault(register.name, []).append(register)
        return cells
