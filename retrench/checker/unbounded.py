"""Runs of any length. ABC seeks an inductive invariant, and the SAT solver checks it."""

import math
from collections.abc import Mapping

from retrench.checker.aiger import Answer, System, by_pdr, by_retiming, encoded
from retrench.checker.bounded import Unrolling, counterexamples
from retrench.checker.cases import Case
from retrench.checker.clocks import Latch
from retrench.checker.logic import FALSE, TRUE, Logic, image
from retrench.checker.machine import Machine, cone_over_time
from retrench.checker.obligations import Obligations
from retrench.checker.outcome import Undecided
from retrench.checker.simulation import Witness
from retrench.checker.solver import Solver
from retrench.checker.words import is_less
from retrench.support.deadline import Deadline

_FEWEST_SECONDS = 2.0
_GATES_A_SECOND = 10_000
"""ABC gets so much CPU time for each try at a case that can still be split."""

_LARGEST_EXACT = 500_000
"""In faults times gates. A larger case is split in the hope that each part is harmless even at will."""


class Prover:
    def __init__(self, machine: Machine, obligations: Obligations, deadline: Deadline) -> None:
        self.unchecked = 0
        """The cases that ABC has proved with no invariant to show."""
        self._machine = machine
        self._obligations = obligations
        self._deadline = deadline

    def counterexample(self, whole: Case) -> Witness | None:
        """A set of the case that causes the event in a run of some length."""
        machine, pending = self._machine, [] if whole.is_empty else [whole]
        while pending:
            case = pending.pop()
            answer = self._answer(case)
            if answer.steps:
                # One step more lets a transient fault that has not struck do so after the event.
                unrolling = Unrolling(machine, answer.steps + 1, self._deadline)
                return next(counterexamples(unrolling, case, Obligations(None, self._deadline)))
            if not answer.is_safe:
                if not case.can_be_split:
                    raise Undecided("the model checker gave up")
                pending += case.split(machine.question, 0)
        return None

    def _answer(self, case: Case) -> Answer:
        """Faults that act as they please are easier to reason about, and are often harmless even so."""
        machine = self._machine
        claim = f"{machine.text} never holds in a run of any length with {case.in_words(machine.question)}"
        seconds = _FEWEST_SECONDS + len(machine.variables) / _GATES_A_SECOND
        if not case.known and self._tried(_Closing(machine).at_will(case), claim, seconds).is_safe:
            return Answer(True)
        if case.can_be_split and not case.known and len(case.faults) * len(machine.variables) > _LARGEST_EXACT:
            return Answer()
        return self._tried(_Closing(machine).exactly(case), claim, seconds, not case.can_be_split)

    def _tried(self, system: System, claim: str, seconds: float, is_last: bool = False) -> Answer:
        leaders = _corresponding(system, self._deadline)
        small, back = _merged(system, leaders)
        answer = Answer(True) if small.bad == FALSE else by_pdr(small, seconds, self._deadline)
        if answer.is_safe is None and by_retiming(small, seconds, self._deadline).is_safe:
            self.unchecked += 1
            if self._obligations.folder is not None:
                self._obligations.add(claim, model=(".aig", encoded(system)))
            return Answer(True)
        if answer.is_safe is None and is_last:
            answer = by_pdr(small, math.inf, self._deadline)
        if answer.is_safe:
            clauses = [[back[each & ~1] ^ (each & 1) ^ 1 for each in cube] for cube in answer.cubes]
            self._certify(system, leaders, clauses, claim)
        return answer

    def _certify(self, system: System, leaders: dict[int, int], clauses: list[list[int]], claim: str) -> None:
        """The invariant is that each latch equals its leader, and that the clauses hold."""
        logic = system.logic
        equal = [logic.differ(leaf, leader) ^ 1 for leaf, leader in leaders.items()]
        invariant = logic.all_of([*equal, *map(logic.any_of, clauses)])
        cone, inputs = logic.cone([invariant]), {each: each for each in system.inputs}
        # Where the invariant holds, a latch can be read in its leader's place.
        step = logic.copy(logic, logic.cone([system.bad, *(a.following for a in system.latches)]), inputs | leaders)
        following = {each.leaf: image(step, each.following) for each in system.latches}
        first, now, then = (image(logic.copy(logic, cone, state), invariant) for state in ({}, leaders, following))
        fails = logic.either(first ^ 1, logic.both(now, logic.either(image(step, system.bad), then ^ 1)))
        with Solver(logic, self._deadline) as solver:
            if solver.solve([fails]):
                raise Undecided("the model checker's invariant does not hold")
        if self._obligations.folder is not None:
            stronger = system._replace(bad=logic.either(system.bad, invariant ^ 1))
            self._obligations.add(claim, model=(".aig", encoded(system)), invariant=(".witness.aig", encoded(stronger)))


class _Closing:
    """Makes a system of a machine, by giving it the latches that pick and time its faults."""

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._logic = Logic()
        self._inputs: list[int] = []
        self._latches = [Latch(self._logic.leaf(), TRUE)]
        self._started = self._latches[0].leaf

    def at_will(self, case: Case) -> System:
        """Each gate that reads a fault's leaf takes any value in each step. That covers all that the faults can do."""
        machine, acts = self._machine, {self._machine.acts[fault] >> 1 for fault in case.faults}
        freed = [
            each for each in machine.variables if each in acts or not acts.isdisjoint(machine.logic.operands(each))
        ]
        source = machine.logic.fork()
        for variable in freed:
            source.gates[variable] = None
        return self._closed(source, {2 * variable: self._input() for variable in freed}, TRUE)

    def exactly(self, case: Case) -> System:
        """Each fault of a set is picked by a number that never changes."""
        logic, machine = self._logic, self._machine
        present, acts, proper = dict.fromkeys(case.faults, FALSE), dict.fromkeys(case.faults, FALSE), []
        for group in case.groups:
            assert not (group.or_more and group.size)
            before = None
            for faults in [(each,) for each in group.faults] if group.or_more else [group.faults] * group.size:
                number = [self._constant() for _ in range((len(faults) - 1 + group.or_more).bit_length())]
                strikes, picked = self._once(), logic.decoded(number)
                for fault, literal in zip(faults, picked, strict=False):
                    present[fault] = logic.either(present[fault], literal)
                    timed = logic.both(literal, strikes) if fault in machine.transient else literal
                    acts[fault] = logic.either(acts[fault], timed)
                if not group.or_more:
                    proper.append(logic.any_of(picked[: len(faults)]))
                    proper.append(TRUE if before is None else is_less(logic, [*before, FALSE], [*number, FALSE]))
                    before = number
        proper += map(logic.any_of, case.exclusions(machine.question, present))
        return self._closed(
            machine.logic, {machine.acts[fault]: each for fault, each in acts.items()}, logic.all_of(proper)
        )

    def _closed(self, source: Logic, leaves: dict[int, int], is_proper: int) -> System:
        """`source` has the machine's gates, and `leaves` the literals of its faults."""
        logic, machine = self._logic, self._machine
        in_first, in_later = machine.fixed(0), machine.fixed(1)
        for leaf in machine.free:
            free = self._input()
            leaves[leaf] = logic.choose(self._started, in_later.get(leaf, free), in_first.get(leaf, free))
        starts = {leaf: self._input() for leaf in machine.starts.values()}
        own = [logic.leaf() for _ in machine.latches]
        for leaf, latch in zip(own, machine.latches, strict=True):
            is_free = latch.initial in starts
            leaves[latch.leaf] = (
                logic.choose(self._started, leaf, starts[latch.initial]) if is_free else leaf ^ latch.initial
            )
        placed = logic.copy(source, machine.variables, leaves)
        for leaf, latch in zip(own, machine.latches, strict=True):
            self._latches.append(Latch(leaf, image(placed, latch.following) ^ (latch.initial == TRUE)))
        return _trimmed(System(logic, self._inputs, self._latches, logic.both(is_proper, image(placed, machine.bad))))

    def _input(self) -> int:
        self._inputs.append(self._logic.leaf())
        return self._inputs[-1]

    def _constant(self) -> int:
        leaf = self._logic.leaf()
        self._latches.append(Latch(leaf, self._logic.choose(self._started, leaf, self._input())))
        return self._latches[-1].following

    def _once(self) -> int:
        """True in at most one step, which is not that of the reset."""
        logic, done = self._logic, self._logic.leaf()
        now = logic.all_of([self._input(), done ^ 1, self._started if self._machine.first else TRUE])
        self._latches.append(Latch(done, logic.either(done, now)))
        return now


def _corresponding(system: System, deadline: Deadline) -> dict[int, int]:
    """For each latch, the first that always equals it, or false (van Eijk). Next values are compared by structure."""
    leaders = dict.fromkeys((each.leaf for each in system.latches), FALSE)
    cone = system.logic.cone(each.following for each in system.latches)
    while True:
        deadline.tick()
        logic = Logic()
        leaves = {each: logic.leaf() for each in {*system.inputs, *leaders.values()} - {FALSE}}
        placed = logic.copy(system.logic, cone, leaves | {leaf: leaves.get(a, FALSE) for leaf, a in leaders.items()})
        firsts = {(FALSE, FALSE): FALSE}
        refined = {
            each.leaf: firsts.setdefault((leaders[each.leaf], image(placed, each.following)), each.leaf)
            for each in system.latches
        }
        if refined == leaders:
            return leaders
        leaders = refined


def _merged(system: System, leaders: Mapping[int, int]) -> tuple[System, dict[int, int]]:
    """With only the leaders that matter, and for each of its latches that of `system`."""
    logic = Logic()
    kept = [each for each in system.latches if leaders[each.leaf] == each.leaf]
    leaves = {each: logic.leaf() for each in (*system.inputs, *(latch.leaf for latch in kept))}
    cone = system.logic.cone([system.bad, *(each.following for each in kept)])
    placed = logic.copy(system.logic, cone, leaves | {leaf: leaves.get(a, FALSE) for leaf, a in leaders.items()})
    latches = [Latch(leaves[each.leaf], image(placed, each.following)) for each in kept]
    merged = System(logic, [leaves[each] for each in system.inputs], latches, image(placed, system.bad))
    return _trimmed(merged), {leaves[each.leaf]: each.leaf for each in kept}


def _trimmed(system: System) -> System:
    """To what `bad` depends on. ABC needs an input and a latch, so it gets a spare input and keeps the first latch."""
    variables, latches = cone_over_time(system.logic, system.latches, [system.bad, system.latches[0].leaf])
    used = set(variables)
    inputs = [system.logic.leaf(), *(each for each in system.inputs if each >> 1 in used)]
    return system._replace(inputs=inputs, latches=latches)
