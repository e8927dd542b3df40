"""The route of designs with RTL: their text is rewritten where Yosys needs that, and goes through it."""
