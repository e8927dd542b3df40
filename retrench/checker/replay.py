"""Runs that a result spells out: the witnesses of an FMEDA, and the cut paths of a tree."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

from retrench.checker.event import Event
from retrench.checker.machine import Machine
from retrench.checker.outcome import Refuted
from retrench.checker.simulation import Batch, Faults, Frame
from retrench.checker.witnesses import SETS_IN_A_BATCH
from retrench.support.errors import excerpt

_TIMED = re.compile(r"(.*)@([0-9]{1,9}|reset)(\[-?[0-9]+\])?", re.DOTALL)
TIME_BIT = re.compile(r"(.+)\.cycle(?:\[([0-9]{1,2})\])?", re.DOTALL)


class Statement(NamedTuple):
    """What a result says of a run, in its own names."""

    values: Mapping[str, object]
    nominal: Mapping[str, object] = {}
    wrong: Sequence[Sequence[str]] = ()
    """Of each of these lists of signals, one differs from its fault-free value."""


class Path(NamedTuple):
    faults: Faults
    statements: Sequence[int]


def name_and_cycle(name: str, is_over_time: bool) -> tuple[str, int]:
    timed = _TIMED.fullmatch(name) if is_over_time else None
    return (timed[1] + (timed[3] or ""), -1 if timed[2] == "reset" else int(timed[2])) if timed else (name, 0)


def strike_bits(fault: str, cycle: int, cycles: int) -> list[tuple[str, int]]:
    return [(f"{fault}.cycle[{place}]", cycle >> place & 1) for place in range(cycles.bit_length())]


def false_paths(event: Event, paths: Sequence[Path], statements: Mapping[int, Statement]) -> Iterator[tuple[Path, str]]:
    """Each with what is false of it. An input that a path leaves out gets eight random values."""
    for start in range(0, len(paths), SETS_IN_A_BATCH):
        some = paths[start : start + SETS_IN_A_BATCH]
        replay = _Replay(event, Batch(event.simulator, [each.faults for each in some]))
        users: dict[int, list[int]] = {}
        for number, path in enumerate(some):
            for statement in path.statements:
                users.setdefault(statement, []).append(number)
        for statement, numbers in users.items():
            event.simulator.deadline.tick()
            replay.note(statements[statement], replay.batch.lanes(numbers))
        for lanes, what in replay.falsehoods():
            yield from ((some[number], what) for number in replay.batch.numbers(lanes))


class _Replay:
    def __init__(self, event: Event, batch: Batch) -> None:
        self.batch = batch
        self._event = event
        self._machine: Machine = event.machine
        self._said: dict[tuple[str, object, bool], int] = {}
        """The lanes in which a signal is said to have a value, with its faults or without."""
        self._wrong: dict[Sequence[str], int] = {}
        self._given: dict[object, list[int]] = {}
        """For a leaf in a step, or a bit of a fault's time: the lanes in which it is 0, and those in which it is 1."""
        self._timed: dict[int, list[int]] = {}

    def note(self, statement: Statement, lanes: int) -> None:
        for is_nominal, values in ((False, statement.values), (True, statement.nominal)):
            for name, value in values.items():
                if type(value) not in (int, str):
                    raise Refuted(f"{excerpt(name)} is given a value that no signal can have")
                key = (name, value, is_nominal)
                self._said[key] = self._said.get(key, 0) | lanes
        for names in map(tuple, statement.wrong):
            self._wrong[names] = self._wrong.get(names, 0) | lanes

    def falsehoods(self) -> Iterator[tuple[int, str]]:
        machine, batch, steps = self._machine, self.batch, self._event.steps
        expected: dict[int, list[tuple[str, str, object, bool, int]]] = {}
        for (spelt, value, is_nominal), lanes in self._said.items():
            name, step = self._placed(spelt)
            if not is_nominal:
                self._give(name, step, value, lanes)
            if name in machine.shown and name not in machine.starts:
                expected.setdefault(step, []).append((spelt, name, value, is_nominal, lanes))
        watched = {spelt: self._placed(spelt) for names in self._wrong for spelt in names}
        happens, differs = 0, {}
        for step, frame in enumerate(batch.run(steps, self._value, lambda _, fault, step: self._times(fault)[step])):
            happens |= frame(machine.bad)
            for spelt, name, value, is_nominal, lanes in expected.pop(step, ()):
                if false := lanes & self._unequal(frame, name, value, is_nominal):
                    yield false, f"{spelt} is not {value}{' with no fault' * is_nominal}"
            for spelt, (name, _) in (each for each in watched.items() if each[1][1] == step):
                differs[spelt] = reduce(or_, (frame(a) ^ frame(b) for a, b in zip(*machine.shown[name], strict=True)))
        for names, lanes in self._wrong.items():
            if false := lanes & ~reduce(or_, (differs.get(each, 0) for each in names), 0):
                yield false, f"{names[0]}{' and the rest of its bus' * (len(names) > 1)} can be right"
        for spelt, *_, lanes in (each for late in expected.values() for each in late):
            yield lanes, f"{spelt} lies outside the run"
        if happens != batch.ones:
            yield batch.ones ^ happens, "the event does not happen"

    def _placed(self, spelt: str) -> tuple[str, int]:
        name, cycle = name_and_cycle(spelt, self._machine.question.is_over_time)
        return name, cycle - self._machine.first

    def _give(self, name: str, step: int, value: object, lanes: int) -> None:
        machine, keys = self._machine, list[object]()
        if name in machine.inputs:
            keys += ((leaf, step) for leaf in machine.inputs[name])
        elif name in machine.starts:
            keys.append((machine.starts[name], step))
        elif time := TIME_BIT.fullmatch(name):
            fault = time[1] if time[1] in machine.question.places else time[1].removesuffix(".strike")
            keys.append((fault, int(time[2] or 0)))
        for place, key in enumerate(keys):
            self._given.setdefault(key, [0, 0])[self._number(name, value, len(keys)) >> place & 1] |= lanes

    def _number(self, name: str, value: object, width: int) -> int:
        labels = self._machine.labels.get(name, ())
        number = labels.index(value) if value in labels else value
        if not isinstance(number, int) or number >> width:
            raise Refuted(f"{excerpt(name)} cannot have the value {excerpt(str(value))}")
        return number

    def _unequal(self, frame: Frame, name: str, value: object, is_nominal: bool) -> int:
        bits = self._machine.shown[name][is_nominal]
        number = self._number(name, value, len(bits))
        return reduce(or_, (frame(bit ^ (number >> place & 1)) for place, bit in enumerate(bits)))

    def _filled(self, key: object, otherwise: int | None = None) -> int:
        zeros, ones = self._given.get(key, (0, 0))
        noise = self._event.simulator.chance.getrandbits(self.batch.width) if otherwise is None else otherwise
        return (noise | zeros) ^ zeros | ones

    def _value(self, leaf: int, step: int) -> int:
        """Over time, a result leaves out the inputs that the reset, the assumptions or the stimulus settle."""
        fixed = self._machine.fixed(step).get(leaf) if self._machine.question.is_over_time else None
        if fixed is not None and self._machine.question.stimulus:
            return fixed * self.batch.ones
        return self._filled((leaf, step), None if fixed is None else fixed * self.batch.ones)

    def _times(self, fault: int) -> list[int]:
        """For each step, the lanes in which the fault strikes then."""
        if fault not in self._timed:
            cycles, name = self._event.steps + self._machine.first, self._machine.question.faults[fault].name
            shares = [self.batch.ones]
            for place in range((cycles - 1).bit_length()):
                bit = self._filled((name, place))
                shares = [*(each ^ (each & bit) for each in shares), *(each & bit for each in shares)]
            self._timed[fault] = [0] * -self._machine.first + shares
        return self._timed[fault]
