"""From a clocked design to a circuit.

`clocks` says which inputs tick, and `cycle` makes one cycle a Boolean network. `unroll` repeats it into a circuit in
which each fault is one basic event, and `miter` closes it into a machine for a model checker. `runs` has what those
two share.
"""
