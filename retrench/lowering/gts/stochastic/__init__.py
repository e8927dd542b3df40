"""What the runs of a part mean for the probabilities of its events.

The probability of a model is that of independent events, each drawn once, containing a cut set. It is sound only if
every event that fires in a run can be charged to its own draw. `weights.py` gives the draws, `demands.py` counts how
often a run can ask for one, and `ceilings.py` raises the law of each event for which one draw is too few.
"""
