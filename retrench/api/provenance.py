"""The provenance of a result, from the arguments of the calls that led to it."""

import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from typing import Any, TypeVar

from retrench.api.options import OPTIONS, Kind, Option
from retrench.results.answers import Interrupted
from retrench.results.fmeda import Fmeda
from retrench.results.provenance import Listing, Provenance, located
from retrench.results.standalone import Standalone
from retrench.support.text import digests, recording

_SOLVERS = ("python_sat", "z3_solver", "oxidd", "pyslang", "pyosys")
_WITHOUT_EFFECT = ("jobs", "scheduler")
_LISTS = ("only", "except")

WithBasis = TypeVar("WithBasis", bound=Fmeda | Standalone)


def as_options(command: str, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a call's keyword arguments that are options of the command, and not at their defaults."""
    options = {}
    for option in OPTIONS:
        value = arguments.get(option.keyword or option.key)
        if command in option.commands and option.key not in _WITHOUT_EFFECT and value not in (None, option.default):
            options[option.key] = [_noted(option, each) for each in _each(value)] if option.repeats else _noted(option, value)
    return options


def of_design(files: list[str], arguments: Mapping[str, Any], read: Mapping[str, bytes]) -> Provenance:
    options = as_options("info", arguments)
    return Provenance(solvers=_solvers()).asking("", digests(read), model=list(map(located, files)), **options)


def stamped(result: WithBasis, provenance: Provenance) -> WithBasis:
    """It keeps the files that the result has noted itself."""
    own = result.basis.provenance
    whole = replace(provenance, files={**provenance.files, **(own.files if own else {})})
    return replace(result, basis=replace(result.basis, provenance=whole))


@contextmanager
def stamping(design: Provenance, command: str, arguments: Mapping[str, Any]) -> Iterator[Any]:
    """Yields a function that gives a result its provenance, with the files that have been read meanwhile."""
    with recording() as read:

        def stamp(result: WithBasis) -> WithBasis:
            return stamped(result, design.asking(command, digests(read), **as_options(command, arguments)))

        try:
            yield stamp
        except Interrupted as interrupted:
            if isinstance(interrupted.result, Fmeda | Standalone):
                interrupted.result = stamp(interrupted.result)
            raise


def _each(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        return [f"{name}: {text}" for name, text in value.items()]
    return [value] if isinstance(value, str | os.PathLike) else list(value)


def _noted(option: Option, value: Any) -> Any:
    if option.kind is Kind.PATH:
        return located(value)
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
