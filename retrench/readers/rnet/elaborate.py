"""Instantiates the top block of an `.rnet` model."""

from collections.abc import Sequence

from retrench.model.circuit.builder import CircuitBuilder
from retrench.model.circuit.model import GATES, Cell, Circuit, Gate, NamedEvent
from retrench.model.event import compile_event
from retrench.model.expr.syntax import name_of, subtrees, tokens
from retrench.readers.hierarchy import Definition, Hierarchy
from retrench.readers.options import ReadOptions
from retrench.readers.rnet.blocks import BlockBody, Ports, read_ports
from retrench.readers.rnet.cells import read_cell
from retrench.readers.rnet.scope import Definitions
from retrench.readers.rnet.syntax import Item, read_items
from retrench.support.errors import InputError, Source, nearest


def read_rnet(files: Sequence[str], options: ReadOptions) -> Circuit:
    items = [item for file in files for item in read_items(file)]
    _require_distinct(items)
    definitions = Definitions(items)
    blocks = [item for item in items if item.syntax.data == "block"]
    if not blocks:
        raise InputError("the model has no block; a design is a `block Name { ... }`", Source(files[0], 1))
    kinds: dict[str, Gate | Cell | Ports] = dict(GATES)
    kinds |= {item.name: read_cell(definitions, item) for item in items if item.syntax.data == "component"}
    kinds |= {item.name: read_ports(definitions, item) for item in blocks}
    bodies = {item.name: BlockBody(definitions, item, kinds) for item in blocks}
    top = _top(bodies, options.top)
    circuit = _instantiate(top, bodies)
    for event in top.item.members("event"):
        _, name, equals, end = tokens(event)
        if name in circuit.events or name in circuit.names:
            raise InputError(f"'{name}' already names a signal or an event", top.item.at(event))
        text = " ".join(top.item.text[equals.end_pos : end.start_pos].split())
        circuit.events[str(name)] = NamedEvent(text, compile_event(circuit, subtrees(event)[0], top.item.file))
    return circuit


def _require_distinct(items: list[Item]) -> None:
    seen: dict[str, Item] = {}
    for item in items:
        if item.name in (*GATES, "bit", "bits"):
            raise InputError(f"'{item.name}' is built in and cannot be defined", item.at())
        if seen.setdefault(item.name, item) is not item:
            raise InputError(f"'{item.name}' is already defined at {seen[item.name].at()}", item.at())


def _top(bodies: dict[str, BlockBody], wanted: str | None) -> BlockBody:
    """The block to analyse, once it is clear that instantiating it will end."""
    uses = {
        name: [each.kind.name for each in body.instances if isinstance(each.kind, Ports)]
        for name, body in bodies.items()
    }
    definitions = {
        name: Definition(name, each.item.at(), len(each.instances), uses[name]) for name, each in bodies.items()
    }
    hierarchy = Hierarchy(definitions, "block")
    used = {name for names in uses.values() for name in names}
    roots = [name for name in bodies if name not in used]
    if wanted is None and len(roots) > 1:
        raise InputError(
            f"several blocks could be the top ({', '.join(roots)}); choose with --top", bodies[roots[1]].item.at()
        )
    top = roots[0] if wanted is None else wanted
    if top not in bodies:
        raise InputError(f"--top '{top}' is not a block{nearest(top, bodies)}", Source(bodies[roots[0]].item.file))
    hierarchy.require_within_limits(top)
    return bodies[top]


def _instantiate(top: BlockBody, bodies: dict[str, BlockBody]) -> Circuit:
    builder = CircuitBuilder(top.item.name)
    ports = [builder.signal(signal.name, signal.type) for signal in top.ports.inputs + top.ports.outputs]
    for kind, declare in (("input", builder.input), ("output", builder.output)):
        for token in (token for member in top.item.members(kind) for token in tokens(subtrees(member)[0])):
            declare(builder.names[name_of(token)], top.item.at(token))
    pending = [(top, "", 0, ports)]
    for body, prefix, block, connected in pending:
        signals = list(connected)
        for place, signal in enumerate(body.signals):
            full = prefix + signal.name
            if place >= len(connected):
                if full in builder.names:
                    raise InputError(f"two signals are named '{full}'", body.item.at())
                signals.append(builder.signal(full, signal.type))
            elif builder.names.setdefault(full, signals[place]) != signals[place]:
                raise InputError(f"two signals are named '{full}'", body.item.at())
        for each in body.instances:
            name = prefix + each.name
            inputs, outputs = (tuple(signals[signal] for signal in side) for side in (each.inputs, each.outputs))
            if isinstance(each.kind, Ports):
                pending.append((bodies[each.kind.name], name + ".", builder.block(name, block), [*inputs, *outputs]))
            else:
                builder.component(name, each.kind, inputs, outputs, each.source, block, each.fault_site)
    return builder.finish()
