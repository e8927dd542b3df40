"""The question that an engine answers, and how far its answer goes."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from retrench.circuit.faults import Fault
from retrench.circuit.model import Circuit, Gate, NamedEvent


@dataclass(frozen=True, eq=False)
class Problem:
    """Engines name a fault by its index in `faults`."""

    circuit: Circuit
    faults: tuple[Fault, ...]
    event: NamedEvent
    max_order: int | None = None

    @cached_property
    def observed(self) -> list[int]:
        """The signals whose actual values the event reads."""
        return self.event.expression.variables()

    @cached_property
    def referenced(self) -> list[int]:
        """The signals whose fault-free values the event reads."""
        return self.event.expression.variables("nominal")

    @cached_property
    def relevant(self) -> list[int]:
        """The faults of the components that have a path to an observed signal."""
        cone = set(self.circuit.upstream(self.observed))
        return [index for index, fault in enumerate(self.faults) if fault.component in cone]

    def components(self, faults: list[int]) -> list[int]:
        """All that the event and these faults depend on, in data-flow order."""
        sites = [self.circuit.components[self.faults[fault].component].outputs[0] for fault in faults]
        return self.circuit.upstream([*self.observed, *self.referenced, *sites])

    def is_gate_level(self, components: list[int]) -> bool:
        circuit = self.circuit
        return all(isinstance(circuit.components[index].behaviour, Gate) for index in components) and all(
            circuit.signals[signal].type.width == 1 and not circuit.signals[signal].type.labels
            for signal in (*self.observed, *self.referenced)
        )


class Reach(NamedTuple):
    """How far a search got."""

    order: int = -1
    """Every cut set of at most this many faults was found."""
    whole: bool = False
    """It is proved that there are no larger ones."""
    stopped: str | None = None
    """Why the search ended early, if it did."""
