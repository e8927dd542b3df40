"""The tuning constants of the search. None bears on an answer. benchmarks/tuning.py measures the effect of most."""

# Simulation
WORDS = 4
"""Of 64 patterns each, that are simulated at once."""
NOISE = 3
"""A pattern that has served is tried again with one input in 2 ** NOISE inverted."""
SAT_CALL = 60_000
"""The cost of a call in simulated nodes, beside the miter's size. Simulation goes on while it finds things for less."""

# Single faults
SIMULATED_TOGETHER = 4096
"""Faults for which the fewest patterns are chosen at once."""
SOLVED_TOGETHER = 128
"""Faults that share a solver and a miter. More of them share what is learnt, and fewer have a smaller miter."""
EASY_CONFLICTS = 3000
"""Past these, a fault waits until the easy ones are done."""
LARGE_NODES = 100_000
"""From this size on, a solver gets fewer redundant clauses, and a transient fault is sought cycle by cycle."""
MOST_STRIKES = 32
"""In a run of more cycles than this, the solver chooses the cycle."""
STRUCK_TOGETHER = 64
"""Faults that share a solver for that."""
STRIKE_CONFLICTS = (200, 600, 2000, 6000, 20_000)
"""For a fault in one cycle, turn by turn."""
MOST_AHEAD = 4
"""A cycle that has given patterns may have so many times the budget of the others."""
CLOSE_CONFLICTS = 200
"""On a large miter, for a further fault with a pattern close to the last."""
EXHAUSTIVE_AT_ONCE = 1 << 20
"""Nodes times words. Up to this work, every pattern is tried in place of SAT."""
EXHAUSTIVE_AT_MOST = 1 << 33
"""Up to this work, every pattern is tried once SAT has taken as long as that would."""
WORDS_A_CONFLICT = 256
"""How many words of patterns are simulated in the time of one conflict."""
EXHAUSTIVE_TASK = 1 << 26
"""The work of one task of that kind."""

# Blocks
BLOCK_CONFLICTS = 3000
"""For the proof that a block is harmless, or that two are symmetric."""
LARGE_PIECE = 0.1
"""A piece is taken for a replica first if it has this share of the faults of the largest."""
SMALL_BLOCK = 32
"""Pieces with fewer faults are joined, since each block costs a proof and some tiles."""
NODES_A_CHECKER = 8
"""A piece with a checker in so many nodes is a voter, and no replica."""

# Double faults
ROWS_SIMULATED = 4096
"""Of a tile, at once."""
ROWS_SOLVED = 100
"""Rows that share a solver."""
WITNESSES = 8
"""The solver's patterns that are simulated together."""
PARENTS = 64
"""The latest fruitful patterns, which are varied to give the next."""
DOMINATOR_REACH = 64
"""How many nodes behind a fault its dominators are sought."""
NEARBY = (12, 96)
"""The likely partners of a checker's fault: so many faults, from among so many nodes around it."""
NEARBY_TOGETHER = 32
"""Faults that share a solver for those."""

# Tasks
SHARED_NODES = 2000
"""A smaller miter does not repay further processes."""
SHARED_FAULTS = 120
"""With fewer classes, a higher order is searched in one piece."""
SPANS = 16
"""The tasks of a higher order."""

# Composition
LEAST_COMPOSED = 100
"""Gates. A smaller design does not repay the diagrams."""
LEAST_STAGES = 3
"""A shorter series is left to the search, and a block counts as repeated from so many instances on."""
LARGE_STAGE = 2000
"""Gates. A larger block that is made of repeated ones is divided too."""
WIDEST_INTERFACE = 96
"""Signals. Each may have a faulty and a fault-free wire."""
GATES_A_WIRE = 64
"""A flat netlist has a bottleneck only where it has this many times more gates than signals."""
SUMMARY_NODES = 500
"""The cost of a summary in nodes, beside those of its stage."""
IMAGES_A_SUMMARY = 16
"""How many sets of faults are carried through a stage in the time of one summary."""
LEAST_WORK = 20
PAIR_WORK = 200
"""Beyond single faults, composition may cost LEAST_WORK + n / PAIR_WORK times the n nodes of the design."""

# Bounds on memory
INTERFACE_NODES = 1 << 19
"""Of the diagrams of composition."""
SIMULATED_NODES = 1 << 22
"""Nodes times words, of 24 bytes each. A larger miter is simulated with fewer words."""
MOST_PAIRED = 60_000
"""Classes. A tile has a bit for each pair, so more of them are searched as a higher order is."""
ROWS_COVERED = 1024
"""Of a tile, for which a tree's patterns are chosen at once."""
REMEMBERED = 100_000
"""Cut sets less one fault, of which the local search keeps what it has tried."""
CLUSTER = 5000
"""Cut sets that are passed on together."""
