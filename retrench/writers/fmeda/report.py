"""An FMEDA as one HTML file that works offline. It has the look and the tables of the fault tree's report."""

from retrench.results.fmeda import Fmeda
from retrench.results.metrics import FIGURES
from retrench.writers.fmeda import wording
from retrench.writers.fmeda.page_data import page_data
from retrench.writers.report.page import (
    command_markup,
    each_in,
    filled,
    headed,
    no_reset,
    page,
    rates_in_words,
    text,
)

_ASSETS = ("fmeda/page.css", "fmeda/model.js", "fmeda/evidence.js", "fmeda/campaign.js", "fmeda/page.js")


def report(result: Fmeda) -> bytes:
    reached = not result._vacuity and result._judged_worst.asil(FIGURES[: 2 + (result.pmhf is not None)])
    rates = rates_in_words([row.rate for row in result.faults if row.rate is not None])
    body = filled(
        "fmeda/page.html",
        design=text(result.design),
        together=text(f"The {len(result.goals)} goals together, with each fault at its worst:" * bool(result.goals)),
        tone="open" if result.stopped else "calm" if reached else "bad",
        verdict=text(wording.verdict(result)),
        open=each_in("p", wording.open_lines(result)),
        parts=each_in("p", wording.part_lines(result)),
        costliest=each_in("p", wording.costliest(result)),
        setting=headed([*wording.setting(result), *no_reset(result.basis), ("Rates", rates)]),
        command=command_markup(result.basis.provenance),
        notices=each_in("p", result.basis.notices),
        tiles="".join(_tile(result, figure) for figure in FIGURES),
        mechanisms=text(wording.ABOUT_MECHANISMS),
        limits=each_in("li", wording.caveats(result)),
    )
    return page(f"{result.design}: FMEDA", body, _ASSETS, page_data(result), result.basis.provenance)


def _tile(result: Fmeda, figure: str) -> str:
    value = "unknown" if figure == "pmhf" and result.pmhf is None else wording.spread(figure, result.worst, result.best)
    note = f'<dd class="hint">{text(wording.standing(result, figure))}</dd>'
    return f'<div id="{figure}"><dt>{figure.upper()}</dt><dd>{value}</dd>{note}</div>'
