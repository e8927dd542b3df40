"""Top level events."""
