"""The one place where a user's file becomes text."""

import codecs
import io
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from retrench.support.errors import InputError, Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MOST_UNPACKED = 1 << 30
_UNDECODED = re.compile("[\udc80-\udcff]")


_recorded: ContextVar[dict[str, bytes] | None] = ContextVar("recorded", default=None)
_supplied: ContextVar[Mapping[str, bytes] | None] = ContextVar("supplied", default=None)


class _Digested(bytes):
    """Contents that are not the file's own bytes, with the SHA-256 of those."""

    sha256: str


def _digested(contents: bytes, sha256: str) -> _Digested:
    data = _Digested(contents)
    data.sha256 = sha256
    return data


def _sha256(data: bytes) -> str:
    import hashlib

    return data.sha256 if isinstance(data, _Digested) else hashlib.sha256(data).hexdigest()


def digests(files: Mapping[str, bytes]) -> dict[str, str]:
    """The SHA-256 of each recorded file, as it is on the disk."""
    return {file: _sha256(data) for file, data in files.items()}


def note_digest(file: str, sha256: str) -> None:
    """Notes as read a file that is too large to keep. It is recorded as empty."""
    record({file: _digested(b"", sha256)})


@contextmanager
def recording() -> Iterator[dict[str, bytes]]:
    """Collects each file that is read."""
    files: dict[str, bytes] = {}
    token = _recorded.set(files)
    try:
        yield files
    finally:
        _recorded.reset(token)
        record(files)


def record(files: Mapping[str, bytes]) -> None:
    """Notes files as read."""
    if (recorded := _recorded.get()) is not None:
        recorded.update(files)


@contextmanager
def supplied(files: Mapping[str, bytes]) -> Iterator[None]:
    """These files stand in for the disk, which a worker on another machine does not share."""
    token = _supplied.set(files)
    try:
        yield
    finally:
        _supplied.reset(token)


def can_reread(file: str) -> bool:
    return os.path.isfile(file) if (files := _supplied.get()) is None else file in files


def plain_path(file: str) -> Path:
    """Without a `.gz`, so that the ending gives the format."""
    return Path(file).with_suffix("") if Path(file).suffix.lower() == ".gz" else Path(file)


def read_bytes(file: str) -> bytes:
    """Unpacked, if the file is in gzip's format."""
    if (files := _supplied.get()) is not None:
        record({file: files[file]})
        return files[file]
    try:
        data = Path(file).read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the file: {getattr(error, 'strerror', error)}", Source(file)) from None
    if data.startswith(b"\x1f\x8b"):
        data = _digested(_unpacked(data, file), _sha256(data))
    record({file: data})
    return data


def _unpacked(data: bytes, file: str) -> bytes:
    import gzip
    import zlib

    try:
        with gzip.open(io.BytesIO(data)) as stream:
            data = stream.read(_MOST_UNPACKED + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"cannot unpack the file: {error}", Source(file)) from None
    if len(data) > _MOST_UNPACKED:
        raise InputError("this unpacks to more than 1 GB; unpack it yourself to read it", Source(file))
    return data


def read_text(file: str) -> str:
    """The text of a file, with `\\n` for every line end.

    Bytes that are not UTF-8 survive as surrogates, so that a comment may be in any code page. Readers pass
    what is left without the comments to `require_decoded`.
    """
    return decoded(read_bytes(file), file)


def decoded(data: bytes, file: str) -> str:
    """As `read_text`, of bytes that have been read."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:2].count(0) == 1:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding) if encoding else data.decode("utf-8", "surrogateescape")
    except UnicodeDecodeError as error:
        raise InputError(
            f"the file starts as {encoding} but is broken at byte {error.start}", Source(file, 1)
        ) from None
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")
    if (place := text.find("\0")) >= 0:
        raise InputError("this is not a text file: it holds a NUL byte", Source(file, text.count("\n", 0, place) + 1))
    return text


def require_decoded(code: str, file: str) -> None:
    """Refuse to guess the code page of a name. `code` has the lines of the file, without their comments."""
    if found := _UNDECODED.search(code):
        raise InputError(
            f"byte 0x{ord(found[0]) & 0xFF:02x} is not UTF-8; save the file as UTF-8",
            Source(file, code.count("\n", 0, found.start()) + 1),
        )


def quotable_lines(file: str) -> list[str]:
    """The lines of a model that was read before, or none if they cannot be had."""
    try:
        return read_text(file).split("\n") if can_reread(file) else []
    except InputError:  # A binary model has no lines to show.
        return []


def quoted_line(lines: list[str], number: int, longest: int) -> str:
    line = " ".join(lines[number - 1].split()) if 0 < number <= len(lines) else ""
    return line if len(line) <= longest else line[:longest] + " ..."
