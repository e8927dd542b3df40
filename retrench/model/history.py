"""What the events of one query remember from cycle to cycle."""

from collections.abc import Callable, Hashable
from typing import NamedTuple

from retrench.model.assertions import TICK, Assertion, Monitor
from retrench.model.expr.terms import Expression, Terms


class Recall(NamedTuple):
    """A use of `past` or `ever`, or a flip-flop of an assertion. It is a variable that comes after the signals."""

    variable: int
    expression: Expression
    """Never negative. It may read earlier recalls."""
    delay: int
    """0 for `ever`."""
    initial: int
    """Its value before cycle 0."""
    of_assertion: bool = False
    """It is then one bit with a delay of 1. It loads in the reset cycle too, and its expression may read itself."""


class Sampled(NamedTuple):
    """The clock of an assertion that is used."""

    assertion: Assertion
    clock: str
    inputs: frozenset[int]
    """One of them has to tick."""
    is_gated: bool


class History:
    def __init__(self, signals: int) -> None:
        self.recalls: list[Recall] = []
        self.sampled: dict[str, Sampled] = {}
        """By label."""
        self._signals = signals
        self._variables: dict[Hashable, int] = {}

    def recall(self, expression: Expression, delay: int, initial: int) -> int:
        """Its variable. Equal ones share that."""
        variable = self._variables.setdefault((expression, delay, initial), self._following())
        if variable == self._following():
            self.recalls.append(Recall(variable, expression, delay, initial))
        return variable

    def watch(self, use: Hashable, monitor: Monitor, terms: Terms, signal: Callable[[int], int], tick: int) -> int:
        """The term for a monitor's failure. `signal` gives that of a signal. Each `use` gets flip-flops of its own."""
        is_new, first = use not in self._variables, self._variables.setdefault(use, self._following())
        own = {each.variable: variable for variable, each in enumerate(monitor.flip_flops, first)}

        def leaf(variable: int, _: bool) -> int:
            if variable in own:
                return terms.variable(own[variable], 1)
            return tick if variable == TICK else signal(variable)

        for each in monitor.flip_flops if is_new else ():
            following = terms.finish(terms.substitute(each.next, leaf))
            self.recalls.append(Recall(own[each.variable], following, 1, each.initial, of_assertion=True))
        return terms.substitute(monitor.fails, leaf)

    def _following(self) -> int:
        return self._signals + len(self.recalls)
