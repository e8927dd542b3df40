"""The TOML file of a user's own faults. All that can be wrong with it, without a design to look at, is found here."""

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from retrench.model.circuit.fault_file import (
    FEEDBACK,
    REFUSE,
    Bridges,
    CommonCause,
    Entry,
    NetPair,
    OneFault,
    Upsets,
    Word,
)
from retrench.model.circuit.faults import FAULT_MODELS, modes_of
from retrench.readers.net_pairs import read_net_pairs
from retrench.readers.toml_tables import Lines, read_toml, table_lines
from retrench.support.errors import InputError, Source, excerpt, nearest

FORMAT = 1
_WIRED = ("and", "or")
_NAME = re.compile(r"[^\s,*?@#][^,*?]{0,199}(?<!\s)")


def read_fault_files(files: Sequence[str]) -> list[Entry]:
    """A file that is named twice is read once."""
    distinct = {os.path.abspath(file): file for file in files}
    return [entry for file in distinct.values() for entry in _read(file)]


def _read(file: str) -> list[Entry]:
    document, text = read_toml(file)
    top, arrays = table_lines(text, file)
    version = document.pop("format", FORMAT)
    if type(version) is not int or version != FORMAT:
        raise InputError(f"this version of retrench reads only format = {FORMAT}", top.of_key("format"))
    entries: list[tuple[int, Entry]] = []
    for kind, tables in document.items():
        if kind not in _KINDS:
            hint = nearest(kind, _KINDS) or f"; a fault file has {_listed([f'[[{each}]]' for each in _KINDS], 'and')}"
            raise InputError(f"unknown key {excerpt(kind)}{hint}", top.of_key(kind))
        if not isinstance(tables, list) or not all(isinstance(each, dict) for each in tables):
            raise InputError(f"each entry begins with [[{kind}]], in double brackets", top.of_key(kind))
        places = arrays.get(kind, [])
        if len(places) != len(tables):  # They are written inline.
            places = [Lines(top.of_key(kind))] * len(tables)
        for values, lines in zip(tables, places, strict=True):
            entries.append((lines.source.line, _KINDS[kind].read(_Table(kind, values, lines))))
    if not entries:
        raise InputError("the file has no [[fault]]", Source(file))
    return [entry for _, entry in sorted(entries, key=lambda each: each[0])]


class _Table:
    def __init__(self, kind: str, values: Mapping[str, Any], lines: Lines) -> None:
        self.values = values
        self.lines = lines
        self._kind = kind
        keys = _KINDS[kind].keys
        for key in values:
            if key not in keys:
                hint = nearest(key, keys) or f"; [[{kind}]] takes {_listed(keys, 'and')}"
                raise InputError(f"unknown key {excerpt(key)}{hint}", lines.of_key(key))

    def get(self, key: str, wanted: str, fits: Callable[[Any], bool], default: Any = ...) -> Any:
        """With no default, the key has to be there."""
        if key not in self.values and default is ...:
            raise InputError(f"this [[{self._kind}]] needs the key {key}: {wanted}", self.lines.source)
        if key in self.values and not fits(self.values[key]):
            raise InputError(f"{key} must be {wanted}", self.lines.of_key(key))
        return self.values.get(key, default)

    def several(self, key: str, wanted: str, fits: Callable[[Any], bool], default: Any = ...) -> list[Any]:
        """One value stands for a list of one."""
        value = self.get(key, f"{wanted}, or a list of such", lambda v: v != [] and all(map(fits, _list(v))), default)
        return _list(value)

    def words(self, key: str, wanted: str, default: Any = ...) -> tuple[Word, ...]:
        texts = self.several(key, f"{wanted} in quotes", _is_text, default)
        return tuple(Word(text.strip(), self.lines.of_string(key, place)) for place, text in enumerate(texts))

    def name(self) -> Word:
        wanted = (
            "text in quotes, of at most 200 printable characters, with no comma, * or ?, and with no @ or # in front"
        )
        name = self.get("name", wanted, lambda v: _is_text(v) and v.isprintable() and bool(_NAME.fullmatch(v)))
        return Word(name, self.lines.of_key("name"))

    def fit(self) -> float | None:
        value = self.get("fit", "a number from 0 up", lambda v: type(v) in (int, float) and 0 <= v < 1e100, None)
        return None if value is None else float(value)

    def feedback(self) -> str:
        return str(self.get("feedback", _one_of(FEEDBACK), lambda value: value in FEEDBACK, REFUSE))


def _fault(table: _Table) -> OneFault:
    name = table.name()
    wanted = 'a table that gives each net an expression, such as { y = "a & b" }'
    force = tuple(_forced(table.get("force", wanted, lambda value: isinstance(value, dict), {}), table.lines))
    causes = table.words("causes", "the name of a fault", [])
    if not force and not causes:
        raise InputError(f"'{name.text}' does nothing; give it force or causes", name.source)
    is_transient = table.get("transient", "true or false", lambda value: isinstance(value, bool), False)
    if "transient" in table.values and not force:
        cause = "transient applies to force; a cause is transient if it is an upset or a glitch"
        raise InputError(cause, table.lines.of_key("transient"))
    return OneFault(name, force, causes, table.fit(), is_transient, table.feedback())


def _forced(force: dict[str, Any], lines: Lines) -> Iterator[tuple[Word, Word]]:
    """TOML reads `u0.carry = ...` as a table within a table."""
    pending = [(key, key, value) for key, value in reversed(force.items())]
    while pending:
        net, key, value = pending.pop()
        source = lines.of_key(key if key in lines.keys else "force")
        if isinstance(value, dict) and value:
            pending += ((f"{net}.{inner}", inner, each) for inner, each in reversed(value.items()))
        elif isinstance(value, int) and value.bit_length() < 4096:
            yield Word(net, source), Word(str(int(value)), source)
        elif _is_text(value):
            yield Word(net, source), Word(value, source)
        else:
            raise InputError(f"{excerpt(net)} needs an expression in quotes, or a whole number", source)


def _bridges(table: _Table) -> Bridges:
    name = table.name()
    wired = table.several("wired", _one_of(_WIRED), lambda value: value in _WIRED)
    wanted = 'the name of a file, or a list such as [["a", "b"], ["c", "d"]]'
    listed = table.get("pairs", wanted, lambda value: _is_text(value) or _are_pairs(value))
    if isinstance(listed, str):
        pairs = read_net_pairs(os.path.join(os.path.dirname(name.source.file), listed))
    else:
        pairs = [NetPair((a, b), table.lines.of_string("pairs", 2 * place)) for place, (a, b) in enumerate(listed)]
    return Bridges(name, tuple(pairs), tuple(dict.fromkeys(wired)), table.fit(), table.feedback())


def _upsets(table: _Table) -> Upsets:
    name, registers = table.name(), table.words("registers", "the name of a register, or a glob,")
    widths = table.several("adjacent", "a whole number from 2 up", lambda value: type(value) is int and value >= 2)
    return Upsets(name, registers, tuple(sorted(set(widths))), table.fit())


def _common_cause(table: _Table) -> CommonCause:
    name, copies = table.name(), table.words("copies", "the name of a block, or a glob with one *,")
    if not copies[1:]:
        raise InputError("a common cause needs at least two copies", table.lines.of_key("copies"))
    beta = table.get("beta", "a number from 0 to 1", lambda value: type(value) in (int, float) and 0 <= value <= 1)
    model = table.get(
        "faults",
        f"one of {', '.join(FAULT_MODELS)}, or several with commas",
        lambda value: isinstance(value, str) and all(each.strip() in FAULT_MODELS for each in value.split(",")),
        "stuck-at",
    )
    return CommonCause(name, copies, float(beta), tuple(modes_of(model)))


class _Kind(NamedTuple):
    read: Callable[[_Table], Entry]
    keys: tuple[str, ...]


_KINDS = {
    "fault": _Kind(_fault, ("name", "force", "causes", "fit", "transient", "feedback")),
    "bridges": _Kind(_bridges, ("name", "pairs", "wired", "fit", "feedback")),
    "upsets": _Kind(_upsets, ("name", "registers", "adjacent", "fit")),
    "common_cause": _Kind(_common_cause, ("name", "copies", "beta", "faults")),
}


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and bool(value.strip()) and "\0" not in value


def _are_pairs(value: Any) -> bool:
    pairs = value if isinstance(value, list) else []
    return bool(pairs) and all(isinstance(each, list) and len(each) == 2 and all(map(_is_text, each)) for each in pairs)


def _list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _one_of(words: Sequence[str]) -> str:
    return _listed([f'"{each}"' for each in words], "or")


def _listed(words: Sequence[str], last: str) -> str:
    return f"{', '.join(words[:-1])} {last} {words[-1]}"
