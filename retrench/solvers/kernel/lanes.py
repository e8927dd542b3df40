"""Many faulty runs at once, one in each bit of some words. Only what differs from the fault-free run is computed."""

from retrench.solvers.kernel.miter import Agenda, lowest_bit
from retrench.solvers.kernel.network import Ints, ints, words
from retrench.solvers.kernel.program import Program, Run

_ONE, _ONES = 1, 0xFFFF_FFFF_FFFF_FFFF
_XOR, _INVERT = 2, 2


class Lanes:
    """A row has a bit for each lane, which says whether a node is wrong there. Row 0 stays clear.

    The rows of the latches come next, in two banks that take turns, and those of the gates after them.
    """

    def __init__(self, program: Program, run: Run, width: int) -> None:
        """`width` is in words."""
        self._program, self._run, self.width = program, run, width
        self._agenda = Agenda(program.size + program.latch_count)
        self._rows = words((program.size + 2 * program.latch_count + 2) * width)
        self._row_of, self._wrong_nodes = ints(program.size), ints(program.size)
        self._latch_at, self._row_of_latch = ints(2 * program.latch_count + 1), ints(program.latch_count + 1)
        self._site_of, self._sites = ints(program.size), ints(program.size + 1)
        self._excited = words(program.size + 1)
        self._forced, self._inverted = words((program.size + 1) * width), words((program.size + 1) * width)
        self.alive = words(width)
        self._bank, self._wrong_latches, self._wrong_count, self._site_count = 1, 0, 0, 0

    def clear(self) -> None:
        self._forget_cycle()
        for site in range(1, self._site_count + 1):
            self._site_of[self._sites[site]] = 0
        for latch in range(self._program.latch_count):
            self._row_of_latch[latch] = 0
        self._wrong_latches = self._site_count = 0

    def spoil(self, lane: int, latch: int) -> None:
        """Before the first cycle."""
        if not self._row_of_latch[latch]:
            row = self._bank + self._wrong_latches
            self._row_of_latch[latch], self._latch_at[row] = row, latch
            self._wrong_latches += 1
            for word in range(self.width):
                self._rows[row * self.width + word] = 0
        self._rows[self._row_of_latch[latch] * self.width + (lane >> 6)] |= _ONE << (lane & 63)

    def excitation(self, note: int) -> int:
        """The cycles of the block in which it changes its node, where nothing else is wrong."""
        effect, value = self._program.effects[note], self._run.values[self._program.noted[note]]
        return _ONES if effect == _INVERT else value ^ _ONES if effect else value

    def lift(self, lane: int, note: int) -> None:
        """Takes every note of the lane off this one's node."""
        place = self._site(note) * self.width + (lane >> 6)
        self._forced[place] &= (_ONE << (lane & 63)) ^ _ONES
        self._inverted[place] &= (_ONE << (lane & 63)) ^ _ONES

    def inject(self, lane: int, note: int, cycles: int) -> None:
        """It stays until it is lifted. `cycles` has a bit for each of the block in which it will be there."""
        site, bit, effect = self._site(note), _ONE << (lane & 63), self._program.effects[note]
        place = site * self.width + (lane >> 6)
        if effect != _INVERT:
            self._forced[place] |= bit
            self._inverted[place] &= bit ^ _ONES
        if effect:
            self._inverted[place] ^= bit
        self._excited[site] |= self.excitation(note) & cycles

    def step(self, cycle: int) -> None:
        """One cycle of the block."""
        program = self._program
        self._forget_cycle()
        for row in range(self._bank, self._bank + self._wrong_latches):
            self._spread(program.leaves[self._latch_at[row]], row)
        for site in range(1, self._site_count + 1):
            if self._excited[site] >> cycle & 1:
                self._agenda.push(self._sites[site])
        self._bank = program.latch_count + 2 - self._bank
        self._wrong_latches, row = 0, 2 * program.latch_count + 1
        while self._agenda.count:
            node = self._agenda.pop()
            if node >= program.size:
                self._load(node - program.size)
            elif self._evaluate(node, cycle, row):
                self._spread(node, row)
                row += 1

    def holding(self, code: int, cycle: int, word: int) -> int:
        """The lanes of a word in which this is true, after the step of that cycle."""
        return self._rows[self._row_of[code >> 1] * self.width + word] ^ self._fault_free(code, cycle)

    def count_wrong_latches(self, counts: Ints) -> None:
        """Adds to the count of each lane that is alive."""
        for row in range(self._bank, self._bank + self._wrong_latches):
            for word in range(self.width):
                bits = self._rows[row * self.width + word] & self.alive[word]
                while bits:
                    counts[64 * word + lowest_bit(bits)] += 1
                    bits &= bits - _ONE

    def list_wrong_latches(self, places: Ints, latches: Ints) -> None:
        """Writes those of each lane that is alive, from its place on."""
        for row in range(self._bank, self._bank + self._wrong_latches):
            for word in range(self.width):
                bits = self._rows[row * self.width + word] & self.alive[word]
                while bits:
                    lane = 64 * word + lowest_bit(bits)
                    latches[places[lane]] = self._latch_at[row]
                    places[lane] += 1
                    bits &= bits - _ONE

    def _site(self, note: int) -> int:
        node = self._program.noted[note]
        if not self._site_of[node]:
            self._site_count += 1
            site = self._site_count
            self._site_of[node], self._sites[site], self._excited[site] = site, node, 0
            for place in range(site * self.width, (site + 1) * self.width):
                self._forced[place] = self._inverted[place] = 0
        return self._site_of[node]

    def _fault_free(self, code: int, cycle: int) -> int:
        return _ONES * ((self._run.values[code >> 1] >> cycle ^ code) & 1)

    def _evaluate(self, node: int, cycle: int, row: int) -> bool:
        """Whether it is wrong in some lane."""
        program, width = self._program, self.width
        left, right, site = program.left[node], program.right[node], self._site_of[node] * width
        one, other, own = self._row_of[left >> 1] * width, self._row_of[right >> 1] * width, row * width
        a, b = self._fault_free(left, cycle), self._fault_free(right, cycle)
        found = 0
        if program.kinds[node] == _XOR:
            right_value = a ^ b
            for word in range(width):
                wrong = self._rows[one + word] ^ self._rows[other + word]
                self._rows[own + word] = wrong
                found |= wrong
        else:
            right_value = a & b
            for word in range(width):
                wrong = ((self._rows[one + word] ^ a) & (self._rows[other + word] ^ b)) ^ right_value
                self._rows[own + word] = wrong
                found |= wrong
        if site:
            found = 0
            for word in range(width):
                value = (self._rows[own + word] ^ right_value) & (self._forced[site + word] ^ _ONES)
                wrong = (value ^ self._inverted[site + word] ^ right_value) & self.alive[word]
                self._rows[own + word] = wrong
                found |= wrong
        return found != 0

    def _load(self, latch: int) -> None:
        row, width = self._bank + self._wrong_latches, self.width
        source, found = self._row_of[self._program.following[latch] >> 1] * width, 0
        for word in range(width):
            wrong = self._rows[source + word] & self.alive[word]
            self._rows[row * width + word] = wrong
            found |= wrong
        if found:
            self._latch_at[row] = latch
            self._wrong_latches += 1

    def _spread(self, node: int, row: int) -> None:
        program = self._program
        self._row_of[node], self._wrong_nodes[self._wrong_count] = row, node
        self._wrong_count += 1
        for place in range(program.starts[node], program.starts[node + 1]):
            self._agenda.push(program.readers[place])

    def _forget_cycle(self) -> None:
        for place in range(self._wrong_count):
            self._row_of[self._wrong_nodes[place]] = 0
        self._wrong_count = 0
