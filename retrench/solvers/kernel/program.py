"""A network with latches, laid out to be run cycle by cycle, and its run with no fault.

A node has a code in place of a literal: twice its number, and 1 more if it is negated. Node 0 is false. The site of a
fault is no node of its own, but a note on one.
"""

from array import array
from collections.abc import Mapping, Sequence

from retrench.solvers.kernel.network import Ints, Network, flags, ints, words

BLOCK = 64
"""The cycles of a word."""

_ONE, _ONES = 1, 0xFFFF_FFFF_FFFF_FFFF
_LEAF, _AND, _XOR, _REFERENCE = range(4)
_FORCE_HIGH, _INVERT = 1, 2
"""A note of 0 forces its node low."""


class Program:
    def __init__(
        self,
        network: Network,
        roots: Sequence[int],
        latches: Sequence[tuple[int, int, bool]],
        faults: Sequence[int],
        references: Mapping[int, int],
    ) -> None:
        """A latch is a leaf, its next value and its first. `faults` has a leaf for each, which is 0 unless it acts.

        Each leaf of the `references` reads a literal of the fault-free run.
        """
        self._lay_out(network, [*references.values(), *roots, *[each[1] for each in latches]], faults, references)
        self.latch_count = len(latches)
        self.leaves = array("i", [self.code(each[0]) >> 1 for each in latches])
        self.following = array("i", [self.code(each[1]) for each in latches])
        self.initial = array("B", [each[2] for each in latches])
        self._index_notes(len(faults))

    def code(self, literal: int) -> int:
        """That of false, for a leaf that nothing reads."""
        return self._codes[abs(literal)] ^ (literal < 0)

    def first_site(self, fault: int) -> int:
        """Faults that are close by this mostly reach the same nodes. 0 if it has none."""
        start = self.note_starts[fault]
        return self.noted[self.notes[start]] if start < self.note_starts[fault + 1] else 0

    def watch(self, aims: Sequence[tuple[int, int]]) -> None:
        """Each aim is a literal and some bits, which every node with a path to it gets in `reach`.

        An error is then followed only through the nodes that have some.
        """
        self.reach = words(self.size)
        latch_of, pending = ints(self.size), ints(self.size)
        for latch in range(self.latch_count):
            latch_of[self.leaves[latch]] = latch + 1
        latch_of[0] = 0
        for literal, bits in aims:
            count = self._mark(self.code(literal) >> 1, bits, pending, 0)
            while count:
                count -= 1
                node = pending[count]
                if latch_of[node]:
                    count = self._mark(self.following[latch_of[node] - 1] >> 1, bits, pending, count)
                elif self.kinds[node] != _REFERENCE:
                    count = self._mark(self.left[node] >> 1, bits, pending, count)
                    count = self._mark(self.right[node] >> 1, bits, pending, count)
        self._index_readers()
        self.fault_reach = words(len(self.note_starts))
        for note in range(self._note_count):
            self.fault_reach[self._noters[note]] |= self.reach[self.noted[note]]

    def reach_of(self, fault: int) -> int:
        return self.fault_reach[fault]

    def _lay_out(
        self, network: Network, roots: list[int], faults: Sequence[int], references: Mapping[int, int]
    ) -> None:
        nodes, reads = network.cone(roots), ints(network.size + 1)
        for place in range(len(nodes)):
            node = nodes[place]
            if network.left[node]:
                reads[abs(network.left[node])] += 1
                reads[abs(network.right[node])] += 1
        for node in roots:
            reads[abs(node)] += 2
        self._fault_at, self._codes = ints(network.size + 1), ints(network.size + 1)
        for place in range(len(faults)):
            node = faults[place]
            self._fault_at[node] = place + 1
        most = len(nodes) + 1
        self.left, self.right, self.kinds = ints(most), ints(most), flags(most)
        self.noted, self._noters, self.effects = ints(most), ints(most), flags(most)
        self.size, self._note_count, self._codes[1] = 1, 0, 1
        for place in range(len(nodes)):
            node = nodes[place]
            if network.left[node]:
                self._codes[node] = self._gate(network, node, reads)
            elif node in references:
                self._codes[node] = self._add(_REFERENCE, self._operand(references[node]), 1)
            elif not self._fault_at[node]:
                self._codes[node] = self._add(_LEAF, 0, 0)
        for node in roots:
            self._operand(node)

    def _gate(self, network: Network, node: int, reads: Ints) -> int:
        one, other, is_xor = network.left[node], network.right[node], network.is_xor[node]
        if self._fault_at[abs(one)] and (is_xor or one < 0):
            one, other = other, one
        if not (self._fault_at[abs(other)] and (is_xor or other < 0)):
            return self._add(_XOR if is_xor else _AND, self._operand(one), self._operand(other))
        code = self._operand(one)
        if reads[abs(one)] > 1 or not network.left[abs(one)]:
            code = self._add(_AND, code, 1)
        self._note(abs(other), code >> 1, _INVERT if is_xor else code & 1)
        return code

    def _operand(self, literal: int) -> int:
        """A fault that is read other than at a site becomes a false node, which it forces high."""
        node = abs(literal)
        if self._fault_at[node] and not self._codes[node]:
            self._codes[node] = self._add(_AND, 0, 0)
            self._note(node, self.size - 1, _FORCE_HIGH)
        return self.code(literal)

    def _add(self, kind: int, left: int, right: int) -> int:
        self.kinds[self.size], self.left[self.size], self.right[self.size] = kind, left, right
        self.size += 1
        return 2 * self.size - 2

    def _note(self, leaf: int, node: int, effect: int) -> None:
        """The notes on one node take effect in the order of their numbers."""
        note = self._note_count
        self._noters[note], self.noted[note], self.effects[note] = self._fault_at[leaf] - 1, node, effect
        self._note_count += 1

    def _index_notes(self, faults: int) -> None:
        self.note_starts, self.notes = ints(faults + 2), ints(self._note_count + 1)
        for note in range(self._note_count):
            self.note_starts[self._noters[note] + 2] += 1
        for fault in range(faults):
            self.note_starts[fault + 2] += self.note_starts[fault + 1]
        for note in range(self._note_count):
            self.notes[self.note_starts[self._noters[note] + 1]] = note
            self.note_starts[self._noters[note] + 1] += 1

    def _mark(self, node: int, bits: int, pending: Ints, count: int) -> int:
        if not node or self.reach[node] & bits == bits:
            return count
        self.reach[node] |= bits
        pending[count] = node
        return count + 1

    def _index_readers(self) -> None:
        """The input of a latch reads as the node `size + latch`."""
        self.starts, self.readers = ints(self.size + 2), ints(2 * self.size + self.latch_count)
        for is_filling in range(2):
            for node in range(1, self.size):
                if self.reach[node] and self.kinds[node] != _REFERENCE:
                    self._link(self.left[node] >> 1, node, is_filling)
                    self._link(self.right[node] >> 1, node, is_filling)
            for latch in range(self.latch_count):
                if self.reach[self.leaves[latch]]:
                    self._link(self.following[latch] >> 1, self.size + latch, is_filling)
            for node in range(0 if is_filling else self.size):
                self.starts[node + 2] += self.starts[node + 1]

    def _link(self, operand: int, reader: int, is_filling: int) -> None:
        if operand and is_filling:
            self.readers[self.starts[operand + 1]] = reader
            self.starts[operand + 1] += 1
        elif operand:
            self.starts[operand + 2] += 1


class Run:
    """A program's run with no fault, a block at a time. Bit t of a node's word is its value in cycle t of the block."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self.values = words(program.size)
        self._state = array("B", bytes(self._program.initial))

    def drive(self, leaf: int, word: int) -> None:
        if self._program.code(leaf):
            self.values[self._program.code(leaf) >> 1] = word

    def word(self, literal: int) -> int:
        return self.of(self._program.code(literal))

    def of(self, code: int) -> int:
        return self.values[code >> 1] ^ (_ONES if code & 1 else 0)

    def advance(self) -> None:
        """Each pass settles one more cycle at least, and a design that forgets its state takes only a few."""
        program = self._program
        self._evaluate()
        while self._shift():
            self._evaluate()
        for latch in range(program.latch_count):
            self._state[latch] = self.of(program.following[latch]) >> 63

    def _evaluate(self) -> None:
        program = self._program
        for node in range(1, program.size):
            if program.kinds[node] != _LEAF:
                a, b = self.of(program.left[node]), self.of(program.right[node])
                self.values[node] = a ^ b if program.kinds[node] == _XOR else a & b

    def _shift(self) -> bool:
        program, has_changed = self._program, False
        for latch in range(program.latch_count):
            word = (self.of(program.following[latch]) << 1 & _ONES) | self._state[latch]
            if program.leaves[latch] and self.values[program.leaves[latch]] != word:
                self.values[program.leaves[latch]] = word
                has_changed = True
        return has_changed


def columns(rows: bytes, width: int) -> list[int]:
    """A word for each column of up to a block of packed rows."""
    stride, result = (width + 7) // 8, words(width + 1)
    for row in range(len(rows) // stride if stride else 0):
        for column in range(width):
            if rows[row * stride + (column >> 3)] >> (column & 7) & 1:
                result[column] |= _ONE << row
    return [result[column] for column in range(width)]
