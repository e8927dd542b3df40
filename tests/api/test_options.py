"""The table of options agrees with the API's signatures and with the manual."""

import inspect
import re

import pytest
from conftest import ROOT

import retrench
from retrench.api.options import LOAD, OPTIONS, QUERY, load_arguments
from retrench.cli.options import parser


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


@pytest.mark.parametrize(
    ("words", "undefined"),
    [
        ("cuts m.v", None),
        ("cuts m.v --stimulus run.csv", "0"),
        ("diagnose m.v --stimulus log.csv", "0"),
        ("diagnose m.v --stimulus log.csv --undefined any", "any"),
    ],
)
def test_what_a_command_makes_of_an_undefined_value(words, undefined):
    options = parser().parse_args(words.split())
    assert load_arguments(options.command, vars(options), options.given).get("undefined") == undefined


def test_latencies_with_names_replace_no_other():
    options = parser().parse_args(["fmeda", "m.v", "--hazard=y", "--latency=a:1", "--latency=2", "--latency=b:3"])
    assert (options.latency, options.warnings) == (["a:1", "2", "b:3"], ())
