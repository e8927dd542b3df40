"""AltaRica 3.0, from text to a flat guarded transition system."""
