"""The writers of `Standalone` results. Each is the module here that has the name of its result's module."""

import importlib
from collections.abc import Iterator
from typing import Any, Protocol, cast

from retrench.results.standalone import Standalone


class Writer(Protocol):
    """A module with these functions. `rendered` is for its `ENDINGS`, if it has any but .txt and .json."""

    def lines(self, result: Any, brief: bool) -> Iterator[str]: ...

    def document(self, result: Any, count_only: bool) -> dict[str, Any]: ...

    def rendered(self, result: Any, ending: str) -> tuple[bytes, tuple[str, ...]]: ...


def writer_named(name: str) -> Writer:
    return cast(Writer, importlib.import_module(f"retrench.writers.{name}"))


def name_of(kind: type[Standalone]) -> str:
    return kind.__module__.rpartition(".")[2]


def writer_of(result: Standalone) -> Writer:
    return writer_named(name_of(type(result)))


def own_endings(name: str) -> tuple[str, ...]:
    return getattr(writer_named(name), "ENDINGS", ())
