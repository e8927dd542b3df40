"""Exact, structured fault trees and minimal cut sets for combinational hardware.

The names in `__all__` are the public API. Everything in the submodules may change.
"""

from retrench.api import Design, Query, load
from retrench.clock import Progress
from retrench.errors import InputError, RetrenchError, Stopped
from retrench.results import Comparison, CutSets, Explanation, Info, Interrupted, PathStep, Tree, TreeNode
from retrench.version import VERSION as __version__
from retrench.writers import to_json, to_text, write

__all__ = [
    "Comparison",
    "CutSets",
    "Design",
    "Explanation",
    "Info",
    "InputError",
    "Interrupted",
    "PathStep",
    "Progress",
    "Query",
    "RetrenchError",
    "Stopped",
    "Tree",
    "TreeNode",
    "__version__",
    "load",
    "to_json",
    "to_text",
    "write",
]
