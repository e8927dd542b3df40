"""What the expressions of the two dialects have in common."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from retrench.model.expr.syntax import Text
from retrench.model.gts.expr import Expr, Exprs, Mismatch
from retrench.support.errors import InputError


@contextmanager
def located(place: Text) -> Iterator[None]:
    """Reports an ill-typed expression at this place."""
    try:
        yield
    except Mismatch as error:
        raise InputError(str(error), place.source) from None


def operation(exprs: Exprs, text: Text, operands: Sequence[Expr], arithmetic: Mapping[str, str]) -> Expr:
    """A connective, a choice, a comparison, or one of the dialect's `arithmetic` symbols."""
    kind, word = text.kind, "".join(text.words)
    if kind in ("all", "any"):
        return (exprs.all_of if kind == "all" else exprs.any_of)(operands) if operands[1:] else operands[0]
    if kind == "negation":
        return exprs.negation(operands[0])
    if kind == "choice":
        return exprs.first_case(operands)
    if word in arithmetic:
        return exprs.apply(arithmetic[word], *[exprs.constant(0), *operands][-2:])
    return exprs.compare(word, *operands)
