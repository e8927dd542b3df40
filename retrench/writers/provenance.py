"""Where a result comes from, in words and as JSON. Paths are relative to the folder that it is saved in."""

import os
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from retrench.results.provenance import Listing, Provenance

FEW_FILES = 3
"""So many are listed where there is little room."""

_file: ContextVar[str] = ContextVar("file", default="")


@contextmanager
def saved_as(file: str) -> Iterator[None]:
    """Without this, paths are relative to the working folder."""
    token = _file.set(file)
    try:
        yield
    finally:
        _file.reset(token)


def saved_name() -> str:
    """That of the file which is being saved, if one is."""
    return os.path.basename(_file.get())


def relative(path: Path) -> str:
    return Path(os.path.relpath(path, os.path.realpath(os.path.dirname(_file.get()) or os.curdir))).as_posix()


def command_line(provenance: Provenance) -> str:
    """For a POSIX shell, in the folder of the result."""
    options = _options(provenance)
    files = ["./" * each.startswith("-") + each for each in options.pop("model", ())]
    words = ["retrench", provenance.command, *files]
    for key, given in options.items():
        flag = "--" + key.replace("_", "-")
        for value in given if isinstance(given, list) else [given]:
            text = str(value).removesuffix(".0") if isinstance(value, float) else str(value)
            words += [flag] if value is True else [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    return shlex.join(words)


def provenance_keys(provenance: Provenance) -> dict[str, Any]:
    return {
        "version": provenance.version,
        "command": command_line(provenance),
        "analysis": provenance.command,
        "options": _options(provenance),
        "files": [{"path": path, "sha256": digest} for path, digest in _files(provenance)],
        "solvers": dict(provenance.solvers),
    }


def provenance_rows(provenance: Provenance | None, abridged: bool = False) -> list[tuple[str, str]]:
    """Each with a heading. `abridged` only counts the files, if they are many."""
    if provenance is None:
        return []
    solvers = ", ".join(f"{name} {version}" for name, version in provenance.solvers.items())
    rows = [("Command", command_line(provenance))]
    rows.append(("Made by", f"retrench {provenance.version}" + f", with {solvers}" * bool(solvers)))
    if abridged and len(provenance.files) > FEW_FILES:
        return [*rows, ("Files", f"{len(provenance.files):,}; --json gives the SHA-256 of each")]
    return [*rows, *(("File", f"{path}, SHA-256 {digest}") for path, digest in _files(provenance))]


def provenance_lines(provenance: Provenance | None, abridged: bool = False) -> list[str]:
    """With no full stops, so that the command can be pasted."""
    return [f"{heading}: {text}" for heading, text in provenance_rows(provenance, abridged)]


def _files(provenance: Provenance) -> list[tuple[str, str]]:
    return sorted((relative(path), digest) for path, digest in provenance.files.items())


def _options(provenance: Provenance) -> dict[str, Any]:
    return {
        key: list(map(_plain, value)) if isinstance(value, list | tuple) else _plain(value)
        for key, value in provenance.options.items()
    }


def _plain(value: object) -> object:
    if isinstance(value, Listing):
        return "@" + relative(value.file)
    return relative(value) if isinstance(value, Path) else value
