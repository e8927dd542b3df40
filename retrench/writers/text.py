"""Results as plain text. Each opens with its summary, and lines come lazily, so that a terminal can take a few."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from retrench.results.answers import (
    Comparison,
    Explanation,
    FailureLists,
    Probability,
    Result,
    Run,
    Sequences,
    Tree,
)
from retrench.results.basis import Basis
from retrench.results.by_block import BlockCount
from retrench.results.cut_sets import CutSets
from retrench.results.fmeda import Fmeda
from retrench.results.standalone import Standalone
from retrench.support.names import NUMBER, exact_span
from retrench.writers.basis import abridged, basis_behind, sentences, setting, setting_lines
from retrench.writers.kinds import writer_of
from retrench.writers.proofs import proof_lines, status_lines
from retrench.writers.provenance import provenance_lines
from retrench.writers.wording import (
    braced,
    by_block_heading,
    counted,
    figure,
    filled,
    importance_heading,
    printable,
    probability_verdict,
    sets_of_order,
    verdict,
    within_bound,
)

_BLOCK_ROWS = 20
_LEAST_RANGE = 5


def text_lines(
    result: Result, count_only: bool = False, depth: int | None = None, brief: bool = False, notices: bool = True
) -> Iterator[str]:
    """`brief` keeps `info` and an FMEDA to a screenful, and lets one notice stand for the many of its kind."""
    if isinstance(result, CutSets):
        lines = _cut_sets(result, count_only)
    elif isinstance(result, Tree):
        lines = _tree(result, count_only, depth)
    elif isinstance(result, Probability):
        lines = _probability(result, count_only)
    elif isinstance(result, Comparison):
        lines = _comparison(result)
    elif isinstance(result, Sequences):
        lines = _sequences(result, count_only)
    elif isinstance(result, FailureLists):
        lines = _failure_lists(result, count_only)
    elif isinstance(result, Run):
        from retrench.writers.runs import run_lines

        lines = run_lines(result)
    elif isinstance(result, Fmeda):
        from retrench.writers.fmeda.text import fmeda_lines

        lines = fmeda_lines(result, count_only, brief)
    elif isinstance(result, Explanation):
        lines = _explanation(result)
    elif isinstance(result, Standalone):
        lines = writer_of(result).lines(result, brief)
        lines = itertools.takewhile(bool, lines) if count_only else lines
    else:
        from retrench.writers.info import info_lines

        lines = info_lines(result, depth, brief)
    return map(printable, _with_basis(lines, basis_behind(result), brief) if notices else lines)


def _with_basis(lines: Iterator[str], basis: Basis, brief: bool) -> Iterator[str]:
    """The notices and the provenance follow the summary. A text that is not brief ends with what has no room there."""
    notices = basis.notices
    few = list(abridged(notices, "--verbose gives them all" if brief else "all are at the end"))
    origin, whole_origin = provenance_lines(basis.provenance, abridged=True), provenance_lines(basis.provenance)
    yield from itertools.takewhile(bool, lines)
    yield from few
    yield from origin
    if (first := next(lines, None)) is not None:
        yield from itertools.chain(("", first), lines)
    if not brief and len(few) != len(notices):
        yield from ("", "Every notice:", *notices)
    if not brief and origin != whole_origin:
        yield from ("", *whole_origin)


def opening_lines(tree: Tree) -> Iterator[str]:
    """What a terminal shows of a tree."""
    from retrench.writers.trees.overview import opening_depth

    yield from text_lines(tree, depth=(depth := opening_depth(tree)), notices=False)
    if depth is not None:
        yield from ("", "These are the first two levels. For more, add `--depth N`, `| less` or `-o report.html`.")


def _cut_sets(cut_sets: CutSets, count_only: bool) -> Iterator[str]:
    yield f"TLE: {cut_sets.tle}"
    yield from verdict(cut_sets)
    yield from setting_lines(cut_sets.basis)
    yield from proof_lines(cut_sets.proofs)
    yield from status_lines(cut_sets.block_statuses)
    yield from _by_block(cut_sets)
    if cut_sets.counts and not count_only:
        yield ""
        yield from map(braced, cut_sets)
    if cut_sets.partial and not count_only:
        yield from ("", f"Partial, of order {' and '.join(map(str, cut_sets.partial.counts))}:")
        yield from map(braced, cut_sets.partial)


def _tree(tree: Tree, count_only: bool, depth: int | None) -> Iterator[str]:
    kind = "Resolution tree" if tree.resolution else "Fault tree"
    yield f"{kind} of {counted(len(tree.nodes), 'node')} and {counted(tree.edges, 'edge')}."
    yield from verdict(tree.cut_sets)
    yield from setting_lines(tree.cut_sets.basis)
    yield from proof_lines(tree.cut_sets.proofs)
    yield from status_lines(tree.cut_sets.block_statuses)
    yield from _by_block(tree.cut_sets)
    if not count_only:
        from retrench.writers.trees.outline import outline
        from retrench.writers.trees.overview import share_note

        yield from ("", *share_note(tree))
        yield from outline(tree, depth)


def _by_block(cut_sets: CutSets) -> Iterator[str]:
    if len(rows := cut_sets.blocks) in (0, cut_sets.total):  # With a row for each cut set, it would be no summary.
        return
    yield from ("", by_block_heading(cut_sets) + ":")
    lines = list(_block_lines(rows))
    yield from lines[:_BLOCK_ROWS]
    if len(lines) > _BLOCK_ROWS:
        yield f"  and {counted(len(lines) - _BLOCK_ROWS, 'more row')}, which --json and -o FILE.html hold"


def _block_lines(rows: Sequence[BlockCount]) -> Iterator[str]:
    """Many instances with the same count share a line."""
    alike: dict[tuple[object, ...], list[BlockCount]] = {}
    for row in rows:
        pattern = row.blocks if row.blocks[1:] else NUMBER.split(row.blocks[0])[::2]
        alike.setdefault((row.order, row.count, len(row.blocks), *pattern), []).append(row)
    for some in alike.values():
        sets = sets_of_order(some[0].count, some[0].order)
        if len(some) >= _LEAST_RANGE and (names := exact_span(row.blocks[0] for row in some)):
            yield f"  each of {names}: {sets}"
        else:
            yield from (f"  {' with '.join(row.blocks)}: {sets}" for row in some)


def _probability(result: Probability, count_only: bool) -> Iterator[str]:
    yield f"TLE: {result.cut_sets.tle}"
    yield from probability_verdict(result)
    yield from ("", *verdict(result.cut_sets), *setting_lines(result.cut_sets.basis))
    if count_only or not result.ranked:
        return
    shown, total = len(result.ranked), result.cut_sets.total
    yield from ("", "Cut sets:" if shown == total else f"The likeliest {shown:,} cut sets; --list N gives more:")
    rows = [(figure(cut.probability), f"{cut.share:.2%}", braced(cut.faults)) for cut in result.ranked]
    yield from _table(("Probability", "Share", "Faults"), rows)
    faults = result.importance if shown == total else result.importance[:shown]
    part = "" if faults == result.importance else f", for {shown:,} of {len(result.importance):,} faults"
    yield from ("", f"{importance_heading(result)}{part}:")
    yield from _table(
        ("Probability", "Birnbaum", "Fussell-Vesely", "RAW", "RRW", "Fault"),
        [(*map(figure, (f.probability, f.birnbaum, f.fussell_vesely, f.raw, f.rrw)), f.fault) for f in faults],
    )


def _sequences(result: Sequences, count_only: bool) -> Iterator[str]:
    counts, reach = Counter(map(len, result.sequences)), result.complete_to_length
    yield f"TLE: {result.tle}"
    lengths = ", ".join(f"{count:,} of length {length}" for length, count in counts.items())
    yield f"{counted(len(result.sequences), 'minimal sequence')}{': ' * bool(counts)}{lengths}."
    if 0 in counts:
        yield "The event can happen with no visible event at all, so the empty sequence is the only one."
    elif result.stopped:
        extent = f"complete only up to length {reach}" if reach >= 0 else "no length is complete"
        yield f"STOPPED EARLY ({result.stopped}): {extent}. Longer sequences may exist."
    else:
        yield f"Complete up to length {reach}, the bound that was asked for. Longer sequences may exist."
    yield from setting_lines(result.basis)
    if counts and not count_only:
        yield from ("", *(f"({', '.join(word)})" for word in result.sequences))


def _failure_lists(result: FailureLists, count_only: bool) -> Iterator[str]:
    titles = {"D": "dangerous failures", "S": "spurious trips", "I": "lost signals"}
    for state, count in result.counts.items():
        yield f"L_{state}({result.block}), {titles[state]}: {counted(count, 'scenario')}."
    for state, count in () if count_only else result.counts.items():
        yield from ("", f"L_{state}({result.block}):") if count else ()
        yield from (f"  {' '.join(scenario) or '(always)'}" for scenario in result.scenarios(state))


def _table(heading: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> Iterator[str]:
    lines = [heading, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return ("  " + "  ".join([*map(str.rjust, line[:-1], widths), line[-1]]) for line in lines)


def _savings(comparison: Comparison) -> Iterator[str]:
    if comparison.steps is None:
        yield "The work that the rules save was not measured."
        return
    extent = "" if comparison.measured_to_order is None else f" up to order {comparison.measured_to_order}"
    yield f"Expand takes {counted(comparison.steps, 'step')}{extent}. With the other three on, each rule saves:"
    for rule, saved in comparison.saved.items():
        yield f"  {rule}: {'at least ' * (rule in comparison.saved_at_least)}{counted(saved, 'step')}"


def _comparison(comparison: Comparison) -> Iterator[str]:
    tree, flat, order = comparison.tree, comparison.flat, comparison.compared_to_order
    whole = tree.cut_sets.complete and comparison.cuts.complete and flat.complete
    extent = "on all orders" if whole else f"up to order {order}"
    yield f"TLE: {flat.tle}"
    if order < 0:
        yield "Nothing could be compared."
    else:
        yield f"The fault tree, `cuts` and the flat list {'agree' if comparison.agree else 'DISAGREE'} {extent}."
    yield from setting_lines(flat.basis)
    size = f"{counted(len(tree.nodes), 'node')}, {counted(tree.edges, 'edge')}"
    names = counted(sum(order * count for order, count in flat.counts.items()), "fault name")
    for title, cut_sets in (
        (f"Fault tree: {size}, {comparison.tree_seconds:.2f} s", tree.cut_sets),
        (f"`cuts`: {comparison.cuts_seconds:.2f} s", comparison.cuts),
        (f"Flat list: {names}, {comparison.flat_seconds:.2f} s", flat),
    ):
        yield from ("", title, *(f"  {line}" for line in verdict(cut_sets)))
    yield from ("", *_savings(comparison))
    differences = {
        "Only in the tree": comparison.only_in_tree,
        "Only in the flat list": comparison.only_in_flat,
        "Only in the list of `cuts`": comparison.only_in_cuts,
        "Missing from the list of `cuts`": comparison.missing_from_cuts,
    }
    for title, cuts in differences.items():
        yield from (f"{title}: {braced(cut)}" for cut in cuts)


def _explanation(explanation: Explanation) -> Iterator[str]:
    cut, smaller, bound = braced(explanation.cut), explanation.smaller, within_bound(explanation.basis)
    yield f"TLE: {explanation.tle}"
    if not explanation.is_cut_set:
        yield f"{cut} is not a cut set{bound}: with exactly these faults, no input causes the event."
    else:
        yield (
            f"{cut} is a minimal cut set{bound}."
            if explanation.minimal
            else f"{cut} is a cut set{bound}, but not a minimal one."
        )
    if smaller is not None:
        yield (
            f"Fewer faults do cause it: {braced(smaller)}." if smaller else "The event can happen with no fault at all."
        )
    yield from sentences(setting(explanation.basis))
    if explanation.cycles:
        from retrench.writers.waves.text import story_lines

        yield from story_lines(explanation) if explanation.waves else ()
        return
    if explanation.inputs:
        yield from ("", "Inputs (any other may have any value):")
        yield from filled(explanation.given)
    on_path = {each for step in explanation.path for each in step.outputs}
    if effects := [each for each in explanation.effects if each not in on_path]:
        yield from ("", "Effect:", *(f"  {each}" for each in effects))
    if explanation.path:
        yield from ("", "Path to the event:")
    for step in explanation.path:
        what = f"{step.fault} occurs" if step.fault else step.component
        outputs = "; ".join(step.outputs) if step.nominal else ", ".join(step.outputs) + ", as nominal"
        said = f"{what}: {outputs}"
        if list(step.values) == [step.component] and step.fault in (None, step.component):  # Say the name only once.
            said = what if step.fault else outputs
        yield f"  {said}  ({step.source})"
