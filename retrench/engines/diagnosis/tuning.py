"""The tuning constants of diagnosis. None bears on which diagnoses are found."""

TRIED_SITES = 8
"""Up to this many sites that are free in each row, all their values are simulated in place of SAT."""
GROUPED = 200
"""The leading diagnoses that are compared with each other."""
COMPARISONS = 16
"""Of one diagnosis, with others that random patterns do not tell from it."""
CONFLICTS = 5000
"""For one call that compares diagnoses."""
CONFLICTS_IN_ALL, NODES_IN_ALL = 30_000, 30_000_000
"""For the groups, and again for the next test. Each call counts the nodes of its network."""
TESTED_NODES = 2_000_000
"""If the log takes more under the leading diagnoses, no test is sought to follow it."""
ROUNDS = 40
"""Of guessing a test, and finding how the other diagnosis could pass it."""
LEADERS = 4
"""The groups that the next test is to tell apart."""
TEST_LENGTHS = (1, 2, 3, 4, 8, 16)
"""In cycles."""
SOLVED_NODES = 50_000
"""In the rows that the solver would need. Past these, a design with storage has its sets of faults simulated."""
TRACED_ROWS, TRACED_NODES = 2048, 1_000_000
"""How far back from a failure its causes are traced. If they go on, every fault is a suspect."""
TRACED_OUTPUTS = 4
"""Of those that are wrong in the first failing row. The one with the fewest causes counts."""
LEAST_CONFLICTS, SETS_A_CONFLICT = 2000, 500
"""The solver's share before simulation takes over. For pairs in c6288, that takes 6 s, and the solver over 30."""
