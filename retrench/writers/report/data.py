"""What the report's scripts read. Faults and signals are numbered, so that each name is stored once."""

import itertools
import math
from collections.abc import Mapping
from functools import cache
from typing import Any

from retrench.analyses.faulttree.buses import bus_bits
from retrench.analyses.faulttree.labels import one_cut_set
from retrench.lowering.clocked.names import at_the_start, name_and_cycle, time_bit
from retrench.model.laws import PER_FIT
from retrench.results.answers import Probability, Tree, TreeNode
from retrench.results.by_block import TOP, outermost_blocks
from retrench.results.cut_sets import CutSets
from retrench.support.errors import Source
from retrench.support.text import quotable_lines, quoted_line
from retrench.support.trampoline import Step, finish
from retrench.writers.trees.overview import Figures, opening_depth, own_identifier
from retrench.writers.wording import printable

MOST_ROWS = 500_000
_MOST_RANKED = 20_000
"""Where the table cannot hold every cut set and there are probabilities, it has so many of the likeliest."""

_LONGEST_LINE = 200
_WEAK, _SILENT = 1, 2
"""The flags of a node, as model.js reads them."""


def page_data(cut_sets: CutSets, tree: Tree | None, probability: Probability | None) -> dict[str, Any]:
    problem, lines = cut_sets._problem, cache(quotable_lines)
    circuit, faults = problem.circuit, {fault.name: fault for fault in problem.faults}
    fault_ids: dict[str, int] = {}
    signal_ids: dict[str, int] = {}
    source_ids: dict[Source, int] = {}

    def place(component: int) -> int:
        return source_ids.setdefault(circuit.components[component].source, len(source_ids)) if component >= 0 else -1

    def said(name: str, is_input: bool) -> tuple[str, str | None]:
        """A signal's name in the design, and its cycle in words. That is None if it only spells a strike's cycle."""
        if not problem.cycles:
            return name, ""
        return (name, None) if time_bit(name) else at_the_start(name) if is_input else name_and_cycle(name)

    def signal_row(name: str) -> list[object]:
        own, when = said(name, drivers.get(name, -1) < 0)
        shown, slot = "" if when is None else printable(own), machine.slot(name) if machine else -1
        return [shown, when, place(drivers.get(name, -1)), slot, *in_bus.get(name, ())]

    def fault_row(name: str) -> list[object]:
        fault = faults[name]
        rate = fault.law.rate / PER_FIT if fault.law and fault.law.rate is not None else None
        return [printable(name), place(fault.component), present.get(name), printable(block_of.get(name, "")), rate]

    homes = outermost_blocks(problem) if cut_sets.blocks else []
    block_of = {name: circuit.blocks[home].name or TOP for name, home in zip(faults, homes, strict=False)}
    figures = Figures(tree) if tree else None
    branches = _branches(tree, block_of) if tree and block_of and not tree.resolution else {}
    rows = _rows(cut_sets, probability)
    settled = len(rows)
    rows += itertools.islice(cut_sets.partial or (), MOST_ROWS - settled)
    members = [fault_ids.setdefault(name, len(fault_ids)) for cut in rows for name in cut]
    nodes = [
        [
            node.type,
            list(map(printable, node.lines)),
            node.children,
            -1 if node.fault is None else fault_ids.setdefault(node.fault, len(fault_ids)),
            [x for name, value in node.values.items() for x in (signal_ids.setdefault(name, len(signal_ids)), value)],
            [x for name, value in node.nominal.items() for x in (signal_ids[name], value)],
            figures.words(node) if figures else "",
            _WEAK * bool(figures and figures.is_weak(node)) + _SILENT * node._silent,
            own_identifier(tree, node) if tree else "",
            node.cut_sets or 1,
        ]
        for node in (tree.nodes if tree else ())
    ]
    drivers = {signal.name: driver for signal, driver in zip(circuit.signals, circuit.drivers, strict=True)}
    in_bus = {
        circuit.signals[signal].name: [printable(said(bus.name, True)[0]), position, len(bus.bits)]
        for signal, (bus, position) in bus_bits(circuit).items()
        if circuit.drivers[signal] < 0
    }
    present = probability._present if probability else {}
    machine = None
    if (cut_sets._runs or cut_sets._recorded) and rows:
        from retrench.writers.report.machine import PageMachine

        machine = PageMachine(cut_sets, list(fault_ids), rows, tree)
    return {
        "orders": list(map(len, rows)),
        "members": members,
        "settled": settled,
        "nodes": nodes,
        "faults": list(map(fault_row, fault_ids)),
        "signals": list(map(signal_row, signal_ids)),
        "machine": machine.data if machine else None,
        "sources": [
            [printable(str(source)), printable(quoted_line(lines(source.file), source.line, _LONGEST_LINE))]
            for source in source_ids
        ],
        "blocks": [
            [list(map(printable, row.blocks)), row.order, str(row.count), branches.get((row.blocks, row.order), [])]
            for row in cut_sets.blocks
        ],
        "depth": opening_depth(tree) if tree else None,
        "sum": probability.rare_event_sum if probability else None,
        "importance": [
            [printable(each.fault), *("Infinity" if x == math.inf else x for x in list(vars(each).values())[1:])]
            for each in (probability.importance if probability else ())
        ],
    }


def _rows(cut_sets: CutSets, probability: Probability | None) -> list[tuple[str, ...]]:
    if cut_sets.total <= MOST_ROWS or not probability:
        return list(itertools.islice(cut_sets, MOST_ROWS))

    from retrench.analyses.probability.rank import likeliest

    names = cut_sets._names
    present = {fault: probability._present.get(name, 0) for fault, name in enumerate(names)}
    ranked = itertools.islice(likeliest(cut_sets._zdd.nodes, present), _MOST_RANKED)
    return sorted((tuple(sorted(names[fault] for fault in cut)) for cut in ranked), key=lambda cut: (len(cut), cut))


def _branches(tree: Tree, block_of: Mapping[str, str]) -> dict[tuple[tuple[str, ...], int], list[int]]:
    """For each row of the summary by block, the highest events that hold its cut sets and those of no other blocks."""
    nodes = tree.nodes
    touched: dict[int, frozenset[str] | None] = {}
    """None where the cut sets below differ in their blocks."""

    def visit(node: TreeNode) -> Step[frozenset[str] | None]:
        below = set()
        for child in node.children:
            below.add(touched[child] if child in touched else (yield visit(nodes[child])))
        if None in below or (below and node.type != "AND" and len(below) > 1):
            touched[node.id] = None
        else:
            touched[node.id] = frozenset([block_of[node.fault]] if node.fault else []).union(*filter(None, below))
        return touched[node.id]

    finish(visit(tree.root))
    found: dict[tuple[tuple[str, ...], int], list[int]] = {}
    pending = [tree.root]
    for node in pending:
        if (blocks := touched[node.id]) and node.type in ("ASG", "IE"):
            for order in node.counts or [len(one_cut_set(nodes, node))]:
                found.setdefault((tuple(sorted(blocks)), order), []).append(node.id)
        elif node.type != "AND":
            pending += map(nodes.__getitem__, node.children)
    return found
