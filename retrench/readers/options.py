"""The options that bear on reading a model."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from retrench.support.errors import InputError, Source


@dataclass(frozen=True)
class ReadOptions:
    top: str | None = None
    libraries: Sequence[str] = ()
    include: Sequence[str] = ()
    defines: Sequence[str] = ()

    def one_flat_file(self, files: Sequence[str], kind: str) -> str:
        """For formats with no hierarchy: the only file, whose stem is the name of the design."""
        if len(files) > 1:
            raise InputError(f"one {kind} file is a whole design, so give one at a time", Source(files[1]))
        if self.top not in (None, Path(files[0]).stem):
            raise InputError(f"--top '{self.top}' does not apply: {kind} has no hierarchy", Source(files[0]))
        return files[0]
