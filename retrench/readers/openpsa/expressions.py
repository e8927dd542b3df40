"""The stochastic layer: expressions become laws, and a random deviate becomes its mean."""

import math
import re
from collections.abc import Callable

from retrench.model.laws import OPERATORS, TIME, Law, apply, constant
from retrench.readers.openpsa.definitions import Definitions, Scope
from retrench.readers.openpsa.document import Element
from retrench.support.errors import InputError, excerpt
from retrench.support.trampoline import Step, finish

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_HOURLY_UNITS = ("bool", "int", "float", "hours", "hours-1", "demands")

_MEANS: dict[tuple[str, int], Callable[..., Law]] = {
    ("uniform-deviate", 2): lambda low, high: apply("mean", low, high),
    ("normal-deviate", 2): lambda mean, _: mean,
    ("lognormal-deviate", 3): lambda mean, *_: mean,
    ("lognormal-deviate", 2): lambda mu, sigma: apply("exp", apply("add", mu, apply("mul", sigma, sigma, 0.5))),
    ("gamma-deviate", 2): lambda shape, scale: apply("mul", shape, scale),
    ("beta-deviate", 2): lambda alpha, beta: apply("div", alpha, apply("add", alpha, beta)),
}


def truth(element: Element) -> bool:
    value = element.need("value")
    if value not in ("true", "false", "1", "0"):
        raise InputError(f"<{element.tag}> must be true or false, not {excerpt(value)}", element.source)
    return value in ("true", "1")


class Expressions:
    def __init__(self, definitions: Definitions, notices: list[str]) -> None:
        self._definitions = definitions
        self._notices = notices
        self._parameters: dict[str, Law | None] = {}
        """None while the parameter is being read."""

    def law(self, element: Element, scope: Scope) -> Law:
        return finish(self._law(element, scope))

    def _law(self, element: Element, scope: Scope) -> Step[Law]:
        tag = element.tag
        if tag in ("float", "int"):
            if not _NUMBER.fullmatch(text := element.need("value")) or not math.isfinite(float(text)):
                raise InputError(f"{excerpt(text)} is not a number; write one such as 2.5e-6", element.source)
            return constant(float(text))
        if tag in ("bool", "constant"):
            return constant(float(truth(element)))
        if tag in ("system-mission-time", "mission-time"):
            self._check_unit(element)
            return TIME
        if tag == "parameter":
            return (yield from self._parameter(element, scope))
        if tag not in OPERATORS and tag != "histogram" and all(tag != name for name, _ in _MEANS):
            element.refuse("in an expression")
        children = element.content
        if tag == "histogram":
            children = [*children[:1], *(each for child in children[1:] for each in child.content)]
        operands: list[Law] = []
        for child in children:
            operands.append((yield self._law(child, scope)))
        try:
            return _operation(element, operands)
        except (ArithmeticError, ValueError) as error:
            raise InputError(f"<{tag}> has no value: {error}", element.source) from None

    def _parameter(self, reference: Element, scope: Scope) -> Step[Law]:
        found = self._definitions.find(reference, scope)
        if found is None:
            raise InputError(self._definitions.undefined(reference), reference.source)
        if found.name not in self._parameters:
            self._parameters[found.name] = None
            self._check_unit(found.element)
            self._parameters[found.name] = yield self._law(found.element.only_child("expression"), found.scope)
        if (law := self._parameters[found.name]) is None:
            raise InputError(f"the parameter '{found.name}' depends on itself", reference.source)
        return law

    def _check_unit(self, element: Element) -> None:
        if (unit := element.attributes.get("unit", "hours")) not in _HOURLY_UNITS:
            self._notices.append(
                f"{element.source}: warning: the unit {excerpt(unit)} is not converted; times are taken in hours"
            )


def _operation(element: Element, operands: list[Law]) -> Law:
    tag, count = element.tag, len(operands)
    if (tag, count) in _MEANS:
        return _MEANS[tag, count](*operands)
    if tag == "histogram" and count > 1 and count % 2:
        bounds, weights = [operands[0], *operands[1::2]], operands[2::2]
        middles = [apply("mean", *bounds[place : place + 2]) for place in range(len(weights))]
        total = apply("add", *(apply("mul", *each) for each in zip(middles, weights, strict=True)))
        return apply("div", total, apply("add", *weights))
    known = OPERATORS.get(tag)
    if known is None or count < known.fewest or (known.most is not None and count > known.most):
        raise InputError(f"<{tag}> cannot take {count} argument{'s' * (count != 1)}", element.source)
    return apply(tag, *operands)
