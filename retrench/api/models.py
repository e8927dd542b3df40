"""The one interface through which a `Design` sees its model, and the models that are circuits from the start."""

import os
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Container, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

from retrench.model.circuit.blocks import with_named_blocks
from retrench.model.circuit.common_causes import caused_faults, dependent_faults_left_out, with_shared_rates
from retrench.model.circuit.faults import Fault, Pattern, inject, spared_by_nets
from retrench.model.circuit.model import BUS_BIT, Cell, Circuit, NamedEvent
from retrench.model.circuit.paths import faults_behind
from retrench.model.event import top_event
from retrench.model.expr.syntax import quoted
from retrench.model.expr.terms import Expression
from retrench.model.flow_diagram import FlowDiagram
from retrench.model.problem import Problem, Reach
from retrench.model.sets.family import Family
from retrench.results.answers import Explanation, FailureLists, Info, Sequences
from retrench.results.cut_sets import CutSets
from retrench.support.crew import Crew
from retrench.support.deadline import Deadline
from retrench.support.errors import InputError, nearest

if TYPE_CHECKING:
    from retrench.lowering.clocked.frames import Machine
    from retrench.lowering.clocked.runs import Runs
    from retrench.solvers.target import Target

Solver = Callable[[Problem], CutSets]
Sequencer = Callable[[Collection[str], int, Solver, Deadline], Sequences]
"""From the names of the faults, the greatest length and a way to find cut sets: the minimal sequences."""


class Sites(NamedTuple):
    """Changes to where faults can be."""

    black_box: list[str]
    input_faults: bool
    pin_faults: bool
    blocks: list[str]
    fault_files: Sequence[str] = ()


class Choice(NamedTuple):
    """Which of a model's faults count."""

    faults: str
    only: list[str]
    exclude: list[str]
    visible: list[str]
    disabled: list[str]

    def inject(self, circuit: Circuit) -> tuple[Fault, ...]:
        faults = inject(circuit, self.faults, _listed(self.only, "--only"), _listed(self.exclude, "--except"))
        caused = caused_faults(circuit, faults)
        return with_shared_rates(circuit, faults, {each.name: each.law for each in caused}) if caused else faults

    def notices(self, circuit: Circuit, faults: Sequence[Fault]) -> Iterator[str]:
        """Of what the choice leaves out, and the user may not expect it to. `faults` are those that it takes."""
        yield from spared_by_nets(circuit, self.exclude)
        if circuit.has_user_faults:
            yield from dependent_faults_left_out(circuit, faults, bool(self.only))

    def in_words(self, circuit: Circuit, faults: Iterable[Fault]) -> str:
        sites = [circuit.components[fault.component] for fault in faults]
        kinds = {
            "those of " + os.path.basename(site.source.file) if site.user_fault
            else "basic events" if site.event
            else "black boxes" if site.opaque
            else "declared modes" if isinstance(site.behaviour, Cell)
            else f"{self.faults} faults"
            for site in sites
        }  # fmt: skip
        named = sorted(kinds, key=lambda kind: (kind.startswith("those"), kind))
        globs = {"only": self.only, "except": self.exclude}
        limits = [f"{word} {', '.join(each)}" for word, each in globs.items() if each]
        return "; ".join([re.sub("^those", "the faults", " and ".join(named)) or "no faults", *limits])


def _listed(patterns: Sequence[str], option: str) -> Sequence[Pattern]:
    if not any(each.startswith("@") for each in patterns):
        return patterns

    from retrench.readers.fault_lists import with_lists_read

    return with_lists_read(patterns, option)


class Schedule(NamedTuple):
    """How a design is run over time."""

    cycles: int | None
    """None for runs of any length."""
    start: int | None
    reset: str | None
    clocks: list[str]


class OverTime(Protocol):
    """A question about several cycles."""

    problem: Problem
    runs: "Runs"
    machine: "Machine"
    target: "Target"

    def cut_sets(self, max_order: int | None, deadline: Deadline, crew: Crew) -> tuple[Family, Reach]: ...

    def unrolled(self, problem: Problem, deadline: Deadline, only: Container[int] | None = None) -> Problem: ...

    def notices(self, deadline: Deadline) -> Iterable[str]: ...

    def lengthen(self, cycles: int, deadline: Deadline) -> object: ...

    def deepen(
        self, search: Callable[[Problem], tuple[Family, Reach]], deadline: Deadline, crew: Crew
    ) -> tuple[Family, Reach]: ...

    def explain(self, cut: Sequence[str], deadline: Deadline, crew: Crew) -> Explanation: ...


class Lowered(NamedTuple):
    circuit: Circuit
    event: NamedEvent
    as_written: Expression | None = None
    """The event over variables that nothing constrains, if the lowering has simplified it with what it knows."""
    sequencer: Sequencer | None = None
    """Only where the order of faults matters."""
    bounded: Callable[[tuple[Fault, ...]], tuple[Fault, ...]] = tuple
    """Raises each law that would understate its fault, once the user's failure data is in."""
    notices: tuple[str, ...] = ()
    unfold: Callable[[Problem, bool], OverTime] | None = None
    """For a design over time: from the problem of one cycle, and whether only minimal cut sets are wanted."""
    faults: tuple[Fault, ...] = ()
    """Once they are chosen. They lie on this circuit, which is not yet cut to one cycle or unrolled."""
    recalled: Sequence[int] = ()
    """The signals whose actual values the event reads in earlier cycles."""

    @property
    def observed(self) -> list[int]:
        """The signals whose actual values the event reads, in any cycle."""
        read = (*self.event.expression.variables(), *self.recalled)
        return [signal for signal in read if signal < len(self.circuit.signals)]

    def related(self) -> list[int]:
        """The places of the faults that have a path to the event."""
        return faults_behind(self.circuit, self.faults, self.observed)


class Model(ABC):
    @property
    @abstractmethod
    def notices(self) -> tuple[str, ...]:
        """What the reader had to assume."""

    @abstractmethod
    def names(self) -> Iterable[str]:
        """All that an event can name."""

    @abstractmethod
    def describe(self, choice: Choice, tle: str | None, reachable: bool) -> Info: ...

    @abstractmethod
    def lower(self, choice: Choice, tle: str | None, deadline: Deadline) -> Lowered:
        """A circuit that has all that this event needs."""

    @abstractmethod
    def with_sites(self, sites: Sites) -> "Model": ...

    @abstractmethod
    def operands_first(self) -> list[object]:
        """Its nested expressions, each after its operands. Pickled in this order, they cause no deep recursion."""

    def hardware(self) -> Circuit | None:
        """Its gates and storage, if it is made of those."""
        return None

    def spelling(self, name: str) -> str:
        """How an event says one of `names`."""
        return quoted(name)

    def failure_lists(self, block: str | None) -> FailureLists:
        raise InputError("failure lists need an information flow diagram (.ifd), with no black box")


class CircuitModel(Model):
    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit

    @property
    def notices(self) -> tuple[str, ...]:
        return self.circuit.notices

    def names(self) -> Iterable[str]:
        return dict.fromkeys([*self.circuit.events, *self.circuit.names])

    def spelling(self, name: str) -> str:
        """Where `y[0]` is one bit in the source and another among the flat names, it is the source's."""
        bit = BUS_BIT.fullmatch(name)
        shape = self.circuit.vocabulary.shapes.get(bit[1]) if bit else None
        if bit and shape and shape.element and shape.element.width == 1 and shape.indices == range(shape.width)[::-1]:
            return f"{quoted(bit[1])}[{bit[2]}]"
        return quoted(name)

    def describe(self, choice: Choice, tle: str | None, reachable: bool) -> Info:
        from retrench.analyses.describe import describe

        _refuse(
            {"info --tle": tle, "--reachable": reachable, "--visible": choice.visible, "--disabled": choice.disabled}
        )
        return describe(self.circuit, choice.inject(self.circuit))

    def lower(self, choice: Choice, tle: str | None, deadline: Deadline) -> Lowered:
        self.require_no_tags(choice)
        return Lowered(self.circuit, top_event(self.circuit, tle))

    def require_no_tags(self, choice: Choice) -> None:
        _refuse({"--visible": choice.visible, "--disabled": choice.disabled})

    def hardware(self) -> Circuit | None:
        circuit = self.circuit
        return (
            None
            if circuit.event_based or any(isinstance(each.behaviour, Cell) for each in circuit.components)
            else circuit
        )

    def with_sites(self, sites: Sites) -> Model:
        from retrench.model.circuit.sites import with_black_boxes, with_input_faults, with_pin_faults

        circuit = with_named_blocks(self.circuit, sites.blocks) if sites.blocks else self.circuit
        circuit = with_black_boxes(circuit, sites.black_box) if sites.black_box else circuit
        circuit = with_pin_faults(circuit) if sites.pin_faults else circuit
        circuit = with_input_faults(circuit) if sites.input_faults else circuit
        if sites.fault_files:
            from retrench.lowering.user_faults import with_user_faults
            from retrench.readers.fault_file import read_fault_files

            circuit = with_user_faults(circuit, read_fault_files(sites.fault_files))
        return CircuitModel(circuit)

    def operands_first(self) -> list[object]:
        components = self.circuit.components
        laws = [mode.law for each in components if isinstance(each.behaviour, Cell) for mode in each.behaviour.modes]
        laws += (each.event.law for each in components if each.event)
        return [part for law in dict.fromkeys(laws) if law for part in law.parts()]


class FlowModel(CircuitModel):
    def __init__(self, diagram: FlowDiagram) -> None:
        super().__init__(diagram.circuit)
        self._symbols = diagram.symbols

    def failure_lists(self, block: str | None) -> FailureLists:
        from retrench.solvers.bdd.expansion import expand

        circuit = self.circuit
        if block is None:
            block = circuit.signals[circuit.outputs[0]].name.rpartition(".")[0]
        if f"{block}.D" not in circuit.names:
            raise InputError(f"unknown block '{block}'{nearest(block, (each.name for each in circuit.blocks))}")
        resources = {signal: resource for signal, (resource, _) in self._symbols.items()}
        lists = {state: expand(circuit, circuit.names[f"{block}.{state}"], resources, Deadline()) for state in "DSI"}
        return FailureLists(block=block, _lists=lists, _symbols={n: text for n, (_, text) in self._symbols.items()})


def _refuse(options: Mapping[str, object]) -> None:
    if given := [name for name, value in options.items() if value]:
        raise InputError(f"{given[0]} applies only to AltaRica models")
