"""Faults that have no effect from any state, and so none in a run of any length.

Take one cycle with the storage cut, and watch what the events read and all that decides the next state. If a fault
never changes any of that, a run with it is the run without it. For it to be safe, the same must hold beside any
partner, since a second fault can wake logic that was redundant.
"""

from collections.abc import Iterable, Iterator, Sequence

from retrench.engines.search.masking import Masking
from retrench.engines.search.resources import Resources
from retrench.model.circuit.faults import FLIP, GLITCH, UPSET, Fault
from retrench.model.circuit.model import Circuit, NamedEvent
from retrench.model.circuit.paths import behind
from retrench.model.circuit.transients import upset_by_users
from retrench.model.expr.terms import Terms
from retrench.model.problem import Problem


class Effects:
    def __init__(
        self, circuit: Circuit, faults: Sequence[Fault], observed: Sequence[int], resources: Resources
    ) -> None:
        # An upset changes the state, so it is never idle. As a partner, it only picks one of the states.
        self._places = [place for place, fault in enumerate(faults) if fault.mode != UPSET]
        self._numbers = {place: number for number, place in enumerate(self._places)}
        self._striking = upset_by_users(circuit, faults)
        """Faults of a fault file that cause upsets. They are never idle either, but they are partners."""
        kept = (faults[place] for place in self._places)
        in_one_cycle = tuple(each._replace(mode=FLIP) if each.mode == GLITCH else each for each in kept)
        self._masking = Masking(Problem(circuit, in_one_cycle, _any_change(circuit, observed)), resources)

    def idle_alone(self, faults: Iterable[int]) -> list[int]:
        candidates = self._numbered(fault for fault in faults if fault not in self._striking)
        return sorted(self._places[number] for number in self._masking.alone(candidates))

    def idle_beside(self, faults: Iterable[int], partners: Iterable[int]) -> Iterator[int]:
        """Of faults that are idle alone, those that change nothing beside any one of the partners either."""
        return (self._places[each] for each in self._masking.beside(self._numbered(faults), self._numbered(partners)))

    def _numbered(self, faults: Iterable[int]) -> list[int]:
        return [self._numbers[place] for place in faults if place in self._numbers]


def _any_change(circuit: Circuit, observed: Sequence[int]) -> NamedEvent:
    seen, terms = behind(circuit, observed), Terms()
    controls = (signal for each in circuit.registers if each.stored in seen for signal in each.controls)
    looped = (signal for free, signal in circuit.looped.items() if free in seen)
    same = [
        terms.apply("eq", terms.variable(signal, 1), terms.variable(signal, 1, True))
        for signal in sorted({*observed, *controls, *looped})
    ]
    return NamedEvent("", terms.finish(terms.negation(terms.apply("and", *same))))
