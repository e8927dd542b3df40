"""Phrases that the text and the page share."""

from collections.abc import Iterator
from typing import NamedTuple

from retrench.results.difference import (
    BETTER,
    NEUTRAL,
    NO_WORSE,
    SAME,
    UNJUDGED,
    WORSE,
    Change,
    Difference,
    FigureChange,
)
from retrench.writers.wording import braced, counted, figure

_METRICS = ("spfm", "lfm", "pmhf", "asil")
_SHARES = ("spfm", "lfm", "spfm lost", "lfm lost")
_OF_SETS = {
    ("added", WORSE): "New cut sets that contain none of the old",
    ("added", UNJUDGED): "Cut sets beyond the orders that the old result covers",
    ("added", NEUTRAL): "New cut sets that are no worse, since each contains an old one",
    ("removed", BETTER): "Cut sets that are gone",
    ("removed", UNJUDGED): "Cut sets that are absent, which does not show that they are gone",
    ("removed", NEUTRAL): "Cut sets that are no longer minimal, since a part of each is enough",
}
_OF_FAULTS = {
    ("changed", WORSE): "Faults in a worse class",
    ("added", WORSE): "New faults that are single-point, residual or latent",
    ("changed", UNJUDGED): "Faults whose change cannot be judged",
    ("added", UNJUDGED): "New faults whose class is not settled",
    ("changed", BETTER): "Faults in a better class",
    ("removed", BETTER): "Single-point, residual and latent faults that are gone",
    ("removed", UNJUDGED): "Faults that are absent, which does not show that they are gone",
    ("changed", NEUTRAL): "Other changes of class",
    ("added", NEUTRAL): "Other new faults",
    ("removed", NEUTRAL): "Other faults that are gone",
}


class Section(NamedTuple):
    title: str
    effect: str
    by_block: dict[str, list[Change]]
    """The largest group comes first, among those of the smallest sets."""

    @property
    def size(self) -> int:
        return sum(map(len, self.by_block.values()))


def verdict(result: Difference) -> str:
    what = "fault is in a worse class" if result._of_faults else "cut set is new, unless it contains an old one"
    if result.verdict == BETTER:
        better = {each.faults for each in (*result.removed, *result.changed) if each.effect == BETTER}
        gain = "improved or gone" if result._of_faults else "gone"
        return f"Better: {counted(len(better), 'fault' if result._of_faults else 'cut set')} {gain}, and no {what}."
    return {
        WORSE: f"WORSE: {'; '.join(result.worse)}.",
        UNJUDGED: "CANNOT BE JUDGED: nothing is known to be worse, but it may be.",
        NO_WORSE: f"No worse: no {what}.",
        SAME: f"No change in the {'classes' if result._of_faults else 'cut sets'} or the figures.",
    }[result.verdict]


def tally(result: Difference) -> str:
    counts = f"{len(result.added):,} added, {len(result.removed):,} removed"
    if result._of_faults:
        return f"Faults: {counts}, {len({each.faults for each in result.changed}):,} in another class."
    return f"Cut sets: {counts}."


def question_rows(result: Difference) -> list[tuple[str, str, str]]:
    return [(each.key.replace("_", "-"), each.old, each.new) for each in result.questions]


def matching_lines(result: Difference) -> Iterator[str]:
    matching = result._matching
    if matching.renamed:
        how = "block, net and logic" if matching.method == "net" else "block and order of lines, for want of nets"
        old, new = next(iter(matching.renamed.items()))
        moved = counted(len(matching.renamed), "generated name")
        yield f"Matched by {how}: {moved} that moved, such as {old} to {new}."
    if matching.only_old or matching.only_new:
        numbers = f"{len(matching.only_old):,} old and {len(matching.only_new):,} new"
        yield f"Generated names with no match in the other result: {numbers}. They count as different gates."


def name_lists(result: Difference) -> list[tuple[str, tuple[str, ...]]]:
    matching = result._matching
    lists = [
        ("Gates that are matched only by a guess", matching.doubtful),
        ("Generated names that only the new result has", matching.only_new),
        ("Generated names that only the old result has", matching.only_old),
    ]
    return [(title, names) for title, names in lists if names]


def sections(result: Difference) -> Iterator[Section]:
    """What is worse comes first."""
    groups: dict[tuple[str, str], dict[str, list[Change]]] = {}
    for kind in ("added", "removed", "changed"):
        for change in getattr(result, kind):
            groups.setdefault((kind, change.effect), {}).setdefault(blocks(change.blocks), []).append(change)
    for key, title in (_OF_FAULTS if result._of_faults else _OF_SETS).items():
        if key in groups:
            ordered = sorted(groups[key].items(), key=lambda each: (len(each[1][0].faults), -len(each[1]), each[0]))
            yield Section(title, key[1], dict(ordered))


def blocks(names: tuple[str, ...]) -> str:
    return " with ".join(names) or "(no fault)"


def described(change: Change) -> str:
    if change.old is None and change.new is None:
        return braced(change.faults)
    classes = " -> ".join(filter(None, (change.old, change.new)))
    return f"{change.faults[0]}: {classes}" + f" (for {change.goal})" * bool(change.goal)


def figure_row(change: FigureChange, of_block: bool = False) -> tuple[str, str, str, str, str]:
    """Its name, the two values, the step between them, and what that means."""
    first, _, rest = change.figure.partition(" ")
    name = f"{first.upper()} {rest}".rstrip() if first in _METRICS else change.figure
    name += f" ({change.of[0]})" if change.of and not of_block else ""
    step = ""
    if isinstance(change.old, int | float) and isinstance(change.new, int | float) and change.old != change.new:
        step = "+-"[change.new < change.old] + _value(change.figure, abs(change.new - change.old))
    effect = "" if change.effect in (NEUTRAL, UNJUDGED) or change.figure.startswith("cut sets") else change.effect
    return name, _value(change.figure, change.old), _value(change.figure, change.new), step, effect


def _value(name: str, value: float | str | None) -> str:
    if value is None:
        return "none" if name in _METRICS else "not known"
    if isinstance(value, str):
        return value
    if name in _SHARES:
        return f"{100 * value:.6g} %" if 0 < min(value, 1 - value) < 1e-4 else f"{100 * value:.2f} %"
    return f"{figure(value)} FIT" if name == "pmhf" else f"{value:,}" if isinstance(value, int) else figure(value)
