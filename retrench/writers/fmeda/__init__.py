"""An FMEDA as text, JSON, CSV, a workbook and a report."""

from retrench.results.fmeda import Fmeda

ENDINGS = (".csv", ".xlsx", ".html")
"""Besides those that every result has."""


def rendered(result: Fmeda, ending: str) -> bytes:
    if ending == ".xlsx":
        from retrench.writers.fmeda.workbook import workbook

        return workbook(result)
    if ending == ".html":
        from retrench.writers.fmeda.report import report

        return report(result)

    from retrench.writers.fmeda.data import table_csv

    return table_csv(result)
