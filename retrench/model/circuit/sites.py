"""Changes which parts of a circuit can fail: black boxes, primary inputs and input pins.

Each makes a new circuit in which the old signals keep their numbers and their meaning, so events carry over.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from retrench.model.circuit.builder import CircuitBuilder
from retrench.model.circuit.model import CONSTANTS, GATES, Cell, Circuit, Clause, Component, Gate, Signal
from retrench.model.expr.terms import BIT, Terms
from retrench.support.errors import InputError, Source, nearest
from retrench.support.globs import matching


def with_input_faults(circuit: Circuit) -> Circuit:
    """A buffer behind each one-bit primary input. The input's name still means the value that is applied."""
    builder, received = CircuitBuilder.like(circuit), {}
    for signal in circuit.inputs:
        name, kind = circuit.signals[signal].name, circuit.signals[signal].type
        if kind == BIT and signal in circuit.ports:
            received[signal] = builder.new_signal(f"{name}.received")
            builder.component(name, GATES["BUF"], (signal,), (received[signal],), circuit.ports[signal])
    for component in circuit.components:
        builder.add(component._replace(inputs=tuple(received.get(each, each) for each in component.inputs)))
    clocks = [clock for register in circuit.registers for clock in register.clocks if clock in received]
    changed = builder.finish_like(circuit, [received.get(each, each) for each in (*circuit.outputs, *clocks)])

    def seen(signal: int) -> int:
        return received.get(signal, signal)

    registers = []
    for each in circuit.registers:
        trigger = None if each.timing.trigger is None else seen(each.timing.trigger)
        registers.append(each._replace(next=seen(each.next), timing=each.timing._replace(trigger=trigger)))
    return replace(changed, registers=tuple(registers), output_ports=tuple(map(seen, circuit.output_ports)))


def with_pin_faults(circuit: Circuit) -> Circuit:
    """A buffer before each input pin of each gate or cell that can fail, named `<component>.<pin>`."""
    builder = CircuitBuilder.like(circuit)
    owners = {each.owner or each.name for each in circuit.components if each.fault_site and not each.opaque}
    pins: dict[str, int] = {}
    for component in circuit.components:
        owner, inputs = component.owner or component.name, list(component.inputs)
        if isinstance(component.behaviour, Gate) and owner in owners:
            for place, pin in enumerate(component.pins or [f"in{place}" for place in range(len(inputs))]):
                if pin and (name := f"{owner}.{pin}") not in pins:
                    pins[name] = builder.new_signal(name)
                    wire = (inputs[place],), (pins[name],)
                    builder.component(name, GATES["BUF"], *wire, component.source, component.block, owner=owner)
                inputs[place] = pins[f"{owner}.{pin}"] if pin else inputs[place]
        builder.add(component._replace(inputs=tuple(inputs)))
    return builder.finish_like(circuit, circuit.outputs)


def with_black_boxes(circuit: Circuit, patterns: Sequence[str]) -> Circuit:
    """Each matching block becomes one component whose one mode, `fail`, gives any wrong output.

    The block's logic stays, free of faults. While it fails, free inputs say what error each of its outputs gets.
    """
    box_of = _boxes(circuit, patterns)
    builder = CircuitBuilder.like(circuit)
    visible = {*circuit.outputs, *(s for event in circuit.events.values() for s in event.expression.variables())}
    visible.update(register.next for register in circuit.registers)
    outputs: dict[int, dict[int, int]] = {}
    """For each box, its outputs, and for each the signal that has the right value."""
    hidden = set()
    for component in circuit.components:
        box = box_of[component.block]
        for signal in component.outputs if box else ():
            readers = {box_of[circuit.components[reader].block] for reader in circuit.readers[signal]}
            name, kind = circuit.signals[signal].name, circuit.signals[signal].type
            if signal in visible or (readers != {box} and (readers or not circuit.signals[signal].internal)):
                outputs.setdefault(box, {})[signal] = builder.new_signal(f"{name}$right", True, kind)
            else:
                hidden.add(signal)
                builder.signals[signal] = Signal(name, kind, internal=True)
    if empty := set(box_of[1:]).difference(outputs, [0]):
        raise InputError(f"--black-box '{circuit.blocks[min(empty)].name}' has no logic that could fail")
    builder.names = {name: signal for name, signal in builder.names.items() if signal not in hidden}
    for component in circuit.components:
        if box := box_of[component.block]:
            inputs, driven = (
                [outputs[box].get(each, each) for each in side] for side in (component.inputs, component.outputs)
            )
            component = component._replace(inputs=tuple(inputs), outputs=tuple(driven), fault_site=False)
        builder.add(component)
    for box, signals in outputs.items():
        _add_failure(
            builder, circuit.blocks[box].name, box, signals, circuit.components[circuit.drivers[min(signals)]].source
        )
    return builder.finish_like(circuit, circuit.outputs)


def _boxes(circuit: Circuit, patterns: Iterable[str]) -> list[int]:
    """For each block, the outermost black box that holds it, or 0."""
    names, chosen = [block.name for block in circuit.blocks[1:]], set()
    for pattern in patterns:
        if not (found := matching(pattern, names)):
            raise InputError(f"--black-box '{pattern}' matches no block{nearest(pattern, names)}")
        chosen.update(found)
    box_of = [0]
    for index, block in enumerate(circuit.blocks[1:], 1):
        box_of.append(box_of[block.parent] or index * (block.name in chosen))
    return box_of


def _add_failure(builder: CircuitBuilder, name: str, block: int, outputs: dict[int, int], source: Source) -> None:
    def logic(behaviour: Gate | Cell, *inputs: int, output: int | None = None) -> int:
        output = builder.new_signal(f"{name}${len(builder.signals)}", True) if output is None else output
        builder.component(name, behaviour, inputs, (output,), source, block, fault_site=False)
        return output

    failed = builder.new_signal(f"{name}.failed")
    builder.add(Component(name, CONSTANTS[0], (), (failed,), source, block, opaque=True))
    errors, nonzero = [], []
    for signal in outputs:
        label, kind = builder.signals[signal].name, builder.signals[signal].type
        errors.append(builder.new_signal(f"{label}.error", kind=kind))
        builder.free(errors[-1], source)
        nonzero.append(errors[-1] if kind == BIT else logic(_nonzero(builder.signals[errors[-1]]), errors[-1]))
    forced = logic(GATES["NOR"], *nonzero)  # With no error asked for, the first output gets the error 1.
    for (signal, right), error in zip(outputs.items(), errors, strict=True):
        if builder.signals[signal].type == BIT:
            wrong = logic(GATES["AND"], failed, logic(GATES["OR"], error, forced) if error == errors[0] else error)
            logic(GATES["XOR"], right, wrong, output=signal)
        else:
            least = forced if error == errors[0] else logic(CONSTANTS[0])
            logic(_spoiler(builder.signals[signal]), right, error, failed, least, output=signal)


def _nonzero(word: Signal) -> Cell:
    terms = Terms()
    value = terms.truth(terms.variable(0, word.type.largest))
    return Cell("wiring", (word,), (Signal("", BIT),), (Clause((1,), terms.finish(value), False),))


def _spoiler(word: Signal) -> Cell:
    """From the right value, the error, whether the box fails and the least error: their sum, modulo the type's size."""
    terms, largest = Terms(), word.type.largest
    right, error, failed, least = (terms.variable(port, largest if port < 2 else 1) for port in range(4))
    total, size = terms.apply("add", right, terms.apply("or", error, least)), terms.constant(largest + 1)
    wrapped = terms.apply("ite", terms.apply("lt", total, size), total, terms.apply("sub", total, size))
    clause = Clause((4,), terms.finish(terms.apply("ite", failed, wrapped, right)), False)
    return Cell("wiring", (word, word, Signal("", BIT), Signal("", BIT)), (word,), (clause,))
