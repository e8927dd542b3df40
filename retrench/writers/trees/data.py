"""The nodes of a tree as JSON. The same signals and counts recur in thousands, so each is encoded only once."""

import json
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from retrench.results.answers import Tree

_WITH_VALUES = ("ASG", "OAS", "GOAS")


def encoded_nodes(tree: Tree) -> Iterator[str]:
    """An object for each, on one line. docs/output.md lists the keys."""
    encode = json.JSONEncoder().encode
    known = cache(encode)
    member = cache(lambda item: f"{encode(str(item[0]))}: {encode(item[1])}")

    def table(mapping: Mapping[Any, Any]) -> str:
        return "{" + ", ".join(map(member, mapping.items())) + "}"

    for node, identifier in zip(tree.nodes, tree.identifiers, strict=True):
        members = [f'"id": {node.id}, "identifier": {encode(identifier)}, "type": "{node.type}"']
        members.append(f'"label": {known(node.label)}')
        if node.fault is not None:
            members.append(f'"fault": {encode(node.fault)}')
        if node.type in _WITH_VALUES:
            members.append(f'"values": {table(node.values)}, "nominal": {table(node.nominal)}')
        if node.block:
            members.append(f'"block": {known(node.block)}')
        if node.counts:
            members.append(f'"cut_sets": {sum(node.counts.values())}, "counts": {table(node.counts)}')
        if node.share is not None:
            members.append(f'"share": {encode(node.share)}')
        if node.blocks:
            members.append(f'"blocks": {known(node.blocks)}')
        if node.wrong:
            members.append(f'"wrong": {known(node.wrong)}')
        if node.source:
            members.append(f'"source": {known(node.source)}')
        yield f'{{{", ".join(members)}, "children": {list(node.children)}}}'
