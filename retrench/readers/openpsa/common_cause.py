"""A CCF group as independent basic events: one for each set of members that can fail together."""

import itertools
import math
from collections.abc import Iterator

from retrench.model.laws import Impossible, Law, Range, apply, constant, within
from retrench.readers.openpsa.definitions import Definition
from retrench.readers.openpsa.document import Element
from retrench.readers.openpsa.expressions import Expressions
from retrench.support.errors import InputError, excerpt

_MODELS = ("beta-factor", "MGL", "alpha-factor", "phi-factor")
_MOST_EVENTS = 5_000
_SUMS = {"alpha-factor": Range(0.999, 1.001, "1"), "phi-factor": Range(0.9999, 1.0001, "1")}
"""Published factors are rounded. The formula of the alpha model divides their sum out again."""


class CommonCauses:
    def __init__(self, group: Definition) -> None:
        self._group, element, parts = group, group.element, group.element.content
        self._model = element.need("model")
        if self._model not in _MODELS:
            raise InputError(f"the CCF model {excerpt(self._model)} is not one of {', '.join(_MODELS)}", element.source)
        for part in parts:
            if part.tag not in ("members", "distribution", "factor", "factors"):
                part.refuse("in a CCF group", "it holds members, a distribution and factors")
        self._members = [each for part in parts if part.tag == "members" for each in part.content]
        self._totals = [part.only_child("expression") for part in parts if part.tag == "distribution"]
        if len(self._members) < 2 or len(self._totals) != 1:
            raise InputError("a CCF group needs two or more members and one distribution", element.source)
        self._levels = _levels(element, self._model, count := len(self._members))
        self.sizes = [1, count] if self._model == "beta-factor" else list(range(1, max(self._levels) + 1))
        if any(total > _MOST_EVENTS for total in itertools.accumulate(math.comb(count, size) for size in self.sizes)):
            cause = f"this CCF group stands for more than {_MOST_EVENTS:,} events; use fewer levels, or a beta factor"
            raise InputError(cause, element.source)

    def sets(self) -> Iterator[tuple[Element, ...]]:
        return (together for size in self.sizes for together in itertools.combinations(self._members, size))

    def laws(self, expressions: Expressions) -> dict[int, Law]:
        """For each size of set, the law of an event that fails just such a set."""
        name, _, element, scope = self._group
        factors = {
            level: expressions.probability(each.only_child("expression"), scope, f"the factor of level {level}", each)
            for level, each in sorted(self._levels.items())
        }
        whole = constant(1)
        if self._model in _SUMS:
            try:
                whole = within(apply("add", *factors.values()), _SUMS[self._model], "the sum of the factors")
            except Impossible as error:
                raise InputError(f"in the CCF group '{name}', {error}", element.source) from None
        total = expressions.probability(self._totals[0], scope, f"the probability of '{name}'", self._totals[0])
        if whole.timed:  # It can be checked only once the time is known.
            total = apply("ite", whole, total, 0)
        shares = _shares(self._model, len(self._members), factors)
        return {size: apply("mul", share, total) for size, share in shares.items()}


def _levels(group: Element, model: str, members: int) -> dict[int, Element]:
    listed = [
        each
        for part in group.content
        if part.tag.startswith("factor")
        for each in (part.content if part.tag == "factors" else [part])
    ]
    first = {"beta-factor": members, "MGL": 2}.get(model, 1)
    factors: dict[int, Element] = {}
    level = first - 1
    for factor in listed:
        level = factor.whole_number("level") if "level" in factor.attributes else level + 1
        if factors.setdefault(level, factor) is not factor:
            raise InputError(f"level {level} already has a factor", factor.source)
    if not factors or sorted(factors) != list(range(first, first + len(factors))) or max(factors) > members:
        levels = f"level {first}" if first == members else f"levels from {first} up to at most {members}, with no gap"
        raise InputError(f"the {model} model needs factors of {levels}", group.source)
    return factors


def _shares(model: str, members: int, factors: dict[int, Law]) -> dict[int, Law]:
    """For each size of set, the probability of one such event as a part of a member's total."""
    if model == "beta-factor":
        return {1: apply("sub", 1, factors[members]), members: factors[members]}
    if model == "phi-factor":
        return factors
    sizes = range(1, max(factors) + 1)
    if model == "MGL":
        rho = {1: constant(1), **factors, max(factors) + 1: constant(0)}
        parts = {k: apply("mul", *(rho[i] for i in range(1, k + 1)), apply("sub", 1, rho[k + 1])) for k in sizes}
    else:
        weighted = {k: apply("mul", k, factors[k]) for k in sizes}
        whole = apply("add", *weighted.values())
        parts = {k: apply("div", weighted[k], whole) for k in sizes}
    return {k: apply("div", part, math.comb(members - 1, k - 1)) for k, part in parts.items()}
