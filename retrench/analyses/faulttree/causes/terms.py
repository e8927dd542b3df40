"""Reads the branches of a resolution tree as terms, and gives each cut set to just one of them.

GenRT meets a cut set under every input vector that provokes it. One path is enough to show it, and once each has one,
terms can be grouped in any way: the tree stays exact, and the counts of a gate's inputs add up.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeAlias

from retrench.engines.resolution.nodes import Node, Triple, Values
from retrench.model.sets.family import Factor, Product
from retrench.support.trampoline import Step, finish

_Leaves: TypeAlias = tuple[tuple[Node, ...], ...]
"""A product whose members are the ASG nodes just above basic faults."""

_Paths: TypeAlias = dict[frozenset[Triple], list[_Leaves]]
_NOTHING: frozenset[Triple] = frozenset()


class Witness:
    __slots__ = ("inputs", "sites", "values", "wrong")

    def __init__(self, inputs: Values, values: Values) -> None:
        self.inputs = inputs
        self.values = values
        self.wrong = frozenset([signal for signal, value, good in values if value != good])
        self.sites: dict[int, Values] = {}
        """For each fault, the outputs of its component."""


class Term(NamedTuple):
    witness: Witness
    factors: Product
    size: int


def term_of(witness: Witness, factors: Product) -> Term:
    return Term(witness, factors, math.prod(map(len, factors)))


def read_terms(
    branches: Iterable[tuple[Values, Node]],
    keeps: Callable[[Triple], bool],
    prominence: Callable[[Triple], tuple[int, ...]],
) -> list[Term]:
    """`keeps` picks the values that witnesses hold. Paths that differ only in other values join in one product.

    A witness lists its values sorted by `prominence`.
    """
    reader = _Reader(keeps)
    by_vector: dict[Values, _Paths] = {}
    for inputs, subtree in branches:
        paths = by_vector.setdefault(inputs, {})
        for values, products in finish(reader.read(subtree)).items():
            paths.setdefault(values, []).extend(products)
    offers: list[tuple[Witness, list[Product]]] = []
    for inputs, paths in by_vector.items():
        for values, products in paths.items():
            witness, by_order = (
                Witness(inputs, tuple(sorted(values, key=prominence))),
                dict[int, list[Product]](),
            )
            factors = {leaves: _faults(leaves, witness.sites) for leaves in {x: 0 for each in products for x in each}}
            for product in products:
                by_order.setdefault(len(product), []).append(tuple([factors[leaves] for leaves in product]))
            offers += ((witness, each) for each in by_order.values())
    # The largest go first, and so stay whole.
    offers.sort(key=lambda offer: -sum(math.prod(map(len, product)) for product in offer[1]))
    ledger = _Ledger()
    return [term_of(witness, product) for witness, products in offers for product in ledger.claim(products)]


def _faults(leaves: Iterable[Node], sites: dict[int, Values]) -> Factor:
    """Note the values at each fault too. Where paths disagree on them, only what they share is kept."""
    faults = []
    for leaf in leaves:
        faults.append(fault := (leaf.children[0] if leaf.children else leaf).fault)
        if sites.setdefault(fault, leaf.values) != leaf.values:
            sites[fault] = tuple(each for each in sites[fault] if each in leaf.values)
    return tuple(faults)


class _Reader:
    def __init__(self, keeps: Callable[[Triple], bool]) -> None:
        self._keeps = keeps
        self._operands: dict[Node, _Paths] = {}

    def read(self, root: Node) -> Step[_Paths]:
        singles: dict[frozenset[Triple], list[Node]] = {}
        paths: _Paths = {}
        pending = [(root, _NOTHING)]
        for node, values in pending:
            if kept := list(filter(self._keeps, node.values)):
                values = values.union(kept)
            if node.kind == "BF" or (node.kind == "ASG" and node.children[0].kind == "BF"):
                singles.setdefault(values, []).append(node)
            elif node.kind != "AND":
                pending += [(child, values) for child in node.children]
            else:
                combined: list[tuple[frozenset[Triple], _Leaves]] = [(values, ())]
                for child in node.children:
                    if child not in self._operands:
                        self._operands[child] = yield self.read(child)
                    combined = [
                        (said | more if more else said, start + ending)
                        for said, start in combined
                        for more, endings in self._operands[child].items()
                        for ending in endings
                    ]
                for said, product in combined:
                    paths.setdefault(said, []).append(product)
        for values, leaves in singles.items():
            paths.setdefault(values, []).append((tuple(leaves),))
        return paths


class _Ledger:
    """The cut sets that have a term. As in `Family`, the faults of a set come in the same sequence in every product."""

    def __init__(self) -> None:
        self._singles: set[int] = set()
        self._count: dict[int, int] = {}
        self._index: dict[int, list[dict[int, int]]] = {}
        """By order, factor and fault: the claimed products that have the fault there, as a bit set."""

    def claim(self, products: Sequence[Product]) -> Sequence[Product]:
        """The sets in some products of one order that are still free, as products that do not overlap."""
        order = len(products[0])
        if order == 1:
            free = sorted({fault for (factor,) in products for fault in factor} - self._singles)
            self._singles.update(free)
            return [((fault,),) for fault in free]
        index = self._index.setdefault(order, [{} for _ in range(order)])
        done: dict[tuple[int, tuple[int, ...], int], list[Product]] = {}

        def endings(place: int, offered: tuple[int, ...], claimed: int) -> Step[list[Product]]:
            """What is free from this factor on, of sets whose start lies in just these products."""
            taken = index[place]
            if place == order - 1:
                faults = set[int]().union(*[products[each][place] for each in offered])
                last = tuple(sorted([fault for fault in faults if not claimed & taken.get(fault, 0)]))
                return [(last,)] if last else []
            holders: dict[int, list[int]] = {}
            for each in offered:
                for fault in products[each][place]:
                    holders.setdefault(fault, []).append(each)
            starts: dict[Product, list[int]] = {}
            for fault, some in holders.items():
                key = (place + 1, tuple(some), claimed & taken.get(fault, 0))
                if (rests := done.get(key)) is None:
                    rests = done[key] = yield endings(*key)
                for rest in rests:
                    starts.setdefault(rest, []).append(fault)
            return [(tuple(sorted(first)), *rest) for rest, first in starts.items()]

        fresh = finish(endings(0, tuple(range(len(products))), -1))
        for product in fresh:
            bit = 1 << self._count.setdefault(order, 0)
            self._count[order] += 1
            for taken, factor in zip(index, product, strict=True):
                for fault in factor:
                    taken[fault] = taken.get(fault, 0) | bit
        return fresh
