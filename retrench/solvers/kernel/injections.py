"""The faulty runs of a campaign that are still open. Block by block, they are packed into lanes afresh.

An injection is some faults, each with the cycle in which it strikes. A monitor is an event that never holds with no
fault; an injection ends when none that it has not yet met can still hold.
"""

from collections.abc import Iterable, Sequence

from retrench.solvers.kernel.lanes import Lanes
from retrench.solvers.kernel.miter import lowest_bit
from retrench.solvers.kernel.network import Ints, flags, ints, words
from retrench.solvers.kernel.program import Program, Run

_LASTING, _NO_FAULT = -1, -1
_OPEN, _CLOSED = -1, -2
LASTING = _LASTING
"""In place of a strike."""

OPEN = _OPEN
"""In place of the first cycle of a monitor that may yet hold. That of one that cannot is below this."""

_TRIAL, _STATE, _WRONG, _HAS_NEWS, _FAULTS = range(5)
"""The fields of a record. After its faults come their strikes, and then the first cycle of each monitor."""

_ONE, _ONES = 1, 0xFFFF_FFFF_FFFF_FFFF


class Injections:
    def __init__(
        self, program: Program, run: Run, monitors: Sequence[tuple[int, int, int]], trials: int, order: int, width: int
    ) -> None:
        """A monitor is its literal, one after which it cannot hold, and the bits of `reach` that an error must have.

        Injections belong to `trials`, and have up to `order` faults. A group of lanes is `width` words wide.
        """
        self._program, self._lanes, self._order, self._monitors = (
            program,
            Lanes(program, run, width),
            order,
            len(monitors),
        )
        self._holds, self._until, self._needs = ints(len(monitors)), ints(len(monitors)), words(len(monitors))
        for monitor in range(len(monitors)):
            holds, until, needs = monitors[monitor]
            self._holds[monitor], self._until[monitor] = program.code(holds), program.code(until)
            self._needs[monitor] = needs
        self._strikes, self._firsts = _FAULTS + order, _FAULTS + 2 * order
        self._length = self._firsts + len(monitors)
        self._records, self._state, self._next_state = ints(1), ints(1), ints(1)
        self._live, self._is_dropped = ints(trials), flags(trials)
        self._group, self._counts = ints(64 * width), ints(64 * width)
        self._striking, self._next_striking = ints(64), ints(64 * width * order + 1)
        self._open, self._acting = words(len(monitors) * width), ints(len(self._program.notes) * order)
        self._waiting = list[int]()
        self.count = 0

    def add(self, trial: int, faults: tuple[int, ...], schedules: Iterable[tuple[int, ...]]) -> None:
        """An injection for each schedule, which has a strike for each fault. None may lie before the next block."""
        for strikes in schedules:
            record = self.count * self._length
            self._records = _with_room(self._records, record + self._length)
            self._records[record + _TRIAL] = trial
            self._records[record + _WRONG] = self._records[record + _HAS_NEWS] = 0
            for place in range(self._order):
                self._records[record + _FAULTS + place] = faults[place] if place < len(faults) else _NO_FAULT
                self._records[record + self._strikes + place] = strikes[place] if place < len(faults) else _LASTING
            for monitor in range(self._monitors):
                self._records[record + self._firsts + monitor] = _OPEN
            self.count += 1
            self._live[trial] += 1

    def drop(self, trial: int) -> None:
        self._is_dropped[trial] = 1

    def is_open(self, trial: int) -> bool:
        return self._live[trial] > 0

    def begin(self, first: int, cycles: int) -> None:
        """The block that starts at this cycle, which the fault-free run has just taken."""
        self._first, self._cycles, self._written = first, cycles, 0
        active = []
        for number in range(self.count):
            record = number * self._length
            if self._can_go_on(record, first) and self._is_active(record):
                trial = self._records[record + _TRIAL]
                active.append((trial << 32) + record)
            else:
                self._records[record + _WRONG] = 0
        self._waiting = sorted(active, reverse=True)

    def simulate_group(self) -> bool:
        """Takes as many injections through the block as there are lanes. False once there are no more."""
        count = min(len(self._waiting), len(self._group))
        if not count:
            return False
        for lane in range(count):
            self._group[lane] = self._waiting.pop() & 0xFFFF_FFFF
        self._load(count)
        for cycle in range(self._cycles):
            for moment in range(max(cycle - 1, 0), cycle + 1):
                entry = self._striking[moment]
                while entry:
                    self._inject((entry - 1) // self._order, cycle)
                    entry = self._next_striking[entry]
            self._lanes.step(cycle)
            if not self._observe(cycle):
                break
        self._store(count)
        return True

    def end(self, is_last: bool) -> list[tuple[int, tuple[int, ...], tuple[int, ...], tuple[int, ...], bool]]:
        """The injections that have met a monitor in this block, or have ended after meeting one.

        Each is its trial, its faults, their strikes, the first cycle of each monitor, and whether it has ended.
        """
        self._state, self._next_state = self._next_state, self._state
        news, kept = [], 0
        for number in range(self.count):
            record = number * self._length
            trial = self._records[record + _TRIAL]
            has_ended = is_last or not self._can_go_on(record, self._first + self._cycles)
            if self._records[record + _HAS_NEWS] or (has_ended and self._has_met_any(record)):
                faults, strikes = (
                    self._fields(record + _FAULTS, self._order),
                    self._fields(record + self._strikes, self._order),
                )
                news.append((trial, faults, strikes, self._fields(record + self._firsts, self._monitors), has_ended))
                self._records[record + _HAS_NEWS] = 0
            if has_ended:
                self._live[trial] -= 1
            else:
                for field in range(self._length):
                    self._records[kept * self._length + field] = self._records[record + field]
                kept += 1
        self.count = kept
        return news

    def _fields(self, start: int, count: int) -> tuple[int, ...]:
        fields = []
        for place in range(start, start + count):
            fields.append(self._records[place])
        return tuple(fields)

    def _has_met_any(self, record: int) -> bool:
        met = 0
        for monitor in range(self._monitors):
            met += self._records[record + self._firsts + monitor] >= 0
        return met > 0

    def _can_go_on(self, record: int, cycle: int) -> bool:
        """Closes the monitors that no error can reach from this cycle on."""
        program, reach, is_open = self._program, 0, False
        if self._is_dropped[self._records[record + _TRIAL]]:
            return False
        start = self._records[record + _STATE]
        for place in range(start, start + self._records[record + _WRONG]):
            reach |= program.reach[program.leaves[self._state[place]]]
        for place in range(self._order):
            fault, strike = self._records[record + _FAULTS + place], self._records[record + self._strikes + place]
            if fault != _NO_FAULT and (strike == _LASTING or strike >= cycle):
                reach |= program.fault_reach[fault]
        for monitor in range(self._monitors):
            place = record + self._firsts + monitor
            if self._records[place] == _OPEN and reach & self._needs[monitor] != self._needs[monitor]:
                self._records[place] = _CLOSED
            is_open = is_open or self._records[place] == _OPEN
        return is_open

    def _is_active(self, record: int) -> bool:
        """Whether it differs from the fault-free run anywhere in the block."""
        program = self._program
        for place in range(self._order):
            fault, cycles = self._records[record + _FAULTS + place], self._acting_cycles(record, place)
            if not cycles:
                continue
            for entry in range(program.note_starts[fault], program.note_starts[fault + 1]):
                if self._lanes.excitation(program.notes[entry]) & cycles:
                    return True
        return self._records[record + _WRONG] > 0

    def _acting_cycles(self, record: int, place: int) -> int:
        strike = self._records[record + self._strikes + place]
        if self._records[record + _FAULTS + place] == _NO_FAULT:
            return 0
        if strike == _LASTING:
            return _ONES
        return _ONE << (strike - self._first) if 0 <= strike - self._first < self._cycles else 0

    def _load(self, count: int) -> None:
        lanes = self._lanes
        lanes.clear()
        for place in range(len(self._open)):
            self._open[place] = 0
        for cycle in range(64):
            self._striking[cycle] = 0
        for lane in range(count):
            record = self._group[lane]
            start = self._records[record + _STATE]
            for place in range(start, start + self._records[record + _WRONG]):
                lanes.spoil(lane, self._state[place])
            for monitor in range(self._monitors):
                if self._records[record + self._firsts + monitor] == _OPEN:
                    self._open[monitor * lanes.width + (lane >> 6)] |= _ONE << (lane & 63)
            for place in range(self._order):
                cycles, entry = self._acting_cycles(record, place), 1 + lane * self._order + place
                if cycles and cycles != _ONES:
                    self._next_striking[entry] = self._striking[lowest_bit(cycles)]
                    self._striking[lowest_bit(cycles)] = entry
            self._inject(lane, 0)
        self._revive()

    def _inject(self, lane: int, cycle: int) -> None:
        """Gives the lane just the notes of the faults that act in this cycle, in the order of their numbers."""
        program, record, count, is_lasting = self._program, self._group[lane], 0, True
        for place in range(self._order):
            fault, cycles = self._records[record + _FAULTS + place], self._acting_cycles(record, place)
            is_lasting = is_lasting and (cycles == _ONES or not cycles >> cycle & 1)
            if not cycles:
                continue
            for entry in range(program.note_starts[fault], program.note_starts[fault + 1]):
                note = program.notes[entry]
                self._lanes.lift(lane, note)
                if cycles >> cycle & 1:
                    slot = count
                    while slot and self._acting[slot - 1] > note:
                        self._acting[slot] = self._acting[slot - 1]
                        slot -= 1
                    self._acting[slot] = note
                    count += 1
        for slot in range(count):
            self._lanes.inject(lane, self._acting[slot], _ONES if is_lasting else _ONE << cycle)

    def _observe(self, cycle: int) -> bool:
        """Whether a lane is still alive."""
        lanes = self._lanes
        for monitor in range(self._monitors):
            for word in range(lanes.width):
                watching = self._open[monitor * lanes.width + word]
                met = lanes.holding(self._holds[monitor], cycle, word) & watching
                over = (met | lanes.holding(self._until[monitor], cycle, word)) & watching
                self._open[monitor * lanes.width + word] = watching ^ over
                while over:
                    lane = lowest_bit(over)
                    record = self._group[64 * word + lane]
                    self._records[record + self._firsts + monitor] = self._first + cycle if met >> lane & 1 else _CLOSED
                    self._records[record + _HAS_NEWS] |= met >> lane & 1
                    over &= over - _ONE
        return self._revive()

    def _revive(self) -> bool:
        lanes, found = self._lanes, 0
        for word in range(lanes.width):
            alive = 0
            for monitor in range(self._monitors):
                alive |= self._open[monitor * lanes.width + word]
            lanes.alive[word] = alive
            found |= alive
        return found != 0

    def _store(self, count: int) -> None:
        for lane in range(count):
            self._counts[lane] = 0
        self._lanes.count_wrong_latches(self._counts)
        for lane in range(count):
            record, wrong = self._group[lane], self._counts[lane]
            self._records[record + _STATE], self._records[record + _WRONG] = self._written, wrong
            self._counts[lane] = self._written
            self._written += wrong
        self._next_state = _with_room(self._next_state, self._written)
        self._lanes.list_wrong_latches(self._counts, self._next_state)


def _with_room(items: Ints, least: int) -> Ints:
    if len(items) >= least:
        return items
    if least >= 1 << 30:
        raise MemoryError
    larger = ints(2 * least)
    for place in range(len(items)):
        larger[place] = items[place]
    return larger
