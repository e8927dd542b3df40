"""Checks with Z3 that a relation has an output for every input."""

from collections.abc import Sequence

from retrench.model.circuit.model import Clause
from retrench.model.expr.terms import SignalType
from retrench.support.deadline import Deadline
from retrench.support.errors import RetrenchError

_SECONDS = 60


class Undecided(Exception):
    """Z3 found no answer in the time allowed."""


def input_without_output(clause: Clause, ports: Sequence[SignalType]) -> dict[int, int] | None:
    """Values of the input ports that the clause reads, for which it allows no output. None if it is total."""
    result = clause.expression.terms[-1]
    if result.low > 0 if clause.chosen else result.low >= 0 and result.high <= ports[clause.ports[0]].largest:
        return None

    import z3

    from retrench.solvers.smt.formulas import clause_holds, in_range, satisfiable, translate

    context = z3.Context()
    variables = [z3.BitVec(f"port{port}", kind.width, context) for port, kind in enumerate(ports)]
    inputs = sorted(port for port in clause.expression.variables() if port not in clause.ports)
    solver = z3.SolverFor("BV", ctx=context)
    solver.add(*(bound for port in inputs for bound in in_range(variables[port], ports[port])))
    if clause.chosen:
        bounds = [bound for port in clause.ports for bound in in_range(variables[port], ports[port])]
        allowed = z3.And(clause_holds(clause, variables, context), *bounds)
        solver.add(z3.ForAll([variables[port] for port in clause.ports], z3.Not(allowed)))
    else:
        kind = ports[clause.ports[0]]
        value = z3.SignExt(kind.width, translate(clause.expression, lambda port, _: variables[port], context))
        solver.add(z3.UGT(value, kind.largest))
    try:
        if not satisfiable(solver, [], Deadline(_SECONDS)):
            return None
    except RetrenchError:
        raise Undecided from None
    model = solver.model()
    return {port: model.eval(variables[port], model_completion=True).as_long() for port in inputs}
