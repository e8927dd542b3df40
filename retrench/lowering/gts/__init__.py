"""Guarded transition systems: partition, reach, and lower to a circuit."""
