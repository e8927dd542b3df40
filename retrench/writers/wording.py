"""Phrases that the text and the pictures share."""

import math
import os
from collections import Counter
from collections.abc import Iterable

from retrench.results.answers import Probability, Tree
from retrench.results.basis import Basis
from retrench.results.cut_sets import CutSets

_WIDTH = 100


def braced(cut: Iterable[str]) -> str:
    return "{" + ", ".join(cut) + "}"


def filled(items: Iterable[str]) -> list[str]:
    lines: list[str] = []
    for item in items:
        if lines and len(lines[-1]) + len(item) < _WIDTH:
            lines[-1] += f", {item}"
        else:
            lines.append(f"  {item}")
    return [line + "," for line in lines[:-1]] + lines[-1:]


def listed_briefly(names: Iterable[str], most: int = 5) -> str:
    ordered = sorted(names)
    return ", ".join(ordered[:most]) + (f" and {len(ordered) - most:,} more" if ordered[most:] else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def printable(text: str) -> str:
    """A name from a user's file must not steer a terminal or break a line."""
    return text if text.isprintable() else "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def runs_of(cut_sets: CutSets) -> str:
    """The bound in time of a clocked answer."""
    length = counted(cut_sets.searched_cycles or 0, "cycle")
    if cut_sets.basis.stimulus:
        return f"the {length} of {os.path.basename(cut_sets.basis.stimulus)} only; other inputs may add cut sets"
    if cut_sets.cycles != "all":
        return f"runs of {length} only; longer ones may add cut sets"
    if not cut_sets.stopped:
        return "runs of any length"
    rest = f"order {cut_sets.complete_to_order + 1}" if cut_sets.complete_to_order > 0 else "the rest"
    return f"runs of any length; {rest} was " + (
        f"searched to {length}" if cut_sets.searched_cycles else "not searched"
    )


def within_bound(basis: Basis) -> str:
    """The words by which a verdict names the bound in time that it rests on, if there is one."""
    if basis.stimulus:
        return " on the recorded run"
    if isinstance(basis.cycles, int):
        return f" within {counted(basis.cycles, 'cycle')}"
    return " within one cycle" * basis.storage_cut


def verdict(cut_sets: CutSets) -> list[str]:
    """What was found, and how far that goes."""
    if not cut_sets.sought:
        return ["The cut sets were not sought."]
    noun = "minimal cut set" if cut_sets.minimal else "cut set"
    order, counts, bound = cut_sets.complete_to_order, cut_sets.counts, within_bound(cut_sets.basis)
    if counts:
        orders = ", ".join(f"{count:,} of order {size}" for size, count in counts.items())
        found = f"{counted(cut_sets.total, noun)}{bound}: {orders}."
    elif cut_sets.complete:
        found = f"No cut sets{bound}: no combination of the faults can cause the event."
    else:
        found = f"No cut sets up to order {order}{bound}." if order >= 0 else "No answer."
    lines = [found if cut_sets.minimal or not counts else f"{found} They need not be minimal."]
    if cut_sets.filters:
        lines[0] = f"Of the cut sets {' and '.join(cut_sets.filters)}: " + (lines[0] if counts else "none.")
    lines += (f"Assuming {each}." for each in cut_sets.assumptions)
    if 0 in counts:
        lines.append("The event can happen with no fault at all, so the empty set is a cut set.")
        lines.append("To ask when a signal differs from its fault-free value, write wrong(signal).")
    if cut_sets.cycles:
        lines.append(f"For {runs_of(cut_sets)}.")
    if cut_sets.complete:
        lines.append(f"Complete{bound}: {'it is proved that there are no others' if counts else 'this is proved'}.")
    elif cut_sets.stopped:
        reach = f"complete only up to order {order}" if order >= 0 else "no order is complete"
        lines.append(f"STOPPED EARLY ({cut_sets.stopped}): {reach}. Larger cut sets may exist.")
        for size, count in cut_sets.partial.counts.items() if cut_sets.partial else ():
            found = counted(count, noun if order >= 0 else "cut set")
            doubt = "There may be more." if order >= 0 else "They are not proved minimal, and there may be more."
            lines.append(f"PARTIAL: {found} of order {size} so far, not counted above. {doubt}")
    else:
        lines.append(f"Complete up to order {order}{bound}, the bound that was asked for. Larger cut sets may exist.")
    return lines


def sets_of_order(count: int, order: int) -> str:
    nouns = {1: "single fault", 2: "pair", 3: "triple"}
    return counted(count, nouns[order]) if order in nouns else f"{counted(count, 'set')} of {order}"


def by_block_heading(cut_sets: CutSets) -> str:
    whole = cut_sets.blocks_to_order >= max(cut_sets.counts, default=0)
    return "By block" if whole else f"By block, up to order {cut_sets.blocks_to_order}"


def figure(value: float | None) -> str:
    return "undefined" if value is None else "infinite" if value == math.inf else f"{value:.6g}"


def probability_verdict(result: Probability) -> list[str]:
    when = "" if result.time is None else f" at {result.time:,.10g} h"
    when += f", for cut sets{bound}" if (bound := within_bound(result.cut_sets.basis)) else ""
    if result.limited_by:
        bounds = f"at least {figure(result.lower)} and at most {figure(result.upper)}"
        lines = [f"Probability{when}: {bounds} (bounds, because of: {', '.join(result.limited_by)})."]
    else:
        lines = [f"Probability{when}: {figure(result.probability)} (exact)."]
    if result.bounded:
        lines.append(f"Only an upper bound is known for {listed_briefly(result.bounded)}, and for their cut sets.")
    if result.meaning != "event":
        lines.append("This is the probability that the faults present contain a cut set, not that the event occurs.")
    return lines


def importance_heading(result: Probability) -> str:
    basis = {"known cut sets": ", from the known cut sets only", "rare event": ", by the rare-event approximation"}
    basis["upper bound"] = ", at the upper bound"
    return "Importance" + basis.get(result.importance_method, "")


def shared_nodes(tree: Tree) -> set[int]:
    """The subtrees to show once and refer to elsewhere. A lone fault is shorter than a reference, so it is repeated."""
    uses = Counter(child for node in tree.nodes for child in node.children)
    nodes = tree.nodes
    return {
        index
        for index, count in uses.items()
        if count > 1 and any(nodes[child].children for child in nodes[index].children)
    }
