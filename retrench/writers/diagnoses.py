"""Diagnoses as text, JSON and CSV."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from retrench.results.diagnoses import Diagnoses, DiagnosisGroup, LogRow, NextTest, Response
from retrench.writers.basis import setting_lines, whole_basis
from retrench.writers.csv_out import as_text, csv_table
from retrench.writers.wording import braced, counted, filled, listed_briefly

ENDINGS = (".csv",)
_BRIEF_GROUPS, _BRIEF_LINES = 10, 12


def lines(result: Diagnoses, brief: bool) -> Iterator[str]:
    yield from _verdict(result)
    yield from setting_lines(result.basis)
    if 0 in result.counts:
        return
    shown = result.groups[: _BRIEF_GROUPS if brief else None]
    for number, group in enumerate(shown, 1):
        yield from ("", *_group(f"Group {number}", group, result.sources, brief))
    if len(shown) < len(result.groups):
        yield from ("", f"{counted(len(result.groups) - len(shown), 'more group')}; --verbose gives them all.")
    for group in result.partial[: max(0, _BRIEF_GROUPS - len(shown)) if brief else None]:
        yield from ("", *_group("PARTIAL", group, result.sources, brief))
    if result.next_test:
        yield from ("", *_next_test(result.next_test, result.basis.cycles is not None))
    elif result.groups[1:] and not result.stopped:
        yield from ("", "No test was found that tells the leading groups apart.")


def document(result: Diagnoses, count_only: bool) -> dict[str, Any]:
    keys = ("max_order", "complete_to_order", "complete", "stopped", "total", "counts", "cycles")
    found = {"tle": None, "minimal": True} | {key: getattr(result, key) for key in keys}
    found["first_failure"] = result.first_failure and asdict(result.first_failure) | {"outputs": result.wrong_outputs}
    found["first_unmet"] = result.first_unmet and asdict(result.first_unmet) | {"nearest": result.nearest}
    if count_only:
        return found
    found["cut_sets"] = list(result)
    if result.partial:
        found["partial_cut_sets"] = sorted(itertools.chain(*result.partial))
    found["groups"] = [{"order": each.order, "share": each.share, "cut_sets": list(each)} for each in result.groups]
    return found | {"sources": result.sources, "next_test": result.next_test and asdict(result.next_test)}


def rendered(result: Diagnoses, ending: str) -> tuple[bytes, tuple[str, ...]]:
    """A row for each diagnosis, in the order of the groups."""
    widest = max(result.counts, default=0)
    reach = "all orders" if result.complete else f"up to order {result.complete_to_order}"
    places = (f"{word} {place + 1}" for place in range(widest) for word in ("fault", "source"))

    def rows() -> Iterator[list[object]]:
        for number, group in enumerate(result.groups, 1):
            share, blank = "" if group.share is None else group.share, [""] * 2 * (widest - group.order)
            for faults in group:
                cells = (as_text(text) for name in faults for text in (name, result.sources[name]))
                yield [group.order, number, share, *cells, *blank, reach]

    heading = ["order", "group", "share of the group", *places, "list covers"]
    return csv_table(heading, rows(), [*_verdict(result), *whole_basis(result.basis)]), ()


def _row(result: Diagnoses, row: LogRow) -> str:
    return f"{'row' if result.basis.cycles is None else 'cycle'} {row.cycle} ({row.place})"


def _diagnoses(count: int) -> str:
    return f"{count:,} diagnos{'i' if count == 1 else 'e'}s"


def _verdict(result: Diagnoses) -> Iterator[str]:
    order, rows = result.complete_to_order, counted(result.cycles, "row" if result.basis.cycles is None else "cycle")
    if 0 in result.counts:
        yield f"The log needs no fault: the design gives every observed value in its {rows}."
        return
    if result.counts:
        orders = ", ".join(f"{count:,} of order {size}" for size, count in result.counts.items())
        yield f"{_diagnoses(result.total)} in {counted(len(result.groups), 'group')}: {orders}."
    elif not result.first_unmet:
        yield "No answer."
    else:
        sets = "of the faults" if result.complete else f"of up to {counted(order, 'fault')}"
        yield f"No diagnosis: no set {sets} explains the log."
    if result.first_unmet:
        nearest = f"; {braced(result.nearest)} explains all before it" if result.nearest else ""
        yield f"The first that cannot be met is {_row(result, result.first_unmet)}{nearest}."
    if result.first_failure:
        where = f", on {listed_briefly(result.wrong_outputs)}" if result.wrong_outputs else ""
        yield f"The log has {rows}, and first differs from the design in {_row(result, result.first_failure)}{where}."
    if result.complete:
        yield f"Complete: {'it is proved that there are no others' if result.counts else 'this is proved'}."
    elif result.stopped and order != result.max_order:
        reach = f"complete only up to order {order}" if order >= 0 else "no order is complete"
        yield f"STOPPED EARLY ({result.stopped}): {reach}. Larger diagnoses may exist."
    else:
        yield f"Complete up to order {order}, the bound that was asked for. Larger diagnoses may exist."
    if result.partial:
        found = _diagnoses(sum(each.total for each in result.partial))
        yield f"PARTIAL: {found} of order {order + 1} so far, not counted above. There may be more."


def _group(title: str, group: DiagnosisGroup, sources: Mapping[str, str], brief: bool) -> Iterator[str]:
    share = "" if group.share is None else f", {100 * group.share:.3g} % of the likelihood"
    alike = f", {_diagnoses(group.total)} that no observation can tell apart" if group.total > 1 else ""
    yield f"{title}: order {group.order}{share}{alike}"
    names = sorted({name for product in group.products for part in product for name in part})
    if group.order > 1:
        sets = [braced(" or ".join(part) for part in product) for product in group.products]
        yield from _indented(sets, "  ", brief)
    width = max(map(len, names))
    yield from _indented([f"{name:<{width}}  {sources[name]}" for name in names], "  " * min(group.order, 2), brief)


def _indented(lines: Sequence[str], indent: str, brief: bool) -> Iterator[str]:
    shown = lines[: _BRIEF_LINES if brief and len(lines) > _BRIEF_LINES + 1 else None]
    yield from (indent + line for line in shown)
    if len(shown) < len(lines):
        yield f"{indent}and {len(lines) - len(shown):,} more; --verbose gives them all"


def _next_test(test: NextTest, is_clocked: bool) -> Iterator[str]:
    follows = f"{counted(len(test.inputs), 'cycle')} straight after the log" if is_clocked else "apply this vector"
    yield f"Next test: {follows}"
    yield from _vectors(test.inputs)
    alike: dict[tuple[str, ...], list[Response]] = {}
    for response in test.responses:
        alike.setdefault(tuple(_vectors(response.outputs)), []).append(response)
    for outputs, responses in alike.items():
        ruled_out = _groups(place for each in responses for place in each.rules_out)
        yield f"This response fits {_groups(each.group for each in responses)}, and rules out {ruled_out}:"
        yield from outputs


def _groups(places: Iterable[int]) -> str:
    *others, last = (str(place + 1) for place in sorted(set(places)))
    return f"groups {', '.join(others)} and {last}" if others else f"group {last}"


def _vectors(vectors: Sequence[Mapping[str, int | str]]) -> Iterator[str]:
    for cycle, vector in enumerate(vectors, 1):
        values = [f"{name}={value}" for name, value in vector.items()] or ["no inputs"]
        yield from filled([f"+{cycle}: {values[0]}", *values[1:]] if vectors[1:] else values)
