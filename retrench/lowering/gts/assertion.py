"""Step 5: the assertion as Boolean equations, one strongly connected component after another.

A loop is unrolled as a three-valued fixpoint. Each pass goes through it in the opposite direction to the last, and
the passes end once SAT proves that a further one changes nothing. A ring therefore takes a few passes at any size.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from retrench.lowering.gts.lift import Lifted, Lifter
from retrench.model.gts.expr import Value
from retrench.model.gts.model import Assignment, Gts, expressions
from retrench.solvers.logic import FALSE, TRUE, more_than
from retrench.solvers.sat.satisfy import satisfy
from retrench.support.deadline import Deadline
from retrench.support.errors import Source

_SMALL_LOOP = 4
"""Up to this many variables, as many passes cost less than a proof."""


class Check(NamedTuple):
    """A way in which the model could be wrong."""

    fails: int
    cause: str
    source: Source


class Settler:
    def __init__(self, gts: Gts, lifter: Lifter, deadline: Deadline) -> None:
        self.checks: list[Check] = []
        self._gts = gts
        self._lifter = lifter
        self._logic = lifter.logic
        self._deadline = deadline
        self._plain: set[int] = set()
        """The variables with one assignment that always applies, which cannot fail outside a loop."""

    def settle(self, flows: Sequence[int], named: Callable[[int, Lifted], Lifted] = lambda _, same: same) -> None:
        """Give the lifter the values of these variables. `named` may put signals of their own in their place."""
        gts, values = self._gts, self._lifter.values
        for stratum in gts.strata(flows) if flows else ():
            self._deadline.tick()
            looped = gts.is_loop(stratum)
            derived = self._fixpoint(stratum) if looped else {stratum[0]: self._derive(stratum[0])}
            for flow, found in derived.items():
                values[flow] = named(flow, self._defaulted(flow, found))
            for flow in derived:
                if gts.checked and (looped or flow not in self._plain):
                    self.check(gts.definitions[flow], values[flow], "the assertion is inconsistent: it")

    def offered(self, assignments: Sequence[Assignment]) -> Lifted:
        """The values that some assignments to one variable give it, within its type."""
        if not assignments:
            return Lifted({}, FALSE)
        lifter, logic, kind = self._lifter, self._logic, self._gts.variables[assignments[0].target].type
        lifted = lifter.lift(expressions(assignments), assignments[0].source)
        pairs = [(condition.is_(True), value) for condition, value in zip(lifted[::2], lifted[1::2], strict=True)]
        condition, value = pairs[0]
        if len(pairs) == 1 and condition == value.known == TRUE and all(map(kind.has, value.cases)):
            self._plain.add(assignments[0].target)
            return value
        cases = lifter.merged(
            (each, logic.all_of((condition, literal)))
            for condition, value in pairs
            for each, literal in value.cases.items()
            if kind.has(each)
        )
        return Lifted(cases, logic.any_of(cases.values()))

    def check(self, assignments: Sequence[Assignment], final: Lifted, who: str) -> None:
        """Each assignment whose condition holds must agree with the value that the variable ends with."""
        lifter, logic = self._lifter, self._logic
        twice = more_than(logic, list(final.cases.values()), 1) if len(assignments) > 1 else FALSE
        for target, test, expression, source in assignments:
            condition, value = lifter.lift([test, expression], source)
            fails = logic.all_of(
                (-condition.is_(False), logic.any_of((-condition.known, -lifter.same(value, final), twice)))
            )
            if fails != FALSE:
                name = self._gts.variables[target].name
                self.checks.append(
                    Check(fails, f"{who} gives '{name}' conflicting values, or none of its type", source)
                )

    def _derive(self, flow: int) -> Lifted:
        return self.offered(self._gts.definitions[flow])

    def _fixpoint(self, stratum: list[int]) -> dict[int, Lifted]:
        """Each pass that changes anything settles a further variable, so there are at most as many as variables."""
        logic, values = self._logic, self._lifter.values
        values.update(dict.fromkeys(stratum, Lifted({}, FALSE)))
        order = stratum[::-1]
        for _ in stratum:
            before = {flow: values[flow] for flow in stratum}
            for flow in order:
                self._deadline.tick()
                values[flow] = self._derive(flow)
            changes = (logic.xor(x, before[f].is_(value)) for f in stratum for value, x in values[f].cases.items())
            if len(stratum) > _SMALL_LOOP and satisfy(logic, logic.any_of(changes), self._deadline) is None:
                return before
            order.reverse()
        return {flow: values[flow] for flow in stratum}

    def _defaulted(self, flow: int, found: Lifted) -> Lifted:
        default = self._gts.variables[flow].initial
        others: Iterable[tuple[Value, int]] = [(value, x) for value, x in found.cases.items() if value != default]
        assert default is not None
        return Lifted(self._lifter.merged([(default, -self._logic.any_of(x for _, x in others)), *others]))
