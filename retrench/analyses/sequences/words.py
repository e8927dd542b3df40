"""The minimal words that take some independent parts to their outcomes."""

from collections.abc import Collection, Sequence
from typing import Any

from retrench.analyses.sequences.rldd import EMPTY_WORD, NONE, Languages
from retrench.lowering.gts.space import Space, Valuation
from retrench.support.trampoline import Step

States = Any


class Automaton:
    """A part as seen from outside: a letter is the visible events of a move, and the other moves are silent."""

    def __init__(self, space: Space[Any], visible: set[int], allowed: Collection[str], letters: dict[str, int]) -> None:
        self.space = space
        self.silent: list[int] = []
        self.moves: dict[int, list[int]] = {}
        gts = space.gts
        for move, transition in enumerate(space.part.transitions):
            seen = [event for event in transition.events if event in visible]
            if not seen:
                self.silent.append(move)
            elif all(gts.events[event].name in allowed for event in seen):
                self.moves.setdefault(letters.setdefault(gts.label(seen), len(letters)), []).append(move)
        self.opening = space.closure(space.start, space.post, self._only(self.silent, True))
        """The states before any time has passed."""
        self._after: dict[tuple[States, int | None, bool], States] = {}

    def after(self, states: States, letter: int | None, at_once: bool = False) -> States:
        """After a letter; or with None, after waiting, which only a tangible state can. `at_once` lets no time pass."""
        if (key := (states, letter, at_once)) not in self._after:
            space = self.space
            moves = self._only(self.moves[letter], at_once) if letter is not None else None
            found = states & space.tangible if moves is None else space.step(states, space.post, moves)
            self._after[key] = space.closure(found, space.post, self._only(self.silent, at_once))
        return self._after[key]

    def _only(self, moves: list[int], immediate: bool) -> list[int]:
        return [move for move in moves if move in self.space.immediate] if immediate else moves


class Outcome:
    """Values that a part can show."""

    def __init__(self, automaton: Automaton, valuation: Valuation) -> None:
        self.automaton = automaton
        self._valuation = valuation
        self._near: list[States] = []
        """The states from which so many letters can lead to the outcome."""

    def distance(self, states: States, most: int) -> int:
        """The fewest letters that lead from these states to the outcome, or `most` + 1."""
        automaton, space, near = self.automaton, self.automaton.space, self._near
        for letters in range(most + 1):
            if letters == len(near):
                visible = (move for moves in automaton.moves.values() for move in moves)
                goal = near[-1] | space.step(near[-1], space.pre, visible) if near else space.having(self._valuation)
                near.append(space.closure(goal & space.reachable, space.pre, automaton.silent))
            if states & near[letters]:
                return letters
            if letters and near[letters] == near[letters - 1]:
                break
        return most + 1


class Words:
    """While one part moves the others wait in tangible states, so a set of states for each part describes them all.

    Only at the very start can several parts have immediate events to fire.
    """

    def __init__(self, outcomes: Sequence[Outcome], languages: Languages) -> None:
        self._outcomes = outcomes
        self._automata = [each.automaton for each in outcomes]
        self._languages = languages
        self._letters = sorted((letter, place) for place, each in enumerate(self._automata) for letter in each.moves)
        self._done: dict[tuple[tuple[States, ...], int, bool], int] = {}

    def up_to(self, longest: int) -> Step[int]:
        return self._from(tuple(each.opening for each in self._automata), longest, True)

    def _from(self, states: tuple[States, ...], longest: int, at_once: bool) -> Step[int]:
        needed = sum(each.distance(own, longest) for each, own in zip(self._outcomes, states, strict=True))
        if not needed or needed > longest:
            return NONE if needed else EMPTY_WORD
        if (key := (states, longest, at_once)) not in self._done:
            languages, words = self._languages, NONE
            waited = tuple(each.after(own, None) for each, own in zip(self._automata, states, strict=True))
            for letter, place in reversed(self._letters):
                following, others = (
                    self._automata[place].after(states[place], letter, at_once),
                    states if at_once else waited,
                )
                if following - states[place]:  # Otherwise all that could follow the letter works without it.
                    rest = yield self._from((*others[:place], following, *others[place + 1 :]), longest - 1, at_once)
                    words = languages.build(letter, rest, words)
            if at_once:
                words = yield languages.union(words, (yield self._from(waited, longest, False)))
            self._done[key] = yield languages.minimize(words)
        return self._done[key]
