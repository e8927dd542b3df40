"""The source's own words: the types of variables, and the values of parameters and labels."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

from pyslang import ast

from retrench.model.circuit.shapes import Constant, Shape, Vocabulary
from retrench.readers.hardware.verilog.instances import Instances, members_of
from retrench.support.trampoline import Step, finish

_Symbol = ast.SymbolKind
_BIT = Shape(1)


def with_words(known: Vocabulary, instances: Instances, packages: Any, memories: Collection[str]) -> Vocabulary:
    """A bare name means what it does in the top module, else what all packages and enumerations agree on."""
    reader, shapes, constants = _Reader(), dict[str, Shape](), dict[str, Constant | None]()
    words = {body: reader.read(members) for body, members in instances.members.items()}
    for prefix, body in instances.paths():
        shapes.update({prefix + name: shape for name, shape in words[body][0].items()})
        constants.update({prefix + name: value for name, value in words[body][1].items()})
    shapes.update({name: replace(shapes[name], by_word=True) for name in memories if name in shapes})
    shared = reader.labels
    for package in packages:
        for name, value in reader.read([(each.name, each) for each in package])[1].items():
            constants[f"{package.name}::{name}"] = value
            shared.append((name, value))
    bare: dict[str, Constant | None] = {}
    for name, value in shared:
        earlier = bare.get(name, value)
        bare[name] = value if earlier and earlier.value == value.value else None
    return Vocabulary(known.ascending, shapes, bare | constants)


class _Reader:
    def __init__(self) -> None:
        self.labels: list[tuple[str, Constant]] = []
        self._shapes: dict[Any, Shape] = {}

    def read(self, members: list[tuple[str, Any]]) -> tuple[dict[str, Shape], dict[str, Constant]]:
        shapes, constants = {}, {}
        for name, member in _opened(members):
            member = member.wrapped if member.kind == _Symbol.TransparentMember else member
            if member.kind in (_Symbol.Net, _Symbol.Variable):
                kind = member.type.canonicalType
                plain = (kind.isScalar or (kind.isPackedArray and kind.elementType.isScalar)) and not kind.isSigned
                if not plain and kind.isBitstreamType() and kind.isFixedSize:
                    shapes[name] = finish(self._shape(kind))
            elif member.kind in (_Symbol.Parameter, _Symbol.EnumValue) and (value := _constant(member)):
                constants[name] = value
        return shapes, constants

    def _shape(self, kind: Any) -> Step[Shape]:
        if (kind := kind.canonicalType) in self._shapes:
            return self._shapes[kind]
        shape = Shape(kind.bitstreamWidth, kind.isSigned)
        if kind.isEnum:
            labels = [(each.name, value) for each in kind if (value := _constant(each))]
            self.labels += labels
            shape = replace((yield self._shape(kind.baseType)), labels={name: each.value for name, each in labels})
        elif kind.isStruct or kind.isPackedUnion:
            fields, low = {}, 0
            for field in reversed([each for each in kind if each.kind == _Symbol.Field]):
                inner: Shape = yield self._shape(field.type)
                fields[field.name] = (low, inner)
                low += inner.width * kind.isStruct
            shape = replace(shape, fields=dict(reversed(fields.items())))
        elif kind.isArray or kind.isPredefinedInteger:
            left, right = kind.fixedRange.left, kind.fixedRange.right
            step = 1 if left >= right else -1
            element = (yield self._shape(kind.elementType)) if kind.isArray else _BIT
            shape = replace(shape, indices=range(right, left + step, step), element=element)
        self._shapes[kind] = shape
        return shape


def _opened(members: list[tuple[str, Any]]) -> Iterator[tuple[str, Any]]:
    """With the members of named statement blocks, and of the interfaces that ports stand for."""
    for name, member in (pending := list(members)):
        if member.kind == _Symbol.StatementBlock:
            pending += ((f"{name}.{each.name}" if name else each.name, each) for each in member)
        elif member.kind == _Symbol.InterfacePort and (link := member.connection[0]):
            for index, instance in members_of([link]):
                suffix = index.removeprefix(link.name)
                pending += ((f"{name}{suffix}.{inner}", each) for inner, each in members_of(instance.body))
        else:
            yield name, member


def _constant(symbol: Any) -> Constant | None:
    value, kind = symbol.value, symbol.type
    if not kind.isIntegral or value.value is None or value.hasUnknown():
        return None
    return Constant(int(value.value), None if kind.isSigned else kind.bitWidth)
