"""Results as JSON. docs/output.md lists the keys; once released, a key keeps its meaning."""

import itertools
import json
import math
from collections.abc import Iterable
from typing import Any

from retrench.results.answers import (
    Comparison,
    Explanation,
    FailureLists,
    Probability,
    QueryResult,
    Result,
    Run,
    Sequences,
    Tree,
)
from retrench.results.cut_sets import CutSets
from retrench.results.fmeda import Fmeda
from retrench.results.standalone import Standalone
from retrench.writers.basis import basis_behind, basis_keys
from retrench.writers.kinds import writer_of
from retrench.writers.sites import cut_set_site_keys

FORMAT = 1

_LISTED_WITH_PROBABILITY = 20_000
"""Up to so many, `prob` gives every cut set, so that `diff` can compare them."""

_ONE_ITEM_A_LINE = (
    "cut_sets",
    "partial_cut_sets",
    "path",
    "parse_tree",
    "ranked",
    "importance",
    "parts",
    "assertions",
    "sequences",
    "queries",
    "D",
    "S",
    "I",
)
_FMEDA_LISTS = ("by_block", "faults", "vectors", "goals", "mechanisms")


def json_text(result: Result, count_only: bool) -> str:
    encode = json.JSONEncoder(check_circular=False).encode
    members = []
    for key, value in {"format": FORMAT, **_with_basis(result, _document(result, count_only))}.items():
        if key == "nodes" and isinstance(result, Tree):
            members.append('"nodes": [\n  ' + ",\n  ".join(value) + "\n ]")
        elif value and _has_one_item_a_line(result, key, value):
            members.append(f'"{key}": [\n  ' + ",\n  ".join(map(encode, value)) + "\n ]")
        else:
            members.append(f'"{key}": {encode(value)}')
    return "{" + ",\n ".join(members) + "}\n"


def _has_one_item_a_line(result: Result, key: str, value: Any) -> bool:
    if key == "notices":
        return True
    if isinstance(result, Standalone):
        return isinstance(value, list | tuple) and isinstance(value[0], list | tuple | dict)
    return key in (_FMEDA_LISTS if isinstance(result, Fmeda) else _ONE_ITEM_A_LINE)


def _with_basis(result: Result, document: dict[str, Any]) -> dict[str, Any]:
    document.pop("basis", None)
    document.pop("provenance", None)
    return document | basis_keys(basis_behind(result))


def _document(result: Result, count_only: bool) -> dict[str, Any]:
    if isinstance(result, Standalone):
        return writer_of(result).document(result, count_only)
    if isinstance(result, CutSets):
        document = _summary(result) | _by_block(result)
        if count_only:
            return document
        lists = {"cut_sets": list(result)} | ({"partial_cut_sets": list(result.partial)} if result.partial else {})
        return document | lists | _sites(result, itertools.chain(*lists.values()))
    if isinstance(result, Tree):
        from retrench.writers.trees.data import encoded_nodes

        return _summary(result.cut_sets) | {
            **_by_block(result.cut_sets),
            "resolution": result.resolution,
            "pruned": result.pruned,
            "time": result.time,
            "root": result.root.id,
            "nodes": encoded_nodes(result),
            **_sites(result.cut_sets, ((node.fault,) for node in result.nodes if node.fault)),
        }
    if isinstance(result, Comparison):
        tree, flat = result.tree, result.flat
        size = {"nodes": len(tree.nodes), "edges": tree.edges, "seconds": round(result.tree_seconds, 3)}
        names = sum(order * count for order, count in flat.counts.items())
        return {
            "agree": result.agree,
            "tle": flat.tle,
            "complete_to_order": result.compared_to_order,
            "stopped": result.stopped,
            "tree": _summary(tree.cut_sets) | size,
            "flat": _summary(flat) | {"fault_names": names, "seconds": round(result.flat_seconds, 3)},
            "cuts": _summary(result.cuts) | {"seconds": round(result.cuts_seconds, 3)},
            "pruned": tree.pruned,
            **{key: getattr(result, key) for key in ("steps", "saved", "saved_at_least", "measured_to_order")},
            "only_in_tree": result.only_in_tree,
            "only_in_flat": result.only_in_flat,
            "only_in_cuts": result.only_in_cuts,
            "missing_from_cuts": result.missing_from_cuts,
        }
    if isinstance(result, Probability):
        keys = ("probability", "method", "lower", "upper", "limited_by", "meaning", "time", "rare_event_sum", "curve")
        is_listed = result.cut_sets.sought and result.cut_sets.total <= _LISTED_WITH_PROBABILITY
        listed = list(result.cut_sets) if is_listed else [each.faults for each in result.ranked]
        return {
            **{key: getattr(result, key) for key in (*keys, "importance_method", "bounded")},
            **_summary(result.cut_sets),
            "ranked": list(map(vars, result.ranked)),
            "importance": [
                {key: "infinite" if value == math.inf else value for key, value in vars(each).items()}
                for each in result.importance
            ],
            **({"cut_sets": listed} if is_listed else {}),
            **_sites(result.cut_sets, listed),
        }
    if isinstance(result, Sequences):
        return {"total": len(result.sequences)} | vars(result)
    if isinstance(result, FailureLists):
        lists = {} if count_only else {state: list(result.scenarios(state)) for state in result.counts}
        return {"block": result.block, "counts": result.counts} | lists
    if isinstance(result, Fmeda):
        from retrench.writers.fmeda.data import document as fmeda_document

        return fmeda_document(result)
    if isinstance(result, Run):
        return {"passed": result.passed, "queries": list(map(_query, result.queries))}
    if isinstance(result, Explanation):
        fields = {key: value for key, value in vars(result).items() if key[0] != "_"}
        steps, waves = list(map(vars, result.path)), list(map(vars, result.waves))
        return {"minimal": result.minimal} | fields | {"path": steps, "waves": waves}
    document = {key: value for key, value in vars(result).items() if value is not None and key[0] != "_"}
    if not result.assertions:
        del document["assertions"]
    return document | ({} if result.parts is None else {"parts": list(map(vars, result.parts))})


def _sites(cut_sets: CutSets, listed: Iterable[Iterable[str]]) -> dict[str, Any]:
    return cut_set_site_keys(cut_sets, cut_sets._circuit, itertools.chain.from_iterable(listed))


def _summary(cut_sets: CutSets) -> dict[str, Any]:
    keys = ("tle", "minimal", "engine", "max_order", "complete_to_order", "complete", "stopped", "total", "counts")
    optional = (key for key in ("filters", "assumptions", "cycles") if getattr(cut_sets, key))
    summary = {key: getattr(cut_sets, key) for key in (*keys, *optional, *["searched_cycles"] * bool(cut_sets.cycles))}
    for key in ("proofs", "block_statuses"):
        if getattr(cut_sets, key):
            summary[key] = list(map(vars, getattr(cut_sets, key)))
    if cut_sets.partial:
        summary["partial_counts"] = cut_sets.partial.counts
    return summary if cut_sets.sought else summary | {"total": None, "counts": None}


def _query(query: QueryResult) -> dict[str, Any]:
    """Its notices are in its own key, and those of the designs in that of the run."""
    own = {key: value for key, value in vars(query).items() if key not in ("seconds", "reused", "basis")}
    return (basis_keys(query.basis) if query.basis else {}) | own


def _by_block(cut_sets: CutSets) -> dict[str, Any]:
    return {"blocks": list(map(vars, cut_sets.blocks)), "blocks_to_order": cut_sets.blocks_to_order}
