"""Where the faults of an unrolled circuit lie. Each is a basic event there, apart from the gates that it acts on."""

from collections.abc import Sequence

from retrench.lowering.clocked.names import name_and_cycle
from retrench.model.circuit.model import Circuit, bus_bit

_MOST_SHARING = 3
"""Logic that more buses share goes by just one of them."""


def signals_fed(circuit: Circuit, components: Sequence[int]) -> dict[int, tuple[str, ...]]:
    """For each component, the nearest signals of the design that it feeds in any cycle, such as a register.

    Several bits of one bus go by the name of the bus.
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


def _joined(some: tuple[str, ...], others: tuple[str, ...]) -> tuple[str, ...]:
    if some == others or len(some) > _MOST_SHARING:
        return some
    return tuple(dict.fromkeys(bit[0] if (bit := bus_bit(name)) else name for name in (*some, *others)))
