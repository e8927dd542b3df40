"""What `info` reports of a circuit."""

from collections.abc import Iterator, Sequence

from retrench.model.assertions import Assertion
from retrench.model.circuit.faults import Fault
from retrench.model.circuit.model import Circuit, block_totals
from retrench.model.circuit.parse_tree import Part, build_parse_tree, preorder
from retrench.results.answers import Info
from retrench.support.errors import InputError, Source


def describe(circuit: Circuit, faults: Sequence[Fault]) -> Info:
    sizes = block_totals(circuit.blocks, (each.block for each in circuit.components if each.fault_site))
    sites = [each.outputs[0] for each in circuit.components if each.fault_site]
    root = build_parse_tree(circuit, circuit.upstream([*circuit.outputs, *sites]), circuit.outputs).root
    parts = [part for part in preorder(root) if part.children]
    levels = {"": 0}
    for block in circuit.blocks[1:]:
        levels[block.name] = levels[circuit.blocks[block.parent].name] + 1
    depths = {root: 1}
    for part in parts:
        depths.update(dict.fromkeys(part.children, depths[part] + 1))
    return Info(
        name=circuit.name,
        inputs={circuit.signals[each].name: str(circuit.signals[each].type) for each in circuit.inputs},
        outputs={circuit.signals[each].name: str(circuit.signals[each].type) for each in circuit.outputs},
        components=sizes[0],
        blocks=dict(sorted((block.name, size) for block, size in zip(circuit.blocks[1:], sizes[1:], strict=True))),
        faults=tuple(sorted(fault.name for fault in faults)),
        events={name: event.text for name, event in circuit.events.items()},
        parse_tree=tuple((part.name, _equation(part)) for part in parts),
        assertions=tuple(_assertions(circuit)),
        _block_levels=levels,
        _part_levels=[depths[part] for part in parts],
    )


def _assertions(circuit: Circuit) -> Iterator[dict[str, object]]:
    assertions = circuit.vocabulary.assertions
    for each in sorted(assertions.every().values(), key=_place) if assertions else ():
        yield {
            "label": each.label,
            "kind": each.kind,
            "source": str(each.source),
            "text": each.text,
            "simulation_only": each.is_simulation_only,
            "refused": _refusal(each, circuit),
        }


def _place(assertion: Assertion) -> tuple[int, Source, str]:
    return assertion.label.count("."), assertion.source, assertion.label


def _refusal(assertion: Assertion, circuit: Circuit) -> str | None:
    assert circuit.vocabulary.assertions
    try:
        circuit.vocabulary.assertions.monitor(assertion, circuit, False)
    except InputError as error:
        return error.message.removeprefix(assertion.refusal("").message)
    return None


def _equation(part: Part) -> str:
    if not part.split:
        return " | ".join(child.name for child in part.children)
    stages = (part.children[: part.split], part.children[part.split :])
    return " ; ".join(f"({' | '.join(each.name for each in side)})" if side[1:] else side[0].name for side in stages)
