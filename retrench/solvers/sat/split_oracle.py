"""The search for the last minimal cut sets of one order, and the proof that there are no more."""

from collections.abc import Iterator

from retrench.model.sets.family import Family, Product
from retrench.solvers.oracle import Witness
from retrench.solvers.sat.gate_oracle import GateOracle
from retrench.solvers.window import Window
from retrench.support.deadline import Deadline


class SplitOracle(GateOracle):
    """Serves one order, so the bound is a fact and not an assumption.

    With free inputs, one call for the whole proof is very hard. Split by fault, it is a series of easy calls: each
    needs only the known cut sets that have its fault, and once it fails that fault is gone for good.
    """

    def __init__(self, window: Window, found: Family, deadline: Deadline) -> None:
        super().__init__(window, True, deadline, light=True)
        self._news = found.follower()
        self._left = set(window.faults)
        self._products_with: dict[int, list[Product]] = {fault: [] for fault in window.faults}

    def witnesses(self, order: int, by_fault: bool, first: int | None = None) -> Iterator[Witness]:
        """Cut sets of this order, until none is missing. The caller adds each to the family before the next.

        With `first`, the proof by fault covers only the sets that have one of the first so many faults.
        """
        for literal in self._at_most(order):
            self._sat.add([literal])
        for product in self._news():
            if by_fault and len(product) == order:
                self._file(product)
            else:  # A new set must not include one of a lower order anywhere.
                self.exclude(product)
        if not by_fault:
            while witness := self._any():
                yield witness
            return
        for fault in self._faults[:first]:
            partners: set[int] = set()
            while witness := self._with(fault, partners):
                yield witness
            self._sat.add([-self._present[fault]])
            self._left.remove(fault)

    def _file(self, product: Product) -> None:
        for factor in product:
            for member in self._left.intersection(factor):
                self._products_with[member].append(product)

    def _any(self) -> Witness | None:
        for product in self._news():
            self.exclude(product)
        return self._solve([])

    def _with(self, fault: int, partners: set[int]) -> Witness | None:
        """`partners` holds the faults that are already excluded as the other half of a pair."""
        for product in self._news():
            self._file(product)
        add, present, known = self._sat.add, self._present, self._products_with[fault]
        absent = -present[fault]
        for product in known:
            others = [factor for factor in product if fault not in factor]
            if len(others) != 1:
                add([absent, *(-self._any_present(factor) for factor in others)])
                continue
            fresh = self._left.intersection(others[0]) - partners
            partners |= fresh
            for partner in fresh:
                add((absent, -present[partner]))
        known.clear()
        return self._solve([-absent])
