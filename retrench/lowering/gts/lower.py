"""From a transition system and a top level event to a circuit."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from retrench.lowering.gts.assertion import Settler
from retrench.lowering.gts.equations import Equations, part_equations
from retrench.lowering.gts.lift import Lifted, Lifter
from retrench.lowering.gts.plan import Plan
from retrench.lowering.gts.space import Space, defect
from retrench.lowering.gts.stochastic.ceilings import Ceiling, ceilings
from retrench.lowering.gts.stochastic.weights import Weights
from retrench.lowering.network import Network
from retrench.model.circuit.faults import Fault
from retrench.model.circuit.model import Circuit, NamedEvent
from retrench.model.event import OPTION, Quantity, compile_event, event_text
from retrench.model.expr.syntax import Syntax, first_token, name_of, parse, quoted, subtrees
from retrench.model.expr.terms import BIT, SignalType, Terms
from retrench.model.gts.expr import Value, shown
from retrench.model.gts.model import Gts, Variable
from retrench.solvers.logic import FALSE, TRUE
from retrench.solvers.sat.satisfy import satisfy
from retrench.support.deadline import Deadline
from retrench.support.errors import InputError, Source, nearest
from retrench.support.globs import is_glob, matching


class Target:
    """A top level event, and the variables that it names."""

    def __init__(self, gts: Gts, text: str | None) -> None:
        self.text = event_text(gts.hazards, text)
        plain = self.text.strip()
        self.syntax = parse(quoted(plain) if plain in gts.hazards else self.text, OPTION)
        self.names = {name: gts.names[name] for name in _names(gts, self.syntax)}
        self.roots = list(dict.fromkeys(self.names.values()))


class Lowering:
    """The glue of a plan, above whatever equations its parts are given."""

    def __init__(self, plan: Plan, deadline: Deadline) -> None:
        gts = plan.gts
        self.network = Network(gts.name, gts.source, gts.blocks)
        self._plan = plan
        self._deadline = deadline
        self._lifter = Lifter(self.network.logic)
        self._premises: list[int] = []
        self._weights: list[Weights] = []

    def with_events(self) -> "Lowering":
        """Each visible event becomes a fault."""
        plan, network = self._plan, self.network
        used = [event for space in plan.spaces for event in _in_order(space)]
        visible = set(plan.visible)
        order = [event for event in dict.fromkeys([*used, *plan.visible]) if event in visible]
        events = {event: plan.gts.events[event] for event in order}
        leaves = {event: network.event(each.name, each.source, each.block) for event, each in events.items()}
        self._weights = [Weights(space, visible) for space in plan.spaces]
        for weights in self._weights:
            for event, basic in weights.events.items():
                if event in leaves:
                    network.weigh(leaves[event], basic)
        return self.with_parts(lambda space: part_equations(space, leaves, network.logic))

    def bounded(self, faults: Sequence[Fault]) -> tuple[Fault, ...]:
        """The faults, with a ceiling in place of each law that would understate its event."""
        events, stated = self._plan.gts.events, {fault.name: fault.law for fault in faults}
        raised: dict[str, Ceiling] = {}
        for weights in self._weights:
            laws = {event: stated[events[event].name] for event in weights.events if events[event].name in stated}
            raised.update((events[event].name, ceiling) for event, ceiling in ceilings(weights, laws).items())
        return tuple(
            fault._replace(law=found.law, bounded=found.reason) if (found := raised.get(fault.name)) else fault
            for fault in faults
        )

    def with_parts(self, equations: Callable[[Space[Any]], Equations]) -> "Lowering":
        gts, values = self._plan.gts, self._lifter.values
        for space in self._plan.spaces:
            shown_values, premise = equations(space)
            self._premises.append(premise)
            values.update(
                (each, self._named(each, value)) for each, value in zip(space.shows, shown_values, strict=True)
            )
        for index in self._plan.glue:
            if not (variable := gts.variables[index]).computed and variable.initial is not None:
                values[index] = Lifted({variable.initial: TRUE})
        settler = Settler(gts, self._lifter, self._deadline)
        settler.settle([each for each in self._plan.glue if gts.variables[each].computed], self._named)
        self._require_consistent(settler)
        return self

    def circuit(self, target: Target) -> tuple[Circuit, NamedEvent]:
        gts, network, values = self._plan.gts, self.network, self._lifter.values
        premise = network.named(network.logic.all_of(self._premises), "started", None, gts.source, 0)
        needed = [premise] * (network.defined[premise] != TRUE)
        circuit = network.circuit([*needed, *(x for root in target.roots for x in values[root].cases.values())])
        quantities = {name: self._quantity(gts.variables[index], values[index]) for name, index in target.names.items()}
        hazards = [values[target.names[name]] for name in gts.hazards if name in target.names]
        outputs = {network.signals[abs(x)] for each in hazards for x in each.cases.values() if abs(x) != TRUE}
        circuit = replace(circuit, outputs=tuple(sorted(outputs)), notices=gts.notices)
        terms = Terms()
        holds = terms.inline(compile_event(circuit, target.syntax, OPTION, quantities))
        for leaf in needed:
            holds = terms.apply("and", holds, terms.variable(network.signals[leaf], 1))
        return circuit, NamedEvent(target.text, terms.finish(holds))

    def _named(self, index: int, value: Lifted) -> Lifted:
        """One signal for a variable with two values, and one for each value of any other."""
        variable = self._plan.gts.variables[index]
        name, source, block = variable.name, variable.source, variable.block
        cases = {each: literal for each, literal in value.cases.items() if literal != FALSE}
        if TRUE in cases.values():
            return Lifted({each: TRUE for each, literal in cases.items() if literal == TRUE})
        if len(cases) == 2:
            (usual, _), (other, literal) = cases.items()
            leaf = self.network.named(literal, name, (_plain(usual), _plain(other)), source, block)
            return Lifted({usual: -leaf, other: leaf})
        named = self.network.named
        return Lifted({v: named(x, name, (f"not {shown(v)}", _plain(v)), source, block) for v, x in cases.items()})

    def _quantity(self, variable: Variable, value: Lifted) -> Quantity:
        terms, kind = Terms(), variable.type
        labels = tuple(map(str, kind.domain or ())) if kind.kind == "symbol" else ()
        if any(isinstance(each, float) for each in value.cases):
            cause = f"'{variable.name}' is not always a whole number; compare it in a Boolean observer, and name that"
            raise InputError(cause, Source(OPTION))
        codes = {labels.index(str(each)) if labels else int(each): literal for each, literal in value.cases.items()}
        (first, _), *others = codes.items()
        result = terms.constant(first)
        for code, literal in others:
            signal = terms.variable(self.network.signals[abs(literal)], 1)
            result = terms.apply("ite", signal if literal > 0 else terms.negation(signal), terms.constant(code), result)
        enum = SignalType(max(1, (len(labels) - 1).bit_length()), labels, kind.name)
        return Quantity(terms.finish(result), enum if labels else BIT if kind.kind == "Boolean" else None)

    def _require_consistent(self, settler: Settler) -> None:
        logic, deadline, defined = self.network.logic, self._deadline, self.network.defined
        fails = logic.all_of([logic.any_of(check.fails for check in settler.checks), *self._premises])
        if (true := satisfy(logic, fails, deadline, defined)) is None:
            return
        for leaf in sorted(true):  # Leave out the events that the conflict does not need.
            if logic.values(true - {leaf}, defined)(fails):
                true.remove(leaf)
        holds, events = logic.values(true, defined), []
        for space in self._plan.spaces:
            cases = (self._lifter.values[each].cases for each in space.shows)
            valuation = tuple(next(value for value, literal in each.items() if holds(literal)) for each in cases)
            events += space.labels(space.path_to(space.having(valuation)))
        check = next(check for check in settler.checks if holds(check.fails))
        raise defect(check.cause, events, check.source)


def _in_order(space: Space[Any]) -> Iterable[int]:
    """As the variables that they write, which is a good order for a decision diagram."""
    rank = {variable: place for place, variable in enumerate(space.part.variables)}
    firsts = [
        (min((rank[each.target] for each in move.action), default=0), move.events) for move in space.part.transitions
    ]
    return (event for _, events in sorted(firsts) for event in events)


def _plain(value: Value) -> int | str:
    return value if isinstance(value, int) and not isinstance(value, bool) else shown(value)


def _names(gts: Gts, syntax: Syntax) -> Sequence[str]:
    symbols = {
        (each.type.name, str(v)) for each in gts.variables if each.type.kind == "symbol" for v in each.type.domain or ()
    }
    constants = {"true", "false", *(name for kind, label in symbols for name in (label, f"{kind}.{label}"))}
    found, pending = [], [syntax]
    for tree in pending:
        pending += subtrees(tree)
        name = name_of(first_token(tree)) if tree.data in ("name", "call") else ""
        if tree.data == "call" and name == "wrong" and not subtrees(tree):
            found += gts.hazards
        elif tree.data == "name" and name in gts.names:
            found.append(name)
        elif tree.data == "name" and name not in constants:
            elements = matching(name if is_glob(name) else f"{name}[*]", gts.names)
            if not elements:
                hint = nearest(name, [*gts.names, *sorted(constants)])
                raise InputError(f"unknown variable '{name}'{hint}", Source(OPTION, first_token(tree).line or 0))
            found += elements
    return found
