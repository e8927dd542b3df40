"""One recorded run of a random machine, simulated plainly, fault by fault and strike by strike."""

import functools
import itertools

from reference.state_pairs import EVENTS

TRANSIENT = ("upset", "glitch")


def random_rows(chance, cycles):
    """Inputs that seldom change, so that faults show late."""
    rows, rate = [(chance.getrandbits(1), chance.getrandbits(1))], chance.choice([0.02, 0.1, 0.5])
    while len(rows) < cycles:
        rows.append(tuple(bit ^ (chance.random() < rate) for bit in rows[-1]))
    return rows


def as_csv(rows):
    return "a,b\n" + "".join(f"{a},{b}\n" for a, b in rows)


class Run:
    def __init__(self, machine, rows, start):
        self.machine, self.rows, self.start = machine, rows, start
        self._step = functools.cache(lambda state, inputs, acting: machine.step(state, inputs, dict(acting)))
        self.good = list(self.values((), ()))

    def values(self, faults, strikes):
        """Those of each cycle. A lasting fault has None for its strike."""
        state = (self.start,) * len(self.machine.flops)
        for cycle, inputs in enumerate(self.rows):
            acting = tuple(fault for fault, strike in zip(faults, strikes, strict=True) if strike in (None, cycle))
            values, state = self._step(state, inputs, acting)
            yield values

    def schedules(self, faults):
        return itertools.product(*(range(len(self.rows)) if mode in TRANSIENT else [None] for _, mode in faults))

    def first_cycle(self, faults, strikes, event):
        memory = (0, 0, 0)
        for cycle, (bad, good) in enumerate(zip(self.values(faults, strikes), self.good, strict=True)):
            holds, memory = EVENTS[event](bad, good, memory)
            if holds:
                return cycle
        return None

    def earliest(self, faults, event):
        cycles = (self.first_cycle(faults, strikes, event) for strikes in self.schedules(faults))
        return min((each for each in cycles if each is not None), default=None)

    def minimal_cut_sets(self, modes, order, event):
        found = []
        for size in range(order + 1):
            for faults in itertools.combinations(self.machine.faults(modes), size):
                if len(dict(faults)) < size or any(each <= set(faults) for each in found):
                    continue
                if any(self.first_cycle(faults, each, event) is not None for each in self.schedules(faults)):
                    found.append(set(faults))
        return {frozenset(f"{net}.{mode}" for net, mode in each) for each in found}

    def injection(self, fault, strike, hazard, alarm, latency):
        """The outcome, and the first cycles of the hazard and of the alarm. Both events take (faulty, fault-free)."""
        pairs = list(zip(self.values([fault], [strike]), self.good, strict=True))
        harms = [cycle for cycle, pair in enumerate(pairs) if hazard(*pair)]
        up = [cycle for cycle, pair in enumerate(pairs) if alarm(*pair)]
        raised = [cycle for cycle in up if not alarm(self.good[cycle], self.good[cycle])]
        if latency is None:
            is_unnoticed = bool(set(harms) - set(up))
        else:
            is_unnoticed = bool(harms) and not (up and up[0] <= harms[0] + latency)
        outcome = "unnoticed" if is_unnoticed else "detected" if raised else "silent"
        return outcome, min(harms, default=None), min(raised, default=None)
