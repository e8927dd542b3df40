"""What the scripts of an FMEDA's report read. It is stored by columns, and what repeats is stored once."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Generic, TypeVar

from retrench.lowering.clocked.names import name_and_cycle
from retrench.model.circuit.model import BUS_BIT
from retrench.results.campaign import BlockCoverage, Campaign
from retrench.results.fmeda import Evidence, FaultRow, Fmeda, Stimuli
from retrench.results.goals import SILENT, any_of
from retrench.results.metrics import SAFE, UNDECIDED
from retrench.results.provenance import Provenance
from retrench.writers.fmeda import wording
from retrench.writers.report.page import explain_command, packed
from retrench.writers.wording import printable

_STORED = ".stored"
_WIDEST_GAP = 8
"""Bits that a witness lacks, past which a bus is given in slices."""

Item = TypeVar("Item", bound=Hashable)


class _Numbering(Generic[Item]):
    def __init__(self) -> None:
        self.items: dict[Item, int] = {}

    def __call__(self, item: Item) -> int:
        return self.items.setdefault(item, len(self.items))


def page_data(result: Fmeda) -> dict[str, Any]:
    return _Encoder(result).data()


class _Encoder:
    def __init__(self, result: Fmeda) -> None:
        self._result = result
        self._places = {row.fault: place for place, row in enumerate(result.faults)}
        self._text = _Numbering[str]()
        self._stimuli = _Numbering[Stimuli]()
        self._vector = _Numbering[tuple[Stimuli, int]]()
        self._witness = _Numbering[tuple[Any, ...]]()

    def data(self) -> dict[str, Any]:
        result, reasons = self._result, wording.reasons(self._result)
        rows = result.faults
        return {
            "names": [printable(row.fault) for row in rows],
            "blocks": self._texts(row.block for row in rows),
            "sources": self._texts(row.source for row in rows),
            "reasons": self._texts(reasons.get(row.fault, "") for row in rows) if reasons else None,
            "rates": [row.rate for row in rows] if result.lifetime is not None else None,
            "tables": [self._table(None, result), *(self._table(*each) for each in result.goals.items())],
            "goals": _printable(wording.goal_table(result)),
            "witnesses": list(self._witness.items),
            "vectors": [
                [self._stimuli(stimuli), _compact(stimuli.values(vector))] for stimuli, vector in self._vector.items
            ],
            "inputs": [_by_bus(each.names) for each in self._stimuli.items],
            "texts": list(map(printable, self._text.items)),
            "explain": explain_command(_with_free_inputs(result), "cycles", "stimulus", "scope"),
            "replay": explain_command(result.basis.provenance, "reset") if result.campaign else None,
            "raised": any_of(each.raised for each in result._alarms) if result._alarms else None,
            "isClocked": result.cycles is not None,
        }

    def _texts(self, texts: Iterable[str]) -> list[int]:
        return list(map(self._text, texts))

    def _table(self, goal: str | None, table: Fmeda) -> dict[str, Any]:
        """That of one goal, or of the result as a whole."""
        rows = table.faults
        mechanisms = table.mechanisms if table.mechanisms[1:] else ()
        return {
            "goal": goal and printable(goal),
            "remarks": list(map(printable, _remarks(table))) if goal else [],
            "classes": table.classes,
            "order": [self._places[row.fault] for row in table._by_urgency],
            "kinds": self._texts(row.kind for row in rows),
            "evidence": self._texts(wording.evidence(table, row) for row in rows),
            "harm": [self._witnessed(row, row.witness) for row in rows],
            "alarm": [self._witnessed(row, row.alarm_witness) for row in rows],
            "blocks": [
                [printable(each.block), each.classes, each.weights, wording.costs(table, each)] for each in table.blocks
            ],
            "mechanisms": [
                [printable(each.name), printable(each.alarm), *map(self._set, (each.catches, each.alone, each.partly))]
                for each in mechanisms
            ],
            "run": self._run(table, table.campaign) if table.campaign else None,
        }

    def _run(self, table: Fmeda, campaign: Campaign) -> dict[str, Any]:
        rows, sizes = table.faults, {each.block: sum(each.classes.values()) for each in table.blocks}

        def block(own: BlockCoverage) -> dict[str, Any]:
            parts = {**own.outcomes, SILENT: own.outcomes[SILENT] - own.safe, SAFE: own.safe}
            parts[UNDECIDED] = sizes[own.block] - sum(parts.values())
            return {"name": printable(own.block), "parts": parts, "coverage": own.coverage}

        return {
            "lines": list(map(printable, wording.run_lines(table))),
            "outcomes": self._texts(row.outcome or "" for row in rows),
            "hazards": self._texts(table.goals.get(row.goal or "", table).hazard for row in rows),
            "hazardCycles": [row.hazard_cycle for row in rows],
            "alarmCycles": [row.alarm_cycle for row in rows],
            "blocks": list(map(block, campaign.blocks)),
            "cycles": table.cycles,
            "notSafe": len(rows) - table.classes[SAFE],
            "growth": campaign.growth,
            "toAlarm": list(campaign.to_alarm.items()),
            "afterHazard": list(campaign.after_hazard.items()),
        }

    def _set(self, faults: Iterable[str]) -> str:
        return packed(map(set(faults).__contains__, self._places))

    def _witnessed(self, row: FaultRow, witness: Evidence | None) -> int:
        """The fault itself is left out, so that many share an entry."""
        if witness is None:
            return -1
        partner, strikes = next((each for each in witness.cut if each != row.fault), ""), witness.strikes
        vector = self._vector((witness._stimuli, witness._vector))
        own = (self._places.get(partner, -1), strikes.get(row.fault), strikes.get(partner))
        return self._witness((self._text(witness.tle), witness.cycles, vector, *own))


def _with_free_inputs(result: Fmeda) -> Provenance | None:
    """A witness never has the inputs of a stimulus, but it keeps the defaults that one brings."""
    provenance, basis = result.basis.provenance, result.basis
    if provenance is None or basis.stimulus is None:
        return provenance
    return provenance.asking(start=basis.start, undefined=basis.undefined)


def _remarks(goal: Fmeda) -> list[str]:
    return [wording.verdict(goal), *wording.part_lines(goal), *wording.open_lines(goal), *wording.costliest(goal)]


def _printable(table: Sequence[Sequence[str]]) -> list[list[str]]:
    return [list(map(printable, row)) for row in table]


def _compact(values: list[int | str]) -> str | list[int | str]:
    return packed(values) if set(values) <= {0, 1} else values


def _by_bus(names: Sequence[str]) -> list[tuple[str, int | None, bool, list[int]]]:
    """For each bus or lone input: its name, its cycle, whether it is a stored value, and the places of its bits.

    The highest bit comes first, and -1 stands for one that the event does not depend on.
    """
    buses: dict[tuple[str, int | None, bool], dict[int | None, int]] = {}
    for place, whole in enumerate(names):
        name, when = name_and_cycle(whole)
        cycle = None if not when else int(when.split()[-1]) if when[-1].isdigit() else -1
        bit = BUS_BIT.fullmatch(plain := name.removesuffix(_STORED))
        buses.setdefault((bit[1] if bit else plain, cycle, plain != name), {})[int(bit[2]) if bit else None] = place
    rows = []
    for (name, cycle, is_stored), places in buses.items():
        if None in places:
            rows.append((printable(name), cycle, is_stored, [places[None]]))
        for high, low in _slices(sorted((each for each in places if each is not None), reverse=True)):
            select = f"[{high}:{low}]" if high > low else f"[{high}]"
            bits = [places.get(index, -1) for index in range(high, low - 1, -1)]
            rows.append((printable(name + select), cycle, is_stored, bits))
    return rows


def _slices(falling: Sequence[int]) -> list[tuple[int, int]]:
    slices: list[tuple[int, int]] = []
    for index in falling:
        high = slices.pop()[0] if slices and slices[-1][1] - index <= _WIDEST_GAP else index
        slices.append((high, index))
    return slices
