"""Provenance as it travels and is saved. Its paths are then relative, since a worker or a rerun may be elsewhere."""

from dataclasses import replace
from typing import Any

from retrench.api.options import OPTIONS, Kind
from retrench.results.answers import QueryResult
from retrench.results.provenance import Listing, Provenance, located
from retrench.writers.provenance import provenance_keys

Origin = dict[str, Any]
"""As the key "provenance" of a JSON result in the working folder."""

LISTS = ("only", "except")
"""The options in which `@FILE` stands for the names in a file."""

_PATHS = {"model", *(option.key for option in OPTIONS if option.kind is Kind.PATH)}


def restored(origin: Origin) -> Provenance:
    def value_of(key: str, value: Any) -> Any:
        if key in LISTS and value.startswith("@"):
            return Listing(located(value[1:]))
        return located(value) if key in _PATHS else value

    options = {
        key: [value_of(key, each) for each in value] if isinstance(value, list) else value_of(key, value)
        for key, value in origin["options"].items()
    }
    files = {located(each["path"]): each["sha256"] for each in origin["files"]}
    return Provenance(
        command=origin["analysis"], options=options, files=files, solvers=origin["solvers"], version=origin["version"]
    )


def detached(result: QueryResult) -> tuple[QueryResult, Origin | None]:
    if result.basis is None or result.basis.provenance is None:
        return result, None
    return replace(result, basis=replace(result.basis, provenance=None)), provenance_keys(result.basis.provenance)


def attached(result: QueryResult, origin: Origin | None) -> QueryResult:
    if result.basis is None or origin is None:
        return result
    return replace(result, basis=replace(result.basis, provenance=restored(origin)))
