"""Evaluates pyslang's expressions into words. It has already given each operand the width and the sign of IEEE 1800."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import pyslang
from pyslang import ast

from retrench.readers.hardware.verilog.assertions.words import (
    FALSE,
    ONE,
    TRUE,
    ZERO,
    Bit,
    Word,
    Words,
    X,
    constant,
    number,
    resized,
    unsupported,
)
from retrench.readers.hardware.verilog.definitions import found_in
from retrench.support.errors import excerpt
from retrench.support.trampoline import Step

_Kind, _Binary, _Unary = ast.ExpressionKind, ast.BinaryOperator, ast.UnaryOperator
NAMES = (_Kind.NamedValue, _Kind.HierarchicalValue)
SELECTS = (_Kind.ElementSelect, _Kind.RangeSelect, _Kind.MemberAccess)
_PATTERNS = (_Kind.SimpleAssignmentPattern, _Kind.StructuredAssignmentPattern)
_VARIABLES = (ast.SymbolKind.Net, ast.SymbolKind.Variable, ast.SymbolKind.FormalArgument, ast.SymbolKind.Iterator)
_SAME_BITS = ("$signed", "$unsigned")
_COUNTS = ("$countones", "$onehot", "$onehot0", "$isunknown")
_NEGATIONS = {
    _Binary.Inequality: _Binary.Equality,
    _Binary.CaseInequality: _Binary.CaseEquality,
    _Binary.WildcardInequality: _Binary.WildcardEquality,
    _Binary.GreaterThanEqual: _Binary.LessThan,
    _Binary.LessThanEqual: _Binary.GreaterThan,
    _Binary.BinaryXnor: _Binary.BinaryXor,
    _Unary.BitwiseNand: _Unary.BitwiseAnd,
    _Unary.BitwiseNor: _Unary.BitwiseOr,
    _Unary.LogicalNot: _Unary.BitwiseOr,
    _Unary.BitwiseXnor: _Unary.BitwiseXor,
    _Unary.BitwiseNot: _Unary.Plus,
}


class Placement(NamedTuple):
    """Where a select lies in the word that it selects from, which may be partly outside it."""

    when: int
    low: int


def width_of(item: Any) -> int:
    """Of an expression or a variable."""
    kind = item.type
    if kind.isFloating or not (kind.isFixedSize and kind.isBitstreamType()):
        raise unsupported(f"a value of the type `{kind}`")
    return int(kind.bitstreamWidth)


def unset(kind: Any, width: int) -> Word:
    return [X if kind.isFourState else ZERO] * width


def variable_of(name: Any) -> Any:
    """The symbol of a name. That of a modport is the interface's own."""
    symbol = name.symbol
    return symbol.internalSymbol or symbol if symbol.kind == ast.SymbolKind.ModportPort else symbol


def as_written(node: Any) -> str:
    return excerpt(" ".join(str(node.syntax).split())) if node.syntax else f"a form of the kind {node.kind.name}"


class Expressions(ABC):
    def __init__(self, top: Any, is_two_state: bool) -> None:
        self.words = Words()
        self._top = top
        self._is_two_state = is_two_state

    @abstractmethod
    def read(self, symbol: Any) -> Step[Word]:
        """The value of a net or a variable."""

    @abstractmethod
    def call(self, call: Any) -> Step[Word | None]:
        """The value of a function that has a body or a memory. None for any other."""

    @abstractmethod
    def assignment(self, expression: Any) -> Step[Word]:
        """The value of an assignment, an increment, or the target within `+=`."""

    def truth(self, expression: Any) -> Step[int]:
        """An x is false."""
        word: Word = yield self.value(expression)
        return self.words.disjunction(word).value

    def integer(self, expression: Any, what: str) -> Step[int]:
        value = constant((yield self.value(expression)), expression.type.isSigned)
        if value is None:
            raise unsupported(f"{what} that is not constant")
        return value

    def value(self, expression: Any) -> Step[Word]:
        kind, word = expression.kind, None
        if kind in NAMES and variable_of(expression).kind in _VARIABLES:
            word = yield self.read(variable_of(expression))
        elif kind in SELECTS:
            word = yield self._select(expression)
        elif (
            kind == _Kind.Conversion and expression.operand.type.isFixedSize and not expression.operand.type.isFloating
        ):
            word = self._converted(expression, (yield self.value(expression.operand)))
        elif kind == _Kind.BinaryOp:
            left, right = (yield self.value(expression.left)), (yield self.value(expression.right))
            if expression.op == _Binary.Power:
                right = resized(right, len(right) + 1, expression.right.type.isSigned)
            word = self.binary(expression.op, left, right, expression.left.type.isSigned)
        elif kind in (_Kind.Assignment, _Kind.LValueReference) or (kind == _Kind.UnaryOp and is_step(expression)):
            word = yield self.assignment(expression)
        elif kind == _Kind.UnaryOp:
            word = self._unary(expression.op, (yield self.value(expression.operand)))
        elif kind == _Kind.ConditionalOp:
            word = yield self._conditional(expression)
        elif kind == _Kind.Concatenation or kind in _PATTERNS:
            word = yield self._joined(expression)
        elif kind == _Kind.Replication:
            word = yield self.value(expression.concat)
            word = word * (width_of(expression) // len(word))
        elif kind == _Kind.Inside:
            word = [(yield self.inside((yield self.value(expression.left)), expression.rangeList))]
        elif kind == _Kind.Call:
            word = yield self._function(expression)
        elif kind == _Kind.AssertionInstance and expression.body.kind == ast.AssertionExprKind.Simple:
            word = None if expression.body.repetition else (yield self.value(expression.body.expr))
        return self._constant(expression) if word is None else word

    def inside(self, word: Word, members: Sequence[Any]) -> Step[Bit]:
        words, matches = self.words, []
        for member in members:
            if member.kind == _Kind.ValueRange:
                if member.syntax.op.valueText != ":":
                    raise unsupported(as_written(member))
                tests: Word = []
                for op, end in ((_Binary.GreaterThanEqual, member.left), (_Binary.LessThanEqual, member.right)):
                    if not found_in(end, _Kind.UnboundedLiteral):
                        tests += self.binary(op, word, (yield self.value(end)), end.type.isSigned) or ()
                matches.append(words.conjunction(tests))
                continue
            given: Word = yield self.value(member)
            element = member.type.canonicalType
            while element.isUnpackedArray:
                element = element.elementType.canonicalType
            for low in range(0, len(given), step := element.bitstreamWidth):
                if step != len(word):
                    raise unsupported("`inside` with an array of another width")
                matches.append(words.matches(word, given[low : low + step]))
        return words.disjunction(matches)

    def placements(self, select: Any) -> Step[list[Placement]]:
        """At most one of them holds."""
        whole = select.value.type.canonicalType
        if select.kind == _Kind.MemberAccess:
            if not (whole.isStruct or whole.isPackedUnion):
                raise unsupported(as_written(select))
            fields = [each for each in whole if each.kind == ast.SymbolKind.Field]
            later = fields[select.member.fieldIndex + 1 :] if whole.isStruct else []
            return [Placement(TRUE, sum(map(width_of, later)))]
        bounds = whole.fixedRange
        size, direction = width_of(select.value) // bounds.width, 1 if bounds.left >= bounds.right else -1
        count, lowest = width_of(select) // size, 0
        if select.kind == _Kind.ElementSelect:
            index = select.selector
        elif select.selectionKind == ast.RangeSelectionKind.Simple:
            index = select.right
        else:
            index = select.left
            if (select.selectionKind == ast.RangeSelectionKind.IndexedUp) != (direction > 0):
                lowest = 1 - count
        given: Word = yield self.value(index)
        if (fixed := constant(given, index.type.isSigned)) is not None:
            return [Placement(TRUE, ((fixed - bounds.right) * direction + lowest) * size)]
        found = []
        for place in range(1 - count, bounds.width):
            wanted = (place - lowest) * direction + bounds.right
            if constant(bits := number(wanted, len(given)), index.type.isSigned) == wanted:
                found.append(Placement(self.words.equal(given, bits).value, place * size))
        return found

    def binary(self, op: Any, a: Word, b: Word, is_signed: bool) -> Word | None:
        words = self.words
        if op in _NEGATIONS:
            return [words.negated(bit) for bit in self.binary(_NEGATIONS[op], a, b, is_signed) or ()]
        if op in (_Binary.LogicalAnd, _Binary.LogicalOr, _Binary.LogicalImplication, _Binary.LogicalEquivalence):
            a, b = [words.disjunction(a)], [words.disjunction(b)]
        match op:
            case _Binary.BinaryAnd | _Binary.LogicalAnd:
                return [words.conjunction(pair) for pair in zip(a, b, strict=True)]
            case _Binary.BinaryOr | _Binary.LogicalOr:
                return [words.disjunction(pair) for pair in zip(a, b, strict=True)]
            case _Binary.BinaryXor:
                return [words.parity(pair) for pair in zip(a, b, strict=True)]
            case _Binary.LogicalImplication:
                return [words.disjunction([words.negated(a[0]), *b])]
            case _Binary.Equality | _Binary.LogicalEquivalence:
                return [words.equal(a, b)]
            case _Binary.CaseEquality:
                return [Bit(words.identical(a, b))]
            case _Binary.WildcardEquality:
                return [words.matches(a, b)]
            case _Binary.LessThan:
                return [words.less(a, b, is_signed)]
            case _Binary.GreaterThan:
                return [words.less(b, a, is_signed)]
            case _Binary.Add:
                return words.sum(a, b)
            case _Binary.Subtract:
                return words.difference(a, b)
            case _Binary.Multiply:
                return words.product(a, b)
            case _Binary.Divide | _Binary.Mod:
                result = words.divided(a, b, is_signed)[op == _Binary.Mod]
                return _two_state(result) if self._is_two_state else result
            case _Binary.LogicalShiftLeft | _Binary.ArithmeticShiftLeft:
                return words.shifted_down(a[::-1], b, ZERO)[::-1]
            case _Binary.LogicalShiftRight | _Binary.ArithmeticShiftRight:
                return words.shifted_down(a, b, a[-1] if is_signed and op == _Binary.ArithmeticShiftRight else ZERO)
            case _Binary.Power if constant(a, is_signed) == 2 and b[-1] == ZERO:
                return words.shifted_down(number(1, len(a))[::-1], b, ZERO)[::-1]
        return None

    def _unary(self, op: Any, word: Word) -> Word:
        words = self.words
        if op in _NEGATIONS:
            return [words.negated(bit) for bit in self._unary(_NEGATIONS[op], word)]
        if op == _Unary.Minus:
            return words.difference(number(0, len(word)), word)
        reductions = {
            _Unary.BitwiseAnd: words.conjunction,
            _Unary.BitwiseOr: words.disjunction,
            _Unary.BitwiseXor: words.parity,
        }
        return [reductions[op](word)] if op in reductions else word

    def _converted(self, conversion: Any, word: Word) -> Word:
        """Within an expression, an operand is extended by the sign of the whole. A cast goes by its own."""
        if conversion.isConstCast:
            raise unsupported("`const'`")
        is_propagated = conversion.conversionKind == ast.ConversionKind.Propagated
        word = resized(word, width_of(conversion), (conversion if is_propagated else conversion.operand).type.isSigned)
        return word if conversion.type.isFourState or is_propagated else _two_state(word)

    def _conditional(self, expression: Any) -> Step[Word | None]:
        first, *others = expression.conditions
        if others or first.pattern:
            return None
        when = self.words.disjunction((yield self.value(first.expr)))
        if when in (ZERO, ONE):
            word: Word = yield self.value(expression.left if when == ONE else expression.right)
            return word
        return self.words.conditional(when, (yield self.value(expression.left)), (yield self.value(expression.right)))

    def _joined(self, expression: Any) -> Step[Word | None]:
        if expression.kind == _Kind.StructuredAssignmentPattern and not expression.type.isStruct:
            return None
        word: Word = []
        for part in reversed(expression.operands if expression.kind == _Kind.Concatenation else expression.elements):
            if not part.type.isVoid:
                word += yield self.value(part)
        return word

    def _select(self, select: Any) -> Step[Word]:
        words, width = self.words, width_of(select)
        whole: Word = yield self.value(select.value)
        placements: list[Placement] = yield self.placements(select)
        outside = ZERO if self._is_two_state else unset(select.type, 1)[0]
        word = []
        for place in range(width):
            options = [(when, whole[low + place]) for when, low in placements if 0 <= low + place < len(whole)]
            unknown = [words.both(when, bit.unknown) for when, bit in options]
            if outside == X:
                unknown.append(words.invert(words.any_of(when for when, _ in options)))
            word.append(Bit(words.any_of(words.both(when, bit.value) for when, bit in options), words.any_of(unknown)))
        return word

    def _function(self, call: Any) -> Step[Word | None]:
        name, words = call.subroutineName if call.isSystemCall else "", self.words
        if name not in (*_SAME_BITS, *_COUNTS):
            return (yield from self.call(call))
        word: Word = yield self.value(call.arguments[0])
        ones = [bit.value for bit in word]
        if name == "$countones":
            return words.count(ones, width_of(call))
        if name == "$isunknown":
            return [Bit(words.any_of(bit.unknown for bit in word))]
        if name in _COUNTS:
            return [Bit(words.both(words.at_most_one(ones), words.any_of(ones) if name == "$onehot" else TRUE))]
        return word

    def _constant(self, expression: Any) -> Word:
        word = self.evaluated(expression)
        if word is None:
            is_call = expression.kind == _Kind.Call
            raise unsupported(f"`{expression.subroutineName}`" if is_call else as_written(expression))
        return word

    def evaluated(self, expression: Any) -> Word | None:
        """None unless it is constant."""
        digits: list[str] = []
        pending = [expression.eval(ast.EvalContext(self._top))]
        while pending:
            value = pending.pop().value
            if isinstance(value, list):
                pending += value
            elif isinstance(value, pyslang.SVInt):
                digits += (str(value[place]) for place in range(value.bitWidth))
            else:
                return None
        return [{"0": Bit(FALSE), "1": Bit(TRUE)}.get(digit, X) for digit in digits]


def is_step(unary: Any) -> bool:
    """Whether it is `++` or `--`."""
    return unary.op in (_Unary.Preincrement, _Unary.Postincrement, _Unary.Predecrement, _Unary.Postdecrement)


def _two_state(word: Word) -> Word:
    return [Bit(bit.value) for bit in word]
