"""Expressions and relations as Z3 bit-vector formulas, and a check that heeds the deadline and Ctrl-C."""

import functools
import math
import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import z3

from retrench.model.circuit.model import Clause
from retrench.model.expr.terms import Expression, SignalType
from retrench.support.deadline import Deadline
from retrench.support.errors import RetrenchError

Formula: TypeAlias = Any

_MODULAR: dict[str, Callable[[Formula, Formula], Formula]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
}
_NO_TIMEOUT = 2**32 - 1


def in_range(variable: Formula, kind: SignalType) -> list[Formula]:
    return [z3.ULE(variable, kind.largest)] if kind.labels else []


def translate(expression: Expression, leaf: Callable[[int, bool], Formula], context: z3.Context) -> Formula:
    """A signed bit vector that is wide enough for the value. `leaf(variable, nominal)` gives an unsigned one."""
    results: list[Formula] = []
    for term in expression.terms:
        width = term.signed_width
        if term.op == "const":
            result = z3.BitVecVal(term.low, width, context)
        elif term.op in ("var", "nominal"):
            result = z3.ZeroExt(1, leaf(term.args[0], term.op == "nominal"))
        else:
            result = _operation(term.op, [results[arg] for arg in term.args], width, context)
        results.append(_resize(result, width))
    return results[-1]


def clause_holds(clause: Clause, ports: Sequence[Formula], context: z3.Context) -> Formula:
    value = translate(clause.expression, lambda port, _: ports[port], context)
    if clause.chosen:
        return value != 0
    return _operation("eq", [value, z3.ZeroExt(1, ports[clause.ports[0]])], 2, context) != 0


def satisfiable(solver: z3.Solver, assumptions: Sequence[Formula], deadline: Deadline) -> bool:
    while True:
        deadline.tick()
        remaining = deadline.remaining()
        if remaining != math.inf:
            solver.set(timeout=min(_NO_TIMEOUT, max(1, math.ceil(remaining * 1000))))
        outcome = solver.check(*assumptions)
        if outcome != z3.unknown:
            return bool(outcome == z3.sat)
        reason = solver.reason_unknown()
        if not any(word in reason for word in ("cancel", "interrupt", "timeout")):
            raise RetrenchError(f"Z3 gave up: {reason}")
        if deadline.remaining() > 0.05:
            raise KeyboardInterrupt  # Z3 takes the signal for itself while it runs.


def _resize(vector: Formula, width: int) -> Formula:
    size = vector.size()
    if size == width:
        return vector
    return z3.SignExt(width - size, vector) if size < width else z3.Extract(width - 1, 0, vector)


def _operation(op: str, operands: list[Formula], width: int, context: z3.Context) -> Formula:
    if op in _MODULAR:
        return functools.reduce(_MODULAR[op], (_resize(operand, width) for operand in operands))
    if op == "ite":
        return z3.If(operands[0] != 0, _resize(operands[1], width), _resize(operands[2], width))
    common = max(width, *(operand.size() for operand in operands))
    a, b = (_resize(operand, common) for operand in operands)
    if op in ("shl", "shr"):
        return a << b if op == "shl" else a >> b
    return z3.If(a == b if op == "eq" else a < b, z3.BitVecVal(1, 2, context), z3.BitVecVal(0, 2, context))
