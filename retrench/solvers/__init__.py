"""Realisability oracles. No other package imports python-sat or Z3."""
