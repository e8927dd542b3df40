"""Runs a machine on many lanes at once. Each value is an integer with one bit for each lane."""

import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from retrench.checker.machine import Machine, Question
from retrench.checker.outcome import Run
from retrench.model.circuit.model import bus_bit
from retrench.support.deadline import Deadline

_AND, _OR, _XOR, _AND_NOT = range(4)

Faults = tuple[int, ...]
Frame = Callable[[int], int]
"""The lanes in which a root of the machine holds in one step."""


class Witness(NamedTuple):
    faults: Faults
    values: Sequence[Mapping[int, bool]]
    """For each step, those of some free leaves. The others do not matter."""
    strikes: Sequence[int]
    """For each of the faults, the step in which it acts if it is transient."""


class Simulator:
    def __init__(self, machine: Machine, deadline: Deadline) -> None:
        self.machine = machine
        self.deadline = deadline
        self.chance = random.Random(0)
        self._program: list[tuple[int, int, int, int]] = []
        self._places = {0: 0}
        """For each variable: twice its slot, plus 1 if the slot holds its inverse. That saves most inversions."""
        self._slots = 1
        self._compile()

    def _compile(self) -> None:
        """A slot is used again after its last reader, so that the values stay in the cache."""
        machine, gates, spare = self.machine, self.machine.logic.gates, list[int]()
        last = {operand: each for each in machine.variables for operand in machine.logic.operands(each)}
        last.update((each >> 1, 0) for each in (*machine.roots, *(latch.following for latch in machine.latches)))
        for variable in sorted(filter(None, machine.variables), key=lambda each: gates[each] is not None):
            gate = gates[variable]
            slot = spare.pop() if spare else self._slots
            self._slots = max(self._slots, slot + 1)
            self._places[variable] = 2 * slot
            if gate:
                a, b = sorted(map(self._place, gate[1:]), key=lambda each: each & 1)
                op = _XOR if gate[0] else _OR if a & 1 else _AND_NOT if b & 1 else _AND
                self._program.append((op, slot, a >> 1, b >> 1))
                self._places[variable] ^= (a ^ b) & 1 if gate[0] else a & 1
                spare += (self._places[each >> 1] >> 1 for each in gate[1:] if last[each >> 1] == variable)

    def _place(self, literal: int) -> int:
        return self._places[literal >> 1] ^ (literal & 1)

    def run(self, ones: int, feeds: Iterable[Mapping[int, int]]) -> Iterator[Frame]:
        """A step for each feed, which has the values of leaves other than latches. One that it lacks is 0."""
        values, state, places = list[int](), None, self._places

        def frame(literal: int) -> int:
            place = self._place(literal)
            return values[place >> 1] ^ ones if place & 1 else values[place >> 1]

        for feed in feeds:
            self.deadline.tick()
            if state is None:
                known = {0: 0, 1: ones, **feed}
                state = {each.leaf: known.get(each.initial, 0) for each in self.machine.latches}
            values = [0] * self._slots
            for leaf, lanes in (*feed.items(), *state.items()):
                if leaf >> 1 in places:
                    values[places[leaf >> 1] >> 1] = lanes
            for op, slot, a, b in self._program:
                if op == _AND_NOT:
                    values[slot] = values[a] ^ (values[a] & values[b]) if values[b] else values[a]
                elif op == _AND:
                    values[slot] = values[a] & values[b]
                elif op == _OR:
                    values[slot] = values[a] | values[b] if values[b] else values[a]
                else:
                    values[slot] = values[a] ^ values[b] if values[b] else values[a]
            yield frame
            state = {each.leaf: frame(each.following) for each in self.machine.latches}

    def replay(self, witness: Witness) -> Run:
        """What a solver has found counts only once the simulator agrees."""
        machine, batch = self.machine, Batch(self, [witness.faults])

        def value(leaf: int, step: int) -> int:
            return int(witness.values[step].get(leaf) or machine.fixed(step).get(leaf, 0))

        frames = batch.run(len(witness.values), value, lambda place, _, step: witness.strikes[place] == step)
        last = next(step for step, frame in enumerate(frames) if frame(machine.bad) & 1)
        inputs: dict[str, int | str] = {}
        for step, values in enumerate(witness.values[: last + 1]):
            named = {name: [leaf] for name, leaf in machine.starts.items() if not step} | machine.inputs
            for name, bits in named.items():
                if any(leaf in values for leaf in bits) and not machine.question.stimulus:
                    labels = machine.labels.get(name)
                    number = sum(value(leaf, step) << place for place, leaf in enumerate(bits))
                    inputs[timed_name(machine.question, name, step + machine.first)] = (
                        labels[number] if labels else number
                    )
        faults, is_timed = machine.question.faults, machine.question.is_over_time
        times = zip(witness.faults, witness.strikes, strict=True)
        strikes = {faults[fault].name: step + machine.first for fault, step in times if fault in machine.transient}
        cycle = last + machine.first if is_timed else None
        return Run(machine.text, machine.question.names(witness.faults), inputs, cycle, strikes)


def timed_name(question: Question, name: str, cycle: int) -> str:
    """As results spell it: `q@4[1]`."""
    if not question.is_over_time:
        return name
    bus, index = bus_bit(name) or (name, None)
    return f"{bus}@{'reset' if cycle < 0 else cycle}" + ("" if index is None else f"[{index}]")


class Batch:
    """Some sets of faults, each in `size` bytes of lanes."""

    def __init__(self, simulator: Simulator, sets: Sequence[Faults], size: int = 1) -> None:
        self.sets = sets
        self._simulator = simulator
        self._size = size
        self.width = 8 * size * len(sets)
        self.ones = (1 << self.width) - 1
        self.firsts = int.from_bytes((b"\1" + bytes(size - 1)) * len(sets), "little")
        """The first lane of each set."""
        self._spread: dict[int, int] = {}
        machine = simulator.machine
        members: dict[tuple[int, int], list[int]] = {}
        for number, faults in enumerate(sets):
            for place, fault in enumerate(faults):
                members.setdefault((fault, place if fault in machine.transient else -1), []).append(number)
        masks = {key: self.lanes(numbers) for key, numbers in members.items()}
        self._lasting = {machine.acts[fault]: lanes for (fault, place), lanes in masks.items() if place < 0}
        self._transient = [(fault, place, lanes) for (fault, place), lanes in masks.items() if place >= 0]

    def lanes(self, numbers: Sequence[int]) -> int:
        """Those of some of the sets, which are given in order."""
        size, low = self._size, numbers[0]
        data, full = bytearray(size * (numbers[-1] - low + 1)), b"\xff" * size
        for number in numbers:
            data[size * (number - low) : size * (number - low + 1)] = full
        return int.from_bytes(data, "little") << 8 * size * low

    def spread(self, byte: int) -> int:
        """The same in every byte of lanes."""
        if byte not in self._spread:
            self._spread[byte] = int.from_bytes(bytes([byte]) * (self.width // 8), "little")
        return self._spread[byte]

    def numbers(self, lanes: int) -> list[int]:
        """The sets that have one of these lanes."""
        size, data = self._size, lanes.to_bytes(self.width // 8, "little")
        if size == 1:
            return [number for number, byte in enumerate(data) if byte]
        return [number for number in range(len(self.sets)) if any(data[size * number : size * (number + 1)])]

    def run(
        self, steps: int, value: Callable[[int, int], int], strikes: Callable[[int, int, int], int]
    ) -> Iterator[Frame]:
        """`value(leaf, step)` gives a free leaf, and `strikes(place in the set, fault, step)` times a transient one."""
        machine = self._simulator.machine

        def feed(step: int) -> dict[int, int]:
            free = [*machine.free, *(() if step else machine.starts.values())]
            values = {leaf: value(leaf, step) for leaf in free} | self._lasting
            for fault, place, lanes in self._transient:
                leaf = machine.acts[fault]
                values[leaf] = values.get(leaf, 0) | (lanes & strikes(place, fault, step))
            return values

        return self._simulator.run(self.ones, map(feed, range(steps)))
