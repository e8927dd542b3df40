"""The files that a query asks for. A worker makes their contents, and the client writes them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from retrench.results.answers import Probability, Result
from retrench.writers import render
from retrench.writers.provenance import saved_as


def rendered(
    result: Result, options: Mapping[str, Any], probability: Probability | None = None
) -> tuple[dict[str, bytes], list[str]]:
    """By name, and the notices on them."""
    outputs, notices = {}, list[str]()
    for file in options.get("output", ()):
        with saved_as(file):
            outputs[file], said = render(result, Path(file).suffix.lower(), False, options.get("depth"), probability)
        notices += (f"{file}: {notice}" for notice in said)
    return outputs, notices
