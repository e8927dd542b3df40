"""Upsets and glitches in a design whose flip-flops are cut, where there is only one cycle for them to act in."""

from collections.abc import Sequence
from dataclasses import replace

from retrench.model.circuit.faults import FLIP, GLITCH, SA1, UPSET, Fault
from retrench.model.circuit.model import CONSTANTS, GATES, Circuit, Component, Gate, Register
from retrench.support.errors import InputError, Source


def is_transient(circuit: Circuit, fault: Fault) -> bool:
    return fault.mode >= GLITCH and isinstance(circuit.components[fault.component].behaviour, Gate)


def upset_registers(circuit: Circuit, faults: Sequence[Fault]) -> dict[int, Register]:
    """For the place of each upset among the faults, the storage that it inverts."""
    by_name = {f"{register.label}.upset": register for register in circuit.registers}
    return {
        place: by_name[each.name]
        for place, each in enumerate(faults)
        if each.mode == UPSET and is_transient(circuit, each)
    }


def upset_by_users(circuit: Circuit, faults: Sequence[Fault]) -> dict[int, tuple[int, ...]]:
    """For the place of each fault of a fault file that causes upsets, the stored values that it inverts."""
    users = (circuit.components[each.component].user_fault for each in faults)
    return {place: user.upsets for place, user in enumerate(users) if user and user.upsets}


def within_one_cycle(circuit: Circuit, faults: Sequence[Fault], minimal: bool) -> tuple[Circuit, tuple[Fault, ...]]:
    """A glitch is a flip, and an upset is the flip of a buffer behind the stored value.

    The engines give a gate either stuck-at modes or a flip. Where it has both, a buffer behind it takes the stuck-at
    modes. Those then override the flip, so no minimal cut set has the two together.
    """
    plain = [each for each in faults if not circuit.components[each.component].user_fault]
    if not minimal and circuit.probed:
        _refuse_parted_modes(circuit, plain)
    users = [user for each in faults if (user := circuit.components[each.component].user_fault)]
    gates = [
        each for each in faults if each.mode >= FLIP and isinstance(circuit.components[each.component].behaviour, Gate)
    ]
    flips = [each.component for each in gates if each.mode != UPSET]
    both = set(flips).intersection(each.component for each in faults if each.mode < FLIP)
    moments = [each.moment for each in users if each.moment is not None]
    if not both and not moments and all(each.mode == FLIP for each in gates):
        return circuit, tuple(faults)
    if len(set(flips)) < len(flips):
        raise InputError("without --cycles, a glitch is the same as a flip; give one of them")
    if not minimal and len({max(each.mode, SA1) for each in plain}) > 1:
        raise InputError("without --cycles, --all takes one fault model at a time")
    cycle = _OneCycle(circuit)
    placed = cycle.add_upsets(faults, moments)
    for index in range(len(circuit.components)):
        cycle.add(index, index in both)
    changed = (
        each._replace(
            component=placed.get(place, cycle.firsts[each.component] + (each.component in both and each.mode < FLIP)),
            mode=cycle.mode_of(each),
        )
        for place, each in enumerate(faults)
    )
    inputs = tuple(each for each in circuit.inputs if each not in cycle.tied)
    circuit = replace(circuit, signals=tuple(cycle.signals), components=tuple(cycle.components), inputs=inputs)
    return circuit, tuple(changed)


def _refuse_parted_modes(circuit: Circuit, faults: Sequence[Fault]) -> None:
    """The search for every cut set keeps modes apart only where they lie on one component."""
    sites: dict[str, int] = {}
    for fault in faults:
        site = circuit.components[fault.component]
        if site.takes and fault.mode != UPSET and sites.setdefault(site.name, fault.component) != fault.component:
            cause = f"'{site.name}' lies on a loop that the faults of a fault file can close"
            raise InputError(f"{cause}, so --all takes one mode of it at a time, as with --faults sa0")


class _OneCycle:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self.signals = list(circuit.signals)
        self.components: list[Component] = []
        self.firsts: dict[int, int] = {}
        """The new place of each component."""
        self.tied: set[int] = set()
        self._held: dict[int, int] = {}

    def mode_of(self, fault: Fault) -> int:
        if self._circuit.components[fault.component].event:
            return SA1
        return FLIP if is_transient(self._circuit, fault) else fault.mode

    def add_upsets(self, faults: Sequence[Fault], moments: Sequence[int]) -> dict[int, int]:
        """Returns the component of each plain upset, by its place among the faults."""
        circuit, placed = self._circuit, {}
        for place, register in upset_registers(circuit, faults).items():
            placed[place] = len(self.components)
            self._held[register.stored] = self._signal_like(register.stored, f"{register.label}.held")
            wire = (register.stored,), (self._held[register.stored],)
            block = circuit.components[faults[place].component].block
            self.components.append(Component(register.label, GATES["BUF"], *wire, register.source, block))
        for moment in moments:
            self.tied.add(moment)
            name = self.signals[moment].name
            self.components.append(Component(name, CONSTANTS[1], (), (moment,), Source(circuit.name), 0, False))
        events: dict[int, list[int]] = {}
        for place, upsets in upset_by_users(circuit, faults).items():
            self.add(faults[place].component)
            for stored in upsets:
                events.setdefault(stored, []).extend(circuit.components[faults[place].component].outputs)
        for register in (each for each in circuit.registers if each.stored in events):
            self._strike(register, events[register.stored])
        return placed

    def add(self, index: int, has_both: bool = False) -> None:
        if index in self.firsts:
            return
        self.firsts[index] = len(self.components)
        component = self._circuit.components[index]
        inputs = tuple(self._held.get(signal, signal) for signal in component.inputs)
        self.components.append(component._replace(inputs=inputs))
        if has_both:
            inner = (self._signal_like(component.outputs[0], f"{component.name}.unstuck"),)
            self.components[-1] = self.components[-1]._replace(outputs=inner)
            self.components.append(component._replace(behaviour=GATES["BUF"], inputs=inner, pins=("",)))

    def _strike(self, register: Register, events: Sequence[int]) -> None:
        """The bit is inverted once, however many faults strike it."""
        circuit, stored = self._circuit, register.stored
        block = next((circuit.components[each].block for each in circuit.readers[stored]), 0)

        def gate(kind: str, inputs: Sequence[int], ending: str) -> int:
            output = self._signal_like(stored, f"{register.label}.{ending}")
            self.signals[output] = self.signals[output]._replace(internal=True)
            wiring = tuple(inputs), (output,)
            self.components.append(Component(register.label, GATES[kind], *wiring, register.source, block, False))
            return output

        if stored in self._held:
            events = [*events, gate("XOR", (stored, self._held[stored]), "alone")]
        struck = gate("OR", events, "strike") if events[1:] else events[0]
        self._held[stored] = gate("XOR", (stored, struck), "struck")

    def _signal_like(self, signal: int, name: str) -> int:
        self.signals.append(self.signals[signal]._replace(name=name))
        return len(self.signals) - 1
