"""Whether a closed system can ever go wrong. ABC runs PDR on one core, beside k-induction and ever longer runs here.

Each side checks the other: ABC confirms an induction that was found here, and PDR's invariant is confirmed here. Which
argument is credited, and which run is given, does not depend on which side is the faster.
"""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress

from retrench.engines.proofs import budgets
from retrench.engines.proofs.claim import Verdict
from retrench.engines.proofs.correspondence import Correspondence
from retrench.engines.proofs.invariants import Invariants, Run, are_confirmed, replaced
from retrench.model.problem import INDUCTION, PDR
from retrench.solvers import abc
from retrench.solvers.kernel.network import Network
from retrench.solvers.logic import FALSE
from retrench.solvers.sat.incremental import Incremental
from retrench.solvers.sat.solver import Undecided
from retrench.solvers.system import System, Unrolling
from retrench.support.deadline import Deadline


def can_check() -> bool:
    """Whether ABC is installed, without which no model is checked."""
    return abc.program() is not None


@contextmanager
def model_checker(system: System, effort: budgets.Effort | None, deadline: Deadline) -> Iterator["ModelChecker"]:
    """PDR starts at once. With no `effort` to keep to, it goes on until it has a verdict."""
    system = _merged(system, budgets.SHORT_TRY.nodes if effort else budgets.SEMANTIC_NODES, deadline)
    with ExitStack() as stack:
        pdr = None
        if system.latches and not (effort and system.network.size > effort.nodes):
            pdr = stack.enter_context(abc.pdr(system, *effort[:2] if effort else ()))
        yield ModelChecker(system, pdr, effort is not None, deadline)


class ModelChecker:
    def __init__(self, system: System, pdr: abc.Pdr | None, is_short: bool, deadline: Deadline) -> None:
        self.method = INDUCTION
        """That of a proof."""
        self._system = system
        self._pdr = pdr
        self._is_short = is_short
        self._deadline = deadline
        self._finding: abc.Finding | None = None

    def verdict(self) -> Verdict:
        unrolling = Unrolling(self._system)
        opening, anywhere = Run.opening(unrolling, Invariants()), Run.anywhere(unrolling, Invariants())
        with closing(Incremental(unrolling.network, self._deadline)) as solver:
            for depth in range(budgets.INDUCTION_DEPTH):
                try:
                    if solver.solve([self._bad(opening, depth)], self._first_budget()):
                        return Verdict(steps=depth)
                except Undecided:
                    break
                if self._is_inductive(solver, unrolling.network, opening, anywhere, depth):
                    return Verdict(is_proved=True)
            steps = self._shortest_run(solver, unrolling.network, opening) if self._pdr else None
        return self._by_pdr() if steps is None else Verdict(steps=steps)

    def _first_budget(self) -> int | None:
        """With no latches there is no PDR, and the first cycle settles all."""
        return budgets.INDUCTION_CONFLICTS if self._system.latches or self._is_short else None

    def _bad(self, run: Run, step: int) -> int:
        return run.extended(step + 1, self._deadline).frames[step].bad

    def _is_inductive(self, solver: Incremental, network: Network, opening: Run, anywhere: Run, depth: int) -> bool:
        """Whether a step that follows so many good ones, and one more, is good too. The first ones are."""
        bad = [self._bad(anywhere, step) for step in range(depth + 2)]
        step = network.all_of([*(-each for each in bad[:-1]), bad[-1]]) if self._system.latches else FALSE
        with suppress(Undecided):
            if solver.solve([step], budgets.INDUCTION_CONFLICTS) is None:
                failure = network.any_of([step, *(frame.bad for frame in opening.frames)])
                return abc.confirms_false(network, failure, budgets.CONFIRMING_CONFLICTS, self._deadline)
        return False

    def _shortest_run(self, solver: Incremental, network: Network, opening: Run) -> int | None:
        """It goes on until PDR has a proof or gives up, or the frames grow too large."""
        step = 0
        while network.size <= budgets.UNROLLED_NODES and step <= self._last_step():
            try:
                if solver.solve([self._bad(opening, step)], budgets.INDUCTION_CONFLICTS):
                    return step
                step += 1
            except Undecided:
                if self._is_short:
                    return None
        return None

    def _last_step(self) -> int:
        assert self._pdr
        if self._finding is None and (self._is_short or self._pdr.has_ended):
            self._finding = self._pdr.finding(self._deadline)
        if self._finding is None:
            return budgets.UNROLLED_NODES
        return -1 if self._finding.steps is None else self._finding.steps

    def _by_pdr(self) -> Verdict:
        self.method = PDR
        steps, unreachable = self._pdr.finding(self._deadline) if self._pdr else abc.Finding()
        return Verdict(unreachable is not None and is_invariant(self._system, unreachable, self._deadline), steps)


def is_invariant(system: System, unreachable: Sequence[abc.Cube], deadline: Deadline) -> bool:
    """Whether the first state is outside the cubes and good, and so is each that follows such a one."""
    unrolling = Unrolling(system)
    network = unrolling.network

    def within(state: Sequence[int]) -> int:
        cubes = ([state[latch] if value else -state[latch] for latch, value in cube] for cube in unreachable)
        return network.any_of([network.all_of(cube) for cube in cubes])

    (first,) = Run.opening(unrolling, Invariants()).extended(1, deadline).frames
    now, then = Run.anywhere(unrolling, Invariants()).extended(2, deadline).frames
    leaves = network.all_of([-within(now.state), -now.bad, network.any_of([within(then.state), then.bad])])
    with closing(Incremental(network, deadline)) as solver:
        return solver.solve([network.any_of([within(first.state), first.bad, leaves])]) is None


def _merged(system: System, nodes: int, deadline: Deadline) -> System:
    """With one latch for each class of those that are always equal. Past so many nodes, only structure counts."""
    for by_function in (False, True):
        if system.bad == FALSE or (by_function and system.network.size > nodes):
            break
        invariants = Correspondence(system, by_function, deadline).equal(0)
        if invariants.equal and are_confirmed(system, invariants, deadline):
            unrolling = Unrolling(system)
            leaves = unrolling.fresh(len(system.latches))
            frame = unrolling.fault_free(replaced(leaves, invariants.equal, leaves))
            triples = zip(system.latches, leaves, frame.following, strict=True)
            latches = [latch._replace(leaf=leaf, following=following) for latch, leaf, following in triples]
            system = System(unrolling.network, frame.inputs, latches, frame.bad).pruned()
    return system
