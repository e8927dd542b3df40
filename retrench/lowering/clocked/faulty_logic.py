"""Gates with faults on their outputs, in few gates for each cycle.

A stuck-at fault is the same in every cycle. So a value is kept as `base and not off, or on`, where `off` and `on`
depend on the faults alone. Inverters and the controlling side of a gate change only those two, which all frames share.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from retrench.model.circuit.faults import SA0, SA1
from retrench.model.circuit.model import Gate, Op
from retrench.solvers.blast import blast_gate
from retrench.solvers.logic import FALSE, Logic


class _Form(NamedTuple):
    base: int
    off: int = FALSE
    on: int = FALSE
    """It is never true together with `off`."""

    def inverse(self) -> "_Form":
        return _Form(-self.base, self.on, self.off)


class FaultyLogic:
    def __init__(self, logic: Logic) -> None:
        self._logic = logic
        self._forms: dict[int, _Form] = {}

    def output(self, gate: Gate, inputs: Sequence[int], modes: Iterable[tuple[int, int]], shown: bool) -> int:
        """`modes` has a literal for each mode that can act. What reads a `shown` output reads that very literal."""
        logic, form = self._logic, self._healthy(gate, inputs)
        for mode, acts in modes:
            if mode in (SA0, SA1):
                seen = form if mode == SA1 else form.inverse()
                seen = _Form(seen.base, logic.all_of((seen.off, -acts)), logic.any_of((seen.on, acts)))
                form = seen if mode == SA1 else seen.inverse()
            else:
                form = _Form(logic.xor(self._literal(form), acts))
        literal = self._literal(form)
        if literal != form.base and not shown:
            self._forms[literal], self._forms[-literal] = form, form.inverse()
        return literal

    def _healthy(self, gate: Gate, inputs: Sequence[int]) -> _Form:
        logic = self._logic
        if gate.op is Op.XOR or self._forms.keys().isdisjoint(inputs):
            return _Form(blast_gate(logic, gate, list(inputs)))
        forms = [self._forms.get(each) or _Form(each) for each in inputs]
        form = forms[0]
        if forms[1:]:  # An OR is an AND of inverses, inverted.
            forms = forms if gate.op is Op.AND else [each.inverse() for each in forms]
            form = _Form(
                logic.all_of(logic.any_of((each.base, each.on)) for each in forms),
                logic.any_of(each.off for each in forms),
            )
            form = form if gate.op is Op.AND else form.inverse()
        return form.inverse() if gate.inverted else form

    def _literal(self, form: _Form) -> int:
        return self._logic.any_of((self._logic.all_of((form.base, -form.off)), form.on))
