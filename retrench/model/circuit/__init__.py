"""The one representation of a design, and what is derived from it alone."""
