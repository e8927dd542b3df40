"""SAT on the part of a network that some trials can affect.

All of it rests on one premise, which the caller has proved: the event needs every trial that is present. That is so
for one trial if the event needs a fault at all, and for two if neither is a cut set by itself.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import combinations

from retrench.analyses.fmeda.network import Trial
from retrench.analyses.fmeda.slices import Slice
from retrench.solvers.logic import FALSE, TRUE
from retrench.solvers.sat.solver import Sat
from retrench.support.deadline import Deadline

_MOST_CAUSES = 6


class Prover:
    """Asks whether a trial causes the event, alone or together with one other. No other fault is present."""

    def __init__(self, part: Slice, trials: Sequence[Trial], together: bool, deadline: Deadline) -> None:
        self._part = part
        self._deadline = deadline
        self._sat: Sat | None = None
        self._causes: list[tuple[int, int, list[int]]] = []
        self._number = {TRUE: TRUE, FALSE: FALSE}
        """The solver's literal for each of the slice."""
        self._leaves: list[int] = []
        selectors = {trial: part.fresh() for trial in trials}
        root = self._place(selectors)
        if root != FALSE:  # Where a checker sees just what the hazard does, equal gates are shared and nothing is left.
            self._sat = sat = Sat(deadline, light=True)
            self._load(sat, root, set(selectors.values()))
        self._present = {trial: self._number[each] for trial, each in selectors.items() if each in self._number}
        if self._sat:
            _at_most(self._sat, list(self._present.values()), 2 if together else 1)
            if together:
                self._separate_rivals(self._sat)

    def close(self) -> None:
        if self._sat:
            self._sat.close()

    def find(self, trial: Trial) -> tuple[Trial, dict[int, bool]] | None:
        """The faults of a cut set that has this trial, and the values of the network's leaves."""
        if not self._sat or trial not in self._present:
            return None
        model = self._sat.solve([self._present[trial]])
        if model is None:
            self._sat.add([-self._present[trial]])
            return None
        faults = tuple(fault for each, literal in self._present.items() if model[literal - 1] > 0 for fault in each)
        return faults, {leaf: model[self._number[leaf] - 1] > 0 for leaf in self._leaves}

    def _place(self, selectors: Mapping[Trial, int]) -> int:
        """The event with only these trials. Notes, at each fork, what could make the gate differ from fault-free."""
        part, network = self._part, self._part.network
        healthy, chosen = network.healthy, dict[int, list[int]]()
        for trial, selector in selectors.items():
            for fault in trial:
                chosen.setdefault(network.leaf[fault], []).append(selector)
        placed: dict[int, int] = {}
        causes: dict[int, list[int]] = {}
        reached = network.downstream(fault for trial in selectors for fault in trial)
        for count, variable in enumerate(part.upstream([part.root], reached)):
            if not count % 4096:
                self._deadline.tick()
            is_xor, operands = part.gate(variable)
            if operands:
                literals = [placed.get(each) or healthy.get(each, each) for each in operands]
                literal = part.xor(*literals) if is_xor else part.all_of(literals)
                own = [cause for each in operands for cause in causes.get(abs(each), ())]
            else:
                literal, own = part.any_of(chosen[variable]), chosen[variable]
            placed[variable], placed[-variable] = literal, -literal
            if variable in reached and literal == healthy[variable]:
                continue
            if operands and variable in reached and (network.readers[variable][1:] or own[_MOST_CAUSES:]):
                differs = part.xor(literal, healthy[variable])
                if differs not in own:
                    self._causes.append((abs(literal), differs, own))
                own = [differs]
            causes[variable] = own
        return placed.get(part.root) or healthy.get(part.root, part.root)

    def _load(self, sat: Sat, root: int, selectors: set[int]) -> None:
        """Two redundant constraints shorten the search: a difference has a cause, and a trial changes some gate."""
        part, number = self._part, self._number
        needed = set(part.upstream([root]))
        causes = [[-differs, *own] for variable, differs, own in self._causes if variable in needed]
        readers: dict[int, list[int]] = {each: [] for each in sorted(selectors)}
        for count, variable in enumerate(part.upstream([root, *(each for clause in causes for each in clause)])):
            if not count % 4096:
                self._deadline.tick()
            number[variable] = new = sat.fresh()
            number[-variable] = -new
            is_xor, operands = part.gate(variable)
            if operands:
                sat.define(new, is_xor, tuple([number[each] for each in operands]))
                for selector in selectors.intersection(map(abs, operands)) if variable in needed else ():
                    readers[selector].append(variable)
            elif variable not in selectors:
                self._leaves.append(variable)
        sat.add([number[root]])
        for clause in causes:
            sat.add([number[each] for each in clause])
        for selector, gates in readers.items():
            if selector in number and selector != abs(root) and not any(part.gate(each)[0] for each in gates):
                others = ([number[each] for each in part.gate(gate)[1] if abs(each) != selector] for gate in gates)
                sat.add([-number[selector], *map(sat.all_of, others)])

    def _separate_rivals(self, sat: Sat) -> None:
        rivals: dict[Hashable, list[int]] = {}
        for (fault,), literal in self._present.items():
            rivals.setdefault(self._part.network.problem.rivals(fault), []).append(literal)
        for literals in rivals.values():
            for first, second in combinations(literals, 2):
                sat.add((-first, -second))


def folds_away(part: Slice, faults: Iterable[int], deadline: Deadline) -> bool:
    """Whether the event is plainly false, whichever of these faults are present."""
    healthy, placed = part.network.healthy, dict[int, int]()
    for count, variable in enumerate(part.upstream([part.root], part.network.downstream(faults))):
        if not count % 4096:
            deadline.tick()
        is_xor, operands = part.gate(variable)
        literals = [placed.get(each) or healthy.get(each, each) for each in operands]
        literal = part.xor(*literals) if is_xor else part.all_of(literals) if operands else variable
        placed[variable], placed[-variable] = literal, -literal
    return (placed.get(part.root) or healthy.get(part.root, part.root)) == FALSE


def _at_most(sat: Sat, literals: Sequence[int], most: int) -> None:
    """A totalizer for one or two, whose inner nodes say that neighbouring faults hold one, or two."""
    level = [(literal, FALSE) for literal in literals]
    while len(level) > 1:
        joined = []
        for (a, two_a), (b, two_b) in zip(level[::2], level[1::2], strict=False):
            two = FALSE if most == 1 else sat.fresh()
            for clause in ((-a, -b, two), (-two_a, two), (-two_b, two), (-two_a, -b), (-two_b, -a)):
                if TRUE not in clause:
                    sat.add(clause)
            joined.append((sat.any_of((a, b)), two))
        level = joined + level[2 * len(joined) :]
