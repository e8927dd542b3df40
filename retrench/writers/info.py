"""The text of `info`."""

import re
from collections.abc import Iterable, Iterator, Mapping

from retrench.results.answers import Info
from retrench.writers.wording import counted, filled

_INDEX = re.compile(r"(?<=\[)\d+(?=\](\.stored)?$)|(?<=\$)\d+_\d+$")
_BRIEF = 6
_WIDEST = 110


def info_lines(info: Info, depth: int | None, brief: bool) -> Iterator[str]:
    """`depth` bounds the blocks and the parse tree. `brief` leaves a few lines of each list that `depth` does not."""
    shortened = False
    if info.parts is None:
        sizes = (len(info.inputs), len(info.outputs), info.components, len(info.blocks), len(info.faults))
        yield f"{info.name}: " + ", ".join(map(counted, sizes, ("input", "output", "component", "block", "fault")))
    else:
        yield from _sizes(info)
    for title, lines, by_depth in _circuit(info, depth, brief) if info.parts is None else _system(info):
        if brief and not (by_depth and depth is not None):
            most = _BRIEF if info.parts is None else 4 * _BRIEF
            kept = [line if len(line) <= _WIDEST else f"{line[:_WIDEST]} ..." for line in lines[:most]]
            shortened |= kept != lines
            lines = kept + [f"  ... and {counted(len(lines) - most, 'more line')}"] * (len(lines) > most)
        if lines:
            yield from ("", title, *lines)
    if shortened:
        yield from ("", "--verbose lists everything" + ", and --depth N so many levels." * (info.parts is None))


def _circuit(info: Info, depth: int | None, brief: bool) -> list[tuple[str, list[str], bool]]:
    blocks = [
        (info._block_levels.get(name, 1), f"  {name}: {counted(size, 'component')}")
        for name, size in info.blocks.items()
    ]
    levels = info._part_levels or [1] * len(info.parse_tree)
    parts = [(level, f"  {name} = {text}") for level, (name, text) in zip(levels, info.parse_tree, strict=True)]

    def outermost(entries: list[tuple[int, str]]) -> list[str]:
        if depth is not None:
            return [line for level, line in entries if level <= depth]
        return [
            line for _, line in (sorted(entries, key=lambda each: each[0]) if brief and entries[_BRIEF:] else entries)
        ]

    return [
        ("Inputs:", _ports(info.inputs, brief), False),
        ("Outputs:", _ports(info.outputs, brief), False),
        ("Events:", [f"  {name} = {text}" for name, text in info.events.items()], False),
        (_about_assertions(info), [_assertion(each) for each in info.assertions], False),
        ("Blocks:", outermost(blocks), True),
        ("Parse tree (| is parallel, ; is skew-sequential):", outermost(parts), True),
        ("Faults:", filled(info.faults), False),
    ]


def _about_assertions(info: Info) -> str:
    hidden = sum(bool(each["simulation_only"]) for each in info.assertions)
    refused = sum(bool(each["refused"]) for each in info.assertions)
    remarks = [f"{hidden:,} hidden from synthesis"] * bool(hidden) + [f"{refused:,} refused"] * bool(refused)
    return f"Assertions ({', '.join([f'{len(info.assertions):,}', *remarks])}):"


def _assertion(each: Mapping[str, object]) -> str:
    what = f"refused, as it {each['refused']}" if each["refused"] else each["text"]
    return f"  {each['kind']} {each['label']} ({each['source']}): {what}"


def _sizes(info: Info) -> Iterator[str]:
    sizes = info.sizes or {}
    for title, key in ((info.name, "model"), ("Reduced for the event", "reduced")):
        if key in sizes:
            yield f"{title}: " + ", ".join(counted(n, noun[:-1].replace("_", " ")) for noun, n in sizes[key].items())
    if info.states is not None:
        yield f"Reachable: {_reached(info.states, info.transitions)}"


def _system(info: Info) -> list[tuple[str, list[str], bool]]:
    parts, lines = info.parts or (), []
    for number, part in enumerate(parts, 1):
        lines.append(
            f"  Part {number}" + ("" if part.states is None else f": {_reached(part.states, part.transitions)}")
        )
        for title, names in (("variables", part.variables), ("events", part.events)):
            lines += (f"  {line}" for line in filled([f"{title}: {names[0]}", *names[1:]] if names else []))
    return [
        (f"{counted(len(parts), 'independent part')}:", lines, False),
        ("Top events:", filled(info.events), False),
        ("Variables:", _ports(info.variables or {}, False), False),
    ]


def _reached(states: int, transitions: int | None) -> str:
    return counted(states, "state") + ("" if transitions is None else f", {counted(transitions, 'transition')}")


def _ports(ports: Mapping[str, str], brief: bool) -> list[str]:
    """Where they are many, the bits of a bus are summed up."""
    lines = filled(name if kind == "bit" else f"{name}: {kind}" for name, kind in ports.items())
    return filled(_buses(ports)) if brief and lines[_BRIEF:] else lines


def _buses(names: Iterable[str]) -> Iterator[str]:
    buses: dict[str, list[str]] = {}
    for name in names:
        buses.setdefault(_INDEX.sub("*", name), []).append(name)
    return (f"{glob} ({len(bits):,} bits)" if bits[1:] else bits[0] for glob, bits in buses.items())
