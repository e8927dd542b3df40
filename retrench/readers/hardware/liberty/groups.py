"""The syntax of a Liberty file: nested groups with attributes."""

import re
from dataclasses import dataclass, field

from retrench.support.errors import InputError, Source, excerpt
from retrench.support.text import read_text

_STRING = r'"(?:[^"\\]|\\[\s\S])*+"'
_COMMENT = re.compile(rf"({_STRING})|/\*[\s\S]*?\*/|//.*|\\(?=[ \t]*\n)")
_STATEMENT = re.compile(
    rf"""[\s;]*+(?P<start>)(?: (?P<close>\}}) | (?P<end>\Z) | (?P<name>[\w.]+) \s*
        (?: :\s* (?P<value>{_STRING}|[^;\n}}]*) | \( (?P<arguments>(?:{_STRING}|[^")])*+) \) \s* (?P<open>\{{)? ))""",
    re.VERBOSE,
)
_KEPT = ("library", "cell", "pin", "pg_pin", "bus", "bundle", "ff", "latch", "ff_bank", "latch_bank", "statetable")


@dataclass
class Group:
    kind: str
    names: list[str]
    source: Source
    attributes: dict[str, str] = field(default_factory=dict)
    groups: list["Group"] = field(default_factory=list)


def read_groups(file: str) -> list[Group]:
    text = _COMMENT.sub(lambda found: found[1] or " " + "\n" * found[0].count("\n"), read_text(file))
    stack, place, counted, line = [Group("", [], Source(file))], 0, 0, 1
    while True:
        found = _STATEMENT.match(text, place)
        start = found.start("start") if found else len(text) - len(text[place:].lstrip("; \t\n"))
        line, counted = line + text.count("\n", counted, start), start
        if found is None or (found["close"] and len(stack) == 1):
            raise InputError(
                f"expected an attribute or a group, found {excerpt(text[start : start + 80])}", Source(file, line)
            )
        if found["end"] is not None:
            if len(stack) > 1:
                raise InputError(f"the file ends before this {stack[-1].kind} group does", stack[-1].source)
            return stack[0].groups
        if found["close"]:
            stack.pop()
        elif found["open"]:
            group = Group(found["name"], [_plain(each) for each in found["arguments"].split(",")], Source(file, line))
            if group.kind in _KEPT:
                stack[-1].groups.append(group)
            stack.append(group)
        elif found["value"] is not None:
            stack[-1].attributes[found["name"]] = _plain(found["value"])
        place = found.end()


def _plain(value: str) -> str:
    return re.sub(r"\\\s*\n", "", value.strip().strip('"')).strip()
