"""What queries return. Everything here is in the user's own names."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

from retrench.family import Family

Value: TypeAlias = int | str
"""A signal's value: a number, or the label of an enumeration."""


@dataclass(frozen=True, eq=False, kw_only=True)
class CutSets:
    """Iterating gives each cut set as a sorted tuple of fault names, by length and then by name."""

    tle: str
    minimal: bool
    max_order: int | None
    complete_to_order: int
    """Every cut set of at most this many faults is here, and no larger one. -1 if not even order 0 was settled."""
    complete: bool
    """Whether it is proved that there are no larger cut sets."""
    stopped: str | None
    """"time limit" or "interrupted" if the search ended early."""
    engine: str
    _family: Family = field(repr=False)
    _names: Sequence[str] = field(repr=False)

    @cached_property
    def counts(self) -> Mapping[int, int]:
        """The number of cut sets of each order that has any. Counting builds no list."""
        return {order: self._family.count(order) for order in self._family.orders()}

    @property
    def total(self) -> int:
        return sum(self.counts.values())

    def of_order(self, order: int) -> list[tuple[str, ...]]:
        name = self._names.__getitem__
        return sorted([tuple(sorted(map(name, faults))) for faults in self._family.sets(order)])

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        for order in self._family.orders():
            yield from self.of_order(order)


@dataclass(frozen=True, slots=True, kw_only=True)
class TreeNode:
    id: int
    type: str
    """TLE, AND, OR, ASG, IE, BF or GOAS; in a resolution tree, also OAS."""
    lines: tuple[str, ...]
    """The label, line by line. It may be shortened, and then says so; `values` is always whole."""
    children: tuple[int, ...]
    values: Mapping[str, Value]
    nominal: Mapping[str, Value]
    """The fault-free values of those signals in `values` that differ from them."""
    fault: str | None
    block: str
    """The innermost block that holds all the faults below; empty for the design as a whole."""

    @property
    def label(self) -> str:
        return "; ".join(self.lines)


@dataclass(frozen=True, eq=False, kw_only=True)
class Tree:
    """A fault tree or a resolution tree. Equal subtrees are stored once, and a node's id is its index in `nodes`."""

    nodes: tuple[TreeNode, ...] = field(repr=False)
    resolution: bool
    cut_sets: CutSets
    pruned: Mapping[str, int]
    """The number of branches that each of M.1 to M.4 dropped."""

    @property
    def root(self) -> TreeNode:
        return self.nodes[0]

    @property
    def edges(self) -> int:
        return sum(len(node.children) for node in self.nodes)


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison:
    """The cut sets read off a fault tree, against those of the flat engine."""

    tree: Tree
    flat: CutSets
    tree_seconds: float
    flat_seconds: float
    compared_to_order: int
    only_in_tree: tuple[tuple[str, ...], ...]
    only_in_flat: tuple[tuple[str, ...], ...]

    @property
    def agree(self) -> bool:
        return not self.only_in_tree and not self.only_in_flat

    @property
    def stopped(self) -> str | None:
        return self.tree.cut_sets.stopped or self.flat.stopped


@dataclass(frozen=True, kw_only=True)
class PathStep:
    """A component on the way from the faults to the event, with its outputs."""

    component: str
    source: str
    fault: str | None
    values: Mapping[str, Value]
    nominal: Mapping[str, Value]
    """The fault-free values of the outputs that differ from them."""


@dataclass(frozen=True, kw_only=True)
class Explanation:
    tle: str
    cut: tuple[str, ...]
    is_cut_set: bool
    smaller: tuple[str, ...] | None
    """A minimal cut set among fewer of these faults, if there is one."""
    inputs: Mapping[str, Value]
    """An input that is left out may have any value."""
    path: tuple[PathStep, ...]
    """In data-flow order."""

    @property
    def minimal(self) -> bool:
        return self.is_cut_set and self.smaller is None


@dataclass(frozen=True, kw_only=True)
class Info:
    name: str
    inputs: Mapping[str, str]
    """The type of each input."""
    outputs: Mapping[str, str]
    components: int
    blocks: Mapping[str, int]
    """The number of components in each block, those of its inner blocks included."""
    faults: tuple[str, ...]
    events: Mapping[str, str]
    parse_tree: tuple[tuple[str, str], ...]
    """Equations such as ("K0", "(F1 | F2) ; A1"), outermost first."""


Result: TypeAlias = CutSets | Tree | Comparison | Explanation | Info


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a search. `result` holds the orders that were complete."""

    def __init__(self, result: CutSets | Tree | Comparison) -> None:
        super().__init__()
        self.result = result
