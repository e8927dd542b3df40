"""Yosys: running it, and reading what it writes."""
