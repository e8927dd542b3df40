"""A tree as an outline and as a picture."""
