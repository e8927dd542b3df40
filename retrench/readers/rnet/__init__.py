"""The native `.rnet` format: word-level components with named fault modes, in nested blocks."""
