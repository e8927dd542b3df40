"""An FMEDA for other programs: JSON and CSV."""

import math
from typing import Any

from retrench.results.fmeda import Evidence, FaultRow, Fmeda
from retrench.results.metrics import FIGURES, Metrics
from retrench.writers.basis import abridged, sentences
from retrench.writers.csv_out import as_text, csv_table
from retrench.writers.fmeda import wording
from retrench.writers.provenance import provenance_lines
from retrench.writers.sites import site_keys


class Vectors:
    """The input vectors that the witnesses use, numbered as they are met."""

    def __init__(self) -> None:
        self.inputs: list[str] = []
        self.values: list[list[int | str]] = []
        self._numbers: dict[int, int] = {}

    def number(self, witness: Evidence) -> int:
        if witness._vector not in self._numbers:
            self.inputs, self._numbers[witness._vector] = witness._stimuli.names, len(self.values)
            self.values.append(witness._stimuli.values(witness._vector))
        return self._numbers[witness._vector]


def document(result: Fmeda) -> dict[str, Any]:
    vectors, reasons, has_alarms = Vectors(), wording.reasons(result), bool(result._alarms[1:])

    def shown(witness: Evidence | None) -> dict[str, Any] | None:
        if witness is None:
            return None
        keys: dict[str, Any] = {"tle": witness.tle, "cut": witness.cut, "vector": vectors.number(witness)}
        if witness.cycles:
            keys["cycles"] = witness.cycles
        if strikes := witness.strikes:
            keys["strikes"] = strikes
        return keys

    def verdict(row: FaultRow) -> dict[str, Any]:
        keys: dict[str, Any] = {"class": row.kind}
        if result.outcomes is not None:
            keys |= {"outcome": row.outcome, "hazard_cycle": row.hazard_cycle, "alarm_cycle": row.alarm_cycle}
        if row.strikes:
            keys["strikes"] = row.strikes
        if row.possible != (row.kind,):
            keys["possible"] = row.possible
        if not row.related:
            keys["unrelated"] = True
        if has_alarms:
            keys["alarms"] = row.alarms
        return keys

    def evidence(row: FaultRow) -> dict[str, Any]:
        return {"partner": row.partner, "witness": shown(row.witness), "alarm_witness": shown(row.alarm_witness)}

    def by_goal(place: int) -> dict[str, Any]:
        rows = ((name, goal.faults[place]) for name, goal in result.goals.items())
        return {name: verdict(row) | evidence(row) for name, row in rows}

    faults = [
        {
            "fault": row.fault,
            **verdict(row),
            **({"transient": True} if row.transient else {}),
            "block": row.block,
            "source": row.source,
            "rate": row.rate,
            **evidence(row),
            **({"accepted": reasons[row.fault]} if row.fault in reasons else {}),
            **({"goal": row.goal, "goals": by_goal(place)} if result.goals else {}),
        }
        for place, row in enumerate(result.faults)
    ]
    keys = ("hazard", "alarm", "fault_model", "assumptions", "lifetime", "stopped", "notices")
    timing = ("cycles", "latency", "start", "reset")
    goals = [
        {"name": name, "hazard": goal.hazard, "latency": goal.latency, "unnoticed": goal.unnoticed}
        | _figures(goal)
        | {"stopped": goal.stopped, "by_block": _blocks(goal)}
        for name, goal in result.goals.items()
    ]
    return {
        **_figures(result),
        "caveats": [*wording.open_lines(result), *wording.caveats(result)],
        **({"name": result.goal} if result.goal not in (None, result.hazard) else {}),
        **{key: getattr(result, key) for key in (*keys, *timing)},
        **({"accepted": [each._asdict() for each in result.accepted]} if result.accepted else {}),
        **({"proofs": list(map(vars, result.proofs))} if result.proofs else {}),
        **({"goals": goals} if goals else {}),
        "by_block": _blocks(result),
        "faults": faults,
        "inputs": vectors.inputs,
        "vectors": vectors.values,
        **site_keys(result._circuit, (row.fault for row in result.faults)),
    }


def _figures(result: Fmeda) -> dict[str, Any]:
    def bounds(worst: Metrics, best: Metrics) -> dict[str, Any]:
        pairs = {"spfm": [worst.spfm, best.spfm], "lfm": [worst.lfm, best.lfm], "pmhf": [best.pmhf, worst.pmhf]}
        return {"bounds": pairs} if result.is_bounded else {}

    return {
        **{key: getattr(result, key) for key in ("classes", *FIGURES, "asil")},
        **_of_the_run(result),
        "levels": {figure: result._judged_worst.level(figure) for figure in FIGURES},
        **bounds(result.worst, result.best),
        **{name: worst._asdict() | bounds(worst, best) for name, (worst, best) in result.parts.items()},
        "rates": None if result.lifetime is None else result._total.weights,
        **({"mechanisms": _mechanisms(result)} if result._alarms[1:] else {}),
    }


def _of_the_run(result: Fmeda) -> dict[str, Any]:
    keys: dict[str, Any] = {} if result.outcomes is None else {"outcomes": result.outcomes}
    if result.campaign:
        from retrench.writers import campaign

        keys |= campaign.keys(result)
    return keys


def _mechanisms(result: Fmeda) -> list[dict[str, Any]]:
    weights, rows = {row.fault: row.weight for row in result.faults}, []
    for each in result.mechanisms:
        groups = {"catches": each.catches, "alone": each.alone, "partly": each.partly}
        counts = {key: len(faults) for key, faults in groups.items()}
        rates = {key: math.fsum(map(weights.__getitem__, faults)) for key, faults in groups.items()}
        rows.append(
            {"name": each.name, "alarm": each.alarm, **counts, "rates": None if result.lifetime is None else rates}
        )
    return rows


def _blocks(result: Fmeda) -> list[dict[str, Any]]:
    return [
        {"block": each.block, "classes": each.classes, "rates": None if result.lifetime is None else each.weights}
        for each in result.blocks
    ]


def table_csv(result: Fmeda) -> bytes:
    reasons, by_goal = wording.reasons(result), wording.goal_cells(result)

    def cells(row: FaultRow) -> list[object]:
        events = (each.tle if each else "" for each in (row.witness, row.alarm_witness))
        values: list[object] = [row.fault, row.kind, row.block, row.source, "" if row.rate is None else row.rate]
        values += [row.partner or "", *events, wording.evidence(result, row)]
        values += [reasons.get(row.fault, "")] * bool(result.accepted)
        values += [*wording.traits(row), *wording.run_cells(result, row), *by_goal[row.fault], ""]
        return [as_text(each) if isinstance(each, str) else each for each in values]

    heading = ["fault", "class", "block", "source", "FIT", "partner", "event", "alarm event", "evidence"]
    heading += [*["accepted"] * bool(result.accepted), "may be", "duration", "related"]
    further = (*wording.run_titles(result), *wording.goal_titles(result), "Basis")
    heading += [as_text(title[0].lower() + title[1:]) for title in further]
    basis = [*sentences(wording.setting(result)), *wording.run_lines(result), *wording.open_lines(result)]
    basis += [*wording.as_sentences(wording.goal_table(result)), *wording.as_sentences(wording.mechanism_table(result))]
    basis += [*abridged(result.basis.notices), *wording.caveats(result)]
    basis += provenance_lines(result.basis.provenance, abridged=True)
    return csv_table(heading, map(cells, result.faults), basis)
