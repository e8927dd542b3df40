"""Questions that Z3 answers."""
