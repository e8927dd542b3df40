"""Which signals of the design the gates with no name of their own work for."""

from collections.abc import Sequence

from retrench.lowering.clocked.names import name_and_cycle
from retrench.model.circuit.anchors import generated
from retrench.model.circuit.model import Circuit, bus_bit

_MOST_SHARING = 3
"""Logic that more buses share goes by just one of them."""


def signals_fed(circuit: Circuit, components: Sequence[int]) -> dict[int, tuple[str, ...]]:
    """For each component of an unrolled circuit, the nearest signals of the design that it feeds in any cycle.

    A fault is a basic event there, apart from the gates that it acts on. Several bits of a bus go by its name.
    """
    level: dict[int, tuple[str, ...]] = {}
    for index in components:
        signal = circuit.signals[circuit.components[index].outputs[0]]
        if not signal.internal:
            name, cycle = name_and_cycle(signal.name)
            if cycle:
                level[index] = (name,)
    fed: dict[int, tuple[str, ...]] = {}
    while level:
        fed |= level
        behind: dict[int, tuple[str, ...]] = {}
        for index, names in level.items():
            for driver in map(circuit.drivers.__getitem__, circuit.components[index].inputs):
                if driver >= 0 and driver not in fed:
                    behind[driver] = _joined(behind.get(driver, names), names)
        level = behind
    return {index: names[:1] if len(names) > _MOST_SHARING else names for index, names in fed.items()}


def registers_loaded(circuit: Circuit) -> dict[int, int]:
    """For the last gate of RTL in front of each register, the output of that register."""
    loaded: dict[int, int] = {}
    for register in circuit.registers:
        pending = list(register.controls) if register.outputs else []
        for signal in pending:
            driver = circuit.drivers[signal]
            if driver < 0 or driver in loaded:
                continue
            if generated(circuit.signals[signal].name) and circuit.components[driver].fault_site:
                loaded[driver] = register.outputs[0]
            elif circuit.signals[signal].internal and not circuit.components[driver].fault_site:
                pending += (each for each in circuit.components[driver].inputs if each not in pending)
    return loaded


def _joined(some: tuple[str, ...], others: tuple[str, ...]) -> tuple[str, ...]:
    if some == others or len(some) > _MOST_SHARING:
        return some
    return tuple(dict.fromkeys(bit[0] if (bit := bus_bit(name)) else name for name in (*some, *others)))
