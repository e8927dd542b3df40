"""The TOML file of queries. Everything that can be wrong with it is found before any query runs."""

import math
import os
import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from retrench.api.goals import named
from retrench.api.options import OPTIONS, Kind, Option
from retrench.batch.origin import LISTS
from retrench.model.circuit.faults import FAULT_MODELS
from retrench.readers.toml_tables import read_toml
from retrench.results.answers import Probability, Sequences, Tree
from retrench.results.cut_sets import CutSets
from retrench.results.fmeda import Fmeda
from retrench.support.errors import InputError, Source, excerpt, nearest
from retrench.writers import endings_for

FORMAT = 1
PLACEHOLDER = "{signal}"
COMMANDS: dict[str, type] = {"cuts": CutSets, "tree": Tree, "prob": Probability, "sequences": Sequences, "fmeda": Fmeda}
KEYS = {option.key: option for option in OPTIONS if option.in_files}
EVENTS = ("tle", "hazard", "alarm")
"""The keys in which `for_each` fills in a signal."""

TARGET_KEYS = ("min_spfm", "min_lfm", "max_pmhf", "asil")

_NAMED = ("hazard", "alarm")
_BY_GOAL = ("latency", *TARGET_KEYS)
_BOUNDS = {"require_order", "max_probability"}
_REQUIREMENTS = {*TARGET_KEYS, *_BOUNDS, "accept"}
_FMEDA_ONLY = {*TARGET_KEYS, *(key for key in KEYS if KEYS[key].commands == ("fmeda",))}
_NOT_FOR_FMEDA = {*_BOUNDS, "command"} | {
    key for key, option in KEYS.items() if option.commands and "fmeda" not in option.commands and key != "time_limit"
}

_HEADER = re.compile(r"""\s*\[\[\s*["']?query["']?\s*\]\]""")


def _number(value: Any) -> bool:
    return type(value) in (int, float) and 0 <= value < 2**1000


def _text(value: Any) -> bool:
    return isinstance(value, str) and bool(value.strip()) and "\0" not in value


_KINDS: dict[Kind, tuple[str, Callable[[Any], bool]]] = {
    Kind.TEXT: ("text in quotes", _text),
    Kind.PATH: ("text in quotes", _text),
    Kind.FLAG: ("true or false", lambda value: isinstance(value, bool)),
    Kind.COUNT: ("a whole number from 0 up", lambda value: type(value) is int and 0 <= value < 2**31),
    Kind.COUNT_OR_ALL: (
        'a whole number from 1 up, or "all"',
        lambda v: v == "all" or (type(v) is int and 0 < v < 2**31),
    ),
    Kind.ANY_OR_ZERO: ('"any" or 0', lambda value: type(value) in (int, str) and str(value) in ("any", "0")),
    Kind.LEVEL: ('0, 1 or "any"', lambda value: type(value) in (int, str) and str(value) in ("0", "1", "any")),
    Kind.FAULT_MODELS: (
        f"one of {', '.join(FAULT_MODELS)}, or several with commas",
        lambda value: isinstance(value, str) and all(each.strip() in FAULT_MODELS for each in value.split(",")),
    ),
    Kind.NUMBER: ("a number from 0 up", _number),
    Kind.PROBABILITY: ("a number from 0 to 1", lambda value: _number(value) and value <= 1),
    Kind.REASONS: (
        'a table that gives each glob a reason, such as { "driver*" = "tested at start-up" }',
        lambda value: isinstance(value, dict) and all(map(_text, (*value, *value.values()))),
    ),
}
_OTHER_NAMES = {"exclude": "except", "require_probability": "max_probability", "timeout": "time_limit"}


class Entry(NamedTuple):
    """One `[[query]]`, with the defaults filled in and its paths made relative to the working folder."""

    options: dict[str, Any]
    source: Source


def read_queries(file: str) -> list[Entry]:
    document, text = read_toml(file)
    lines = text.split("\n")
    starts = [0, *(number for number, line in enumerate(lines) if _HEADER.match(line)), len(lines)]

    def place(table: int, key: str) -> Source:
        start, end = starts[table : table + 2] if table + 1 < len(starts) else (0, len(lines))
        pattern = re.compile(rf"""\s*(\[+\s*(query\s*\.\s*)?)?["']?{re.escape(key)}["']?\s*[]=.]""")
        return Source(file, next((number for number in range(start, end) if pattern.match(lines[number])), start) + 1)

    def given_at(table: int, key: str) -> Source:
        """Among the defaults, unless that query has the key."""
        return place(table if key in queries[table - 1] else 0, key)

    queries = document.pop("query", [])
    if document.pop("format", FORMAT) != FORMAT:
        raise InputError(f"this version of retrench reads only format {FORMAT}", place(0, "format"))
    if not isinstance(queries, list) or not all(isinstance(each, dict) for each in queries):
        raise InputError("each query begins with [[query]], in double brackets", place(0, "query"))
    for number, table in enumerate([document, *queries]):
        for key, value in table.items():
            if key not in KEYS:
                hint = nearest(_OTHER_NAMES.get(key, key), [*KEYS, "query"])
                raise InputError(f"unknown key {excerpt(key)}{hint}", place(number, key))
            if wanted := _unless_fitting(KEYS[key], value):
                raise InputError(f"{key} must be {wanted}", place(number, key))
    if not queries:
        raise InputError("the file has no [[query]]", Source(file))
    tables = [_with_defaults(table, document, partial(place, number)) for number, table in enumerate(queries, 1)]
    for key in document:
        if key in _REQUIREMENTS and not any(key in table for table in tables):
            raise InputError(f"{key} applies to no query of this file", place(0, key))
    for number, table in enumerate(tables, 1):
        _require_known_goals(table, partial(given_at, number))
    return [_entry(table, place(number, "query")) for number, table in enumerate(tables, 1)]


def _with_defaults(own: dict[str, Any], defaults: dict[str, Any], place: Callable[[str], Source]) -> dict[str, Any]:
    """A query is an FMEDA if it has a hazard. It inherits only the keys of its kind, and may set no others."""
    kinds = ("hazard" in table or table.get("command") == "fmeda" for table in (own, defaults))
    is_fmeda = next(kinds) or (next(kinds) and not own.keys() & {"tle", "command"})
    foreign = set(_NOT_FOR_FMEDA if is_fmeda else _FMEDA_ONLY)
    if not is_fmeda and "require_order" not in defaults | own:
        foreign.add("accept")
    for key in own:
        if key in foreign and (key, own[key]) != ("command", "fmeda"):
            needs = "needs a hazard" + " or a require_order" * (key == "accept")
            raise InputError(f"{key} {'does not go with a hazard' if is_fmeda else needs}", place(key))
    inherited = {key: value for key, value in defaults.items() if key not in foreign}
    if is_fmeda and "hazard" not in inherited | own:
        raise InputError("the command fmeda needs a hazard", place("query"))
    return inherited | own | ({"command": "fmeda"} if is_fmeda else {})


def _unless_fitting(option: Option, value: Any) -> str:
    """What the value should be, or nothing if it is that."""
    words, holds = _KINDS[Kind.COUNT if option.key == "latency" else option.kind]
    if option.choices:
        words, holds = f"one of {', '.join(option.choices)}", option.choices.__contains__
    is_named, is_by_goal = option.key in _NAMED, option.key in _BY_GOAL
    repeats = is_named or (option.repeats and not is_by_goal)
    values = value if repeats and isinstance(value, list) else [value]
    if (is_named or is_by_goal) and isinstance(value, dict) and value:
        values = list(value.values())
    others = ", or a list of such" * repeats + ", or a table of such by name" * is_named
    others += ", or a table of such by goal" * is_by_goal
    return "" if all(map(holds, values)) else words + others


def _value(option: Option, value: Any, folder: str) -> Any:
    if option.key in _NAMED and isinstance(value, dict):  # A list keeps the order in the key of a saved result.
        return [f"{name}: {event}" for name, event in value.items()]
    if option.key in (*_NAMED, *_BY_GOAL):
        return value
    values = value if isinstance(value, list) else [value]
    if option.kind is Kind.PATH:
        values = [os.path.join(folder, each) for each in values]
    elif option.key in LISTS:
        values = ["@" + os.path.join(folder, each[1:]) if each[0] == "@" and each[1:] else each for each in values]
    return values if option.repeats else values[0]


def _require_known_goals(table: dict[str, Any], place: Callable[[str], Source]) -> None:
    """A target for a goal that is not there would test nothing."""
    names = {}
    for key in filter(table.__contains__, _NAMED):
        try:
            names[key] = named(table[key], key)
        except InputError as error:
            raise InputError(error.message, place(key)) from None
    if names.get("hazard") == {}:
        raise InputError("hazard must have at least one event", place("hazard"))
    for key in _BY_GOAL:
        for goal in table[key] if isinstance(table.get(key), dict) else ():
            if goal not in names["hazard"]:
                raise InputError(f"no hazard has the name {excerpt(goal)}{nearest(goal, names['hazard'])}", place(key))


def events_of(options: Mapping[str, Any], key: str) -> list[str]:
    """Under one of the keys `EVENTS`."""
    given = options.get(key, [])
    return [given] if isinstance(given, str) else given


def _entry(table: dict[str, Any], source: Source) -> Entry:
    options = {key: _value(KEYS[key], value, os.path.dirname(source.file)) for key, value in table.items()}
    endings = {os.path.splitext(each)[1].lower() for each in options.get("output", ())}
    drawn = "tree" if endings - set(endings_for(CutSets)) or ".html" in endings else "cuts"
    command = options.setdefault("command", drawn)
    if unknown := sorted(endings.difference(known := endings_for(COMMANDS[command]))):
        raise InputError(
            f"with the command {command}, an output ends in one of {', '.join(known)}, not '{unknown[0]}'", source
        )
    if not options.get("model") and not options.get("file_list"):
        raise InputError("this query has no model", source)
    if ("for_each" in options) != any(PLACEHOLDER in each for key in EVENTS for each in events_of(options, key)):
        event = "hazard" if command == "fmeda" else "tle"
        raise InputError(f"for_each and a {PLACEHOLDER} in the {event} go together", source)
    if command == "sequences" and "baseline" in options:
        raise InputError("the command sequences takes no baseline", source)
    if command == "sequences" and "max_length" not in options:
        raise InputError("the command sequences needs a max_length", source)
    if (needed := options.get("require_order", 0) - 1) > options.get("max_order", math.inf):
        raise InputError(f"require_order = {needed + 1} needs a max_order of at least {needed}", source)
    return Entry(options, source)
