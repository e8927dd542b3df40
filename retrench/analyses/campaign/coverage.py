"""The figures of a campaign, from the rows of its FMEDA."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from retrench.results.campaign import BlockCoverage, Campaign, Share
from retrench.results.fmeda import FaultRow
from retrench.results.goals import NOTICED, OUTCOMES, SILENT, UNNOTICED
from retrench.results.metrics import SAFE

_Z = 1.959964
"""Of the normal distribution, for 95 %."""


def campaign_of(
    rows: Sequence[FaultRow], to_alarm: Mapping[int, int], after_hazard: Mapping[int, int], strikes: int | None
) -> Campaign:
    members: dict[str, list[FaultRow]] = {}
    for row in rows:
        members.setdefault(row.block, []).append(row)
    blocks = [_of_block(name, own) for name, own in members.items()]
    blocks.sort(key=lambda each: (-each.outcomes[UNNOTICED], each.safe - each.outcomes[SILENT], each.block))
    return Campaign(
        coverage=_coverage(rows),
        blocks=tuple(blocks),
        growth=_growth(rows),
        to_alarm=dict(sorted(to_alarm.items())),
        after_hazard=dict(sorted(after_hazard.items())),
        strikes=strikes,
        shares=_shares([row for row in rows if row.transient], strikes is not None),
    )


def _of_block(name: str, rows: Sequence[FaultRow]) -> BlockCoverage:
    counts = Counter(row.outcome for row in rows)
    safe = sum(row.kind == SAFE for row in rows)
    return BlockCoverage(name, {each: counts[each] for each in OUTCOMES}, safe, _coverage(rows))


def _coverage(rows: Sequence[FaultRow]) -> float | None:
    whole = math.fsum(row.weight for row in rows if row.kind != SAFE)
    return math.fsum(row.weight for row in rows if row.outcome == NOTICED) / whole if whole else None


def _growth(rows: Sequence[FaultRow]) -> tuple[tuple[int, int, int], ...]:
    detected = Counter(row.alarm_cycle or 0 for row in rows if row.outcome == NOTICED)
    unnoticed = Counter(row.hazard_cycle or 0 for row in rows if row.outcome == UNNOTICED)
    cycles = sorted({*detected, *unnoticed})
    so_far = [itertools.accumulate([counts[cycle] for cycle in cycles]) for counts in (detected, unnoticed)]
    return tuple(zip(cycles, *so_far, strict=True))


def _shares(rows: Sequence[FaultRow], is_sampled: bool) -> dict[str, Share]:
    """Those of the faults that have a path to the hazard or an alarm, since the others would only flatter."""
    rows = [row for row in rows if row.related]
    tallies = [(row.weight, row.strikes) for row in rows if row.strikes]
    if len(tallies) < len(rows) or not (whole := math.fsum(weight for weight, _ in tallies)):
        return {}
    # Kish's effective size of a weighted sample. That each fault has its own sample only narrows the true interval.
    size = 1 / math.fsum((weight / whole) ** 2 / sum(tally.values()) for weight, tally in tallies)

    def share(outcome: str) -> Share:
        part = min(1.0, _mean((weight / whole, tally[outcome] / sum(tally.values())) for weight, tally in tallies))
        return Share(part, *_wilson(part, size)) if is_sampled else Share(part, part, part)

    return {outcome: share(outcome) for outcome in OUTCOMES}


def _mean(weighted: Iterable[tuple[float, float]]) -> float:
    return math.fsum(weight * value for weight, value in weighted)


def _wilson(part: float, size: float) -> tuple[float, float]:
    pull = _Z**2 / size
    centre = (part + pull / 2) / (1 + pull)
    spread = math.sqrt(pull * part * (1 - part) + pull**2 / 4) / (1 + pull)
    return max(0.0, min(part, centre - spread)), min(1.0, max(part, centre + spread))
