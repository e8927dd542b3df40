"""Paths through a design in any number of cycles."""

from collections.abc import Iterable, Sequence

from retrench.model.circuit.faults import Fault
from retrench.model.circuit.model import Circuit
from retrench.model.circuit.transients import upset_by_users, upset_registers


def behind(
    circuit: Circuit, signals: Iterable[int], *, storage: bool = True, loops: bool = True, overrides: bool = True
) -> set[int]:
    """The signals that have a path to these. It may pass through `storage` and its clock pins, and through cut `loops`.

    Without the `overrides` of a fault file, it lies in the design itself, where a bridge joins no nets.
    """
    by_stored = {each.stored: each for each in circuit.registers} if storage else {}
    looped = circuit.looped if loops else {}
    bypassed = {} if overrides else circuit.intercepted
    components, drivers = circuit.components, circuit.drivers
    seen = set(signals)
    pending = list(seen)
    while pending:
        signal = pending.pop()
        sources: Sequence[int] = ()
        if signal in bypassed:
            sources = [bypassed[signal]]
        elif drivers[signal] >= 0:
            sources = components[drivers[signal]].inputs
        elif signal in by_stored:
            sources = by_stored[signal].controls
        elif signal in looped:
            sources = [looped[signal]]
        for source in sources:
            if source not in seen:
                seen.add(source)
                pending.append(source)
    return seen


def faults_behind(circuit: Circuit, faults: Sequence[Fault], signals: Iterable[int]) -> list[int]:
    """The places of those faults that have a path to one of the signals."""
    seen, upsets = behind(circuit, signals), upset_registers(circuit, faults)
    caused = upset_by_users(circuit, faults)

    def spoiled(place: int) -> Sequence[int]:
        if place in upsets:
            return [upsets[place].stored]
        return (*circuit.components[faults[place].component].outputs, *caused.get(place, ()))

    return [place for place in range(len(faults)) if not seen.isdisjoint(spoiled(place))]
