"""Questions that OxiDD answers."""
