"""Two FMEDAs, fault by fault and goal by goal."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping

from retrench.analyses.difference.findings import Findings, effect_of_more, several
from retrench.analyses.difference.matching import Side, match
from retrench.model.stored import Class, StoredFault, StoredFmeda
from retrench.results.difference import BETTER, NEUTRAL, UNJUDGED, WORSE, Change, FigureChange
from retrench.results.metrics import CLASSES, DETECTED, LATENT, SAFE, UNCOVERED, UNDECIDED, UNOBSERVED

_RANK = {name: rank for rank, name in enumerate(reversed(CLASSES))}
"""Higher is worse."""
_HARMLESS = _RANK[DETECTED]
"""A class up to this one costs neither metric anything."""
_REVERSED = {WORSE: BETTER, BETTER: WORSE}


def compare_classes(old: StoredFmeda, new: StoredFmeda, excused: Collection[str]) -> Findings:
    """An `excused` fault is never worse."""
    names, matching = match(Side(old.faults, old.anchors), Side(new.faults, new.anchors), every_fault=True)
    before = {names.get(name, name): name for name in old.faults}
    found = Findings(matching)
    for name, row in new.faults.items():
        if name in before:
            changes = _changes(name, old.faults[before[name]], row, old.proves_safe)
        else:
            changes = [Change((name,), (row.block,), _of_new_fault(row.classes[""]), None, row.classes[""].name)]
        if name in excused:
            changes = [each if each.effect == BETTER else each._replace(effect=NEUTRAL) for each in changes]
        (found.changed if name in before else found.added).extend(changes)
    for name, row in ((own, old.faults[own]) for each, own in before.items() if each not in new.faults):
        effect = BETTER if _of_new_fault(row.classes[""]) == WORSE else NEUTRAL
        found.removed.append(Change((name,), (row.block,), effect, row.classes[""].name))
    found.figures += _figures(old, new)
    found.blocks += _by_block(old, new)
    if count := _faults(found.changed, WORSE):
        found.worse.append(several(count, "fault", "is", "are") + " in a worse class")
    if count := _faults(found.added, WORSE):
        found.worse.append(several(count, "new fault", "is", "are") + " single-point, residual or latent")
    found.unjudged += _unjudged(old, new, found)
    return found


def _faults(changes: Iterable[Change], effect: str) -> int:
    return len({each.faults for each in changes if each.effect == effect})


def _changes(name: str, old: StoredFault, new: StoredFault, proves_safe: bool) -> list[Change]:
    """A goal has a change of its own unless that over all goals says the same."""
    changes: list[Change] = []
    for goal, after in new.classes.items():
        before = old.classes.get(goal)
        if before and (before != after or after.name == UNDECIDED):
            change = Change((name,), (new.block,), _effect(before, after, proves_safe), before.name, after.name)
            if change not in changes[:1]:
                changes.append(change._replace(goal=goal))
    return changes


def _range(kind: Class) -> tuple[int, int]:
    ranks = [_RANK[each] for each in kind.possible]
    return min(ranks), max(ranks)


def _effect(old: Class, new: Class, proves_safe: bool) -> str:
    """An unobserved fault counts by the worst class that it may have, and by the best once that is harmful."""
    (old_best, old_worst), (new_best, new_worst) = _range(old), _range(new)
    if new_best > old_worst:
        return WORSE
    if new_worst <= old_best:
        return BETTER if new_worst < (old_best if old.name == UNDECIDED else old_worst) else NEUTRAL
    if UNDECIDED in (old.name, new.name) or (new.name == UNOBSERVED and not proves_safe):
        return UNJUDGED
    if new_worst > old_worst or new_best > max(old_best, _HARMLESS):
        return WORSE
    return BETTER if new_worst < old_worst else NEUTRAL if old.name == UNOBSERVED else UNJUDGED


def _of_new_fault(kind: Class) -> str:
    best, worst = _range(kind)
    return WORSE if best > _HARMLESS else UNJUDGED if worst > _HARMLESS else NEUTRAL


def _unjudged(old: StoredFmeda, new: StoredFmeda, found: Findings) -> Iterator[str]:
    if new.stopped:
        yield f"The new FMEDA stopped early ({new.stopped}), so its figures are only the worst that they can be."
    if count := _faults((*found.changed, *found.added), UNJUDGED):
        reason = "a class is not settled"
        if old.stopped:
            reason = f"the old FMEDA stopped early ({old.stopped})"
        elif not old.proves_safe and not new.stopped:
            reason = "the release that made the old FMEDA did not ask whether longer runs change a class"
        yield f"{several(count, 'fault')} may be in a worse class, since {reason}."


def _figures(old: StoredFmeda, new: StoredFmeda) -> Iterator[FigureChange]:
    for goal in dict.fromkeys([*new.figures, *old.figures]):
        before, after = old.figures.get(goal, {}), new.figures.get(goal, {})
        for figure in dict.fromkeys([*after, *before]):
            values = before.get(figure), after.get(figure)
            if values != (None, None) and before and after:
                effect = UNJUDGED if old.stopped or new.stopped else _effect_of_figure(figure, *values)
                yield FigureChange(figure, *values, effect, (goal,) * bool(goal))
    yield from _tallies(_classes(old.faults.values()), _classes(new.faults.values()))
    for outcome in dict.fromkeys([*new.outcomes, *old.outcomes]):
        yield FigureChange(f"outcome {outcome}", old.outcomes.get(outcome), new.outcomes.get(outcome), NEUTRAL)


def _effect_of_figure(figure: str, old: float | str | None, new: float | str | None) -> str:
    if isinstance(old, str) or isinstance(new, str):
        return NEUTRAL if old == new else WORSE if str(new or "") < str(old or "") else BETTER
    effect = effect_of_more(old, new)
    return effect if figure == "pmhf" else _REVERSED.get(effect, effect)


def _classes(rows: Iterable[StoredFault]) -> Counter[str]:
    return Counter(row.classes[""].name for row in rows)


def _tallies(old: Counter[str], new: Counter[str], blocks: tuple[str, ...] = ()) -> Iterator[FigureChange]:
    """Where some faults are undecided, the number in any other class is not known."""
    for name in (*CLASSES, UNOBSERVED, UNDECIDED):
        if old[name] or new[name]:
            before, after = (None if each[UNDECIDED] and name != UNDECIDED else each[name] for each in (old, new))
            effect = NEUTRAL if name in (DETECTED, SAFE) else effect_of_more(before, after)
            if effect == BETTER and new[UNOBSERVED] > old[UNOBSERVED]:  # They may only have gone out of sight.
                effect = UNJUDGED
            yield FigureChange(f"{name} faults", before, after, effect, blocks)


def _by_block(old: StoredFmeda, new: StoredFmeda) -> Iterator[FigureChange]:
    """The blocks that gain most in what they cost the SPFM come first."""
    members = [_members(each) for each in (old, new)]
    costs = [_costs(each) for each in (old, new)]

    def rise(block: str) -> list[float]:
        return [costs[0][figure].get(block, 0) - costs[1][figure].get(block, 0) for figure in ("spfm lost", "lfm lost")]

    for block in sorted({*members[0], *members[1]}, key=lambda block: (rise(block), block)):
        rows = list(_tallies(_classes(members[0].get(block, ())), _classes(members[1].get(block, ())), (block,)))
        for figure in filter(costs[0].__contains__, costs[1]):
            before, after = (each[figure].get(block, 0.0) for each in costs)
            effect = effect_of_more(before, after)
            if effect != NEUTRAL:
                rows.append(FigureChange(figure, before, after, UNJUDGED if old.stopped else effect, (block,)))
        yield from (each for each in rows if each.old != each.new)


def _members(result: StoredFmeda) -> dict[str, list[StoredFault]]:
    members: dict[str, list[StoredFault]] = {}
    for row in result.faults.values():
        members.setdefault(row.block, []).append(row)
    return members


def _costs(result: StoredFmeda) -> dict[str, Mapping[str, float]]:
    """By block: what its faults take off each metric in the worst case, and the rate that they add to the PMHF."""
    rows = list(result.faults.values())
    by_duration = [_shares([row for row in rows if row.transient == each], UNCOVERED) for each in (False, True)]
    covered = [row for row in rows if not row.transient and _may_be(row, [LATENT]) >= _may_be(row, UNCOVERED)]
    costs: dict[str, Mapping[str, float]] = {
        "spfm lost": max(by_duration, key=lambda shares: math.fsum(shares.values())),
        "lfm lost": _shares(covered, [LATENT]),
    }
    if rows and rows[0].rate is not None:
        costs["uncovered FIT"] = _weights(rows, UNCOVERED)
    return costs


def _may_be(row: StoredFault, classes: Collection[str]) -> bool:
    return any(each in classes for each in row.classes[""].possible)


def _weights(rows: Iterable[StoredFault], classes: Collection[str]) -> dict[str, float]:
    weights: dict[str, list[float]] = {}
    for row in rows:
        if _may_be(row, classes):
            weights.setdefault(row.block, []).append(1.0 if row.rate is None else row.rate)
    return {block: math.fsum(each) for block, each in weights.items()}


def _shares(rows: list[StoredFault], classes: Collection[str]) -> dict[str, float]:
    whole = math.fsum(_weights(rows, CLASSES).values())
    return {block: weight / whole for block, weight in _weights(rows, classes).items() if whole}
