"""Step 3 for a part that is too large to list, or that has constraints: its reachable states as a BDD."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cached_property

from retrench.lowering.gts.coding import Coding, Move
from retrench.lowering.gts.lift import MOST_VALUES
from retrench.lowering.gts.partition import Part
from retrench.lowering.gts.space import Space, Valuation, defect, too_large
from retrench.model.gts.model import Gts
from retrench.solvers.bdd.state_sets import StateSet
from retrench.solvers.logic import Logic
from retrench.support.deadline import Deadline
from retrench.support.errors import InputError


class Outgrown(Exception):
    """`args` has the variables that a run takes out of the values that were assumed for them."""


class Symbolic(Space[StateSet]):
    """A set of states leaves the free flows out, since they can change at any time."""

    def __init__(
        self, gts: Gts, part: Part, shows: list[int], deadline: Deadline, assumed: Collection[int] = ()
    ) -> None:
        """The variables in `assumed` are numbers whose types hold only the values that they are thought to take."""
        super().__init__(gts, part, deadline)
        self.shows = shows
        self.coding = coding = Coding(gts, part, shows, _event_places(part), deadline)
        encoder = coding.encoder
        defects = [(encoder.of(check.fails), check) for check in coding.settler.checks]
        moves = [(move.within(coding.allowed), checks) for move, checks in map(coding.move, part.transitions)]
        self._enabled = [move.relation.exists(move.following) for move, _ in moves]
        self._settled = coding.configurations
        for index in self.immediate:
            self._settled -= self._enabled[index]
        self._moves, turns = [], []
        for index, (move, checks) in enumerate(moves):
            turn = coding.configurations if index in self.immediate else self._settled
            turns.append(turn)
            defects += ((encoder.of(check.fails) & turn, check) for check in checks)
            self._moves.append(move._replace(relation=move.relation.exists(coding.free, turn)))
        self.start = coding.start()
        if not self.start:
            raise InputError("no initial state meets the assertions", part.constraints[0].source)
        self.reachable = self.closure(self.start, self.post, self.moves)
        if outgrown := [each for each in assumed if self._outgrows(each, turns)]:
            raise Outgrown(*outgrown)
        self.configurations = self.reachable & coding.configurations
        self.tangible = self.reachable & self._settled.exists(coding.free)
        found = [(self.path_to(bad), check) for states, check in defects if (bad := states & self.reachable)]
        if found:
            path, check = min(found, key=lambda each: len(each[0]))
            raise defect(check.cause, self.labels(path), check.source)

    def post(self, states: StateSet, move: int) -> StateSet:
        return self._moves[move].image(states)

    def pre(self, states: StateSet, move: int) -> StateSet:
        step = self._moves[move]
        return step.forward(states).exists(step.following, step.relation)

    def closure(self, states: StateSet, step: Callable[[StateSet, int], StateSet], moves: Sequence[int]) -> StateSet:
        """From the whole set each time, since the BDD of just the newest states tends to be the larger one."""
        order, before = list(moves), self.empty
        while states != before:
            before = states
            for move in order:
                self.deadline.tick()
                states |= step(states, move)
            order.reverse()
        return states

    def enabled(self, moves: Iterable[int]) -> StateSet:
        return self.step(self.configurations, lambda states, move: states & self._enabled[move], moves)

    def states_of(self, configurations: StateSet) -> StateSet:
        return configurations.exists(self.coding.free)

    def having(self, valuation: Valuation) -> StateSet:
        coding = self.coding
        shown = [coding.lifter.values[each].is_(value) for each, value in zip(self.shows, valuation, strict=True)]
        return self._observed.exists(coding.free, coding.encoder.of(coding.logic.all_of(shown)))

    def valuations(self) -> list[Valuation]:
        found: list[tuple[Valuation, StateSet]] = [((), self._observed)]
        for variable in self.shows:
            cases = [(v, self.coding.encoder.of(x)) for v, x in self.coding.lifter.values[variable].cases.items()]
            found = [((*start, value), both) for start, old in found for value, new in cases if (both := old & new)]
            if len(found) > MOST_VALUES:
                raise too_large(self.gts, self.part, f"shows the event over {MOST_VALUES:,} combinations of values")
        return [valuation for valuation, _ in found]

    def size(self) -> tuple[int, int | None]:
        bits, count = sum(len(self.coding.bits[each]) for each in self.part.variables), self.coding.encoder.count
        transitions = None if self.immediate else sum(count(self._observed & each, bits) for each in self._enabled)
        return count(self._observed, bits), transitions

    def possible(
        self, visible: Mapping[int, int], logic: Logic, chosen: Mapping[int, int]
    ) -> tuple[int, bool, set[int]]:
        """Whether the events allow the chosen values, as a literal of another network.

        `visible` has a literal for each event, and `chosen` for each bit that is shown. Also says whether some values
        need no event, and gives the bits that are 1 in such values, or else in any.
        """
        coding, encoder = self.coding, self.coding.encoder
        events = {leaf: visible[event] for event, leaf in coding.marks.items() if event in visible}
        # Moves with the same events are taken as one step, which saves passes over a large diagram.
        groups: dict[tuple[int, ...], list[Move]] = {}
        for transition, move in zip(self.part.transitions, self._moves, strict=True):
            groups.setdefault(transition.events, []).append(move)
        steps = [
            (encoder.cube(coding.marks[each] for each in own if each in visible), coding.either(moves))
            for own, moves in groups.items()
        ]
        reached = self.closure(self.start, lambda states, n: steps[n][1].image(states) & steps[n][0], range(len(steps)))
        view = self._settled
        for variable in self.shows:
            for bit, literal in coding.encoded(variable, coding.lifter.values[variable]).items():
                view &= encoder.of(-coding.logic.xor(bit, literal))
        hidden = (bit for each in self.part.variables if each not in self.shows for bit in coding.bits[each])
        outcomes = reached.exists(encoder.cube(hidden), view)
        unaided = outcomes & encoder.of(coding.logic.all_of(-leaf for leaf in events))
        return (
            encoder.network(outcomes, logic, {**events, **chosen}, events),
            bool(unaided),
            encoder.one(unaided or outcomes),
        )

    def _outgrows(self, variable: int, turns: Sequence[StateSet]) -> bool:
        coding, kind = self.coding, self.gts.variables[variable].type
        for transition, turn in zip(self.part.transitions, turns, strict=True):
            for _, condition, value, source in (each for each in transition.action if each.target == variable):
                guard, applies, given = coding.lifter.lift([transition.guard, condition, value], source)
                beyond = coding.logic.any_of(literal for each, literal in given.cases.items() if not kind.has(each))
                leaves = coding.encoder.of(coding.logic.all_of([guard.is_(True), applies.is_(True), beyond]))
                if leaves & turn & self.reachable:
                    return True
        return False

    @cached_property
    def _observed(self) -> StateSet:
        return self.reachable & self._settled


def _event_places(part: Part) -> dict[int, int | None]:
    """A leaf allows each event. That of an event that writes one variable stands before it.

    The others stand just below what they write. Above the states, they would need a node for each set of states that
    they can allow. A variable that most events write, such as a count of repair crews, tells nothing of their place.
    """
    written: dict[int, set[int]] = {}
    for transition in part.transitions:
        for event in transition.events:
            written.setdefault(event, set()).update(assignment.target for assignment in transition.action)
    writers = Counter(target for targets in written.values() for target in targets)
    rank, following = {each: n for n, each in enumerate(part.variables)}, [*part.variables[1:], None]
    places: dict[int, int | None] = {}
    for event, targets in written.items():
        own = [each for each in targets if 2 * writers[each] <= len(written)] or targets
        places[event] = min(targets) if len(targets) == 1 else following[max(map(rank.__getitem__, own), default=-1)]
    return places
