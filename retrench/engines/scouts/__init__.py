"""The search that feeds GenRT. The paper lets an angel pick the realisable values; this package plays that angel.

unit      A smallest part of the parse tree: a word-level component, or a fanout-free region of gates.
load      Which units are faulty: their positions in the parse tree, once for each fault.
stimulus  An input vector, and the fault-free run under it.
lead      A run under a stimulus that meets the event: its load, and the outputs of the units. It names no fault.
scout     Offers leads until every cut set of an order has one, and proves that none is left.
walk      The way backwards through a region's gates, which finds every fault that gives the output that a lead pins.
window    The part of the circuit that some faults can affect, and all that it reads.
probe     Simulates a window, and turns input vectors into leads.
sweep     One simulation that tries every fault of a window as the last one that a cut set needs.
marks     What a sweep gives: a bit for each fault that completes a cut set.
flood     From one cut set to those around it: drop a fault, sweep for others to take its place, and repeat.
"""
