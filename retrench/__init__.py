"""Exact, structured fault trees and minimal cut sets for hardware.

The names in `__all__` are the public API. Everything in the submodules may change.
"""

from retrench.api.design import Design, load
from retrench.api.query import Query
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
from retrench.results.by_block import BlockCount
from retrench.results.cut_sets import CutSets
from retrench.results.fmeda import Evidence, FaultRow, Fmeda
from retrench.support.deadline import Progress
from retrench.support.errors import InputError, RetrenchError, Stopped
from retrench.version import VERSION as __version__
from retrench.writers import to_json, to_text, write

__all__ = [
    "BlockCount",
    "Comparison",
    "CutSets",
    "Design",
    "Evidence",
    "Explanation",
    "FailureLists",
    "FaultRow",
    "Fmeda",
    "Importance",
    "Info",
    "InputError",
    "Interrupted",
    "PartInfo",
    "PathStep",
    "Probability",
    "Progress",
    "Query",
    "QueryResult",
    "RankedCut",
    "RetrenchError",
    "Run",
    "Sequences",
    "Stopped",
    "Tree",
    "TreeNode",
    "Wave",
    "__version__",
    "load",
    "run",
    "to_json",
    "to_text",
    "write",
]
