"""Whether a constraint settles one of its variables, by Z3."""

import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

import z3

_EFFORT = 2_000_000
"""In Z3's own units, which do not depend on the machine. Past it, the answer is no."""

_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(operator, name) for name in ("eq", "lt", "add", "sub", "mul")},
    "and": z3.And,
    "or": z3.Or,
    "not": z3.Not,
    "ite": z3.If,
    "min": lambda a, b: z3.If(a < b, a, b),
    "max": lambda a, b: z3.If(a < b, b, a),
}


class Term(Protocol):
    op: str
    value: Any

    @property
    def args(self) -> Sequence["Term"]: ...


def determines(program: Sequence[Term], domains: Mapping[int, Sequence[Any]], variable: int) -> tuple[bool, bool]:
    """Whether the variable always has at most one value, and at least one. The last term is the constraint."""
    if any(term.op not in (*_OPERATIONS, "const", "var") for term in program):
        return False, False
    context, codes = z3.Context(), dict[str, int]()

    def constant(value: Any) -> Any:
        if isinstance(value, bool):
            return z3.BoolVal(value, context)
        return z3.IntVal(codes.setdefault(value, len(codes)) if isinstance(value, str) else value, context)

    ranges, terms = [], {}
    for index, domain in domains.items():
        term = terms[index] = (z3.Bool if isinstance(domain[0], bool) else z3.Int)(f"v{index}", context)
        if isinstance(domain, range):
            ranges += [domain[0] <= term, term <= domain[-1]]
        else:
            ranges.append(z3.Or([term == constant(each) for each in domain]))
    done: dict[Term, Any] = {}
    for each in program:
        if each.op in _OPERATIONS:
            done[each] = _OPERATIONS[each.op](*[done[arg] for arg in each.args])
        else:
            done[each] = terms[each.value] if each.op == "var" else constant(each.value)
    cases = [z3.substitute(done[program[-1]], (terms[variable], constant(each))) for each in domains[variable]]

    def never(formula: Any) -> bool:
        solver = z3.Solver(ctx=context)
        solver.set("rlimit", _EFFORT)
        solver.add(*ranges, formula)
        return bool(solver.check() == z3.unsat)

    return never(z3.AtLeast(*cases, 2)), never(z3.Not(z3.Or(cases)))
