"""Shares a tree out among pages, breadth first. Each starts with a subtree's top, and takes as much of it as fits."""

import heapq
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from retrench.results.answers import Tree, TreeNode
from retrench.writers.trees.folding import Symbol, Unfolding, opening, to_depth
from retrench.writers.trees.overview import GATES, Figures

MOST_PAGES = 100
_MOST_INPUTS = 100
"""No page could hold more of one gate."""

_FEW = 3
_PATIENCE = 4
"""A page after the first counts as full once so many gates did not fit."""

Part = tuple[int, int]
"""A node, and the first of its inputs that is meant."""


@dataclass
class Page:
    number: int
    top: TreeNode
    part: Part
    """What the transfer symbols that lead here stand for."""
    trail: tuple[TreeNode, ...] = ()
    """The events on one way from the root to its top."""
    symbols: list[Symbol] = field(default_factory=list)


def part_of(symbol: Symbol) -> Part:
    """What a transfer symbol stands for."""
    if symbol.rest:
        return symbol.node.id, len(symbol.node.children) - len(symbol.hidden)
    return symbol.hidden[0], 0


def _drawn(symbols: Sequence[Symbol]) -> set[int]:
    return {each.node.id for each in symbols if not each.hidden}


def _from_the_left(symbols: Sequence[Symbol]) -> list[Symbol]:
    ways: list[tuple[int, ...]] = [()]
    for place, symbol in enumerate(symbols[1:], 1):
        ways.append((*ways[symbol.parent], place))
    return [symbols[place] for place in sorted(range(len(symbols)), key=ways.__getitem__)]


class Paging:
    def __init__(
        self, tree: Tree, figures: Figures, depth: int | None, fits: Callable[[Sequence[Symbol], int], bool]
    ) -> None:
        """`fits` tells whether some symbols can lie on the page with a number."""
        self._tree = tree
        self._figures = figures
        self._fits = fits
        self._wanted = None if depth is None else _drawn(to_depth(tree, figures, depth))
        self._opening = self._wanted
        if depth is None and not tree.resolution:
            self._opening = _drawn(opening(tree, figures))
        self.pages = [Page(1, tree.root, (0, 0))]
        self.homes: dict[Part, int] = {}
        """The page on which each part is drawn."""
        self.filling = self._filled()
        """Gives the pages in order, each as soon as it is full."""

    def is_wanted(self, part: Part) -> bool:
        """Whether it lies within the depth that was asked for."""
        return self._wanted is None or part[0] in self._wanted

    def _filled(self) -> Iterator[Page]:
        for page in self.pages:
            drawing = Unfolding(self._tree, self._figures, page.top)
            self._open_top(drawing, page)
            self._grow(drawing, page)
            page.symbols = drawing.symbols
            for symbol in _from_the_left(page.symbols):
                if symbol.hidden and part_of(symbol) not in self.homes and self.is_wanted(part_of(symbol)):
                    self._continue(page, symbol)
            yield page

    def _open_top(self, drawing: Unfolding, page: Page) -> None:
        """The gate that the page is for gets as many inputs as fit, and at least one."""
        if not (places := drawing.transfers()):
            return
        gate, first = drawing.target(places[0]), page.part[1]
        if gate.type not in GATES or not self.is_wanted((gate.id, first)):
            return
        if page.number > 1 and gate.id != page.part[0]:
            return
        count = min(len(gate.children) - first, _MOST_INPUTS)
        if not self._would_fit(drawing, page, places[0], first, count):
            fewer = range(1, count)
            count = bisect_left(fewer, True, key=lambda n: not self._would_fit(drawing, page, places[0], first, n))
        self._settle(drawing, page, places[0], first, max(1, count))

    def _grow(self, drawing: Unfolding, page: Page) -> None:
        """Level by level, and within one the AND gates first, since they say the most.

        On the first page they even come before the rest of the level above, or there might be no room for any.
        """

        def ranked(start: int) -> list[tuple[int, bool, int]]:
            ands = {each: drawing.target(each).type == "AND" for each in drawing.transfers(start)}
            early = int(page.number == 1)
            return [(drawing.symbols[each].level - early * is_and, not is_and, each) for each, is_and in ands.items()]

        pending, misses = sorted(ranked(0)), 0
        while pending and (misses < _PATIENCE or page.number == 1):
            *_, place = heapq.heappop(pending)
            target, size = drawing.target(place), len(drawing.symbols)
            if not self._may_open(page, target):
                continue
            if len(target.children) > _MOST_INPUTS or not self._would_fit(drawing, page, place, 0, None):
                misses += 1
                continue
            self._settle(drawing, page, place, 0, None)
            for each in ranked(size):
                heapq.heappush(pending, each)

    def _may_open(self, page: Page, node: TreeNode) -> bool:
        allowed = self._opening if page.number == 1 else self._wanted
        return (node.id, 0) not in self.homes and (allowed is None or node.id in allowed)

    def _open(self, drawing: Unfolding, page: Page, place: int, first: int, most: int | None) -> list[Part]:
        """The gates below that are too small for a page of their own open with it. Returns all that opened."""
        parts, size = [(drawing.target(place).id, first)], len(drawing.symbols)
        drawing.open(place, first, most)
        for each in drawing.transfers(size):
            gate = drawing.target(each)
            if self._is_small(gate) and self._may_open(page, gate) and (gate.id, 0) not in parts:
                parts.append((gate.id, 0))
                drawing.open(each)
        return parts

    def _is_small(self, gate: TreeNode) -> bool:
        nodes = self._tree.nodes
        if gate.type not in GATES or len(gate.children) > _FEW:
            return False
        return all(not nodes[below].children for each in gate.children for below in nodes[each].children)

    def _settle(self, drawing: Unfolding, page: Page, place: int, first: int, most: int | None) -> None:
        self.homes.update(dict.fromkeys(self._open(drawing, page, place, first, most), page.number))

    def _would_fit(self, drawing: Unfolding, page: Page, place: int, first: int, most: int | None) -> bool:
        before = list(drawing.symbols)
        self._open(drawing, page, place, first, most)
        trial, drawing.symbols = drawing.symbols, before
        return self._fits(trial, page.number)

    def _continue(self, page: Page, transfer: Symbol) -> None:
        """The new page repeats the event above its gate, unless other events have that gate too."""
        if len(self.pages) == MOST_PAGES:
            return
        part, events, place = part_of(transfer), [], transfer.parent
        while place >= 0:
            symbol = page.symbols[place]
            events += [symbol.node] * (symbol.node.type not in GATES)
            place = symbol.parent
        top, identifiers = self._tree.nodes[part[0]], self._tree.identifiers
        if events and identifiers[events[0].id] == identifiers[top.id]:
            top = events.pop(0)
        self.pages.append(Page(len(self.pages) + 1, top, part, (*page.trail, *reversed(events))))
        self.homes[part] = len(self.pages)
