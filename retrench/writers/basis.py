"""What an answer rests on, in words and as JSON."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from retrench.results.answers import Comparison, FailureLists, Info, Probability, Result, Run, Tree
from retrench.results.basis import Basis
from retrench.writers.provenance import provenance_keys, provenance_lines
from retrench.writers.wording import counted

_ALIKE = 3
_PARTICULARS = re.compile(r"^.*?(?=\b(?:notice|warning): )|; did you mean.*|'.*?'(?!\w)|\d+")


def basis_behind(result: Result) -> Basis:
    if isinstance(result, Run | Info | FailureLists):
        return Basis(notices=result.notices, provenance=result.provenance)
    if isinstance(result, Comparison):
        return result.cuts.basis
    return result.cut_sets.basis if isinstance(result, Tree | Probability) else result.basis


def setting(basis: Basis) -> list[tuple[str, str]]:
    """All but the notices, each with a heading."""
    lines = [("Fault model", basis.fault_model), *(("Assuming", each) for each in basis.assumptions)]
    if basis.storage_cut:
        lines.append(("Runs", "one cycle from any state, since the flip-flops are cut"))
    if basis.cycles:
        lines.append(
            ("Runs", f"{counted(basis.cycles, 'cycle')} only" if isinstance(basis.cycles, int) else "any length")
        )
        held = "any value" if basis.start == "any" else basis.start
        lines.append(("Start", f"storage with no initial value holds {held}"))
    lines.append(("Stimulus", os.path.basename(basis.stimulus or "")))
    lines.append(("Reset", basis.reset or ""))
    lines.append(("Undefined values", "taken as 0" if basis.undefined == 0 else ""))
    return [(heading, text) for heading, text in lines if text]


def sentences(headed: Iterable[tuple[str, str]]) -> list[str]:
    return [f"{heading}: {text}." for heading, text in headed]


def setting_lines(basis: Basis) -> list[str]:
    """The assumptions and the length of the runs are left out, since a verdict states those."""
    return sentences((heading, text) for heading, text in setting(basis) if heading not in ("Assuming", "Runs"))


def whole_basis(basis: Basis) -> list[str]:
    """For a format that has room for only a few lines."""
    return [*sentences(setting(basis)), *abridged(basis.notices), *provenance_lines(basis.provenance, abridged=True)]


def abridged(notices: Sequence[str], rest: str = "--json gives them all") -> Iterator[str]:
    """The first of each kind stands for many. Notices are of one kind if only places, names and numbers differ."""
    kinds: dict[str, list[str]] = {}
    for notice in notices:
        kinds.setdefault(_PARTICULARS.sub("", notice), []).append(notice)
    for alike in kinds.values():
        if len(alike) <= _ALIKE:
            yield from alike
        else:
            yield from (alike[0], f"  and {len(alike) - 1:,} more of this kind; {rest}")


def basis_keys(basis: Basis) -> dict[str, Any]:
    """Those that do not apply are left out."""
    keys = {key: value for key, value in vars(basis).items() if value is not None and value is not False}
    if basis.stimulus:
        keys["stimulus"] = os.path.basename(basis.stimulus)
    if basis.provenance:
        keys["provenance"] = provenance_keys(basis.provenance)
    return {key: value for key, value in keys.items() if value not in ((), "") or key == "notices"}
