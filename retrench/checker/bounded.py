"""Runs of a fixed length, as questions for the SAT solver."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from retrench.checker.cases import Case
from retrench.checker.logic import FALSE, TRUE, Logic, image
from retrench.checker.machine import Machine
from retrench.checker.obligations import Obligations
from retrench.checker.outcome import Undecided
from retrench.checker.simulation import Faults, Witness
from retrench.checker.solver import OverBudget, Solver
from retrench.support.deadline import Deadline

_MOST_NODES = 60_000_000
_CONFLICTS = 4000
"""A case is split after so many."""
_LARGEST_BY_FAULT = 30_000
"""In variables. Splitting a smaller formula saves less than keeping what the solver has learned."""


class Unrolling:
    """The machine with no fault, once for each step."""

    def __init__(self, machine: Machine, steps: int, deadline: Deadline) -> None:
        if steps * len(machine.logic.gates) > _MOST_NODES:
            raise Undecided(f"{steps:,} steps of {len(machine.logic.gates):,} nodes are more than verify unrolls")
        self.machine = machine
        self.deadline = deadline
        self.logic = logic = Logic()
        self.leaves: list[dict[int, int]] = []
        """For each step, the literal of each of the machine's free leaves."""
        self.frames: list[list[int]] = []
        self.claim = (
            f"{machine.text} never holds" + f" within {steps + machine.first} cycles" * machine.question.is_over_time
        )
        starts = {leaf: logic.leaf() for leaf in machine.starts.values()}
        state = {each.leaf: starts.get(each.initial, each.initial) for each in machine.latches}
        for step in range(steps):
            deadline.tick()
            fixed = machine.fixed(step)
            leaves = {leaf: fixed[leaf] if leaf in fixed else logic.leaf() for leaf in machine.free}
            self.leaves.append(leaves if step else leaves | starts)
            self.frames.append(logic.copy(machine.logic, machine.variables, leaves | state))
            state = {each.leaf: image(self.frames[-1], each.following) for each in machine.latches}

    def acts(self, logic: Logic, fault: int, present: int) -> list[int]:
        """For each step, whether the fault acts. A transient one does in just one cycle, from cycle 0 on."""
        if fault not in self.machine.transient:
            return [present] * len(self.frames)
        acts, waiting = [FALSE] * -self.machine.first, present
        while len(acts) < len(self.frames) - 1:
            now = logic.leaf()
            acts.append(logic.both(waiting, now))
            waiting = logic.both(waiting, now ^ 1)
        return [*acts, waiting]

    def happens(self, logic: Logic, frame: Sequence[int], changes: Sequence[int]) -> int:
        return logic.differ(image(frame, self.machine.bad), changes[self.machine.bad >> 1])


class Formula:
    """Whether the event happens in some step, as a function of the free leaves and of which faults are present."""

    def __init__(self, unrolling: Unrolling, faults: Iterable[int], certain: Iterable[int] = ()) -> None:
        self.logic = logic = unrolling.logic.fork()
        self.present = {fault: logic.leaf() for fault in faults} | dict.fromkeys(certain, TRUE)
        self._unrolling = unrolling
        self._machine = machine = unrolling.machine
        self._acts = {fault: unrolling.acts(logic, fault, literal) for fault, literal in self.present.items()}
        happens, state = [], dict[int, int]()
        for step, frame in enumerate(unrolling.frames):
            unrolling.deadline.tick()
            changes = self._changes(frame, state | {machine.acts[n]: acts[step] for n, acts in self._acts.items()})
            happens.append(unrolling.happens(logic, frame, changes))
            state = {each.leaf: changes[each.following >> 1] for each in machine.latches}
        self.happens = logic.any_of(happens)

    def _changes(self, frame: Sequence[int], leaves: Mapping[int, int]) -> list[int]:
        """For each variable, whether the faults change it. The solver then sees at once where no error comes.

        With + for XOR, (a + da)(b + db) = ab + da(b + db) + a db.
        """
        gates, both, differ = self._machine.logic.gates, self.logic.both, self.logic.differ
        changes = [FALSE] * len(frame)
        for leaf, literal in leaves.items():
            changes[leaf >> 1] = literal
        for variable in self._machine.variables:
            gate = gates[variable]
            if not gate or not (changes[gate[1] >> 1] or changes[gate[2] >> 1]):
                continue
            da, db = changes[gate[1] >> 1], changes[gate[2] >> 1]
            a, b = image(frame, gate[1]), image(frame, gate[2])
            if gate[0]:
                changes[variable] = differ(da, db)
            elif frame[variable] <= TRUE:
                changes[variable] = both(differ(a, da), differ(b, db)) ^ frame[variable]
            elif not da:
                changes[variable] = both(a, db)
            elif not db:
                changes[variable] = both(da, b)
            elif a == TRUE:
                changes[variable] = self.logic.choose(da, b, db)
            elif b == TRUE:
                changes[variable] = self.logic.choose(db, a, da)
            else:
                changes[variable] = differ(both(da, differ(b, db)), both(a, db))
        return changes

    def witness(self, solver: Solver) -> Witness:
        """From the solver's model. A leaf that no clause mentions is taken as false."""
        steps = self._unrolling.leaves
        timing = [each for acts in self._acts.values() for each in acts]
        model = solver.model([*self.present.values(), *timing, *(each for own in steps for each in own.values())])
        faults = tuple(sorted(fault for fault, literal in self.present.items() if model.get(literal)))
        values = [{leaf: model[literal] for leaf, literal in own.items() if literal in model} for own in steps]
        strikes = [max(range(len(steps)), key=lambda n: (model.get(self._acts[each][n], False), n)) for each in faults]
        return Witness(faults, values, strikes)


def counterexamples(unrolling: Unrolling, whole: Case, obligations: Obligations) -> Iterator[Witness]:
    """Each set of the case that causes the event. What contains one that was given is left out."""
    question, pending = unrolling.machine.question, [] if whole.is_empty else [whole]
    while pending:
        case = pending.pop()
        certain = [fault for group in case.groups if len(group.faults) == group.size for fault in group.faults]
        formula = Formula(unrolling, case.faults, certain)
        logic, present = formula.logic, formula.present
        clauses = [[formula.happens]]
        if formula.happens != FALSE:
            clauses += case.exclusions(question, present)
            for faults, size, or_more in case.groups:
                at_least = logic.at_least([present[each] for each in faults], size + 1)
                clauses += [[at_least[size]]] if or_more else [[at_least[size]], [at_least[size + 1] ^ 1]]
        found: list[Faults] = []
        with Solver(logic, unrolling.deadline) as solver:
            for clause in clauses:
                solver.require(clause)
            try:
                for _ in _solutions(solver, case, present):
                    yield (witness := formula.witness(solver))
                    found.append(witness.faults)
                    clauses.append([present[each] ^ 1 for each in witness.faults])
                    solver.require(clauses[-1])
            except OverBudget:
                pending += case._replace(known=[*case.known, *found]).split(question)
                continue
        sets = case._replace(known=[*case.known, *found]).in_words(question)
        obligations.unsatisfiable(f"{unrolling.claim} with {sets}", logic, clauses)


def _solutions(solver: Solver, case: Case, present: Mapping[int, int]) -> Iterator[None]:
    """Yields while the solver has one, which the caller rules out. Raises `OverBudget` if the case is to be split."""
    try:
        while solver.solve((), _CONFLICTS if case.can_be_split else None):
            yield
    except OverBudget:
        groups = [each for each in case.groups if len(each.faults) > each.size]
        if solver.size > _LARGEST_BY_FAULT or any(each.size > 1 for each in groups):
            raise
        for fault in min((each.faults for each in groups), key=len):
            while solver.solve([present[fault]]):
                yield
            solver.require([present[fault] ^ 1])
