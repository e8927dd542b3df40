"""One clock cycle of a design with storage, as docs/clocked.md defines it.

The inputs change while the clocks are low. The clocks then rise, and fall. After each of these three changes, every
flip-flop whose clock pin has seen its edge loads, and that is repeated until nothing can move.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property, partial
from typing import NamedTuple

from retrench.checker.gates import Injection, Modes, evaluate_up_to, gate_output
from retrench.checker.logic import FALSE, TRUE, Logic, reach
from retrench.checker.outcome import Undecided
from retrench.checker.solver import Solver
from retrench.model.circuit.model import Circuit, Register
from retrench.support.deadline import Deadline

_MOST_ROUNDS = 64

Held = Mapping[int, int]
"""The literal of each stored value."""


class Latch(NamedTuple):
    """A bit that one step hands to the next."""

    leaf: int
    following: int
    initial: int = FALSE
    """A constant, or a free leaf that is read in the first step."""


def sources(circuit: Circuit, signal: int) -> Sequence[int]:
    if (driver := circuit.drivers[signal]) >= 0:
        return circuit.components[driver].inputs
    return [circuit.looped[signal]] if signal in circuit.looped else ()


def behind(circuit: Circuit, signals: Iterable[int], over_time: bool = True) -> set[int]:
    """The signals that have a path to these, at once or `over_time`."""
    controls = {each.stored: each.controls for each in circuit.registers} if over_time else {}
    return reach(signals, lambda signal: controls.get(signal) or sources(circuit, signal))


class Moment:
    """The values of signals between two changes. Each is worked out when it is asked for."""

    def __init__(self, cycle: "Cycle", known: Mapping[int, int], modes: Modes) -> None:
        self.values = dict(known)
        self._cycle = cycle
        self._circuit = cycle.circuit
        self._sources = partial(sources, cycle.circuit)
        self._modes = modes

    def __getitem__(self, signal: int) -> int:
        if signal not in self.values:
            evaluate_up_to(signal, self.values.__contains__, self._sources, self._settle)
        return self.values[signal]

    def _settle(self, signal: int) -> None:
        driver, inputs = self._circuit.drivers[signal], [self.values[each] for each in self._sources(signal)]
        if driver >= 0:
            gate = self._circuit.components[driver].gate
            self.values[signal] = gate_output(self._cycle.logic, gate, inputs, self._modes.get(driver, ()))
        else:
            self.values[signal] = inputs[0] if inputs else self._cycle.free(self._circuit.signals[signal].name)


class Cycle:
    """The storage that can reach some `signals`. `run` takes it through one cycle."""

    def __init__(self, circuit: Circuit, signals: Iterable[int], clocks: Sequence[int], deadline: Deadline) -> None:
        cone = behind(circuit, signals)
        self.logic = Logic()
        self.circuit = circuit
        self.registers = [each for each in circuit.registers if each.stored in cone]
        self.held = {each.stored: self.logic.leaf() for each in self.registers}
        self.inputs: dict[str, int] = {}
        """By name: the inputs, and the choices that the design leaves open."""
        self.phases: dict[int, int] = {}
        """For some stored values, the choice that an upset comes while the clocks are high."""
        self.memory: list[Latch] = []
        """What a cycle needs to know of the one before, beside what is stored."""
        self._loops = [each for each in circuit.looped if each in cone]
        self._clocks = clocks
        self._deadline = deadline
        self._shown = {each.now for each in self.registers}
        self._pins = sorted({each.timing.trigger for each in self.registers if each.timing.trigger is not None})
        self._modes: Modes = {}
        self._moments: Held = {}
        self._levels: dict[int, int] = {}
        """What each clock pin saw last."""
        self._remembered: dict[int, int] = {}
        """For some of them, the leaf of what they saw at the end of the cycle before."""
        self._started = self.logic.leaf()

    def free(self, name: str) -> int:
        if name not in self.inputs:
            self.inputs[name] = self.logic.leaf()
        return self.inputs[name]

    def run(
        self, injection: Injection, lasting: Collection[int], read_high: Iterable[int]
    ) -> tuple[Moment, Moment, Moment]:
        """At rest with the clocks low, high, and low again. `lasting` has the leaves of the lasting faults."""
        self._modes, self._moments = injection.modes, injection.moments
        early, late = self._strikes(injection.upsets, read_high)
        self._recall_levels(lasting, self._moment(self._struck(self.held, early), FALSE))
        low = self._rest(self._struck(self.held, early), FALSE)
        high = self._rest(low.values, TRUE, low)
        if late:
            high = self._rest(self._struck(high.values, late), TRUE)
        last = self._rest(high.values, FALSE, high)
        self.memory = [Latch(leaf, self._levels[pin]) for pin, leaf in self._remembered.items()]
        self.memory += [Latch(self._started, TRUE)] * bool(self.memory)
        return low, high, last

    def two_phased(self, signals: Sequence[int]) -> list[int]:
        """Those that a clock reaches, that mix storage of both edges, or that come from a latch open at clock low."""
        logic, found = self.logic, self._fed_by(self._clocks)
        read = reach(signals, lambda signal: () if signal in self._shown else sources(self.circuit, signal))
        near = [each for each in self.registers if each.now in read]
        odd = [each for each in near if not self._is_on_a_rising_clock(each)]
        if odd:
            low, high, last = self.run(Injection({}, {}, {}), (), ())
            for register in (each for each in odd if each.now != each.stored):
                upset = self._struck(self.held, {register.stored: TRUE})
                shows = [
                    logic.differ(self._moment(self.held, level)[register.now], self._moment(upset, level)[register.now])
                    for level in (FALSE, TRUE)
                ]
                if self._can_hold(logic.both(shows[0] ^ 1, shows[1])):
                    found |= self._fed_by([register.now])
            may_fall = (each.now for each in near if not self._loads_only_on_rise(each))
            falling = [each for each in may_fall if self._can_hold(logic.differ(high[each], last[each]))]
            rising = [each.now for each in near if low[each.now] != high[each.now]]
            found |= self._fed_by(falling) & self._fed_by(rising)
        return [each for each in signals if each in found]

    def _strikes(self, upsets: Held, read_high: Iterable[int]) -> tuple[Held, Held]:
        """When each stored value is inverted at the start of the cycle, and when while the clocks are high.

        The second differs from a strike in the next cycle only if something other than a rising edge reads the value.
        """
        odd = [each for each in self.registers if not self._loads_only_on_rise(each)] if upsets else []
        readers = [*read_high, *self._pins, *(signal for each in odd for signal in (each.stored, each.now, each.next))]
        exposed = behind(self.circuit, readers, over_time=False)
        early, late = {}, {}
        for register in (each for each in self.registers if each.stored in upsets):
            acts = early[register.stored] = upsets[register.stored]
            if register.stored in exposed:
                is_late = self.phases[register.stored] = self.free(f"{register.label}.upset.while_high")
                early[register.stored] = self.logic.both(acts, is_late ^ 1)
                late[register.stored] = self.logic.both(acts, is_late)
        return early, late

    def _recall_levels(self, lasting: Collection[int], first: Moment) -> None:
        """Before the first cycle, a clock pin is as it would be with no transient fault.

        One that depends only on lasting faults has the same level whenever the clocks are low, and needs no memory.
        """
        logic = self.logic
        calm = self._moment(self.held, FALSE, lasting)
        for pin in self._pins:
            self._levels[pin] = first[pin]
            if any(each and not logic.gates[each] and 2 * each not in lasting for each in logic.cone([first[pin]])):
                self._remembered[pin] = logic.leaf()
                self._levels[pin] = logic.choose(self._started, self._remembered[pin], calm[pin])

    def _rest(self, held: Held, level: int, before: Moment | None = None) -> Moment:
        """`before` is the moment before the clocks changed to this level, if they just have."""
        logic, dividers = self.logic, dict[int, Moment]()
        for _ in range(_MOST_ROUNDS):
            self._deadline.tick()
            now = self._moment(held, level)
            edges = self._edges(now)
            if before and level == TRUE:
                edges[None, True] = edges[None, False] = TRUE  # Storage with no clock pin loads once a cycle.
            raced = self._with_new_clocks(before, level) if before and self._racing else None
            loaded, divided = {}, {}
            for register in self.registers:
                stored = register.stored
                loaded[stored] = now[register.now]
                if edge := edges.get((register.timing.trigger, register.timing.rising)):
                    seen = dividers.get(self._divider.get(stored, -1)) or before or now
                    data = seen[register.next]
                    if raced and stored in self._racing:
                        data = logic.choose(self.free(f"{register.label}.clock_first"), raced[register.next], data)
                    loaded[stored] = logic.choose(edge, data, loaded[stored])
                    divided[stored] = seen
            unrest = logic.any_of(logic.differ(now[each], now[self.circuit.looped[each]]) for each in self._loops)
            if not edges and not self._can_hold(unrest):
                now.values.update(loaded)
                return now
            held, before, dividers = loaded, None, divided
        raise Undecided(f"the storage may not come to rest within {_MOST_ROUNDS} steps")

    def _edges(self, now: Moment) -> dict[tuple[int | None, bool], int]:
        """For each clock pin and direction that can see an edge now, whether it does."""
        edges: dict[tuple[int | None, bool], int] = {}
        for pin, is_rising in dict.fromkeys(each.timing[:2] for each in self.registers):
            if pin is not None:
                edge = self.logic.both(self._levels[pin] ^ is_rising, now[pin] ^ is_rising ^ 1)
                if self._can_hold(edge):
                    edges[pin, is_rising] = edge
        self._levels = {pin: now[pin] for pin in self._pins}
        return edges

    def _moment(self, held: Held, level: int, only: Collection[int] | None = None) -> Moment:
        """With all the faults, or `only` some. What goes round a loop of open latches starts from what those hold."""
        modes = self._modes
        known = {**self._moments, **{each: held[each] for each in self.held}} | dict.fromkeys(self._clocks, level)
        if only is not None:
            modes = {site: [each for each in own if each[1] in only] for site, own in modes.items()}
            known |= dict.fromkeys(self._moments, FALSE)
        if self._loops:
            closed = Moment(self, known | {each.now: held[each.stored] for each in self.registers}, modes)
            known |= {each: closed[each] for each in self._loops}
        return Moment(self, known, modes)

    def _with_new_clocks(self, before: Moment, level: int) -> Moment:
        storage = {signal: before[signal] for each in self.registers for signal in (each.stored, each.now)}
        return Moment(self, {**self._moments, **storage} | dict.fromkeys(self._clocks, level), self._modes)

    def _struck(self, held: Held, strikes: Held) -> Held:
        return {each: self.logic.differ(held[each], strikes.get(each, FALSE)) for each in self.held}

    def _is_on_a_rising_clock(self, register: Register) -> bool:
        return register.timing.trigger is None or (register.timing.rising and register.timing.trigger in self._clocks)

    def _loads_only_on_rise(self, register: Register) -> bool:
        """A latch has a constant for its clock pin, so this is false of it."""
        return register.timing.trigger is None or register.timing[:2] in self._rising_only

    @cached_property
    def _rising_only(self) -> set[tuple[int, bool]]:
        low, high = self._moment(self.held, FALSE), self._moment(self.held, TRUE)
        return {
            (pin, is_rising)
            for pin, is_rising in {each.timing[:2] for each in self.registers}
            if pin is not None
            and low[pin] != high[pin]
            and not self._can_hold(self.logic.both(high[pin] ^ is_rising, low[pin] ^ is_rising ^ 1))
        }

    @cached_property
    def _racing(self) -> set[int]:
        """The stored values whose data a clock reaches through logic."""
        reached = self._fed_by(self._clocks)
        return {each.stored for each in self.registers if each.next in reached}

    @cached_property
    def _divider(self) -> dict[int, int]:
        """For what a divider that is written with `=` clocks, that divider. Both load the values from before."""
        found: dict[int, int] = {}
        for divider in (each for each in self.registers if each.timing.early):
            reached = self._fed_by([divider.now])
            found |= {each.stored: divider.stored for each in self.registers if each.timing.trigger in reached}
        return found

    def _fed_by(self, signals: Iterable[int]) -> set[int]:
        """Through logic with no storage in it."""
        circuit = self.circuit

        def fed(signal: int) -> set[int]:
            return {circuit.components[reader].outputs[0] for reader in circuit.readers[signal]} - self._shown

        return reach(signals, fed)

    def _can_hold(self, literal: int) -> bool:
        if literal <= TRUE:
            return literal == TRUE
        with Solver(self.logic, self._deadline) as solver:
            return solver.solve([literal])
