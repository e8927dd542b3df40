"""A run as a timing diagram. Where the faulty run differs, it is red, over the fault-free one in grey."""

import html
import itertools
from collections.abc import Iterator

from retrench.results.answers import Explanation, Wave
from retrench.writers.waves.text import cycle_name, foremost, shown
from retrench.writers.wording import printable

_MOST_CYCLES, _MOST_ROWS = 48, 24
_ROW, _HIGH, _LETTER = 26, 16, 7.3
_INK, _WRONG, _GOOD = "#1c2430", "#b3261e", "#8a94a3"


def timing_diagram(explanation: Explanation) -> str:
    waves, frames = foremost(explanation.waves, _MOST_ROWS), len(explanation.waves[0].values)
    skipped = max(0, frames - _MOST_CYCLES)
    texts = (
        _text(wave, *pair) for wave in waves if wave.width > 1 for pair in zip(wave.values, wave.nominal, strict=True)
    )
    step = max(52, 16 + _LETTER * max(map(len, texts), default=0))
    left = 16 + _LETTER * max(len(printable(wave.name)) for wave in waves)
    part = skipped or len(waves) < len(explanation.waves)
    width, height = max(left + step * (frames - skipped) + 4, 460 * bool(part)), _ROW * (len(waves) + 1 + bool(part))
    shapes = []
    for column in range(frames - skipped):
        x, name = left + step * column, cycle_name(explanation.first_cycle + skipped + column)
        shapes.append(
            f'<path d="M{x:.0f} 4V{_ROW * (len(waves) + 1)}" stroke="#dde1e7"/>{_label(x + step / 2, 16, name, _GOOD)}'
        )
    for row, wave in enumerate(waves, 1):
        base = _ROW * row + _HIGH + 3
        shapes += (_label(left - 8, base - 3, wave.name, _INK, "end"), *_trace(wave, skipped, left, step, base))
    if part:
        shapes.append(_label(4, height - 8, "A part of the run; `explain -o FILE.vcd` has all of it.", _GOOD, "start"))
    style = 'font-family="ui-monospace, monospace" font-size="12" fill="none" role="img" aria-label="Timing diagram"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height}" {style}>{"".join(shapes)}</svg>'
    )


def _trace(wave: Wave, skipped: int, x: float, step: float, base: int) -> Iterator[str]:
    pairs, before = list(zip(wave.values, wave.nominal, strict=True))[skipped:], wave.values[skipped]
    if wave.role == "clock":
        pulse = f"h{step / 2:.1f}v-{_HIGH}h{step / 2:.1f}v{_HIGH}"
        yield f'<path d="M{x:.0f} {base}{pulse * len(pairs)}" stroke="{_GOOD}"/>'
        return
    for (value, good), run in itertools.groupby(pairs):
        length, colour = step * len(list(run)), _INK if value == good else _WRONG
        if value != good:
            yield f'<rect x="{x:.0f}" y="{base - _HIGH}" width="{length:.0f}" height="{_HIGH}" fill="#fbe9e7"/>'
        if wave.width > 1:
            half, flat = _HIGH // 2, length - 8
            outline = f"M{x:.0f} {base - half}l4 -{half}h{flat:.0f}l4 {half}l-4 {half}h-{flat:.0f}z"
            yield f'<path d="{outline}" stroke="{colour}"/>'
            yield _label(x + length / 2, base - 4, _text(wave, value, good), colour)
        else:
            if value != good and wave.role not in ("fault", "event"):
                yield f'<path d="M{x:.0f} {base - _HIGH * good}h{length:.0f}" stroke="{_GOOD}" stroke-dasharray="3 2"/>'
            line = f"M{x:.0f} {base - _HIGH * before}V{base - _HIGH * value}h{length:.0f}"
            yield f'<path d="{line}" stroke="{colour}" stroke-width="1.5"/>'
        x, before = x + length, value


def _text(wave: Wave, value: int, good: int) -> str:
    return shown(wave, value) + f" ({shown(wave, good)})" * (value != good)


def _label(x: float, y: float, text: str, colour: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" fill="{colour}" text-anchor="{anchor}">{html.escape(printable(text))}</text>'
