"""Exact, structured fault trees and minimal cut sets for hardware.

The names in `__all__` are the public API. Everything in the submodules may change.
"""

import importlib
from typing import TYPE_CHECKING

from retrench.version import VERSION as __version__

if TYPE_CHECKING:
    from retrench.api.dependence import dependence
    from retrench.api.design import Design, load
    from retrench.api.diagnose import diagnose
    from retrench.api.diff import diff
    from retrench.api.export import export
    from retrench.api.query import Query
    from retrench.api.verify import verify
    from retrench.batch import run
    from retrench.results.answers import (
        Comparison,
        Explanation,
        FailureLists,
        Importance,
        Info,
        Interrupted,
        PartInfo,
        PathStep,
        Probability,
        QueryResult,
        RankedCut,
        Run,
        Sequences,
        Tree,
        TreeNode,
        Wave,
    )
    from retrench.results.basis import Basis
    from retrench.results.by_block import BlockCount
    from retrench.results.campaign import Campaign
    from retrench.results.cut_sets import CutSets
    from retrench.results.dependence import Dependence
    from retrench.results.diagnoses import Diagnoses
    from retrench.results.difference import Difference
    from retrench.results.export import Netlist
    from retrench.results.fmeda import Evidence, FaultRow, Fmeda
    from retrench.results.goals import Mechanism
    from retrench.results.proofs import BlockStatus, Proof
    from retrench.results.provenance import Provenance
    from retrench.results.verification import Verification
    from retrench.support.deadline import Progress
    from retrench.support.errors import InputError, RetrenchError, Stopped
    from retrench.writers import to_json, to_text, write

__all__ = [
    "Basis",
    "BlockCount",
    "BlockStatus",
    "Campaign",
    "Comparison",
    "CutSets",
    "Dependence",
    "Design",
    "Diagnoses",
    "Difference",
    "Evidence",
    "Explanation",
    "FailureLists",
    "FaultRow",
    "Fmeda",
    "Importance",
    "Info",
    "InputError",
    "Interrupted",
    "Mechanism",
    "Netlist",
    "PartInfo",
    "PathStep",
    "Probability",
    "Progress",
    "Proof",
    "Provenance",
    "Query",
    "QueryResult",
    "RankedCut",
    "RetrenchError",
    "Run",
    "Sequences",
    "Stopped",
    "Tree",
    "TreeNode",
    "Verification",
    "Wave",
    "__version__",
    "dependence",
    "diagnose",
    "diff",
    "export",
    "load",
    "run",
    "to_json",
    "to_text",
    "verify",
    "write",
]

_HOMES = {
    "api.dependence": ("dependence",),
    "api.design": ("Design", "load"),
    "api.diagnose": ("diagnose",),
    "api.verify": ("verify",),
    "api.diff": ("diff",),
    "api.export": ("export",),
    "api.query": ("Query",),
    "batch": ("run",),
    "results.basis": ("Basis",),
    "results.by_block": ("BlockCount",),
    "results.campaign": ("Campaign",),
    "results.cut_sets": ("CutSets",),
    "results.dependence": ("Dependence",),
    "results.diagnoses": ("Diagnoses",),
    "results.verification": ("Verification",),
    "results.difference": ("Difference",),
    "results.export": ("Netlist",),
    "results.fmeda": ("Evidence", "FaultRow", "Fmeda"),
    "results.goals": ("Mechanism",),
    "results.proofs": ("BlockStatus", "Proof"),
    "results.provenance": ("Provenance",),
    "support.deadline": ("Progress",),
    "support.errors": ("InputError", "RetrenchError", "Stopped"),
    "writers": ("to_json", "to_text", "write"),
}
"""The other names are in `results.answers`."""

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Names load on first use, so that the command can report a failure to import them."""
        if name not in __all__:
            raise AttributeError(f"module 'retrench' has no attribute '{name}'")
        home = next((module for module, names in _HOMES.items() if name in names), "results.answers")
        globals()[name] = getattr(importlib.import_module(f"retrench.{home}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
