"""The module of a testbench: two instances of the design, the faults in one of them, and the steps of each cycle."""

from collections.abc import Iterable, Iterator, Sequence

from retrench.model.circuit.model import Register
from retrench.results.replay import Replay
from retrench.support.verilog import string
from retrench.writers.export.interface import Names
from retrench.writers.export.storage import storage_of
from retrench.writers.export.verilog import comment
from retrench.writers.replay.forcing import Forcing
from retrench.writers.replay.judge import Judge
from retrench.writers.replay.stepped import CLOCKS, INPUTS, MODULE, SETTLE, START
from retrench.writers.replay.targets import NotInSource, Target
from retrench.writers.replay.values import LEVELS, ONE, ZERO, Values, constants, plain

_OWN_NAMES = ("faulty", "fault_free", "cycle", "clock", "started", "setting", "striking", "allowed", "holds", "judge")
_START_ROUNDS = 16
"""How often the start values are set where setting one register can disturb another."""

Schedule = dict[int, list[str]]
"""Statements by cycle."""


class Bench:
    def __init__(self, run: Replay, target: Target) -> None:
        """Raises `NotInSource`."""
        self._run = run
        self._target = target
        self._circuit = circuit = run.circuit
        self._names = names = Names(plain)
        for name in _OWN_NAMES:
            names.take(name)
        self._declarations: list[str] = []
        self._clocking = _making_edges(run) if run.is_clocked and not target.is_stepped else set()
        self._early: Schedule = {}
        self._late: Schedule = {}
        """What can make an edge comes after the rest, since an edge loads the data of its own cycle."""
        modes = {
            circuit.components[f.component].outputs[0]: (f.mode, self._acts(f.name, f.component, cycle))
            for f, cycle in run.acting
        }
        self._faulty = Values("faulty", circuit, target, names, modes)
        self._fault_free = Values("fault_free", circuit, target, names, {})
        self._sides = (self._faulty, self._fault_free)
        self._buses = {port: self._input(port, bits) for port, bits in target.inputs.items()}
        self._add_other_inputs()
        self._forcing = Forcing(run, target, self._faulty, self._fault_free)
        self._instances = [line for side in self._sides for line in self._instance(side)]
        self._start = list(self._start_values())
        self._upsets = [self._strikes(while_high) for while_high in (False, True)]
        before = len(self._faulty.wires) + len(self._fault_free.wires)
        self._judge = Judge(run, self._faulty, self._fault_free, names)
        self.computes_signals = len(self._faulty.wires) + len(self._fault_free.wires) > before
        """Whether the event reads a signal that has no net."""

    def lines(self) -> Iterator[str]:
        yield f"module {MODULE};"
        yield from (f"  {line}".rstrip() for line in self._body())
        yield "endmodule"

    def _body(self) -> Iterator[str]:
        run, forcing = self._run, self._forcing
        yield "localparam STEP = 100;  // Longer than the design takes to come to rest."
        yield f"integer cycle = {run.first};"
        yield "reg clock = 0, started = 0, setting = 0, striking = 0, allowed = 1, holds = 0;"
        yield from self._declarations
        if wires := [*self._faulty.wires, *self._fault_free.wires]:
            yield from ("", "// What no net shows is computed from the nearest nets, by the gates that retrench read.")
            yield from wires
        yield from ("", *self._instances, "")
        # Processes of their own reach into the design: Verilator 5.006 misses a write to a bit from one with delays.
        yield from _block("always @(posedge started)", forcing.statements)
        yield from (*forcing.processes, *[""] * bool(forcing.processes))
        yield from _block("always @(posedge setting)", self._start)
        for phase, schedule in zip(("!clock", "clock"), self._upsets, strict=True):
            yield from _block(f"always @(posedge striking) if ({phase})", _cases(schedule))
        yield from self._judge.declarations
        yield from _block("task judge;", [*forcing.checks, *self._judge.lines, *self._verdict()], "end endtask")
        yield from _block("initial", self._steps())

    def _steps(self) -> Iterator[str]:
        run, judge, last = self._run, self._judge, self._run.first + len(self._run.ones) - 1
        yield 'if ($test$plusargs("vcd")) begin $dumpfile("replay.vcd"); $dumpvars; end'
        yield "#STEP started = 1;"
        yield from (f"{bus} = {self._value(self._target.inputs[port], 0)};" for port, bus in self._buses.items())
        yield from self._first_values
        if self._start:
            is_plain = self._target.is_stepped or all(map(self._is_plain, self._circuit.registers))
            yield _pulse("setting") if is_plain else f"repeat ({_START_ROUNDS}) begin {_pulse('setting')} end"
        if not run.is_clocked:
            yield "#STEP judge;"
        else:
            yield from self._settle(START)
            yield f"for (cycle = {run.first}; cycle <= {last}; cycle = cycle + 1) begin"
            early, late = ([_pulse("striking")] * bool(each) for each in self._upsets)
            steps = [*_cases(self._early), *early]
            steps += [*["#STEP;"] * bool(self._late), *_cases(self._late), *self._settle(INPUTS)]
            rise = ["clock = 1;", *self._settle(CLOCKS), *late, *self._settle(INPUTS) * bool(late)]
            steps += [*judge.samples, *rise, "judge;"] if run.high else ["judge;", *rise]
            yield from (f"  {line}" for line in (*steps, "clock = 0;", *self._settle(CLOCKS)))
            yield "end"
        unknown = "FAIL: the event is x, since it depends on a value that the source leaves undefined"
        yield f"if (holds === 1'bx) $fatal(1, {string(unknown)});"
        yield 'else if (!holds) $fatal(1, "FAIL: the event does not occur");'

    def _settle(self, change: int) -> list[str]:
        if not self._target.is_stepped or not self._circuit.registers:
            return ["#STEP;"]
        return [f"{side.instance}.{SETTLE}({change});" for side in self._sides]

    def _verdict(self) -> Iterator[str]:
        run = self._run
        if run.is_clocked:
            yield 'if (allowed !== 1) $fatal(1, "FAIL: the reset or an assumption is not met in cycle %0d", cycle);'
        when = ' in cycle %0d", cycle' if run.is_clocked else '"'
        yield f'if (holds === 1) begin $display("PASS: the event occurs{when}); $finish; end'

    def _acts(self, fault: str, component: int, cycle: int | None) -> str:
        if cycle is None:
            return ONE
        name = self._variable(f"{plain(fault)}_acts", rest=" = 0")
        schedule = self._late if self._circuit.components[component].outputs[0] in self._clocking else self._early
        schedule.setdefault(cycle, []).append(f"{name} = 1;")
        schedule.setdefault(cycle + 1, []).append(f"{name} = 0;")
        return name

    def _variable(self, stem: str, width: int = 1, rest: str = "") -> str:
        name = self._names.take(f"in_{stem}")
        self._declarations.append(f"reg {f'[{width - 1}:0] ' * (width > 1)}{name}{rest};")
        return name

    def _input(self, port: str, bits: Sequence[int]) -> str:
        """The variable that has the values of an input."""
        name = self._variable(plain(port).lstrip("_"), len(bits))
        for place, signal in enumerate(reversed(bits)):
            text = "clock" if signal in self._run.clocks else f"{name}[{place}]" if bits[1:] else name
            self._faulty.known[signal] = self._fault_free.known[signal] = text
        late = {place for place, signal in enumerate(bits) if signal in self._clocking}
        for frame, (old, new) in enumerate(zip(self._run.ones, self._run.ones[1:], strict=False), 1):
            changed = {place for place, signal in enumerate(bits) if (signal in old) != (signal in new)}
            cycle = self._run.first + frame
            if changed - late:
                value = _number([each in (old if place in late else new) for place, each in enumerate(bits)])
                self._early.setdefault(cycle, []).append(f"{name} = {value};")
            if changed & late:
                self._late.setdefault(cycle, []).append(f"{name} = {self._value(bits, frame)};")
        return name

    def _add_other_inputs(self) -> None:
        """The free values that the target has no port for, and the stored ones where storage is cut."""
        run, circuit = self._run, self._circuit
        self._first_values: list[str] = []
        ever_set = set[int]().union(*run.ones)
        for signal in circuit.inputs:
            if signal in self._faulty.known or (run.is_clocked and (signal in run.start or signal in circuit.looped)):
                continue
            if signal in ever_set and run.is_clocked:
                name = self._input(circuit.signals[signal].name, [signal])
                self._first_values.append(f"{name} = {self._value([signal], 0)};")
            else:
                self._faulty.known[signal] = self._fault_free.known[signal] = LEVELS[signal in ever_set]
        for upset in () if run.is_clocked else run.upsets:
            self._faulty.known[upset.register.stored] = LEVELS[not run.start[upset.register.stored]]

    def _value(self, bits: Sequence[int], frame: int) -> str:
        return _number([each in self._run.ones[frame] for each in bits])

    def _instance(self, side: Values) -> Iterator[str]:
        """Each has wires of its own at its ports, so that nothing that is forced in one can reach the other."""
        target, connections = self._target, []
        driven = {port: self._connection(side, port, bits) for port, bits in target.inputs.items()}
        driven |= {port: (1, LEVELS[level]) for port, level in target.supplies.items()}
        driven |= {target.clock: (1, "clock" if self._run.is_clocked else ZERO)} if target.clock else {}
        for port, (width, value) in driven.items():
            name = self._names.take(f"{side.instance}_{plain(port).lstrip('_')}")
            yield f"wire {f'[{width - 1}:0] ' * (width > 1)}{name} = {value};"
            connections.append(f"  .{port}({name})")
        yield f"{target.module} {side.instance} ("
        yield from ",\n".join(connections).split("\n")
        yield ");"

    def _connection(self, side: Values, port: str, bits: Sequence[int]) -> tuple[int, str]:
        received = self._forcing.received if side is self._faulty else {}
        if received.keys().isdisjoint(bits) and set(self._run.clocks).isdisjoint(bits):
            return len(bits), self._buses[port]
        texts = [received.get(each) or side.of(each) for each in bits]
        return len(bits), f"{{{', '.join(texts)}}}" if texts[1:] else texts[0]

    def _start_values(self) -> Iterator[str]:
        run = self._run
        flipped = {each.register for each in run.upsets if not run.is_clocked}
        for register in self._circuit.registers:
            if run.is_clocked and register.timing.initial is not None and self._is_plain(register):
                continue  # The design sees to it.
            if self._target.variables(register):
                for side in self._sides:
                    value = run.start[register.stored] ^ (side is self._faulty and register in flipped)
                    yield from self._stores(side, register, LEVELS[value])
            elif register.stored in run.cone:
                raise NotInSource(f"'{register.name}' has no variable in the source that could be given its value")

    def _strikes(self, while_high: bool) -> Schedule:
        schedule: Schedule = {}
        for fault, register, cycle, _ in (each for each in self._run.upsets if each.while_high == while_high):
            if self._run.is_clocked and (paths := self._target.variables(register)):
                stores = self._stores(self._faulty, register, f"!faulty.{paths[0]}")
                schedule.setdefault(cycle, []).extend([*comment([fault]), *stores])
            elif self._run.is_clocked:
                raise NotInSource(f"'{fault}' has no variable in the source")
        return schedule

    def _stores(self, side: Values, register: Register, value: str) -> Iterator[str]:
        """An active control or an open latch has the last word, and its process would not wake to say so."""
        if not self._target.is_stepped:
            for control in reversed(storage_of(self._circuit, register).controls):
                value = f"{side.level(control.when)} ? {side.level(control.value)} : {value}"
        assign = "=" if self._target.is_stepped else "<="  # As the design itself does.
        sides = (self._target.written(side.instance, path) for path in self._target.variables(register))
        return (f"{each} {assign} {value};" for each in sides)

    def _is_plain(self, register: Register) -> bool:
        """Nothing but the rise of a clock changes it, so the first values of a simulation leave it alone."""
        trigger, run = register.timing.trigger, self._run
        is_direct = trigger is None or (trigger in run.clocks and trigger not in self._forcing.received)
        return run.is_clocked and is_direct and register.timing.rising and register.now == register.stored


def _making_edges(run: Replay) -> set[int]:
    """The signals that can move a clock pin while the clocks are low, with no storage between."""
    circuit = run.circuit
    lasting = {circuit.components[f.component].outputs[0]: (f.mode, ONE) for f, cycle in run.acting if cycle is None}
    both = constants(circuit, lasting, run.clocks).keys() & constants(circuit, {}, run.clocks).keys()
    ends = both.union(each.now for each in circuit.registers)
    seen = {each.timing.trigger for each in circuit.registers if each.timing.trigger is not None}
    for signal in (pending := list(seen)):
        if circuit.drivers[signal] >= 0 and signal not in ends:
            pending += (new := set(circuit.components[circuit.drivers[signal]].inputs) - seen)
            seen |= new
    glitching = (circuit.components[fault.component].outputs[0] for fault, cycle in run.acting if cycle is not None)
    return seen.union(signal for signal in glitching if signal in both)


def _number(bits: Sequence[bool]) -> str:
    """The most significant comes first."""
    value = int("".join("01"[each] for each in bits), 2)
    return f"{len(bits)}'h{value:x}" if bits[1:] else LEVELS[value]


def _cases(schedule: Schedule) -> Iterator[str]:
    if schedule:
        yield "case (cycle)"
        for cycle, statements in sorted(schedule.items()):
            yield from (f"  {cycle}: begin", *(f"    {each}" for each in statements), "  end")
        yield from ("  default: ;", "endcase")


def _pulse(name: str) -> str:
    return f"#STEP {name} = 1; #STEP {name} = 0;"


def _block(head: str, statements: Iterable[str], end: str = "end") -> Iterator[str]:
    if lines := [f"  {each}" for each in statements]:
        yield from (f"{head} begin", *lines, end, "")
