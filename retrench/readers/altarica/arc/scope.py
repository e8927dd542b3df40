"""Constants, domains and expressions of the `node ... edon` dialect."""

import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import TypeVar

from retrench.model.expr.syntax import Text
from retrench.model.gts.expr import Expr, Exprs, Kind, Mismatch, require
from retrench.model.gts.model import BOOLEAN, MOST_ELEMENTS, Type
from retrench.readers.altarica.operations import located, operation
from retrench.support.errors import InputError, nearest
from retrench.support.trampoline import Step, finish

_ARITHMETIC = {"+": "add", "-": "sub", "*": "mul", "/": "div", "mod": "mod"}
_INTEGERS = ("integer", "int")

T = TypeVar("T")


class Scope:
    """Names within a node are looked up with the path of its instance in front."""

    def __init__(self) -> None:
        self.exprs = exprs = Exprs()
        self.constants: dict[str, Expr] = {"true": exprs.true, "false": exprs.false}
        self.domains: dict[str, tuple[Type, list[int]]] = {"bool": (BOOLEAN, [])}
        self.variables: dict[str, Expr] = {}
        self._symbols: set[str] = set()

    def define(self, item: Text) -> None:
        name, table = item.words[0], self.constants if item.kind == "const" else self.domains
        if name in table:
            raise InputError(f"'{name}' is already defined", item.source)
        if item.kind == "named":
            kind, sizes = self.domain(item.parts[0])
            self.domains[name] = (kind._replace(name=name) if kind.kind == "symbol" else kind, sizes)
            return
        stated = self._constant_type(item.parts[0]) if item.parts[1:] else None
        self.constants[name] = value = self.constant(item.parts[-1], stated.kind if stated else None)
        if stated and not stated.has(value.value):
            raise InputError(f"the value of '{name}' is not in {stated.name}", item.source)

    def _constant_type(self, text: Text) -> Type:
        """Unlike a variable, a constant needs no range."""
        base = text.parts[0]
        if base.kind == "alias" and base.words[0] in _INTEGERS and base.words[0] not in self.domains:
            return Type(base.words[0], "number", None)
        return self.domain(text)[0]

    def domain(self, text: Text) -> tuple[Type, list[int]]:
        """The type of an element, and the sizes of the array."""
        base, sizes = text.parts[0], self.sizes(text.parts[1:])
        if base.kind == "range":
            low, high = map(self.integer, base.parts)
            if not 0 <= high - low < 2**62:
                raise InputError(f"the range [{low}, {high}] is empty or too large", text.source)
            return Type(f"[{low},{high}]", "number", range(low, high + 1)), sizes
        if base.kind == "symbols":
            self._symbols.update(labels := tuple(dict.fromkeys(base.words)))
            return Type(f"{{{', '.join(labels)}}}", "symbol", labels), sizes
        if (name := base.words[0]) not in self.domains:
            unbounded = name in (*_INTEGERS, "float")
            hint = "; give a range such as [0, 10]" if unbounded else nearest(name, self.domains)
            raise InputError(f"unknown domain '{name}'{hint}", text.source)
        return self.domains[name][0], sizes + self.domains[name][1]

    def sizes(self, texts: Sequence[Text]) -> list[int]:
        sizes = list(map(self.integer, texts))
        if sizes and (min(sizes) < 1 or math.prod(sizes) > MOST_ELEMENTS):
            raise InputError(f"an array must have 1 to {MOST_ELEMENTS:,} elements", texts[0].source)
        return sizes

    def integer(self, text: Text) -> int:
        return int(self.constant(text, "number").value)

    def constant(self, text: Text, kind: Kind | None) -> Expr:
        if (expr := self.expression(text, None, kind)).op != "const":
            raise InputError("this must be a constant", text.source)
        return expr

    def expression(self, text: Text, prefix: str | None, kind: Kind | None) -> Expr:
        expr = finish(self._expression(text, prefix))
        with located(text):
            return require(expr, kind) if kind else expr

    def path(self, text: Text) -> str:
        return finish(self._path(text))

    def find(self, text: Text, prefix: str, table: Mapping[str, T], noun: str) -> T:
        if (found := table.get(prefix + (name := self.path(text)))) is None:
            raise _unknown(noun, name, prefix, table, text)
        return found

    def _path(self, text: Text) -> Step[str]:
        words = []
        for member in text.parts:
            word = member.words[0]
            for index in member.parts:
                value = yield self._expression(index, None)
                if value.kind != "number":
                    raise InputError("an index must be a constant number", index.source)
                word += f"[{value.value}]"
            words.append(word)
        return ".".join(words)

    def _expression(self, text: Text, prefix: str | None) -> Step[Expr]:
        """With no prefix, only constants are in scope."""
        if text.kind == "path":
            name = yield from self._path(text)
            found = (prefix is not None and self.variables.get(prefix + name)) or self.constants.get(name)
            if not found and name not in self._symbols:
                known = {(prefix or "") + each: None for each in (*self.constants, *self._symbols)}
                noun, table = ("constant", known) if prefix is None else ("name", self.variables | known)
                raise _unknown(noun, name, prefix or "", table, text)
            return found or self.exprs.constant(name)
        operands: list[Expr] = []
        for part in text.parts:
            operands.append((yield self._expression(part, prefix)))
        with located(text):
            return self._operation(text, operands)

    def _operation(self, text: Text, operands: list[Expr]) -> Expr:
        exprs, word = self.exprs, "".join(text.words)
        if text.kind == "number":
            if not word.isdigit() or len(word) > 18:
                raise Mismatch("a number here must be whole, with at most 18 digits")
            return exprs.constant(int(word))
        if text.kind == "implication":
            return exprs.any_of([exprs.negation(operands[0]), operands[1]])
        if text.kind == "call":
            if word not in ("min", "max"):
                raise Mismatch(f"unknown function '{word}'; there are min and max")
            return functools.reduce(functools.partial(exprs.apply, word), operands)
        return operation(exprs, text, operands, _ARITHMETIC)


def elements(name: str, sizes: Sequence[int]) -> list[str]:
    return [name + "".join(f"[{n}]" for n in index) for index in itertools.product(*map(range, sizes))]


def _unknown(noun: str, name: str, prefix: str, table: Mapping[str, object], text: Text) -> InputError:
    known = sorted(each[len(prefix) :] for each in table if each.startswith(prefix))
    if f"{name}[0]" in known:
        return InputError(f"'{name}' is an array; name one element, as in {name}[0]", text.source)
    return InputError(f"unknown {noun} '{name}'{nearest(name, known)}", text.source)
