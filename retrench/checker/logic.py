"""Boolean functions as shared AND and XOR gates. A literal is twice its variable, plus 1 if it is negated."""

from collections.abc import Callable, Iterable, Mapping, Sequence

FALSE, TRUE = 0, 1

Gate = tuple[bool, int, int]
"""Whether it is an XOR, and its two operands."""


def reach(roots: Iterable[int], successors: Callable[[int], Iterable[int]]) -> set[int]:
    seen = set(roots)
    pending = list(seen)
    while pending:
        for each in successors(pending.pop()):
            if each not in seen:
                seen.add(each)
                pending.append(each)
    return seen


def image(placed: Sequence[int], literal: int) -> int:
    return placed[literal >> 1] ^ (literal & 1)


class Logic:
    def __init__(self) -> None:
        self.gates: list[Gate | None] = [None]
        """By variable, with operands first. A leaf has None, and so has variable 0, which is false."""
        self._known: dict[Gate, int] = {}

    def fork(self) -> "Logic":
        """A copy that can grow by itself."""
        other = Logic()
        other.gates = self.gates.copy()
        other._known = self._known.copy()
        return other

    def leaf(self) -> int:
        self.gates.append(None)
        return 2 * len(self.gates) - 2

    def both(self, a: int, b: int) -> int:
        if a > b:
            a, b = b, a
        if a in (TRUE, b):
            return b
        if a in (FALSE, b ^ 1):
            return FALSE
        return self._gate((False, a, b))

    def differ(self, a: int, b: int) -> int:
        if a > b:
            a, b = b, a
        if a <= TRUE:
            return a ^ b
        sign = (a ^ b) & 1
        return sign if a ^ b == sign else self._gate((True, a & ~1, b & ~1)) ^ sign

    def either(self, a: int, b: int) -> int:
        return self.both(a ^ 1, b ^ 1) ^ 1

    def choose(self, condition: int, a: int, b: int) -> int:
        return a if a == b else self.either(self.both(condition, a), self.both(condition ^ 1, b))

    def all_of(self, literals: Iterable[int]) -> int:
        return _folded(self.both, list(literals) or [TRUE])

    def any_of(self, literals: Iterable[int]) -> int:
        return _folded(self.either, list(literals) or [FALSE])

    def parity(self, literals: Iterable[int]) -> int:
        return _folded(self.differ, list(literals) or [FALSE])

    def at_least(self, literals: Iterable[int], most: int) -> list[int]:
        """For each n from 0 to `most`, whether at least n of the literals hold."""
        counts = [TRUE] + [FALSE] * most
        for literal in literals:
            for n in range(most, 0, -1):
                counts[n] = self.either(counts[n], self.both(literal, counts[n - 1]))
        return counts

    def decoded(self, number: Sequence[int]) -> list[int]:
        """For each value, whether the bits spell it. The lowest bit comes first."""
        values = [TRUE]
        for bit in number:
            values = [self.both(each, bit ^ sign) for sign in (1, 0) for each in values]
        return values

    def operands(self, variable: int) -> tuple[int, ...]:
        gate = self.gates[variable]
        return (gate[1] >> 1, gate[2] >> 1) if gate else ()

    def cone(self, literals: Iterable[int]) -> list[int]:
        """The variables that they depend on, with operands first."""
        return sorted(reach((each >> 1 for each in literals), self.operands))

    def demands(self, literal: int) -> dict[int, int]:
        """The leaves among the conjuncts of a literal, each with the value that it needs."""

        def conjuncts(each: int) -> tuple[int, ...]:
            gate = self.gates[each >> 1]
            return gate[1:] if gate and not gate[0] and not each & 1 else ()

        found = reach([literal], conjuncts)
        return {each & ~1: each & 1 ^ 1 for each in found if each > TRUE and not self.gates[each >> 1]}

    def copy(self, source: "Logic", variables: Iterable[int], leaves: Mapping[int, int]) -> list[int]:
        """Builds a cone of `source` here, and gives the literal of each variable. A leaf that is not given is false."""
        placed, gates, both, differ = [FALSE] * len(source.gates), source.gates, self.both, self.differ
        for variable in variables:
            if gate := gates[variable]:
                is_xor, a, b = gate
                placed[variable] = (differ if is_xor else both)(placed[a >> 1] ^ (a & 1), placed[b >> 1] ^ (b & 1))
            else:
                placed[variable] = leaves.get(2 * variable, FALSE)
        return placed

    def _gate(self, gate: Gate) -> int:
        literal = self._known.get(gate)
        if literal is None:
            literal = self._known[gate] = 2 * len(self.gates)
            self.gates.append(gate)
        return literal


def _folded(join: Callable[[int, int], int], literals: list[int]) -> int:
    """As a balanced tree."""
    while literals[1:]:
        literals = [*map(join, literals[::2], literals[1::2]), *literals[len(literals) & ~1 :]]
    return literals[0]
