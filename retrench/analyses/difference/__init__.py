"""The comparison of two stored results."""
