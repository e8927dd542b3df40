"""Expressions and instructions, with their names resolved."""

import functools
from collections.abc import Mapping

from retrench.model.expr.syntax import Text
from retrench.model.gts.expr import Expr, Exprs, Mismatch, require, shown
from retrench.model.gts.model import MOST_ELEMENTS, Assignment, Type
from retrench.readers.altarica.operations import located, operation
from retrench.readers.altarica.v3.instances import Bound, Element, Hierarchy, Instance
from retrench.support.errors import InputError, nearest
from retrench.support.trampoline import Step, finish

_ARITHMETIC = {"+": "add", "-": "sub", "*": "mul", "/": "divide"}
_FUNCTIONS = {
    **dict.fromkeys(("min", "max", "#", "count"), 0),
    **dict.fromkeys(("abs", "exp", "log", "sqrt", "floor", "ceil"), 1),
    **dict.fromkeys(("div", "mod", "pow"), 2),
}
"""The number of arguments of each; 0 for any number."""


def is_function(name: str) -> bool:
    """As a delay, exp() is the exponential law."""
    return name in _FUNCTIONS and name != "exp"


class Translator:
    def __init__(self, hierarchy: Hierarchy, numbers: Mapping[Element, int]) -> None:
        """`numbers` has the index of each variable and observer."""
        self.exprs = Exprs()
        self._hierarchy = hierarchy
        self._library = hierarchy.library
        self._numbers = numbers
        self._parameters: dict[Element, Expr | None] = {}
        self._calls: dict[tuple[object, ...], Expr] = {}
        self._calling: set[str] = set()

    def type_of(self, name: str, place: Text) -> Type:
        if name not in self._library.types:
            raise InputError(f"unknown domain '{name}'{nearest(name, self._library.types)}", place.source)
        return self._library.types[name]

    def expression(self, bound: Bound, kind: Type | None = None) -> Expr:
        expr = finish(self._expression(*bound, {}))
        return self._typed(expr, kind, bound.text) if kind else expr

    def constant(self, bound: Bound, kind: Type) -> Expr:
        if (expr := self.expression(bound, kind)).op != "const":
            raise InputError("this must be a constant, so it cannot read a variable", bound.text.source)
        return expr

    def instruction(self, bound: Bound) -> list[Assignment]:
        exprs, scope = self.exprs, bound.scope
        assignments, pending = [], [(bound.text, exprs.true)]
        while pending:
            text, condition = pending.pop()
            parts = text.parts
            if text.kind == "group":
                pending += ((each, condition) for each in reversed(parts))
            elif text.kind == "when":
                branches = []
                for test, body in zip(parts[::2], parts[1::2], strict=False):
                    holds = self.expression(Bound(test, scope), self._library.types["Boolean"])
                    branches.append((body, exprs.all_of([condition, holds])))
                    condition = exprs.all_of([condition, exprs.negation(holds)])
                pending += reversed(branches + [(parts[-1], condition)] * (len(parts) % 2))
            else:
                for left, right in (parts, parts[::-1]) if text.kind == "connect" else (parts,):
                    target = self._hierarchy.need(left, scope, "variable")
                    value = self.expression(Bound(right, scope), self.type_of(target.type, left))
                    assignments.append(Assignment(self._numbers[target], condition, value, text.source))
        return assignments

    def _typed(self, expr: Expr, kind: Type, place: Text) -> Expr:
        with located(place):
            require(expr, kind.kind)
        if expr.op == "const" and not kind.has(expr.value):
            raise InputError(f"'{shown(expr.value)}' is not a value of {kind.name}", place.source)
        return expr

    def _expression(self, text: Text, scope: Instance | None, arguments: Mapping[str, Expr]) -> Step[Expr]:
        """Within an operator there is no scope, only its arguments."""
        if text.kind == "path":
            return (yield from self._name(text, scope, arguments))
        operands: list[Expr] = []
        for part in text.parts:
            operands.append((yield self._expression(part, scope, arguments)))
        if text.kind == "call" and text.words[0] in self._library.operators:
            return (yield from self._operator(text, operands))
        with located(text):
            if text.kind == "number":
                (word,) = text.words
                return self.exprs.constant(int(word) if word.isdigit() and len(word) < 99 else float(word))
            if text.kind == "call":
                return self._function(text.words[0], operands)
            return operation(self.exprs, text, operands, _ARITHMETIC)

    def _function(self, name: str, operands: list[Expr]) -> Expr:
        exprs = self.exprs
        if name not in _FUNCTIONS:
            raise Mismatch(f"unknown operator '{name}'{nearest(name, [*_FUNCTIONS, *self._library.operators])}")
        if len(operands) != (_FUNCTIONS[name] or len(operands) or 1):
            raise Mismatch(f"{name}() cannot take {len(operands)} arguments")
        if name in ("#", "count"):
            name, operands = "add", [exprs.choice(each, exprs.constant(1), exprs.constant(0)) for each in operands]
        elif name == "abs":
            name, operands = "max", [operands[0], exprs.apply("sub", exprs.constant(0), operands[0])]
        elif _FUNCTIONS[name]:
            return exprs.apply(name, *operands)
        return functools.reduce(functools.partial(exprs.apply, name), operands)

    def _operator(self, call: Text, operands: list[Expr]) -> Step[Expr]:
        definition = self._library.operators[call.words[0]]
        result, name, *formals = definition.words
        if len(operands) * 2 != len(formals):
            raise InputError(f"{name}() takes {len(formals) // 2} arguments, not {len(operands)}", call.source)
        if name in self._calling or len(self._calls) > MOST_ELEMENTS:
            raise InputError(f"the operator {name} calls itself, or expands too far", call.source)
        if (key := (name, *operands)) not in self._calls:
            arguments = {
                formal: self._typed(operand, self.type_of(kind, definition), call)
                for kind, formal, operand in zip(formals[::2], formals[1::2], operands, strict=True)
            }
            self._calling.add(name)
            value = yield self._expression(definition.parts[0], None, arguments)
            self._calling.remove(name)
            self._calls[key] = self._typed(value, self.type_of(result, definition), definition)
        return self._calls[key]

    def _name(self, text: Text, scope: Instance | None, arguments: Mapping[str, Expr]) -> Step[Expr]:
        name = ".".join(text.words)
        if name in arguments:
            return arguments[name]
        if scope is None or self._hierarchy.find(text.words, scope, text) is None:
            if name in self._library.symbols:
                return self.exprs.constant(name)
            if name.lower() in ("true", "false"):
                return self.exprs.constant(name.lower() == "true")
        if scope is None:
            raise InputError(f"unknown name '{name}': an operator reads only its arguments", text.source)
        element = self._hierarchy.need(text, scope, "variable", "observer", "parameter")
        kind = self.type_of(element.type, element.place)
        if element.kind != "parameter":
            return self.exprs.variable(self._numbers[element], kind.kind, kind.domain)
        if element not in self._parameters:
            self._parameters[element] = None
            value = yield self._expression(*element.attributes[""], {})
            if value.op != "const":
                raise InputError(f"the parameter '{element.name}' reads a variable", element.place.source)
            self._parameters[element] = self._typed(value, kind, element.attributes[""].text)
        if (known := self._parameters[element]) is None:
            raise InputError(f"the parameter '{element.name}' depends on itself", text.source)
        return known
