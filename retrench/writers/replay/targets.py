"""What a testbench runs: the user's own Verilog, or else the netlist of `export`."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from retrench.model.circuit.model import Circuit, Register
from retrench.model.circuit.references import Reference, VerilogSource
from retrench.results.replay import Replay
from retrench.support.verilog import identifier
from retrench.writers.export.verilog import Module
from retrench.writers.replay.stepped import SteppedModule

OWN_CELLS = "OWN_CELLS"
"""The macro that leaves out the models of library cells."""


class NotInSource(Exception):
    """Says why the run cannot be repeated on the source."""


class Target(ABC):
    """Paths are hierarchical names below an instance of it."""

    module: str
    """What instantiates it."""
    inputs: Mapping[str, Sequence[int]]
    """The signals of each input port, the most significant first."""
    supplies: Mapping[str, int] = {}
    clock: str = ""
    """A further port that ticks."""
    is_stepped: bool = False
    """Its storage has no processes. It changes only when it is told to `settle`."""
    overridden: Mapping[int, int] = {}
    """Where the target lacks the gates of a fault file: for each signal that goes into those, what comes out."""

    @abstractmethod
    def net(self, signal: int) -> str | None:
        """The path at which a signal can be read."""

    @abstractmethod
    def forced(self, signal: int) -> list[str]:
        """The paths to force so that all that reads the output of a gate sees it. Empty if that cannot be done."""

    @abstractmethod
    def variables(self, register: Register) -> list[str]:
        """The paths to assign so that a register holds a value. Empty if that cannot be done."""

    def written(self, instance: str, path: str) -> str:
        """The left side of an assignment or a force."""
        return f"{instance}.{path}"

    @abstractmethod
    def definitions(self) -> Iterator[str]:
        """The modules that the testbench has to bring."""


class NetlistTarget(Target):
    is_stepped = True

    def __init__(self, run: Replay) -> None:
        self._netlist = netlist = SteppedModule(run)
        self.module, self.inputs, self.clock = netlist.name, netlist.inputs, netlist.clock

    def net(self, signal: int) -> str | None:
        return self._netlist.nets[signal]

    def forced(self, signal: int) -> list[str]:
        return [self._netlist.nets[signal]]

    def variables(self, register: Register) -> list[str]:
        return [self._netlist.nets[register.stored]]

    def definitions(self) -> Iterator[str]:
        return self._netlist.lines()


class SourceTarget(Target):
    def __init__(self, circuit: Circuit, source: VerilogSource) -> None:
        self._circuit = circuit
        self._source = source
        self._enums: set[str] = set()
        self.overridden = {before: net for net, before in circuit.intercepted.items()}
        settings = ", ".join(f".{identifier(name)}({value})" for name, value in source.parameters.items())
        self.module = identifier(source.top) + f" #({settings})" * bool(settings)
        self.inputs = {identifier(name): bits for name, bits in source.inputs.items()}
        self.supplies = {identifier(name): level for name, level in source.supplies.items()}
        for name, cell in source.cells.items():
            if any(each.timing.unmodelled for each in cell.registers):
                raise NotInSource(f"the storage of the cell '{name}' cannot be written as a process")
        self._cells = {name: Module(cell, name) for name, cell in source.cells.items()}

    def net(self, signal: int) -> str | None:
        found = (self._source.reference(name) for name in self._names.get(signal, ()))
        return next((each.path for each in found if each), None)

    def forced(self, signal: int) -> list[str]:
        """A force does not reach back through `assign y = n`, so each name that the gate's own module has is forced."""
        circuit = self._circuit
        driver = circuit.drivers[circuit.before_overrides(signal)]
        found = self._local(signal, circuit.components[driver].name) if driver >= 0 else []
        paths = [each.forced for each in found if each and each.forced]
        return paths if len(paths) == len(found) else []

    def variables(self, register: Register) -> list[str]:
        if cell := self._source.cell(register.name):
            path, kind = cell
            own = (each for each in self._source.cells[kind].registers if each.bit == register.bit)
            return [f"{path}.{self._cells[kind].nets[each.stored]}" for each in own]
        signals = (*register.outputs, register.stored)  # An export has a variable for what is stored.
        found = [each for signal in signals for each in self._local(signal, register.name) if each]
        clocked = [each.path for each in found if each.is_clocked]
        return clocked or [each.path for each in found if each.is_procedural]

    def written(self, instance: str, path: str) -> str:
        """Within braces, an enumeration takes a number with no cast."""
        return f"{{{instance}.{path}}}" if path in self._enums else f"{instance}.{path}"

    def definitions(self) -> Iterator[str]:
        if self._cells:
            yield f"`ifndef {OWN_CELLS}"
            for cell in self._cells.values():
                yield from cell.lines()
            yield "`endif"

    def _local(self, signal: int, component: str) -> list[Reference | None]:
        """The names of a component's output in its own module, or else in those that it is passed to."""
        source, circuit, signals = self._source, self._circuit, [signal]
        for each in signals:  # An output port may be a wire behind the net that it names.
            wires = (circuit.components[reader] for reader in circuit.readers[each])
            signals += (wire.outputs[0] for wire in wires if wire.is_wire and wire.outputs[0] in self._outputs)
        names = [name for each in signals for name in self._names.get(each, ())]
        names = [name for name in names if source.reference(name) or not _is_made_up(name)]
        local = [name for name in names if source.scope(name) == source.scope(component)]
        found = [source.reference(name) for name in local or names]
        self._enums.update(each.path for each in found if each and each.is_enum)
        return found

    @cached_property
    def _outputs(self) -> set[int]:
        return set(self._circuit.output_ports)

    @cached_property
    def _names(self) -> dict[int, list[str]]:
        """The outermost first."""
        names: dict[int, list[str]] = {}
        for name, signal in self._circuit.names.items():
            names.setdefault(signal, []).append(name)
        return names


def _is_made_up(name: str) -> bool:
    return "$" in name or name.endswith((".next", ".clock"))
