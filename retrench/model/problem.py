"""The question that an engine answers, and how far its answer goes."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from retrench.model.circuit.faults import Fault
from retrench.model.circuit.model import Cell, Circuit, Gate, NamedEvent, Subject

NO_PATH = "no path"
FREE_OUTPUTS = "free outputs"
CONFINED_ERRORS = "confined errors"
PARTITION = "partition induction"
INDUCTION = "k-induction"
PDR = "pdr"
"""The methods of an argument."""


class Argument(NamedTuple):
    """How it was proved that some faults have no further cut set up to an order, or of any order."""

    method: str
    order: int | None
    faults: Sequence[int]
    delay: int = 0
    """That of a late copy on which it rests."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Engines name a fault by its index in `faults`."""

    circuit: Circuit
    faults: tuple[Fault, ...]
    event: NamedEvent
    max_order: int | None = None
    fault_model: str = ""
    """How the faults were chosen, in words."""
    assumptions: tuple[str, ...] = ()
    """As the user wrote them. The event's expression includes them."""
    cycles: int | None = None
    """For a design over time, the length of its runs."""
    any_length: bool = False
    """Whether the question is about runs of any length, of which those cycles show every cut set that was found."""
    start: int | str | None = None
    reset: str | None = None
    """These two are as the user gave them, for a design over time."""
    stimulus: str | None = None
    """The file that the inputs come from, if they are not free."""
    in_longer_runs: tuple[int, ...] | None = None
    """For a design over time, the faults that have a path to the event in a run of some length."""
    within_cycles: tuple[int, ...] | None = None
    """Those that have one within `cycles`, where the circuit does not show it."""
    searched_cycles: int | None = None
    """For runs of any length, how far the first order that is not proved was searched."""
    arguments: tuple[Argument, ...] = ()
    """What is proved for runs of any length."""
    origin: object = field(default_factory=object)
    """The same in all that is made from the problem of one query."""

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
        if self.within_cycles is not None:
            return list(self.within_cycles)
        cone = set(self.circuit.upstream(self.observed))
        return [index for index, fault in enumerate(self.faults) if fault.component in cone]

    @property
    def suspects(self) -> Sequence[int]:
        """The faults that a minimal cut set may have, even one that needs longer runs than were searched."""
        return self.in_longer_runs or () if self.any_length else self.relevant

    @cached_property
    def input_free(self) -> bool:
        """Whether the faults alone settle the event."""
        circuit = self.circuit
        components = [circuit.components[index] for index in self.components([])]
        read = [*self.observed, *self.referenced, *(signal for each in components for signal in each.inputs)]
        cells = [each.behaviour for each in components if isinstance(each.behaviour, Cell)]
        relations = [relation for cell in cells for relation in (cell.nominal, *(m.relation for m in cell.modes))]
        chosen = any(clause.chosen for relation in relations for clause in relation)
        return not (chosen or circuit.subject is Subject.RUNS) and all(circuit.drivers[signal] >= 0 for signal in read)

    @cached_property
    def is_fault_logic(self) -> bool:
        """Whether the event depends on nothing but gates over basic events, as in a fault tree."""
        components, drivers = self.circuit.components, self.circuit.drivers
        if not (self.circuit.event_based and self.is_gate_level(self._cone)):
            return False
        read = [*self.observed, *self.referenced, *(each for index in self._cone for each in components[index].inputs)]
        sites = (components[self.faults[fault].component] for fault in self.relevant)
        return all(drivers[signal] >= 0 for signal in read) and all(each.event for each in sites)

    @cached_property
    def dependent(self) -> set[int]:
        """The faults of a fault file."""
        sites = self.circuit.components
        faults = self.faults if self.circuit.has_user_faults else ()
        return {index for index, fault in enumerate(faults) if sites[fault.component].user_fault}

    @cached_property
    def has_immediate(self) -> bool:
        """Whether a cut set may have immediate events."""
        events = (self.circuit.components[self.faults[fault].component].event for fault in self.relevant)
        return any(event and event.immediate for event in events)

    def with_rivals(self, faults: Iterable[int]) -> list[list[int]]:
        """These faults and the modes that exclude them, in groups of which at most one can be present."""
        groups: dict[Hashable, list[int]] = {self.rivals(fault): [] for fault in faults}
        for fault in range(len(self.faults)):
            groups.get(self.rivals(fault), []).append(fault)
        return list(groups.values())

    def rivals(self, fault: int) -> Hashable:
        """Equal for faults that exclude each other."""
        component = self.circuit.components[self.faults[fault].component]
        return (component.event and component.event.rivals) or component.name

    def components(self, faults: list[int]) -> list[int]:
        """All that the event and these faults depend on, in data-flow order."""
        if not faults:
            return self._cone
        sites = [self.circuit.components[self.faults[fault].component].outputs[0] for fault in faults]
        return self.circuit.upstream([*self.observed, *self.referenced, *sites])

    @cached_property
    def _cone(self) -> list[int]:
        return self.circuit.upstream([*self.observed, *self.referenced])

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
