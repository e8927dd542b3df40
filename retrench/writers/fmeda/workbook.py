"""An FMEDA as a workbook. The summary is formulas over the rows, so it follows when a rate or a class is changed."""

import datetime
import io
import math
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import xlsxwriter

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
    UNDECIDED,
    UNOBSERVED,
    bounds,
)
from retrench.support.errors import InputError
from retrench.version import VERSION
from retrench.writers.fmeda import wording
from retrench.writers.wording import printable

_MOST_ROWS = 1_048_575
_LONGEST_TEXT = 32_767
_CHARACTERS_A_LINE = 125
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
_TINTS = {
    "single-point": "#F4CCCC",
    "residual": "#FDE3CF",
    "latent": "#FFF2CC",
    UNOBSERVED: "#E3E6EA",
    UNDECIDED: "#E6E0F0",
}
_FIRST_FIGURE, _LIFETIME, _FIRST_CLASS = 4, 9, 12
"""Rows of the summary, from 1."""

_PARTS = {
    "E": ("Lasting", False, False),
    "F": ("Transient", True, False),
    "G": ("Lasting, related", False, True),
    "H": ("Transient, related", True, True),
}
"""Columns of the summary's table of classes: the title, whether they are transient, and whether only related."""

Sheet = Any


class _Group(NamedTuple):
    """A row of the summary's table of classes."""

    kind: str
    possible: tuple[str, ...]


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
        columns = (f"Faults!${c}$2:${c}${last}" for c in "BCHIJK")
        self._class, self._rate, self._block, self._may_be, self._duration, self._related = columns
        self._members: dict[_Group, list[FaultRow]] = {_Group(kind, (kind,)): [] for kind in CLASSES}
        for row in sorted(result.faults, key=lambda row: (row.kind, row.possible)):
            self._members.setdefault(_Group(row.kind, row.possible), []).append(row)
        self._rows = {group: row for row, group in enumerate(self._members, _FIRST_CLASS)}
        self._all = _FIRST_CLASS + len(self._rows)
        """The row of the totals. Those of the SPFM at its worst and at its best follow."""

    def summary(self, sheet: Sheet) -> None:
        result = self._result
        sheet.set_column(0, 0, 66 if result.is_bounded else 24)
        sheet.set_column(1, 7, 17)
        sheet.set_landscape()
        self._text(sheet, 0, 0, f"FMEDA of {result.design}", "title")
        bounded = "Some classes are open, so the figures are bounds. The notes below say why." * result.is_bounded
        self._text(sheet, 1, 0, wording.verdict(result) if result._vacuity else bounded, "label")
        self._figures(sheet)
        self._classes(sheet)
        notes = [("" if place else "Left open", each) for place, each in enumerate(wording.open_lines(result))]
        notes += (each for each in wording.setting(result) if each[0] != "Lifetime")
        notes += (("" if place else "The run", each) for place, each in enumerate(wording.run_lines(result)))
        notes.append(("Harm, unnoticed", result.unnoticed))
        notes += (("Notice", each) for each in result.basis.notices)
        notes += (("" if place else "The figures assume", each) for place, each in enumerate(wording.LIMITS))
        for place, (label, text) in enumerate(notes, self._all + 3):
            self._text(sheet, place, 0, label, "label")
            sheet.merge_range(place, 1, place, 7, "", self._styles["wrapped"])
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
            self._text(sheet, row, 1, block.block)
            self._formula(sheet, row, 2, f"COUNTIF({own})", sum(block.classes.values()), "count")
            for column, kind in enumerate(kinds, 3):
                formula = f'SUMIFS({self._rate},{own},{self._class},"{kind}")'
                self._formula(sheet, row, column, formula, block.weights[kind], "rate")
            for place, (blamed, duration, whole) in enumerate(costs):
                sums = (f'SUMIFS({self._rate},{own},{self._class},"{k}",{self._duration},"{duration}")' for k in blamed)
                formula = f"IF({whole}>0,({'+'.join(sums)})/{whole},0)"
                self._formula(sheet, row, 3 + len(kinds) + place, formula, result._costs[block.block][place], "share")

    def faults(self, sheet: Sheet) -> None:
        result, reasons = self._result, wording.reasons(self._result)
        titles = ["Fault", "Class", self._unit, "Block", "Source", "Partner", "Evidence", "Block no."]
        titles += ["May be", "Duration", "Related", *wording.run_titles(result)]
        titles += ["Accepted because"] * bool(reasons)
        numbers = {each.block: number for number, each in enumerate(result.blocks, 1)}
        rows: list[list[str | float]] = [
            [
                *(row.fault, row.kind, row.weight, row.block, row.source, row.partner or ""),
                *(wording.evidence(result, row), numbers[row.block], *wording.traits(row)),
                *wording.run_cells(result, row),
                reasons.get(row.fault, ""),
            ]
            for row in result._by_urgency
        ]
        self._heading(sheet, 0, titles, words=[0, 1, 3, 4, 5, 6, 8, 9, 10, 11, 14])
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
        titles = ["Figure", "Worst" if result.is_bounded else "Value", "Meets", *(f"ASIL {each}" for each in TARGETS)]
        self._heading(sheet, _FIRST_FIGURE - 2, [*titles, "Best", "Related only"], words=[0])
        sides = [
            (1, result.worst, self._formulas("E", "F", worst=True)),
            (6, result.best, self._formulas("E", "F", worst=False)),
            (7, result._judged_worst, self._formulas("G", "H", worst=True)),
        ]
        for row, figure in enumerate(FIGURES, _FIRST_FIGURE):
            style, value = "fit" if figure == "pmhf" else "share", f"H{row}"
            self._text(sheet, row - 1, 0, "PMHF, FIT" if figure == "pmhf" else figure.upper(), "label")
            for column, metrics, formulas in sides:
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
            self._formula(sheet, row - 1, 2, formula, result._judged_worst.level(figure) or "none", "verdict")
        levels, lowest = f"C{_FIRST_FIGURE}:C{_FIRST_FIGURE + 2}", '"D"'
        for level in ("C", "B", "none"):
            lowest = f'IF(COUNTIF({levels},"{level}")>0,"{level}",{lowest})'
        if not result._vacuity:
            self._text(sheet, _FIRST_FIGURE + 2, 0, "All three meet ASIL", "label")
            self._formula(sheet, _FIRST_FIGURE + 2, 2, lowest, result.asil or "none", "verdict")
        if result.lifetime is not None:
            self._text(sheet, _LIFETIME - 1, 0, "Lifetime, hours", "label")
            sheet.write_number(_LIFETIME - 1, 1, result.lifetime, self._styles["input"])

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
        self._heading(sheet, _FIRST_CLASS - 2, titles, words=[0])
        for group, row in self._rows.items():
            members, may_be = self._members[group], " or ".join(group.possible)
            weight = math.fsum(fault.weight for fault in members)
            self._text(sheet, row - 1, 0, f"{group.kind}, may be {may_be}" if group.possible[1:] else group.kind)
            self._formula(sheet, row - 1, 1, self._of_group(group, "B", "COUNTIFS("), len(members), "count")
            self._formula(sheet, row - 1, 2, self._of_group(group, "C", f"SUMIFS({self._rate},"), weight, "rate")
            self._formula(sheet, row - 1, 3, f"IF(C{last}>0,C{row}/C{last},0)", weight / (whole or 1), "share")
        for row, label in enumerate(("All", "SPFM at its worst", "SPFM at its best"), last):
            self._text(sheet, row - 1, 0, label, "label")
        self._formula(sheet, last - 1, 1, f"SUM(B{_FIRST_CLASS}:B{last - 1})", len(faults), "count")
        self._formula(sheet, last - 1, 2, f"SUM(C{_FIRST_CLASS}:C{last - 1})", whole, "rate")
        for column in _PARTS:
            self._part(sheet, column)
        # A mistyped word would take its fault out of some sums, and flatter the figures.
        known = [f'COUNTIF({self._duration},"lasting")+COUNTIF({self._duration},"transient")']
        known += [f'COUNTIF({self._related},"yes")+COUNTIF({self._related},"no")', f"COUNT({self._rate})"]
        test = ",".join(f"B{last}={each}" for each in known)
        check = f'IF(AND({test}),"","A fault has an entry that is not valid: the figures are wrong.")'
        self._formula(sheet, _LIFETIME, 0, check, "", "label")

    def _part(self, sheet: Sheet, column: str) -> None:
        (_, transient, only_related), place, last = _PARTS[column], ord(column) - ord("A"), self._all
        call = f'SUMIFS({self._rate},{self._duration},"{"transient" if transient else "lasting"}",'
        call += f'{self._related},"yes",' * only_related
        weights = {
            group: math.fsum(r.weight for r in rows if r.transient == transient and (r.related or not only_related))
            for group, rows in self._members.items()
        }
        for group, row in self._rows.items():
            self._formula(sheet, row - 1, place, self._of_group(group, column, call), weights[group], "rate")
        total = f"{column}{last}"
        self._formula(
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
            self._formula(sheet, row, place, formula, "undefined" if metrics.spfm is None else metrics.spfm, "share")

    def _of_group(self, group: _Group, column: str, call: str) -> str:
        """Ends a `call` of COUNTIFS or SUMIFS. A plain class takes what the open groups of that class leave."""
        test = f'{self._class},"{group.kind}"'
        if group.possible[1:]:
            return f'{call}{test},{self._may_be},"{" or ".join(group.possible)}")'
        opened = [each for each in self._rows if each.kind == group.kind and each != group]
        return f"{call}{test})" + (f"-{self._sum(opened, column)}" if opened else "")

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
