"""The sheets of a workbook that are formulas over its faults: the figures of a goal, and its blocks."""

import math
from collections.abc import Collection
from typing import NamedTuple

from retrench.results.fmeda import FaultRow, Fmeda
from retrench.results.metrics import (
    CLASSES,
    COVERED,
    DETECTED,
    FIGURES,
    LATENT,
    ROUNDING,
    TARGETS,
    UNCOVERED,
    bounds,
)
from retrench.writers.fmeda import wording
from retrench.writers.fmeda.cells import Cells, Sheet, under, width
from retrench.writers.provenance import provenance_rows

_FIRST_FIGURE, _LIFETIME, _FIRST_CLASS = 4, 9, 12
"""Rows of the summary, from 1."""

_PARTS = {
    "E": ("Lasting", False, False),
    "F": ("Transient", True, False),
    "G": ("Lasting, related", False, True),
    "H": ("Transient, related", True, True),
}
"""Columns of the summary's table of classes: the title, whether they are transient, and whether only related."""

_FIGURE_COLUMNS = {"worst": "B", "best": "G", "related": "H"}


class Columns(NamedTuple):
    """Ranges of the sheet of faults."""

    kind: str
    rate: str
    block: str
    may_be: str
    duration: str
    related: str


def figure_cell(figure: str, side: str) -> str:
    """Where a summary has a figure at its "worst", at its "best", or for the "related" faults."""
    return f"{_FIGURE_COLUMNS[side]}{_FIRST_FIGURE + FIGURES.index(figure)}"


ASIL_CELL = f"C{_FIRST_FIGURE + 3}"


class _Group(NamedTuple):
    """A row of the summary's table of classes."""

    kind: str
    possible: tuple[str, ...]

    @property
    def is_open(self) -> bool:
        return self.possible != (self.kind,)


class Summary:
    def __init__(self, result: Fmeda, cells: Cells, columns: Columns, goal_sheets: Collection[str] = ()) -> None:
        """If the result has several goals, the summary of each is on one of the `goal_sheets`."""
        self._result = result
        self._cells = cells
        self._goal_sheets = list(goal_sheets)
        self._unit = "Weight" if result.pmhf is None else "FIT"
        self._class, self._rate, self._block, self._may_be, self._duration, self._related = columns
        self._members: dict[_Group, list[FaultRow]] = {_Group(kind, (kind,)): [] for kind in CLASSES}
        for row in sorted(result.faults, key=lambda row: (row.kind, row.possible)):
            self._members.setdefault(_Group(row.kind, row.possible), []).append(row)
        self._rows = {group: row for row, group in enumerate(self._members, _FIRST_CLASS)}
        self._all = _FIRST_CLASS + len(self._rows)
        """The row of the totals. Those of the SPFM at its worst and at its best follow."""

    def of_all(self, sheet: Sheet) -> None:
        result = self._result
        together = ", all goals together, with each fault in its worst class" * bool(result.goals)
        self._tables(sheet, f"FMEDA of {result.design}{together}")
        if result.lifetime is not None:
            sheet.write_number(_LIFETIME - 1, 1, result.lifetime, self._cells.styles["input"])
        notes = [*self._question(), *under("The run", wording.run_lines(result))]
        notes += (("Notice", each) for each in result.basis.notices)
        notes += under("The figures assume", wording.caveats(result))
        self._cells.notes(sheet, self._all + 3, [*notes, *provenance_rows(result.basis.provenance)])

    def of_goal(self, sheet: Sheet) -> None:
        result = self._result
        self._tables(sheet, f"FMEDA of {result.design} for the goal {result.goal}")
        if result.lifetime is not None:
            self._cells.formula(sheet, _LIFETIME - 1, 1, f"Summary!B{_LIFETIME}", result.lifetime, "count")
        notes = [*self._question(), *under("The run", wording.run_lines(result))]
        notes.append(("See also", "The sheet Summary has the notices, what the figures assume, and their origin."))
        self._cells.notes(sheet, self._all + 3, notes)

    def _tables(self, sheet: Sheet, title: str) -> None:
        result = self._result
        sheet.set_column(0, 0, 66 if result.is_bounded else 24)
        sheet.set_column(1, 7, 17)
        sheet.set_landscape()
        self._cells.text(sheet, 0, 0, title, "title")
        bounded = "Some classes are open, so the figures are bounds. The notes below say why." * result.is_bounded
        self._cells.text(sheet, 1, 0, wording.verdict(result) if result._vacuity else bounded, "label")
        self._figures(sheet)
        self._classes(sheet)

    def _question(self) -> list[tuple[str, str]]:
        result = self._result
        notes = under("Left open", wording.open_lines(result))
        notes += (each for each in wording.setting(result) if each[0] != "Lifetime")
        return [*notes, ("Harm, unnoticed", result.unnoticed)]

    def blocks(self, sheet: Sheet) -> None:
        result, kinds = self._result, list(self._result.classes)
        titles = ["No.", "Block", "Faults", *(f"{kind}, {self._unit}" for kind in kinds), "Off the SPFM", "Off the LFM"]
        self._cells.heading(sheet, 0, titles, words=[1])
        sheet.set_column(0, 0, 6)
        sheet.set_column(1, 1, width([each.block for each in result.blocks]))
        sheet.set_column(2, len(titles), 19)
        self._cells.listing(sheet)
        duration, total = ("transient", "F") if result._transients_decide else ("lasting", "E")
        uncovered = self._sum([group for group in self._rows if group.kind in UNCOVERED], "E", "Summary!")
        costs = (
            (sorted(UNCOVERED), duration, f"Summary!${total}${self._all}"),
            ([LATENT], "lasting", f"(Summary!$E${self._all}-{uncovered})"),
        )
        for row, block in enumerate(result.blocks, 1):
            # By number, since a name in a criterion would be read as a pattern or a comparison.
            own = f"{self._block},$A{row + 1}"
            sheet.write_number(row, 0, row)
            self._cells.text(sheet, row, 1, block.block)
            self._cells.formula(sheet, row, 2, f"COUNTIF({own})", sum(block.classes.values()), "count")
            for column, kind in enumerate(kinds, 3):
                formula = f'SUMIFS({self._rate},{own},{self._class},"{kind}")'
                self._cells.formula(sheet, row, column, formula, block.weights[kind], "rate")
            for place, (blamed, duration, whole) in enumerate(costs):
                sums = (f'SUMIFS({self._rate},{own},{self._class},"{k}",{self._duration},"{duration}")' for k in blamed)
                formula = f"IF({whole}>0,({'+'.join(sums)})/{whole},0)"
                self._cells.formula(
                    sheet, row, 3 + len(kinds) + place, formula, result._costs[block.block][place], "share"
                )

    def _figures(self, sheet: Sheet) -> None:
        result = self._result
        titles = ["Figure", "Worst" if result.is_bounded else "Value", "Meets", *(f"ASIL {each}" for each in TARGETS)]
        self._cells.heading(sheet, _FIRST_FIGURE - 2, [*titles, "Best", "Related only"], words=[0])
        sides = [
            (1, result.worst, self._formulas("E", "F", worst=True)),
            (6, result.best, self._formulas("E", "F", worst=False)),
            (7, result._judged_worst, self._formulas("G", "H", worst=True)),
        ]
        for row, figure in enumerate(FIGURES, _FIRST_FIGURE):
            style, value = "fit" if figure == "pmhf" else "share", f"H{row}"
            self._cells.text(sheet, row - 1, 0, "PMHF, FIT" if figure == "pmhf" else figure.upper(), "label")
            for column, metrics, formulas in sides:
                known = getattr(metrics, figure)
                if figure == "pmhf" and known is None:
                    self._cells.text(sheet, row - 1, column, "no rates", "rate")
                else:
                    formula = self._or_any_goal(formulas[figure], figure, column)
                    self._cells.formula(sheet, row - 1, column, formula, "undefined" if known is None else known, style)
            level = '"none"'
            for column, (asil, targets) in enumerate(TARGETS.items()):
                sheet.write_number(
                    row - 1, 3 + column, targets[figure], self._cells.styles["rate" if style == "fit" else style]
                )
                target = f"{'DEF'[column]}{row}"
                test = f"{value}<{target}*(1-{ROUNDING:E})" if figure == "pmhf" else f"{value}>={target}-{ROUNDING:E}"
                level = f'IF({test},"{asil}",{level})'
            formula = f'IF(ISNUMBER({value}),{level},"none")'
            self._cells.formula(sheet, row - 1, 2, formula, result._judged_worst.level(figure) or "none", "verdict")
        levels, lowest = f"C{_FIRST_FIGURE}:C{_FIRST_FIGURE + 2}", '"D"'
        for level in ("C", "B", "none"):
            lowest = f'IF(COUNTIF({levels},"{level}")>0,"{level}",{lowest})'
        if not result._vacuity:
            self._cells.text(sheet, _FIRST_FIGURE + 2, 0, "All three meet ASIL", "label")
            self._cells.formula(sheet, _FIRST_FIGURE + 2, 2, lowest, result.asil or "none", "verdict")
        if result.lifetime is not None:
            self._cells.text(sheet, _LIFETIME - 1, 0, "Lifetime, hours", "label")

    def _or_any_goal(self, formula: str, figure: str, column: int) -> str:
        """As `results.metrics.lowest`."""
        if not self._goal_sheets:
            return formula
        cell = f"{chr(ord('A') + column)}{_FIRST_FIGURE + FIGURES.index(figure)}"
        goals = ",".join(f"'{sheet}'!{cell}" for sheet in self._goal_sheets)
        lowest = f"{'MAX' if figure == 'pmhf' else 'MIN'}({formula},{goals})"
        return f'IF(AND(ISNUMBER({formula}),COUNT({goals})={len(self._goal_sheets)}),{lowest},"undefined")'

    def _formulas(self, lasting: str, transient: str, worst: bool) -> dict[str, str]:
        """As `results.metrics.bounds` and `combined`, over two columns of the table of classes."""

        def both(classes: Collection[str]) -> str:
            return f"({self._rate_of(classes, lasting, worst)}+{self._rate_of(classes, transient, worst)})"

        def lfm(worst: bool, otherwise: str) -> str:
            good, latent = (
                self._rate_of(COVERED - {LATENT}, lasting, not worst),
                self._rate_of([LATENT], lasting, worst),
            )
            return f"IF({good}+{latent}>0,{good}/({good}+{latent}),{otherwise})"

        row = self._all + (1 if worst else 2)
        spfms = f"{lasting}{row}:{transient}{row}"
        return {
            "spfm": f'IF(COUNT({spfms})>0,MIN({spfms}),"undefined")',
            "lfm": lfm(worst, '"undefined"' if worst else lfm(True, '"undefined"')),
            "pmhf": f"{both(UNCOVERED)}+{both([DETECTED])}*{both([LATENT])}*1E-9*$B${_LIFETIME}",
        }

    def _rate_of(self, classes: Collection[str], column: str, may: bool) -> str:
        """Of the faults that may have one of these classes, or else of those that must."""
        test = any if may else all
        return self._sum([each for each in self._rows if test(kind in classes for kind in each.possible)], column)

    def _sum(self, groups: Collection[_Group], column: str, sheet: str = "") -> str:
        return f"({'+'.join(f'{sheet}${column}${self._rows[group]}' for group in groups)})"

    def _classes(self, sheet: Sheet) -> None:
        faults, last = self._result.faults, self._all
        whole = math.fsum(fault.weight for fault in faults)
        titles = ["Class", "Faults", self._unit, "Share", *(title for title, _, _ in _PARTS.values())]
        self._cells.heading(sheet, _FIRST_CLASS - 2, titles, words=[0])
        for group, row in self._rows.items():
            members, may_be = self._members[group], " or ".join(group.possible)
            weight = math.fsum(fault.weight for fault in members)
            self._cells.text(sheet, row - 1, 0, f"{group.kind}, may be {may_be}" if group.is_open else group.kind)
            self._cells.formula(sheet, row - 1, 1, self._of_group(group, "B", "COUNTIFS("), len(members), "count")
            self._cells.formula(sheet, row - 1, 2, self._of_group(group, "C", f"SUMIFS({self._rate},"), weight, "rate")
            self._cells.formula(sheet, row - 1, 3, f"IF(C{last}>0,C{row}/C{last},0)", weight / (whole or 1), "share")
        for row, label in enumerate(("All", "SPFM at its worst", "SPFM at its best"), last):
            self._cells.text(sheet, row - 1, 0, label, "label")
        self._cells.formula(sheet, last - 1, 1, f"SUM(B{_FIRST_CLASS}:B{last - 1})", len(faults), "count")
        self._cells.formula(sheet, last - 1, 2, f"SUM(C{_FIRST_CLASS}:C{last - 1})", whole, "rate")
        for column in _PARTS:
            self._part(sheet, column)
        # A mistyped word would take its fault out of some sums, and flatter the figures.
        known = [f'COUNTIF({self._duration},"lasting")+COUNTIF({self._duration},"transient")']
        known += [f'COUNTIF({self._related},"yes")+COUNTIF({self._related},"no")', f"COUNT({self._rate})"]
        test = ",".join(f"B{last}={each}" for each in known)
        check = f'IF(AND({test}),"","A fault has an entry that is not valid: the figures are wrong.")'
        self._cells.formula(sheet, _LIFETIME, 0, check, "", "label")

    def _part(self, sheet: Sheet, column: str) -> None:
        (_, transient, only_related), place, last = _PARTS[column], ord(column) - ord("A"), self._all
        call = f'SUMIFS({self._rate},{self._duration},"{"transient" if transient else "lasting"}",'
        call += f'{self._related},"yes",' * only_related
        weights = {
            group: math.fsum(r.weight for r in rows if r.transient == transient and (r.related or not only_related))
            for group, rows in self._members.items()
        }
        for group, row in self._rows.items():
            self._cells.formula(sheet, row - 1, place, self._of_group(group, column, call), weights[group], "rate")
        total = f"{column}{last}"
        self._cells.formula(
            sheet,
            last - 1,
            place,
            f"SUM({column}{_FIRST_CLASS}:{column}{last - 1})",
            math.fsum(weights.values()),
            "rate",
        )
        figures = bounds(((group.possible, weight) for group, weight in weights.items()), None)
        for row, metrics, worst in zip((last, last + 1), figures, (True, False), strict=True):
            formula = f'IF({total}>0,1-{self._rate_of(UNCOVERED, column, worst)}/{total},"undefined")'
            self._cells.formula(
                sheet, row, place, formula, "undefined" if metrics.spfm is None else metrics.spfm, "share"
            )

    def _of_group(self, group: _Group, column: str, call: str) -> str:
        """Ends a `call` of COUNTIFS or SUMIFS. A plain class takes what the open groups of that class leave."""
        test = f'{self._class},"{group.kind}"'
        if group.is_open:
            return f'{call}{test},{self._may_be},"{" or ".join(group.possible)}")'
        opened = [each for each in self._rows if each.kind == group.kind and each != group]
        return f"{call}{test})" + (f"-{self._sum(opened, column)}" if opened else "")
