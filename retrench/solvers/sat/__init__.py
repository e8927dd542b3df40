"""Questions that python-sat answers."""
