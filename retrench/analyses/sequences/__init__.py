"""Minimal event sequences, under the subword order."""
