"""Which inputs of a design are its clocks, and which storage an event depends on."""

from collections.abc import Iterable, Sequence
from functools import cached_property

from retrench.model.circuit.model import Circuit, Register
from retrench.model.circuit.paths import behind
from retrench.model.stimulus import CLOCK_NAME
from retrench.support.errors import InputError, Source, nearest


class Clocking:
    """The storage and the cut loops that can reach some signals in any number of cycles, and their clocks."""

    def __init__(self, circuit: Circuit, signals: Iterable[int], names: Sequence[str]) -> None:
        seen = behind(circuit, signals)
        self.circuit = circuit
        self.registers = [each for each in circuit.registers if each.stored in seen]
        self.loops = [each for each in circuit.looped if each in seen]
        self.clocks, self.notices = _find_clocks(circuit, self.registers, names)
        self._storage = {each.now: each for each in self.registers}

    @cached_property
    def racing(self) -> set[int]:
        """The stored values of the flip-flops whose data a clock reaches through logic."""
        reached = self.fed_by(self.clocks)
        return {each.stored for each in self.registers if each.next in reached}

    @cached_property
    def divided_by(self) -> dict[int, int]:
        """For the stored value of a flip-flop that an early register clocks, the stored value of that one."""
        found: dict[int, int] = {}
        for divider in (each for each in self.registers if each.timing.early):
            reached = self.fed_by([divider.now])
            found |= {each.stored: divider.stored for each in self.registers if each.timing.trigger in reached}
        return found

    def fed_by(self, signals: Iterable[int]) -> set[int]:
        """These signals, and all that they reach through logic with no storage in it."""
        circuit, seen = self.circuit, set(signals)
        pending = list(seen)
        while pending:
            for reader in circuit.readers[pending.pop()]:
                (output,) = circuit.components[reader].outputs
                if output not in seen and output not in self._storage:
                    seen.add(output)
                    pending.append(output)
        return seen

    def feeding(self, signals: Iterable[int], through_storage: bool = True) -> set[int]:
        """The signals that reach these at once. That may be `through_storage`: an open latch, or a reset."""
        circuit, seen, pending = self.circuit, set[int](), list(signals)
        while pending:
            if (signal := pending.pop()) in seen:
                continue
            seen.add(signal)
            if signal in circuit.looped:
                pending.append(circuit.looped[signal])
            elif circuit.drivers[signal] >= 0 and (through_storage or signal not in self._storage):
                pending += circuit.components[circuit.drivers[signal]].inputs
        return seen


def whole_clocking(circuit: Circuit, names: Sequence[str]) -> Clocking:
    """Of all the ports and storage. With no clock pin, a name may be only that of a variable in a waveform."""
    if not any(each.timing.trigger is not None or each.now != each.stored for each in circuit.registers):
        names = [name for name in names if circuit.names.get(name) in circuit.ports]
    return Clocking(circuit, [*circuit.output_ports, *(each.stored for each in circuit.registers)], names)


def _find_clocks(circuit: Circuit, registers: Sequence[Register], names: Sequence[str]) -> tuple[list[int], list[str]]:
    """The clocks, and notices. With no `names`, one input has to stand out as the clock."""
    for register in registers:
        if register.timing.unmodelled:
            cause = f"'{register.name}' is {register.timing.unmodelled}, which --cycles does not model"
            raise InputError(f"{cause}; write it as flip-flops and latches", register.source)
    if names:
        ports = {name: signal for name, signal in circuit.names.items() if signal in circuit.ports}
        if unknown := [name for name in names if name not in ports]:
            raise InputError(f"'{unknown[0]}' is no input of one bit{nearest(unknown[0], ports)}", Source("--clock"))
        return [ports[name] for name in names], []
    triggers = {each.timing.trigger for each in registers} - {None}
    direct = {
        source for each in triggers if each is not None and (source := _through_buffers(circuit, each)) in circuit.ports
    }
    # A latch's enable is not told from its data, so a name has to show the clock there.
    latched = [each.now for each in registers if each.now != each.stored and each.next == each.now]
    reaching = _ports_behind(circuit, [each for each in triggers if each is not None])
    named = {
        each for each in reaching | _ports_behind(circuit, latched) if CLOCK_NAME.fullmatch(circuit.signals[each].name)
    }
    candidates = sorted(circuit.signals[each].name for each in direct | named or reaching)
    if candidates[1:]:
        listed = ", ".join(candidates[:8]) + ", ..." * (len(candidates) > 8)
        cause = f"it is not plain which inputs are clocks ({listed}). Name those that tick together with --clock"
        raise InputError(
            f"{cause}; any other is an input that may change between cycles", Source(registers[0].source.file)
        )
    notices = [f"notice: '{name}' is taken as the clock; --clock names another" for name in candidates]
    return [circuit.names[name] for name in candidates], notices


def _through_buffers(circuit: Circuit, signal: int) -> int:
    signal = circuit.before_overrides(signal)
    while (driver := circuit.drivers[signal]) >= 0 and len(circuit.components[driver].inputs) == 1:
        signal = circuit.before_overrides(circuit.components[driver].inputs[0])
    return signal


def _ports_behind(circuit: Circuit, signals: list[int]) -> set[int]:
    """In the design itself: a bridge from a clock to another net does not make that a clock."""
    return behind(circuit, signals, storage=False, loops=False, overrides=False).intersection(circuit.ports)
