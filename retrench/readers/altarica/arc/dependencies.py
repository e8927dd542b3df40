"""Functional dependencies: assertions that in effect compute a flow become its definition.

This is chapter 5 of Griffault, Point, Kuntz and Vincent. What is not a definition stays a constraint.
"""

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from retrench.model.gts.expr import Expr, Exprs, postorder, variables
from retrench.model.gts.model import Assignment, Constraint, Variable

_MOST_CASES = 256
"""The semantic test is for flows with at most this many values, since the definition has a case for each."""


class Asserted(NamedTuple):
    constraint: Constraint
    origin: Hashable
    """Equal for the copies of one assertion in the instances of a node, which are tested only once."""


class Dependencies:
    def __init__(self, exprs: Exprs, declared: Sequence[Variable], assertions: Iterable[Asserted]) -> None:
        self.definitions: list[Assignment] = []
        self.constraints: list[Constraint] = []
        self._exprs = exprs
        self._declared = declared
        self._reads: dict[int, list[int]] = {}
        self._read: set[int] = set()
        self._tested: dict[Hashable, tuple[bool, bool]] = {}
        for (holds, source), origin in assertions:
            conjuncts = [holds]
            for place, each in enumerate(conjuncts):
                if each.op == "and":
                    conjuncts += each.args
                    continue
                flow, value, rest = self._syntactic(each) or self._semantic(each, (origin, place)) or (-1, each, each)
                if flow >= 0:
                    self._reads[flow] = variables([value])
                    self._read.update(self._reads[flow])
                    self.definitions.append(Assignment(flow, exprs.true, value, source))
                if rest is not exprs.true:
                    self.constraints.append(Constraint(rest, source))

    def _syntactic(self, holds: Expr) -> tuple[int, Expr, Expr] | None:
        """The flow, its value, and what is left of the assertion."""
        for flow, value in (holds.args, holds.args[::-1]) if holds.op == "eq" else ():
            if flow.op == "var" and self._can_define(flow.value, variables([value])):
                within = self._exprs.within(value, self._declared[flow.value].type.domain or ())
                partial = any(each.op in ("div", "mod") for each in postorder([value]))
                return (
                    flow.value,
                    value,
                    self._exprs.all_of([within, *[self._exprs.apply("eq", value, value)] * partial]),
                )
        return None

    def _semantic(self, holds: Expr, origin: Hashable) -> tuple[int, Expr, Expr] | None:
        exprs, program = self._exprs, postorder([holds])
        for place, flow in enumerate(program):
            others = [each.value for each in program if each.op == "var" and each is not flow]
            if flow.op != "var" or not self._can_define(flow.value, others):
                continue
            if (domain := self._declared[flow.value].type.domain or ())[_MOST_CASES:]:
                continue
            cases = [(exprs.constant(each), exprs.substitute(holds, flow, exprs.constant(each))) for each in domain]
            solvable = exprs.any_of(case for _, case in cases)
            if (origin, place) not in self._tested:
                from retrench.solvers.smt.dependency import determines

                domains = {each: self._declared[each].type.domain or () for each in [flow.value, *others]}
                self._tested[origin, place] = determines(program, domains, flow.value)
            unique, total = self._tested[origin, place]
            if unique:
                value = cases[0][0]
                for constant, case in cases[1:]:
                    value = exprs.choice(case, constant, value)
                return flow.value, value, exprs.true if total else solvable
        return None

    def _can_define(self, flow: int, reads: list[int]) -> bool:
        if self._declared[flow].role != "free" or flow in self._reads or flow in reads:
            return False
        seen, pending = set(), reads[:] if flow in self._read else []
        while pending:
            if (variable := pending.pop()) not in seen:
                seen.add(variable)
                pending += self._reads.get(variable, ())
        return flow not in seen
