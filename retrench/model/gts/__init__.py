"""Guarded transition systems, in which both dialects of AltaRica end."""
