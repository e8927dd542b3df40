"""The figures of a campaign, in words and as JSON."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

from retrench.results.campaign import Campaign
from retrench.results.fmeda import Fmeda
from retrench.results.goals import NOTICED, SILENT, UNNOTICED
from retrench.writers.wording import counted


def lines(result: Fmeda) -> Iterator[str]:
    if not (campaign := result.campaign):
        return
    if campaign.coverage is not None and result.alarm:
        by = "by count" if result.lifetime is None else "by rate"
        yield f"Coverage on this run: {_down(campaign.coverage)} of the faults that are not safe are detected, {by}."
    if campaign.growth:
        yield f"The last fault to show does so in cycle {campaign.growth[-1][0]:,} of {result.cycles:,}."
    if campaign.to_alarm:
        yield f"Cycles from a fault's onset to the alarm: {_spread(campaign.to_alarm)}."
    if late := {delay: count for delay, count in campaign.after_hazard.items() if delay > 0}:
        yield f"Cycles from the hazard to a later alarm, in {counted(sum(late.values()), 'run')}: {_spread(late)}."
    if campaign.shares:
        yield _strikes(campaign)
    if (sent := campaign.follow_up) is not None:
        yield (
            f"Of the silent faults, {sent['safe']:,} are proved safe, {sent['dangerous']:,} are dangerous "
            f"on another run, which is their witness, and {sent['open']:,} are still open."
        )


def keys(result: Fmeda) -> dict[str, Any]:
    if not (campaign := result.campaign):
        return {}
    document = {
        "coverage": campaign.coverage,
        "by_block": [each._asdict() for each in campaign.blocks],
        "growth": campaign.growth,
        "to_alarm": list(campaign.to_alarm.items()),
        "after_hazard": list(campaign.after_hazard.items()),
        "strikes": campaign.strikes,
        "shares": {outcome: share._asdict() for outcome, share in campaign.shares.items()},
        "follow_up": campaign.follow_up,
    }
    return {"campaign": document}


def _strikes(campaign: Campaign) -> str:
    def said(outcome: str) -> str:
        share, lower, upper = campaign.shares[outcome]
        return f"{share:.2%} {outcome}" + f" ({lower:.2%} to {upper:.2%})" * campaign.is_sampled

    tried = f"a sample of {campaign.strikes:,} for each, with 95% confidence intervals" if campaign.strikes else "all"
    return f"Strikes of the related transient faults ({tried}): {', '.join(map(said, (UNNOTICED, NOTICED, SILENT)))}."


def _spread(counts: Mapping[int, int]) -> str:
    total, so_far = sum(counts.values()), list(zip(counts, itertools.accumulate(counts.values()), strict=True))
    median, most = (next(delay for delay, count in so_far if count >= part * total) for part in (0.5, 0.9))
    return f"half within {median:,}, 90% within {most:,}, all within {max(counts):,}"


def _down(part: float) -> str:
    """Rounding must not flatter."""
    return f"{int(part * 10_000 + 1e-9) / 100:.2f}%"
