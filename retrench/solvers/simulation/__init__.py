"""Bit-parallel simulation of gates."""
