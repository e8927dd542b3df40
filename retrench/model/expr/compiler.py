"""From syntax to typed terms. Subclasses say what names mean."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace

from retrench.model.expr.literals import read_number
from retrench.model.expr.syntax import Syntax, first_token, name_of, subtrees, tokens
from retrench.model.expr.terms import MAX_WIDTH, SignalType, Terms, TooWide
from retrench.support.errors import InputError, Source, nearest
from retrench.support.trampoline import Step, finish

_ARITHMETIC = {"+": "add", "-": "sub", "*": "mul", "<<": "shl", ">>": "shr", ">>>": "shr"}
_BITWISE = {"&": "and", "|": "or", "^": "xor", "~^": "xor", "^~": "xor"}
_COMPARISONS = {  # the operation, whether its operands swap, whether its result is negated
    "==": ("eq", False, False),
    "=": ("eq", False, False),
    "!=": ("eq", False, True),
    "<": ("lt", False, False),
    ">": ("lt", True, False),
    "<=": ("lt", True, True),
    ">=": ("lt", False, True),
}


@dataclass(frozen=True)
class Operand:
    """A term with what the type rules need to know about it."""

    term: int
    width: int | None = None
    """None for plain numbers and results of arithmetic, which have as many bits as they need."""
    enum: SignalType | None = None
    name: str = ""
    """Set for a signal or a select of one, and for a label."""
    undecided: bool = False
    """A label that several enumerations have: its use decides which is meant."""
    signed: bool = False
    """The term is still its bits, as an unsigned number."""


class Compiler(ABC):
    """Compiles the expressions of one scope into `self.terms`."""

    functions: tuple[str, ...] = ("nominal", "min", "max", "$signed", "$unsigned", "$countones", "$onehot", "$onehot0")

    def __init__(self, file: str, enums: Iterable[SignalType]) -> None:
        self.terms = Terms()
        self.source = Source(file)
        self._labels: dict[str, list[tuple[SignalType, int]]] = {}
        for enum in enums:
            for value, label in enumerate(enum.labels):
                for spelling in (label, f"{enum.name}.{label}"):
                    self._labels.setdefault(spelling, []).append((enum, value))

    @abstractmethod
    def lookup(self, name: str, nominal: bool) -> Operand | None:
        """What a name stands for: its fault-free value if `nominal`."""

    @abstractmethod
    def names(self) -> Iterable[str]:
        """The names that `lookup` knows, for suggestions."""

    def inspect(self, kind: str, symbol: str, operands: list[Syntax]) -> None:  # noqa: B027
        """A chance for a scope to refuse an operation by how its operands are written."""

    def compile(self, syntax: Syntax) -> Operand:
        try:
            return finish(self.operand(syntax, False))
        except TooWide:
            raise self.error(f"a result would need more than {MAX_WIDTH} bits") from None

    def condition(self, syntax: Syntax) -> int:
        return self.terms.truth(self.number(self.compile(syntax)))

    def error(self, message: str) -> InputError:
        return InputError(message, self.source)

    def signal(self, variable: int, kind: SignalType, name: str, nominal: bool = False) -> Operand:
        term = self.terms.variable(variable, kind.largest, nominal)
        return Operand(term, kind.width, kind if kind.labels else None, name)

    def operand(self, syntax: Syntax, nominal: bool) -> Step[Operand]:
        kind, own, inner = syntax.data, tokens(syntax), subtrees(syntax)
        if own:
            self.source = Source(self.source.file, own[0].line or 0)
        if kind == "number":
            return self._literal(own[0])
        if kind == "name":
            return self.resolve(name_of(own[0]), nominal)
        if kind == "call":
            return (yield from self.call(str(own[0]), inner, nominal))
        if kind == "select":
            return (yield from self._select(inner[0], inner[1:], nominal))
        if kind in ("member", "span"):
            raise self.error("only a struct has fields" if own else "a range such as [1:3] belongs after `inside`")
        if kind == "binary" and own[0] == "inside":
            return (yield from self._inside(inner[0], inner[1], nominal))
        if kind == "binary" and own[0] in _COMPARISONS:
            self.inspect(kind, own[0], inner)
            return self._compare(str(own[0]), *(yield from self.pair(inner[0], inner[1], nominal)))
        if kind in ("all", "any"):
            inner = _chained(syntax)
        self.inspect(kind, own[0] if own else "", inner)
        operands: list[Operand] = []
        for child in inner:
            operands.append((yield self.operand(child, nominal)))
        if kind in ("all", "any"):
            truths = [self.terms.truth(self.number(each)) for each in operands]
            return Operand(self.terms.apply("and" if kind == "all" else "or", *truths), 1)
        if kind == "unary":
            return self._unary(str(own[0]), operands[0])
        if kind == "binary":
            return self._binary(str(own[0]), *operands)
        if kind == "choice":
            return self._choice(*operands)
        fields = [(self.number(each), self._sized(each, "a concatenation")) for each in reversed(operands)]
        return Operand(self.terms.join(fields), sum(width for _, width in fields))

    def resolve(self, name: str, nominal: bool) -> Operand:
        if found := self.lookup(name, nominal):
            return found
        if name in self._labels:
            enum, value = self._labels[name][0]
            return Operand(self.terms.constant(value), enum.width, enum, name, len(self._labels[name]) > 1)
        if name in ("true", "false"):
            return Operand(self.terms.constant(int(name == "true")), 1)
        return self.unknown(name, nominal)

    def unknown(self, name: str, nominal: bool) -> Operand:
        """A last chance for a scope to give a name a meaning that is costly to find."""
        raise self.error(f"unknown signal '{name}'{nearest(name, [*self.names(), *self._labels])}")

    def call(self, function: str, arguments: list[Syntax], nominal: bool) -> Step[Operand]:
        if function not in self.functions:
            raise self.error(f"unknown function '{function}'{nearest(function, self.functions)}")
        if len(arguments) != (wanted := 2 if function in ("min", "max") else 1):
            raise self.error(f"{function}() takes {wanted} argument{'s' * (wanted - 1)}, not {len(arguments)}")
        a: Operand = yield self.operand(arguments[0], nominal or function == "nominal")
        if function == "nominal":
            return a
        if function.startswith("$"):
            return self._system(function, a)
        b: Operand = yield self.operand(arguments[1], nominal)
        less = self._compare("<", a, b)
        return self._choice(less, a, b) if function == "min" else self._choice(less, b, a)

    def pair(self, left: Syntax, right: Syntax, nominal: bool) -> Step[tuple[Operand, Operand]]:
        """The two sides of a comparison. A scope may let one say what a label on the other means."""
        return (yield self.operand(left, nominal)), (yield self.operand(right, nominal))

    def _compare(self, symbol: str, a: Operand, b: Operand) -> Operand:
        op, swapped, negated = _COMPARISONS[symbol]
        if not (a.signed or b.signed):
            left, right = self._comparable(a, b) if op == "eq" else (self.number(a), self.number(b))
        elif op == "eq" and any(self._is_bits(each) for each in (a, b)):
            left, right = self._comparable(a, b)
        elif any(each.width and not each.signed for each in (a, b)):
            # Verilog would compare these as unsigned, which is seldom what was meant.
            raise self.error(f"'{symbol}' has a signed and an unsigned side; use $signed(...) or $unsigned(...) on one")
        else:
            left, right = self.integer(a), self.integer(b)
        result = self.terms.apply(op, right, left) if swapped else self.terms.apply(op, left, right)
        return Operand(self.terms.negation(result) if negated else result, 1)

    def _is_bits(self, operand: Operand) -> bool:
        """Whether, beside a signed value, it is equal to that by its bits."""
        term = self.terms[operand.term]
        return not operand.signed and (operand.width is not None or (term.op == "const" and term.low >= 0))

    def _inside(self, value: Syntax, members: Syntax, nominal: bool) -> Step[Operand]:
        if members.data != "concat":
            raise self.error("`inside` takes a set, such as {0, [4:7]}")
        options = []
        for member in subtrees(members):
            tests = []
            ends = zip((">=", "<="), subtrees(member), strict=True) if member.data == "span" else [("==", member)]
            for symbol, end in ends:
                tests.append(self._compare(symbol, *(yield from self.pair(value, end, nominal))).term)
            options.append(self.terms.apply("and", *tests))
        return Operand(self.terms.apply("or", *options), 1)

    def _system(self, function: str, operand: Operand) -> Operand:
        terms, term, width = self.terms, self.number(operand), self._sized(operand, f"{function}()")
        if function in ("$signed", "$unsigned"):
            return replace(operand, signed=function == "$signed")
        if function == "$countones":
            counts = [terms.bits(term, place, 1) for place in range(width)]
            while counts[1:]:
                counts = [*counts[2:], terms.apply("add", *counts[:2])]
            return Operand(counts[0])
        lone = terms.negation(terms.apply("and", term, terms.apply("sub", term, terms.constant(1))))
        return Operand(lone if function == "$onehot0" else terms.apply("and", lone, terms.truth(term)), 1)

    def _binary(self, symbol: str, a: Operand, b: Operand) -> Operand:
        left, right = self.number(a), self.number(b)
        if symbol in _BITWISE:
            both = Operand(self.terms.apply(_BITWISE[symbol], left, right), self._common_width(a, b))
            if (a.signed or b.signed) and all(each.signed or each.width is None for each in (a, b)):
                term = self.terms.apply(_BITWISE[symbol], self.integer(a), self.integer(b))
                if a.signed and b.signed and both.width:
                    both = Operand(self.terms.bits(term, 0, both.width), both.width, signed=True)
                else:
                    both = Operand(term, both.width if self.terms[term].low >= 0 else None)
            return self._unary("~", both) if "~" in symbol else both
        if symbol == ">>" or (symbol == ">>>" and not a.signed):
            return Operand(self.terms.apply("shr", left, self._distance(symbol, right)), a.width)
        right = self._distance(symbol, right) if symbol in ("<<", ">>>") else self.integer(b)
        return Operand(self.terms.apply(_ARITHMETIC[symbol], self.integer(a), right))

    def _distance(self, symbol: str, term: int) -> int:
        if self.terms[term].low < 0:
            raise self.error(f"the distance of '{symbol}' could be negative")
        return term

    def integer(self, operand: Operand) -> int:
        """The number that it stands for, which may be negative."""
        terms, term = self.terms, self.number(operand)
        if not operand.signed or operand.width is None:
            return term
        sign = terms.constant(1 << operand.width - 1)
        return terms.apply("sub", terms.apply("xor", term, sign), sign)

    def number(self, operand: Operand) -> int:
        if operand.enum:
            what = f"'{operand.name}'" if operand.name else "this value"
            raise self.error(f"{what} belongs to the enumeration {operand.enum}: it can only be compared with == or !=")
        return operand.term

    def member(self, operand: Operand, enum: SignalType) -> int:
        """The term of an operand that must belong to `enum`."""
        if operand.undecided:
            for candidate, value in self._labels[operand.name]:
                if candidate == enum:
                    return self.terms.constant(value)
        elif operand.enum == enum:
            return operand.term
        raise self.error(f"type mismatch: expected a value of {enum} ({', '.join(enum.labels)})")

    def constant(self, operand: Operand, what: str) -> int:
        term = self.terms[self.integer(operand)]
        if term.op != "const":
            raise self.error(f"{what} must be a constant")
        return term.low

    def _literal(self, text: str) -> Operand:
        unsigned = text.replace("'s", "'").replace("'S", "'")
        try:
            value, width = read_number(unsigned)
        except ValueError as error:
            hint = f'; write "{text}" in double quotes to name the signal' if self.lookup(text, False) else ""
            raise self.error(f"{error}{hint}") from None
        return Operand(self.terms.constant(value), width, signed=unsigned != text and width is not None)

    def _unary(self, symbol: str, operand: Operand) -> Operand:
        terms, term = self.terms, self.number(operand)
        if symbol in ("!", "not"):
            return Operand(terms.negation(term), 1)
        if symbol == "|":
            return Operand(terms.truth(term), 1)
        if symbol in ("+", "-"):
            return Operand(terms.apply(_ARITHMETIC[symbol], terms.constant(0), self.integer(operand)))
        if symbol == "~":
            ones = -1 if operand.width is None else (1 << operand.width) - 1
            return Operand(terms.apply("xor", term, terms.constant(ones)), operand.width, signed=operand.signed)
        bits = [terms.bits(term, place, 1) for place in range(self._sized(operand, f"the reduction '{symbol}'"))]
        return Operand(terms.apply(_BITWISE[symbol], *bits), 1)

    def _choice(self, condition: Operand, a: Operand, b: Operand) -> Operand:
        test = self.terms.truth(self.number(condition))
        if enum := self._common_enum(a, b):
            return Operand(self.terms.apply("ite", test, self.member(a, enum), self.member(b, enum)), enum.width, enum)
        if a.signed or b.signed:
            return Operand(self.terms.apply("ite", test, self.integer(a), self.integer(b)))
        return Operand(self.terms.apply("ite", test, a.term, b.term), self._common_width(a, b))

    def _select(self, base: Syntax, bounds: list[Syntax], nominal: bool) -> Step[Operand]:
        ends: list[int] = []
        for bound in bounds:
            ends.append(self.constant((yield self.operand(bound, nominal)), "an index"))
        first, last = ends[0], ends[-1]
        if base.data == "name" and (found := self.scalars(name_of(first_token(base)), first, last, nominal)):
            return found
        whole: Operand = yield self.operand(base, nominal)
        text = f"{whole.name}[{':'.join(map(str, ends))}]"
        if last > first or last < 0:
            raise self.error(f"{text}: a select runs from a high bit down to a low one, and ends at 0")
        if first >= (whole.width or MAX_WIDTH):
            raise self.error(f"width mismatch: {text} is outside bits {(whole.width or MAX_WIDTH) - 1} to 0")
        width = first - last + 1
        return Operand(self.terms.bits(self.number(whole), last, width), width, name=text if whole.name else "")

    def scalars(self, name: str, first: int, last: int, nominal: bool) -> Operand | None:
        """`name[first:last]`, where the scope holds such bits as signals of their own."""
        return None

    def _comparable(self, a: Operand, b: Operand) -> tuple[int, int]:
        if enum := self._common_enum(a, b):
            return self.member(a, enum), self.member(b, enum)
        for named, other in ((a, self.terms[b.term]), (b, self.terms[a.term])):
            # Such a comparison could never hold, and "no cut sets" would read as good news.
            if named.name and named.width and other.op == "const" and other.low >> named.width:
                raise self.error(f"width mismatch: {other.low} does not fit the {named.width}-bit '{named.name}'")
        return a.term, b.term

    def _common_enum(self, a: Operand, b: Operand) -> SignalType | None:
        for operand in (a, b):
            if operand.enum and not operand.undecided:
                return operand.enum
        for operand in (a, b):
            if operand.undecided:
                raise self.error(f"several enumerations have '{operand.name}': write '{operand.enum}.{operand.name}'")
        return None

    def _common_width(self, a: Operand, b: Operand) -> int | None:
        if a.width is None and b.width is None:
            return None
        widths = []
        for operand in (a, b):
            term = self.terms[operand.term]
            if operand.width is None and term.op == "const" and term.low >= 0:
                operand = replace(operand, width=term.low.bit_length())
            if operand.width is None:
                return None
            widths.append(operand.width)
        return max(widths)

    def _sized(self, operand: Operand, user: str) -> int:
        if operand.width is None:
            raise self.error(f"{user} needs operands of a known width: select bits, or size the number as in 4'd3")
        return operand.width


def _chained(syntax: Syntax) -> list[Syntax]:
    """The operands of `a && b && c`, which the grammar nests to the left."""
    kind, operands = syntax.data, []
    while syntax.data == kind:
        syntax, right = subtrees(syntax)
        operands.append(right)
    return [syntax, *reversed(operands)]
