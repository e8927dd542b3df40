"""What the report's scripts read. Faults and signals are numbered, so that each name is stored once."""

import itertools
import math
from functools import cache
from typing import Any

from retrench.results.answers import Probability, Tree
from retrench.results.cut_sets import CutSets
from retrench.support.errors import InputError, Source
from retrench.support.text import can_reread, read_text
from retrench.writers.wording import printable

MOST_ROWS = 500_000
_MOST_RANKED = 20_000
"""Where the table cannot hold every cut set and there are probabilities, it has so many of the likeliest."""

_LONGEST_LINE = 200


def page_data(cut_sets: CutSets, tree: Tree | None, probability: Probability | None) -> dict[str, Any]:
    problem, lines = cut_sets._problem, cache(_lines)
    circuit, faults = problem.circuit, {fault.name: fault for fault in problem.faults}
    fault_ids: dict[str, int] = {}
    signal_ids: dict[str, int] = {}
    source_ids: dict[Source, int] = {}

    def place(component: int) -> int:
        return source_ids.setdefault(circuit.components[component].source, len(source_ids)) if component >= 0 else -1

    rows = _rows(cut_sets, probability)
    members = [fault_ids.setdefault(name, len(fault_ids)) for cut in rows for name in cut]
    nodes = [
        [
            node.type,
            list(map(printable, node.lines)),
            node.children,
            -1 if node.fault is None else fault_ids.setdefault(node.fault, len(fault_ids)),
            [x for name, value in node.values.items() for x in (signal_ids.setdefault(name, len(signal_ids)), value)],
            [x for name, value in node.nominal.items() for x in (signal_ids[name], value)],
        ]
        for node in (tree.nodes if tree else ())
    ]
    drivers = {signal.name: driver for signal, driver in zip(circuit.signals, circuit.drivers, strict=True)}
    present = probability._present if probability else {}
    return {
        "orders": list(map(len, rows)),
        "members": members,
        "nodes": nodes,
        "faults": [[printable(name), place(faults[name].component), present.get(name)] for name in fault_ids],
        "signals": [[printable(name), place(drivers.get(name, -1))] for name in signal_ids],
        "sources": [[printable(str(source)), _line(lines(source.file), source.line)] for source in source_ids],
        "blocks": [[list(map(printable, row.blocks)), row.order, str(row.count)] for row in cut_sets.blocks],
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


def _lines(file: str) -> list[str]:
    try:
        return read_text(file).split("\n") if can_reread(file) else []
    except InputError:  # A binary model has no lines to show.
        return []


def _line(lines: list[str], number: int) -> str:
    line = " ".join(lines[number - 1].split()) if 0 < number <= len(lines) else ""
    return printable(line if len(line) <= _LONGEST_LINE else line[:_LONGEST_LINE] + " ...")
