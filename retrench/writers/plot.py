"""Probability against time."""

import io
import textwrap

import matplotlib
from matplotlib.figure import Figure

from retrench.results.answers import Probability
from retrench.writers.basis import whole_basis
from retrench.writers.wording import printable, probability_verdict

_STYLE = {"text.parse_math": False, "svg.hashsalt": "retrench", "font.size": 9}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_COLUMNS, _LINE_INCHES = 112, 0.14
_BLUE = "#1f5fa8"


def plot(result: Probability, kind: str) -> bytes:
    curve = (
        result.curve
        if result.curve[1:]
        else ((0, *result.curve[0][1:]), (result.curve[0][0] or 1, *result.curve[0][1:]))
    )
    times, lower, upper = zip(*curve, strict=True)
    out = io.BytesIO()
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        said = [*probability_verdict(result), *whole_basis(result.cut_sets.basis)]
        footer = [line for each in said for line in textwrap.wrap(printable(each), _COLUMNS)]
        figure = Figure(figsize=(7, 3.8 + _LINE_INCHES * len(footer)), layout="constrained")
        axes = figure.subplots()
        axes.plot(times, upper, color=_BLUE, label="upper bound")
        if result.limited_by:
            axes.plot(times, lower, color=_BLUE, linestyle="--", label="lower bound")
            axes.fill_between(times, lower, upper, color=_BLUE, alpha=0.15)
            axes.legend(loc="upper left")
        axes.set(xlabel="Time (hours)", ylabel="Probability", xlim=(0, times[-1]), ylim=(0, max(upper) * 1.05 or 1))
        axes.grid(alpha=0.3)
        axes.set_title(textwrap.shorten(printable(result.cut_sets.tle), 90, placeholder=" ..."))
        figure.supxlabel("\n".join(footer), fontsize=8)
        figure.savefig(out, format=kind, dpi=144, metadata=_UNDATED.get(kind))
    return out.getvalue()
