"""The commands, code and output that the manual shows.

A `toml` or `ifd` block is saved for the commands that follow. A `text` block is part of the last command's output, in
which `...` stands for anything.
"""

import re
import shlex
from pathlib import Path

import pytest
from conftest import ROOT

import retrench
from retrench.cli.options import COMMANDS, parser

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SAVED_AS = {"toml": "safety.toml", "ifd": "model.ifd"}


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def run(cli, command):
    outcome = cli(*shlex.split(command, comments=True))
    assert outcome.code == 0, (command, outcome.err)
    return outcome.out


@pytest.mark.parametrize(
    "page",
    [each for each in PAGES if re.search("^(retrench|import) ", each.read_text(), re.MULTILINE)],
    ids=lambda page: page.name,
)
def test_a_page_does_what_it_shows(cli, save, page):
    for kind, text in blocks(page):
        if kind in SAVED_AS:
            save(SAVED_AS[kind], text)
        elif kind == "python":
            exec(text, {})
        elif kind == "sh":
            outputs = [run(cli, each) for each in re.findall(r"^retrench (.*)", text.replace("\\\n", ""), re.MULTILINE)]
        elif kind == "text":
            rest = outputs[-1]
            for piece in filter(None, map(str.strip, text.split("..."))):
                _, found, rest = rest.partition(piece)
                assert found, (piece, outputs[-1][:5000])


@pytest.mark.parametrize("file", sorted(each.name for each in (ROOT / "circuits").glob("*.*") if each.is_file()))
def test_the_commands_in_an_example_run(cli, file):
    commands = re.findall(r"^[#/ ]*retrench (\w+ circuits/.*)", Path("circuits", file).read_text(), re.MULTILINE)
    assert commands
    for command in commands:
        run(cli, command)


@pytest.mark.parametrize("name", COMMANDS)
def test_the_example_in_the_help_runs(cli, capsys, name):
    for file in re.findall(r"\w+\.json", COMMANDS[name].example):
        run(cli, f"cuts circuits/voted_carry.bench --tle 'wrong()' --max-order 1 -o {file}")
    with pytest.raises(SystemExit):
        parser().parse_args([name, "--help"])
    run(cli, re.search(r"example:\n  retrench (.*)", capsys.readouterr().out)[1])


def test_the_sample_files_are_read(save):
    (_, model), *_ = (each for each in blocks(ROOT / "docs" / "formats.md") if "component Sensor" in each[1])
    assert list(retrench.load(save("m.rnet", model)).query().cut_sets()) == [("check.sa0",), ("sensor.drift",)]
    rates = save("r.csv", dict(blocks(ROOT / "docs" / "probability.md"))["csv"])
    query = retrench.load("circuits/lockstep_alu.v").query("wrong(result) && !alarm", max_order=1, rates=rates)
    assert query.probability().ranked[0].probability == 0.001


def test_the_picture_in_the_readme_is_what_a_notebook_draws(save):
    drawn, kept = (
        retrench.load("circuits/lockstep_alu.v").query("wrong(result) && !alarm", max_order=2).tree()._repr_svg_(),
        (ROOT / "docs" / "lockstep_alu.svg").read_text(),
    )
    words = r">(?!Made by: |File: )([^<>]+)</text>"  # Those depend on what is installed, and on the line ends.
    assert sorted(re.findall(words, drawn)) == sorted(re.findall(words, kept))


def test_the_public_names_are_documented():
    manual = (ROOT / "docs" / "python.md").read_text()
    assert [name for name in retrench.__all__ if not re.search(rf"\b{name}\b", manual)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], (
                file,
                anchor,
            )
