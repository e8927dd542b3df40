"""AltaRica 3.0 (`v3`) and the `node ... edon` dialect (`arc`), from text to a flat transition system."""
