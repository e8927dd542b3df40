"""A run as a story and as a table. Of a long or a wide run they give what matters, and say so."""

import itertools
from collections.abc import Container, Iterator, Sequence

from retrench.results.answers import Explanation, PathStep, Wave
from retrench.writers.wording import counted, filled

_MOST_CYCLES = 24
_MOST_ROWS = 30
_MOST_STEPS = 12
"""In one cycle of the story."""

_WHERE_ELSE = "`-o FILE.vcd` and --json have all of it."


def story_lines(explanation: Explanation) -> Iterator[str]:
    waves, first = [each for each in explanation.waves if each.role != "clock"], explanation.first_cycle
    if explanation.given:
        yield from ("", "Storage starts with:", *filled(explanation.given))
    yield from ("", "What happens:", *_happenings(explanation.path, waves, first))
    yield from ("", "The run, with the fault-free value in brackets where it differs:", *_table(waves, first))


def frames_that_matter(waves: Sequence[Wave], most: int) -> list[int]:
    """The event, the strikes, where each wave first goes wrong, and then those around them."""
    length = len(waves[0].values)
    ranked = sorted(waves, key=lambda each: {"event": 0, "fault": 1, "signal": 2}.get(each.role, 3))
    wanted = [frame for frame in map(_first_wrong, ranked) if frame is not None] or [length - 1]
    near = (frame + side * distance for distance in range(length) for frame in wanted for side in (-1, 1))
    kept = set[int]()
    for frame in near:
        if len(kept) == min(most, length):
            break
        if 0 <= frame < length:
            kept.add(frame)
    return sorted(kept)


def _happenings(path: Sequence[PathStep], waves: Sequence[Wave], first: int) -> Iterator[str]:
    """In a long run, a signal is told only when it first goes wrong, and in the last cycle."""
    length = len(waves[0].values)
    last, is_long = first + length - 1, length > _MOST_CYCLES
    of_event = {each.name for each in waves if each.role == "signal"}
    lasting = {each.name for each in waves if each.role == "fault" and all(each.values) and length > 1}
    cycles = list(_told(path, last) if is_long else _by_cycle(path))
    essential = {cycle for cycle, steps in cycles if any(each.fault or each.component in of_event for each in steps)}
    kept = set(sorted((cycle for cycle, _ in cycles), key=lambda each: each not in essential)[:_MOST_CYCLES]) | {last}
    for cycle, steps in (each for each in cycles if each[0] in kept):
        ranked = sorted(steps, key=lambda step: (not step.fault, step.component not in of_event))
        shown = set(map(id, ranked[:_MOST_STEPS]))
        said = [_step(step, lasting) for step in steps if id(step) in shown or step.fault]
        said += [f"and {counted(len(steps) - len(said), 'more wrong signal')}"] * (len(said) < len(steps))
        when = "Reset cycle:" if cycle < 0 else f"Cycle {cycle}:"
        yield from (f"  {when * (not place):12} {words}" for place, words in enumerate(said))
    held = next((first + each.values.index(1) for each in waves if each.role == "event" and 1 in each.values), None)
    yield "  The event does not hold in this run." if held is None else f"  The event holds in cycle {held}."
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


def _step(step: PathStep, lasting: Container[str]) -> str:
    if step.fault:
        said = f"{step.fault} {'is present, and stays' if step.fault in lasting else 'occurs'}"
    else:
        said = f"{step.component} = {step.values[step.component]}, nominally {step.nominal[step.component]}"
    return f"{said}  ({step.source})"


def _table(waves: Sequence[Wave], first: int) -> Iterator[str]:
    rows, length = _foremost(waves, _MOST_ROWS), len(waves[0].values)
    frames = frames_that_matter(rows, _MOST_CYCLES)
    columns = [["cycle", *(each.name for each in rows)]]
    for before, frame in itertools.pairwise([-1, *frames]):
        columns += [["..."] + [""] * len(rows)] * (frame > before + 1)
        columns.append(["reset" if first + frame < 0 else str(first + frame), *(_cell(each, frame) for each in rows)])
    widths = [max(map(len, column)) for column in columns]
    yield from ("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in zip(*columns, strict=True))
    if len(frames) < length:
        yield f"  These are {len(frames)} of {length:,} cycles: those around the strikes, first errors and event."
    if len(rows) < len(waves):
        yield f"  These are {len(rows)} of {len(waves):,} signals: first those that the event reads or that go wrong."
    if len(frames) < length or len(rows) < len(waves):
        yield f"  This is a part of the run. {_WHERE_ELSE}"


def _cell(wave: Wave, frame: int) -> str:
    value, good = (
        str(each[frame]) if wave.width <= 8 else f"0x{each[frame]:x}" for each in (wave.values, wave.nominal)
    )
    return value if value == good or wave.role in ("fault", "event") else f"{value}({good})"


def _first_wrong(wave: Wave) -> int | None:
    if wave.values == wave.nominal:
        return None
    return next(
        frame for frame, (value, good) in enumerate(zip(wave.values, wave.nominal, strict=True)) if value != good
    )


def _foremost(waves: Sequence[Wave], count: int) -> list[Wave]:
    """In their order. Of too many, the faults and the event come first, and then those that go wrong soonest."""

    def rank(wave: Wave) -> tuple[int, int]:
        wrong = _first_wrong(wave)
        if wave.role in ("fault", "event"):
            return 0, 0
        if wrong is not None:
            return 1 + (wave.role == "register"), wrong
        return {"signal": 3, "input": 4}.get(wave.role, 5), 0

    kept = set(map(id, sorted(waves, key=rank)[:count]))
    return [each for each in waves if id(each) in kept]
