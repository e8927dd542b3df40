"""TOML files, with the line of each key and each string, which `tomllib` does not give."""

import re
import tomllib
from collections.abc import Iterator
from typing import Any, NamedTuple

from retrench.support.errors import InputError, Source
from retrench.support.text import read_text, require_decoded

_PLACE = re.compile(r"(.*) \(at (?:line (\d+), (column \d+)|end of document)\)", re.DOTALL)
_TOKEN = re.compile(
    r"""#.*|(?P<line>\n)|(?P<mark>[\[\]{}=])|(?P<bare>[\w-]+)|(?P<string>"""
    r"""\"\"\"(?:\\[\s\S]|[^\\])*?"{3,5}|'''[\s\S]*?'{3,5}|"(?:\\.|[^"\\])*+"|'[^']*+')"""
)


def read_toml(file: str) -> tuple[dict[str, Any], str]:
    """The document, and its text."""
    text = read_text(file)
    require_decoded(re.sub(r"#.*", "", text), file)
    try:
        return tomllib.loads(text), text
    except (ValueError, RecursionError) as error:
        found = _PLACE.fullmatch(str(error))
        cause = f"{found[1]}, at {found[3] or 'the end'}" if found else "a value is too long or too deeply nested"
        line = int(found[2]) if found and found[2] else text.count("\n") + 1
        raise InputError(f"this is not valid TOML: {cause}", Source(file, line)) from None


class _Token(NamedTuple):
    kind: str
    text: str
    line: int


class Lines:
    """Where the keys and the strings of one table stand."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.keys: dict[str, int] = {}
        """Those of inline tables too. Of a dotted key, its last part."""
        self.strings: dict[str, list[int]] = {}
        """By key, the lines of the strings in its value."""

    def of_key(self, key: str) -> Source:
        return self.source._replace(line=self.keys.get(key, self.source.line))

    def of_string(self, key: str, place: int) -> Source:
        lines = self.strings.get(key, [])
        return self.source._replace(line=lines[place]) if place < len(lines) else self.of_key(key)


def table_lines(text: str, file: str) -> tuple[Lines, dict[str, list[Lines]]]:
    """Of valid TOML: the top table, and by name those that begin with `[[name]]`. Inner tables count as the outer."""
    top = current = Lines(Source(file, 1))
    arrays: dict[str, list[Lines]] = {}
    for statement in _statements(text):
        marks = [each.text for each in statement[:2] if each.kind == "mark"]
        if statement[0].kind == "mark":
            names, line = [each.text for each in statement if each.kind != "mark"], statement[0].line
            top.keys.setdefault(names[0], line)
            if marks[1:] and not names[1:]:
                current = Lines(Source(file, line))
                arrays.setdefault(names[0], []).append(current)
            current.keys.setdefault(names[-1], line)
        else:
            _note(statement, current)
    return top, arrays


def _note(statement: list[_Token], lines: Lines) -> None:
    words: list[_Token] = []
    key = None
    for token in [*statement, _Token("mark", "", 0)]:
        if token.kind != "mark":
            words.append(token)
            continue
        if token.text == "=":
            lines.keys.setdefault(words[-1].text, token.line)
            key = key or words[0].text
            lines.keys.setdefault(key, token.line)
        elif key:
            lines.strings.setdefault(key, []).extend(each.line for each in words if each.kind == "string")
        words = []


def _statements(text: str) -> Iterator[list[_Token]]:
    """Each heading, and each key with its value."""
    statement: list[_Token] = []
    line, depth = 1, 0
    for found in _TOKEN.finditer(text + "\n"):
        kind, token = found.lastgroup, found[0]
        if kind == "line" and statement and not depth:
            yield statement
            statement = []
        elif kind and kind != "line":
            statement.append(_Token(kind, token.strip("\"'"), line))
            depth += (token in ("[", "{")) - (token in ("]", "}"))
        line += token.count("\n")
