"""Hazards, alarms and latencies as the user gives them: `VALUE` or `NAME: VALUE`, lists of those, or mappings."""

import re
from collections.abc import Iterable, Mapping

from retrench.model.circuit.model import Circuit
from retrench.model.expr.syntax import parse, quoted
from retrench.results.goals import Alarm, Goal, SafetyCase
from retrench.support.errors import InputError, Source, excerpt, nearest

Named = str | Iterable[str] | Mapping[str, str]
Latencies = int | str | Iterable[int | str] | Mapping[str, int]

MOST = 128
"""Goals, and alarms. A formula of the workbook names every goal, and may have 8,192 characters."""

_LONGEST_AS_NAME = 40
_NAME = r"\w[\w .,/#+-]*"
_NAMED = re.compile(rf"\s*({_NAME}):(?!:)(.*)", re.DOTALL)
"""In an expression, a single colon comes only after a `?`, a `[` or a quote. A name has none of those."""


def safety_case(circuit: Circuit, hazards: Named, alarms: Named | None, latencies: Latencies | None) -> SafetyCase:
    """The events are parsed here, so none can break out of its brackets. Their names are not yet looked up."""
    harms = named(hazards, "hazard", circuit)
    signals = {} if alarms is None else named(alarms, "alarm", circuit)
    if not harms:
        raise InputError("give the hazard with --hazard")
    alarm = _any(circuit, list(signals.values()), "--alarm") if signals else None
    signal = None if alarm is None else operand(circuit, alarm, "--alarm")
    goals = []
    for (name, hazard), latency in zip(harms.items(), _latencies(latencies, list(harms)), strict=True):
        is_plain = signal is None and latency is None
        unnoticed = hazard if is_plain else with_no_alarm(operand(circuit, hazard, "--hazard"), signal, latency)
        goals.append(Goal(name, hazard, latency, unnoticed))
    mechanisms = (
        Alarm(name, event, f"{operand(circuit, event, '--alarm')} && !nominal({signal})")
        for name, event in signals.items()
    )
    raised = signal and f"{signal} && !nominal({signal})"
    return SafetyCase(tuple(goals), tuple(mechanisms), _any(circuit, list(harms.values()), "--hazard"), alarm, raised)


def named(given: Named, kind: str, circuit: Circuit | None = None) -> dict[str, str]:
    """Events by name. One that has none is its own name, or if it is long and one of several, has its number."""
    source = Source(f"--{kind}")
    pairs: list[tuple[str | None, str]]
    if isinstance(given, Mapping):
        pairs = [(str(name), event) for name, event in given.items()]
    else:
        items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        pairs = [_split(each, circuit) for each in items if each is not None]
    if not all(isinstance(event, str) for _, event in pairs):
        raise InputError(f"each {kind} must be text", source)
    if len(pairs := list(dict.fromkeys(pairs))) > MOST:
        raise InputError(f"an FMEDA takes up to {MOST} {kind}s, and there are {len(pairs):,}", source)
    events: dict[str, str] = {}
    for number, (name, event) in enumerate(pairs, 1):
        if name is None:
            is_short = len(event) <= _LONGEST_AS_NAME and event.isprintable()
            name = event if is_short or not pairs[1:] else f"{kind} {number}"
        elif not re.fullmatch(_NAME, name) or name != name.strip():
            raise InputError(f"{excerpt(name)} cannot name the {kind}: use letters, digits, spaces and _.,/#+-", source)
        elif not event.strip():
            raise InputError(f"the {kind} {excerpt(name)} has no expression", source)
        if events.setdefault(name, event) != event:
            raise InputError(f"two {kind}s have the name {excerpt(name)}", source)
    return events


def operand(circuit: Circuit, text: str, option: str) -> str:
    """An event as a part of a larger one."""
    if text.strip() in circuit.events:
        return quoted(text.strip())
    return text.strip() if parse(text, option).data in ("name", "call") else f"({text.strip()})"


def with_no_alarm(harm: str, signal: str | None, latency: int | None) -> str:
    """Both events are operands."""
    if latency is None:
        return f"{harm} && !{signal}"
    return f"past({harm}, {latency})" + f" && !ever({signal})" * bool(signal)


def _any(circuit: Circuit, events: list[str], option: str) -> str:
    return " || ".join(operand(circuit, each, option) for each in events) if events[1:] else events[0]


def _split(text: str, circuit: Circuit | None) -> tuple[str | None, str]:
    if not isinstance(text, str) or (circuit and text.strip() in circuit.events):
        return None, text
    found = _NAMED.fullmatch(text)
    return (found[1].strip(), found[2].strip()) if found else (None, text)


def _latencies(given: Latencies | None, goals: list[str]) -> list[int | None]:
    """For each goal. One with no name is for the goals that have none of their own."""
    pairs: list[tuple[str | None, object]] = []
    if isinstance(given, Mapping):
        pairs += given.items()
    elif given is not None:
        for each in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
            name, _, cycles = each.rpartition(":") if isinstance(each, str) else ("", "", "")
            is_number = re.fullmatch(r"\s*[0-9]{1,9}\s*", cycles)
            pairs.append((name.strip() or None, int(cycles) if is_number else each))
    latencies: dict[str | None, int] = {}
    for goal, latency in pairs:
        if type(latency) is not int or latency < 0:
            raise InputError(f"the latency must be a whole number of cycles from 0 up, not {latency!r}")
        if goal is not None and goal not in goals:
            raise InputError(
                f"no hazard has the name {excerpt(str(goal))}{nearest(str(goal), goals)}", Source("--latency")
            )
        if goal is not None and latencies.get(goal, latency) != latency:
            raise InputError(f"{excerpt(goal)} has two latencies", Source("--latency"))
        latencies[goal] = latency
    return [latencies.get(goal, latencies.get(None)) for goal in goals]
