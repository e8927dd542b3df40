"""The JSON that `cuts`, `tree`, `prob`, `diagnose` and `fmeda` write, from any release."""

import itertools
import json
import math
from collections import Counter
from collections.abc import Mapping
from typing import Any, TypeVar

from retrench.model.circuit.anchors import Anchor
from retrench.model.stored import Bounds, Class, Cut, StoredFault, StoredFmeda, StoredSets
from retrench.support.errors import InputError, Source, excerpt
from retrench.support.text import read_text, require_decoded

FORMAT = 1
MOST_IN_A_TREE = 20_000_000
"""A tree with more cut sets is taken as counted only."""

_WORK_PER_SET = 64
"""Listing a tree may build so many sets for each that it claims to have."""

_CLASSES = ("single-point", "residual", "latent", "detected", "safe")
_FIGURES = ("spfm", "lfm", "pmhf", "asil")
_PARTS = ("lasting", "transient", "related")
_OF_ANY_RELEASE = ("assumptions", "cycles", "stimulus")
_OF_SETS = ("tle", "max_order", "minimal", "filters", "time")
_OF_FMEDA = ("hazard", "alarm", "latency", "lifetime", "fault_model", "start", "reset")
_OF_THE_BASIS = ("fault_model", "start", "reset", "undefined")

Json = Mapping[str, Any]
Value = TypeVar("Value")


class _Damaged(Exception):
    pass


def read_stored(file: str) -> StoredSets | StoredFmeda:
    text = read_text(file)
    require_decoded(text, file)
    return parsed(text, file)


def parsed(text: str, name: str) -> StoredSets | StoredFmeda:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        cause = f"this is not JSON ({error.msg.lower()}); save a result with -o FILE.json"
        raise InputError(cause, Source(name, error.lineno)) from None
    except (ValueError, RecursionError):
        raise InputError("a value is too long or too deeply nested", Source(name)) from None
    if not isinstance(document, dict) or "format" not in document:
        raise InputError("this is not a result of retrench: it has no key 'format'", Source(name))
    if document["format"] != FORMAT:
        raise InputError(f"this version of retrench reads only results of format {FORMAT}", Source(name))
    try:
        if "spfm" in document:
            return _fmeda(document, name)
        if "counts" in document and "complete_to_order" in document:
            return _sets(document, name)
    except _Damaged as error:
        raise InputError(f"the result is damaged: {error}", Source(name)) from None
    hint = '; give each query an output = "NAME.json"' * ("queries" in document)
    raise InputError(f"only results of cuts, tree, prob, diagnose and fmeda can be compared{hint}", Source(name))


def _get(table: Json, key: str, kind: type[Value], default: Value | None = None) -> Value:
    """With no default, the key is required."""
    value = table.get(key)
    if value is None and default is not None:
        return default
    if type(value) is not kind:
        raise _Damaged(f"{excerpt(key)} is missing" if value is None else f"{excerpt(key)} has the wrong type")
    return value


def _list(table: Json, key: str, kind: type[Value]) -> list[Value]:
    items = _get(table, key, list, [])
    if not {kind}.issuperset(map(type, items)):
        raise _Damaged(f"an item of {excerpt(key)} has the wrong type")
    return items


def _number(table: Json, key: str) -> float | None:
    value = table.get(key)
    if value is not None and (type(value) not in (int, float) or not 0 <= value < 1e300):
        raise _Damaged(f"{excerpt(key)} is not a number from 0 up")
    return value


def _counts(table: Json, key: str) -> dict[str, int]:
    counts = _get(table, key, dict, {})
    return {name: _get(counts, name, int) for name in counts}


def _shared(document: Json, name: str, keys: tuple[str, ...]) -> dict[str, Any]:
    """The fields of `Stored`."""
    provenance = _get(document, "provenance", dict, {})
    digests = {_get(each, "path", str): _get(each, "sha256", str) for each in _list(provenance, "files", dict)}

    def with_digests(value: Any) -> Any:
        values = value if isinstance(value, list) else [value]
        known = (digests.get(each.removeprefix("@")) if isinstance(each, str) else None for each in values)
        return [f"the file with SHA-256 {d[:12]}" if d else each for each, d in zip(values, known, strict=True)]

    anchors = {}
    for component, row in _get(_get(document, "sites", dict, {}), "generated", dict, {}).items():
        if not isinstance(row, list) or list(map(type, row)) != [str, str, int, int]:
            raise _Damaged(f"the site {excerpt(component)} has the wrong form")
        anchors[component] = Anchor(*row)
    options = {key: with_digests(value) for key, value in _get(provenance, "options", dict, {}).items()}
    question = {key: document.get(key) for key in (*keys, *_OF_ANY_RELEASE)}
    question["assumptions"] = _list(document, "assumptions", str)
    return {
        "name": name,
        "question": question,
        "options": options if provenance else None,
        "sources": frozenset(digests.values()),
        "anchors": anchors,
        "stopped": _get(document, "stopped", str, "") or None,
        "notices": tuple(_list(document, "notices", str)),
        "mismatch": _get(document, "mismatch", str, "") or None,
        "is_sampled": bool(_get(document, "campaign", dict, {}).get("strikes")),
    }


def _sets(document: Json, name: str) -> StoredSets:
    by_order = _counts(document, "counts")
    if not all(order.isascii() and order.isdigit() and len(order) < 10 for order in by_order):
        raise _Damaged("a key of 'counts' is no order")
    counts = {int(order): count for order, count in by_order.items() if count}
    reach, complete = _get(document, "complete_to_order", int), _get(document, "complete", bool, False)
    sets, is_whole = _listed(document, sum(counts.values()))
    listed = Counter(map(len, sets))
    if any(listed[order] > counts.get(order, 0) for order in listed) or (is_whole and listed != Counter(counts)):
        raise _Damaged("its cut sets do not agree with its 'counts'")
    short = [order - 1 for order in counts if listed[order] < counts[order]]
    rows = _list(document, "blocks", dict)
    members = _get(_get(document, "sites", dict, {}), "blocks", dict, {})
    lower, upper = _number(document, "lower"), _number(document, "upper")
    return StoredSets(
        **_shared(document, name, _OF_SETS + _OF_THE_BASIS * ("notices" in document)),
        sets=sets + _cuts(_list(document, "partial_cut_sets", list)),
        counts=counts,
        complete_to_order=reach,
        complete=complete,
        listed_to_order=min(short, default=math.inf if complete else reach),
        by_block={(tuple(_list(row, "blocks", str)), _get(row, "order", int)): _get(row, "count", int) for row in rows},
        blocks_to_order=_get(document, "blocks_to_order", int, -1),
        homes={fault: block for block in members for fault in _list(members, block, str)},
        probability=None if lower is None or upper is None else Bounds(lower, upper),
    )


def _listed(document: Json, total: int) -> tuple[list[Cut], bool]:
    """The cut sets that the document has, and whether it claims to have all that it counts."""
    if "cut_sets" in document:
        return _cuts(_list(document, "cut_sets", list)), True
    if "nodes" in document and total <= MOST_IN_A_TREE:
        return _cuts(_of_tree(document, total)), True
    return _cuts([_get(row, "faults", list) for row in _list(document, "ranked", dict)]), False


def _cuts(lists: list[Any]) -> list[Cut]:
    if not {str}.issuperset(map(type, itertools.chain.from_iterable(lists))):
        raise _Damaged("a cut set has a fault that is not a name")
    return list(dict.fromkeys(map(tuple, map(sorted, lists))))


def _of_tree(document: Json, total: int) -> list[Cut]:
    """The computed cut sets. Only the inputs of AND gates get lists of their own."""
    nodes = {_get(node, "id", int): node for node in _list(document, "nodes", dict)}
    children = {key: _list(node, "children", int) for key, node in nodes.items()}
    root = _get(document, "root", int)
    if not nodes.keys() >= {root, *itertools.chain.from_iterable(children.values())}:
        raise _Damaged("the tree lacks a node that it refers to")
    below: dict[int, list[Cut]] = {}
    path, work = {root: _causes(root, nodes, children)}, _WORK_PER_SET * (total + len(nodes))
    while path:
        key = next(reversed(path))
        sets, gates = path[key]
        while gates:
            if (missing := next((each for each in children[gates[-1]] if each not in below), None)) is not None:
                if missing in path:
                    raise _Damaged("the tree has a cycle")
                path[missing] = _causes(missing, nodes, children)
                break
            factors = [below[each] for each in children[gates.pop()]]
            work -= math.prod(map(len, factors))
            if work < 0:
                raise _Damaged("its tree has more cut sets than its 'counts'")
            product: list[Cut] = [()]
            for factor in sorted(factors, key=len):
                product = [start + ending for start in product for ending in factor]
            sets += product
        else:
            below[key] = list(dict.fromkeys(sets))
            del path[key]
    return below[root]


def _causes(top: int, nodes: Mapping[int, Json], children: Mapping[int, list[int]]) -> tuple[list[Cut], list[int]]:
    """The single faults and the AND gates that only OR gates and events part from a node."""
    sets: list[Cut] = []
    gates, seen, pending = [], {top}, [top]
    for key in pending:
        kind = nodes[key].get("type")
        if kind in ("BF", "GOAS"):
            sets.append((_get(nodes[key], "fault", str),) if kind == "BF" else ())
        elif kind == "AND":
            gates.append(key)
        else:
            pending += (each for each in children[key] if each not in seen)
            seen.update(children[key])
    return sets, gates


def _fmeda(document: Json, name: str) -> StoredFmeda:
    if "faults" not in document:
        raise _Damaged("'faults' is missing")
    faults = {_get(row, "fault", str): _fault(row) for row in _list(document, "faults", dict)}
    counted = {kind: count for kind, count in _counts(document, "classes").items() if count}
    if counted != Counter(each.classes[""].name for each in faults.values()):
        raise _Damaged("its faults do not agree with its 'classes'")
    figures = {"": _figures(document)}
    figures |= {f"{part} faults": _figures(_get(document, part, dict)) for part in _PARTS if part in document}
    figures |= {_get(goal, "name", str): _figures(goal) for goal in _list(document, "goals", dict)}
    is_recent = "caveats" in document
    shared = _shared(document, name, _OF_FMEDA + _OF_THE_BASIS * is_recent)
    shared["question"]["goals"] = list(map(_goal, _list(document, "goals", dict)))
    return StoredFmeda(
        **shared,
        faults=faults,
        figures=figures,
        outcomes=_counts(document, "outcomes"),
        proves_safe=is_recent,
    )


def _goal(goal: Json) -> str:
    latency = "" if goal.get("latency") is None else f", latency {goal['latency']}"
    return f"{goal['name']}: {goal.get('hazard')}{latency}"


def _figures(table: Json) -> dict[str, float | str | None]:
    present = (key for key in _FIGURES if key in table)
    return {key: _get(table, key, str, "") or None if key == "asil" else _number(table, key) for key in present}


def _fault(row: Json) -> StoredFault:
    classes = {"": _class(row)}
    for goal in (goals := _get(row, "goals", dict, {})):
        classes[goal] = _class(_get(goals, goal, dict))
    return StoredFault(_get(row, "block", str, ""), _number(row, "rate"), _get(row, "transient", bool, False), classes)


def _class(row: Json) -> Class:
    name = _get(row, "class", str)
    possible = _list(row, "possible", str) if "possible" in row else []
    if not possible:
        possible = list(_CLASSES) if name in ("undecided", "unobserved") else [name]
    if unknown := [each for each in possible if each not in _CLASSES]:
        raise _Damaged(f"{excerpt(unknown[0])} is no class of faults")
    return Class(name, tuple(possible))
