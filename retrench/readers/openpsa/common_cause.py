"""A CCF group as independent basic events: one for each set of members that can fail together."""

import itertools
import math
from collections.abc import Iterator

from retrench.model.laws import Law, apply, constant
from retrench.readers.openpsa.definitions import Definition
from retrench.readers.openpsa.document import Element
from retrench.readers.openpsa.expressions import Expressions
from retrench.support.errors import InputError, excerpt

_MODELS = ("beta-factor", "MGL", "alpha-factor", "phi-factor")
_MOST_EVENTS = 5_000


def common_causes(group: Definition, expressions: Expressions) -> Iterator[tuple[tuple[Element, ...], Law]]:
    """Each set of members, with the law of the event that fails just those."""
    element, parts = group.element, group.element.content
    if (model := element.need("model")) not in _MODELS:
        raise InputError(f"the CCF model {excerpt(model)} is not one of {', '.join(_MODELS)}", element.source)
    for part in parts:
        if part.tag not in ("members", "distribution", "factor", "factors"):
            part.refuse("in a CCF group")
    members = [each for part in parts if part.tag == "members" for each in part.content]
    totals = [part.only_child("expression") for part in parts if part.tag == "distribution"]
    if len(members) < 2 or len(totals) != 1:
        raise InputError("a CCF group needs two or more members and one distribution", element.source)
    total = expressions.law(totals[0], group.scope)
    shares = _shares(model, len(members), _factors(group, model, len(members), expressions), element)
    if sum(math.comb(len(members), size) for size in shares) > _MOST_EVENTS:
        raise InputError(f"this CCF group stands for more than {_MOST_EVENTS:,} events", element.source)
    for size, share in shares.items():
        law = apply("mul", share, total)
        yield from ((together, law) for together in itertools.combinations(members, size))


def _factors(group: Definition, model: str, members: int, expressions: Expressions) -> dict[int, Law]:
    listed = [
        each
        for part in group.element.content
        if part.tag.startswith("factor")
        for each in (part.content if part.tag == "factors" else [part])
    ]
    first = {"beta-factor": members, "MGL": 2}.get(model, 1)
    factors: dict[int, Law] = {}
    for place, factor in enumerate(listed, first):
        level = factor.whole_number("level") if "level" in factor.attributes else place
        law = expressions.law(factor.only_child("expression"), group.scope)
        if level in factors or not 0 <= law.value <= 1:
            raise InputError(f"level {level} needs one factor, between 0 and 1", factor.source)
        factors[level] = law
    if not factors or sorted(factors) != list(range(first, first + len(factors))) or max(factors) > members:
        levels = f"level {first}" if first == members else f"levels from {first} up to at most {members}, with no gap"
        raise InputError(f"the {model} model needs factors of {levels}", group.element.source)
    return factors


def _shares(model: str, members: int, factors: dict[int, Law], element: Element) -> dict[int, Law]:
    """For each size of set, the probability of one such event as a part of a member's total."""
    if model == "beta-factor":
        return {1: apply("sub", 1, factors[members]), members: factors[members]}
    if model == "phi-factor":
        return dict(sorted(factors.items()))
    if members > math.log2(_MOST_EVENTS) and max(factors) > math.log2(_MOST_EVENTS):
        raise InputError(f"this CCF group stands for more than {_MOST_EVENTS:,} events", element.source)
    sizes = range(1, max(factors) + 1)
    if model == "MGL":
        rho = {1: constant(1), **factors, max(factors) + 1: constant(0)}
        parts = {k: apply("mul", *(rho[i] for i in range(1, k + 1)), apply("sub", 1, rho[k + 1])) for k in sizes}
    else:
        weighted = {k: apply("mul", k, factors[k]) for k in sizes}
        whole = apply("add", *weighted.values())
        if not whole.timed and not whole.value:
            raise InputError("the alpha factors are all 0", element.source)
        parts = {k: apply("div", weighted[k], whole) for k in sizes}
    return {k: apply("div", part, math.comb(members - 1, k - 1)) for k, part in parts.items()}
