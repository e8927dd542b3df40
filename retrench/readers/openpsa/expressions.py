"""The stochastic layer: expressions become laws.

An expression with a unit is worked out in that unit, and converted where it is used. So no value is converted twice,
however parameters are defined by each other.
"""

import math
import re
from typing import NamedTuple

from retrench.model.laws import OPERATORS, PROBABILITY, TIME, Impossible, Law, apply, constant, within
from retrench.readers.openpsa.definitions import Definitions, Scope
from retrench.readers.openpsa.deviates import DEVIATES, mean_of
from retrench.readers.openpsa.document import Element
from retrench.readers.openpsa.units import Unit, converts_too, unit_of
from retrench.support.errors import InputError, excerpt
from retrench.support.trampoline import Step, finish

TRUTHS = ("constant", "bool", "true", "false")

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_TIMES = ("system-mission-time", "mission-time")
_BUILT_INS = ("exponential", "GLM", "Weibull", "periodic-test")


class _Setting(NamedTuple):
    scope: Scope
    hours: float = 1.0
    """The unit of time in which the expression is worked out."""
    in_doubt: bool = False
    """It is in a branch that only some mission times take, so it need not have a value."""


class _Value(NamedTuple):
    law: Law
    factors: frozenset[float] = frozenset()
    """Those by which its parts were converted. Empty if no part has a unit."""


def truth(element: Element) -> bool:
    value = element.tag if element.tag in ("true", "false") else element.need("value")
    if value not in ("true", "false", "1", "0"):
        raise InputError(f"<{element.tag}> must be true or false, not {excerpt(value)}", element.source)
    return value in ("true", "1")


class Expressions:
    def __init__(self, definitions: Definitions, notices: list[str]) -> None:
        self._definitions = definitions
        self._notices = notices
        self._parameters: dict[tuple[str, _Setting], _Value | InputError] = {}
        self._reading: dict[str, _Setting] = {}

    def probability(self, element: Element, scope: Scope, what: str, place: Element) -> Law:
        try:
            law = finish(self._value(element, _Setting(scope))).law
        except InputError as error:
            self._parameters.update(dict.fromkeys(self._reading.items(), error))
            self._reading.clear()
            raise
        try:
            return within(law, PROBABILITY, what)
        except Impossible as error:
            raise InputError(str(error), place.source) from None

    def _value(self, element: Element, setting: _Setting) -> Step[_Value]:
        if element.tag == "parameter":
            return (yield from self._parameter(element, setting))
        unit = unit_of(element)
        if element.tag in _TIMES:
            if unit and unit.power < 0:
                raise InputError(f"the mission time is a time, so its unit cannot be {unit.name}", element.source)
            law = TIME if setting.hours == 1 else apply("div", TIME, setting.hours)
            return _Value(law, frozenset([unit.into(setting.hours) if unit else 1 / setting.hours]))
        value = yield from self._plain(element, setting._replace(hours=unit.hours) if unit else setting)
        return _converted(value, unit, setting)

    def _parameter(self, reference: Element, setting: _Setting) -> Step[_Value]:
        found = self._definitions.find(reference, setting.scope)
        if found is None:
            raise InputError(self._definitions.undefined(reference), reference.source)
        if found.name in self._reading:
            raise InputError(f"the parameter '{found.name}' depends on itself", reference.source)
        unit = unit_of(found.element, reference)
        key = (found.name, _Setting(found.scope, unit.hours if unit else setting.hours, setting.in_doubt))
        if key not in self._parameters:
            self._reading[found.name] = key[1]
            self._parameters[key] = yield self._value(found.element.only_child("expression"), key[1])
            del self._reading[found.name]
        if isinstance(value := self._parameters[key], InputError):
            raise value.with_traceback(None)
        return _converted(value, unit, setting)

    def _plain(self, element: Element, setting: _Setting) -> Step[_Value]:
        tag = element.tag
        if tag in ("float", "int"):
            if not _NUMBER.fullmatch(text := element.need("value")) or not math.isfinite(float(text)):
                raise InputError(f"{excerpt(text)} is not a number; write one such as 2.5e-6", element.source)
            return _Value(constant(float(text)))
        if tag in TRUTHS:
            return _Value(constant(float(truth(element))))
        if tag in ("ite", "switch"):
            return (yield from self._choice(element, setting))
        if tag not in OPERATORS and tag not in DEVIATES:
            element.refuse("in an expression", "write its value in its place")
        children = element.content
        if tag == "histogram":
            children = [*children[:1], *(each for child in children[1:] for each in _pair(child, "bin", element))]
        operands: list[_Value] = []
        for child in children:
            operands.append((yield self._value(child, setting)))
        self._check_units(element, operands)
        law = _operation(element, [each.law for each in operands], setting.in_doubt)
        return _Value(law, _factors([] if tag in _BUILT_INS else operands))

    def _choice(self, element: Element, setting: _Setting) -> Step[_Value]:
        """A branch that is never taken is not read."""
        parts = element.content
        if (element.tag == "ite" and len(parts) != 3) or not parts or parts[-1].tag == "case":
            wanted = "a condition and two values" if element.tag == "ite" else "a last value, for when no case holds"
            raise InputError(f"<{element.tag}> needs {wanted}", element.source)
        cases = [parts[:2]] if element.tag == "ite" else [_pair(each, "case", element) for each in parts[:-1]]
        undecided, last = list[tuple[Law, _Value]](), parts[-1]
        for test, branch in cases:
            condition = (yield self._value(test, setting)).law
            if condition.timed:
                setting = setting._replace(in_doubt=True)
                undecided.append((condition, (yield self._value(branch, setting))))
            elif condition.value:
                last = branch
                break
        result: _Value = yield self._value(last, setting)
        for condition, value in reversed(undecided):
            result = _Value(apply("ite", condition, value.law, result.law), _factors([value, result]))
        return result

    def _check_units(self, element: Element, operands: list[_Value]) -> None:
        """A model for a tool that ignores units converts by hand, and must not be converted again."""
        bare = [each.law.value for each in operands if not each.factors and not each.law.timed]
        if element.tag in ("mul", "div") and bare:
            for number in (*bare, math.prod(bare)):
                if any(converts_too(number, factor) for factor in _factors(operands)):
                    cause = f"{number:g} seems to convert a unit, which is converted already"
                    advice = "remove the number or the unit, or give the number a unit of its own"
                    raise InputError(f"{cause}; {advice}", element.source)
        elif element.tag in _BUILT_INS and operands[1:]:
            rate, time = operands[element.tag == "GLM"], operands[-1]
            if time.factors - {1} and not rate.factors:
                cause = f"the time of this <{element.tag}> is converted, and what has no unit is taken to be hourly"
                self._notices.append(f"{element.source}: warning: {cause}")


def _pair(element: Element, tag: str, parent: Element) -> list[Element]:
    if element.tag != tag or len(element.content) != 2:
        raise InputError(f"<{parent.tag}> needs a <{tag}> with two expressions here", element.source)
    return element.content


def _factors(values: list[_Value]) -> frozenset[float]:
    return frozenset[float]().union(*(each.factors for each in values))


def _converted(value: _Value, unit: Unit | None, setting: _Setting) -> _Value:
    if unit is None:
        return value
    factor = unit.into(setting.hours)
    return _Value(value.law if factor == 1 else apply("mul", value.law, factor), frozenset([factor]))


def _operation(element: Element, operands: list[Law], in_doubt: bool) -> Law:
    tag, count = element.tag, len(operands)
    try:
        if tag in DEVIATES:
            law = mean_of(tag, operands)
        else:
            law = apply(tag, *operands) if OPERATORS[tag].takes(count) else None
    except Impossible as error:
        raise InputError(f"in <{tag}>, {error}", element.source) from None
    except (ArithmeticError, ValueError) as error:
        if not in_doubt or tag in DEVIATES:
            raise InputError(f"<{tag}> has no value: {error}", element.source) from None
        law = Law(tag, tuple(operands))
    if law is None:
        raise InputError(f"<{tag}> cannot take {count} argument{'s' * (count != 1)}", element.source)
    return law
