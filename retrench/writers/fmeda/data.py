"""An FMEDA for other programs: JSON and CSV."""

import csv
import io
from typing import Any

from retrench.results.fmeda import Evidence, Fmeda
from retrench.results.metrics import FIGURES
from retrench.writers.csv_out import as_text, csv_bytes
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
        return {"tle": witness.tle, "cut": witness.cut, "vector": vectors.number(witness)} | strikes

    faults = [
        {
            "fault": row.fault,
            "class": row.kind,
            **({"possible": row.possible} if row.possible[1:] else {}),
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
    pairs = {figure: [getattr(result.worst, figure), getattr(result.best, figure)] for figure in FIGURES}
    rated = result.pmhf is not None
    return {
        **{key: getattr(result, key) for key in ("classes", *FIGURES, "asil")},
        "levels": {figure: result.worst.level(figure) for figure in FIGURES},
        **({"bounds": pairs | {"pmhf": pairs["pmhf"][::-1]}} if result.stopped else {}),
        "rates": result._total.weights if rated else None,
        **{key: getattr(result, key) for key in (*keys, *timing)},
        **({"accepted": [each._asdict() for each in result.accepted]} if result.accepted else {}),
        "by_block": [
            {"block": each.block, "classes": each.classes, "rates": each.weights if rated else None}
            for each in result.blocks
        ],
        "faults": faults,
        "inputs": vectors.inputs,
        "vectors": vectors.values,
    }


def table_csv(result: Fmeda) -> bytes:
    out, reasons = io.StringIO(), wording.reasons(result)
    writer = csv.writer(out, quoting=csv.QUOTE_NONNUMERIC)
    heading = ["fault", "class", "block", "source", "FIT", "partner", "event", "alarm event", "evidence"]
    writer.writerow(heading + ["accepted"] * bool(result.accepted))
    for row in result.faults:
        events = (each.tle if each else "" for each in (row.witness, row.alarm_witness))
        words = [row.partner or "", *events, wording.evidence(result, row)]
        words += [reasons.get(row.fault, "")] * bool(result.accepted)
        named = map(as_text, (row.fault, row.kind, row.block, row.source))
        writer.writerow([*named, "" if row.rate is None else row.rate, *map(as_text, words)])
    return csv_bytes(out.getvalue())
