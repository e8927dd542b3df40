"""The tuning constants of diagnosis. None bears on which diagnoses are found."""

TRIED_SITES = 8
"""Up to this many sites that are free in each row, all their values are simulated in place of SAT."""
GROUPED = 200
"""The leading diagnoses that are compared with each other."""
COMPARISONS = 300
"""Of two diagnoses by SAT, for the groups."""
CONFLICTS = 5000
"""For one call that compares diagnoses."""
ROUNDS = 40
"""Of guessing a test, and finding how the other diagnosis could pass it."""
LEADERS = 4
"""The groups that the next test is to tell apart."""
LONGEST_TEST = 16
"""In cycles."""
SOLVED_NODES = 50_000
"""In the rows that the solver would need. Past these, a design with storage has its sets of faults simulated."""
TRACED_ROWS = 2048
"""How far back from a failure its causes are traced. If they go on, every fault is a suspect."""
TRACED_OUTPUTS = 4
"""Of those that are wrong in the first failing row. The one with the fewest causes counts."""
