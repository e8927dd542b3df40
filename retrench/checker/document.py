"""A saved result. It is data from elsewhere, so each value is checked as it is taken."""

import json
from collections.abc import Mapping
from typing import Any, TypeVar

from retrench.support.errors import InputError, Source, excerpt
from retrench.support.text import read_text, require_decoded

Value = TypeVar("Value")

_KINDS = {str: "text", int: "a whole number", bool: "true or false", list: "a list", dict: "a table"}


class Table:
    def __init__(self, values: Mapping[str, Any], file: str, place: str = "") -> None:
        self.values = values
        self._file = file
        self._place = place

    def damaged(self, key: str, what: str) -> InputError:
        return InputError(f"the result is damaged: {excerpt(self._place + key, 100)} {what}", Source(self._file))

    def optional(self, key: str, kind: type[Value]) -> Value | None:
        value = self.values.get(key)
        if value is None or type(value) is kind:
            return value
        raise self.damaged(key, f"is not {_KINDS[kind]}")

    def get(self, key: str, kind: type[Value]) -> Value:
        if (value := self.optional(key, kind)) is None:
            raise self.damaged(key, "is missing")
        return value

    def number(self, key: str) -> float | None:
        value = self.values.get(key)
        if value is not None and (type(value) not in (int, float) or not 0 <= value < 1e300):
            raise self.damaged(key, "is not a number from 0 up")
        return value

    def items(self, key: str, kind: type[Value]) -> list[Value]:
        """None, if the key is absent."""
        items = self.optional(key, list) or []
        if not {kind}.issuperset(map(type, items)):
            raise self.damaged(key, f"has an item that is not {_KINDS[kind]}")
        return items

    def table(self, key: str) -> "Table":
        """An empty one, if the key is absent."""
        return Table(self.optional(key, dict) or {}, self._file, f"{self._place}{key}.")

    def tables(self, key: str) -> list["Table"]:
        return [Table(each, self._file, f"{self._place}{key}[{n}].") for n, each in enumerate(self.items(key, dict))]

    def counts(self, key: str) -> dict[str, int]:
        """Those that are 0 are left out."""
        table = self.table(key)
        return {name: count for name in table.values if (count := table.get(name, int))}


def read_result(file: str) -> Table:
    text = read_text(file)
    require_decoded(text, file)
    try:
        values = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        cause = f"this is not JSON ({error.msg.lower()}); verify takes a result that was saved with -o FILE.json"
        raise InputError(cause, Source(file, error.lineno)) from None
    except KeyError as error:
        raise InputError(f"the result is damaged: {excerpt(error.args[0])} is given twice", Source(file)) from None
    except (ValueError, RecursionError):
        raise InputError("the result is damaged: a value is too long or too deeply nested", Source(file)) from None
    if not isinstance(values, dict) or values.get("format") != 1:
        raise InputError("this is not a result of retrench in format 1", Source(file))
    return Table(values, file)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A person could read the first of two values, and a program the last."""
    values = dict(pairs)
    if len(values) < len(pairs):
        raise KeyError(next(key for (key, _), kept in zip(pairs, [*values, None], strict=False) if key != kept))
    return values
