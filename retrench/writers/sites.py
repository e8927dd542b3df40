"""The JSON key `sites`: what the names of faults do not tell, so that `diff` can find them in another result."""

from collections.abc import Iterable
from typing import Any

from retrench.model.circuit.anchors import anchors, generated
from retrench.model.circuit.model import Circuit
from retrench.results.by_block import outermost_blocks
from retrench.results.cut_sets import CutSets


def site_keys(design: Circuit | None, faults: Iterable[str]) -> dict[str, Any]:
    """For a result whose rows say their blocks."""
    found = anchors(design, set(filter(None, map(generated, faults)))) if design else {}
    return {"sites": {"generated": {name: list(anchor) for name, anchor in found.items()}}} if found else {}


def cut_set_site_keys(cut_sets: CutSets, design: Circuit | None, faults: Iterable[str]) -> dict[str, Any]:
    """`faults` are those that the document names, and may repeat."""
    named, problem = set(faults), cut_sets._problem
    sites = site_keys(design, named).get("sites", {})
    for fault, block in zip(problem.faults, outermost_blocks(problem) if named else (), strict=False):
        name = problem.circuit.blocks[block].name
        if fault.name in named and not fault.name.startswith((f"{name}.", f"{name}/") if name else ""):
            sites.setdefault("blocks", {}).setdefault(name, []).append(fault.name)
    return {"sites": sites} if sites else {}
