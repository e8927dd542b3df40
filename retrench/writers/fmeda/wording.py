"""Phrases that every form of an FMEDA shares."""

import math

from retrench.results.fmeda import BlockRow, FaultRow, Fmeda
from retrench.results.metrics import FIGURES, LATENT, TARGETS, UNDECIDED, Metrics, meets
from retrench.writers.wording import counted

LIMITS = (
    "A residual fault counts whole, however few inputs hide it from the alarm.",
    "A detected fault is one that some input shows to the alarm; whether that input comes in service is not checked.",
    "A fault that needs two others or more to do harm counts as safe.",
    "The faults are those of this model. The gates made from RTL are not those of the chip.",
    "The definitions come from secondary sources on ISO 26262-5. This is no certification.",
)
_COSTLIEST = 3


def stated(figure: str, value: float | None, target: float | None = None) -> str:
    """With as many digits as it takes not to round onto a target, or onto 100 %."""
    if value is None:
        return "undefined"
    targets = [each[figure] for each in TARGETS.values()] + [1.0] * (figure != "pmhf")
    targets += [] if target is None else [target]
    for digits in range(2, 13):
        if figure == "pmhf":
            shown = float(f"{value:.{digits + 2}g}")
            text = f"{shown:,.15g} FIT"
        else:
            shown, text = round(value, digits + 2), f"{100 * value:.{digits}f} %"
        if all(meets(figure, shown, each) == meets(figure, value, each) for each in targets):
            break
    return text


def spread(figure: str, worst: Metrics, best: Metrics, target: float | None = None) -> str:
    """A figure, or its bounds."""
    low, high = getattr(worst, figure), getattr(best, figure)
    low, high = (high, low) if figure == "pmhf" else (low, high)
    if low == high:
        return stated(figure, low, target)
    return f"{stated(figure, low, target)} to {stated(figure, high, target)}"


def target_of(figure: str, value: float) -> str:
    return f"{value:,.10g} FIT" if figure == "pmhf" else f"{100 * value:.10g} %"


def standing(result: Fmeda, figure: str) -> str:
    """Which target a figure meets, and the next one."""
    if getattr(result.worst, figure) is None:
        if figure == "pmhf":
            return "it needs rates: --fit, --fit-per-area or --rates"
        return "every fault is single-point or residual" if result.faults else "there are no faults"
    level = result.worst.level(figure)
    said = [f"meets ASIL {level}"] if level else []
    if following := next((asil for asil in TARGETS if asil > (level or "")), None):
        needed = "below " * (figure == "pmhf") + target_of(figure, TARGETS[following][figure])
        said.append(f"{'ASIL ' * (not level)}{following} needs {needed}")
    return "; ".join(said)


def verdict(result: Fmeda) -> str:
    worst, subject = result.worst, "At their worst, the" if result.stopped else "The"
    if result._vacuity:
        return f"The figures say nothing about the design: {result._vacuity}."
    if result.asil:
        return f"{subject} three figures meet the targets of ASIL {result.asil}."
    if worst.pmhf is None and (level := worst.asil(FIGURES[:2])):
        return f"{subject} SPFM and the LFM meet the targets of ASIL {level}. With no rates, the PMHF is not known."
    return f"{subject} figures do not meet the targets of ASIL B, the lowest that has any."


def stop_line(result: Fmeda) -> str:
    if not result.stopped:
        return ""
    left = f"{result.classes[UNDECIDED]:,} of {len(result.faults):,} faults are undecided"
    return f"STOPPED EARLY ({result.stopped}): {left}, so the figures are bounds."


def costs(result: Fmeda, block: BlockRow) -> tuple[float, float]:
    """The points that a block takes off the SPFM, and off the LFM."""
    whole = math.fsum(result._total.weights.values())
    rest = whole - result._total.uncovered
    return 100 * block.uncovered / whole if whole else 0, 100 * block.weights[LATENT] / rest if rest > 0 else 0


def costliest(result: Fmeda) -> list[str]:
    lines = []
    for place, name in enumerate(("SPFM", "LFM") if result.blocks[1:] else ()):
        ranked = sorted(((costs(result, each)[place], each.block) for each in result.blocks), key=lambda each: -each[0])
        if named := [f"{points:.3g} points in {block}" for points, block in ranked[:_COSTLIEST] if points]:
            lines.append(f"The blocks that cost the {name} most: {', '.join(named)}.")
    return lines


def setting(result: Fmeda) -> list[tuple[str, str]]:
    """What was asked."""
    weights = "each weighs 1" if result.lifetime is None else f"{math.fsum(result._total.weights.values()):,.6g} FIT"
    lines = [
        ("Hazard", result.hazard),
        ("Alarm", result.alarm or "none"),
        ("Faults", f"{len(result.faults):,} ({result.fault_model}); {weights}"),
        *(("Assuming", each) for each in result.assumptions),
    ]
    if result.lifetime is not None:
        lines.append(("Lifetime", f"{result.lifetime:,.10g} h"))
    if result.cycles:
        lines.append(("Runs", f"{counted(result.cycles, 'cycle')} only; longer ones may change a class"))
    if result.cycles:
        lines.append(
            ("Start", f"storage with no initial value holds {'any value' if result.start == 'any' else result.start}")
        )
    if result.reset:
        lines.append(("Reset", result.reset))
    if result.latency is not None:
        lines.append(("Latency", f"the alarm may come up to {counted(result.latency, 'cycle')} after the hazard"))
    for each in result.accepted:
        lines.append(("Accepted", f"{each.glob}, {counted(len(each.faults), 'fault')}, still counted: {each.reason}"))
    return lines


def evidence(result: Fmeda, row: FaultRow) -> str:
    """Why a fault has its class, in a few words."""
    if row.kind == UNDECIDED:
        return f"may be {' or '.join(row.possible)}"
    if not row.witness:
        return "proved harmless, alone and in any pair"
    alarm = "can raise the alarm" if row.alarm_witness else "never raises the alarm"
    if row.partner:
        harm = f"does harm with {row.partner}"
    else:
        harm = "does harm alone" + ", unnoticed" * (row.witness.tle == result.unnoticed)
    return f"{harm}; {alarm}" if result.alarm else harm


def reasons(result: Fmeda) -> dict[str, str]:
    """For each accepted fault."""
    return {fault: each.reason for each in reversed(result.accepted) for fault in each.faults}
