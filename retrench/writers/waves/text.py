"""A run as a story and as a table. Of a long or a wide run they give what matters, and say so."""

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence

from retrench.results.answers import Explanation, PathStep, Value, Wave
from retrench.writers.wording import counted, filled

_MOST_CYCLES = 24
_AROUND = 2
"""In a longer run, so many cycles are shown on each side of one that matters."""

_MOST_ROWS = 30
_MOST_STEPS = 12
"""In one cycle of the story."""

_WIDTH, _WIDEST_DECIMAL = 120, 8


def story_lines(explanation: Explanation) -> Iterator[str]:
    waves, first = [each for each in explanation.waves if each.role != "clock"], explanation.first_cycle
    words = set(re.findall(r"[\w$.]+", explanation.tle))
    named = {each.name for each in waves if each.name.partition("[")[0] in words}
    if explanation.given:
        yield from ("", "Storage starts with:", *filled(explanation.given))
    yield from ("", "What happens:", *_happenings(explanation.path, waves, named, first))
    yield from ("", "The run, with the fault-free value in brackets where it differs:", *_table(waves, named, first))


def _happenings(path: Sequence[PathStep], waves: Sequence[Wave], named: set[str], first: int) -> Iterator[str]:
    """In a long run, a signal is told only when it first goes wrong, and in the last cycle."""
    length, by_name = len(waves[0].values), {each.name: each for each in waves}
    last, is_long = first + length - 1, length > _MOST_CYCLES
    of_event = named | {each.name for each in waves if each.role == "signal"}
    cycles = list(_told(path, last) if is_long else _by_cycle(path))
    with_faults = {step.cycle or 0 for step in path if step.fault}
    essential = {cycle for cycle, steps in cycles if any(each.component in of_event for each in steps)}
    ranked = sorted((cycle for cycle, _ in cycles), key=lambda each: each not in essential)
    kept = {*ranked[:_MOST_CYCLES], *with_faults, last}
    for cycle, steps in (each for each in cycles if each[0] in kept):
        shown = set(map(id, sorted(steps, key=lambda step: step.component not in of_event)[:_MOST_STEPS]))
        said = [_step(step, by_name) for step in steps if id(step) in shown or step.fault]
        said += [f"and {counted(len(steps) - len(said), 'more wrong signal')}"] * (len(said) < len(steps))
        when = "Reset cycle:" if cycle < 0 else f"Cycle {cycle}:"
        yield from (f"  {when * (not place):12} {words}" for place, words in enumerate(said))
    yield f"  The event holds in cycle {last}."
    if is_long:
        left = sum(cycle not in kept for cycle, _ in cycles)
        more = f" Further signals first go wrong in {counted(left, 'other cycle')}." * bool(left)
        yield f"  The run is long, so a signal is told only when it first goes wrong, and in the last cycle.{more}"


def _by_cycle(path: Sequence[PathStep]) -> Iterator[tuple[int, list[PathStep]]]:
    return ((cycle, list(steps)) for cycle, steps in itertools.groupby(path, lambda step: step.cycle or 0))


def _told(path: Sequence[PathStep], last: int) -> Iterator[tuple[int, list[PathStep]]]:
    seen = set[str]()
    for cycle, steps in _by_cycle(path):
        if news := [step for step in steps if step.fault or cycle == last or step.component not in seen]:
            yield cycle, news
        seen.update(step.component for step in steps if not step.fault)


def _step(step: PathStep, waves: Mapping[str, Wave]) -> str:
    wave = waves.get(step.fault or step.component)
    if step.fault:
        said = f"{step.fault} {'is present, and stays' if wave and _is_lasting(wave) else 'occurs'}"
    else:
        value, good = (_numeral(wave, each[step.component]) for each in (step.values, step.nominal))
        said = f"{step.component} = {value}, nominally {good}"
    return f"{said}  ({step.source})"


def _table(waves: Sequence[Wave], named: set[str], first: int) -> Iterator[str]:
    """It goes on in a further band where it would be too wide."""
    rows, length = _foremost(waves, named), len(waves[0].values)
    frames, names = _frames_that_matter(rows), _aligned(["cycle", *(each.name for each in rows)])
    bands = [[names]]
    for before, frame in itertools.pairwise([-1, *frames]):
        columns = [_aligned(["..."] + [""] * len(rows))] * (frame > before + 1)
        cycle = "reset" if first + frame < 0 else str(first + frame)
        columns.append(_aligned([cycle, *(_cell(each, frame) for each in rows)]))
        if bands[-1][2:] and sum(len(each[0]) + 2 for each in (*bands[-1], *columns)) > max(_WIDTH, 2 * len(names[0])):
            bands.append([names])
        bands[-1] += columns
    for place, band in enumerate(bands):
        yield from [""] * bool(place)
        yield from ("  " + "  ".join(row).rstrip() for row in zip(*band, strict=True))
    if len(frames) < length:
        yield f"  These are {len(frames)} of {length:,} cycles: those around the strikes, first errors and event."
    if len(rows) < len(waves):
        yield f"  These are {len(rows)} of {len(waves):,} signals: first those that the event names or that go wrong."
    if len(frames) < length or len(rows) < len(waves):
        yield "  This is a part of the run. `-o FILE.vcd` and --json have all of it."


def _frames_that_matter(waves: Sequence[Wave]) -> list[int]:
    """Of a long run: the event, the strikes, where each wave first goes wrong, and then those around them."""
    length = len(waves[0].values)
    if length <= _MOST_CYCLES:
        return list(range(length))
    ranked = sorted(waves, key=lambda each: {"event": 0, "fault": 1, "signal": 2}.get(each.role, 3))
    firsts = (_first_wrong(each) for each in ranked if not _is_lasting(each))
    wanted = [frame for frame in firsts if frame is not None]
    near = (frame + side * distance for distance in range(_AROUND + 1) for frame in wanted for side in (-1, 1))
    return sorted(list(dict.fromkeys(frame for frame in near if 0 <= frame < length))[:_MOST_CYCLES])


def _foremost(waves: Sequence[Wave], named: set[str]) -> Sequence[Wave]:
    """In their order. Of too many, the registers that stay right go first, and then the other signals that do."""
    if len(waves) <= _MOST_ROWS:
        return waves

    def rank(wave: Wave) -> tuple[int, int]:
        wrong = _first_wrong(wave)
        if wave.role in ("fault", "event"):
            return 0, 0
        if wrong is not None:
            return (1 if wave.name in named else 3 if wave.role == "signal" else 4), wrong
        return (2 if wave.name in named else 5 if wave.role == "input" else 6), 0

    telling = (each for each in waves if each.role != "register" or each.name in named or each.values != each.nominal)
    kept = set(map(id, sorted(telling, key=rank)[:_MOST_ROWS]))
    return [each for each in waves if id(each) in kept]


def _is_lasting(wave: Wave) -> bool:
    return wave.role == "fault" and all(wave.values) and not wave.name.endswith((".upset", ".glitch"))


def _first_wrong(wave: Wave) -> int | None:
    pairs = zip(wave.values, wave.nominal, strict=True)
    return next((frame for frame, (value, good) in enumerate(pairs) if value != good), None)


def _aligned(column: Sequence[str]) -> list[str]:
    return [each.ljust(max(map(len, column))) for each in column]


def _cell(wave: Wave, frame: int) -> str:
    value, good = (_numeral(wave, each[frame]) for each in (wave.values, wave.nominal))
    return value if value == good or wave.role in ("fault", "event") else f"{value}({good})"


def _numeral(wave: Wave | None, value: Value) -> str:
    return f"0x{value:x}" if wave and wave.width > _WIDEST_DECIMAL else str(value)
