"""Word-level realisability, by Z3."""

import functools
from collections.abc import Mapping, Sequence

import z3

from retrench.model.circuit.faults import FLIP
from retrench.model.circuit.model import BITWISE, Cell, Component, Gate, Op
from retrench.model.problem import Problem
from retrench.model.sets.family import Product
from retrench.solvers.oracle import Witness
from retrench.solvers.smt.formulas import Formula, clause_holds, in_range, satisfiable, translate
from retrench.support.deadline import Deadline


class WordOracle:
    """The faulty circuit beside a fault-free reference run.

    Where a nominal relation is nondeterministic, the two runs are tied: a healthy component that sees the
    inputs of the reference run gives its outputs. Without the tie, `wrong()` would hold with no fault at all.
    """

    def __init__(
        self, problem: Problem, components: Sequence[int], faults: Sequence[int], minimal: bool, deadline: Deadline
    ) -> None:
        circuit = problem.circuit
        self._deadline = deadline
        self._minimal = minimal
        self._context = context = z3.Context()
        self._solver = z3.SolverFor("QF_FD", ctx=context)
        self._present = {fault: z3.Bool(f"fault{fault}", context) for fault in faults}
        self._bounds: dict[int, Formula] = {}
        self._model: Formula = None
        used = {*problem.observed, *problem.referenced}
        for index in components:
            used.update(circuit.components[index].inputs, circuit.components[index].outputs)
        self._inputs = sorted(signal for signal in used if circuit.drivers[signal] < 0)
        self._actual: dict[int, Formula] = {}
        self._nominal: dict[int, Formula] = {}
        for signal in sorted(used):
            kind, driven = circuit.signals[signal].type, circuit.drivers[signal] >= 0
            self._actual[signal] = z3.BitVec(f"actual{signal}", kind.width, context)
            self._nominal[signal] = (
                z3.BitVec(f"nominal{signal}", kind.width, context) if driven else self._actual[signal]
            )
            self._solver.add(*in_range(self._actual[signal], kind), *in_range(self._nominal[signal], kind))
        modes: dict[int, dict[int, Formula]] = {}
        for fault, present in self._present.items():
            modes.setdefault(problem.faults[fault].component, {})[problem.faults[fault].mode] = present
        for index in components:
            deadline.tick()
            self._encode(circuit.components[index], modes.get(index, {}))
        runs = (self._actual, self._nominal)
        self._solver.add(translate(problem.event.expression, lambda signal, good: runs[good][signal], context) != 0)

    def close(self) -> None:
        self._solver.reset()

    def find(self, order: int | None, nominal: Mapping[int, int] | None = None) -> Witness | None:
        """`nominal` pins signals of the reference run, and with them the inputs."""
        assumptions = [] if order is None else [self._at_most(order)]
        assumptions += (self._nominal[signal] == value for signal, value in (nominal or {}).items())
        if not satisfiable(self._solver, assumptions, self._deadline):
            return None
        self._model = model = self._solver.model()
        faults = tuple(fault for fault, present in self._present.items() if z3.is_true(model[present]))
        return Witness(faults, {signal: self._value(self._actual[signal]) for signal in self._inputs})

    def run(self, nominal: bool) -> dict[int, int]:
        """Every signal's value in the last witness: in the reference run if `nominal`, else in the faulty one."""
        return {signal: self._value(each) for signal, each in (self._nominal if nominal else self._actual).items()}

    def exclude(self, product: Product) -> None:
        absent = [z3.Not(self._any([self._present[f] for f in factor if f in self._present])) for factor in product]
        self._solver.add(self._any(absent if self._minimal else [*absent, z3.Not(self._at_most(len(product)))]))

    def require(self, fault: int) -> None:
        self._solver.add(self._present[fault])

    def _value(self, variable: Formula) -> int:
        return int(self._model.eval(variable, model_completion=True).as_long())

    def _any(self, formulas: list[Formula]) -> Formula:
        return z3.Or(*formulas, self._context)

    def _all(self, formulas: list[Formula]) -> Formula:
        return z3.And(*formulas, self._context)

    def _at_most(self, order: int) -> Formula:
        if order not in self._bounds:
            present = list(self._present.values())
            self._bounds[order] = z3.Bool(f"at_most{order}", self._context)
            self._solver.add(self._bounds[order] == (z3.AtMost(*present, order) if present else True))
        return self._bounds[order]

    def _encode(self, component: Component, modes: dict[int, Formula]) -> None:
        add, actual, nominal = self._solver.add, self._actual, self._nominal
        same_inputs, same_outputs = (
            self._all([actual[signal] == nominal[signal] for signal in side])
            for side in (component.inputs, component.outputs)
        )
        healthy = z3.And(self._relation(component, None, actual), z3.Implies(same_inputs, same_outputs))
        faulty = self._any(list(modes.values()))
        add(self._relation(component, None, nominal), z3.Or(faulty, healthy))
        for mode, present in modes.items():
            add(z3.Implies(present, self._relation(component, mode, actual)))
        if len(modes) > 1:
            add(z3.AtMost(*modes.values(), 1))
        if self._minimal and modes:
            add(z3.Implies(faulty, z3.Not(healthy)))

    def _relation(self, component: Component, mode: int | None, run: dict[int, Formula]) -> Formula:
        """O, or the C of one mode."""
        behaviour, ports = component.behaviour, [run[signal] for signal in component.inputs + component.outputs]
        if isinstance(behaviour, Cell):
            relation = behaviour.nominal if mode is None else behaviour.modes[mode].relation
            return self._all([clause_holds(clause, ports, self._context) for clause in relation])
        if mode is not None and mode != FLIP:
            return ports[-1] == mode
        return (ports[-1] == self._gate(behaviour, ports[:-1])) == (behaviour.inverted == (mode == FLIP))

    def _gate(self, gate: Gate, inputs: list[Formula]) -> Formula:
        return functools.reduce(BITWISE[gate.op], inputs, z3.BitVecVal(int(gate.op is Op.AND), 1, self._context))
