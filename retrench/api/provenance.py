"""The provenance of a result, from the arguments of the calls that led to it."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar, cast

from retrench.api.options import OPTIONS, Kind, Option
from retrench.api.query import ONE_YEAR
from retrench.results.answers import Interrupted
from retrench.results.fmeda import Fmeda
from retrench.results.provenance import Listing, Provenance, located
from retrench.results.standalone import Standalone
from retrench.support.text import digests, recording

_SOLVERS = ("python_sat", "z3_solver", "oxidd", "pyslang", "pyosys")
_WITHOUT_EFFECT = ("jobs", "scheduler")
_LISTS = ("only", "except")

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
WithBasis = TypeVar("WithBasis", bound=Fmeda | Standalone)


def as_options(command: str, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a call's keyword arguments that are options of the command, and not at their defaults."""
    options = {}
    for option in OPTIONS:
        value = arguments.get(option.keyword or option.key)
        if command in option.commands and option.key not in _WITHOUT_EFFECT and value not in (None, option.default):
            options[option.key] = (
                [_noted(option, each) for each in _each(value)] if option.repeats else _noted(option, value)
            )
    return options


def of_design(files: list[str], arguments: Mapping[str, Any], read: Mapping[str, bytes]) -> Provenance:
    options = as_options("info", arguments)
    return Provenance(solvers=_solvers()).asking("", digests(read), model=list(map(located, files)), **options)


def narrowed(query: Provenance, command: str, **options: Any) -> Provenance:
    """For one command of those that a query answers, with the options of that call."""
    defaults = {option.key: option.default for option in OPTIONS if command in option.commands} | {"time": ONE_YEAR}
    whole = query.asking(command, None, **options)
    kept = {key: value for key, value in whole.options.items() if key == "model" or value != defaults.get(key, value)}
    return replace(whole, options=kept)


@contextmanager
def noting(design: Provenance, command: str, arguments: Mapping[str, Any]) -> Iterator[Callable[[], Provenance]]:
    """Yields a function that gives the provenance, with the files that have been read in this context."""
    with recording() as read:
        yield lambda: design.asking(command, digests(read), **as_options(command, arguments))


def stamped(design: Provenance, command: str, arguments: Mapping[str, Any], ask: Callable[[], WithBasis]) -> WithBasis:
    """The answer with its provenance, also when it comes with an interrupt."""

    def stamp(result: Any) -> Any:
        return replace(result, basis=replace(result.basis, provenance=provenance()))

    with noting(design, command, arguments) as provenance:
        try:
            return cast(WithBasis, stamp(ask()))
        except Interrupted as interrupted:
            if isinstance(interrupted.result, Fmeda | Standalone):
                interrupted.result = stamp(interrupted.result)
            raise


def with_lists(call: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """An iterator among the arguments becomes a list, since both the call and its provenance read it."""

    def listed(value: Any) -> Any:
        return list(value) if isinstance(value, Iterator) else value

    @wraps(call)
    def wrapped(*positional: Arguments.args, **named: Arguments.kwargs) -> Returned:
        return call(*map(listed, positional), **{key: listed(value) for key, value in named.items()})

    return wrapped


def _each(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        return [f"{name}: {text}" for name, text in value.items()]
    return [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)


def _noted(option: Option, value: Any) -> Any:
    if option.kind is Kind.PATH:
        return located(value)
    if option.key == "latency" and str(value).isdecimal():
        return int(value)
    if option.key in _LISTS and value.startswith("@"):
        return Listing(located(value[1:]))
    return value


@cache
def _solvers() -> dict[str, str]:
    """From the names of the installed folders, since `importlib.metadata` takes longer than a small query."""
    found: dict[str, str] = {}
    for folder in filter(os.path.isdir, sys.path):
        for entry in os.listdir(folder) if os.access(folder, os.R_OK) else ():
            name, _, version = entry.removesuffix(".dist-info").partition("-")
            if entry.endswith(".dist-info") and name.lower() in _SOLVERS:
                found.setdefault(name.lower(), version)
    return {name.replace("_", "-"): found[name] for name in _SOLVERS if name in found}
