"""Paths through a design in any number of cycles."""

from collections.abc import Iterable, Sequence

from retrench.model.circuit.faults import Fault
from retrench.model.circuit.model import Circuit
from retrench.model.circuit.transients import upset_by_users, upset_registers


def behind(circuit: Circuit, signals: Iterable[int]) -> set[int]:
    """The signals that have a path to these, through gates, storage and clock pins."""
    by_stored = {each.stored: each for each in circuit.registers}
    components, drivers = circuit.components, circuit.drivers
    seen = set(signals)
    pending = list(seen)
    while pending:
        signal = pending.pop()
        sources: Sequence[int] = ()
        if drivers[signal] >= 0:
            sources = components[drivers[signal]].inputs
        elif signal in by_stored:
            sources = by_stored[signal].controls
        elif signal in circuit.looped:
            sources = [circuit.looped[signal]]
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
