"""Events of ARC's nested nodes that fire in one step.

Any transitions that share no node may coincide, and there are exponentially many such sets. Nearly all of them do
nothing that their members could not do one after the other. The rest, such as two events that disable each other,
become transitions of their own. So no state and no cut set is lost.
"""

import itertools
from collections.abc import Iterable, Sequence

from retrench.lowering.gts.coding import Coding
from retrench.lowering.gts.partition import Part
from retrench.lowering.gts.space import too_large
from retrench.model.gts.expr import Expr, variables
from retrench.model.gts.model import Gts, Transition
from retrench.solvers.bdd.state_sets import StateSet
from retrench.solvers.logic import FALSE, more_than
from retrench.support.deadline import Deadline

MOST_COINCIDENCES = 1_000


def coincidences(gts: Gts, part: Part, deadline: Deadline) -> list[Transition]:
    """With these and the part's own transitions, every step from a reachable state can be taken piece by piece."""
    if not any(map(_can_coincide, _entangled(gts, part))):
        return []
    steps = _Steps(gts, part, deadline)
    left = steps.relation - steps.idle
    for index in steps.movers:
        left -= steps.starting_with([index])
    if left:
        left &= steps.reachable()
    found: list[Transition] = []
    while left:
        if len(found) == MOST_COINCIDENCES:
            cause = f"has over {MOST_COINCIDENCES:,} sets of events that act differently when they fire in one step"
            raise too_large(gts, part, cause)
        chosen = steps.smallest(left)
        left -= steps.starting_with(chosen)
        found.append(_joined([part.transitions[index] for index in chosen]))
    return found


def _entangled(gts: Gts, part: Part) -> list[list[Transition]]:
    """Groups in which each may have to fire before the others. Without constraints, a reader need only go first."""
    import networkx

    moves = [each for each in part.transitions if each.action]
    if part.constraints or not _can_coincide(moves):
        return [moves]
    graph: networkx.DiGraph[int] = networkx.DiGraph()
    graph.add_edges_from((read, flow) for flow in gts.upstream(part.reads()) for read in gts.reads.get(flow, ()))
    for index, move in enumerate(moves):
        graph.add_edges_from((read, ~index) for read in variables(move.expressions()))
        graph.add_edges_from((~index, each.target) for each in move.action)
    return [[moves[~each] for each in knot if each < 0] for knot in networkx.strongly_connected_components(graph)]


def _can_coincide(moves: Iterable[Transition]) -> bool:
    return any(a.isdisjoint(b) for a, b in itertools.combinations({each.nodes for each in moves}, 2))


def _joined(moves: Sequence[Transition]) -> Transition:
    return Transition(
        tuple(event for move in moves for event in move.events),
        Expr("and", tuple(move.guard for move in moves), None, "Boolean"),
        tuple(each for move in moves for each in move.action),
        moves[0].source,
    )


class _Steps:
    """One relation for all steps: over a state, the next one, and a leaf for each transition that takes part."""

    def __init__(self, gts: Gts, part: Part, deadline: Deadline) -> None:
        # In the order of declaration, the transitions of a node stand together.
        places = {n: min(each.target for each in move.action) for n, move in enumerate(part.transitions) if move.action}
        self.movers = sorted(places, key=places.__getitem__)
        self._coding = coding = Coding(gts, part._replace(variables=sorted(part.variables)), (), places, deadline)
        self._moves = {index: coding.move(part.transitions[index])[0] for index in self.movers}
        self._deadline = deadline
        logic, encoder = coding.logic, coding.encoder
        writers, users, rules = dict[int, list[int]](), dict[int, list[int]](), []
        for index, move in self._moves.items():
            rules.append(logic.any_of((-coding.marks[index], encoder.leaf_for(move.relation))))
            for table, keys in ((writers, move.bits), (users, part.transitions[index].nodes)):
                for key in keys:
                    table.setdefault(key, []).append(coding.marks[index])
        rules += (logic.any_of([*marks, -logic.xor(bit, coding.primed[bit])]) for bit, marks in writers.items())
        rules += (-more_than(logic, marks[::-1], 1) for marks in users.values())
        relation = encoder.of(logic.all_of(rules)).exists(coding.free, coding.configurations)
        self._all = coding.over(frozenset(writers), relation).within(coding.allowed)
        self.relation = self._all.relation
        self.idle = encoder.of(logic.all_of(-mark for mark in coding.marks.values()))

    def starting_with(self, chosen: Sequence[int]) -> StateSet:
        """The steps that end where they would if these transitions fired first, and then the others."""
        coding, marks = self._coding, [self._coding.marks[index] for index in chosen]
        first = coding.configurations
        for index in chosen:
            first &= self._moves[index].relation
        after = {bit: coding.primed[bit] for index in chosen for bit in self._moves[index].bits}
        rest = coding.encoder.substitution(after | dict.fromkeys(marks, FALSE))(self.relation)
        self._deadline.tick()
        return coding.encoder.cube(marks) & first.exists(coding.free) & rest

    def reachable(self) -> StateSet:
        coding = self._coding
        step = self._all._replace(relation=self.relation.exists(coding.encoder.cube(coding.marks.values())))
        states = coding.start()
        while (grown := states | step.image(states)) != states:
            self._deadline.tick()
            states = grown
        return states

    def smallest(self, steps: StateSet) -> list[int]:
        """The transitions of one step, such that no other has only some of them."""
        coding, chosen = self._coding, list[int]()
        steps = steps.exists(coding.encoder.cube([*coding.primed, *coding.primed.values()]))
        for index in self.movers:
            without = steps & coding.encoder.of(-coding.marks[index])
            steps, chosen = (without, chosen) if without else (steps, [*chosen, index])
        return chosen
