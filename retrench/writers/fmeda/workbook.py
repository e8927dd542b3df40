"""An FMEDA as a workbook. The summary is formulas over the rows, so it follows when a rate or a class is changed."""

import datetime
import io
import math
from collections.abc import Collection, Sequence
from typing import Any

import xlsxwriter

from retrench.results.fmeda import Fmeda
from retrench.results.metrics import CLASSES, DETECTED, FIGURES, LATENT, ROUNDING, TARGETS, UNCOVERED, UNDECIDED
from retrench.support.errors import InputError
from retrench.version import VERSION
from retrench.writers.fmeda import wording
from retrench.writers.wording import printable

_MOST_ROWS = 1_048_575
_LONGEST_TEXT = 32_767
_CHARACTERS_A_LINE = 85
_STYLES: dict[str, dict[str, Any]] = {
    "text": {"num_format": "@", "indent": 1},
    "wrapped": {"num_format": "@", "text_wrap": True, "valign": "top"},
    "label": {"bold": True, "valign": "top", "indent": 1, "align": "left"},
    "title": {"bold": True, "font_size": 14},
    "heading": {"bold": True, "bottom": 1, "bg_color": "#E3E6EA", "indent": 1},
    "number heading": {"bold": True, "bottom": 1, "bg_color": "#E3E6EA", "align": "right"},
    "count": {"num_format": "#,##0"},
    "rate": {"num_format": "General", "align": "right"},
    "share": {"num_format": "0.00%", "align": "right"},
    "fit": {"num_format": "#,##0.000", "align": "right"},
    "verdict": {"bold": True, "align": "right"},
    "input": {"num_format": "#,##0", "font_color": "#1F5FA8"},
}
_TINTS = {"single-point": "#F4CCCC", "residual": "#FDE3CF", "latent": "#FFF2CC", UNDECIDED: "#E6E0F0"}
_FIRST_FIGURE, _LIFETIME, _FIRST_CLASS = 4, 9, 12
"""Rows of the summary, from 1."""

Sheet = Any


def workbook(result: Fmeda) -> bytes:
    if len(result.faults) > _MOST_ROWS:
        raise InputError(f"a sheet holds {_MOST_ROWS:,} faults, and there are {len(result.faults):,}; write a .csv")
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        # A fixed date keeps the file the same from run to run.
        book.set_properties({"created": datetime.datetime(2000, 1, 1), "comments": f"retrench {VERSION}"})
        writer = _Writer(result, book)
        sheets = [book.add_worksheet(name) for name in ("Summary", "Blocks", "Faults")]
        for sheet, fill in zip(sheets, (writer.summary, writer.blocks, writer.faults), strict=True):
            sheet.set_paper(9)
            sheet.fit_to_pages(1, 0)
            fill(sheet)
    return out.getvalue()


class _Writer:
    """Every formula is stored with its value, for the programs that do not calculate."""

    def __init__(self, result: Fmeda, book: Any) -> None:
        self._result = result
        self._styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        self._tints = {kind: book.add_format({"bg_color": colour}) for kind, colour in _TINTS.items()}
        self._unit = "Weight" if result.pmhf is None else "FIT"
        last = max(2, len(result.faults) + 1)
        self._class, self._rate, self._evidence, self._block = (f"Faults!${c}$2:${c}${last}" for c in "BCGH")
        undecided = {row.possible: wording.evidence(result, row) for row in result.faults if row.possible[1:]}
        self._groups: dict[tuple[str, ...], str] = {(kind,): kind for kind in CLASSES} | dict(sorted(undecided.items()))
        """The rows of the summary's table of classes: what a fault there may be, and the label."""

    def summary(self, sheet: Sheet) -> None:
        result = self._result
        sheet.set_column(0, 0, 44 if result.stopped else 24)
        sheet.set_column(1, 6, 13)
        self._text(sheet, 0, 0, f"FMEDA of {result.design}", "title")
        self._text(sheet, 1, 0, wording.verdict(result) if result._vacuity else wording.stop_line(result), "label")
        self._figures(sheet)
        row = self._classes(sheet) + 1
        notes = [each for each in wording.setting(result) if each[0] != "Lifetime"]
        notes.append(("Harm, unnoticed", result.unnoticed))
        notes += (("Notice", each) for each in (*result._read, *result.notices))
        notes += (("" if place else "The figures assume", each) for place, each in enumerate(wording.LIMITS))
        for place, (label, text) in enumerate(notes, row):
            self._text(sheet, place, 0, label, "label")
            sheet.merge_range(place, 1, place, 6, "", self._styles["wrapped"])
            self._text(sheet, place, 1, text, "wrapped")
            sheet.set_row(place, min(400, 15 * (1 + len(text) // _CHARACTERS_A_LINE)))

    def blocks(self, sheet: Sheet) -> None:
        result, kinds = self._result, list(self._result.classes)
        titles = ["No.", "Block", "Faults", *(f"{kind}, {self._unit}" for kind in kinds), "Off the SPFM", "Off the LFM"]
        self._heading(sheet, 0, titles, words=[1])
        sheet.set_column(0, 0, 6)
        sheet.set_column(1, 1, _width([each.block for each in result.blocks]))
        sheet.set_column(2, len(titles), 19)
        self._listing(sheet)
        total, uncovered = f"Summary!$C${_FIRST_CLASS + len(self._groups)}", self._sum([(each,) for each in UNCOVERED])
        rest = f"({total}-{uncovered})"
        for row, block in enumerate(result.blocks, 1):
            # By number, since a name in a criterion would be read as a pattern or a comparison.
            own = f"{self._block},$A{row + 1}"
            sheet.write_number(row, 0, row)
            self._text(sheet, row, 1, block.block)
            self._formula(sheet, row, 2, f"COUNTIF({own})", sum(block.classes.values()), "count")
            for column, kind in enumerate(kinds, 3):
                formula = f'SUMIFS({self._rate},{own},{self._class},"{kind}")'
                self._formula(sheet, row, column, formula, block.weights[kind], "rate")
            shares = f"(D{row + 1}+E{row + 1})/{total}", f"IF({rest}>0,F{row + 1}/{rest},0)"
            for column, (formula, points) in enumerate(zip(shares, wording.costs(result, block), strict=True)):
                self._formula(sheet, row, 3 + len(kinds) + column, formula, points / 100, "share")

    def faults(self, sheet: Sheet) -> None:
        result, reasons = self._result, wording.reasons(self._result)
        titles = ["Fault", "Class", self._unit, "Block", "Source", "Partner", "Evidence", "Block no."]
        titles += ["Accepted because"] * bool(reasons)
        numbers = {each.block: number for number, each in enumerate(result.blocks, 1)}
        rows: list[list[str | float]] = [
            [
                *(row.fault, row.kind, row.weight, row.block, row.source, row.partner or ""),
                *(wording.evidence(result, row), numbers[row.block], reasons.get(row.fault, "")),
            ]
            for row in result._by_urgency
        ]
        self._heading(sheet, 0, titles, words=[0, 1, 3, 4, 5, 6, 8])
        for column, title in enumerate(titles):
            sheet.set_column(column, column, _width([f"{title}  ", *(str(row[column]) for row in rows)]))
        for place, row in enumerate(rows, 1):
            for column, value in enumerate(row):
                if isinstance(value, str):
                    self._text(sheet, place, column, value)
                else:
                    sheet.write_number(place, column, value)
        sheet.autofilter(0, 0, len(rows), len(titles) - 1)
        self._listing(sheet)
        for kind, tint in self._tints.items() if rows else ():
            rule = {"type": "cell", "criteria": "==", "value": f'"{kind}"', "format": tint}
            sheet.conditional_format(1, 1, len(rows), 1, rule)

    def _figures(self, sheet: Sheet) -> None:
        result = self._result
        titles = ["Figure", "Worst" if result.stopped else "Value", "Meets", *(f"ASIL {each}" for each in TARGETS)]
        self._heading(sheet, _FIRST_FIGURE - 2, titles + ["Best"] * bool(result.stopped), words=[0])
        sides = [(1, result.worst, self._formulas(worst=True)), (6, result.best, self._formulas(worst=False))]
        for row, figure in enumerate(FIGURES, _FIRST_FIGURE):
            style, value = "fit" if figure == "pmhf" else "share", f"B{row}"
            self._text(sheet, row - 1, 0, "PMHF, FIT" if figure == "pmhf" else figure.upper(), "label")
            for column, metrics, formulas in sides[: 1 + bool(result.stopped)]:
                known = getattr(metrics, figure)
                if figure == "pmhf" and known is None:
                    self._text(sheet, row - 1, column, "no rates", "rate")
                else:
                    self._formula(
                        sheet, row - 1, column, formulas[figure], "undefined" if known is None else known, style
                    )
            level = '"none"'
            for column, (asil, targets) in enumerate(TARGETS.items()):
                sheet.write_number(
                    row - 1, 3 + column, targets[figure], self._styles["rate" if style == "fit" else style]
                )
                target = f"{'DEF'[column]}{row}"
                test = f"{value}<{target}*(1-{ROUNDING:E})" if figure == "pmhf" else f"{value}>={target}-{ROUNDING:E}"
                level = f'IF({test},"{asil}",{level})'
            formula = f'IF(ISNUMBER({value}),{level},"none")'
            self._formula(sheet, row - 1, 2, formula, result.worst.level(figure) or "none", "verdict")
        levels, lowest = f"C{_FIRST_FIGURE}:C{_FIRST_FIGURE + 2}", '"D"'
        for level in ("C", "B", "none"):
            lowest = f'IF(COUNTIF({levels},"{level}")>0,"{level}",{lowest})'
        if not result._vacuity:
            self._text(sheet, _FIRST_FIGURE + 2, 0, "All three meet ASIL", "label")
            self._formula(sheet, _FIRST_FIGURE + 2, 2, lowest, result.asil or "none", "verdict")
        if result.lifetime is not None:
            self._text(sheet, _LIFETIME - 1, 0, "Lifetime, hours", "label")
            sheet.write_number(_LIFETIME - 1, 1, result.lifetime, self._styles["input"])

    def _formulas(self, worst: bool) -> dict[str, str]:
        """As `results.metrics.bounds`."""

        def groups(classes: Collection[str]) -> list[tuple[str, ...]]:
            return [each for each in self._groups if (any if worst else all)(kind in classes for kind in each)]

        uncovered, latent, detected = (self._sum(groups(each), "") for each in (UNCOVERED, [LATENT], [DETECTED]))
        rest = self._sum([each for each in self._groups if each not in groups(UNCOVERED)], "")
        total = f"$C${_FIRST_CLASS + len(self._groups)}"
        return {
            "spfm": f'IF({total}>0,1-{uncovered}/{total},"undefined")',
            "lfm": f'IF({rest}>0,MAX(0,1-{latent}/{rest}),IF({latent}>0,0,"undefined"))',
            "pmhf": f"{uncovered}+{detected}*{latent}*1E-9*$B${_LIFETIME}",
        }

    def _sum(self, groups: Collection[tuple[str, ...]], sheet: str = "Summary!") -> str:
        cells = (f"{sheet}$C${row}" for row, each in enumerate(self._groups, _FIRST_CLASS) if each in groups)
        return f"({'+'.join(cells)})"

    def _classes(self, sheet: Sheet) -> int:
        """Returns the index of the next row."""
        weights: dict[tuple[str, ...], list[float]] = {each: [] for each in self._groups}
        for fault in self._result.faults:
            weights[fault.possible].append(fault.weight)
        whole, last = math.fsum(map(math.fsum, weights.values())), _FIRST_CLASS + len(self._groups)
        self._heading(sheet, _FIRST_CLASS - 2, ["Class", "Faults", self._unit, "Share"], words=[0])
        for row, (possible, label) in enumerate(self._groups.items(), _FIRST_CLASS):
            test = f'{self._class},"{UNDECIDED}",{self._evidence},A{row}' if possible[1:] else f"{self._class},A{row}"
            weight = math.fsum(weights[possible])
            self._text(sheet, row - 1, 0, label)
            self._formula(sheet, row - 1, 1, f"COUNTIFS({test})", len(weights[possible]), "count")
            self._formula(sheet, row - 1, 2, f"SUMIFS({self._rate},{test})", weight, "rate")
            self._formula(sheet, row - 1, 3, f"IF(C{last}>0,C{row}/C{last},0)", weight / (whole or 1), "share")
        self._text(sheet, last - 1, 0, "All", "label")
        self._formula(sheet, last - 1, 1, f"SUM(B{_FIRST_CLASS}:B{last - 1})", len(self._result.faults), "count")
        self._formula(sheet, last - 1, 2, f"SUM(C{_FIRST_CLASS}:C{last - 1})", whole, "rate")
        # A mistyped class would take its fault out of every sum, and flatter the figures.
        check = f'IF(B{last}=COUNT({self._rate}),"","A fault has no valid class or rate: the figures are wrong.")'
        self._formula(sheet, last - 1, 3, check, "", "label")
        return last

    def _listing(self, sheet: Sheet) -> None:
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        sheet.set_landscape()

    def _heading(self, sheet: Sheet, row: int, titles: Sequence[str], words: Collection[int]) -> None:
        for column, title in enumerate(titles):
            self._text(sheet, row, column, title, "heading" if column in words else "number heading")

    def _text(self, sheet: Sheet, row: int, column: int, text: str, style: str = "text") -> None:
        """Never a formula, a number or a link, whatever it looks like."""
        if len(text := printable(text)) > _LONGEST_TEXT:
            raise InputError(f"a cell holds {_LONGEST_TEXT:,} characters, and '{text[:30]}...' has more; write a .csv")
        if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its own markup.
            sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], self._styles[style])
        elif text:
            sheet.write_string(row, column, text, self._styles[style])

    def _formula(self, sheet: Sheet, row: int, column: int, formula: str, value: float | str, style: str) -> None:
        sheet.write_formula(row, column, f"={formula}", self._styles[style], value)


def _width(texts: Sequence[str]) -> int:
    return min(70, 4 + max(map(len, texts), default=8))
