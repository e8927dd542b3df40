"""An FMEDA as a workbook. The figures are formulas over the rows, so they follow a change to a rate or a class."""

import datetime
import io
import math
from collections.abc import Callable
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from retrench.results.fmeda import Fmeda
from retrench.results.metrics import FIGURES, UNDECIDED, UNOBSERVED
from retrench.support.errors import InputError
from retrench.version import VERSION
from retrench.writers.fmeda import wording
from retrench.writers.fmeda.cells import Cells, Sheet, under, width
from retrench.writers.fmeda.summary import ASIL_CELL, Columns, Summary, figure_cell

_MOST_ROWS = 1_048_575
_TINTS = {
    "single-point": "#F4CCCC",
    "residual": "#FDE3CF",
    "latent": "#FFF2CC",
    UNOBSERVED: "#E3E6EA",
    UNDECIDED: "#E6E0F0",
}
_TITLES = (
    "Fault",
    "Class",
    "FIT",
    "Block",
    "Source",
    "Partner",
    "Evidence",
    "Block no.",
    "May be",
    "Duration",
    "Related",
)


def workbook(result: Fmeda) -> bytes:
    if len(result.faults) > _MOST_ROWS:
        raise InputError(f"a sheet holds {_MOST_ROWS:,} faults, and there are {len(result.faults):,}; write a .csv")
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        # A fixed date keeps the file the same from run to run.
        book.set_properties({"created": datetime.datetime(2000, 1, 1), "comments": f"retrench {VERSION}"})
        for name, fill in _Writer(result, book).sheets().items():
            sheet = book.add_worksheet(name)
            sheet.set_paper(9)
            sheet.fit_to_pages(1, 0)
            fill(sheet)
    return out.getvalue()


class _Writer:
    def __init__(self, result: Fmeda, book: Any) -> None:
        self._result = result
        self._cells = Cells(book)
        self._tints = {kind: book.add_format({"bg_color": colour}) for kind, colour in _TINTS.items()}
        self._unit = "Weight" if result.pmhf is None else "FIT"
        self._titles = [*_TITLES, *wording.run_titles(result), *wording.goal_titles(result)]
        """Of the sheet of faults."""
        self._goal_sheets = {f"Goal {number}": goal for number, goal in enumerate(result.goals.values(), 1)}
        """By number, since a sheet's name is short and has few of the characters that a goal's may."""

    def sheets(self) -> dict[str, Callable[[Sheet], None]]:
        result = self._result
        whole = Summary(result, self._cells, self._columns(""), self._goal_sheets)
        sheets: dict[str, Callable[[Sheet], None]] = {"Goals": self._goals} if result.goals else {}
        for name, goal in self._goal_sheets.items():
            sheets[name] = Summary(goal, self._cells, self._columns(f" for {goal.goal}")).of_goal
        sheets["Summary"] = whole.of_all
        if result.mechanisms[1:]:
            sheets["Mechanisms"] = self._mechanisms
        return sheets | {"Blocks": whole.blocks, "Faults": self._faults}

    def _columns(self, of_goal: str) -> Columns:
        titles = (f"Class{of_goal}", "FIT", "Block no.", f"May be{of_goal}", "Duration", f"Related{of_goal}")
        letters = (xl_col_to_name(self._titles.index(title)) for title in titles)
        last = max(2, len(self._result.faults) + 1)
        return Columns(*(f"Faults!${letter}$2:${letter}${last}" for letter in letters))

    def _goals(self, sheet: Sheet) -> None:
        result, cells = self._result, self._cells
        tables = {**self._goal_sheets, "Summary": result}
        names = [*result.goals, "All goals together"]
        sheet.set_column(0, 0, max(24, width(names)))
        sheet.set_column(1, 7, 17)
        sheet.set_landscape()
        cells.text(sheet, 0, 0, f"FMEDA of {result.design}", "title")
        cells.text(sheet, 1, 0, "Some classes are open, so each figure is at its worst." * result.is_bounded, "label")
        titles = ["Goal", "Sheet", "SPFM", "LFM", "PMHF, FIT", "Related SPFM", "Related LFM", "Meets ASIL"]
        cells.heading(sheet, 2, titles, words=[0, 1])
        for row, (name, (tab, table)) in enumerate(zip(names, tables.items(), strict=True), 3):
            cells.text(sheet, row, 0, name, "label")
            cells.text(sheet, row, 1, tab)
            figures = [(figure, "worst", table.worst) for figure in FIGURES]
            figures += [(figure, "related", table._judged_worst) for figure in FIGURES[:2]]
            for column, (figure, side, metrics) in enumerate(figures, 2):
                known = getattr(metrics, figure)
                value = known if known is not None else "no rates" if figure == "pmhf" else "undefined"
                style = "fit" if figure == "pmhf" else "share"
                cells.formula(sheet, row, column, f"'{tab}'!{figure_cell(figure, side)}", value, style)
            if table._vacuity:
                cells.text(sheet, row, 7, "none", "verdict")
            else:
                cells.formula(sheet, row, 7, f"'{tab}'!{ASIL_CELL}", table.asil or "none", "verdict")
        notes = [*under("Left open", wording.open_lines(result)), *wording.setting(result)]
        notes += (("Notice", each) for each in result.notices)
        notes.append(("Related", "Only the faults with a path to the hazard or an alarm. An ASIL is judged on those."))
        notes.append(("Together", "Each fault has its worst class, and no figure is better than that of any goal."))
        cells.notes(sheet, len(tables) + 4, notes)

    def _mechanisms(self, sheet: Sheet) -> None:
        result, cells = self._result, self._cells
        weights, rows = {row.fault: row.weight for row in result.faults}, wording.mechanisms_by_goal(result)
        amounts = [each for title in wording.MECHANISM_TITLES for each in (title, f"{title}, {self._unit}")]
        cells.heading(sheet, 0, ["Alarm", "Goal", *amounts], words=[0, 1])
        sheet.set_column(0, 0, max(12, width([each.name for each in result.mechanisms])))
        sheet.set_column(1, 1, width([wording.ALL_GOALS, *result.goals]))
        sheet.set_column(2, 7, 21)
        cells.listing(sheet)
        for row, (goal, each) in enumerate(rows, 1):
            cells.text(sheet, row, 0, each.name)
            cells.text(sheet, row, 1, goal)
            for column, faults in zip((2, 4, 6), (each.catches, each.alone, each.partly), strict=True):
                sheet.write_number(row, column, len(faults), cells.styles["count"])
                sheet.write_number(row, column + 1, math.fsum(map(weights.__getitem__, faults)), cells.styles["rate"])
        listed = (
            "The column Raises of the sheet Faults names them. These are values: they do not follow a change there."
        )
        cells.notes(sheet, len(rows) + 2, under("Note", [wording.ABOUT_MECHANISMS, listed]))

    def _faults(self, sheet: Sheet) -> None:
        result, cells, reasons = self._result, self._cells, wording.reasons(self._result)
        titles = [self._unit if title == "FIT" else title for title in self._titles]
        titles += ["Accepted because"] * bool(reasons)
        numbers = {each.block: number for number, each in enumerate(result.blocks, 1)}
        by_goal = wording.goal_cells(result)
        rows: list[list[str | float]] = [
            [
                *(row.fault, row.kind, row.weight, row.block, row.source, row.partner or ""),
                *(wording.evidence(result, row), numbers[row.block], *wording.traits(row)),
                *(*wording.run_cells(result, row), *by_goal[row.fault], reasons.get(row.fault, "")),
            ]
            for row in result._by_urgency
        ]
        numeric = (self._unit, "Block no.", "Hazard cycle", "Alarm cycle")
        cells.heading(sheet, 0, titles, words=[n for n, title in enumerate(titles) if not title.startswith(numeric)])
        for column, title in enumerate(titles):
            sheet.set_column(column, column, width([f"{title}  ", *(str(row[column]) for row in rows)]))
        for place, row in enumerate(rows, 1):
            for column, value in enumerate(row):
                if isinstance(value, str):
                    cells.text(sheet, place, column, value)
                else:
                    sheet.write_number(place, column, value)
        sheet.autofilter(0, 0, len(rows), len(titles) - 1)
        cells.listing(sheet)
        for column in (n for n, title in enumerate(titles) if title.startswith("Class") and rows):
            for kind, tint in self._tints.items():
                rule = {"type": "cell", "criteria": "==", "value": f'"{kind}"', "format": tint}
                sheet.conditional_format(1, column, len(rows), column, rule)
