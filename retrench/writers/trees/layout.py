"""Places the symbols of a drawing. No connectors cross, and a wide tree has its last inputs one below another."""

from collections.abc import Sequence
from typing import NamedTuple

Point = tuple[float, float]

_GAP, _DROP, _STEP, _INDENT = 12.0, 18.0, 7.0, 10.0
_PAGE_WIDTH = 800.0
_COLUMN = 8
"""The most symbols in a stack."""


class Box(NamedTuple):
    width: float
    height: float
    parent: int
    is_gate: bool


class Layout(NamedTuple):
    tops: list[Point]
    """The middle of each box's upper edge. y grows downwards."""
    connectors: list[list[Point]]
    """For each box, from the foot of its parent."""


def lay_out(boxes: Sequence[Box]) -> Layout:
    """Parents come before their children."""
    children: list[list[int]] = [[] for _ in boxes]
    for index, box in enumerate(boxes[1:], 1):
        children[box.parent].append(index)
    plan = _Plan(boxes, children, stacking=False)
    return (plan if plan.spans[0] <= _PAGE_WIDTH else _Plan(boxes, children, stacking=True)).place()


class _Plan:
    def __init__(self, boxes: Sequence[Box], children: list[list[int]], stacking: bool) -> None:
        self._boxes = boxes
        self._children = children
        self.spans = [0.0] * len(boxes)
        self._heights = [0.0] * len(boxes)
        self._columns: dict[int, list[list[int]]] = {}
        """For a gate whose inputs are stacked."""
        has_gate = [box.is_gate for box in boxes]
        top_gate = has_gate.index(True) if any(has_gate) else -1
        for index in reversed(range(len(boxes))):
            below, ends = children[index], not any(has_gate[each] for each in children[index])
            if stacking and boxes[index].is_gate and ends and (index != top_gate or len(below) > _COLUMN):
                self._columns[index] = [below[start : start + _COLUMN] for start in range(0, len(below), _COLUMN)]
            has_gate[index] |= not ends
            self.spans[index] = max(boxes[index].width + _GAP, sum(self._widths(index)))
            self._heights[index] = boxes[index].height + sum(_STEP + self._heights[each] for each in below)

    def _widths(self, index: int) -> list[float]:
        if index in self._columns:
            return [_INDENT + max(self.spans[each] for each in column) for column in self._columns[index]]
        return [self.spans[each] for each in self._children[index]]

    def place(self) -> Layout:
        boxes, spans = self._boxes, self.spans
        tops, connectors = [(0.0, 0.0)] * len(boxes), [list[Point]() for _ in boxes]
        floors = {0: boxes[0].height}
        """Where each box ends, or the tallest of its row."""
        for index, (box, below) in enumerate(zip(boxes, self._children, strict=True)):
            x, y = tops[index]
            foot, widths = (x, y + box.height), self._widths(index)
            left, top = x - sum(widths) / 2, floors.get(index, foot[1]) + (_DROP if box.is_gate else _STEP)
            bar = (foot[1] + top) / 2
            for column, width in zip(self._columns.get(index) or [[each] for each in below], widths, strict=True):
                level = top
                for each in column:
                    if index in self._columns:
                        edge, middle = left + _INDENT + _GAP / 2, level + min(boxes[each].height / 2, 9)
                        tops[each] = (edge + (spans[each] - _GAP) / 2, level)
                        end = tops[each][0] - boxes[each].width / 2
                        connectors[each] = [
                            foot,
                            (x, bar),
                            (edge - _INDENT, bar),
                            (edge - _INDENT, middle),
                            (end, middle),
                        ]
                        level += self._heights[each] + _STEP
                    else:
                        tops[each] = (left + width / 2, top)
                        connectors[each] = [foot, (x, bar), (left + width / 2, bar), tops[each]]
                        floors[each] = top + max(boxes[other].height for other in below if self._is_event(other, each))
                left += width
        return Layout(tops, connectors)

    def _is_event(self, other: int, one: int) -> bool:
        """Whether two boxes of a row should have their gates in line."""
        return other == one or all(
            self._children[each] and self._boxes[self._children[each][0]].is_gate for each in (other, one)
        )
