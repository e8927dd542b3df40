"""The rows of an FMEDA, and the figures that follow from them, as docs/fmeda.md defines those."""

import itertools
import math
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from retrench.checker.document import Table
from retrench.checker.outcome import Refuted

CLASSES = SINGLE_POINT, RESIDUAL, LATENT, DETECTED, SAFE = "single-point", "residual", "latent", "detected", "safe"
UNOBSERVED, UNDECIDED = "unobserved", "undecided"
UNNOTICED, SILENT = "unnoticed", "silent"
OUTCOMES = (UNNOTICED, DETECTED, SILENT)
UNCOVERED = frozenset((SINGLE_POINT, RESIDUAL))

_WORST_FIRST = (SINGLE_POINT, RESIDUAL, UNDECIDED, LATENT, DETECTED, UNOBSERVED, SAFE)
_FIGURES = ("spfm", "lfm", "pmhf")
_TARGETS = {"B": (0.90, 0.60, 100.0), "C": (0.97, 0.80, 100.0), "D": (0.99, 0.90, 10.0)}
_ROUNDING = 1e-9


class Row(NamedTuple):
    """What a result says of one fault, for one goal or for all."""

    fault: int
    name: str
    kind: str
    possible: frozenset[str]
    is_related: bool
    is_transient: bool
    rate: float | None
    keys: Table

    @property
    def called(self) -> str:
        return f"{self.name} is called {self.kind}"


def row_of(fault: int, whole: Table, keys: Table) -> Row:
    """`keys` are those of one goal, or else the `whole` row."""
    kind = keys.get("class", str)
    possible = frozenset(keys.items("possible", str) or [kind])
    if kind not in _WORST_FIRST or not possible.issubset(CLASSES):
        raise keys.damaged("class", "is no class, or its possible classes are none")
    is_related, is_transient = not keys.optional("unrelated", bool), bool(whole.optional("transient", bool))
    return Row(fault, whole.get("fault", str), kind, possible, is_related, is_transient, whole.number("rate"), keys)


def require_worst(row: Row, of_goals: Sequence[Row]) -> None:
    possible = of_goals[0].possible
    for other in of_goals:
        possible = frozenset(min(pair, key=CLASSES.index) for pair in itertools.product(possible, other.possible))
    kind = min((each.kind for each in of_goals), key=_WORST_FIRST.index)
    kind = min(possible) if kind == UNDECIDED and len(possible) == 1 else kind
    outcome = next((each for each in OUTCOMES if any(own.keys.values.get("outcome") == each for own in of_goals)), None)
    worst = (kind, possible, any(each.is_related for each in of_goals), outcome)
    if (row.kind, row.possible, row.is_related, row.keys.values.get("outcome")) != worst:
        raise Refuted(f"{row.called}, which is not the worst of what its goals say", [row.name])


def require_figures(keys: Table, tables: Sequence[Sequence[Row]], lifetime: float | None, whose: str) -> None:
    """The classes are those of the first table, and each figure is the worst of any."""
    for row in tables[0]:
        if row.kind not in (*row.possible, UNOBSERVED, UNDECIDED) or (row.kind == SAFE and row.possible != {SAFE}):
            raise Refuted(f"{row.called}, which its possible classes contradict", [row.name])
    if keys.counts("classes") != (counts := dict(Counter(row.kind for row in tables[0]))):
        raise Refuted(f"the rows{whose} have the classes {counts}, which the summary does not say")
    outcomes = dict(Counter(filter(None, (row.keys.optional("outcome", str) for row in tables[0]))))
    if keys.counts("outcomes") != outcomes:
        raise Refuted(f"the rows{whose} have the outcomes {outcomes}, which the summary does not say")
    for name, value in zip(_FIGURES, _worst(tables, lifetime), strict=True):
        stated = keys.number(name)
        if (stated is None) != (value is None) or not math.isclose(stated or 0, value or 0, rel_tol=_ROUNDING):
            raise Refuted(f"the {name.upper()}{whose} is given as {stated}, and the rows make it {value}")
    related = _worst([[row for row in rows if row.is_related] for rows in tables], lifetime)
    for place, (name, value) in enumerate(zip(_FIGURES, related, strict=True)):
        for level in filter(None, (keys.optional("asil", str), keys.table("levels").optional(name, str))):
            target = _TARGETS[level][place] if level in _TARGETS else math.nan
            if value is None or not (value < target if name == "pmhf" else value >= target - _ROUNDING):
                raise Refuted(f"without the unrelated faults, the {name.upper()}{whose} does not meet ASIL {level}")


def _worst(tables: Sequence[Sequence[Row]], lifetime: float | None) -> list[float | None]:
    """One that is undefined meets no target."""
    columns = zip(*(_figures(rows, lifetime) for rows in tables), strict=True)
    return [None if None in each else pick(each) for pick, each in zip((min, min, max), columns, strict=True)]


def _figures(rows: Sequence[Row], lifetime: float | None) -> tuple[float | None, ...]:
    """A fault counts against a figure if it may have a class that does, and for it only if it must."""

    def may(some: Sequence[Row], classes: Collection[str]) -> float:
        return math.fsum(1 if row.rate is None else row.rate for row in some if not row.possible.isdisjoint(classes))

    def share(some: Sequence[Row], good: Collection[str], bad: Collection[str]) -> float | None:
        sure = may([row for row in some if row.possible.issubset(good)], good)
        return sure / (sure + may(some, bad)) if sure + may(some, bad) else None

    lasting, transient = ([row for row in rows if row.is_transient == each] for each in (False, True))
    spfms = (share(some, (LATENT, DETECTED, SAFE), UNCOVERED) for some in (lasting, transient))
    dual = may(rows, [DETECTED]) * may(rows, [LATENT]) * 1e-9
    return (
        min((each for each in spfms if each is not None), default=None),
        share(lasting, (DETECTED, SAFE), [LATENT]),
        None if lifetime is None else may(rows, UNCOVERED) + dual * lifetime,
    )
