"""The report of cut sets, a tree and a probability. The verdict is plain markup; scripts draw the rest."""

import base64
from dataclasses import replace

from retrench.model.laws import PER_FIT
from retrench.results.answers import Probability, Tree
from retrench.results.cut_sets import CutSets
from retrench.writers.basis import setting
from retrench.writers.proofs import proof_lines, status_lines
from retrench.writers.report.data import page_data
from retrench.writers.report.page import (
    command_markup,
    each_in,
    explain_command,
    filled,
    headed,
    no_reset,
    page,
    rates_in_words,
    text,
)
from retrench.writers.trees.overview import share_note
from retrench.writers.wording import (
    by_block_heading,
    counted,
    figure,
    importance_heading,
    probability_verdict,
    verdict,
    within_bound,
)

_SCRIPTS = ("model", "run", "layout", "drawing", "tree", "sheets", "diagram", "detail", "page")
_ASSETS = ("report/tree.css", *(f"report/{name}.js" for name in _SCRIPTS))


def report(cut_sets: CutSets, tree: Tree | None, probability: Probability | None) -> tuple[bytes, tuple[str, ...]]:
    data, provenance = page_data(cut_sets, tree, probability), cut_sets.basis.provenance
    doubt = "It is not counted above" + ", and not proved minimal" * (cut_sets.complete_to_order < 0)
    data |= {
        "tle": cut_sets.tle,
        "explain": explain_command(provenance),
        "partial": f"Partial: the search stopped before it had all the sets of this order. {doubt}.",
    }
    design, rows = cut_sets._problem.circuit.name, data["settled"]
    part = f"the table holds {rows:,} of the {cut_sets.total:,} cut sets" if rows < cut_sets.total else ""
    hints = [f"Only the {'likeliest' if probability else 'smallest'}: {part}."] * bool(part)
    hints += ["This report has no tree; `retrench tree -o FILE.html` adds it."] * (not tree)
    proofs = (*proof_lines(cut_sets.proofs), *status_lines(cut_sets.block_statuses))
    body = filled(
        "report/page.html",
        design=text(design),
        tle=text(cut_sets.tle),
        tone=_tone(cut_sets),
        headline=_headline(cut_sets),
        tiles=_tiles(cut_sets, probability),
        verdict=each_in("p", [*verdict(cut_sets), *(probability_verdict(probability) if probability else ())]),
        setting=headed(_setting(cut_sets)) + each_in("p", filter(None, proofs)),
        command=command_markup(provenance),
        notices=each_in("p", cut_sets.basis.notices),
        part=" ".join(hints),
        shares=text(" ".join(share_note(tree))) if tree else "",
        by_block=by_block_heading(cut_sets),
        importance=importance_heading(probability) if probability else "",
        plot=_plot(probability) if probability and probability.curve[1:] else "",
    )
    return page(f"{design}: fault analysis", body, _ASSETS, data, provenance), (f"notice: {part}",) if part else ()


def _setting(cut_sets: CutSets) -> list[tuple[str, str]]:
    """The assumptions are left out, since the verdict states those."""
    problem, basis = cut_sets._problem, cut_sets.basis
    rows = setting(replace(basis, fault_model=f"{problem.fault_model}: {counted(len(problem.faults), 'fault')}"))
    laws = [fault.law for fault in problem.faults if fault.law]
    fits = [law.rate / PER_FIT for law in laws if law.rate is not None]
    rates = rates_in_words(fits, len(laws) - len(fits), len(problem.faults) - len(laws))
    stated = ("Assuming", "Runs") if basis.cycles else ("Assuming",)
    return [*(row for row in rows if row[0] not in stated), *no_reset(basis), ("Rates", rates)]


def _smallest(cut_sets: CutSets) -> int | None:
    """The least order of a cut set, if that is known. A partial set shows it once all the smaller are ruled out."""
    partial = cut_sets.partial.counts if cut_sets.partial else {}
    following = cut_sets.complete_to_order + 1
    return min(cut_sets.counts, default=following if following in partial else None)


def _tone(cut_sets: CutSets) -> str:
    is_open = cut_sets.stopped or cut_sets.complete_to_order < 1
    return "bad" if _smallest(cut_sets) in (0, 1) else "open" if is_open else "calm"


def _headline(cut_sets: CutSets) -> str:
    smallest, order, bound = _smallest(cut_sets), cut_sets.complete_to_order, within_bound(cut_sets.basis)
    if cut_sets.filters:
        return f"A selection of the cut sets{bound}"
    if smallest == 0:
        return f"The event can happen with no fault{bound}"
    if smallest == 1:
        known = cut_sets if cut_sets.counts else cut_sets.partial or cut_sets
        return "At least " * (known is not cut_sets) + f"{counted(known.counts[1], 'single point')} of failure{bound}"
    if smallest:
        return f"It takes at least {smallest} faults{bound}"
    if cut_sets.complete:
        return f"No combination of the faults causes the event{bound}"
    if not cut_sets.sought:
        return f"The probability of the event{bound}"
    if cut_sets.stopped and order < 1:
        return "No answer: the search stopped early"
    return f"No cut set up to order {order}{bound}"


def _tiles(cut_sets: CutSets, probability: Probability | None) -> str:
    """Each has a value and a remark. What the search has not settled is neither 0 nor "none"."""
    order, smallest, total = cut_sets.complete_to_order, _smallest(cut_sets), cut_sets.total
    partial = cut_sets.partial.counts if cut_sets.partial else {}
    if smallest is not None or cut_sets.complete:
        least = ("none" if smallest is None else str(smallest), "")
    elif partial:
        least = (f"at most {min(partial)}", "")
    else:
        least = (f"above {order}", "if there is a cut set") if order > 0 or not cut_sets.stopped else ("unknown", "")
    if cut_sets.stopped:
        found = total + sum(partial.values()) * (order >= 0)
        count = (f"at least {found:,}" if found else "unknown", "")
    else:
        count = (f"{total:,}", "" if cut_sets.complete else f"up to order {order}")
    reach = "all orders" if cut_sets.complete else f"to order {order}" if order >= 0 else "no order"
    tiles = {
        "Smallest order": least,
        "Minimal cut sets" if cut_sets.minimal else "Cut sets": count,
        "Complete": (reach, f"stopped early: {cut_sets.stopped}" if cut_sets.stopped else ""),
    }
    if not cut_sets.sought:
        tiles = {"Cut sets": ("not sought", "")}
    if probability and probability.limited_by:
        tiles["Probability, at most"] = (figure(probability.upper), f"at least {figure(probability.lower)}")
    elif probability:
        tiles["Probability"] = (figure(probability.probability), "")
    return "".join(
        f"<div><dt>{name}</dt><dd>{value}</dd>" + f'<dd class="hint">{remark}</dd>' * bool(remark) + "</div>"
        for name, (value, remark) in tiles.items()
    )


def _plot(probability: Probability) -> str:
    from retrench.writers.plot import plot

    picture = base64.b64encode(plot(probability, "svg")).decode()
    return f'<img alt="Probability against time" src="data:image/svg+xml;base64,{picture}">'
