"""The search for single and double faults in circuits of gates. It gives cut sets, and vectors for the scouts.

cone      The event under a few faults, as nodes beside the fault-free network.
class     Faults that do the same to the rest of the circuit. One of them is tried for all.
island    A part that reads only primary inputs and the spring, such as one of some redundant copies.
spring    Gates that feed islands and read none, such as the input buffers that the copies share.
shore     The gates outside the islands, such as a voter. The spring is part of it.
twins     Islands that are copies of each other, and that the event cannot tell apart.
harmless  An island that cannot cause the event by itself, whatever its outputs are.
"""
