"""Families of sets of faults, held so that they can be counted without being listed."""
