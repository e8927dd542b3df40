"""The cells of a workbook, and their look."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from retrench.support.errors import InputError
from retrench.writers.wording import printable

_LONGEST_TEXT = 32_767
_CHARACTERS_A_LINE = 115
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

Sheet = Any


class Cells:
    """Every formula is stored with its value, for the programs that do not calculate."""

    def __init__(self, book: Any) -> None:
        self.styles = {name: book.add_format(style) for name, style in _STYLES.items()}

    def notes(self, sheet: Sheet, first: int, notes: Iterable[tuple[str, str]]) -> None:
        """Each has a label, and a text across seven columns. A long text goes on in the next row."""
        most = 20 * _CHARACTERS_A_LINE
        pieces = (
            ("" if start else label, text[start : start + most])
            for label, text in notes
            for start in range(0, len(text), most)
        )
        for place, (label, text) in enumerate(pieces, first):
            self.text(sheet, place, 0, label, "label")
            sheet.merge_range(place, 1, place, 7, "", self.styles["wrapped"])
            self.text(sheet, place, 1, text, "wrapped")
            sheet.set_row(place, 15 * (1 + len(text) // _CHARACTERS_A_LINE))

    def listing(self, sheet: Sheet) -> None:
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        sheet.set_landscape()

    def heading(self, sheet: Sheet, row: int, titles: Sequence[str], words: Collection[int]) -> None:
        for column, title in enumerate(titles):
            self.text(sheet, row, column, title, "heading" if column in words else "number heading")

    def text(self, sheet: Sheet, row: int, column: int, text: str, style: str = "text") -> None:
        """Never a formula, a number or a link, whatever it looks like."""
        if len(text := printable(text)) > _LONGEST_TEXT:
            raise InputError(f"a cell holds {_LONGEST_TEXT:,} characters, and '{text[:30]}...' has more; write a .csv")
        if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its own markup.
            sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], self.styles[style])
        elif text:
            sheet.write_string(row, column, text, self.styles[style])

    def formula(self, sheet: Sheet, row: int, column: int, formula: str, value: float | str, style: str) -> None:
        sheet.write_formula(row, column, f"={formula}", self.styles[style], value)


def under(label: str, texts: Iterable[str]) -> list[tuple[str, str]]:
    """Notes that share a label."""
    return [("" if place else label, text) for place, text in enumerate(texts)]


def width(texts: Sequence[str]) -> int:
    return min(70, 4 + max(map(len, texts), default=8))
