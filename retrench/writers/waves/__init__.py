"""The run of a clocked design, as text and as a VCD file."""
