"""Results as text, JSON and pictures."""

import os
from pathlib import Path

from retrench.errors import InputError, Source
from retrench.results import Result, Tree
from retrench.writers.files import write_whole
from retrench.writers.json_out import json_text
from retrench.writers.text import text_lines

_FOR_ALL = (".txt", ".json")
_FOR_TREES = (".dot", ".svg", ".png", ".pdf")


def to_text(result: Result, *, count_only: bool = False) -> str:
    """What the command prints. `count_only` leaves out the list of a `CutSets`."""
    return "".join(line + "\n" for line in text_lines(result, count_only))


def to_json(result: Result, *, count_only: bool = False) -> str:
    """What the command prints with --json. `count_only` leaves out the list of a `CutSets`."""
    return json_text(result, count_only)


def write(result: Result, file: str | os.PathLike[str], *, count_only: bool = False) -> tuple[str, ...]:
    """Save a result in the format that the name's ending gives, whole or not at all. Returns notices for the user."""
    name = os.fspath(file)
    ending = check_target(name, isinstance(result, Tree))
    notices: tuple[str, ...] = ()
    if isinstance(result, Tree) and ending in _FOR_TREES:
        from retrench.writers.picture import picture

        data, notices = picture(result, ending[1:])
    else:
        data = (to_json if ending == ".json" else to_text)(result, count_only=count_only).encode()
    write_whole(name, data)
    return notices


def check_target(file: str, is_tree: bool) -> str:
    """The ending of an output file. Call this before a long search, so that a slip in the name does not waste it."""
    path, endings = Path(file), _FOR_ALL + _FOR_TREES * is_tree
    if path.suffix.lower() not in endings:
        raise InputError(f"unknown format; the name must end in one of {', '.join(endings)}", Source(file))
    if not os.path.isdir(path.parent):
        raise InputError(f"cannot write the file: there is no folder {path.parent}", Source(file))
    if os.path.isdir(path):
        raise InputError("cannot write the file: it is a folder", Source(file))
    return path.suffix.lower()
