"""Netlists and RTL. Each reader fills in the modules of `netlist`, and `flatten` makes them a circuit."""
