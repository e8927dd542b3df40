"""Residual language decision diagrams (chapter 3 of Griffault, Point, Kuntz and Vincent): finite sets of words.

A language is the number of its node. Letters are small integers. No decision-diagram library has this kind, in which
a letter may recur along a path.
"""

from collections.abc import Iterator
from typing import NamedTuple

from retrench.support.deadline import Deadline
from retrench.support.trampoline import Step

NONE, EMPTY_WORD = 0, 1
"""The language with no word, and the one with only the empty word."""

_NO_LETTER = 1 << 62


class Node(NamedTuple):
    """`letter` followed by a word of `rest`, or else a word of `others`, which all start with larger letters."""

    letter: int
    rest: int
    others: int
    letters: int
    """A bit for each letter of any word."""
    lengths: int
    """A bit for each length of word."""


class Languages:
    """The operations are steps for the trampoline, since their depth grows with the alphabet."""

    def __init__(self, deadline: Deadline) -> None:
        self._nodes = [Node(_NO_LETTER, NONE, NONE, 0, 0), Node(_NO_LETTER, NONE, EMPTY_WORD, 0, 1)]
        self._unique: dict[tuple[int, int, int], int] = {}
        self._done: dict[tuple[object, ...], int] = {}
        self._deadline = deadline

    def build(self, letter: int, rest: int, others: int = NONE) -> int:
        if rest == NONE:
            return others
        if (key := (letter, rest, others)) not in self._unique:
            self._deadline.tick()
            a, b = self._nodes[rest], self._nodes[others]
            self._nodes.append(Node(*key, 1 << letter | a.letters | b.letters, a.lengths << 1 | b.lengths))
            self._unique[key] = len(self._nodes) - 1
        return self._unique[key]

    def words(self, language: int) -> Iterator[tuple[int, ...]]:
        pending: list[tuple[int, tuple[int, ...]]] = [(language, ())]
        while pending:
            language, start = pending.pop()
            if language == EMPTY_WORD:
                yield start
            elif language != NONE:
                node = self._nodes[language]
                pending += ((node.others, start), (node.rest, (*start, node.letter)))

    def union(self, x: int, y: int) -> Step[int]:
        if x in (NONE, y) or y == NONE:
            return x or y
        if (key := ("union", min(x, y), max(x, y))) not in self._done:
            letter, (a, b), (c, d) = self._split(x, y)
            self._done[key] = self.build(letter, (yield self.union(a, c)), (yield self.union(b, d)))
        return self._done[key]

    def inter(self, x: int, y: int) -> Step[int]:
        if x in (NONE, y) or y == NONE:
            return x if x == y else NONE
        if (key := ("inter", min(x, y), max(x, y))) not in self._done:
            letter, (a, b), (c, d) = self._split(x, y)
            self._done[key] = self.build(letter, (yield self.inter(a, c)), (yield self.inter(b, d)))
        return self._done[key]

    def div(self, x: int, y: int) -> Step[int]:
        """The words of x that have no subword in y.

        The paper compares the letter of x only with the first letter of y, and so keeps b in {b} ÷ {a, b}. The words
        of y that start with the letter of x must be sought along all of y.
        """
        node, divisor = self._nodes[x], self._nodes[y]
        if divisor.lengths & 1:
            return NONE
        if not node.letters & divisor.letters or divisor.lengths & -divisor.lengths > node.lengths:
            return x
        if (key := ("div", x, y)) not in self._done:
            while divisor.letter < node.letter:
                divisor = self._nodes[divisor.others]
            rest = yield self.div(node.rest, y)
            if divisor.letter == node.letter:
                rest = yield self.inter(rest, (yield self.div(node.rest, divisor.rest)))
            self._done[key] = self.build(node.letter, rest, (yield self.div(node.others, y)))
        return self._done[key]

    def minimize(self, x: int) -> Step[int]:
        letter, rest, others, _, lengths = self._nodes[x]
        if x == NONE or lengths & 1:
            return lengths & 1
        if (key := ("minimize", x)) not in self._done:
            rest, others = (yield self.minimize(rest)), (yield self.minimize(others))
            rest = yield self.div(rest, others)
            self._done[key] = self.build(letter, rest, (yield self.div(others, self.build(letter, rest))))
        return self._done[key]

    def _split(self, x: int, y: int) -> tuple[int, tuple[int, int], tuple[int, int]]:
        """The smallest first letter of the two, and for each what follows it and what starts otherwise."""
        a, b = self._nodes[x], self._nodes[y]
        letter = min(a.letter, b.letter)
        return letter, a[1:3] if a.letter == letter else (NONE, x), b[1:3] if b.letter == letter else (NONE, y)
