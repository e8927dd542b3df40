"""The states and transitions of a part as BDDs."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from retrench.lowering.gts.assertion import Check, Settler
from retrench.lowering.gts.lift import MOST_VALUES, Lifted, Lifter
from retrench.lowering.gts.partition import Part
from retrench.model.gts.expr import Expr, Value
from retrench.model.gts.model import Assignment, Gts, Transition
from retrench.solvers.bdd.state_sets import Encoder, StateSet, Substitution
from retrench.solvers.logic import FALSE, TRUE, Logic
from retrench.support.deadline import Deadline
from retrench.support.errors import InputError, Source


class Move(NamedTuple):
    relation: StateSet
    """Over the state, and the next values of the bits that the move writes."""
    now: StateSet
    following: StateSet
    forward: Substitution
    backward: Substitution
    bits: frozenset[int]

    def image(self, states: StateSet) -> StateSet:
        return self.backward(states.exists(self.now, self.relation))

    def within(self, targets: StateSet) -> "Move":
        return self._replace(relation=self.relation & self.forward(targets))


class Coding:
    """The variables of a part as bits, with the flows and constraints that follow from them."""

    def __init__(
        self, gts: Gts, part: Part, shows: Sequence[int], marks: Mapping[int, int | None], deadline: Deadline
    ) -> None:
        """Each of the `marks` gets a leaf, which stands before the given variable, or else last."""
        self._gts = gts
        self._part = part
        self.logic = logic = Logic()
        self.lifter = lifter = Lifter(logic, self._admits)
        self.settler = Settler(gts, lifter, deadline)
        self.bits: dict[int, list[int]] = {}
        self.primed: dict[int, int] = {}
        self.marks = {mark: logic.fresh() for mark in marks}
        self.domains: dict[int, Sequence[Value]] = {}
        used, own = gts.upstream([*shows, *part.reads()]), set(part.variables)
        for variable in used:
            if variable in own:
                self._code(variable, gts.variables[variable].type.domain or ())
                lifter.values[variable] = self.decoded(logic, variable, self.bits[variable])
            elif (initial := gts.variables[variable].initial) is not None and not gts.variables[variable].computed:
                lifter.values[variable] = Lifted({initial: TRUE})
        self.settler.settle([each for each in used if gts.variables[each].computed])
        for variable in shows:
            if variable not in own:
                self._code(variable, list(lifter.values[variable].cases))
        self.encoder = encoder = Encoder(logic, self._order(shows, marks), deadline)
        self.free = encoder.cube(b for each in own if gts.variables[each].role == "free" for b in self.bits[each])
        self.coded = encoder.of(logic.all_of(logic.any_of(lifter.values[each].cases.values()) for each in own))
        self.configurations = self.coded
        for constraint in part.constraints:
            self.configurations &= self.where(constraint.holds, constraint.source)
        self.allowed = self.configurations.exists(self.free)
        """The states in which the constraints have a solution."""

    def start(self) -> StateSet:
        given = [(n, value) for n in self._part.variables if (value := self._gts.variables[n].initial) is not None]
        return self.encoder.of(self.logic.all_of(self.lifter.values[n].is_(v) for n, v in given)) & self.allowed

    def where(self, condition: Expr, source: Source) -> StateSet:
        return self.encoder.of(self.lifter.lift([condition], source)[0].is_(True))

    def decoded(self, logic: Logic, variable: int, bits: Sequence[int]) -> Lifted:
        codes = enumerate(self.domains[variable])
        return Lifted({v: logic.all_of(b if n >> place & 1 else -b for place, b in enumerate(bits)) for n, v in codes})

    def encoded(self, variable: int, value: Lifted) -> dict[int, int]:
        """A literal for each bit of the variable."""
        codes = list(enumerate(self.domains[variable]))
        bits = enumerate(self.bits[variable])
        return {bit: self.logic.any_of(value.is_(v) for n, v in codes if n >> place & 1) for place, bit in bits}

    def move(self, transition: Transition) -> tuple[Move, list[Check]]:
        """Whatever the constraints say of where it leads."""
        logic, settler, name = self.logic, self.settler, self._gts.label(transition.events)
        (guard,), settler.checks = self.lifter.lift([transition.guard], transition.source), []
        targets: dict[int, list[Assignment]] = {}
        for assignment in transition.action:
            targets.setdefault(assignment.target, []).append(assignment)
        bits: dict[int, int] = {}
        for target, assignments in targets.items():
            offered = settler.offered(assignments)
            kept = [(v, logic.all_of((-offered.known, x))) for v, x in self.lifter.values[target].cases.items()]
            final = Lifted(self.lifter.merged([*offered.cases.items(), *kept]))
            if self._gts.checked:
                settler.check(assignments, final, name)
            bits |= self.encoded(target, final)
        checks = [each._replace(fails=logic.all_of((each.fails, guard.is_(True)))) for each in settler.checks]
        undefined = -guard.known if self._gts.checked else FALSE
        step = logic.all_of([guard.is_(True), *(-logic.xor(self.primed[bit], x) for bit, x in bits.items())])
        move = self.over(frozenset(bits), self.encoder.of(step))
        return move, [*checks, Check(undefined, "this guard has no value", transition.source)]

    def either(self, moves: Sequence[Move]) -> Move:
        relation = self.encoder.of(FALSE)
        bits = frozenset(bit for move in moves for bit in move.bits)
        for move in moves:
            kept = self.logic.all_of(-self.logic.xor(bit, self.primed[bit]) for bit in bits - move.bits)
            relation |= move.relation & self.encoder.of(kept)
        return self.over(bits, relation)

    def over(self, bits: frozenset[int], relation: StateSet) -> Move:
        encoder, primed = self.encoder, {bit: self.primed[bit] for bit in sorted(bits)}
        renamings = encoder.substitution(primed), encoder.substitution({new: old for old, new in primed.items()})
        return Move(relation, encoder.cube(primed), encoder.cube(primed.values()), *renamings, bits)

    def _code(self, variable: int, domain: Sequence[Value]) -> None:
        if len(domain[: MOST_VALUES + 1]) > MOST_VALUES:
            name, source = self._gts.variables[variable].name, self._gts.variables[variable].source
            raise InputError(f"'{name}' has more than {MOST_VALUES:,} values, in a part too large to list", source)
        self.domains[variable] = domain
        self.bits[variable] = [self.logic.fresh() for _ in range((len(domain) - 1).bit_length())]

    def _order(self, shows: Sequence[int], marks: Mapping[int, int | None]) -> list[int]:
        """Each bit stands beside its next value."""
        before: dict[int | None, list[int]] = {}
        for mark, variable in marks.items():
            before.setdefault(variable, []).append(self.marks[mark])
        leaves: list[int] = []
        own = self._part.variables
        for variable in dict.fromkeys([*(each for each in shows if each not in own), *own]):
            leaves += before.get(variable, ())
            for bit in self.bits[variable]:
                leaves += (bit, self.primed.setdefault(bit, self.logic.fresh()))
        return leaves + before.get(None, [])

    def _admits(self, pairs: Sequence[Expr], source: Source) -> int:
        values = self.lifter.lift(pairs[1::2], source)
        bits = {
            b: x
            for each, value in zip(pairs[::2], values, strict=True)
            for b, x in self.encoded(each.value, value).items()
        }
        return self.encoder.leaf_for(self.encoder.substitution(bits)(self.allowed))


def always_solvable(gts: Gts, constraints: Part, deadline: Deadline) -> bool:
    coding = Coding(gts, constraints, (), {}, deadline)
    return not coding.coded.exists(coding.free) - coding.allowed
