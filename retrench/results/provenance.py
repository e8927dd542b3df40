"""Where a result comes from. It has no time and no host, so the same input gives the same output."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from retrench.version import VERSION


@dataclass(frozen=True)
class Listing:
    """`@FILE`, in place of the names that the file lists."""

    file: Path


@dataclass(frozen=True, kw_only=True)
class Provenance:
    command: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)
    """Those that are not at their defaults, under the keys of a query file. A path is an absolute `Path`."""
    files: Mapping[Path, str] = field(default_factory=dict)
    """Each file that was read, with its SHA-256."""
    solvers: Mapping[str, str] = field(default_factory=dict)
    """The version of each library that reads a design or solves a problem."""
    version: str = VERSION

    def asking(self, command: str = "", files: Mapping[str, str] | None = None, **options: Any) -> "Provenance":
        """With further options, and further `files` by name. An option that is None, false or empty is left out."""
        given = {key: value for key, value in options.items() if value is not None and value is not False}
        return replace(
            self,
            command=command or self.command,
            options={**self.options, **{key: value for key, value in given.items() if value not in ([], ())}},
            files={**self.files, **{located(name): digest for name, digest in (files or {}).items()}},
        )


def located(file: str | os.PathLike[str]) -> Path:
    """Links among the folders are followed, so that `..` leads to the file from anywhere. Its own name stays."""
    folder, name = os.path.split(file)
    return Path(os.path.realpath(file) if name in ("", ".", "..") else os.path.join(os.path.realpath(folder), name))
