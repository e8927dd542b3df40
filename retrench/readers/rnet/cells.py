"""`component` definitions: a nominal relation and fault modes, each checked to be total."""

import math
from collections.abc import Sequence

from retrench.model.circuit.model import Cell, Clause, Mode, Signal
from retrench.model.expr.syntax import Syntax, name_of, subtrees, tokens
from retrench.model.laws import exponential
from retrench.readers.rnet.scope import Definitions, Scope
from retrench.readers.rnet.syntax import Item
from retrench.solvers.smt.totality import Undecided, input_without_output
from retrench.support.errors import InputError, Source, nearest


def read_cell(definitions: Definitions, item: Item) -> Cell:
    return _CellReader(definitions, item).read()


def require_total(clause: Clause, ports: Sequence[Signal], what: str, source: Source) -> None:
    outputs = ", ".join(ports[port].name for port in clause.ports)
    try:
        values = input_without_output(clause, [port.type for port in ports])
    except Undecided:
        raise InputError(
            f"Z3 cannot tell whether {what} always has a value for {outputs}; simplify it", source
        ) from None
    if values is None:
        return
    shown = ", ".join(f"{ports[port].name} = {ports[port].type.show(value)}" for port, value in values.items())
    cause = f"no value of {outputs} meets the condition"
    if not clause.chosen:
        result = clause.expression.evaluate([values.get(port, 0) for port in range(len(ports))])
        cause = f"{outputs} would be {result}, a width mismatch with its type {ports[clause.ports[0]].type}"
    raise InputError(f"{what} is not total: for {shown or 'any input'}, {cause}", source)


class _CellReader:
    def __init__(self, definitions: Definitions, item: Item) -> None:
        self.definitions = definitions
        self.item = item
        self.ports = definitions.signals(item, "input", "output")
        self.inputs = len(definitions.signals(item, "input"))
        self.numbered = {port.name: (index, port.type) for index, port in enumerate(self.ports)}

    def read(self) -> Cell:
        item, outputs = self.item, self.ports[self.inputs :]
        if not outputs:
            raise InputError(f"component {item.name} has no output", item.at())
        bodies = item.members("nominal")
        if len(bodies) != 1:
            raise InputError(f"component {item.name} needs one `nominal {{ ... }}`, not {len(bodies)}", item.at())
        nominal = self._clauses(bodies[0], f"the nominal relation of {item.name}", None)
        for output in outputs:
            if output.name not in nominal:
                raise InputError(f"the nominal relation gives no value to '{output.name}'", item.at(bodies[0]))
        modes: dict[str, Mode] = {}
        for body in item.members("fault"):
            mode = self._mode(body, nominal)
            if modes.setdefault(mode.name, mode) is not mode:
                raise InputError(f"{item.name} has two faults named '{mode.name}'", item.at(body))
        relation = tuple(dict.fromkeys(nominal.values()))
        return Cell(item.name, tuple(self.ports[: self.inputs]), tuple(outputs), relation, tuple(modes.values()))

    def _mode(self, body: Syntax, nominal: dict[str, Clause]) -> Mode:
        name, *rate = tokens(body)
        own = self._clauses(body, f"fault {name} of {self.item.name}", nominal)
        if not own:
            raise InputError(f"fault {name} changes no output", self.item.at(body))
        if rate and not math.isfinite(float(rate[0])):
            raise InputError(f"the rate of fault {name} is too large", self.item.at(body))
        for output, clause in nominal.items():
            if output not in own and any(self.ports[port].name in own for port in clause.ports):
                raise InputError(
                    f"fault {name} must also settle '{output}', which `nominal` chooses with an output it changes",
                    self.item.at(body),
                )
        if rate and float(rate[0]) < 0:
            raise InputError(f"the rate of fault {name} is negative", self.item.at(body))
        law = exponential(float(rate[0])) if rate else None
        return Mode(str(name), tuple(dict.fromkeys((nominal | own).values())), law)

    def _clauses(self, body: Syntax, what: str, nominal: dict[str, Clause] | None) -> dict[str, Clause]:
        """The clause that settles each output that the body mentions."""
        settled: dict[str, Clause] = {}
        outputs = [port.name for port in self.ports[self.inputs :]]
        for statement in subtrees(body):
            source, parts, chosen = self.item.at(statement), subtrees(statement), statement.data == "choose"
            names = [name_of(token) for token in tokens(parts.pop(0) if chosen else statement)]
            for place, name in enumerate(names):
                if name not in outputs:
                    raise InputError(f"'{name}' is not an output of {self.item.name}{nearest(name, outputs)}", source)
                if name in settled or name in names[:place]:
                    raise InputError(f"{what} settles '{name}' twice", source)
            ports = tuple(self.numbered[name][0] for name in names)
            scope = Scope(self.definitions, self.item, self.numbered, nominal)
            if chosen:
                expression = scope.terms.finish(scope.condition(parts[0]) if parts else scope.terms.constant(1))
            else:
                expression = scope.value(parts[0], self.ports[ports[0]].type)
            for port in expression.variables():
                if port >= self.inputs and not (chosen and port in ports):
                    raise InputError(
                        f"'{self.ports[port].name}' is an output: only the `where` that chooses it may read it", source
                    )
            clause = Clause(ports, expression, chosen)
            require_total(clause, self.ports, what, source)
            settled.update(dict.fromkeys(names, clause))
        return settled
