"""The table of options agrees with the API's signatures and with the manual."""

import inspect
import re

import pytest
from conftest import ROOT

import retrench
from retrench.api.options import LOAD, OPTIONS, QUERY


@pytest.mark.parametrize(
    ("call", "function", "own"),
    [
        (LOAD, retrench.load, {"files", "time_limit", "progress"}),
        (QUERY, retrench.Design.query, {"self", "minimal", "progress"}),
    ],
)
def test_the_api_takes_what_the_table_gives_it(call, function, own):
    parameters = inspect.signature(function).parameters
    options = {each.keyword or each.key: each for each in OPTIONS if each.call == call}
    assert set(options) == set(parameters) - own
    assert all((parameters[name].default or None) == each.default for name, each in options.items())


def test_every_option_is_in_the_manual():
    manual = "".join((ROOT / "docs" / page).read_text() for page in ("commands.md", "queries.md", "ifd.md"))
    flags = [(each.short, "--" + each.key.replace("_", "-")) for each in OPTIONS if each.commands]
    assert [pair for pair in flags if not any(re.search(rf"[` ]{flag}\b", manual) for flag in pair if flag)] == []
    keys = (ROOT / "docs" / "queries.md").read_text()
    assert [each.key for each in OPTIONS if each.in_files and f"`{each.key}`" not in keys] == []
