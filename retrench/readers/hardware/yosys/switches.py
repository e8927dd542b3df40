"""The `if` and `case` statements of a design, read from Yosys's dump of its processes.

Once they are gates, nothing shows any more which items were promised to be apart, or to cover all values.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

Bit: TypeAlias = int | str
"""As in Yosys's JSON: the number of a net, or 0, 1, x or z. In a pattern, also `-`."""

PARALLEL, FULL, CHAIN = "retrench_parallel", "retrench_full", "retrench_chain"
"""Attributes for the promises that Yosys does not keep. The `if`s of one chain have the same CHAIN."""

_WORD = re.compile(r"\S+")
_CONSTANT = re.compile(r"(\d+)'s?([01xzm-]*)")


@dataclass(eq=False)
class Switch:
    attributes: dict[str, str]
    signal: str
    parent: "Switch | None"
    items: list[list[str]] = field(default_factory=list)
    """The patterns of each. A default has none."""
    assignments: list[tuple[str, str]] = field(default_factory=list)
    """Those directly within it. A process is a switch with no parent."""
    inner: list["Switch"] = field(default_factory=list)

    def has(self, *names: str) -> bool:
        return any(self.attributes.get(name, "0").rpartition("'")[2].strip("0") for name in names)

    def within(self) -> list["Switch"]:
        """Itself, and all that it holds."""
        found = [self]
        for each in found:
            found += each.inner
        return found


class Dumped(NamedTuple):
    """A module."""

    name: str
    wires: dict[str, dict[str, Sequence[Bit]]]
    """As the `netnames` of JSON, but with no two wires joined."""
    processes: list[Switch]


def read_processes(dump: str) -> list[Dumped]:
    modules: list[Dumped] = []
    stack: list[Switch] = []
    count, attributes = 0, dict[str, str]()
    for line in dump.split("\n"):
        keyword, _, rest = line.strip().partition(" ")
        if keyword == "attribute":
            name, _, value = rest.partition(" ")
            attributes[name[1:]] = value.strip('"')
            continue
        if keyword == "module":
            modules.append(Dumped(rest, {}, []))
        elif keyword == "wire":
            words = rest.split()
            width = int(words[1]) if words[0] == "width" else 1
            modules[-1].wires[json_name(words[-1])] = {"bits": range(count, count := count + width)}
        elif keyword == "process":
            stack = [Switch({}, "", None)]
            modules[-1].processes.append(stack[0])
        elif keyword == "switch":
            stack.append(Switch(attributes, rest, stack[-1]))
            stack[-2].inner.append(stack[-1])
        elif keyword == "case":
            stack[-1].items.append(list(_signals(rest)))
        elif keyword == "assign":
            target, value = _signals(rest)
            stack[-1].assignments.append((target, value))
        elif keyword == "end" and stack:
            stack.pop()
        attributes = {}
    return modules


def json_name(name: str) -> str:
    return name[1:] if name[0] == "\\" and not re.match(r"[$\\\d]", name[1:]) else name


def bits_of(signal: str, wires: "dict[str, dict[str, Sequence[Bit]]]") -> list[Bit]:
    """The least significant first. `wires` is the `netnames` of the module's JSON."""
    chunks: list[Sequence[Bit]] = []
    for word in _WORD.findall(signal):
        if word[0] in "\\$":
            chunks.append(wires[json_name(word)]["bits"])
        elif word[0] == "[":
            high, _, low = word[1:-1].partition(":")
            chunks[-1] = chunks[-1][int(low or high) : int(high) + 1]
        elif found := _CONSTANT.fullmatch(word):
            digits = found[2] or "x"
            chunks.append(digits.rjust(int(found[1]), "0" if digits[0] == "1" else digits[0])[::-1][: int(found[1])])
        elif word not in "{}":
            chunks.append(f"{int(word) & 0xFFFFFFFF:032b}"[::-1])
    return [bit for chunk in reversed(chunks) for bit in chunk]


def _signals(text: str) -> Iterator[str]:
    """Splits a list of signals, with or without commas."""
    words: list[str] = []
    depth = 0
    for word in _WORD.findall(text):
        if words and not depth and word[0] != "[":
            yield " ".join(words)
            words = []
        depth += (word == "{") - (word == "}")
        words += [word] * (word != ",")
    if words:
        yield " ".join(words)
