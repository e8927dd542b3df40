"""The `node ... edon` dialect of ARC and of AltaRica Data-Flow, from text to a flat transition system."""
