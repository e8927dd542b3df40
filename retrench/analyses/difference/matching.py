"""Finds the faults of an old result in a new one.

A name from the source matches itself. A generated name holds a line number, so it is matched by what the gate is. No
two gates ever share a match, and a gate with none counts as new: a failure to match can only make a result look worse.
"""

import difflib
from bisect import bisect
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import NamedTuple, TypeAlias

from retrench.model.circuit.anchors import Anchor, Generated, generated
from retrench.results.difference import Matching

GONE = "\0"
"""Ends an old name that has no match, since another gate may have that name now."""

_MOST_ALIGNED = 4_000_000
"""The product of the numbers of statements in two versions of a scope, past which they match only by line."""

Gates: TypeAlias = dict[Generated, set[str]]
"""For each gate with a generated name, the endings of its faults' names."""
Statements: TypeAlias = dict[int, frozenset[tuple[str, int, str]]]
"""By line: the kind, serial number and ending of each fault."""


class Side(NamedTuple):
    faults: Iterable[str]
    anchors: Mapping[str, Anchor]


class _Pair(NamedTuple):
    old: Generated
    new: Generated
    is_doubtful: bool


def match(old: Side, new: Side, every_fault: bool) -> tuple[dict[str, str], Matching]:
    """The new name of each old fault that has another. `every_fault` says that harmless faults are named too."""
    before, after = _gates(old.faults), _gates(new.faults)
    if not before and not after:
        return {}, Matching()
    by_net = all(each.component in side.anchors for side, gates in ((old, before), (new, after)) for each in gates)
    pairs = list(_by_net(before, after, old.anchors, new.anchors) if by_net else _by_line(before, after, every_fault))
    partners, taken = {each.old: each.new for each in pairs}, {each.new for each in pairs}
    names = {
        gate.component + ending: partners[gate].component + ending
        if gate in partners
        else gate.component + ending + GONE
        for gate, endings in before.items()
        if partners.get(gate) != gate
        for ending in endings
    }
    return names, Matching(
        method="net" if by_net else "line",
        renamed={gate.component: partners[gate].component for gate in before if partners.get(gate, gate) != gate},
        doubtful=tuple(sorted(each.new.component for each in pairs if each.is_doubtful)),
        only_old=tuple(gate.component for gate in before if gate not in partners),
        only_new=tuple(gate.component for gate in after if gate not in taken),
    )


def _gates(faults: Iterable[str]) -> Gates:
    gates: Gates = {}
    for fault in faults:
        if gate := generated(fault):
            gates.setdefault(gate, set()).add(fault[len(gate.component) :])
    return {gate: gates[gate] for gate in sorted(gates, key=lambda g: (g.scope, g.line, g.kind, g.serial))}


def _by_net(before: Gates, after: Gates, old: Mapping[str, Anchor], new: Mapping[str, Anchor]) -> Iterator[_Pair]:
    """First the gates that feed the same net with the same logic. Then, of the rest, those in the same place."""
    left = [list(before), list(after)]

    def group(gate: Generated, anchors: Mapping[str, Anchor]) -> tuple[str, str, str]:
        return gate.scope, gate.kind, anchors[gate.component].net

    def paired(key: Callable[[Anchor], Hashable]) -> list[tuple[Generated, Generated]]:
        first, second = (
            {(group(gate, anchors), key(anchors[gate.component])): gate for gate in gates}
            for gates, anchors in zip(left, (old, new), strict=True)
        )
        pairs = [(gate, second[each]) for each, gate in first.items() if each in second]
        for side in (0, 1):
            matched = {pair[side] for pair in pairs}
            left[side] = [gate for gate in left[side] if gate not in matched]
        return pairs

    yield from (_Pair(*pair, False) for pair in paired(lambda anchor: anchor.logic))
    named = Counter(group(gate, old) for gate in before) & Counter(group(gate, new) for gate in after)
    for earlier, later in paired(lambda anchor: (anchor.place, anchor.among)):
        # The logic was edited. If some such gate is in no cut set, the weakness may have moved to it.
        yield _Pair(earlier, later, named[group(later, new)] < new[later.component].among)


def _by_line(before: Gates, after: Gates, every_fault: bool) -> Iterator[_Pair]:
    """Statements keep their order. In a list of cut sets, one that has moved alone may just as well be another."""
    old, new = _statements(before), _statements(after)
    moves = {scope: _aligned(lines, new[scope]) for scope, lines in old.items() if scope in new}
    witnesses: dict[int, set[Hashable]] = {}
    for scope, lines in moves.items():
        for line, moved in lines.items():
            if old[scope][line] == new[scope][moved]:
                witnesses.setdefault(moved - line, set()).add(old[scope][line])
    known = {gate[1:]: gate for gate in after}
    for gate in before:
        line = moves.get(gate.scope, {}).get(gate.line, -1)
        if partner := known.get((gate.scope, gate.kind, line, gate.serial)):
            is_sure = every_fault or line == gate.line or len(witnesses.get(line - gate.line, ())) > 1
            yield _Pair(gate, partner, not is_sure)


def _statements(gates: Gates) -> dict[str, Statements]:
    scopes: dict[str, dict[int, list[tuple[str, int, str]]]] = {}
    for gate, endings in gates.items():
        faults = scopes.setdefault(gate.scope, {}).setdefault(gate.line, [])
        faults += ((gate.kind, gate.serial, ending) for ending in endings)
    return {scope: {line: frozenset(each) for line, each in lines.items()} for scope, lines in scopes.items()}


def _aligned(old: Statements, new: Statements) -> dict[int, int]:
    """The new line of each old one that is found.

    Equal statements are paired where that comes out the same from either end. Any other goes with its neighbours.
    """
    if list(old.values()) == list(new.values()):
        return dict(zip(old, new, strict=True))
    sure: dict[int, int] = {}
    if len(old) * len(new) <= _MOST_ALIGNED:
        sure = dict(sorted(_equal(old, new, 1) & _equal(old, new, -1)))
    lines, moves, taken = list(sure), dict(sure), set(sure.values())
    for line in old:
        place = bisect(lines, line)
        distances = {sure[each] - each for each in lines[max(place - 1, 0) : place + 1]} or {0}
        moved = line + min(distances)
        if line not in sure and len(distances) == 1 and moved in new and moved not in taken:
            moves[line] = moved
            taken.add(moved)
    return moves


def _equal(old: Statements, new: Statements, direction: int) -> set[tuple[int, int]]:
    first, second = list(old)[::direction], list(new)[::direction]
    runs = difflib.SequenceMatcher(None, [old[each] for each in first], [new[each] for each in second])
    return {(first[a + step], second[b + step]) for a, b, size in runs.get_matching_blocks() for step in range(size)}
