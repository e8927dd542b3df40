"""Two results that have cut sets. Neither is taken to say anything about an order that it does not list whole."""

import itertools
import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property

from retrench.analyses.difference.findings import ROUNDING, Findings, effect_of_more, several
from retrench.analyses.difference.matching import Side, match
from retrench.model.stored import Bounds, Cut, StoredSets
from retrench.results.by_block import TOP
from retrench.results.difference import BETTER, NEUTRAL, UNJUDGED, WORSE, Change, FigureChange


def compare_sets(old: StoredSets, new: StoredSets, excused: Collection[str], same_inputs: bool) -> Findings:
    """A cut set with an `excused` fault is not worse. With `same_inputs`, what is not listed is the same too."""
    if old.question["minimal"] != new.question["minimal"]:
        old, new = _minimal(old), _minimal(new)
    sides = [Side(set(itertools.chain.from_iterable(each.sets)), each.anchors) for each in (old, new)]
    names, matching = match(sides[0], sides[1], every_fault=False)
    before = {tuple(sorted([names.get(each, each) for each in cut])): cut for cut in old.sets} if names else None
    earlier, later = _Sets(before or old.sets), _Sets(new.sets)
    found, blocks = Findings(matching), _Blocks(old, new)
    may_be_counted = False
    for cut in later.without(earlier):
        if earlier.has_part_of(cut) or any(each in excused for each in cut):
            found.added.append(Change(cut, blocks.of(cut, new), NEUTRAL))
        elif len(cut) <= old.listed_to_order:
            found.added.append(Change(cut, blocks.of(cut, new), WORSE))
        elif _count(old, len(cut)) is None:
            found.added.append(Change(cut, blocks.of(cut, new), UNJUDGED))
        else:
            may_be_counted = True
    for cut in earlier.without(later):
        as_named = before[cut] if before else cut
        if later.has_part_of(cut):
            found.removed += [Change(as_named, blocks.of(as_named, old), NEUTRAL)]
        elif len(cut) <= new.listed_to_order:
            found.removed += [Change(as_named, blocks.of(as_named, old), BETTER)]
    for changes in (found.added, found.removed):
        changes.sort(key=lambda each: (len(each.faults), each.faults))
    found.figures += _figures(old, new)
    found.blocks += blocks.changes()
    found.worse += _worse(old, new, found, bool(excused))
    found.unjudged += _unjudged(old, new, found)
    if not same_inputs:
        found.unjudged += [*(_unlisted(old, "old") if may_be_counted else ()), *_unlisted(new, "new")]
    return found


def up_to(result: StoredSets, order: int) -> StoredSets:
    """As if no larger cut sets had been sought."""
    counts = {size: count for size, count in result.counts.items() if size <= order}
    complete = result.complete and counts == result.counts
    return replace(
        result,
        sets=[cut for cut in result.sets if len(cut) <= order],
        counts=counts,
        complete=complete,
        complete_to_order=order if result.complete else min(order, result.complete_to_order),
        listed_to_order=result.listed_to_order if complete else min(order, result.listed_to_order),
        by_block={key: count for key, count in result.by_block.items() if key[1] <= order},
        question={**result.question, "max_order": order},
    )


class _Sets:
    def __init__(self, sets: Iterable[Cut]) -> None:
        self._sets = set(sets)

    def without(self, others: "_Sets") -> set[Cut]:
        return self._sets - others._sets

    @cached_property
    def _starts(self) -> set[Cut]:
        return {cut[:length] for cut in self._sets for length in range(1, len(cut))}

    def has_part_of(self, cut: Cut) -> bool:
        """Whether a member is a proper subset of `cut`."""
        pending: list[tuple[Cut, int]] = [((), 0)]
        for start, place in pending:
            if start in self._sets:
                return True
            for following in range(place, len(cut)) if len(start) + 1 < len(cut) else ():
                longer = (*start, cut[following])
                if longer in self._sets or (len(longer) + 1 < len(cut) and longer in self._starts):
                    pending.append((longer, following + 1))
        return False


def _minimal(result: StoredSets) -> StoredSets:
    """Only the listed orders can be minimised, so it ends with them."""
    if result.question["minimal"] is not False:
        return result
    if result.listed_to_order < math.inf:
        result = up_to(result, int(result.listed_to_order))
    members = _Sets(result.sets)
    sets = [cut for cut in result.sets if not (cut and members.has_part_of(cut))]
    return replace(result, sets=sets, counts=Counter(map(len, sets)), by_block={}, blocks_to_order=-1)


def _count(result: StoredSets, order: int) -> int | None:
    return result.counts.get(order, 0) if result.complete or order <= result.complete_to_order else None


def _figures(old: StoredSets, new: StoredSets) -> Iterator[FigureChange]:
    if old.probability or new.probability:
        before, after = (each.probability and each.probability.upper for each in (old, new))
        yield FigureChange("probability", before, after, _effect_of_probability(old.probability, new.probability))
    for order in sorted({*old.counts, *new.counts}):
        yield _counted(order, _count(old, order), _count(new, order))


def _counted(order: int, old: int | None, new: int | None, blocks: tuple[str, ...] = ()) -> FigureChange:
    return FigureChange(f"cut sets of order {order}", old, new, effect_of_more(old, new), blocks)


def _effect_of_probability(old: Bounds | None, new: Bounds | None) -> str:
    if old is None or new is None:
        return UNJUDGED
    if new.lower > old.upper * (1 + ROUNDING):
        return WORSE
    if new.upper < old.lower * (1 - ROUNDING):
        return BETTER
    return NEUTRAL if effect_of_more(old.upper, new.upper) == NEUTRAL else UNJUDGED


def _worse(old: StoredSets, new: StoredSets, found: Findings, has_excuses: bool) -> Iterator[str]:
    if count := sum(each.effect == WORSE for each in found.added):
        yield several(count, "new cut set", "contains", "contain") + " none of the old"
    elif new.counts and not has_excuses and old.question["minimal"] == new.question["minimal"]:
        # Where the old result has no smaller set, it can cover no more sets of an order than it has.
        order = min([*old.counts, *new.counts])
        before, after = _count(old, order), _count(new, order)
        if before is not None and after is not None and after > before:
            yield f"the cut sets of order {order} rose from {before:,} to {after:,}"
    if old.probability and new.probability and _effect_of_probability(old.probability, new.probability) == WORSE:
        yield f"the probability rose from {old.probability.upper:.6g} to {new.probability.upper:.6g}"


def _unjudged(old: StoredSets, new: StoredSets, found: Findings) -> Iterator[str]:
    if new.stopped:
        yield f"The new search stopped early ({new.stopped}), so it may lack cut sets {_beyond(new)}."
    elif not new.complete and new.complete_to_order < 0:
        yield "The new result has no cut sets, since they were not sought."
    elif not new.complete and new.complete_to_order < old.complete_to_order:
        reach = (
            "every order" if old.question["max_order"] is None and old.complete else f"order {old.complete_to_order}"
        )
        yield f"The new result covers only order {new.complete_to_order}, and the old one {reach}."
    if count := sum(each.effect == UNJUDGED for each in found.added):
        sets = several(count, "new cut set", "is", "are")
        yield f"The old result says nothing of cut sets {_beyond(old)}, and {sets} among those."


def _unlisted(result: StoredSets, word: str) -> Iterator[str]:
    if orders := [order for order in result.counts if order > result.listed_to_order]:
        yield f"The {word} result counts its cut sets of order {min(orders)}, but does not list them all."


def _beyond(result: StoredSets) -> str:
    return f"above order {result.complete_to_order}" if result.complete_to_order > 0 else "of any order"


class _Blocks:
    """Those of the results' own summaries."""

    def __init__(self, old: StoredSets, new: StoredSets) -> None:
        self._results = old, new
        self._known = {name for each in (old, new) for names, _ in each.by_block for name in names}
        self._homes: dict[str, str] = {}

    def of(self, cut: Cut, result: StoredSets) -> tuple[str, ...]:
        return tuple(sorted({result.homes.get(fault) or self._by_name(fault) for fault in cut}))

    def _by_name(self, fault: str) -> str:
        if fault not in self._homes:
            starts = [fault[:place] for place, each in enumerate(fault) if each in "./"]
            fitting = [each for each in starts if each in self._known] if self._known else starts[:-1][:1]
            self._homes[fault] = fitting[-1] if fitting else TOP
        return self._homes[fault]

    def changes(self) -> Iterator[FigureChange]:
        tables = [self._table(each) for each in self._results]
        for key in sorted({*tables[0][0], *tables[1][0]}, key=lambda each: each[::-1]):
            before, after = (counts.get(key, 0) if key[1] <= reach else None for counts, reach in tables)
            if before != after and key[0]:
                yield _counted(key[1], before, after, key[0])

    def _table(self, result: StoredSets) -> tuple[Mapping[tuple[tuple[str, ...], int], int], float]:
        """The counts by blocks and order, and the last order that they cover."""
        reach = math.inf if result.complete else result.complete_to_order
        if result.by_block:
            return result.by_block, reach if result.blocks_to_order >= max(result.counts) else result.blocks_to_order
        if not self._known and not any(self._by_name(fault) != TOP for cut in result.sets for fault in cut):
            return {}, -1
        listed = (cut for cut in result.sets if len(cut) <= result.listed_to_order)
        return Counter((self.of(cut, result), len(cut)) for cut in listed), result.listed_to_order
