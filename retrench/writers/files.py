"""Writes a file whole or not at all."""

import contextlib
import os
import shutil
from collections.abc import Iterable
from pathlib import Path

from retrench.support.errors import InputError, Source


def write_whole(file: str, data: bytes) -> None:
    target = Path(os.path.realpath(file))
    partial = target.with_name(f".retrench-{os.urandom(6).hex()}.tmp")
    try:
        if target.exists() and not target.is_file():  # A pipe or a device must not be replaced.
            target.write_bytes(data)
            return
        partial.write_bytes(data)
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        raise InputError(f"cannot write the file: {error.strerror}", Source(file)) from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def require_no_input(outputs: Iterable[str], inputs: Iterable[str]) -> None:
    taken = set(map(identity, inputs))
    for file in outputs:
        if identity(file) in taken:
            raise InputError("this file is an input, so the output needs another name", Source(file))


def identity(file: str) -> object:
    """Equal for two names of one file."""
    try:
        status = os.stat(file)
    except (OSError, ValueError):
        return os.path.realpath(file)
    return status.st_dev, status.st_ino
