"""Smaller questions than the whole event, as gates on top of a network."""

from collections.abc import Collection, Iterable

from retrench.analyses.fmeda.network import Network
from retrench.solvers.logic import FALSE, TRUE, Logic

_LEVELS = 6
_WIDEST = 4


class Slice(Logic):
    """The network itself stays as it is."""

    def __init__(self, network: Network) -> None:
        super().__init__()
        self.network = network
        self.size = network.size
        self.root = FALSE

    @classmethod
    def of_event(cls, network: Network, subjects: Iterable[int]) -> "Slice":
        """The ways to the event in which one of these faults has a say, such as the outputs that they reach."""
        part = cls(network)
        part.root = part._narrow(network.root, network.downstream(subjects), _LEVELS, {})
        return part

    @classmethod
    def of_errors(cls, network: Network, gates: Iterable[int]) -> "Slice":
        """One of these gates differs from its fault-free value."""
        part = cls(network)
        part.root = part.any_of([part.xor(each, network.healthy[each]) for each in gates])
        return part

    def all_of(self, literals: Iterable[int]) -> int:
        """Knows that x OR (x AND y) is x. By that rule a voter hides one faulty copy, with no solver."""
        operands = set(literals)
        for literal in [each for each in operands if each < -self.network.size] if len(operands) <= _WIDEST else ():
            is_xor, inner = self.gate(-literal)
            if not is_xor and any(-each in operands for each in inner):
                operands.remove(literal)
        return super().all_of(operands)

    def gate(self, variable: int) -> tuple[bool, tuple[int, ...]]:
        """A leaf has no operands."""
        return (self.gates if variable > self.network.size else self.network.gates).get(variable, (False, ()))

    def upstream(self, roots: Iterable[int], within: Collection[int] | None = None) -> list[int]:
        """Operands first. Of the network's own variables it enters only those `within`."""
        seen, pending, base = {TRUE}, list(roots), self.network.size
        while pending:
            variable = abs(pending.pop())
            if variable not in seen and (within is None or variable > base or variable in within):
                seen.add(variable)
                pending += self.gate(variable)[1]
        return sorted(seen)[1:]

    def _narrow(self, literal: int, reached: set[int], levels: int, done: dict[tuple[int, int], int]) -> int:
        """A literal that implies this one, and holds whenever a subject turns this one from false to true."""
        is_xor, operands = self.gate(abs(literal))
        if is_xor or not operands or not levels:
            return literal
        if (literal, levels) not in done:
            moved = [each for each in operands if abs(each) in reached]
            if literal < 0:
                result = self.any_of([self._narrow(-each, reached, levels - 1, done) for each in moved])
            elif len(moved) == 1:
                narrowed = self._narrow(moved[0], reached, levels - 1, done)
                result = self.all_of([narrowed if each == moved[0] else each for each in operands])
            else:
                result = literal
            done[literal, levels] = result
        return done[literal, levels]
