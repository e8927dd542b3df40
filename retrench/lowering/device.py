"""A design with its faults as a device under test, whose ports are the columns of a log."""

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from retrench.lowering.clocked.clocks import Clocking
from retrench.lowering.clocked.frames import Machine
from retrench.lowering.clocked.runs import Runs
from retrench.model.circuit.faults import FLIP, GLITCH, Fault, inject
from retrench.model.circuit.model import Cell, Circuit, Clause, Gate, Mode, NamedEvent
from retrench.model.circuit.transients import is_transient
from retrench.model.event import TimedEvent
from retrench.model.expr.terms import Expression, Terms
from retrench.model.problem import Problem
from retrench.model.stimulus import Stimulus
from retrench.solvers.device import ANY, Acts, Device, State, Suspect, fresh
from retrench.solvers.encode import encode
from retrench.solvers.kernel.collapsing import equivalent
from retrench.solvers.kernel.frames import behind, images
from retrench.solvers.kernel.network import Network, ints
from retrench.solvers.logic import FALSE, TRUE
from retrench.solvers.target import from_logic
from retrench.support.deadline import Deadline

FREE_MODE = "any"

Bit = tuple[int, int]
"""A signal, and a place in it."""


class Suspects(NamedTuple):
    """The faults that a diagnosis may have."""

    circuit: Circuit
    faults: tuple[Fault, ...]
    free: Container[int] = ()
    """The places of those whose component may give any output in each row."""


class _Row(NamedTuple):
    """One row, in which each fault has a leaf that says whether it acts."""

    network: Network
    inputs: Mapping[Bit, int]
    outputs: Mapping[Bit, int]
    state: Sequence[State]
    valid: int
    may_collapse: Container[int]
    phases: Mapping[int, int]
    """By the place of an upset."""


def with_free_outputs(circuit: Circuit) -> Circuit:
    """Gives each component that has relations the one mode `any`."""
    terms = Terms()
    true, components = terms.finish(terms.constant(1)), list(circuit.components)
    for index, component in enumerate(components):
        if isinstance(cell := component.behaviour, Cell) and component.fault_site:
            ports = tuple(range(len(cell.inputs), len(cell.inputs) + len(cell.outputs)))
            free = Mode(FREE_MODE, (Clause(ports, true, True),))
            components[index] = component._replace(behaviour=replace(cell, modes=(free,)))
    return replace(circuit, components=tuple(components))


def as_free(circuit: Circuit, glitches: Sequence[Fault]) -> Suspects:
    """A gate whose output is free in each row is one that may have a glitch in any of them."""
    faults, free = list(glitches), set[int]()
    for place, fault in enumerate(glitches):
        component = circuit.components[fault.component]
        if isinstance(component.behaviour, Gate) and not component.event and fault.name.endswith(".glitch"):
            faults[place] = fault._replace(name=f"{component.name}.{FREE_MODE}")
            free.add(place)
    return Suspects(circuit, tuple(faults), free)


def output_bits(circuit: Circuit, log: Stimulus) -> list[Bit]:
    """Those of the log's columns, and then the others."""
    logged = list(zip(log.outputs, log.indices[len(log.inputs) :], strict=True))
    every = ((signal, n) for signal in circuit.output_ports for n in range(circuit.signals[signal].type.width))
    return list(dict.fromkeys([*logged, *every]))


def input_bits(log: Stimulus) -> list[Bit]:
    return list(zip(log.inputs, log.indices, strict=False))


def device_of(
    suspects: Suspects, log: Stimulus, start: int | None, clocking: Clocking | None, deadline: Deadline
) -> Device:
    """`clocking` is None for a design that is not made of gates alone."""
    circuit, faults, free = suspects
    parts = list(faults)
    owners = list(range(len(faults)))
    if clocking:
        for owner, stuck in _stuck_within_a_cycle(suspects, clocking):
            parts.append(stuck)
            owners.append(owner)
        row = _of_gates(circuit, parts, start, clocking, deadline)
    else:
        row = _of_words(circuit, parts, deadline)

    def manner(fault: int) -> Acts:
        if fault in free or circuit.components[faults[fault].component].opaque:
            return Acts.IN_ANY
        return Acts.ONCE if is_transient(circuit, faults[fault]) else Acts.ALWAYS

    # Two transient faults that are alike can still make a pair, in different rows.
    alike = Acts.IN_ANY if free else Acts.ALWAYS
    eligible = {fault for fault in range(len(faults)) if manner(fault) is alike and fault in row.may_collapse}
    if free:
        eligible = {fault for fault in eligible if fault in free}.difference(owners[len(faults) :])
    roots = [*row.outputs.values(), row.valid, *(each.next for each in row.state)]
    classes = equivalent(row.network, roots, eligible)
    sites: dict[int, list[int]] = {}
    for part in sorted(classes):
        sites.setdefault(owners[part], []).append(row.network.fault(part))
    found = {
        fault: Suspect(
            tuple(own), manner(fault), classes.get(fault, [fault]), faults[fault].component, row.phases.get(fault, 0)
        )
        for fault, own in sites.items()
    }
    return _compact(row, found, input_bits(log), output_bits(circuit, log))


def _stuck_within_a_cycle(suspects: Suspects, clocking: Clocking) -> Iterable[tuple[int, Fault]]:
    """Where a net is read in both phases of the clock, to hold it is another thing than to invert it."""
    circuit, faults, free = suspects
    if not free or not clocking.registers:
        return
    clocks = set(clocking.clocks)
    roots = [each.now for each in clocking.registers if each.now != each.stored]
    for each in clocking.registers:
        if (trigger := each.timing.trigger) is not None:
            roots += [trigger] if trigger in clocks and each.timing.rising else [trigger, each.next]
    twice_read = clocking.feeding(roots) | clocking.fed_by(clocks)
    places = {circuit.components[faults[place].component].name: place for place in range(len(faults)) if place in free}
    for stuck in inject(circuit, "stuck-at"):
        component = circuit.components[stuck.component]
        if component.name in places and not component.event and component.outputs[0] in twice_read:
            yield places[component.name], stuck


def _reading_outputs(circuit: Circuit) -> tuple[NamedEvent, Expression]:
    """An event that reads every output and always holds, and the constant true."""
    terms = Terms()
    read = [terms.variable(signal, circuit.signals[signal].type.largest) for signal in circuit.output_ports]
    true = terms.constant(1)
    return NamedEvent("", terms.finish(terms.apply("or", true, *read))), terms.finish(true)


def _of_gates(
    circuit: Circuit, faults: Sequence[Fault], start: int | None, clocking: Clocking, deadline: Deadline
) -> _Row:
    event, true = _reading_outputs(circuit)
    clocks = [circuit.signals[each].name for each in clocking.clocks]
    runs = Runs(Problem(circuit, tuple(faults), event), TimedEvent(event, true, None, (), ()), start, clocks, deadline)
    machine = Machine(runs, deadline)
    network, cycle = machine.network, runs.cycle
    state = [
        State(leaf, following, runs.initial(each) or ANY)
        for each, (leaf, following) in zip(cycle.state, machine.registers, strict=True)
    ]
    nexts = ints(network.size + 1)
    for each in state:
        nexts[each.leaf] = each.next
    is_seen = behind(network, machine.signals.values(), nexts)
    names = () if circuit.has_user_faults else (f"{each.name}.while_high" for each in faults)
    return _Row(
        network,
        {(signal, 0): machine.of(leaf) for signal, leaf in cycle.inputs.items()},
        {(signal, 0): literal for signal, literal in machine.signals.items()},
        [each for each in state if is_seen[each.leaf]],
        TRUE,
        set(range(len(faults))) - machine.with_rivals,
        {place: machine.of(cycle.choices[name]) for place, name in enumerate(names) if name in cycle.choices},
    )


def _of_words(circuit: Circuit, faults: Sequence[Fault], deadline: Deadline) -> _Row:
    in_one_row = (
        each._replace(mode=FLIP) if each.mode == GLITCH and is_transient(circuit, each) else each for each in faults
    )
    problem = Problem(circuit, tuple(in_one_row), _reading_outputs(circuit)[0])
    logic, valid, acts, words, observed = encode(problem, deadline)
    network, cone = Network(), logic.cone(valid, *observed)
    literals = {leaf: fresh(network) for leaf in cone if leaf not in logic.gates and leaf not in acts}
    literals |= {leaf: network.fault(fault) for leaf, fault in acts.items()}
    from_logic(network, logic, cone, literals)
    inputs = {
        (signal, n): leaf for signal, leaves in words.items() for n, leaf in enumerate(leaves) if leaf in literals
    }
    bits = [(signal, n) for signal in problem.observed for n in range(circuit.signals[signal].type.width)]
    valid, *outputs = (literals[each] if each > 0 else -literals[-each] for each in (valid, *observed))
    leaves = {bit: literals[leaf] for bit, leaf in inputs.items()}
    return _Row(network, leaves, dict(zip(bits, outputs, strict=True)), (), valid, (), {})


def _compact(row: _Row, suspects: Mapping[int, Suspect], inputs: Sequence[Bit], outputs: Sequence[Bit]) -> Device:
    """With no leaves for the faults that others represent."""
    source, network = row.network, Network()
    roots = [row.valid, *(row.outputs[bit] for bit in outputs), *(each.next for each in row.state)]
    nodes, image = source.cone(roots), ints(source.size + 1)
    columns = [fresh(network) for _ in inputs]
    for bit, leaf in zip(inputs, columns, strict=True):
        image[row.inputs.get(bit, 0)] = leaf
    for leaf in (
        *(each.leaf for each in row.state),
        *(site for each in suspects.values() for site in each.sites),
        *(each.phase for each in suspects.values() if each.phase),
    ):
        image[leaf] = fresh(network)
    choices = []
    for node in nodes:
        _, left, label = source.operands(node)
        if not left and not image[node]:
            image[node] = fresh(network) if label > 0 else FALSE
            choices += [image[node]] * (label > 0)
    network.copy(source, nodes, image)
    valid, *literals = images(image, roots)
    following = literals[len(outputs) :]
    state = [State(image[each.leaf], own, each.initial) for each, own in zip(row.state, following, strict=True)]
    moved = {
        fault: each._replace(sites=tuple(images(image, each.sites)), phase=each.phase and image[each.phase])
        for fault, each in suspects.items()
    }
    return Device(network, columns, literals[: len(outputs)], state, choices, valid, moved)
