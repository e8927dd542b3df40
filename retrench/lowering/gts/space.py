"""What is asked of the reachable states of a part, whether they are listed or held in a decision diagram."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Generic, Protocol, Self, TypeVar

from retrench.lowering.gts.partition import Part
from retrench.model.gts.expr import Value
from retrench.model.gts.model import Gts
from retrench.support.deadline import Deadline
from retrench.support.errors import InputError, Source

Valuation = tuple[Value, ...]
"""A value for each variable that a part shows to the glue."""

_NAMED = 8


class SetLike(Protocol):
    def __or__(self, other: Self, /) -> Self: ...
    def __and__(self, other: Self, /) -> Self: ...
    def __sub__(self, other: Self, /) -> Self: ...


S = TypeVar("S", bound=SetLike)


class Space(ABC, Generic[S]):
    """A move is the index of one of the part's transitions.

    While an immediate transition is enabled no other fires, and the state is not *tangible*. Only tangible states
    are observed, which folds each timed event with the immediate ones that follow it.
    """

    start: S
    reachable: S
    tangible: S
    configurations: S
    """The reachable states, each with every value that its free flows can have."""
    shows: list[int]

    def __init__(self, gts: Gts, part: Part, deadline: Deadline) -> None:
        self.gts = gts
        self.part = part
        self.deadline = deadline
        self.moves = range(len(part.transitions))
        self.immediate = [move for move in self.moves if gts.is_immediate(part.transitions[move])]

    @abstractmethod
    def post(self, states: S, move: int) -> S: ...

    @abstractmethod
    def pre(self, states: S, move: int) -> S: ...

    @abstractmethod
    def enabled(self, moves: Iterable[int]) -> S:
        """The configurations in which one of the moves is enabled, even if it must wait for an immediate one."""

    def states_of(self, configurations: S) -> S:
        return configurations

    @abstractmethod
    def having(self, valuation: Valuation) -> S:
        """The tangible states that show these values."""

    @abstractmethod
    def valuations(self) -> list[Valuation]: ...

    @abstractmethod
    def size(self) -> tuple[int, int | None]:
        """The numbers of tangible states, and of the transitions between them where that is known."""

    @cached_property
    def empty(self) -> S:
        return self.start - self.start

    def closure(self, states: S, step: Callable[[S, int], S], moves: Sequence[int]) -> S:
        new, order = states, list(moves)
        while new and order:
            grown = new
            for move in order:
                self.deadline.tick()
                grown = grown | step(grown, move)
            new, states = grown - states, states | grown
            order.reverse()
        return states

    def step(self, states: S, direction: Callable[[S, int], S], moves: Iterable[int]) -> S:
        """Where any one of the moves leads, with `post`, or comes from, with `pre`."""
        found = self.empty
        for move in moves:
            self.deadline.tick()
            found = found | direction(states, move)
        return found

    def sources(self, moves: Iterable[int]) -> S:
        return self.step(self.reachable, self.pre, moves) & self.reachable

    def most_at_once(self, moves: Sequence[int], waiting: bool = False) -> int:
        """How many of the moves can be ready to fire together, and at least 1. With `waiting`, be enabled together."""
        if len(moves) < 2:
            return 1
        at_least = [self.configurations if waiting else self.configurations & self.sources(moves)]
        for move in moves:
            self.deadline.tick()
            enabled, grown = self.enabled([move]), at_least[:1]
            for fewer, as_many in zip(at_least, [*at_least[1:], self.empty], strict=True):
                grown.append(as_many | (fewer & enabled))
            at_least = grown if grown[-1] else grown[:-1]
        return max(1, len(at_least) - 1)

    def path_to(self, goal: S) -> list[int]:
        """The moves of a shortest run into some reachable states."""
        rings, seen = [self.start], self.start
        while rings[-1] and not rings[-1] & goal:
            following = self.step(rings[-1], self.post, self.moves)
            rings.append(following - seen)
            seen = seen | following
        path, goal = [], goal & rings.pop()
        for ring in reversed(rings):
            move, goal = next((move, before) for move in self.moves if (before := self.pre(goal, move) & ring))
            path.append(move)
        return path[::-1]

    def labels(self, moves: Iterable[int]) -> list[str]:
        return [self.gts.label(self.part.transitions[move].events) for move in moves]

    def require_time_to_pass(self) -> None:
        if self.immediate and (stuck := self.reachable - self.closure(self.tangible, self.pre, self.immediate)):
            move = next(move for move in self.immediate if self.post(stuck, move))
            cause = f"immediate events such as {self.labels([move])[0]} fire for ever"
            raise defect(cause, self.labels(self.path_to(stuck)), self.part.transitions[move].source)


def defect(cause: str, events: Sequence[str], source: Source) -> InputError:
    return InputError(f"{cause}, " + (f"after {', '.join(events)}" if events else "in the initial state"), source)


def too_large(gts: Gts, part: Part, cause: str, first: Iterable[int] = ()) -> InputError:
    variables = [gts.variables[each] for each in dict.fromkeys([*first, *part.variables])]
    names = ", ".join(each.name for each in variables[:_NAMED])
    more = f" and {len(variables) - _NAMED:,} more" if len(variables) > _NAMED else ""
    subject = f"the part that couples {names}{more}" if variables[1:] else f"the part with {names}"
    return InputError(f"{subject} {cause}", variables[0].source if variables else gts.source)
