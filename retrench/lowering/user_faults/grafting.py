"""Adds the event of each fault, and the gates through which it overrides nets.

A net passes through up to three stages. Its driver gives it a value, under the design's own faults. A fault that
`causes` a mode of that driver overrides those. A fault that `force`s the net comes last. Where two faults of one stage
are present and disagree, the net may take either value, so no order of the entries can hide a cut set.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from retrench.lowering.user_faults.draft import Draft, Home
from retrench.lowering.user_faults.formulas import Formula
from retrench.lowering.user_faults.plans import Cause, Plan
from retrench.lowering.user_faults.reading import Reader
from retrench.model.circuit.faults import SA0, SA1
from retrench.model.circuit.model import (
    CONSTANTS,
    BasicEvent,
    Cell,
    Circuit,
    Clause,
    Component,
    Register,
    Signal,
    UserFault,
    common_block,
)
from retrench.model.expr.terms import BIT, SignalType, Terms
from retrench.model.laws import stated


class _Override(NamedTuple):
    when: int
    value: int
    group: Hashable
    """Overrides of one group never fight: a 1 wins."""


def grafted(circuit: Circuit, plans: Sequence[Plan]) -> Draft:
    grafter = _Grafter(circuit, plans)
    for plan in plans:
        grafter.add(plan)
    return grafter.finish()


class _Grafter:
    def __init__(self, circuit: Circuit, plans: Sequence[Plan]) -> None:
        self._circuit = circuit
        self._draft = Draft(circuit)
        self._received = {circuit.components[n].inputs[0]: circuit.components[n].outputs[0] for n in _pads(circuit)}
        """For an input, the signal that its readers see."""
        self._driven: dict[int, int] = {}
        """For a forced net, by the signal that its readers see: what its driver gives."""
        self._caused: dict[int, int] = {}
        """For the output of a component that has causes, the signal that has it after those."""
        self._overrides: dict[int, list[_Override]] = {}
        """By the signal that they decide."""
        self._homes: dict[int, Home] = {}
        self._behaviours: dict[tuple[int, int | None], Sequence[int]] = {}
        self._memories: list[Register] = []
        self._part_nets(plans)

    def _part_nets(self, plans: Sequence[Plan]) -> None:
        circuit, draft = self._circuit, self._draft
        inputs: dict[int, int] = {}
        for plan in plans:
            for signal in (each for each in map(self._seen, plan.forced) if each not in self._driven):
                if circuit.drivers[signal] >= 0:
                    self._driven[signal] = self._move_driver(signal, "driven")
                elif signal not in inputs:
                    name, kind = circuit.signals[signal].name, circuit.signals[signal].type
                    inputs[signal] = self._received[signal] = draft.signal(f"{name}.received", kind, False)
                    self._driven[inputs[signal]] = draft.intercepted[inputs[signal]] = signal
                    self._homes[inputs[signal]] = Home(name, plan.fault.name.source, 0)
        self._rewire(inputs)
        for plan in plans:
            for cause in (each for each in plan.causes if not each.upset):
                for signal in circuit.components[cause.component].outputs:
                    if signal not in self._caused:
                        self._caused[signal] = self._driven.get(signal, signal)
                        self._move_driver(signal, "own")

    def _move_driver(self, net: int, ending: str) -> int:
        """The component of a net gets a new signal to drive, which is returned."""
        draft, index = self._draft, self._circuit.drivers[net]
        name, kind, *_ = self._circuit.signals[net]
        old, new = self._driven.get(net, net), draft.signal(f"{name}.{ending}", kind)
        component = draft.components[index]
        draft.components[index] = component._replace(outputs=tuple(new if n == old else n for n in component.outputs))
        draft.intercepted[old] = new
        self._homes[old] = Home(name, component.source, component.block)
        return new

    def _rewire(self, inputs: Mapping[int, int]) -> None:
        """The name of an input stays the value that is applied, as with --input-faults."""
        draft, circuit = self._draft, self._circuit
        if not inputs:
            return

        def seen(signals: Iterable[int]) -> tuple[int, ...]:
            return tuple(inputs.get(each, each) for each in signals)

        for index in {reader for signal in inputs for reader in circuit.readers[signal]}:
            draft.components[index] = draft.components[index]._replace(inputs=seen(draft.components[index].inputs))
        registers = []
        for each in circuit.registers:
            trigger = None if each.timing.trigger is None else inputs.get(each.timing.trigger, each.timing.trigger)
            timing = each.timing._replace(trigger=trigger)
            registers.append(each._replace(next=inputs.get(each.next, each.next), timing=timing))
        clocks = [clock for register in circuit.registers for clock in register.clocks if clock in inputs]
        names = circuit.names.items()
        aliases = {name: inputs[n] for name, n in names if n in inputs and name != circuit.signals[n].name}
        draft.circuit = replace(
            circuit,
            names=circuit.names | aliases,
            outputs=tuple(dict.fromkeys(seen((*circuit.outputs, *clocks)))),
            output_ports=seen(circuit.output_ports),
            registers=tuple(registers),
        )

    def _seen(self, signal: int) -> int:
        return self._received.get(signal, signal)

    def add(self, plan: Plan) -> None:
        fault, draft = plan.fault, self._draft
        home = Home(*fault.name, self._block_of(plan))
        kinds = {each.is_transient for each in plan.causes} | ({fault.is_transient} if plan.formulas else set())
        event = draft.signal(home.name)
        draft.chains[event] = plan.chain
        moment = draft.free(f"{home.name}.strikes") if len(kinds) > 1 else None
        user = UserFault(
            causes=tuple(each.name for each in plan.causes),
            forces=tuple((net.text, value.text) for net, value in fault.force),
            nets=tuple(dict.fromkeys(self._nets_of(plan))),
            is_transient=kinds == {True},
            upsets=tuple(each.upset.stored for each in plan.causes if each.upset),
            moment=moment,
            beta=fault.beta,
        )
        basic = BasicEvent(None if fault.fit is None else stated("fit", fault.fit), user=user)
        draft.add(Component(home.name, CONSTANTS[0], (), (event,), home.source, home.block, event=basic))

        def when(is_transient: bool) -> int:
            return draft.gate("AND", (event, moment), home) if is_transient and moment is not None else event

        for cause in (each for each in plan.causes if not each.upset):
            is_like = fault.beta is not None and cause.mode in (SA0, SA1)  # The two exclude each other.
            self._cause(cause, when(cause.is_transient), fault.family if is_like else event)
        reader = Reader(draft, event, home, self._memories)
        forced = set(map(self._seen, plan.forced))
        for formula in plan.formulas:
            sources = {each: self._seen(each) for each in _signals_read(formula) if each < len(self._circuit.signals)}
            sources = {each: self._driven[seen] if seen in forced else seen for each, seen in sources.items()}
            for net, value in zip(formula.nets, reader.values(formula, sources), strict=True):
                self._overrides.setdefault(self._seen(net), []).append(
                    _Override(when(fault.is_transient), value, event)
                )

    def _nets_of(self, plan: Plan) -> Iterator[int]:
        yield from map(self._seen, plan.forced)
        for cause in plan.causes:
            yield from (cause.upset or self._circuit.components[cause.component]).outputs

    def _block_of(self, plan: Plan) -> int:
        """A family is a block, so that trees and tables show it as one. Another fault lies where its sites do."""
        if family := plan.fault.family:
            return self._draft.block(family.text)
        homes = [self._circuit.components[each.component].block for each in plan.causes]
        homes += (self._homes[self._seen(each)].block for each in plan.forced)
        return common_block(self._circuit.blocks, homes)

    def _cause(self, cause: Cause, when: int, group: Hashable) -> None:
        draft, component = self._draft, self._circuit.components[cause.component]
        home = self._homes[self._caused[component.outputs[0]]]
        if isinstance(component.behaviour, Cell):
            values = self._copy(cause.component, cause.mode, home)
        elif cause.mode in (SA0, SA1):
            values = [draft.constant(cause.mode, home)]
        else:
            values = [draft.gate("NOT", self._copy(cause.component, None, home), home)]
        for signal, value in zip(component.outputs, values, strict=True):
            self._overrides.setdefault(self._caused[signal], []).append(_Override(when, value, group))

    def _copy(self, index: int, mode: int | None, home: Home) -> Sequence[int]:
        """The outputs of a healthy gate, or of a cell that is always in this mode."""
        if (index, mode) not in self._behaviours:
            draft, component = self._draft, self._draft.components[index]
            behaviour = component.behaviour
            if isinstance(behaviour, Cell) and mode is not None:
                behaviour = replace(behaviour, nominal=behaviour.modes[mode].relation, modes=())
            outputs = tuple(draft.inner(home, draft.signals[each].type) for each in component.outputs)
            draft.add(Component(home.name, behaviour, component.inputs, outputs, home.source, home.block, False))
            self._behaviours[index, mode] = outputs
        return self._behaviours[index, mode]

    def finish(self) -> Draft:
        draft = self._draft
        for signal, overrides in self._overrides.items():
            settle = self._settle_bit if draft.signals[signal].type == BIT else self._settle_word
            settle(signal, draft.intercepted[signal], overrides, self._homes[signal])
        draft.circuit = replace(draft.circuit, registers=(*draft.circuit.registers, *self._memories))
        return draft

    def _settle_bit(self, signal: int, before: int, overrides: Sequence[_Override], home: Home) -> None:
        draft = self._draft

        def gate(kind: str, *inputs: int) -> int:
            return draft.gate(kind, inputs, home)

        high = gate("OR", *(gate("AND", each.when, each.value) for each in overrides))
        low = gate("OR", *(gate("AND", each.when, gate("NOT", each.value)) for each in overrides))
        if draft.value_of(high) == 0:
            draft.drive(signal, "AND", (before, gate("NOT", low)), home)
            return
        values = {each.value for each in overrides}
        if len({each.group for each in overrides}) > 1 and len(values) > 1 and draft.value_of(low) != 0:
            high = gate("AND", high, gate("OR", gate("NOT", low), draft.free(f"{draft.signals[signal].name}.fought")))
        draft.drive(signal, "OR", (gate("AND", before, gate("NOT", low)), high), home)

    def _settle_word(self, signal: int, before: int, overrides: Sequence[_Override], home: Home) -> None:
        draft, earlier = self._draft, list[int]()
        choice = _choice(draft.signals[signal].type)
        for place, (when, value, _) in enumerate(overrides, 1):
            wins = when
            if earlier:
                alone = draft.gate("NOT", [draft.gate("OR", earlier, home)], home)
                fought = draft.free(f"{draft.signals[signal].name}.fought{place}")
                wins = draft.gate("AND", (when, draft.gate("OR", (alone, fought), home)), home)
            output = signal if place == len(overrides) else draft.inner(home, draft.signals[signal].type)
            before, earlier = draft.drive(output, choice, (wins, value, before), home), [*earlier, when]


def _pads(circuit: Circuit) -> list[int]:
    """The buffers of --input-faults."""
    readers = ((circuit.signals[each].name, circuit.readers[each]) for each in circuit.ports)
    return [own[0] for name, own in readers if len(own) == 1 and _is_pad(circuit, own[0], name)]


def _is_pad(circuit: Circuit, index: int, port: str) -> bool:
    component = circuit.components[index]
    return component.name == port and circuit.signals[component.outputs[0]].name.startswith(f"{port}.received")


def _signals_read(formula: Formula) -> set[int]:
    expressions = [formula.expression, *(each.expression for each in formula.history)]
    return {variable for each in expressions for variable in each.variables()}


def _choice(kind: SignalType) -> Cell:
    terms, word = Terms(), Signal("", kind)
    ports = [terms.variable(port, kind.largest if port else 1) for port in range(3)]
    clause = Clause((3,), terms.finish(terms.apply("ite", *ports)), False)
    return Cell("wiring", (Signal("", BIT), word, word), (word,), (clause,))
