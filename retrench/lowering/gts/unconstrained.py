"""An event over variables that may have any value of their types, whatever the model can reach."""

from retrench.lowering.gts.lower import Target
from retrench.model.circuit.builder import CircuitBuilder
from retrench.model.event import OPTION, Quantity, compile_event
from retrench.model.expr.terms import BIT, Expression, SignalType, Terms
from retrench.model.gts.model import Gts, Type
from retrench.support.errors import InputError

_INTEGERS = range(-(1 << 63), 1 << 63)


def as_written(gts: Gts, target: Target) -> Expression:
    quantities = {name: _free(index, gts.variables[index].type) for name, index in target.names.items()}
    try:
        return compile_event(CircuitBuilder(gts.name).finish(), target.syntax, OPTION, quantities)
    except (
        InputError
    ):  # `wrong()`, or arithmetic that only the reachable values keep in bounds. Take it to be possible.
        terms = Terms()
        return terms.finish(terms.constant(1))


def _free(variable: int, kind: Type) -> Quantity:
    terms, domain = Terms(), _INTEGERS if kind.domain is None else kind.domain
    if kind.kind in ("Boolean", "symbol"):
        labels = tuple(map(str, domain)) * (kind.kind == "symbol")
        enum = SignalType(max(1, (len(labels) - 1).bit_length()), labels, kind.name) if labels else BIT
        return Quantity(terms.finish(terms.variable(variable, enum.largest)), enum)
    ends = [int(each) for each in ((domain[0], domain[-1]) if isinstance(domain, range) else domain)]
    low, high = min(ends), max(ends)
    return Quantity(terms.finish(terms.apply("add", terms.variable(variable, high - low), terms.constant(low))), None)
