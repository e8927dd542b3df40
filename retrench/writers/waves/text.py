"""A run as a story and as a table."""

import itertools
from collections.abc import Iterator, Sequence

from retrench.results.answers import Explanation, Wave
from retrench.writers.wording import filled

_MOST_CYCLES = 24
_MOST_ROWS = 30


def cycle_name(cycle: int) -> str:
    return "reset" if cycle < 0 else str(cycle)


def shown(wave: Wave, value: int) -> str:
    return str(value) if wave.width <= 8 else f"0x{value:x}"


def foremost(waves: Sequence[Wave], count: int) -> list[Wave]:
    """In their order. Where there are too many, those that go wrong or that the event reads come first."""
    ranked = sorted(
        waves, key=lambda each: (each.values == each.nominal and each.role != "signal", each.role == "register")
    )
    kept = set(map(id, ranked[:count]))
    return [each for each in waves if id(each) in kept]


def story_lines(explanation: Explanation) -> Iterator[str]:
    waves, first = [each for each in explanation.waves if each.role != "clock"], explanation.first_cycle
    last = first + len(waves[0].values) - 1
    if explanation.given:
        yield from ("", "Storage starts with:", *filled(explanation.given))
    yield from ("", "What happens:")
    for cycle, steps in itertools.groupby(explanation.path, lambda step: step.cycle or 0):
        for place, step in enumerate(steps):
            when = ("Reset cycle:" if cycle < 0 else f"Cycle {cycle}:") * (not place)
            if step.fault:
                is_transient = step.fault.endswith((".upset", ".glitch"))
                said = f"{step.fault} {'occurs' if is_transient else 'is present, and stays'}"
            else:
                said = f"{step.component} = {step.values[step.component]}, nominally {step.nominal[step.component]}"
            yield f"  {when:12} {said}  ({step.source})"
    yield from (
        f"  The event holds in cycle {last}.",
        "",
        "The run, with the fault-free value in brackets where it differs:",
    )
    start, rows = max(first, last + 1 - _MOST_CYCLES), foremost(waves, _MOST_ROWS)
    table = [["cycle", *map(cycle_name, range(start, last + 1))]]
    for wave in rows:
        pairs = list(zip(wave.values, wave.nominal, strict=True))[start - first :]
        plain = wave.role in ("fault", "event")
        table.append([wave.name, *(shown(wave, a) + f"({shown(wave, b)})" * (a != b and not plain) for a, b in pairs)])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    yield from ("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in table)
    if start > first or len(rows) < len(waves):
        yield "  This is a part of the run. `-o FILE.vcd` and --json have all of it."
