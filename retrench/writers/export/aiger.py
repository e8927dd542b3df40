"""A circuit as an and-inverter graph. No node is shared between two gates, so redundant logic stays.

AIGER has one clock, which it leaves implicit. A design that needs more is refused.
"""

from collections.abc import Iterable, Iterator

from retrench.model.circuit.model import Circuit, Gate, Op, Register
from retrench.support.errors import InputError
from retrench.writers.export.interface import Interface, Names
from retrench.writers.export.storage import storage_of
from retrench.writers.wording import counted, printable

_LEGEND = "Each line `site LITERAL NAME` below gives the output of a fault site."


def aiger(circuit: Circuit, head: Iterable[str], is_binary: bool) -> tuple[bytes, tuple[str, ...]]:
    names = Names(lambda name: printable(name).strip())
    interface = Interface(circuit, names)
    notices = (*_about_clocks(circuit), *interface.notices())
    inputs, registers = [*interface.inputs, *interface.free], circuit.registers
    graph = _Graph([*(each.signal for each in inputs), *(each.stored for each in registers)])
    literals = graph.literals
    for gate in circuit.components:
        literals[gate.outputs[0]] = graph.gate(gate.gate, [literals[each] for each in gate.inputs])
    counts = (graph.variables, len(inputs), len(registers), len(interface.outputs), len(graph.nodes))
    lines = [" ".join(["aig" if is_binary else "aag", *map(str, counts)])]
    lines += () if is_binary else (str(literals[each.signal]) for each in inputs)
    for register in registers:
        own, initial = literals[register.stored], register.timing.initial
        start = "" if initial == 0 else f" {own if initial is None else initial}"
        lines.append(f"{own} " * (not is_binary) + f"{literals[register.next]}{start}")
    lines += (str(literals[each.signal]) for each in interface.outputs)
    symbols = {
        "i": [each.name for each in inputs],
        "l": [names.take(r.label if names.is_free(r.label) else f"{r.label}.stored") for r in registers],
        "o": [each.name for each in interface.outputs],
    }
    tail = [f"{kind}{place} {name}" for kind, each in symbols.items() for place, name in enumerate(each)]
    sites = (f"site {literals[each.outputs[0]]} {each.name}" for each in circuit.components if each.fault_site)
    tail += ("c", *map(printable, (*head, *notices, _LEGEND, *sites)))
    nodes = graph.binary() if is_binary else _text(" ".join(map(str, each)) for each in graph.nodes)
    return _text(lines) + nodes + _text(tail), notices


def _text(lines: Iterable[str]) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode()


class _Graph:
    def __init__(self, leaves: list[int]) -> None:
        self.literals = {signal: 2 * place for place, signal in enumerate(leaves, 1)}
        self.variables = len(leaves)
        self.nodes: list[tuple[int, int, int]] = []

    def gate(self, gate: Gate, inputs: list[int]) -> int:
        if not inputs:
            return gate.evaluate(0, 0)
        result = inputs[0]
        for each in inputs[1:]:
            if gate.op is Op.AND:
                result = self._both(result, each)
            elif gate.op is Op.OR:
                result = self._both(result ^ 1, each ^ 1) ^ 1
            else:
                result = self._both(self._both(result, each) ^ 1, self._both(result ^ 1, each ^ 1) ^ 1)
        return result ^ gate.inverted

    def binary(self) -> bytes:
        data = bytearray()
        for output, left, right in self.nodes:
            for delta in (output - left, left - right):
                while delta > 127:
                    data.append(delta & 127 | 128)
                    delta >>= 7
                data.append(delta)
        return bytes(data)

    def _both(self, a: int, b: int) -> int:
        self.variables += 1
        self.nodes.append((2 * self.variables, max(a, b), min(a, b)))
        return 2 * self.variables


def _about_clocks(circuit: Circuit) -> Iterator[str]:
    """Raises unless one step of AIGER is one cycle of the design."""
    storage = [storage_of(circuit, each) for each in circuit.registers]
    clocks: dict[tuple[int, bool], Register] = {}
    for register, _, data in storage:
        if data is None:
            raise _refusal(register, "is a latch, or has a constant clock")
        if register.timing.trigger is not None:
            clocks.setdefault(_edge(circuit, register, register.timing.trigger), register)
    if len(clocks) > 1:
        first, second, *_ = clocks.values()
        raise _refusal(second, f"has another clock or edge than '{first.name}'")
    stored = {each.stored for each in circuit.registers} | set(circuit.looped)
    controlled = [each for each in storage if each.controls]
    for signals, register in {tuple(each.control_signals): each.register for each in controlled}.items():
        if not stored.isdisjoint(_behind(circuit, [*signals])):
            raise _refusal(register, "has an asynchronous control that comes from storage")
    for (clock, rising), register in clocks.items():
        name = circuit.signals[clock].name
        if clock in _behind(circuit, [*circuit.output_ports, *(each.next for each in circuit.registers)]):
            raise _refusal(register, f"has the clock '{name}', which is also used as data")
        edge = "rising" if rising else "falling"
        yield f"notice: AIGER has no clocks: each step is a {edge} edge of '{name}', and that input is not read"
    if controlled:
        yield (
            f"notice: the asynchronous controls of {counted(len(controlled), 'register')} become logic, which is "
            "exact for inputs that change once a cycle"
        )


def _edge(circuit: Circuit, register: Register, signal: int) -> tuple[int, bool]:
    """The input that clocks a register through buffers and inverters, and whether it does so as it rises."""
    rising = register.timing.rising
    while circuit.drivers[signal] >= 0 and len((gate := circuit.components[circuit.drivers[signal]]).inputs) == 1:
        signal, rising = gate.inputs[0], rising != gate.gate.inverted
    if signal not in circuit.ports:
        raise _refusal(register, "has a gated or derived clock")
    return signal, rising


def _behind(circuit: Circuit, signals: list[int]) -> set[int]:
    return {*signals, *(each for index in circuit.upstream(signals) for each in circuit.components[index].inputs)}


def _refusal(register: Register, cause: str) -> InputError:
    advice = "AIGER has only flip-flops on one clock; export it as Verilog or BLIF"
    return InputError(f"'{register.name}' {cause}, and {advice}", register.source)
