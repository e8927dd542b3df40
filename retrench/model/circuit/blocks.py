"""Blocks for a netlist that has no modules. Only the grouping changes: all names and numbers stay."""

from collections.abc import Sequence
from dataclasses import replace

from retrench.model.circuit.model import Block, Circuit, common_block
from retrench.support.errors import InputError, nearest
from retrench.support.globs import matching

_DIVIDER = "/"


def with_path_blocks(circuit: Circuit) -> Circuit:
    """Synthesis keeps the hierarchy in the names that it flattens: `u_core/alu/U12` lies in `u_core/alu`."""
    if circuit.event_based or not any(_DIVIDER in each.name for each in circuit.components):
        return circuit
    blocks, components = list(circuit.blocks), []
    known = {block.name: index for index, block in enumerate(blocks)}
    for component in circuit.components:
        name, home = component.owner or component.name, component.block
        start = len(blocks[home].name)
        stop = name.find("$", start)  # A name that a tool made up may go on with the path of a file.
        while (start := name.find(_DIVIDER, start + 1, stop if stop >= 0 else None)) > 0:
            if (path := name[:start]) not in known:
                known[path] = len(blocks)
                blocks.append(Block(path, home))
            home = known[path]
        components.append(component._replace(block=home))
    return replace(circuit, blocks=tuple(blocks), components=tuple(components))


def with_named_blocks(circuit: Circuit, rules: Sequence[str]) -> Circuit:
    """Each rule is NAME=GLOB. A component that several rules match follows the first."""
    owners = [each.owner or each.name for each in circuit.components]
    names = list(dict.fromkeys(owners))
    chosen: dict[str, str] = {}
    for rule in rules:
        block, _, glob = rule.partition("=")
        if not (block and glob):
            raise InputError(f"--block '{rule}' must have the form NAME=GLOB, such as 'main=a_*'")
        if not (found := matching(glob, names)):
            raise InputError(f"--block '{rule}' matches no component{nearest(glob, names)}")
        if all(chosen.get(name, block) != block for name in found):
            raise InputError(f"--block '{rule}' matches only components that an earlier --block has taken")
        for name in found:
            chosen.setdefault(name, block)
    homes: dict[str, set[int]] = {block: set() for block in chosen.values()}
    for owner, component in zip(owners, circuit.components, strict=True):
        if owner in chosen:
            homes[chosen[owner]].add(component.block)
    blocks = list(circuit.blocks)
    known = {block.name: index for index, block in enumerate(blocks)}
    for block, inside in homes.items():
        if known.setdefault(block, len(blocks)) == len(blocks):
            blocks.append(Block(block, common_block(blocks, inside)))
    components = (
        each._replace(block=known[chosen[owner]]) if owner in chosen else each
        for owner, each in zip(owners, circuit.components, strict=True)
    )
    return replace(circuit, blocks=tuple(blocks), components=tuple(components))
