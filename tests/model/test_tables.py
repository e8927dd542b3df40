"""The tables of a parser that are kept beside the byte code."""

import sys

import lark
import pytest

from retrench import InputError
from retrench.model.expr import syntax, tables

TEXTS = [
    "wrong(y) && !alarm",
    "a + b * c << 1 == {d, e[3:0]} ? not f : g.h inside {[1:2]}",
    "a &&",
    "a b",
    '"open',
    "#",
]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(tables.importlib.util, "cache_from_source", lambda _: str(tmp_path / "tables.pyc"))
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    yield tmp_path
    syntax._parser.cache_clear()


def outcomes(grammar=syntax.EXPRESSION):
    """As a new process finds them."""
    syntax._parser.cache_clear()
    found = []
    for text in TEXTS:
        try:
            found.append(repr(syntax.parse(text, "--tle", grammar)))
        except InputError as error:
            found.append(str(error))
    return found


def test_kept_tables_give_the_same_trees_and_errors(folder, monkeypatch):
    made = outcomes()
    monkeypatch.setattr(lark.Lark, "__init__", lambda *_, **__: pytest.fail("the tables were made again"))
    assert outcomes() == made


def test_another_grammar_has_its_own(folder):
    assert outcomes() != outcomes(syntax.EXPRESSION + "%ignore /b$/")
    assert len(list(folder.iterdir())) == 2


def test_damaged_tables_are_replaced(folder):
    made = outcomes()
    (file,) = folder.iterdir()
    file.write_bytes(start := file.read_bytes()[:100])
    assert outcomes() == made
    assert len(file.read_bytes()) > len(start)


def test_none_are_kept_where_no_byte_code_is(folder, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    made = outcomes()
    assert not list(folder.iterdir())
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    folder.rmdir()
    assert outcomes() == made
