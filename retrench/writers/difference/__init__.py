"""The difference of two results as text, JSON and a page."""

from retrench.results.difference import Difference
from retrench.writers.difference.data import document
from retrench.writers.difference.text import lines

__all__ = ["ENDINGS", "document", "lines", "rendered"]

ENDINGS = (".html",)


def rendered(result: Difference, ending: str) -> tuple[bytes, tuple[str, ...]]:
    from retrench.writers.difference.page import page

    return page(result)
