"""The run of a clocked design, as text, as a VCD file and as a picture."""
