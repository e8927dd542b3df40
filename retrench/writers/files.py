"""Writes a file whole or not at all."""

import contextlib
import os
import shutil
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
