"""One clock cycle as a Boolean network.

A cycle starts with the clocks low and fresh inputs, and that is when the event is read. The clocks then rise, and
fall. After each of these three changes, storage that sees its edge loads, and that is repeated until all is at rest,
so gated and derived clocks need no rule of their own. Equal gates are shared, so a plain design still has each gate
once.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from retrench.lowering.clocked.clocks import Clocking
from retrench.model.circuit.faults import UPSET, Fault
from retrench.model.circuit.model import Gate, Register
from retrench.model.circuit.transients import is_transient, upset_by_users, upset_registers
from retrench.solvers.blast import blast_gate, with_fault
from retrench.solvers.logic import FALSE, TRUE, Logic
from retrench.solvers.sat.satisfy import satisfy
from retrench.support.deadline import Deadline
from retrench.support.errors import InputError

_MOST_ROUNDS = 64

Values: TypeAlias = dict[int, int]
"""The literals of signals at one moment. It starts with the stored values and the clocks, and grows on demand."""


class State(NamedTuple):
    """A bit that one cycle hands to the next."""

    leaf: int
    next: int
    register: Register | None = None
    initial: int | None = 0


class Cycle:
    def __init__(
        self,
        clocking: Clocking,
        faults: Sequence[Fault],
        high: Collection[int],
        deadline: Deadline,
        has_reset: bool = False,
    ) -> None:
        """The signals in `high` are read while the clocks are high. With a reset, the first cycle is for that."""
        self.logic = logic = Logic()
        self.circuit = circuit = clocking.circuit
        self.inputs: dict[int, int] = {}
        """The leaf of each input that is read."""
        self.choices: dict[str, int] = {}
        """By name, the leaves for what the design leaves open: the phase of an upset, the winner of a race, and
        the cycle of the transient causes of a lasting fault."""
        self.acts = [logic.fresh() for _ in faults]
        """For each fault, the leaf that says whether it acts in this cycle."""
        self._clocking = clocking
        self._registers = clocking.registers
        self._deadline = deadline
        self._modes: dict[int, list[tuple[int, int]]] = {}
        for fault, leaf in zip(faults, self.acts, strict=True):
            if fault.mode != UPSET:
                self._modes.setdefault(fault.component, []).append((fault.mode, leaf))
        self._lasting = {
            leaf for fault, leaf in zip(faults, self.acts, strict=True) if not is_transient(circuit, fault)
        }
        self._leaves = {each.stored: logic.fresh() for each in self._registers}
        self._started = logic.fresh()
        self._transient = set(self.acts) - self._lasting
        self._moments: Values = {}
        """By the `moment` of a fault of a fault file: whether its transient causes strike in this cycle."""
        memories = self._time_moments(faults, self._started if has_reset else TRUE)
        self.state = [*self._build(self._upsets(faults), high), *memories]

    def value(self, signal: int) -> int:
        """When the event is read."""
        return self._evaluate(signal, self.sampled)

    def may_move_on_rise(self, register: Register) -> bool:
        return self.value(register.now) != self._evaluate(register.now, self._high)

    def may_move_on_fall(self, register: Register) -> bool:
        if self._loads_only_on_rise(register):
            return False
        return self._can_hold(
            self.logic.xor(*(self._evaluate(register.now, each) for each in (self._high, self._last)))
        )

    def may_hold_only_while_high(self, register: Register) -> bool:
        """As a latch that is open at clock low does: an upset of it is gone before the clocks are low again."""
        held = self._leaves | {register.stored: -self._leaves[register.stored]}
        shows_low, shows_high = (
            self.logic.xor(self._evaluate(register.now, idle), self._evaluate(register.now, self._moment(held, level)))
            for idle, level in zip(self._idle, (FALSE, TRUE), strict=True)
        )
        return self._can_hold(self.logic.all_of((shows_high, -shows_low)))

    def _time_moments(self, faults: Sequence[Fault], running: int) -> list[State]:
        """Each is chosen freely, and a bit of state keeps it from coming twice."""
        logic, memories = self.logic, []
        for fault, acts in zip(faults, self.acts, strict=True):
            user = self.circuit.components[fault.component].user_fault
            if user and user.moment is not None:
                chosen, has_struck = self._choice(f"{fault.name}.strikes"), logic.fresh()
                self._transient.add(chosen)
                self._moments[user.moment] = logic.all_of((acts, chosen, running, -has_struck))
                memories.append(State(has_struck, logic.any_of((has_struck, self._moments[user.moment]))))
        return memories

    def _upsets(self, faults: Sequence[Fault]) -> dict[Register, int]:
        """Whether each register is struck in this cycle. It is inverted once, however many faults strike it."""
        strikes = {each.stored: [self.acts[place]] for place, each in upset_registers(self.circuit, faults).items()}
        for place, upsets in upset_by_users(self.circuit, faults).items():
            user = self.circuit.components[faults[place].component].user_fault
            now = self._moments[user.moment] if user and user.moment is not None else self.acts[place]
            for stored in upsets:
                strikes.setdefault(stored, []).append(now)
        return {each: self.logic.any_of(strikes[each.stored]) for each in self._registers if each.stored in strikes}

    def _build(self, upsets: Mapping[Register, int], high: Collection[int]) -> list[State]:
        logic, leaves = self.logic, self._leaves
        self._triggers = list(dict.fromkeys(r.timing.trigger for r in self._registers if r.timing.trigger is not None))
        self._idle = [self._view(leaves, level) for level in (FALSE, TRUE)]
        self._only_on_rise: dict[tuple[int, bool], bool] = {}
        at_start, after_rise = self._strikes(upsets, high)
        values = self._view(self._inverted(leaves, at_start), FALSE)
        # The first cycle starts with no edge but those of transient faults.
        # A clock that only lasting faults move needs no memory.
        levels = {each: self._evaluate(each, values) for each in self._triggers}
        started = self._started
        kept = {each: logic.fresh() for each, level in levels.items() if not self._is_steady(level)}
        self._levels = levels | {
            each: logic.choose(started, leaf, self._calm(levels[each])) for each, leaf in kept.items()
        }
        self.sampled = self._settle(values, FALSE)
        """The literals of the signals that are known so far."""
        self._high = self._settle(self._view(self.sampled, TRUE), TRUE, self.sampled)
        if after_rise:
            self._high = self._settle(self._view(self._inverted(self._high, after_rise), TRUE), TRUE)
        self.sampled.update((signal, self._evaluate(signal, self._high)) for signal in high)
        self._last = last = self._settle(self._view(self._high, FALSE), FALSE, self._high)
        state = [State(leaves[each.stored], last[each.stored], each, each.timing.initial) for each in self._registers]
        return [*state, State(started, TRUE), *(State(leaf, self._levels[each]) for each, leaf in kept.items())]

    def _strikes(self, upsets: Mapping[Register, int], high: Collection[int]) -> tuple[Values, Values]:
        """For stored values, whether each is inverted at the start of the cycle, and whether after the clocks rise.

        Where only rising edges read a register, the second is the same as a strike at the start of the next cycle.
        """
        if not upsets:
            return {}, {}
        others = [each for each in self._registers if not self._loads_only_on_rise(each)]
        roots = [*high, *self._triggers, *(signal for each in others for signal in (each.stored, each.now, each.next))]
        read_while_high = self._clocking.feeding(roots)
        at_start, after_rise = {}, {}
        for register, acts in upsets.items():
            at_start[register.stored] = acts
            if register.stored in read_while_high:
                late = self._choice(f"{register.label}.upset.while_high")
                at_start[register.stored] = self.logic.all_of((acts, -late))
                after_rise[register.stored] = self.logic.all_of((acts, late))
        return at_start, after_rise

    def _loads_only_on_rise(self, register: Register) -> bool:
        """False for a latch, and for a flip-flop on a derived clock."""
        trigger, rising = register.timing.trigger, register.timing.rising
        if trigger is None:
            return True
        if (trigger, rising) not in self._only_on_rise:
            low, high = (self._evaluate(trigger, values) for values in self._idle)
            on_fall = self.logic.all_of((-high, low) if rising else (high, -low))
            self._only_on_rise[trigger, rising] = low != high and not self._can_hold(on_fall)
        return self._only_on_rise[trigger, rising]

    def _inverted(self, values: Values, when: Values) -> Values:
        return {each: self.logic.xor(values[each], when.get(each, FALSE)) for each in self._leaves}

    def _choice(self, name: str) -> int:
        if name not in self.choices:
            self.choices[name] = self.logic.fresh()
        return self.choices[name]

    def _calm(self, literal: int) -> int:
        """Its value while no transient fault acts."""
        logic, transient = self.logic, self._transient
        placed = {TRUE: TRUE}
        for variable in logic.cone(literal):
            if variable in logic.gates:
                placed[variable] = logic.rebuilt(logic.gates[variable], placed)
            else:
                placed[variable] = FALSE if variable in transient else variable
        return placed[literal] if literal > 0 else -placed[-literal]

    def _is_steady(self, literal: int) -> bool:
        return all(each in self.logic.gates or each in self._lasting for each in self.logic.cone(literal))

    def _view(self, held: Values, level: int) -> Values:
        """A moment with the stored values of another."""
        return self._moment({each: held[each] for each in self._leaves}, level)

    def _moment(self, held: Values, level: int) -> Values:
        """From stored values alone. What goes round a loop starts from what the storage in it holds."""
        values = held | dict.fromkeys(self._clocking.clocks, level)
        if loops := self._clocking.loops:
            closed = values | {each.now: held[each.stored] for each in self._registers}
            values |= {each: self._evaluate(each, closed) for each in loops}
        return values

    def _settle(self, values: Values, level: int, before: Values | None = None) -> Values:
        """A change of the clocks to this `level` loads what was there `before` it.

        Later edges load what is there by then, but for those that an early register makes: they see what it saw.
        """
        logic, clocking, seen_early = self.logic, self._clocking, dict[int, Values]()
        for _ in range(_MOST_ROUNDS):
            levels = {each: self._evaluate(each, values) for each in self._triggers}
            edges, ticks = self._possible_edges(levels), before is not None and level == TRUE
            self._levels, held, seen_now = levels, {}, {}
            raced = self._with_new_clocks(before, level) if before and clocking.racing else None
            for register in self._registers:
                self._deadline.tick()
                trigger, now = register.timing.trigger, self._evaluate(register.now, values)
                edge = (TRUE if ticks else FALSE) if trigger is None else edges.get((trigger, register.timing.rising))
                if edge and edge != FALSE:
                    seen = seen_early.get(clocking.divided_by.get(register.stored, -1)) or before or values
                    # While an asynchronous control is active, `next` has its value too.
                    data = self._evaluate(register.next, seen)
                    if raced and register.stored in clocking.racing:
                        first = self._choice(f"{register.label}.clock_first")
                        data = logic.choose(first, self._evaluate(register.next, raced), data)
                    now = logic.choose(edge, data, now)
                    if register.timing.early:
                        seen_now[register.stored] = seen
                held[register.stored] = now
            loops = ((values[each], self._evaluate(self.circuit.looped[each], values)) for each in clocking.loops)
            if not edges and not ticks and not self._can_hold(logic.any_of(logic.xor(*pair) for pair in loops)):
                # Latches and asynchronous controls have stored what they already show, so every other value stands.
                return values | held
            values, before, seen_early = self._view(held, level), None, seen_now
        raise self._restless(edges)

    def _with_new_clocks(self, before: Values, level: int) -> Values:
        """A moment at which the clocks have changed, and no storage has."""
        shown = {each.now: self._evaluate(each.now, before) for each in self._registers}
        return {each: before[each] for each in self._leaves} | shown | dict.fromkeys(self._clocking.clocks, level)

    def _possible_edges(self, levels: Mapping[int, int]) -> dict[tuple[int, bool], int]:
        """By signal and direction. Those that no state and no faults can bring about are left out."""
        edges = {}
        for trigger, rising in dict.fromkeys((each.timing.trigger, each.timing.rising) for each in self._registers):
            if trigger is not None:
                old, new = self._levels[trigger], levels[trigger]
                if self._can_hold(edge := self.logic.all_of((-old, new) if rising else (old, -new))):
                    edges[trigger, rising] = edge
        return edges

    def _can_hold(self, literal: int) -> bool:
        return literal == TRUE or satisfy(self.logic, literal, self._deadline) is not None

    def _restless(self, edges: Collection[tuple[int, bool]]) -> InputError:
        clocked = [each for each in self._registers if (each.timing.trigger, each.timing.rising) in edges]
        name = clocked[0].name if clocked else self.circuit.signals[self.circuit.looped[self._clocking.loops[0]]].name
        cause = f"'{name}' is in a loop of {'clocks' if clocked else 'open latches or resets'} that may not rest"
        advice = "--cycles does not model that. If only a fault opens it, take out its gates with --except"
        return InputError(f"{cause} within {_MOST_ROUNDS} steps, and {advice}", (clocked or self._registers)[0].source)

    def _evaluate(self, root: int, values: Values) -> int:
        logic, circuit, pending = self.logic, self.circuit, [root]
        while pending:
            if (signal := pending[-1]) in values:
                pending.pop()
            elif signal in circuit.looped:
                if circuit.looped[signal] in values:
                    values[signal] = values[circuit.looped[signal]]
                else:
                    pending.append(circuit.looped[signal])
            elif signal in self._moments:
                values[signal] = self._moments[signal]
            elif (driver := circuit.drivers[signal]) < 0:
                values[signal] = self.inputs[signal] = self.inputs.get(signal) or logic.fresh()
            elif missing := [each for each in circuit.components[driver].inputs if each not in values]:
                pending += missing
            else:
                component = circuit.components[driver]
                value = _in_pin_order(logic, component.gate, [values[each] for each in component.inputs])
                for mode, acts in self._modes.get(driver, ()):
                    value = with_fault(logic, value, mode, acts)
                values[signal] = value
        return values[root]


def _in_pin_order(logic: Logic, gate: Gate, inputs: list[int]) -> int:
    """As a tree of two-input gates, which is the same in each copy of a block and in each cycle."""
    plain = gate._replace(inverted=False) if inputs[2:] else gate
    while inputs[2:]:
        inputs = [blast_gate(logic, plain, inputs[place : place + 2]) for place in range(0, len(inputs), 2)]
    return blast_gate(logic, gate, inputs)
