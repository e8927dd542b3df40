"""An FMEDA for other programs: JSON and CSV."""

from typing import Any

from retrench.results.fmeda import Evidence, FaultRow, Fmeda
from retrench.results.metrics import FIGURES, Metrics
from retrench.writers.basis import abridged, sentences
from retrench.writers.csv_out import as_text, csv_table
from retrench.writers.fmeda import wording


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
    vectors, reasons = Vectors(), wording.reasons(result)

    def shown(witness: Evidence | None) -> dict[str, Any] | None:
        if witness is None:
            return None
        strikes = {"strikes": witness.strikes} if witness.strikes else {}
        cycles = {"cycles": witness.cycles} if witness.cycles else {}
        return {"tle": witness.tle, "cut": witness.cut, "vector": vectors.number(witness)} | cycles | strikes

    faults = [
        {
            "fault": row.fault,
            "class": row.kind,
            **_on_the_run(result, row),
            **({"possible": row.possible} if row.possible[1:] else {}),
            **({"transient": True} if row.transient else {}),
            **({} if row.related else {"unrelated": True}),
            "block": row.block,
            "source": row.source,
            "rate": row.rate,
            "partner": row.partner,
            "witness": shown(row.witness),
            "alarm_witness": shown(row.alarm_witness),
            **({"accepted": reasons[row.fault]} if row.fault in reasons else {}),
        }
        for row in result.faults
    ]
    keys = ("hazard", "alarm", "fault_model", "assumptions", "lifetime", "stopped", "notices")
    timing = ("cycles", "latency", "start", "reset")

    def bounds(worst: Metrics, best: Metrics) -> dict[str, Any]:
        pairs = {"spfm": [worst.spfm, best.spfm], "lfm": [worst.lfm, best.lfm], "pmhf": [best.pmhf, worst.pmhf]}
        return {"bounds": pairs} if result.is_bounded else {}

    rated = result.pmhf is not None
    return {
        **{key: getattr(result, key) for key in ("classes", *FIGURES, "asil")},
        **_of_the_run(result),
        "levels": {figure: result._judged_worst.level(figure) for figure in FIGURES},
        **bounds(result.worst, result.best),
        **{name: worst._asdict() | bounds(worst, best) for name, (worst, best) in result.parts.items()},
        "caveats": [*wording.open_lines(result), *wording.LIMITS],
        "rates": result._total.weights if rated else None,
        **{key: getattr(result, key) for key in (*keys, *timing)},
        **({"accepted": [each._asdict() for each in result.accepted]} if result.accepted else {}),
        **({"proofs": list(map(vars, result.proofs))} if result.proofs else {}),
        "by_block": [
            {"block": each.block, "classes": each.classes, "rates": each.weights if rated else None}
            for each in result.blocks
        ],
        "faults": faults,
        "inputs": vectors.inputs,
        "vectors": vectors.values,
    }


def _of_the_run(result: Fmeda) -> dict[str, Any]:
    keys: dict[str, Any] = {} if result.outcomes is None else {"outcomes": result.outcomes}
    if result.campaign:
        from retrench.writers import campaign

        keys |= campaign.keys(result)
    return keys


def _on_the_run(result: Fmeda, row: FaultRow) -> dict[str, Any]:
    if result.outcomes is None:
        return {}
    strikes = {"strikes": row.strikes} if row.strikes else {}
    return {"outcome": row.outcome, "hazard_cycle": row.hazard_cycle, "alarm_cycle": row.alarm_cycle, **strikes}


def table_csv(result: Fmeda) -> bytes:
    reasons = wording.reasons(result)

    def cells(row: FaultRow) -> list[object]:
        events = (each.tle if each else "" for each in (row.witness, row.alarm_witness))
        words = [row.partner or "", *events, wording.evidence(result, row)]
        words += [reasons.get(row.fault, "")] * bool(result.accepted)
        named = map(as_text, (row.fault, row.kind, row.block, row.source))
        return [
            *named,
            "" if row.rate is None else row.rate,
            *map(as_text, words),
            *wording.traits(row),
            *wording.run_cells(result, row),
            "",
        ]

    heading = ["fault", "class", "block", "source", "FIT", "partner", "event", "alarm event", "evidence"]
    heading += [*["accepted"] * bool(result.accepted), "may be", "duration", "related"]
    heading += [*map(str.lower, wording.run_titles(result)), "basis"]
    setting = sentences(wording.setting(result))
    basis = [
        *setting,
        *wording.run_lines(result),
        *wording.open_lines(result),
        *abridged(result.basis.notices),
        *wording.LIMITS,
    ]
    return csv_table(heading, map(cells, result.faults), basis)
