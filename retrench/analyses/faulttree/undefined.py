"""Words the free bits that stand for an x. `undefined$18_1` reads `the x that feeds ra[0] (line 18)`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

from retrench.lowering.clocked.names import name_and_cycle
from retrench.model.circuit.model import Circuit
from retrench.results.answers import TreeNode

_MARK = "undefined$"
_UNDEFINED = re.compile(r"(?<![^\s({])(?:[^\s,]+\.)?undefined\$(\d+)_\d+(?![^\s,;)}])")


def with_undefined_in_words(circuit: Circuit, nodes: Sequence[TreeNode]) -> Sequence[TreeNode]:
    """Only the labels change. The values keep the names of the signals."""
    signals: dict[str, list[int]] = {}
    for signal, each in enumerate(circuit.signals):
        if _MARK in each.name:
            signals.setdefault(name_and_cycle(each.name)[0], []).append(signal)
    if not signals:
        return nodes
    loaded = {signal: each.name for each in circuit.registers for signal in each.controls}

    @cache
    def worded(name: str, line: str) -> str:
        if name not in signals:
            return name
        fed = _nearest_named(circuit, signals[name], loaded)
        return f"the x that feeds {fed} (line {line})" if fed else f"the x of line {line}"

    def in_words(line: str) -> str:
        return _UNDEFINED.sub(lambda found: worded(found[0], found[1]), line)

    return [
        replace(node, lines=tuple(map(in_words, node.lines))) if _MARK in node.label and not node.fault else node
        for node in nodes
    ]


def _nearest_named(circuit: Circuit, signals: Sequence[int], loaded: Mapping[int, str]) -> str:
    """The first signal with a name from the source that these feed, or the register that one is `loaded` into."""
    queue, seen = list(signals), set(signals)
    for signal in queue:
        each = circuit.signals[signal]
        if not each.internal and "$" not in each.name:
            return name_and_cycle(each.name)[0]
        if signal in loaded:
            return loaded[signal]
        fed = [output for reader in circuit.readers[signal] for output in circuit.components[reader].outputs]
        queue += (output for output in dict.fromkeys(fed) if output not in seen)
        seen.update(fed)
    return ""
