"""The options and the files of a saved result, as its provenance gives them. Its command is never run, or even read."""

import hashlib
import os
from collections.abc import Mapping
from typing import Any

from retrench.api.options import OPTIONS, Kind, Option
from retrench.checker.document import Table
from retrench.results.provenance import located
from retrench.support.errors import InputError, Source, excerpt

_TYPES: dict[Kind, tuple[type, ...]] = {
    Kind.FLAG: (bool,),
    Kind.COUNT: (int,),
    Kind.NUMBER: (int, float),
    Kind.COUNT_OR_ALL: (int, str),
    Kind.LEVEL: (int, str),
    Kind.ANY_OR_ZERO: (int, str),
}
_SHOWN = 5


class Recorded:
    """Making one checks that no file has changed."""

    def __init__(self, provenance: Table, file: str, analysis: str) -> None:
        self._file = file
        self._provenance = provenance
        listed = {each.get("path", str): each.get("sha256", str) for each in provenance.tables("files")}
        self._folder = _folder_of(listed, file)
        self.digests = {located(self._path(path)): digest for path, digest in listed.items()}
        given = provenance.table("options")
        known = {each.key: each for each in OPTIONS if analysis in each.commands or each.key == "model"}
        if unknown := [key for key in given.values if key not in known]:
            version = excerpt(provenance.optional("version", str) or "?")
            cause = f"the result, of version {version}, has an option that this version lacks: {excerpt(unknown[0])}"
            raise InputError(cause, Source(file))
        self.options: dict[str, Any] = {key: self._value(known[key], given) for key in given.values}

    def require_no_others(self, read: Mapping[str, str]) -> None:
        """`read` has the SHA-256 of each file that was just read. A new one may be found in the place of another."""
        for file, digest in read.items():
            if self.digests.get(located(file)) != digest:
                raise InputError("the design reads this file, and the result was made without it", Source(file))

    def _value(self, option: Option, given: Table) -> Any:
        value = given.values[option.key]
        values = value if isinstance(value, list) and option.repeats else [value]
        types = (int, str) if option.key == "latency" else _TYPES.get(option.kind, (str,))
        if any(type(each) not in types for each in values):
            raise given.damaged(option.key, "has the wrong type")
        if option.kind is Kind.PATH:
            values = [self._path(each) if option.key == "include" else self._listed(each) for each in values]
        elif option.key in ("only", "except"):
            values = ["@" + self._listed(each[1:]) if each.startswith("@") else each for each in values]
        return values if option.repeats else values[0]

    def _listed(self, path: str) -> str:
        if "\0" in path or located(self._path(path)) not in self.digests:
            raise self._provenance.damaged("files", f"has no SHA-256 for {excerpt(path, 200)}")
        return self._path(path)

    def _path(self, path: str) -> str:
        """From the working folder, so that messages name a file as the user would."""
        return os.path.relpath(os.path.join(self._folder, path))


def _folder_of(listed: Mapping[str, str], file: str) -> str:
    """That of the result. One that was printed and redirected has its paths from the working folder."""
    changes = {}
    for folder in dict.fromkeys(map(os.path.realpath, (os.path.dirname(file), os.curdir))):
        changes[folder] = {path: change for path, digest in listed.items() if (change := _change(folder, path, digest))}
        if not changes[folder]:
            return folder
    nearest = min(changes.values(), key=lambda each: (list(each.values()).count("is missing"), len(each)))
    said = [f"{excerpt(path, 200)} {change}" for path, change in nearest.items()]
    more = f", and {len(said) - _SHOWN:,} more" * (len(said) > _SHOWN)
    hint = "; paths are from the result's folder, or else the working folder" * ("is missing" in nearest.values())
    raise InputError(f"since this result was made, {', '.join(said[:_SHOWN])}{more}{hint}", Source(file))


def _change(folder: str, path: str, digest: str) -> str | None:
    if not os.path.isfile(os.path.join(folder, path)):
        return "is missing"
    try:
        with open(os.path.join(folder, path), "rb") as stream:
            return None if hashlib.file_digest(stream, "sha256").hexdigest() == digest else "has changed"
    except OSError as error:
        return f"cannot be read ({error.strerror})"
