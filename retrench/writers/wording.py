"""Phrases that the text and the pictures share."""

from collections import Counter

from retrench.results import CutSets, Tree


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def printable(text: str) -> str:
    """A name from a user's file must not steer a terminal or break a line."""
    return text if text.isprintable() else "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def verdict(cut_sets: CutSets) -> list[str]:
    """What was found, and how far that goes."""
    noun = "minimal cut set" if cut_sets.minimal else "cut set"
    order, counts = cut_sets.complete_to_order, cut_sets.counts
    if counts:
        found = f"{counted(cut_sets.total, noun)}: " + ", ".join(f"{n:,} of order {k}" for k, n in counts.items()) + "."
    elif cut_sets.complete:
        found = "No cut sets: no combination of the faults can cause the event."
    else:
        found = f"No cut sets up to order {order}." if order >= 0 else "No answer."
    lines = [found if cut_sets.minimal or not counts else f"{found} They need not be minimal."]
    if 0 in counts:
        lines.append("The event can happen with no fault at all, so the empty set is a cut set.")
        lines.append("To ask when a signal differs from its fault-free value, write wrong(signal).")
    if cut_sets.complete:
        lines.append("Complete: it is proved that there are no others." if counts else "Complete: this is proved.")
    elif cut_sets.stopped:
        reach = f"complete only up to order {order}" if order >= 0 else "no order is complete"
        lines.append(f"STOPPED EARLY ({cut_sets.stopped}): {reach}. Larger cut sets may exist.")
    else:
        lines.append(f"Complete up to order {order}, the bound that was asked for. Larger cut sets may exist.")
    return lines


def shared_nodes(tree: Tree) -> set[int]:
    """The subtrees to show once and refer to elsewhere. A lone fault is shorter than a reference, so it is repeated."""
    uses = Counter(child for node in tree.nodes for child in node.children)
    nodes = tree.nodes
    return {
        index
        for index, count in uses.items()
        if count > 1 and any(nodes[child].children for child in nodes[index].children)
    }
