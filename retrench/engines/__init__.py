"""From a problem to its cut sets."""
