"""A clocked design and its event as one transition system. `past`, `ever` and the reset cycle become latches."""

from collections.abc import Iterator

from retrench.lowering.clocked.cycle import State
from retrench.lowering.clocked.frames import Machine
from retrench.model.circuit.model import GATES
from retrench.model.event import Recall
from retrench.model.expr.terms import Expression
from retrench.solvers.blast import Bits, blast_word, resize
from retrench.solvers.kernel.frames import images
from retrench.solvers.kernel.network import Network, ints
from retrench.solvers.logic import FALSE, TRUE
from retrench.solvers.system import ANY, Latch, Site, System


def system_of(machine: Machine) -> System:
    return Builder(machine).system()


class Builder:
    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._runs = machine.runs
        self.network = Network()
        self._width = 0
        self.inputs: dict[int, int] = {}
        """The leaves, by signal."""
        self.choices: dict[str, int] = {}
        self.latches: list[Latch] = []
        self.references: dict[int, int] = {}
        """By signal."""
        self._recalled: dict[int, Bits] = {}
        self._undefined: dict[int, str] = {}
        self._closed: list[int] = []
        self._running = TRUE
        if machine.runs.timed.reset:
            self._running = self.leaf()
            self.latches.append(Latch(self._running, TRUE))
        self.signals = self._add_design()
        for recall in machine.runs.timed.history:
            self._recalled[recall.variable] = self._add_recall(recall)

    def system(self) -> System:
        network, runs, timed = self.network, self._runs, self._runs.timed
        bad, allowed = network.both(self._running, self.holds(timed.event.expression)), self._allowed()
        expressions = [timed.event.expression, *(each.expression for each in timed.history)]
        actual, nominal = ({signal for e in expressions for signal in e.variables(op)} for op in ("var", "nominal"))
        return System(
            network,
            [*self.choices.values(), *self.inputs.values()],
            self.latches,
            bad,
            allowed,
            self._running,
            faults=dict(self._sites()),
            references={leaf: self.signals[signal] for signal, leaf in self.references.items()},
            compared=[literal for signal, literal in self.signals.items() if signal in actual & nominal],
            watched=[literal for signal, literal in self.signals.items() if signal in actual - nominal],
            undefined=self._undefined,
            closed=self._closed,
            width=self._width,
            latency=max((each.delay for each in timed.history), default=0),
            parents=[block.parent for block in runs.problem.circuit.blocks],
        ).pruned()

    def leaf(self) -> int:
        self._width += 1
        return self.network.input(self._width - 1)

    def _add_design(self) -> dict[int, int]:
        """Returns the literal of each signal that is read."""
        machine, runs, network, cycle = self._machine, self._runs, self.network, self._runs.cycle
        image = ints(machine.network.size + 1)
        for fault, leaf in enumerate(cycle.acts):
            image[machine.of(leaf)] = network.fault(fault)
        for name, leaf in cycle.choices.items():
            image[machine.of(leaf)] = self.choices[name] = self.leaf()
        for signal, leaf in cycle.inputs.items():
            free = self.inputs[signal] = self.leaf()
            if source := runs.problem.circuit.undefined.get(signal):
                self._undefined[free] = str(source)
            running, resetting = (runs.pinned(each).get(signal, free) for each in (False, True))
            image[machine.of(leaf)] = network.choose(self._running, running, resetting)
        for leaf, _ in machine.registers:
            image[leaf] = self.leaf()
        network.copy(machine.network, machine.nodes, image)
        for state, register in zip(cycle.state, machine.registers, strict=True):
            self.latches.append(self._storage(state, *images(image, register)))
        self._closed = [each for each in dict.fromkeys(images(image, self._holding())) if abs(each) > TRUE]
        return dict(zip(machine.signals, images(image, machine.signals.values()), strict=True))

    def _holding(self) -> Iterator[int]:
        """For each level-sensitive latch, what its stored value is gated with."""
        circuit, cycle, cone = self._runs.problem.circuit, self._runs.cycle, self._machine.known
        for register in (each.register for each in cycle.state if each.register):
            for reader in circuit.readers[register.stored] if register.next == register.now else ():
                gate = circuit.components[reader]
                others = [cycle.sampled.get(each, TRUE) for each in gate.inputs if each != register.stored]
                if gate.behaviour == GATES["AND"]:
                    yield from (self._machine.of(each) for each in others if abs(each) in cone)

    def _storage(self, state: State, leaf: int, following: int) -> Latch:
        circuit, register = self._runs.problem.circuit, state.register
        latch = Latch(leaf, following, self._runs.initial(state) or ANY, 0)
        drivers = [circuit.drivers[each] for each in register.outputs] if register else []
        if not register or not drivers or drivers[0] < 0:
            return latch
        block = circuit.components[drivers[0]].block
        kind = register.label.removeprefix(circuit.blocks[block].name)
        return latch._replace(block=block, kind=kind, component=drivers[0])

    def _sites(self) -> Iterator[tuple[int, Site]]:
        runs, components = self._runs, self._runs.problem.circuit.components
        for place, fault in enumerate(runs.problem.faults):
            block = components[fault.component].block
            leaf, is_dependent = self.network.fault(place), place in runs.problem.dependent
            yield place, Site(leaf, runs.is_transient(place), fault.component, block, is_dependent)

    def _add_recall(self, recall: Recall) -> Bits:
        network, running = self.network, self._running
        if recall.of_assertion:
            held = self.leaf()
            self._recalled[recall.variable] = [held]
            self.latches.append(Latch(held, self.holds(recall.expression), TRUE if recall.initial else FALSE))
            return [held]
        bits = resize(
            self._word(recall.expression), max(recall.expression.terms[-1].high, recall.initial, 1).bit_length()
        )
        if not recall.delay:
            seen = self.leaf()
            self.latches.append(Latch(seen, network.any_of((seen, network.both(running, bits[0]))), is_sticky=True))
            return [network.any_of((seen, bits[0]))]
        for _ in range(recall.delay):
            for place, bit in enumerate(bits):
                initial = TRUE if recall.initial >> place & 1 else FALSE
                if bit != initial:
                    bits[place] = self.leaf()
                    self.latches.append(Latch(bits[place], network.choose(running, bit, initial), initial))
        return bits

    def _allowed(self) -> int:
        network, timed = self.network, self._runs.timed
        assumed = self.holds(timed.assumed)
        if not timed.reset:
            return assumed
        resets = self.holds(timed.reset)
        return network.choose(self._running, network.both(assumed, -resets), resets)

    def _word(self, expression: Expression) -> Bits:
        def leaf(signal: int, nominal: bool) -> Bits:
            if signal in self._recalled:
                return self._recalled[signal]
            if nominal and signal not in self.references:
                self.references[signal] = self.leaf()
            return [(self.references if nominal else self.signals)[signal]]

        return blast_word(self.network, expression, leaf)

    def holds(self, expression: Expression) -> int:
        return self.network.any_of(self._word(expression))
