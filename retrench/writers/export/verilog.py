"""A circuit as one flat module of Verilog-2005: a primitive for each gate, and a process for each register."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Generator, Iterable, Iterator, Mapping

from retrench.model.circuit import marks
from retrench.model.circuit.model import Circuit, Component, Gate, Op
from retrench.support.verilog import identifier, spellable, string
from retrench.writers.export.interface import Interface, Names, Port, vectors
from retrench.writers.export.storage import Control, Level, Storage, uncut
from retrench.writers.wording import printable

_INVERTED = {Op.AND: "nand", Op.OR: "nor", Op.XOR: "xnor"}
_DIRECTIVE = re.compile(r"(?i)(synopsys|synthesis|pragma|cadence|verilator)(?=\s)")
_LEGEND = (
    "Each primitive with an instance name is a fault site, under that name or else under its retrench_name. "
    "The other gates cannot fail."
)


def verilog(circuit: Circuit, head: Iterable[str]) -> tuple[str, tuple[str, ...]]:
    module = Module(circuit, circuit.name)
    body = [*module.lines(with_aliases=True)]
    notices = tuple(module.notices())
    return "\n".join([*comment([*head, *notices, _LEGEND]), *body, ""]), notices


def comment(lines: Iterable[str]) -> Iterator[str]:
    """A line that starts like a directive would be taken for one, and one that ends in a backslash may go on."""
    for line in map(printable, lines):
        yield f"// {'- ' * bool(_DIRECTIVE.match(line.lstrip()))}{line}".rstrip() + " ." * line.rstrip().endswith("\\")


def _primitive(gate: Gate, inputs: list[str]) -> tuple[str, list[str]]:
    if not inputs:
        return "buf", [f"1'b{gate.evaluate(0, 0)}"]
    if not inputs[1:]:
        return "not" if gate.inverted else "buf", inputs
    return _INVERTED[gate.op] if gate.inverted else gate.op.value, inputs


class Gates(ABC):
    """The ports, nets and gates of a module, with a variable for each register."""

    def __init__(self, circuit: Circuit, name: str, left_as_x: Collection[int] = ()) -> None:
        """Any other free value is a further input."""
        self._circuit = circuit
        self._left_as_x = left_as_x
        self.name = identifier(spellable(name).replace(".", "_"))  # slang would take a dot for a library's.
        self._names = names = Names(_shown)
        self._interface = interface = Interface(circuit, names, left_as_x)
        self._declarations: list[str] = []
        self.inputs: dict[str, list[int]] = {}
        """The signals of each input port, the most significant first."""
        self.nets: dict[int, str] = {}
        """For each signal that is in use, the net or the variable that has it."""
        self._copies: list[str] = []
        self._declare("input", interface.inputs)
        self._declare("input", interface.free)
        self._declare("output", interface.outputs)
        self._wires = self._name_wires()
        self.clock = ""
        """A further input, if some storage has no clock of its own."""
        if any(each.timing.trigger is None for each in circuit.registers):
            self.clock = identifier(names.take("clk" if "clk" not in circuit.names else "retrench_clk"))
            self._declarations.insert(0, f"input wire {self.clock}")

    def notices(self) -> Iterator[str]:
        yield from self._interface.notices()
        if self.clock:
            yield f"notice: storage with no clock loads on the rising edge of the further input '{self.clock}'"

    def lines(self, with_aliases: bool = False) -> Iterator[str]:
        circuit, nets = self._circuit, self.nets
        ports = ",\n".join(f"  {each}" for each in self._declarations)
        yield f"(* {marks.NETLIST} *)\nmodule {self.name} (\n{ports}\n);"
        yield from (f"  wire {nets[signal]};" for signal in self._wires)
        aliases = self._aliases() if with_aliases else {}
        for register in circuit.registers:
            marked = {marks.NAME: register.name, marks.BIT: register.bit, marks.HIDDEN: register.hidden}
            initial = "" if register.timing.initial is None else f" = 1'b{register.timing.initial}"
            yield f"  {_attributes(marked)}reg {nets[register.stored]}{initial};"
        yield from (f"  wire {identifier(name)} = {nets[signal]};" for name, signal in aliases.items())
        yield from self._copies
        yield from self._contents()
        yield "endmodule"

    @abstractmethod
    def _contents(self) -> Iterator[str]:
        """The gates, and what drives the registers and the inputs that cut loops."""

    def _declare(self, direction: str, ports: list[Port]) -> None:
        buses = vectors(self._circuit, ports, self._names)
        within = {port: bus for bus, bits in buses.items() for port in bits.values()}
        for port in ports:
            if port not in within:
                self._port(direction, "", identifier(port.name), {"": port})
            elif bits := buses.pop(within[port], None):
                first, last = next(iter(bits)), next(reversed(bits))
                selects = {f"[{index}]": each for index, each in bits.items()}
                self._port(direction, f"[{first}:{last}] ", identifier(within[port]), selects)

    def _port(self, direction: str, width: str, name: str, bits: Mapping[str, Port]) -> None:
        self._declarations.append(f"{direction} wire {width}{name}")
        if direction == "input":
            self.inputs[name] = [each.signal for each in bits.values()]
        for select, port in bits.items():
            if self.nets.setdefault(port.signal, name + select) != name + select:
                self._copies.append(f"  assign {name}{select} = {self.nets[port.signal]};")

    def _name_wires(self) -> list[int]:
        """The user's names are served first."""
        circuit = self._circuit
        driven = [*(each.outputs[0] for each in circuit.components), *circuit.looped, *self._left_as_x]
        wires = [signal for signal in driven if signal not in self.nets]
        stored = [each.stored for each in circuit.registers]
        for signal in sorted([*wires, *stored], key=lambda each: circuit.signals[each].internal):
            self.nets[signal] = identifier(self._names.take(circuit.signals[signal].name))
        return wires

    def _aliases(self) -> dict[str, int]:
        """The other names that an event can give a net."""
        names = self._circuit.names.items()
        return {self._names.take(name): each for name, each in names if each in self.nets and self._names.is_free(name)}

    def _gate(self, component: Component, output: str = "") -> str:
        output = output or self.nets[component.outputs[0]]
        kind, inputs = _primitive(component.gate, [self.nets[each] for each in component.inputs])
        if not component.fault_site:
            return (
                f"  assign {output} = {inputs[0]};" if kind == "buf" else f"  {kind} ({output}, {', '.join(inputs)});"
            )
        name = self._names.take(component.name if self._names.is_free(component.name) else f"{component.name}$gate")
        marked = {
            marks.NAME: component.name * (name != component.name),
            marks.CELL: component.owner * (component.owner != component.name),
            marks.BLACK_BOX: component.opaque,
        }
        return f"  {_attributes(marked)}{kind} {identifier(name)} ({output}, {', '.join(inputs)});"


class Module(Gates):
    """Each register is a process, as synthesis reads it."""

    def __init__(self, circuit: Circuit, name: str) -> None:
        circuit, self._registers = uncut(circuit)
        super().__init__(circuit, name, () if circuit.is_two_state else circuit.undefined)

    def _contents(self) -> Iterator[str]:
        circuit, nets = self._circuit, self.nets
        yield from (f"  assign {nets[free]} = {nets[signal]};" for free, signal in circuit.looped.items())
        yield from (f"  assign {nets[signal]} = 1'bx;" for signal in self._left_as_x)
        yield from map(self._gate, circuit.components)
        for storage in self._registers:
            yield from self._storage(storage)

    def _storage(self, storage: Storage) -> Iterator[str]:
        register, controls, data = storage
        variable, timing = self.nets[register.stored], register.timing
        assign = "=" if timing.early else "<="
        if data is None and not controls:  # Its clock is a constant.
            yield f"  always @(posedge 1'b0) {variable} <= {variable};"
            return
        if data is None:
            branches = [(self._level(each.when), self._level(each.value)) for each in controls]
            events, rest = "*", []
        else:
            clock = self.clock if timing.trigger is None else self.nets[timing.trigger]
            edges, rest = [f"{'posedge' if timing.rising else 'negedge'} {clock}"], [self.nets[data]]
            branches = yield from self._edge_controls(register.label, controls)
            edges += (f"negedge {when[1:]}" if when[0] == "!" else f"posedge {when}" for when, _ in branches)
            events = f"({' or '.join(edges)})"
        choices = [f"if ({when}) {variable} {assign} {value};" for when, value in branches]
        choices += (f"{variable} {assign} {value};" for value in rest)
        yield f"  always @{events} {' else '.join(choices)}"

    def _edge_controls(self, label: str, controls: list[Control]) -> Generator[str, None, list[tuple[str, str]]]:
        """A process wakes only when a control becomes active. So several become a clear and a set that exclude each
        other, of which one rises whenever the forced value changes.
        """
        if all(each.when.signal is not None and each.value.signal is None for each in controls) and not controls[1:]:
            return [(self._level(each.when), self._level(each.value)) for each in controls]
        branches = []
        for value, word in enumerate(("clear", "set")):
            wanted = [each.value if value else each.value.inverse for each in controls]
            choices = (f"{self._level(c.when)} ? {self._level(v)} : " for c, v in zip(controls, wanted, strict=True))
            name = identifier(self._names.take(f"{label}${word}"))
            yield f"  wire {name} = {''.join(choices)}1'b0;"
            branches.append((name, f"1'b{value}"))
        return branches

    def _level(self, level: Level) -> str:
        return f"1'b{level.high:d}" if level.signal is None else "!" * (not level.high) + self.nets[level.signal]


def _shown(name: str) -> str:
    """Yosys hides a name that starts with `$`, and our reader declares `load$1` and so on beside some processes."""
    return spellable("_" * name.startswith(("$", "load$")) + name)


def _attributes(marked: Mapping[str, object]) -> str:
    given = [key if value is True else f"{key} = {string(str(value))}" for key, value in marked.items() if value]
    return f"(* {', '.join(given)} *) " if given else ""
