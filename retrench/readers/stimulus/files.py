"""Files that may be larger than memory."""

import gzip
import hashlib
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from retrench.support.errors import InputError, Source
from retrench.support.text import note_digest


@contextmanager
def opened(file: str) -> Iterator[io.BufferedReader | gzip.GzipFile]:
    """Unpacked as it is read, if the file is in gzip's format."""
    if "\0" in file:
        raise InputError("cannot read the file: its name holds a NUL", Source(file))
    try:
        with open(file, "rb") as stream:
            yield gzip.GzipFile(fileobj=stream) if stream.peek(2).startswith(b"\x1f\x8b") else stream
    except EOFError:
        raise InputError("the file is truncated: its packed data ends too early", Source(file)) from None
    except (gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"cannot unpack the file: {error}", Source(file)) from None
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror or error}", Source(file)) from None


def note_as_read(file: str) -> None:
    with open(file, "rb") as stream:
        note_digest(file, hashlib.file_digest(stream, "sha256").hexdigest())
