"""The angel itself: what Expand asks of it, answered with the responses of gates or of words."""

from collections.abc import Callable, Iterator

from retrench.engines.angel.gates import GateResponses
from retrench.engines.angel.responses import Guide, Responses
from retrench.engines.angel.system import System
from retrench.engines.angel.walk import Walker
from retrench.engines.resolution.boundary import Composition
from retrench.engines.resolution.minimise import Rules
from retrench.engines.resolution.nodes import Values
from retrench.engines.search.search import Search
from retrench.model.sets.family import Family
from retrench.support.deadline import Deadline


class SearchingAngel:
    def __init__(
        self,
        system: System,
        search: Callable[[], Search],
        rules: Rules,
        found: Family,
        deadline: Deadline,
        stepwise: bool = False,
    ) -> None:
        self._system = system
        self._walker = Walker(system, rules)
        self._stepwise, self._minimal, self._steps = stepwise, rules.m4.on, rules.steps
        found.rank = system.position
        if system.problem.is_gate_level(system.components):
            self._responses: Responses = GateResponses(system, search(), rules.m4.on, found, deadline)
        else:
            from retrench.engines.angel.words import WordResponses

            self._responses = WordResponses(system, rules, found, deadline)

    def fault_free(self) -> Values | None:
        return self._responses.fault_free()

    def concessions(self, order: int) -> Iterator[tuple[Values, Composition]]:
        for pattern, responses in self._responses.responses(order):
            self._steps.take(len(responses))
            guide = Guide(self._system, self._walker, pattern, self._stepwise, self._minimal)
            yield pattern.inputs, guide.root(responses)

    def exhausted(self) -> bool:
        return self._responses.exhausted()

    def close(self) -> None:
        self._responses.close()
