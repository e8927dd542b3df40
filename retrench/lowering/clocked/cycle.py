"""One clock cycle as a Boolean network.

A cycle starts with the clocks low and fresh inputs, and that is when the event is read. The clocks then rise, and
fall. After each of these three changes, storage that sees its edge loads, and that is repeated until all is at rest,
so gated and derived clocks need no rule of their own. Equal gates are shared, so a plain design still has each gate
once.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from retrench.lowering.clocked.faulty_logic import FaultyLogic
from retrench.model.circuit.faults import UPSET, Fault
from retrench.model.circuit.model import Circuit, Register
from retrench.model.circuit.transients import is_transient, upset_registers
from retrench.solvers.logic import FALSE, TRUE, Logic
from retrench.solvers.sat.satisfy import satisfy
from retrench.support.deadline import Deadline
from retrench.support.errors import InputError

_MOST_ROUNDS = 64


class State(NamedTuple):
    """A bit that one cycle hands to the next."""

    leaf: int
    next: int
    register: Register | None = None
    initial: int | None = 0


class Cycle:
    def __init__(
        self,
        circuit: Circuit,
        storage: tuple[Sequence[Register], Sequence[int]],
        clocks: Collection[int],
        faults: Sequence[Fault],
        deadline: Deadline,
    ) -> None:
        self.logic = logic = Logic()
        self.circuit = circuit
        self.inputs: dict[int, int] = {}
        """The leaf of each input that is read."""
        self.acts = [logic.fresh() for _ in faults]
        """For each fault, the leaf that says whether it acts in this cycle."""
        self._registers, self._loops = storage
        self._faulty = FaultyLogic(logic)
        self._shown = {signal for each in self._registers for signal in each.outputs}
        self._clocks = clocks
        self._deadline = deadline
        self._modes: dict[int, list[tuple[int, int]]] = {}
        for fault, leaf in zip(faults, self.acts, strict=True):
            if fault.mode != UPSET:
                self._modes.setdefault(fault.component, []).append((fault.mode, leaf))
        self._lasting = {
            leaf for fault, leaf in zip(faults, self.acts, strict=True) if not is_transient(circuit, fault)
        }
        self.state = self._build(upset_registers(circuit, faults))

    def value(self, signal: int) -> int:
        """When the event is read."""
        return self._evaluate(signal, self.sampled)

    def _build(self, upsets: Mapping[int, Sequence[Register]]) -> list[State]:
        logic, registers = self.logic, self._registers
        leaves = {each: logic.fresh() for each in (*(register.stored for register in registers), *self._loops)}
        held = dict(leaves)
        for place, register in (
            (place, each) for place, found in upsets.items() for each in found if each.stored in held
        ):
            held[register.stored] = logic.xor(held[register.stored], self.acts[place])
        values = held | dict.fromkeys(self._clocks, FALSE)
        # The first cycle starts with no edge but those of transient faults.
        # A clock that only lasting faults move needs no memory.
        triggers = dict.fromkeys(each.timing.trigger for each in registers if each.timing.trigger is not None)
        levels = {each: self._evaluate(each, values) for each in triggers}
        started = logic.fresh()
        kept = {each: logic.fresh() for each, level in levels.items() if not self._is_steady(level)}
        self._levels = levels | {
            each: logic.choose(started, leaf, self._calm(levels[each])) for each, leaf in kept.items()
        }
        self.sampled = values = self._settle(values, None)
        """The literals of the signals that are known so far."""
        for level in (TRUE, FALSE):
            values = self._settle(
                {each: values[each] for each in leaves} | dict.fromkeys(self._clocks, level),
                values,
                ticks=level == TRUE,
            )
        state = [State(leaves[each.stored], values[each.stored], each, each.timing.initial) for each in registers]
        state += (State(leaves[each], values[each], initial=None) for each in self._loops)
        return [*state, State(started, TRUE), *(State(leaf, self._levels[each]) for each, leaf in kept.items())]

    def _calm(self, literal: int) -> int:
        """Its value while no transient fault acts."""
        logic, transient = self.logic, set(self.acts) - self._lasting
        placed = {TRUE: TRUE}
        for variable in logic.cone(literal):
            placed[variable] = (
                logic.rebuilt(logic.gates[variable], placed)
                if variable in logic.gates
                else FALSE
                if variable in transient
                else variable
            )
        return placed[literal] if literal > 0 else -placed[-literal]

    def _is_steady(self, literal: int) -> bool:
        return all(each in self.logic.gates or each in self._lasting for each in self.logic.cone(literal))

    def _settle(self, values: dict[int, int], before: dict[int, int] | None, ticks: bool = False) -> dict[int, int]:
        """A change of the clocks loads what was there `before` it. Later edges load what is there by then."""
        logic = self.logic
        for _ in range(_MOST_ROUNDS):
            levels = {each: self._evaluate(each, values) for each in self._levels}
            edges = self._possible_edges(levels)
            self._levels, held = levels, {}
            for register in self._registers:
                self._deadline.tick()
                trigger, now = register.timing.trigger, self._evaluate(register.now, values)
                edge = (
                    (TRUE if ticks else FALSE)
                    if trigger is None
                    else edges.get((trigger, register.timing.rising), FALSE)
                )
                if edge != FALSE:
                    # While an asynchronous control is active, `next` has its value too.
                    now = logic.choose(edge, self._evaluate(register.next, before or values), now)
                held[register.stored] = now
            loops = {each: self._evaluate(self.circuit.looped[each], values) for each in self._loops}
            moving = logic.any_of(logic.xor(values[each], literal) for each, literal in loops.items())
            following = held | loops | {each: values[each] for each in self._clocks}
            if not edges and not ticks and not self._can_hold(moving):
                # Latches and asynchronous controls have stored what they already show, so every other value stands.
                return values | following
            values, before, ticks = following, None, False
        raise self._restless(edges)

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
        name = clocked[0].name if clocked else self.circuit.signals[self.circuit.looped[self._loops[0]]].name
        cause = f"'{name}' is in a loop of {'clocks' if clocked else 'open latches or resets'} that may not rest"
        advice = "--cycles does not model that. If only a fault opens it, take out its gates with --except"
        return InputError(f"{cause} within {_MOST_ROUNDS} steps, and {advice}", (clocked or self._registers)[0].source)

    def _evaluate(self, root: int, values: dict[int, int]) -> int:
        logic, circuit, pending = self.logic, self.circuit, [root]
        while pending:
            if (signal := pending[-1]) in values:
                pending.pop()
            elif (driver := circuit.drivers[signal]) < 0:
                values[signal] = self.inputs[signal] = self.inputs.get(signal) or logic.fresh()
            elif missing := [each for each in circuit.components[driver].inputs if each not in values]:
                pending += missing
            else:
                gate, inputs = (
                    circuit.components[driver].gate,
                    [values[each] for each in circuit.components[driver].inputs],
                )
                values[signal] = self._faulty.output(gate, inputs, self._modes.get(driver, ()), signal in self._shown)
        return values[root]
